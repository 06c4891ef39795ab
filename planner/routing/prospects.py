"""Where and when each vehicle's base ends and its next stop comes, for all vehicles at once."""

from typing import NamedTuple

import numpy as np

from planner.compiling import kernel
from planner.routing.network import NO_EDGE, Floats, Ints
from planner.routing.timetable import ARRIVE, EDGE, NODE, Timetable


class Prospects(NamedTuple):
    """By vehicle: where and when its base ends, and its next stop or else its route."""

    base_place: list[int]
    base_s: list[float]
    stop_place: list[int]
    stop_s: list[float]
    delay_s: list[float]  # on the way between the two, against empty lanes


def prospects(table: Timetable, stop_steps: list[int], distances: Floats, goal_row: Ints, now_s: float) -> Prospects:
    """A negative stop step means none. `goal_row` gives each node's row in `distances`, or a negative number."""
    places, times_s = np.empty((2, len(stop_steps)), np.int32), np.empty((3, len(stop_steps)))
    routes = table.ways, table.times, table.count, table.base
    _forecast(*routes, np.array(stop_steps, np.int32), distances, goal_row, float(now_s), places, times_s)
    (base_place, stop_place), (base_s, stop_s, delay_s) = places.tolist(), times_s.tolist()
    return Prospects(base_place, base_s, stop_place, stop_s, delay_s)


@kernel
def _forecast(
    ways: Ints,
    times: Floats,
    count: Ints,
    base: Ints,
    stop_steps: Ints,
    distances: Floats,
    goal_row: Ints,
    now_s: float,
    places: Ints,
    times_s: Floats,
) -> None:
    for vehicle in range(len(count)):
        first, stop = base[vehicle], stop_steps[vehicle] if stop_steps[vehicle] >= 0 else max(count[vehicle] - 1, 0)
        for end in range(2):
            step = stop if end else first
            edge = ways[vehicle, step, EDGE]
            places[end, vehicle] = ways[vehicle, step, NODE] if edge == NO_EDGE else len(goal_row) + edge
        base_s, stop_s = max(times[vehicle, first, ARRIVE], now_s), times[vehicle, stop, ARRIVE]
        row, delay_s = goal_row[ways[vehicle, stop, NODE]], 0.0
        if stop > first and row >= 0:
            delay_s = max(stop_s - base_s - distances[row, places[0, vehicle]], 0.0)
        times_s[0, vehicle], times_s[1, vehicle], times_s[2, vehicle] = base_s, stop_s, delay_s
