"""A restart keeps the very curve that a vehicle was given, whatever has become of the site or the version."""

import pytest

from controller.core import Controller
from controller.settings import Settings
from plant.arrival import Arrival
from plant.machine import Received
from tests.controller.rig import NO_OPERATOR, Plant
from tests.plant.site.yard import RING, lanes, yard

STRAIGHT = {"path": [[0, 0], "B"], "id": "straight", "speed_mps": 0.05}
# It passes near the crest of the bow, at (4, 3.4), and far from its chord.
BESIDE = {"path": [[3, 3.9], [5, 3.9]], "id": "beside"}


def site_with(*south):
    return yard(lanes(BESIDE, ring=[*south, RING[2:]]))


def bow(arc_deg=-160, name="bow"):
    return {"path": [[0, 0], "B"], "arc_deg": arc_deg, "id": name}


def on_the_bow(site, **options):
    plant = Plant(site, [Arrival("bag", 0, "red")], faults=NO_OPERATOR, vehicles=1, **options)
    plant.run_until(lambda: plant.vehicle().item and plant.position("AGV01")[0] > 0.2 < plant.position("AGV01")[1] < 1)
    return plant


def held_edges(controller, name="AGV01"):
    parts = controller.parts
    return [parts.context.site.graph.edges[edge].id for edge in parts.traffic.held(controller.state.vehicles[name])[1]]


def blocked_edges(controller):
    edges = controller.parts.context.site.graph.edges
    return {edges[edge].id for footprint in controller.state.footprints.values() for edge in footprint.edges}


@pytest.fixture(scope="module")
def driving():
    return on_the_bow(site_with(STRAIGHT, bow()))


def test_of_two_lanes_between_the_same_nodes_a_changed_site_holds_the_one_that_is_driven(driving):
    site = site_with(STRAIGHT, bow(-60, "flat"), bow())
    assert held_edges(Controller(site, Settings(vehicles=1), driving.controller.snapshot())) == ["bow"]


@pytest.mark.parametrize("south", [[bow(-40)], [STRAIGHT], [[[0, 0], [4, 0], "B"]]])
def test_a_curve_that_the_site_has_lost_stays_blocked_until_the_vehicle_is_at_rest(driving, south):
    controller = Controller(site_with(*south), Settings(vehicles=1), driving.controller.snapshot())
    assert "beside" in blocked_edges(controller)
    state = next(message for _, message in driving.messages[::-1] if message.topic.endswith("AGV01/state"))
    controller.handle(driving.now + 1, Received(state.topic, state.payload))
    assert "beside" in blocked_edges(controller)
    at_rest = {"driving": False, "nodeStates": [], "edgeStates": [], "actionStates": [], "headerId": 10**6}
    controller.handle(driving.now + 2, Received(state.topic, state.payload | at_rest))
    assert "beside" not in blocked_edges(controller)


def test_a_vehicle_that_leaves_the_fleet_blocks_its_curve():
    def two(tables):
        tables["fleet"]["vehicles"] = [{"serial": "A"}, {"serial": "B", "start": "x0y0"}]

    site = yard(lanes(BESIDE, ring=[bow(), RING[2:]]), two)
    plant = Plant(site, [Arrival("late", 60, "red")], faults=NO_OPERATOR)
    plant.run_until(lambda: "bow" in held_edges(plant.controller, "B"))
    assert "beside" in blocked_edges(Controller(site, Settings(vehicles=1), plant.controller.snapshot()))


def test_a_closed_curve_stays_closed_under_another_id():
    plant = Plant(site_with(STRAIGHT, bow()), [Arrival("late", 60, "red")], faults=NO_OPERATOR)
    plant.runner.run_until(1)
    plant.do("close_lane", "bow")
    renamed = Controller(site_with(STRAIGHT, bow(name="new")), Settings(), plant.controller.snapshot())
    assert renamed.state.closed_lanes == ["new"]


def test_a_new_version_holds_the_one_that_is_driven(tmp_path, monkeypatch):
    with on_the_bow(site_with(STRAIGHT, bow()), data=tmp_path) as plant:
        before = plant.controller
        monkeypatch.setattr("controller.store.replay.VERSION", "9.0")
        plant.crash_controller(down_s=0.1)
        plant.run_until(lambda: plant.controller is not before)
        assert held_edges(plant.controller) == ["bow"]
        plant.finish()
