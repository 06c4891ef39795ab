import random

import numpy as np

from medsort.studies.paper_instances import paper_instance
from planner.batch import fleet, plan
from planner.batch.batch import Batch
from planner.batch.chaining import route_one_by_one
from planner.batch.vns import busiest_nearest
from planner.vns import exchanges, reversals, shake
from tests.planner.batch.oracle import Timetable, assert_valid, instance_of


def test_the_busiest_category_starts_at_the_nearest_station():
    items = [(category, 0, 2 * number) for number, category in enumerate([0, 1, 1, 1, 2, 2])]
    batch = Batch(instance_of(items, [(9, [1]), (5, [1]), (1, [1]), (3, [1])]))
    assert busiest_nearest(batch) == (1, 2, 3, 0)


def test_moves_reach_spare_stations_but_do_not_merely_reorder_them():
    assert list(reversals((0, 1, 2, 3), 1)) == [(1, 0, 2, 3), (2, 1, 0, 3), (3, 2, 1, 0)]
    assert list(exchanges((0, 1, 2, 3), 1)) == [(1, 0, 2, 3), (2, 1, 0, 3), (3, 1, 2, 0)]


def test_shaking_shuffles_two_parts_each_within_itself():
    shaken = {shake((0, 1, 2), random.Random(seed)) for seed in range(40)}
    assert shaken == {(0, 1, 2), (1, 0, 2), (0, 2, 1)}


def test_the_dp_is_algorithm_3():
    instance, vehicles = paper_instance(80, seed=3), 18
    batch = Batch(instance)
    schedule, left = route_one_by_one(batch, np.arange(5), vehicles)
    table = Timetable(instance, batch.named_assignment(schedule))
    waiting = sorted(table.items, key=lambda i: (table.pickup[i], batch.categories.index(table.items[i].category)))
    routes = [[waiting.pop(0)] for _ in range(vehicles)]
    for route in routes:
        for item in list(waiting):
            if table.can_follow(route[-1], item):
                route.append(item)
                waiting.remove(item)
    assert left == len(waiting) > 0
    assert sorted(batch.named_routes(schedule)) == sorted(routes + [[item] for item in waiting])


def test_exact_routing_steps_in_only_where_the_dp_finds_nothing():
    instance = paper_instance(500, seed=2)
    tightest = fleet(instance).min_vehicles
    for vehicles, routed_by in ((tightest, "flow"), (tightest + 5, "dp")):
        answer = plan(instance, "vns", vehicles, seed=4)
        assert answer.routed_by == routed_by
        assert answer == plan(instance, "vns", vehicles, seed=4)
        assert_valid(instance, answer, vehicles)
