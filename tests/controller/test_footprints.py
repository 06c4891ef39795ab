"""Whatever reports a position blocks it. The other vehicle here is only its messages, as one that we did not write."""

import math

import pytest

from controller.store.database import FILE_NAME, reading
from controller.store.stretches import stretches
from devices.emulation import Quirks
from tests.controller.rig import NO_OPERATOR, Plant, items
from tests.controller.vda.rig import instant_actions, rewrite

STRANGER = "uagv/v2/other/X/state"


def on_its_way(**options):
    plant = Plant("hall", items("sharps"), **{"vehicles": 1, "faults": NO_OPERATOR} | options)
    plant.run_until(lambda: any(v.life.task == "to_trailer" and v.driving for v in plant.state.vehicles.values()))
    return plant, next(v for v in plant.state.vehicles.values() if v.item)


def planned_node(plant, vehicle, beyond_base):
    traffic = plant.controller.parts.traffic
    return plant.site.graph.nodes[traffic.node(vehicle, traffic.base(vehicle) + beyond_base)]


def position(plant, x, y, **more):
    return {"x": x, "y": y, "theta": 0.0, "mapId": plant.site.layout.map_id, "positionInitialized": True} | more


def nearest_approach_m(plant, name, point, for_s=60):
    gaps_m, until_s = [], plant.now + for_s
    while plant.now < until_s:
        plant.run_until(plant.now + 0.2)
        gaps_m.append(math.dist(plant.position(name), point))
    return min(gaps_m)


@pytest.mark.parametrize("aside_m", [0.0, 0.5])
@pytest.mark.parametrize(
    "condition",
    [
        {"operatingMode": "MANUAL"},
        {"operatingMode": "SERVICE"},
        {"safetyState": {"eStop": "REMOTE"}},
        {"errors": [{"errorType": "x", "errorLevel": "FATAL"}]},
        {"headerId": "malformed"},
    ],
    ids=str,
)
def test_a_vehicle_of_the_fleet_blocks_where_it_reports_itself(condition, aside_m):
    plant, vehicle = on_its_way(vehicles=2)
    other = next(name for name in plant.state.vehicles if name != vehicle.name)
    node = planned_node(plant, vehicle, 3)
    point = node.x + aside_m * 0.7, node.y + aside_m * 0.7
    rewrite(plant, f"{other}/state", lambda state: state.update(condition, agvPosition=position(plant, *point)))
    plant.runner.publish(f"uagv/v2/medsort/{other}/instantActions", plant.sent(f"{other}/instantActions")[0])
    assert nearest_approach_m(plant, vehicle.name, point) >= plant.site.fleet.diameter_m


@pytest.mark.parametrize(
    ("more", "blocks"),
    [({}, True), ({"mapId": ""}, True), ({"mapId": "upstairs"}, False), ({"positionInitialized": False}, False)],
)
def test_a_stranger_blocks_where_it_stands_on_our_map(more, blocks):
    plant, vehicle = on_its_way()
    node = planned_node(plant, vehicle, 3)
    plant.runner.publish(STRANGER, {"agvPosition": position(plant, node.x, node.y, **more)})
    assert (nearest_approach_m(plant, "AGV01", (node.x, node.y)) >= plant.site.fleet.diameter_m) == blocks
    assert ("vehicle_obstructing:other/X" in plant.state.alarms) == blocks


def test_a_stranger_that_sends_no_position_blocks_the_edges_of_its_last_node():
    plant, vehicle = on_its_way()
    last, onward = planned_node(plant, vehicle, 4), planned_node(plant, vehicle, 5)
    plant.runner.publish(STRANGER, {"lastNodeId": last.id})
    assert nearest_approach_m(plant, "AGV01", (onward.x, onward.y)) >= plant.site.fleet.diameter_m


@pytest.mark.parametrize("habits", [{}, {"braking_s": 20}], ids=str)
@pytest.mark.parametrize("tells_pause", [True, False])
def test_one_that_stands_in_a_released_base_has_that_vehicle_stopped_until_it_is_gone(habits, tells_pause):
    plant, vehicle = on_its_way(quirks={"AGV01": Quirks(**habits)})
    if not tells_pause:
        rewrite(plant, "/state", lambda state: state.update(paused=None))
    plant.run_until(lambda: len(plant.held_nodes("AGV01")) >= 5 and plant.position("AGV01")[1] < 17)
    node = planned_node(plant, vehicle, 0)
    plant.runner.publish(STRANGER, {"agvPosition": position(plant, node.x, node.y)})
    plant.run_until(plant.now + 0.1)
    assert "in the way of AGV01" in plant.state.alarms["vehicle_obstructing:other/X"].text
    assert {"startPause", "cancelOrder"} <= set(instant_actions(plant, "AGV01"))
    plant.crash_controller(1.0)
    assert nearest_approach_m(plant, "AGV01", (node.x, node.y)) >= plant.site.fleet.diameter_m
    plant.do("vehicle_lifted", "other/X")
    plant.runner.publish(STRANGER, {"agvPosition": position(plant, node.x, node.y)})  # it has not noticed
    assert not plant.finish()["I0"].by_hand
    assert plant.state.alarms == {}


def test_a_lifted_vehicle_blocks_again_where_it_is_set_down():
    plant, vehicle = on_its_way()
    node = planned_node(plant, vehicle, 4)
    plant.runner.publish(STRANGER, {"agvPosition": position(plant, -50.0, 0.0)})
    plant.run_until(plant.now + 0.1)
    plant.do("vehicle_lifted", "other/X")
    plant.runner.publish(STRANGER, {"agvPosition": position(plant, node.x, node.y)})
    assert nearest_approach_m(plant, "AGV01", (node.x, node.y)) >= plant.site.fleet.diameter_m


def test_a_crowd_of_strangers_does_not_push_out_one_that_blocks():
    plant, vehicle = on_its_way()
    node = planned_node(plant, vehicle, 4)
    plant.runner.publish(STRANGER, {"agvPosition": position(plant, node.x, node.y)})
    for number in range(200):
        plant.runner.publish(f"uagv/v2/other/{number}/state", {"agvPosition": position(plant, -50.0, 0.0)})
    assert nearest_approach_m(plant, "AGV01", (node.x, node.y)) >= plant.site.fleet.diameter_m
    assert len(plant.state.strangers) == 51


def test_a_vehicle_that_sends_no_position_keeps_the_edge_on_which_it_was_cancelled():
    plant, _ = on_its_way(quirks={"AGV01": Quirks(no_position=True)})
    plant.run_until(lambda: len(plant.held_nodes("AGV01")) >= 4)
    plant.run_until(plant.now + 0.5)
    plant.inject("vehicle_reboot", "AGV01")
    plant.do("vehicle_out", "AGV01")
    plant.run_until(plant.now + 40)
    behind, ahead = map(plant.site.graph.node, plant.held_nodes("AGV01"))
    at = plant.position("AGV01")
    ways_m = [math.dist(at, (node.x, node.y)) for node in (behind, ahead)]
    assert sum(ways_m) == pytest.approx(math.dist((behind.x, behind.y), (ahead.x, ahead.y)))
    plant.do("vehicle_in", "AGV01")
    assert not plant.finish()["I0"].by_hand


def test_a_position_on_another_map_is_none_here_and_the_vehicle_keeps_its_places():
    plant, _ = on_its_way(quirks={"AGV01": Quirks(other_map_s=40)})
    plant.run_until(lambda: "vehicle_misplaced:AGV01" in plant.state.alarms, within_s=30)
    assert "map" in plant.state.alarms["vehicle_misplaced:AGV01"].text
    assert len(plant.held_nodes("AGV01")) > 1
    assert not plant.finish()["I0"].by_hand


def test_after_an_outage_nothing_is_released_until_a_vehicle_in_manual_mode_has_said_where_it_is():
    plant, vehicle = on_its_way(vehicles=2)
    other = next(name for name in plant.state.vehicles if name != vehicle.name)
    deaf_until_s = plant.now + 20
    rewrite(
        plant, f"{other}/state", lambda s: s.update(operatingMode="MANUAL") or not 0 < deaf_until_s - plant.now < 19
    )
    plant.runner.publish(f"uagv/v2/medsort/{other}/instantActions", plant.sent(f"{other}/instantActions")[0])
    plant.run_until(plant.now + 1)
    plant.crash_controller(2.0)
    since_s = plant.now
    plant.run_until(deaf_until_s)
    assert plant.sent("/order", since_s + 1) == []
    assert not plant.finish()["I0"].by_hand


def test_a_vehicle_that_was_last_seen_driven_by_hand_blocks_more_and_more():
    plant, vehicle = on_its_way(vehicles=2)
    other = next(name for name in plant.state.vehicles if name != vehicle.name)
    node = planned_node(plant, vehicle, 6)
    state = plant.sent(f"{other}/state")[-1] | {"agvPosition": position(plant, node.x, node.y), "headerId": 999}
    plant.runner.publish(f"uagv/v2/medsort/{other}/state", state | {"operatingMode": "MANUAL", "driving": True})
    plant.run_until(plant.now + 0.01)
    at_first = set(plant.state.footprints[other].edges)
    plant.run_until(plant.now + 2.5)
    assert at_first < set(plant.state.footprints[other].edges)


@pytest.mark.parametrize("position_says", [{"positionInitialized": False}, {"mapId": "upstairs"}])
def test_a_vehicle_in_hand_that_has_lost_its_position_blocks_at_its_last_node(position_says):
    plant, vehicle = on_its_way(vehicles=2)
    other = next(name for name in plant.state.vehicles if name != vehicle.name)
    node = planned_node(plant, vehicle, 4)
    lost = {"operatingMode": "MANUAL", "lastNodeId": node.id, "agvPosition": position(plant, 0, 0, **position_says)}
    rewrite(plant, f"{other}/state", lambda state: state.update(lost))
    plant.runner.publish(f"uagv/v2/medsort/{other}/instantActions", plant.sent(f"{other}/instantActions")[0])
    assert nearest_approach_m(plant, vehicle.name, (node.x, node.y)) >= plant.site.fleet.diameter_m


def test_a_vehicle_in_hand_that_names_no_node_blocks_the_edges_round_its_places():
    plant = Plant("hall", [], vehicles=1, quirks={"AGV01": Quirks(no_position=True)}, faults=NO_OPERATOR)
    plant.run_until(60)
    rewrite(plant, "/state", lambda state: state.update(operatingMode="SERVICE", lastNodeId=""))
    plant.run_until(100)
    assert len(plant.state.footprints["AGV01"].edges) > 2


def test_a_visualization_blocks_too_and_only_those_that_matter_are_journalled(tmp_path):
    plant, vehicle = on_its_way(data=tmp_path)
    with plant:
        node = planned_node(plant, vehicle, 4)
        for _ in range(100):
            for sender in ("other/X", "medsort/AGV01"):
                plant.runner.publish(
                    f"uagv/v2/{sender}/visualization", {"agvPosition": position(plant, node.x, node.y)}
                )
            plant.run_until(plant.now + 0.02)
        assert nearest_approach_m(plant, "AGV01", (node.x, node.y), for_s=20) >= plant.site.fleet.diameter_m
    with reading(tmp_path / FILE_NAME) as connection:
        assert (
            sum(b"visualization" in entry.event for stretch in stretches(connection) for entry in stretch.entries) == 1
        )
