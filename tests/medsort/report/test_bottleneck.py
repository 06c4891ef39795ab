import numpy as np
import pytest

from devices.faults import Faults
from medsort import capacity
from medsort.report.journeys import Journeys
from medsort.report.utilisation import measure
from medsort.twin import Twin
from plant.arrival import Arrival
from plant.operations import Operation
from plant.site import Site
from tests.medsort.report.runs import CATEGORIES, paper, run, stream

YEAR_S = 365 * 86_400


@pytest.mark.parametrize(
    ("kind", "changes", "arrivals", "vehicles", "named"),
    [
        ("none", {}, stream(5, 20), 6, "no bottleneck"),
        ("fleet", {}, stream(15, 1), 1, "fleet"),
        ("fleet", {"line": {"speed_mps": 4}}, stream(70, 0), 1, "fleet"),  # most wait before a full belt
        ("induction", {"line": {"induction_s": 10}}, stream(12, 0), 6, "L1"),
        ("station", {"station": {"handling_s": 10}}, stream(12, 1, ["sharps"]), 8, "station S"),
        ("trailer", {"trailer": {"max_items": 3, "swap_s": 90}}, stream(12, 2, ["sharps"]), 4, "T3"),
    ],
)
def test_it_names_the_part_that_was_made_too_slow(kind, changes, arrivals, vehicles, named):
    site = paper(**changes)
    found = run(site, arrivals, vehicles=vehicles).bottleneck
    assert (found.kind, named in found.headline) == (kind, True), found.evidence


def test_vehicles_that_queue_for_a_slow_lane_blame_the_lane():
    places = {"D": (0, 0), "B": (12, 6)} | {f"P{n}": (2, 2 * n) for n in range(1, 6)}
    ring = [[12, 12], [0, 12], *([0, y] for y in range(10, 0, -2)), "D", *([x, 0] for x in range(2, 13, 2))]
    tables = paper().model_dump()
    tables["lines"][0]["stations"] = [{"id": "S1", "at_m": 3, "dock": "D"}]
    tables["trailers"] = [{"id": "T1", "node": "B", "takes": CATEGORIES}]
    tables["fleet"] = {"count": 5, "diameter_m": 0.7, "speed_mps": 2}
    tables["layout"] = {
        "parking": list(places)[2:],
        "nodes": [{"id": name, "x": x, "y": y} for name, (x, y) in places.items()],
        "lanes": [
            {"path": ["B", *ring]},
            {"path": [[12, 0], [12, 4]], "speed_mps": 0.2},
            {"path": [[12, 4], "B"]},
            *({"path": [[0, 2 * n], f"P{n}"], "two_way": True} for n in range(1, 6)),
        ],
    }
    site = Site.model_validate(tables)
    found = run(site, stream(12, 1, ["sharps"])).bottleneck
    assert found.kind == "lane", found
    node = site.graph.node(found.id)
    assert found.headline.endswith(f"the lane at x = 12, y = {node.y:g} ({6 - node.y:.1f} m from trailer T1)")


def test_a_jammed_arm_in_an_idle_plant_is_blamed_on_no_part():
    site, faults = (
        paper(),
        Faults(operator_s=200, script=[{"time_s": 0, "kind": "arm_jam", "target": f"S{n}"} for n in range(1, 6)]),
    )
    found = run(site, stream(3, 2, ["sharps"]), vehicles=8, faults=faults).bottleneck
    assert (found.kind, found.headline) == ("none", "There is no single bottleneck")


def test_a_rush_is_named_although_the_plant_keeps_up_with_the_whole_stream():
    found = run(paper(), [*stream(15, 1), Arrival("late", 5000, "sharps")], vehicles=1).bottleneck
    assert (found.kind, found.fleet_gain, "the fleet" in found.advice) == ("none", 0, True)


def test_the_fleet_is_not_blamed_if_it_has_a_vehicle_for_every_item():
    found = Twin("hall", stream(1, 0), vehicles=1, policy="greedy").run().bottleneck
    assert (found.kind, found.fleet_gain) == ("none", 0)


def test_the_advice_on_a_limit_owns_that_more_vehicles_would_raise_it():
    sites = (paper(station={"handling_s": handling_s}) for handling_s in (6, 7, 8, 9, 10))
    limits = [capacity(site, stream(40, 0, ["sharps"]), vehicles=2) for site in sites]
    for limit in limits:
        assert ("queue" in limit.advice) == (limit.gains["fleet"] < 0.03), limit
    assert any("The fleet is full too" in limit.advice for limit in limits)


def test_unread_labels_raise_the_limit_of_a_run():
    faults = Faults(script=[{"time_s": 2 * n, "kind": "unreadable_label", "target": "L1"} for n in range(6)])
    result = run(paper(), stream(12, 1), vehicles=1, faults=faults)
    assert capacity(paper(), stream(12, 1), vehicles=1).limit_per_h < result.outcome.throughput_per_h
    assert result.outcome.throughput_per_h <= result.limit_per_h


def test_a_hold_is_told_from_a_slow_scanner_and_from_a_small_fleet():
    site = paper()
    twin = Twin(site, stream(6, 10), vehicles=6, logbook=True)
    twin.run_until(lambda: twin.emulation.world.inside)
    twin.operate(Operation(action="hold_induction", by="tester"))
    twin.run_until(twin.now + 200)
    twin.operate(Operation(action="resume_induction", by="tester"))
    found = twin.run().bottleneck
    assert (found.kind, "was held" in found.advice) == ("induction", True)


def test_utilisation_and_delays_leave_out_skipped_years():
    site = paper()
    result = run(site, [Arrival(f"i{n}", n * YEAR_S + 0.1234, "sharps") for n in range(4)], vehicles=2)
    book, records = result.outcome.logbook, result.outcome.records
    journeys = Journeys(site, records, book)
    assert np.all(np.diff([0, *journeys.arrived_s, book.end_s]) > 0)
    assert journeys.delays_s == pytest.approx([record.wait_s for record in records], abs=0.01)
    use = measure(site, journeys, book, traffic=True)
    assert use.scanners[0].overall == pytest.approx(4 / book.end_s)
    assert sum(station.overall for station in use.stations) == pytest.approx(4 / book.end_s)
