"""What stops a release, one cause at a time. A route may have been planned before the obstacle was known."""

import random

import pytest

from planner.routing import NOBODY, Stop
from planner.routing.timetable import ENTER
from tests.planner.routing.floors import RandomFloor


@pytest.fixture(params=range(6))
def floor(request):
    """Vehicle 1 has a route into the middle of the lanes and home again, and vehicle 0 is off the floor."""
    floor = RandomFloor(random.Random(request.param), vehicles=2)
    floor.table.lift(0)
    stops = [Stop(floor.distances.row[floor.lane_nodes[-1]]), Stop(floor.distances.any_row)]
    floor.table.replace(1, floor.search.find(1, stops, 0.0).steps)
    floor.ways = floor.table.dump()[1].ways
    floor.middle = len(floor.ways) // 2
    return floor


def assert_stopped_short_of_the_middle(floor):
    assert floor.table.release(1, len(floor.ways) - 1) == 0
    assert floor.table.base[1] < floor.middle


def test_nothing_is_released_onto_a_vehicle_that_stands_with_no_route(floor):
    floor.table.place(0, 0.0, floor.ways[floor.middle][0])
    assert_stopped_short_of_the_middle(floor)


def test_nothing_is_released_onto_a_released_edge_however_late_it_is_planned(floor):
    node = floor.ways[floor.middle][0]
    start, edge = next((start, edge) for edge, (start, end, _) in enumerate(floor.edges) if end == node)
    floor.table.place(0, 0.0, start, edge)
    floor.table.times[0, 1, ENTER] = 1e6
    assert_stopped_short_of_the_middle(floor)


def test_a_vehicle_that_is_lifted_blocks_nothing(floor):
    floor.table.place(0, 0.0, floor.ways[floor.middle][0])
    floor.table.lift(0)
    assert floor.table.release(1, len(floor.ways) - 1) == NOBODY
