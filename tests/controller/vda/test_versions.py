import math
from collections import defaultdict
from copy import deepcopy

import pytest

from plant.arrival import Arrival
from tests.controller.rig import NO_OPERATOR
from tests.controller.vda.rig import VERSIONS, finish_quietly, instant_actions, lose_link, plant_with, rewrite
from tests.vda_schemas import validator


@pytest.fixture(scope="module")
def mixed():
    plant = plant_with(*({"emulated_version": version} for version in VERSIONS), count=6, lane_speed_mps=1.4)
    plant.run_until(20)
    plant.do("pause_fleet")
    plant.run_until(23)
    plant.do("resume_fleet")
    return plant, finish_quietly(plant)


def vehicle_traffic(plant):
    return [message for _, message in plant.messages if not message.topic.startswith("medsort/")]


def test_a_fleet_of_mixed_versions_completes_a_stream(mixed):
    _, records = mixed
    assert {record.vehicle for record in records.values()} == {"AGV01", "AGV02", "AGV03"}


def test_each_vehicle_gets_its_orders_in_the_version_that_it_speaks(mixed):
    plant, _ = mixed
    assert {(m.topic, m.payload["version"]) for m in vehicle_traffic(plant) if m.topic.endswith("/order")} == {
        ("uagv/v2/medsort/AGV01/order", "2.0.0"),
        ("uagv/v2/medsort/AGV02/order", "2.1.0"),
        ("vda5050/v3/medsort/AGV03/order", "3.0.0"),
    }


@pytest.mark.parametrize("version", VERSIONS[1:])
def test_all_traffic_validates_against_the_official_schemas(mixed, version):
    kinds = set()
    for message in vehicle_traffic(mixed[0]):
        if message.payload["version"] == version:
            kinds.add(kind := message.topic.rpartition("/")[2])
            validator(version, kind).validate(message.payload)
    assert kinds == {"order", "instantActions", "state", "connection", "factsheet"}


def keys_beyond(schema, value, root):
    """The schemas allow any further key, so a misspelt optional one would validate."""
    while "$ref" in schema:
        reference, schema = schema["$ref"], root
        for name in reference.split("/")[1:]:
            schema = schema[name]
    if isinstance(value, list):
        return {key for entry in value for key in keys_beyond(schema["items"], entry, root)}
    if not isinstance(value, dict):
        return set()
    known = schema["properties"]
    inner = [keys_beyond(known[key], value[key], root) for key in value.keys() & known]
    return (value.keys() - known).union(*inner)


@pytest.mark.parametrize(("serial", "version"), [("AGV02", "2.1.0"), ("AGV03", "3.0.0")])
def test_orders_hold_no_key_that_their_version_lacks(mixed, serial, version):
    schema, orders = validator(version, "order").schema, mixed[0].sent(f"{serial}/order")
    assert {key for order in orders for key in keys_beyond(schema, order, schema)} == set()
    assert any(1.4 in edge.values() for order in orders for edge in order["edges"])


def test_commands_are_numbered_by_topic_and_never_retained(mixed):
    numbers = defaultdict(list)
    for message in vehicle_traffic(mixed[0]):
        if message.topic.endswith(("/order", "/instantActions")):
            assert (message.qos, message.retain) == (0, False)
            numbers[message.topic].append(message.payload["headerId"])
    assert len(numbers) >= 6
    assert all(sent == list(range(len(sent))) for sent in numbers.values())


@pytest.mark.parametrize("version", VERSIONS[1:])
def test_a_cancel_and_the_order_that_starts_between_nodes_validate(version):
    plant = plant_with({"emulated_version": version}, count=1)
    plant.run_until(lambda: plant.vehicle().item)
    while min(math.dist(plant.position("AGV01"), (node.x, node.y)) for node in plant.site.graph.nodes) < 0.2:
        plant.do("resume_fleet")
        plant.run_until(plant.now + 2)
        plant.do("pause_fleet")
        plant.run_until(plant.now + 3)
    lose_link(plant, "AGV01")
    plant.do("resume_fleet")
    plant.finish()
    assert "cancelOrder" in instant_actions(plant, "AGV01")
    assert any("allowedDeviationXY" in order["nodes"][0]["nodePosition"] for order in plant.sent("/order"))
    for kind in ("order", "instantActions"):
        for payload in plant.sent(f"/{kind}"):
            validator(payload["version"], kind).validate(payload)


def test_a_vehicle_in_manual_mode_is_sent_nothing():
    plant = plant_with({}, count=1)
    rewrite(plant, "/state", lambda state: state.update(operatingMode="MANUAL" if plant.now < 45 else "AUTOMATIC"))
    plant.run_until(44)
    assert (plant.sent("/order"), instant_actions(plant, "AGV01", since_s=0.1)) == ([], [])
    assert plant.alarms_raised("vehicle_error") == ["AGV01"]
    plant.finish()


def test_a_vehicle_that_loses_its_position_gets_no_orders_until_it_has_it_again():
    plant = plant_with({}, count=1)
    plant.run_until(lambda: plant.vehicle().item)
    found_s = plant.now + 60
    rewrite(plant, "/state", lambda state: state["agvPosition"].update(positionInitialized=plant.now > found_s))
    plant.run_until(found_s)
    assert plant.alarms_raised("vehicle_misplaced") == ["AGV01"]
    assert plant.sent("/order", since_s=found_s - 55) == []
    plant.finish()


def test_the_alarm_for_a_load_that_is_not_on_the_books_replaces_that_of_a_passed_error():
    plant = plant_with({}, arrivals=[Arrival("I0", 500.0, "sharps")])
    plant.run_until(1)
    state = plant.sent("/state")[-1]
    for change in ({"errors": [{"errorType": "slipped"}]}, {"loads": [{}]}):
        plant.runner.publish("uagv/v2/medsort/AGV01/state", state | change)
        plant.run_until(plant.now + 0.1)
    assert "that it was not given" in plant.state.alarms["vehicle_error:AGV01"].text


def test_a_question_that_shows_as_running_does_not_make_a_vehicle_busy():
    def still_running(state):
        for action in state["actionStates"]:
            if action["actionType"].endswith("Request"):
                action["actionStatus"] = "RUNNING"

    plant = plant_with({}, count=1)
    rewrite(plant, "/state", still_running)
    finish_quietly(plant)
    assert "cancelOrder" not in instant_actions(plant, "AGV01")


def test_an_instant_action_that_is_still_running_is_not_sent_again():
    def slow_to_pause(state):
        for action in state["actionStates"]:
            if action["actionType"] == "startPause":
                action["actionStatus"], state["paused"] = "RUNNING", False

    plant = plant_with({}, count=1)
    rewrite(plant, "/state", slow_to_pause)
    plant.run_until(1)
    plant.do("pause_fleet")
    plant.run_until(20)
    assert instant_actions(plant, "AGV01").count("startPause") == 1


def test_a_vehicle_that_sends_no_position_is_followed_by_its_nodes():
    plant = plant_with({}, count=2)
    rewrite(plant, "/state", lambda state: state.pop("agvPosition"))
    finish_quietly(plant)


def test_a_vehicle_or_device_that_starts_late_raises_an_alarm_only_after_a_minute():
    plant = plant_with({}, {}, count=1)
    for name in ("agv-AGV02", "arm-S8"):
        plant.runner.cut_link(name)
    plant.run_until(55)
    assert not plant.state.alarms
    plant.run_until(65)
    assert set(plant.state.alarms) == {"vehicle_silent:AGV02", "device_offline:arm/S8"}


def test_a_vehicle_that_stays_away_is_seldom_asked_and_is_ready_as_soon_as_it_comes():
    plant = plant_with({}, {}, count=1, faults=NO_OPERATOR)
    plant.runner.cut_link("agv-AGV02")
    plant.run_until(130)
    assert instant_actions(plant, "AGV02", since_s=61) == ["stateRequest"] * 2  # once, under both prefixes
    plant.runner.restore_link("agv-AGV02")
    plant.run_until(lambda: plant.vehicle("AGV02").life.usable, within_s=1)
    assert not plant.state.alarms


def test_an_unknown_vehicle_is_shown_but_gets_no_orders():
    plant = plant_with({}, count=2)
    plant.run_until(1)
    state = deepcopy(plant.sent("AGV01/state")[-1]) | {"manufacturer": "acme", "serialNumber": "X9"}
    state["agvPosition"] |= {"x": 30.0, "y": -5.0}
    plant.runner.publish("uagv/v2/acme/X9/state", state)
    plant.finish()
    seen = plant.state.strangers["acme/X9"]
    assert (seen.x, seen.y) == (30.0, -5.0)
    assert plant.alarms_raised("vehicle_unknown") == ["acme/X9"]
    assert [message.topic for message in vehicle_traffic(plant) if "X9" in message.topic] == []
