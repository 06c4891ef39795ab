from itertools import pairwise

import pytest

from plant.arrival import Arrival
from tests.controller.vda.rig import (
    finish_quietly,
    instant_actions,
    lose_link,
    node_actions,
    plant_with,
    rewrite,
    times_of,
)

IN_VERSION_3 = {
    "maxArrayLens": "maximumArrayLengths",
    "maxStringLens": "maximumStringLengths",
    "idLen": "maximumIdLength",
    "minOrderInterval": "minimumOrderInterval",
    "minStateInterval": "minimumStateInterval",
    "maxLoadMass": "maximumLoadMass",
}
in_both_versions = pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])


def limited(version, path, value, **options):
    """A plant of one vehicle, whose factsheet has this value. The path is in the words of 2.1."""
    *parents, key = [IN_VERSION_3.get(name, name) if version == "3.0.0" else name for name in path.split("/")]

    def change(sheet):
        for name in parents:
            sheet = sheet[name]
        sheet[key] = value

    plant = plant_with({"emulated_version": version}, **{"count": 2} | options)
    rewrite(plant, "/factsheet", change)
    return plant


def ids_sent(plant):
    ids = [action["actionId"] for action in node_actions(plant, "AGV01")]
    ids += [action["actionId"] for message in plant.sent("/instantActions", 0.1) for action in message["actions"]]
    for order in plant.sent("/order"):
        parts = [order, *order["nodes"], *order["edges"]]
        named = ("orderId", "nodeId", "edgeId", "startNodeId", "endNodeId")
        ids += [part[key] for part in parts for key in named if key in part]
    return ids


def gaps_s(times_s):
    return [later - earlier for earlier, later in pairwise(times_s)]


@in_both_versions
@pytest.mark.parametrize("array", ["order.nodes", "order.edges", "state.nodeStates", "state.edgeStates"])
def test_no_array_grows_longer_than_the_vehicle_takes(version, array):
    plant = limited(version, f"protocolLimits/maxArrayLens/{array}", 3, count=1)
    finish_quietly(plant)
    topic, key = array.split(".")
    assert 2 <= max(len(message[key]) for message in plant.sent(f"/{topic}")) <= 3


@in_both_versions
def test_no_id_is_longer_than_the_vehicle_takes(version):
    plant = limited(version, "protocolLimits/maxStringLens/idLen", 4)
    finish_quietly(plant)
    assert max(map(len, ids_sent(plant))) == 4


@in_both_versions
def test_a_vehicle_that_takes_only_numbers_gets_only_numbers(version):
    plant = limited(version, "protocolLimits/maxStringLens/idNumericalOnly", True)
    finish_quietly(plant)
    assert {str(int(sent)) == sent for sent in ids_sent(plant)} == {True}


def test_a_vehicle_with_numbered_nodes_and_no_position_is_found_again_after_a_cancel():
    plant = limited("2.1.0", "protocolLimits/maxStringLens/idNumericalOnly", True, count=1)
    rewrite(plant, "/state", lambda state: state.pop("agvPosition"))
    plant.run_until(lambda: plant.vehicle().item)
    lose_link(plant, "AGV01")
    plant.finish()
    assert "cancelOrder" in instant_actions(plant, "AGV01")
    assert plant.alarms_raised("vehicle_misplaced") == []


@in_both_versions
def test_orders_are_spaced_by_the_least_interval(version):
    plant = limited(version, "protocolLimits/timing/minOrderInterval", 7.0)
    finish_quietly(plant)
    assert min(gaps_s(times_of(plant, "/order"))) >= 7.0 - 1e-9


@in_both_versions
def test_a_vehicle_is_not_asked_for_states_faster_than_it_sends_them(version):
    plant = limited(version, "protocolLimits/timing/minStateInterval", 5.0, count=1)
    rewrite(plant, "/state", lambda state: state.update(driving=True))  # so that the controller keeps asking
    plant.run_until(40)
    asked_s = [at_s for at_s, sent in plant.messages if at_s > 1 and "stateRequest" in str(sent.payload.get("actions"))]
    assert min(gaps_s(asked_s)) >= 5.0


def test_a_vehicle_that_promises_frequent_states_is_missed_sooner():
    late = [Arrival("I0", 500.0, "sharps")]
    plant = limited("2.1.0", "protocolLimits/timing/defaultStateInterval", 2.0, arrivals=late)
    plant.run_until(60)
    rewrite(plant, "/state", lambda _: False)
    plant.run_until(80)
    assert plant.alarms_raised("vehicle_silent") == ["AGV01"]


@in_both_versions
def test_an_item_too_heavy_for_a_vehicle_goes_to_the_manual_lane(version):
    arrivals = [Arrival("light", 0.0, "sharps", weight_kg=10.0), Arrival("heavy", 1.0, "sharps", weight_kg=10.5)]
    records = finish_quietly(limited(version, "typeSpecification/maxLoadMass", 10.0, arrivals=arrivals))
    assert (records["light"].outcome, records["heavy"].outcome) == ("delivered", "manual")


def test_a_load_limit_that_comes_after_the_scan_keeps_the_item_off_the_vehicle():
    plant = plant_with({}, arrivals=[Arrival("heavy", 0.0, "sharps", weight_kg=20.0)])
    plant.run_until(lambda: plant.state.items)
    plant.runner.publish("uagv/v2/medsort/AGV01/factsheet", {"typeSpecification": {"maxLoadMass": 10}})
    assert plant.finish()["heavy"].outcome == "manual"
    assert plant.alarms_raised("item_stranded") == ["heavy"]


@in_both_versions
def test_a_speed_limit_is_not_sent_to_a_vehicle_that_does_not_list_it(version):
    plant = limited(version, "protocolFeatures/optionalParameters", [], count=1, lane_speed_mps=1.4)
    finish_quietly(plant)
    assert {1.4 in edge.values() for order in plant.sent("/order") for edge in order["edges"]} == {False}


def test_a_limit_that_is_null_is_no_limit():
    finish_quietly(limited("2.1.0", "protocolLimits/maxStringLens/idLen", None, count=1))


def test_the_first_order_waits_for_a_factsheet_that_got_lost():
    plant = limited("2.1.0", "protocolLimits/maxStringLens/idNumericalOnly", True, count=1)
    limits = plant.runner.taps.pop()
    plant.runner.taps.append(lambda now, sent: limits(now, sent) if now > 1 else "factsheet" not in sent.topic)
    finish_quietly(plant)
    assert {sent.isdigit() for sent in ids_sent(plant)} == {True}


@in_both_versions
def test_a_vehicle_without_a_factsheet_works(version):
    plant = plant_with({"emulated_version": version}, count=2)
    rewrite(plant, "/factsheet", lambda _: False)
    finish_quietly(plant)
    assert instant_actions(plant, "AGV01").count("factsheetRequest") == 2
    assert times_of(plant, "/order")[0] <= 5
