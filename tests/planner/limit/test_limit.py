"""The limit against sums that can be checked by eye, and against the twin, which shares none of its code."""

import random
from dataclasses import replace

import numpy as np
import pytest

import medsort
from planner.limit import Capacity, Geometry, Part
from plant.arrival import Arrival
from plant.site import Site
from tests.controller.rig import assert_sound, stream
from tests.controller.test_random_layouts import accepted_site
from tests.floors import random_floor, random_stream


def shuttle(fleet=(), trailer=(), line=(), stations=1, rules=()):
    """Points at 1 m/s, with the trailers `near` 10 m and `far` 20 m from the dock. A pickup takes 1 s, a ride 2 s."""
    nodes = [{"id": name, "x": x, "y": 0} for name, x in (("D", 0), ("near", 10), ("far", 20))]
    belt = {"id": "L", "path": [[0, 2], [9, 2]], "speed_mps": 1, "manual_at_m": 5, "induction_s": 0.01}
    return Site.model_validate(
        {
            "name": "shuttle",
            "rules": dict(rules),
            "categories": [{"id": "red", "aliases": ["R"]}],
            "lines": [
                belt | dict(line) | {"stations": [{"id": f"S{n}", "at_m": 2, "dock": "D"} for n in range(stations)]}
            ],
            "trailers": [{"id": name, "node": name, "takes": ["red"], **dict(trailer)} for name in ("near", "far")],
            "fleet": {"count": 1, "max_load_kg": 9, **dict(fleet)},
            "layout": {"parking": ["D"], "nodes": nodes, "lanes": [{"path": ["D", "near", "far"], "two_way": True}]},
        }
    )


def bags(count, at_s=0.0, category="red", **fields):
    return [Arrival(f"{at_s} {category} {fields} {n}", at_s, category, **fields) for n in range(count)]


@pytest.mark.parametrize(
    ("site", "arrivals", "vehicles", "makespan_s", "part"),
    [
        (shuttle(), bags(10), 1, 2 + 10 * 11 + 9 * 10, ("fleet", None)),
        (shuttle(), bags(10, category="R", trailer="far"), 1, 2 + 10 * 21 + 9 * 20, ("fleet", None)),
        (shuttle(), bags(1) + bags(10, 1000), 1, 1000 + 2 + 10 * 11 + 9 * 10, ("fleet", None)),
        (shuttle(), bags(10) + bags(5, category="?") + bags(5, weight_kg=10), 1, 202, ("fleet", None)),
        (shuttle(), bags(1) + bags(1, 500), 1, 500 + 2 + 11, ("none", None)),
        (shuttle(), bags(1, category="?"), 1, 5, ("none", None)),
        (shuttle(), bags(100), 90, 2 + 99 + 11, ("station", "S0")),
        (shuttle(stations=2), bags(101), 90, 2 + 49.5 + 11, ("station", "S0")),
        (shuttle(stations=2, rules={"one_station_per_category": True}), bags(100), 90, 112, ("station", "S0")),
        (shuttle(line={"induction_s": 4}), bags(100), 90, 99 * 4 + 13, ("induction", "L")),
        (shuttle(trailer={"max_items": 4}), bags(9, trailer="near"), 9, 13 + 2 * 120, ("trailer", "near")),
        (shuttle(trailer={"max_kg": 8}), bags(5, trailer="far", weight_kg=4), 9, 13 + 2 * 120, ("trailer", "far")),
        (shuttle(fleet={"accel_mps2": 0.01}), bags(10), 1, 2 + 10 + 19 * 2 * 1000**0.5, ("fleet", None)),
    ],
)
def test_simple_cases(site, arrivals, vehicles, makespan_s, part):
    limit = medsort.capacity(site, arrivals, vehicles=vehicles)
    assert len(arrivals) / makespan_s * 3600 <= limit.limit_per_h <= len(arrivals) / makespan_s * 3600 * 1.012 + 0.1
    assert limit.bottleneck.kind == part[0] and (limit.bottleneck.id == part[1] or len(site.stations) > 1)


def test_an_empty_stream_has_no_rate():
    assert medsort.capacity("paper", []).limit_per_h == 0


def test_the_sustained_rate_pays_for_charging_and_for_every_return():
    site = shuttle(fleet={"battery": {"driving_h": 4, "charging_h": 1}})
    assert Capacity(site, bags(3)).sustained(2).per_h == pytest.approx(2 * 3600 / (21 + 20 / 4), rel=0.003)


def test_a_floor_on_which_an_item_cannot_reach_its_trailer_sorts_nothing():
    tables = shuttle().model_dump()
    tables["layout"]["lanes"] = [{"path": ["D", "near"], "two_way": True}]
    assert Capacity(Site.model_validate(tables), bags(2, trailer="far")).limit(1) == (0, Part("lane"))


@pytest.mark.parametrize(("kind", "least_s", "most_s"), [("loops", 4, 9), ("aisles", 10, 16)])
def test_a_docks_cycle_is_what_a_queue_of_vehicles_achieves_there(kind, least_s, most_s):
    tables = random_floor(3, kind, slowness=0.0).model_dump()
    del tables["lines"][0]["stations"][1:]
    site = Site.model_validate(tables)
    arrivals = [replace(arrival, category="infectious") for arrival in random_stream(0, 12)]
    records = medsort.simulate(site, arrivals, vehicles=8).outcome.records
    cycle_s, shortest_s = Geometry(site).cycle_s[0], np.diff(sorted(record.picked_s for record in records)).min()
    assert least_s < cycle_s <= shortest_s <= 1.1 * cycle_s < most_s


def test_one_vehicle_comes_close_to_its_limit():
    site = random_floor(1, "ring", slowness=0.0)
    result = medsort.simulate(site, [replace(a, category="sharps") for a in random_stream(0, 12)], vehicles=1)
    assert 0.85 * result.limit_per_h < result.outcome.throughput_per_h <= result.limit_per_h


def stays_below_its_limit(seed, policies=("horizon", "greedy", "paper", "nearest", "dedicated")):
    """Crooked floors, vehicles from sluggish to nimble, and short streams with all that can shorten a run."""
    chance, tables = random.Random(seed), accepted_site(seed).model_dump()
    tables["fleet"] |= {"slowness": 0.0, "speed_mps": chance.choice([0.7, 3]), "max_load_kg": 20}
    tables["fleet"] |= {"accel_mps2": chance.choice([None, 0.3, 3]), "turn_dps": chance.choice([None, 90])}
    tables["rules"]["changeover_s"] = 0
    tables["lines"][0]["induction_s"] = chance.choice([0.2, 1])
    for lane in tables["layout"]["lanes"]:
        lane["speed_mps"] = chance.choice([None, None, 0.5])
    for trailer in tables["trailers"]:
        trailer |= chance.choice([{}, {"takes": ["red", "blue"]}, {"max_items": 3, "swap_s": 40}])
    site = Site.model_validate(tables)
    odd = [{}] * 6 + [{"category": "?"}, {"weight_kg": 25}, {"trailer": "red"}]
    arrivals = [replace(a, **chance.choice(odd)) for a in stream(site, chance.choice([1, 4, 16]), 5.0, seed=seed)]
    options = {"manifest": chance.random() < 0.5, "traffic": chance.random() < 0.8, "policy": chance.choice(policies)}
    options |= {"vehicles": chance.choice([1, None]), "faults": chance.choice(["none", "none", "harsh"])}
    result = medsort.simulate(site, arrivals, seed=seed, **options)
    assert_sound(result, f"seed {seed}:")
    assert result.outcome.throughput_per_h <= result.limit_per_h, seed
    return result.outcome.throughput_per_h / result.limit_per_h


@pytest.mark.parametrize("seed", range(12))
def test_no_run_beats_its_limit(seed):
    stays_below_its_limit(seed)
