from itertools import pairwise

import numpy as np
import pytest

from planner.horizon import (
    NO_CATEGORY,
    Backlog,
    Costs,
    Driving,
    Openings,
    Places,
    Queue,
    after_scan,
    apportion,
    busiest_nearest,
    plan_pickups,
    search_stations,
    shortest_trips,
    shrink_to_mean,
)
from planner.horizon.clearing import clear
from planner.horizon.drops import Drops, no_drops
from planner.horizon.live_batch import OpenItem, plan_live_batch
from planner.horizon.pairing import pair_up
from plant.instance import Station


def random_problem(seed, items=25, vehicles=9, stations=3, trailers=3):
    chance = np.random.default_rng(seed)
    travel_s = chance.integers(2, 12, (stations, trailers)).astype(float)
    ready_s = np.arange(items) * 2.0 + 12
    queue = Queue(chance.integers(0, stations, items), chance.integers(0, trailers, items), ready_s, np.zeros(items))
    reach_s = chance.integers(0, 12, (vehicles, stations)).astype(float)
    return (
        queue,
        Openings(reach_s, reach_s.copy(), np.zeros(stations)),
        Driving(travel_s + 1, travel_s.T.copy(), np.ones(stations)),
    )


def assert_can_be_driven(plan, queue, openings, driving):
    assert (plan.pickup_s >= queue.ready_s).all()
    for station, cycle_s in enumerate(driving.cycle_s):
        assert (np.diff(plan.pickup_s[queue.station == station]) >= cycle_s).all()
    for vehicle in set(plan.vehicle):
        route = sorted(np.flatnonzero(plan.vehicle == vehicle), key=lambda item: plan.pickup_s[item])
        assert plan.pickup_s[route[0]] >= openings.reach_s[vehicle, queue.station[route[0]]]
        for one, other in pairwise(route):
            trip_s = (
                driving.carry_s[queue.station[one], queue.trailer[one]]
                + driving.return_s[queue.trailer[one], queue.station[other]]
            )
            assert plan.pickup_s[one] + trip_s <= plan.pickup_s[other]


def test_exact_routing_is_taken_where_it_beats_greedy_pairing():
    gains = 0
    for seed in range(60):
        problem = random_problem(seed)
        paired, chosen = pair_up(*problem, no_drops(25, 3), 0.5), plan_pickups(0.0, *problem, 0.5)
        assert_can_be_driven(paired, *problem)
        assert_can_be_driven(chosen, *problem)
        assert chosen.pickup_s.sum() <= paired.pickup_s.sum()
        gains += chosen.pickup_s.sum() < paired.pickup_s.sum()
    assert gains >= 5


@pytest.mark.parametrize(
    ("booked_s", "also_takes", "first"),
    [
        ([], 0, 0),
        ([20, 30, 40, 50], 0, 1),
        ([20, 30, 40, 50], 1, 0),  # the other trailer may take the item too
        ([5, 30, 40, 50], 0, 0),  # it fits into a gap
    ],
)
def test_a_vehicle_passes_over_a_nearer_item_whose_trailer_has_a_queue(booked_s, also_takes, first):
    both, reach_s = np.arange(2), np.array([[8.0, 12.0]])
    driving = Driving(np.array([[10.0, 11], [11, 10]]), np.full((2, 2), 10.0), np.ones(2))
    takes = np.array([[1.0, also_takes], [0, 1]])
    drops = Drops(np.full(2, 10.0), takes, np.zeros(len(booked_s), np.int64), np.array(booked_s[::-1], float))
    queue, openings = Queue(both, both, np.zeros(2), np.zeros(2)), Openings(reach_s, reach_s.copy(), np.zeros(2))
    assert plan_pickups(0.0, queue, openings, driving, 0.5, drops).pickup_s.argmin() == first


def test_a_vehicle_that_can_never_drop_its_item_gets_no_second():
    zeros, reach_s = np.zeros(2, np.int64), np.zeros((1, 1))
    driving = Driving(np.full((1, 1), np.inf), np.ones((1, 1)), np.ones(1))
    queue, openings = Queue(zeros, zeros, np.zeros(2), np.zeros(2)), Openings(reach_s, reach_s.copy(), np.zeros(1))
    assert pair_up(queue, openings, driving, no_drops(2, 1), 0.5).vehicle.tolist() == [0, -1]


def line(items, vehicles, today=(0, 1, 2)):
    """Three docks with a cycle of 10 s. Category 0's trailer is beside the last, and the others' beside the first."""
    trip_s = np.array([[60.0, 20], [40, 40], [20, 60]])
    places = Places(np.full(3, 10.0), np.zeros(2), trip_s, np.array([[1.0, 0], [0, 1], [0, 1]]), 30.0, 1e-6)
    closed_s = 30.0 * (np.arange(3) != np.array(today)[:, None])
    return places, Backlog(float(vehicles), np.array(items, float), np.zeros(3), np.array(today), closed_s)


@pytest.mark.parametrize(
    ("assignment", "items", "vehicles", "time_s"),
    [
        ((0, 1, 2), [10, 10, 10], 1, 10 * (60 + 40 + 60)),  # the fleet
        ((0, 1, 2), [90, 1, 1], 99, 900),  # one dock
        ((0, 0, 2), [90, 0, 1], 99, (900 + 30) / 2),  # two, one of which must be cleaned first
        ((0, 0, 2), [9, 20, 1], 99, 10 + 30 + 200),  # a category without a station takes a turn
    ],
)
def test_the_time_to_clear_a_backlog(assignment, items, vehicles, time_s):
    assert clear(np.array(assignment), *line(items, vehicles)) == pytest.approx(time_s, rel=0.002)


@pytest.mark.parametrize(
    ("items", "vehicles", "changes", "best"),
    [
        ([90, 9, 1], 1, {}, (1, 2, 0)),  # with few vehicles, for short trips
        ([90, 5, 5], 99, {}, (0, 0, 2)),  # with many, the rare categories take turns
        ([90, 5, 5], 99, {"lack": 5}, (0, 1, 2)),
        ([90, 5, 5], 99, {"one_each": True}, (0, 1, 2)),
        ([90, 5, 5], 99, {"lack": 5, "crowding": [[9, 9, 0, 0], [0] * 4, [0] * 4]}, (0, 0, 2)),  # shorter queues
        ([90, 9, 1], 1, {"change": 5}, (0, 1, 2)),
        ([90, 9, 1], 1, {"allowed": [[True] * 3] * 2 + [[False, True, True]]}, (1, 0, 2)),
        ([90, 9, 1], 1, {"budget": 1}, (0, 1, 2)),
    ],
)
def test_the_search_places_the_stations(items, vehicles, changes, best):
    given = {"change": 0.005, "lack": 0.3, "allowed": [[True] * 3] * 3, "one_each": False, "budget": 200} | changes
    costs = Costs(
        [given.pop("change")] * 3, [1.0, *[given.pop("lack")] * 2], [[0.0] * 3] * 3, given.pop("crowding", ())
    )
    found = search_stations((0, 1, 2), given.pop("allowed"), *line(items, vehicles), costs, seed=0, **given)
    assert found == best or (vehicles == 99 and found.count(0) == best.count(0) == 2)


def test_the_mix_follows_a_shift_within_a_few_scans_and_ignores_chance():
    chance, mix, recent, least = np.random.default_rng(0), [4.0] * 5, [], np.inf
    for scan, category in enumerate(chance.choice(5, 2000, p=[0.6, 0.15, 0.1, 0.1, 0.05])):
        mix, recent = after_scan(mix, recent, category)
        least = min(least, mix[0] / sum(mix)) if scan > 100 else least
    for _ in range(20):
        mix, recent = after_scan(mix, recent, 3)
    assert least > 0.4 and mix[3] / sum(mix) > 0.55


def test_a_live_batch_moves_stations_only_for_a_gain_and_routes_what_fits():
    stations = [
        Station(id=name, conveyor_s=1.0, travel_s={"T": time_s}) for name, time_s in (("far", 20.0), ("near", 2.0))
    ]
    items, options = [OpenItem("red", "T", -5.0)] * 8, {"cycle_s": 5.0, "handling_s": 1.0, "budget": 50, "seed": 0}
    moved, kept = (
        plan_live_batch(stations, items, {"red": "far"}, vehicles=1, worth_changing=share, **options)
        for share in (0.1, 1)
    )
    assert moved == ({"red": "near"}, [["red"] * 8])
    assert kept == ({"red": "far"}, [["red"]])


def test_shares():
    assert apportion(8, [85, 10, 2, 2, 1]) == [4, 1, 1, 1, 1]
    assert apportion(8, [85, 10, 2, 2, 0], one_first=False) == [7, 1, 0, 0, 0]
    assert apportion(5, [9, 1], most=[2, 1]) == [2, 1]
    assert busiest_nearest(4, [1, 5, 3], one_each=True) == [1, 2, 0, NO_CATEGORY]
    assert shortest_trips([[9, 1], [1, 9], [2, 9]], [3, 1], one_each=False) == [1, 0, 0]
    assert shrink_to_mean([11, 9, 12, 8]) == [10] * 4
    assert shrink_to_mean([170, 20, 10]) == pytest.approx([170, 20, 10], abs=3)
