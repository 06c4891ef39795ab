"""The controller on curves, on lanes for one load only, and on chargers that are parking places."""

import numpy as np
import pytest

from devices.faults import load_faults
from devices.names import TO_BERTH_TIMER, machine_name
from medsort.twin import simulate
from planner.routing import network
from plant.arrival import Arrival
from plant.machine import SetTimer
from plant.site import Edge, Site
from plant.site.advice import advice
from plant.site.conflicts import conflicts
from plant.site.nearness import Nearness, Spot
from tests.controller import soak
from tests.controller.curved import forbidden_drives
from tests.controller.rig import NO_OPERATOR, Plant, assert_sound, stream
from tests.plant.site.curves import off_m, on, traced
from tests.plant.site.yard import RING, changed, lanes, yard
from tests.vda_schemas import validator

# The ring's long sides bow towards each other, until they are 0.4 m apart. Their chords are 8 m apart.
WAIST = lanes(
    ring=[
        {"path": [[0, 0], "B"], "arc_deg": -160, "id": "south"},
        RING[2:7],
        {"path": ["D2", "D1"], "arc_deg": -225, "id": "north"},
        RING[7:],
    ]
)


def orders(plant, key="edges"):
    return [part for order in plant.sent("/order") for part in order[key]]


def test_vehicles_on_curves_that_come_close_are_kept_apart(monkeypatch):
    def at_the_curves(tables):
        tables["fleet"]["vehicles"] = [{"serial": "A", "start": "x0y0"}, {"serial": "B", "start": "D2"}]

    site, arrivals = yard(WAIST, at_the_curves), [Arrival("late", 60, "red")]
    assert_sound(simulate(site, arrivals))

    chords = yard(WAIST, lambda tables: [lane.pop("arc_deg", None) for lane in tables["layout"]["lanes"]])
    monkeypatch.setattr(network, "conflicts", lambda _, reach_m: conflicts(chords.graph, reach_m))
    assert simulate(site, arrivals).outcome.collisions > 0


@pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
def test_orders_carry_the_curve_in_the_vehicles_own_frame(version):
    def own_frame(tables):
        points = [{"site": [x, y], "vehicle": [50 - y, x]} for x, y in [(0, 0), (9, 0), (0, 9)]]
        tables["profiles"] = {"own": {"map_points": points}}
        tables["fleet"] |= {"count": 1, "profile": "own", "vehicles": [{"serial": "A", "emulated_version": version}]}

    site = yard(WAIST, own_frame)
    plant = Plant(site, stream(site, 2))
    plant.finish()
    sent = {edge["edgeId"]: edge["trajectory"] for edge in orders(plant) if "trajectory" in edge}
    assert sent.keys() == {"south", "north"}
    for edge_id, curve in sent.items():
        controls = [(point["y"], 50 - point["x"], point.get("weight", 1)) for point in curve["controlPoints"]]
        truth = on(site.graph.edges[site.graph.edge_index[edge_id]].curve)
        assert off_m(traced(curve["degree"], curve["knotVector"], controls, 50), truth).max() < 1e-3
    for order in plant.sent("/order"):
        validator(version, "order").validate(order)


@pytest.mark.parametrize(("key", "share"), [("leaves_out", 0), ("always_sends", 1)])
def test_a_profile_can_ask_for_no_trajectory_or_for_all(key, share):
    def profile(tables):
        tables["profiles"], tables["fleet"]["profile"] = {"own": {key: ["trajectory"]}}, "own"

    site = yard(WAIST, profile)
    plant = Plant(site, stream(site, 3))
    plant.finish()
    assert np.mean(["trajectory" in edge for edge in orders(plant)]) == share
    assert plant.alarms_raised("vehicle_obstructing") == []


def test_a_makers_ids_survive_into_orders_both_ways():
    site = yard(
        lambda tables: tables["layout"]["lanes"][1].update(id="E7"), lambda t: t["fleet"].update(count=1, battery=None)
    )
    plant = Plant(site, [Arrival("first", 0, "red"), Arrival("last", 300, "red")], faults=NO_OPERATOR)
    for berth in ("P2", "P1"):
        plant.runner.run_until(plant.now + 70)
        plant.do("send_vehicle", "AGV01", berth)
    plant.runner.run_until(plant.now + 70)
    at_the_berth = [edge for edge in orders(plant) if "P1" in (edge["startNodeId"], edge["endNodeId"])]
    assert {(edge["edgeId"], edge["endNodeId"] == "P1") for edge in at_the_berth} == {("E7", True), ("E7", False)}


def test_a_point_is_measured_against_the_curve():
    graph = yard(WAIST).graph
    nearness, south = Nearness(graph), graph.edge_index["south"]
    truth = on(graph.edges[south].curve)
    for point in (4 + 0j, truth[200], 3 + 5j):
        spot, away_m = Spot(point.real, point.imag, "floor"), off_m([point], truth)[0]
        assert (nearness.to_edge_m(spot, south), nearness.to_edges_m(spot)[south]) == pytest.approx(
            [away_m] * 2, abs=0.01
        )
    rest = np.array(
        [complex(*at[:2]) for at in nearness.rest_of(south, Spot(truth[200].real, truth[200].imag, "floor"))]
    )
    assert max(off_m(rest, truth[200:]).max(), off_m(truth[200:], rest).max()) < 0.003


def short_cuts(tables):
    lanes({"path": ["D1", "B"], "only": "loaded", "id": "in"}, {"path": ["B", "D2"], "only": "empty", "id": "out"})(
        tables
    )
    lanes({"path": ["D1", [0, 5]], "only": "loaded"}, {"path": ["D2", "B"], "only": "empty", "id": "no"})(tables)
    tables["trailers"][0] |= {"max_items": 3, "swap_s": 40}


@pytest.mark.parametrize("parking", [None, "empty"])
def test_each_load_keeps_to_its_lanes_when_picks_and_drops_fail_and_trailers_fill(parking):
    site = yard(short_cuts, lambda tables: [lane.update(only=parking) for lane in tables["layout"]["lanes"][1:4]])
    faults = load_faults("none")
    faults = faults.model_copy(
        update={"rates": faults.rates.model_copy(update={"failed_pick": 0.3, "failed_drop": 0.2})}
    )
    plant = Plant(site, stream(site, 14), faults=faults)
    plant.finish()
    assert forbidden_drives(plant) == []
    assert {"in", "out"} <= {edge["edgeId"] for edge in orders(plant)}


def test_the_test_of_loads_can_fail(monkeypatch):
    monkeypatch.setattr(Edge, "admits", lambda *_: True)
    site = yard(short_cuts)
    plant = Plant(site, stream(site, 4))
    plant.finish()
    assert forbidden_drives(plant)


@pytest.mark.parametrize(("parking", "items"), [(["C", "P1"], 0), (["C", "P1"], 8), (["C", "P1", "P2"], 0)])
def test_a_vehicle_that_parks_on_the_only_charger_makes_way(parking, items):
    tables = changed()
    tables["layout"]["parking"] = parking
    site = Site.model_validate(tables)
    plant = Plant(site, stream(site, items or 1))
    plant.set_battery("AGV01", 99)
    plant.set_battery("AGV02", 20)
    plant.runner.run_until(200)
    assert (plant.position("AGV02"), plant.emulation.agvs["AGV02"].chassis.charge.charging) == ((14, 3), True)
    plant.finish()


def test_a_vehicle_that_charges_goes_where_an_operator_sends_it_and_stays():
    plant = Plant(yard(), [Arrival("late", 400, "red")], faults=NO_OPERATOR, vehicles=1)
    plant.set_battery("AGV01", 50)
    plant.run_until(lambda: plant.vehicle().charging)
    plant.do("send_vehicle", "AGV01", "P2")
    plant.runner.run_until(plant.now + 90)
    assert plant.position("AGV01") == (-2, 5)
    plant.set_battery("AGV01", 30)
    plant.runner.run_until(plant.now + 90)
    assert (plant.position("AGV01"), plant.vehicle().charging) == ((14, 3), True)


def test_a_closed_lane_is_not_made_up_for_by_one_for_the_other_load():
    site = yard(lanes({"path": ["D1", "B"], "only": "empty"}))
    plant = Plant(site, [Arrival("bag", 30, "red")], faults=NO_OPERATOR, vehicles=1)
    plant.runner.run_until(1)
    plant.do("close_lane", "x4000y0-B")
    plant.runner.run_until(120)
    assert (plant.alarms_raised("lane_closed"), plant.vehicle().item) == (["x4000y0-B"], None)
    plant.do("open_lane", "x4000y0-B")
    plant.finish()


def test_check_warns_of_a_curve_that_no_order_can_tell():
    def deaf(tables):
        tables["profiles"], tables["fleet"]["profile"] = {"own": {"leaves_out": ["trajectory"]}}, "own"

    nameless = lanes({"path": ["D1", "B"], "arc_deg": 30})
    sites = yard(nameless, deaf), yard(nameless), yard(WAIST, deaf)
    assert [sum("cannot know the curve" in found.text for found in advice(site)) for site in sites] == [1, 0, 0]


def test_a_site_with_curves_passes_the_traffic_soak():
    soak.curves(0)


@pytest.mark.parametrize("seed", range(8))
def test_every_accepted_makers_layout_sorts_everything(seed):
    soak.makers(seed)


def test_a_loaded_vehicle_that_had_to_wait_in_the_lane_goes_on():
    site = yard(lambda tables: [lane.update(only="empty") for lane in tables["layout"]["lanes"][1:4]])
    plant = Plant(site, [Arrival("bag", 0, "red")], faults=NO_OPERATOR, vehicles=1)
    while not plant.vehicle().item:
        plant.runner.run_until(plant.now + 0.5)
    plant.do("close_lane", "x4000y0-B")
    plant.runner.run_until(plant.now + 60)
    assert (plant.vehicle().item, list(plant.state.stopped)) == ("bag", ["AGV01"])
    plant.do("open_lane", "x4000y0-B")
    assert (plant.finish()["bag"].vehicle, forbidden_drives(plant)) == ("AGV01", [])


@pytest.mark.parametrize("barred", [slice(1, 2), slice(1, 4)])
def test_a_loaded_vehicle_is_parked_where_it_may_leave_or_else_the_reason_says_so(barred):
    def for_empty_ones(tables):
        for lane in tables["layout"]["lanes"][barred]:
            lane.update(only="empty")
        tables["layout"]["parking"].append("P3")
        tables["layout"]["nodes"].append({"id": "P3", "x": 4, "y": -2})
        lanes({"path": [[4, 0], "P3"], "two_way": True, "only": "empty"})(tables)

    plant = Plant(yard(for_empty_ones), [Arrival("bag", 0, "red")], faults=NO_OPERATOR, vehicles=1)
    while not (plant.vehicle().item and plant.position("AGV01")[1] < 2):
        plant.runner.run_until(plant.now + 0.5)
    plant.runner.set_timers([SetTimer(TO_BERTH_TIMER, plant.now, machine_name("agv", "AGV01"))])
    plant.runner.run_until(plant.now + 90)
    if barred.stop == 2:
        assert plant.finish()["bag"].vehicle == "AGV01"
    else:
        assert "for empty vehicles only" in plant.controller.open_items()["bag"]
