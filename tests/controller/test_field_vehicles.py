"""The field scenarios V1 to V3 and V5 to V8."""

import pytest

from controller.reasons import vehicle_reason
from devices.emulation import Quirks
from tests.controller.rig import NO_OPERATOR, Plant, items


def until_loaded_and_driving(plant, serial="AGV01"):
    plant.run_until(lambda: plant.vehicle(serial).item and len(plant.held_nodes(serial)) > 2)
    plant.run_until(plant.now + 3.3)


def test_a_vehicle_that_reboots_mid_order_carries_on_from_its_own_state():
    plant = Plant("hall", items("sharps", "chemical"), vehicles=1, faults=NO_OPERATOR)
    until_loaded_and_driving(plant)
    plant.inject("vehicle_reboot", "AGV01")
    records = plant.finish()
    assert [(r.outcome, r.by_hand) for r in records.values()] == [("delivered", False)] * 2
    assert "noOrderToCancel" in {error["errorType"] for state in plant.sent("/state") for error in state["errors"]}
    assert plant.state.alarms == {}


@pytest.mark.parametrize("seconds", [0.0, 0.4, 0.9, 1.2])
def test_a_reboot_around_the_drop_delivers_once(seconds):
    plant = Plant("hall", items("sharps"), vehicles=1, faults=NO_OPERATOR)
    plant.run_until(
        lambda: plant.vehicle().item and plant.vehicle().stop_step == 0 and plant.vehicle().job.kind == "deliver"
    )
    plant.runner.taps.append(
        lambda now, message, cut_s=plant.now + seconds: not (message.topic.endswith("/state") and now <= cut_s)
    )
    plant.run_until(plant.now + seconds)
    plant.inject("vehicle_reboot", "AGV01")
    assert not plant.finish()["I0"].by_hand


def test_an_old_horizon_is_cancelled_and_the_vehicle_works():
    plant = Plant("hall", items("sharps"), vehicles=1, quirks={"AGV01": Quirks(stale_horizon=True)}, faults=NO_OPERATOR)
    assert plant.finish()["I0"].vehicle == "AGV01"
    assert plant.sent("/state")[0]["nodeStates"]
    assert "cancelOrder" in {
        action["actionType"] for sent in plant.sent("/instantActions") for action in sent["actions"]
    }


def test_a_silent_vehicle_gets_no_work_keeps_its_places_and_is_named():
    plant = Plant("hall", items("chemical", "chemical", every_s=5), vehicles=2, faults=NO_OPERATOR)

    def fetching():
        return next((v.serial for v in plant.state.vehicles.values() if v.job and v.job.kind == "fetch"), None)

    plant.run_until(fetching)
    silent = fetching()
    plant.inject("vehicle_silence", silent)
    held = plant.held_nodes(silent)
    plant.run_until(lambda: plant.vehicle(silent).life.contact == "silent", within_s=20)
    since_s = plant.now
    plant.run_until(plant.now + 5)
    assert plant.alarms_raised("vehicle_silent") == [silent]
    assert vehicle_reason(plant.controller.parts, plant.vehicle(silent)) == "does not answer"
    assert plant.held_nodes(silent)[: len(held)] == held
    assert silent not in {record.vehicle for record in plant.finish().values()}
    assert plant.now < 600  # before the operator came
    assert plant.sent(f"/{silent}/order", since_s) == []


def test_an_error_makes_one_alarm_whether_repeated_or_not():
    quirks = {"AGV01": Quirks(standing_error="dirtyScanner"), "AGV02": Quirks(passing_error="wheelSlip")}
    plant = Plant("hall", items(*["sharps"] * 4), vehicles=2, quirks=quirks, faults=NO_OPERATOR)
    plant.finish()
    assert sorted(plant.alarms_raised("vehicle_error")) == ["AGV01", "AGV02"]
    plant.do("acknowledge_alarm", "vehicle_error:AGV01")
    plant.run_until(plant.now + 100)
    assert list(plant.state.alarms) == ["vehicle_error:AGV02"]


def test_a_stale_rejection_does_not_fail_the_next_order():
    quirks = {"AGV01": Quirks(stale_rejection=True)}
    troubled = Plant("hall", items("sharps", "sharps"), vehicles=1, quirks=quirks, faults=NO_OPERATOR)
    assert troubled.finish() == Plant("hall", items("sharps", "sharps"), vehicles=1).finish()
    assert all(state["errors"] for state in troubled.sent("/state"))


@pytest.mark.parametrize("lost", ["/order", "/state"])
def test_a_lost_order_or_confirmation_is_sent_again_with_the_same_ids(lost):
    plant = Plant("hall", items("sharps"), vehicles=1)
    lose_until_s = []

    def lose(now, message):
        if message.topic.endswith("/order") and any(node["actions"] for node in message.payload["nodes"]):
            lose_until_s.append(now + 1.6)
        return not (message.topic.endswith(lost) and lose_until_s and now < lose_until_s[0])

    plant.runner.taps.append(lose)
    plant.finish()
    picks = [order for order in plant.sent("/order") if "pick" in str(order["nodes"])]
    assert len(picks) > 1
    assert len({(order["orderId"], order["orderUpdateId"], str(order["nodes"])) for order in picks}) == 1
    assert len({order["headerId"] for order in picks}) == len(picks)


def test_a_failed_drop_is_not_a_delivery_and_is_tried_again():
    plant = Plant("hall", items("sharps"), vehicles=1, quirks={"AGV01": Quirks(failing_drops=1)}, faults=NO_OPERATOR)
    plant.run_until(lambda: plant.state.items and plant.state.items["I0"].failed_drops)
    assert plant.custody[-1].step == "vehicle"
    assert not plant.finish()["I0"].by_hand


def test_drops_that_keep_failing_go_to_the_operator():
    plant = Plant("hall", items("sharps"), vehicles=1, quirks={"AGV01": Quirks(failing_drops=99)})
    record = plant.finish()["I0"]
    assert (record.outcome, record.by_hand, plant.alarms_raised("item_stranded")) == ("manual", True, ["I0"])


def test_nothing_is_released_past_a_pick_or_drop():
    plant = Plant("hall", items("sharps", "chemical", "infectious"), vehicles=2)
    plant.finish()
    assert all(node["actions"] == [] for order in plant.sent("/order") for node in order["nodes"][:-1])
    assert sum(bool(order["nodes"][-1]["actions"]) for order in plant.sent("/order")) == 6


def test_a_will_with_an_old_header_still_means_disconnected():
    plant = Plant("hall", items("sharps"), vehicles=1, faults=NO_OPERATOR)
    until_loaded_and_driving(plant)
    last = plant.sent("/state")[-1]
    will = {key: last[key] for key in ("version", "manufacturer", "serialNumber")}
    will |= {"headerId": 0, "timestamp": "1960-01-01T00:00:00.000Z", "connectionState": "CONNECTIONBROKEN"}
    plant.runner.publish("uagv/v2/medsort/AGV01/connection", will)
    plant.run_until(plant.now + 1)
    assert plant.vehicle().life.contact == "silent"
    assert "disconnected" in plant.state.alarms["vehicle_silent:AGV01"].text


def test_others_go_round_the_whole_base_of_a_dead_vehicle():
    arrivals = items(*["infectious"] * 4, every_s=12, trailer="T7")
    plant = Plant("hall", arrivals, vehicles=4, faults=NO_OPERATOR)

    def between_the_aisles():
        loaded = (vehicle.serial for vehicle in plant.state.vehicles.values() if vehicle.item)
        return next((serial for serial in loaded if 14.4 < plant.position(serial)[1] < 15.2), None)

    plant.run_until(between_the_aisles)
    dead = between_the_aisles()
    plant.inject("vehicle_death", dead)
    plant.run_until(plant.now + 1)
    parts = plant.controller.parts
    for _ in range(60):
        assert parts.traffic.routed_into(plant.vehicle(dead), 0) == []
        plant.run_until(plant.now + 1)
    assert len(plant.held_nodes(dead)) > 2
    plant.finish()
