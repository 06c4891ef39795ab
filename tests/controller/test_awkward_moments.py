"""Operators and faults that come at the worst moment."""

import pytest

from controller.core import Controller
from controller.settings import Settings
from plant.operations import Operation
from tests.controller.meddling import meddle
from tests.controller.rig import NO_OPERATOR, Plant, items, varied


def one_item():
    return Plant("hall", items("sharps"), vehicles=1, faults=NO_OPERATOR)


def is_dropping(vehicle):
    return vehicle.action is not None and vehicle.action.kind == "drop"


def on_the_panel(plant, action, target, place=""):
    operation = Operation(action=action, target=target, place=place, by="test").model_dump()
    plant.runner.publish(
        "medsort/v1/hall/panel/operator/event", {"boot": "b", "seq": 1, "type": "requested", "operation": operation}
    )
    plant.run_until(plant.now + 0.01)


def falsify_states(plant, change, for_s):
    until_s = plant.now + for_s

    def tap(now, message):
        if message.topic.endswith("/state") and now < until_s:
            change(message.payload)

    plant.runner.taps.append(tap)


def hold_actions_at(status):
    return lambda state: state.update(actionStates=[held | {"actionStatus": status} for held in state["actionStates"]])


@pytest.mark.parametrize("moment", ["loading", "item"])
def test_the_load_of_a_vehicle_out_of_service_is_stranded_until_it_is_back(moment):
    plant = one_item()
    plant.run_until(lambda: getattr(plant.vehicle(), moment))
    plant.runner.taps.append(lambda _, message: bool(plant.vehicle().item) or "instantActions" not in message.topic)
    plant.do("vehicle_out", "AGV01")
    plant.run_until(plant.now + 60)
    assert "item_stranded:I0" in plant.state.alarms
    plant.do("vehicle_in", "AGV01")
    assert not plant.finish()["I0"].by_hand


def test_what_is_put_on_a_vehicle_that_has_just_fallen_silent_is_stranded():
    plant = one_item()
    plant.run_until(lambda: plant.vehicle().loading)
    plant.runner.cut_link("agv-AGV01")
    plant.run_until(plant.now + 60)
    assert plant.state.items["I0"].stage == "vehicle"
    assert "item_stranded:I0" in plant.state.alarms


def test_an_item_that_a_panel_puts_into_a_wrong_trailer_raises_an_alarm():
    plant = one_item()
    plant.run_until(lambda: plant.vehicle().item)
    on_the_panel(plant, "resolve_item", "I0", "T1")
    assert "T1" in plant.state.alarms["item_stranded:I0"].text


def test_a_swap_from_a_panel_counts_although_a_drop_is_released():
    plant = one_item()
    plant.run_until(lambda: is_dropping(plant.vehicle()))
    on_the_panel(plant, "swap_trailer", plant.vehicle().job.trailer)
    assert plant.finish()["I0"].trailer_load == plant.custody[-1].load == 2


def test_a_vehicle_works_again_when_its_slow_drop_has_finished():
    plant = one_item()
    plant.run_until(lambda: is_dropping(plant.vehicle()))
    falsify_states(plant, hold_actions_at("RUNNING"), for_s=60)
    plant.run_until(plant.now + 120)
    assert plant.alarms_raised("vehicle_stalled") == ["AGV01"]
    assert (plant.state.totals.delivered, plant.vehicle().life.usable, plant.state.alarms) == (1, True, {})


def test_a_pick_that_does_not_begin_raises_an_alarm():
    plant = one_item()
    falsify_states(plant, hold_actions_at("WAITING"), for_s=150)
    plant.run_until(149)
    assert "vehicle_stalled:AGV01" in plant.state.alarms
    assert not plant.finish()["I0"].by_hand


def test_a_vehicle_that_may_not_drive_is_given_no_route_for_others_to_wait_on():
    plant = one_item()
    plant.run_until(lambda: plant.vehicle().loading)
    falsify_states(plant, lambda state: state.update(safetyState={"eStop": "MANUAL", "fieldViolation": False}), 40)
    plant.run_until(plant.now + 30)
    assert plant.vehicle().item
    assert plant.controller.parts.traffic.last_step(plant.vehicle()) == 0
    assert not plant.finish()["I0"].by_hand


def test_a_load_that_vanishes_on_the_way_is_not_counted_as_delivered():
    plant = one_item()
    plant.run_until(lambda: plant.vehicle().item)
    plant.run_until(plant.now + 5)
    falsify_states(plant, lambda state: state.update(loads=[]), for_s=100)
    plant.run_until(plant.now + 90)
    assert plant.state.totals.delivered == 0
    assert "item_stranded:I0" in plant.state.alarms


def test_a_drop_in_doubt_stays_with_the_operator_if_the_vehicle_cannot_sense_its_load():
    plant = one_item()
    falsify_states(plant, lambda state: state.pop("loads", None), for_s=600)
    plant.run_until(lambda: is_dropping(plant.vehicle()) and plant.vehicle().stop_step == 0)
    for _ in range(2):
        plant.inject("vehicle_reboot", "AGV01")
        plant.run_until(plant.now + 40)
        assert "item_stranded:I0" in plant.state.alarms


def test_a_second_bag_with_the_last_label_raises_an_alarm_a_lap_later():
    plant = one_item()
    plant.run_until(lambda: plant.state.items)
    plant.do("pause_fleet")
    plant.run_until(plant.now + plant.site.lines[0].loop_s + 1)
    plant.runner.publish(
        "medsort/v1/hall/scanner/L1/event", {"boot": "b", "seq": 1, "type": "scanned", "item_id": "I0"}
    )
    plant.run_until(plant.now + 1)
    assert plant.alarms_raised("item_repeated") == ["I0"]


def test_alarms_go_with_what_has_left_the_plant():
    plant = Plant("hall", [], vehicles=2, faults=NO_OPERATOR)
    plant.run_until(5)
    for serial in plant.state.vehicles:
        plant.inject("vehicle_death", serial)
    plant.runner.cut_link("arm-S8")
    plant.run_until(90)
    assert set(plant.state.alarms) >= {"vehicle_silent:AGV01", "vehicle_silent:AGV02", "device_offline:arm/S8"}
    smaller = varied("hall", lambda site: site["lines"][0]["stations"].pop())
    restarted = Controller(smaller, Settings(vehicles=1), plant.controller.snapshot())
    assert {alarm.subject for alarm in restarted.state.alarms.values()} == {"AGV01"}


def test_a_vehicle_left_paused_by_its_own_button_raises_an_alarm():
    plant = one_item()
    plant.run_until(lambda: plant.vehicle().item)
    plant.run_until(plant.now + 5)
    plant.inject("vehicle_stall", "AGV01")
    falsify_states(plant, lambda state: state.update(paused=True), for_s=100)
    plant.run_until(plant.now + 90)
    assert "vehicle_stalled:AGV01" in plant.state.alarms


@pytest.mark.parametrize("seed", range(6))
def test_an_operator_who_does_things_at_random_loses_nothing(seed):
    meddle(seed)
