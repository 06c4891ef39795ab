"""The habits of real vehicles, one at a time."""

import math
from collections import Counter

import pytest

from devices.emulation import Quirks
from plant.operations import Operation
from tests.controller.rig import NO_OPERATOR, Plant, items, varied
from tests.controller.vda.rig import instant_actions, node_actions, plant_with, rewrite
from tests.vda_schemas import validator

WEEK_S = 7 * 86_400


def alone(faults=NO_OPERATOR, site="hall", count=1, **habits):
    return Plant(site, items(*["sharps"] * count), vehicles=1, quirks={"AGV01": Quirks(**habits)}, faults=faults)


def alarm_texts(plant):
    return {alarm["text"] for message in plant.sent("/alarms") for alarm in message["alarms"]}


def positions(plant):
    return [(node["nodeId"], node["nodePosition"]) for order in plant.sent("/order") for node in order["nodes"]]


@pytest.mark.parametrize(
    "habits",
    [
        {"docking_s": 10},
        {"docking_s": 10, "runs_while_docking": True},
        {"stops_off_m": 0.25},
        {"requires": ("theta",), "rejects_in_silence": True},
        {"requires": ("theta", "allowedDeviationTheta", "maxSpeed", "length", "orientation", "rotationAllowed")},
        {"requires": ("theta", "maxSpeed", "length", "orientation"), "speaks": "3.0.0"},
        {"version_text": ""},
        {"version_text": "v2"},
        {"version_text": "latest", "speaks": "3.0.0"},
        {"version_text": "2.0", "speaks": "3.0.0"},
        {"version_text": "1.4.2"},
        {"loads": "empty"},
        {"loads": "absent", "forgets_ended_actions": True},
        {"loses_results": ("drop",)},
        {"loses_results": ("pick",)},
        {"no_position": True},
        {"skips_passed_nodes": True},
        {"no_factsheet": True},
        {"protective_stop_s": 5, "pauses_actions": True},
    ],
    ids=str,
)
def test_a_habit_needs_no_alarm_and_no_hand(habits):
    plant = alone(count=2, **habits)
    assert [(record.outcome, record.by_hand) for record in plant.finish().values()] == [("delivered", False)] * 2
    assert alarm_texts(plant) == set()


def test_a_drop_whose_result_is_lost_goes_to_the_operator_if_no_sensor_can_tell():
    plant = alone(loses_results=("drop",), loads="empty")
    plant.run_until(lambda: "item_stranded:I0" in plant.state.alarms, within_s=120)
    assert plant.state.totals.delivered == 0
    plant.finish()


def test_a_drop_that_vanishes_with_the_item_still_aboard_is_tried_again():
    plant = alone(failing_drops=1)
    rewrite(
        plant,
        "/state",
        lambda s: s.update(actionStates=[a for a in s["actionStates"] if a["actionStatus"] != "FAILED"]),
    )
    assert not plant.finish()["I0"].by_hand
    assert [action["actionType"] for action in node_actions(plant, "AGV01")] == ["pick", "drop", "drop"]


def test_a_drop_that_waits_to_be_retried_is_skipped_and_made_anew():
    plant = alone(failing_drops=1, always_retriable=True, speaks="3.0.0")
    assert not plant.finish()["I0"].by_hand
    assert "skipRetry" in instant_actions(plant, "AGV01")


def test_an_action_that_never_ends_is_cancelled_and_the_books_are_reconciled():
    plant = alone()
    plant.run_until(lambda: plant.vehicle().life.task == "dropping")

    def never_ending(state):
        if "cancelOrder" not in instant_actions(plant, "AGV01"):
            state["actionStates"] = [action | {"actionStatus": "RUNNING"} for action in state["actionStates"]]

    rewrite(plant, "/state", never_ending)
    assert not plant.finish()["I0"].by_hand
    assert plant.now < 300
    assert plant.alarms_raised("vehicle_stalled") == ["AGV01"]


def test_empty_loads_from_a_vehicle_with_no_sensor_do_not_strand_its_item_after_an_outage():
    plant = alone(loads="empty")
    plant.run_until(lambda: plant.vehicle().life.task == "to_trailer")
    plant.runner.cut_link("agv-AGV01")
    plant.run_until(plant.now + 1)
    plant.runner.restore_link("agv-AGV01")
    assert not plant.finish()["I0"].by_hand


def test_no_second_cancel_is_sent_while_the_first_may_run():
    plant = alone(braking_s=2.8, one_cancel_slot=True, reports_when_asked=True, state_interval_s=5)
    plant.run_until(lambda: plant.vehicle().life.task == "to_trailer" and plant.vehicle().driving)
    plant.do("vehicle_out", "AGV01")
    plant.run_until(plant.now + 10)
    plant.do("vehicle_in", "AGV01")
    assert not plant.finish()["I0"].by_hand
    assert plant.alarms_raised("vehicle_stalled") == []


def test_a_vehicle_that_ignores_a_cancel_is_named():
    plant = alone()
    plant.run_until(lambda: plant.vehicle().life.task == "to_trailer")
    rewrite(plant, "/state", lambda state: state.update(nodeStates=[{"sequenceId": 999}]))
    plant.do("vehicle_out", "AGV01")
    plant.run_until(plant.now + 60)
    assert "does not give up its order" in plant.state.alarms["vehicle_stalled:AGV01"].text


@pytest.mark.parametrize("stop", ["emergency", "deaf to cancels", "mute"])
def test_a_stop_of_a_week_leaves_little_piled_up_in_the_vehicle(stop, monkeypatch):
    plant = alone(count=0, no_factsheet=True, state_interval_s=3600)
    plant.run_until(5)
    plant.runner.taps.append(lambda _, message: not message.topic.startswith("medsort/"))  # so nobody comes
    changes = {
        "emergency": lambda state: state["safetyState"].update(eStop="MANUAL"),
        "deaf to cancels": lambda state: state.update(nodeStates=[{"sequenceId": 999}]),
        "mute": lambda state: False,
    }
    rewrite(plant, "/state", changes[stop])
    if stop == "deaf to cancels":
        plant.do("vehicle_out", "AGV01")
    plant.run_until(200)
    monkeypatch.setattr("controller.core.TICK_S", 600.0)
    plant.run_until(WEEK_S)
    assert 0 < len(instant_actions(plant, "AGV01")) < 80, Counter(instant_actions(plant, "AGV01"))
    assert any(alarm.subject == "AGV01" for alarm in plant.state.alarms.values())


def test_a_long_list_of_instant_actions_is_emptied_by_an_order_that_moves_nothing():
    plant = alone(count=0, keeps_instant_actions=True)
    last_s = [0.0]

    def only_when_asked(_):
        asked_s = [now for now, message in plant.messages[-5:] if message.topic.endswith("instantActions")]
        last_s[:] = asked_s[-1:] or last_s
        return plant.now - last_s[0] < 0.1

    plant.run_until(60)
    rewrite(plant, "/state", only_when_asked)
    plant.run_until(4000)
    assert len(instant_actions(plant, "AGV01")) > 100
    assert max(len(state["actionStates"]) for state in plant.sent("/state")) < 50
    assert (min(len(order["nodes"]) for order in plant.sent("/order")), plant.state.alarms) == (1, {})


@pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
def test_an_error_that_only_a_new_order_clears_is_cleared_when_the_operator_acknowledges(version):
    plant = alone(node_unreachable=True, speaks=version)
    plant.run_until(lambda: "vehicle_error:AGV01" in plant.state.alarms)
    since_s = plant.now
    plant.run_until(plant.now + 60)
    assert plant.sent("/order", since_s + 1) == []
    plant.do("acknowledge_alarm", "vehicle_error:AGV01")
    plant.run_until(lambda: not plant.state.alarms, within_s=15)
    assert len(plant.sent("/order", since_s + 1)[0]["nodes"]) == 1


def test_a_long_protective_stop_is_named_as_one():
    plant = alone(protective_stop_s=40)
    assert not plant.finish()["I0"].by_hand
    assert alarm_texts(plant) == {"Vehicle AGV01 is kept standing by its protective field."}


@pytest.mark.parametrize("habit", ["failing_charges", "hanging_charges", "false_charges"])
def test_a_charger_that_does_not_charge_is_named_and_another_is_used(habit):
    plant = alone(count=0, **{habit: 99 if habit == "failing_charges" else 1})
    plant.set_battery("AGV01", 30)
    plant.run_until(lambda: plant.state.failed_chargers, within_s=400)
    (first,) = plant.state.failed_chargers
    assert first in plant.state.alarms[f"charger_failed:{first}"].text
    plant.run_until(lambda: plant.vehicle().life.task in ("plugging_in", "charging"), within_s=120)
    assert plant.vehicle().job.bay != first
    plant.do("acknowledge_alarm", f"charger_failed:{first}")
    assert first not in plant.state.failed_chargers


def test_a_vehicle_that_will_not_stop_charging_is_named():
    plant = alone()
    rewrite(plant, "/state", lambda state: state["batteryState"].update(charging=plant.now < 100, batteryCharge=100))
    plant.run_until(60)
    assert alarm_texts(plant) == {"Vehicle AGV01 does not stop charging when told to."}
    plant.finish()


@pytest.mark.parametrize("habits", [{"no_position": True, "forgets_last_node": True}, {"starts_unlocalised": True}])
@pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
def test_a_vehicle_that_does_not_know_where_it_is_starts_once_it_is_told(habits, version):
    plant = alone(**habits, speaks=version)
    plant.run_until(30)
    assert (plant.sent("/order"), plant.alarms_raised("vehicle_misplaced")) == ([], ["AGV01"])
    assert "Set its position" in plant.operate(Operation(action="send_vehicle", target="AGV01", place="P9", by="test"))
    plant.do("init_position", "AGV01", plant.site.vehicles()[0].start)
    assert not plant.finish()["I0"].by_hand
    for payload in plant.sent(f"{'v3' if version[0] == '3' else 'v2'}/medsort/AGV01/instantActions"):
        validator(version, "instantActions").validate(payload)


def test_every_node_carries_the_tolerance_and_a_stop_its_heading_and_parameters():
    def change(site):
        docks = {station["dock"] for station in site["lines"][0]["stations"]}
        for node in site["layout"]["nodes"]:
            node |= {"heading_deg": 90} if node["id"] in docks else {}
        for place in site["lines"][0]["stations"]:
            place["pick_parameters"] = {"height": 0.8, "stationType": place["id"]}
        for place in site["trailers"]:
            place["drop_parameters"] = {"side": place["id"]}

    plant = alone(site=varied("hall", change))
    record = plant.finish()["I0"]
    assert {at["allowedDeviationXY"] for _, at in positions(plant)} == {plant.site.fleet.tolerance_m}
    dock = next(station.dock for station in plant.site.stations if station.id == record.station)
    headed = {(name, at["theta"], at["allowedDeviationTheta"]) for name, at in positions(plant) if "theta" in at}
    assert headed == {(dock, round(math.pi / 2, 5), round(math.radians(5), 5))}
    pick, drop = ({p["key"]: p["value"] for p in a["actionParameters"]} for a in node_actions(plant, "AGV01"))
    assert pick == {"stationType": record.station, "loadType": "bag", "height": 0.8}
    assert drop["side"] == record.trailer


@pytest.mark.parametrize("given", [False, True])
def test_what_a_factsheet_requires_and_medsort_cannot_know_comes_from_the_profile(given):
    profile = {"fixed_fields": {"order.edges.maxHeight": 2.0}, "pick_parameters": {"lhd": "A"}} if given else {}
    plant = plant_with({"profile": "own"}, count=1, profiles={"own": profile}, faults=NO_OPERATOR)

    def require(sheet):
        features = sheet["protocolFeatures"]
        features["optionalParameters"].append({"parameter": "order.edges.maxHeight", "support": "REQUIRED"})
        needed = [{"key": key, "isOptional": False} for key in ("lhd", "stationName")]
        features["agvActions"] = [{"actionType": "pick", "actionParameters": needed}]

    rewrite(plant, "/factsheet", require)
    plant.finish()
    assert "stationName" in str(node_actions(plant, "AGV01")[0])
    assert all(("maxHeight" in edge) == given for order in plant.sent("/order") for edge in order["edges"])
    said = "Vehicle AGV01 requires order.edges.maxHeight, lhd for pick."
    assert [text.startswith(said) for text in alarm_texts(plant)] == ([] if given else [True])


def test_a_vehicle_with_a_map_of_its_own_is_driven_in_that():
    corners = [(0, 0), (30, 0), (0, 20)]
    points = [{"site": [x, y], "vehicle": [100 - y, x - 7]} for x, y in corners]
    plant = plant_with({"profile": "own"}, {}, profiles={"own": {"map_id": "theirs", "map_points": points}})
    assert {record.vehicle for record in plant.finish().values()} == {"AGV01", "AGV02"}
    for order in plant.sent("AGV01/order"):
        at, node = order["nodes"][0]["nodePosition"], plant.site.graph.node(order["nodes"][0]["nodeId"])
        assert (at["x"], at["y"], at["mapId"]) == (pytest.approx(100 - node.y), pytest.approx(node.x - 7), "theirs")


def test_one_serial_may_come_from_two_makers_and_hold_a_colon():
    plant = plant_with({"serial": "a:1", "manufacturer": "x"}, {"serial": "a:1", "manufacturer": "y"})
    assert {record.vehicle for record in plant.finish().values()} == {"x.a:1", "y.a:1"}


def test_a_vehicle_that_is_told_to_finish_delivers_parks_and_is_then_out():
    plant = Plant("hall", items("sharps", "sharps"), vehicles=1, faults=NO_OPERATOR)
    plant.run_until(lambda: plant.vehicle().item)
    plant.do("vehicle_finish", "AGV01")
    plant.run_until(lambda: plant.vehicle().life.service == "out", within_s=120)
    assert plant.state.totals.delivered == 1
    assert plant.held_nodes("AGV01")[0] in plant.site.layout.parking


def test_a_cancelled_drop_that_is_called_finished_is_not_booked_away_from_the_trailer():
    plant = alone(loads="absent")
    plant.run_until(lambda: plant.vehicle().life.task == "dropping" and plant.vehicle().stop_step > 2)

    def call_finished(state):
        state["actionStates"] = [
            a | {"actionStatus": a["actionStatus"].replace("FAILED", "FINISHED")} for a in state["actionStates"]
        ]

    rewrite(plant, "/state", call_finished)
    plant.do("vehicle_out", "AGV01")
    plant.run_until(plant.now + 30)
    assert (plant.state.totals.delivered, list(plant.state.alarms)) == (0, ["item_stranded:I0"])


def test_a_bag_that_leaves_a_vehicle_in_a_persons_hands_is_not_booked_as_dropped():
    plant = alone()
    plant.run_until(lambda: plant.vehicle().life.task == "dropping" and plant.vehicle().stop_step == 0)
    until_s = plant.now + 10
    rewrite(
        plant,
        "/state",
        lambda state: state.update(actionStates=[], operatingMode="MANUAL" if plant.now < until_s else "AUTOMATIC"),
    )
    plant.run_until(plant.now + 60)
    assert (plant.state.totals.delivered, list(plant.state.alarms)) == (0, ["item_stranded:I0"])


def test_a_station_in_the_protective_field_does_not_keep_the_arm_from_loading():
    plant = alone()
    rewrite(
        plant,
        "/state",
        lambda state: state.update(safetyState={"eStop": "NONE", "fieldViolation": not state["nodeStates"]}),
    )
    assert not plant.finish()["I0"].by_hand
    assert alarm_texts(plant) == set()


def test_a_vehicle_that_is_left_paused_in_its_berth_is_named():
    plant = alone()
    rewrite(plant, "/state", lambda state: state.update(paused=True))
    plant.run_until(30)
    assert alarm_texts(plant) == {"Vehicle AGV01 has been left paused at the vehicle itself."}


def test_a_vehicle_that_keeps_refusing_orders_is_left_alone_until_a_person_has_seen_to_it():
    plant = alone()
    plant.runner.taps.append(lambda now, message: now > 590 or not message.topic.endswith("/order"))
    plant.run_until(590)
    assert plant.sent("/order", 400) == []
    assert "keeps refusing" in plant.state.alarms["vehicle_error:AGV01"].text
    plant.do("acknowledge_alarm", "vehicle_error:AGV01")
    assert not plant.finish()["I0"].by_hand
