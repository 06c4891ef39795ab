"""How long a line would take to clear some items, under a given assignment of its stations.

It is the limit's model with whole stations, changeovers and queues: the fleet drives the trips, and the fuller a dock
or a trailer is, the more vehicles stand waiting for it.
"""

from typing import NamedTuple

import numpy as np

from planner.batch.arrays import Floats, Ints
from planner.compiling import kernel
from planner.horizon.shares import NO_CATEGORY

_PARTS = 6  # a station's items are dealt to the trailers in so many parts
_CROWDING = 5.5  # makes a square stand in for the queue that one more vehicle adds, up to a place two thirds full


class Places(NamedTuple):
    """What does not change from one batch to the next."""

    cycle_s: Floats  # [station]
    drop_cycle_s: Floats  # [trailer]
    trip_s: Floats  # [station, trailer]: there and back
    takes: Floats  # [category, trailer]: 1 or 0
    turn_s: float  # what a station loses when it takes a turn with another category
    queueing: float  # of a cycle: the wait at a place that is half full


class Backlog(NamedTuple):
    """The items that a line has to clear, and the vehicles that it has for them."""

    vehicles: float
    items: Floats  # [category]: on the belt with no chute, or expected
    held: Floats  # [station]: in its chute, or promised to it
    holds: Ints  # [station]: the category of those
    closed_s: Floats  # [station, category]: how long it must be cleaned before it can take that category


def clear(assignment: Ints, places: Places, backlog: Backlog) -> float:
    load = np.zeros((len(assignment), len(backlog.items)))
    return _clear(assignment, places, backlog, load, np.zeros((2, len(assignment))), np.zeros(len(places.takes[0])))


@kernel
def _clear(assignment: Ints, places: Places, backlog: Backlog, load: Floats, rows: Floats, dropping_s: Floats) -> float:
    """`load` is by station and category. A category without a station is done at the one that has least to do."""
    stations, cycle_s, busy_s, docked_s = len(assignment), places.cycle_s, rows[0], rows[1]
    for station in range(stations):
        load[station, backlog.holds[station]] = backlog.held[station]
        busy_s[station] = backlog.held[station] * cycle_s[station]
        if assignment[station] != NO_CATEGORY:
            busy_s[station] += backlog.closed_s[station, assignment[station]]
    for category in range(len(backlog.items)):
        _fill(category, backlog.items[category], assignment, cycle_s, busy_s, load)
    items_in_all, low_s = 0.0, 1e-3
    for category in range(len(backlog.items)):
        items, idlest = backlog.items[category], 0
        for station in range(stations):
            items = 0.0 if assignment[station] == category else items
            idlest = station if busy_s[station] < busy_s[idlest] else idlest
        load[idlest, category] += items
        busy_s[idlest] += places.turn_s * min(1.0, items) + items * cycle_s[idlest]
    for station in range(stations):
        low_s = max(low_s, busy_s[station])
        for items in load[station]:
            docked_s[station], items_in_all = docked_s[station] + items * cycle_s[station], items_in_all + items

    shortest_s = np.inf
    for station in range(stations):
        for trip_s in places.trip_s[station]:
            shortest_s = min(shortest_s, trip_s)
    driving_s = _deal(load, places, dropping_s, max(low_s, items_in_all * shortest_s / backlog.vehicles))
    low_s = max(low_s, driving_s / backlog.vehicles)
    for work_s in dropping_s:
        low_s = max(low_s, work_s)
    # The longer the time, the fewer vehicles queue, so the shortest for which the fleet suffices is found by halving.
    high_s = low_s * (2 + places.queueing * (stations + len(dropping_s)))
    for _ in range(18):
        time_s, needed_s = (low_s + high_s) / 2, driving_s
        for station in range(stations):
            needed_s += places.queueing * docked_s[station] * docked_s[station] / (time_s - busy_s[station])
        for work_s in dropping_s:
            needed_s += places.queueing * work_s * work_s / (time_s - work_s)
        if needed_s > backlog.vehicles * time_s:
            low_s = time_s
        else:
            high_s = time_s
    return float(high_s)


@kernel
def _fill(category: int, items: float, assignment: Ints, cycle_s: Floats, busy_s: Floats, load: Floats) -> None:
    """Share a category's items among its stations so that they end together."""
    end_s = np.inf
    for _ in range(len(busy_s)):
        per_s, ahead = 0.0, items
        for station in range(len(busy_s)):
            if assignment[station] == category and busy_s[station] <= end_s + 1e-9:
                per_s, ahead = per_s + 1 / cycle_s[station], ahead + busy_s[station] / cycle_s[station]
        if per_s == 0 or ahead / per_s >= end_s:
            break
        end_s = ahead / per_s
    for station in range(len(busy_s)):
        if assignment[station] == category and busy_s[station] < end_s:
            load[station, category] += (end_s - busy_s[station]) / cycle_s[station]
            busy_s[station] = end_s


@kernel
def _deal(load: Floats, places: Places, dropping_s: Floats, least_s: float) -> float:
    """Send each part to the trailer where it adds least to driving and queueing. Returns the driving."""
    driving_s = 0.0
    for _ in range(_PARTS):
        for station in range(load.shape[0]):
            for category in range(load.shape[1]):
                items, best, best_s = load[station, category] / _PARTS, -1, np.inf
                for trailer in range(len(dropping_s) if items else 0):
                    cycle_s = places.drop_cycle_s[trailer]
                    use = (dropping_s[trailer] + items * cycle_s) / least_s
                    cost_s = places.trip_s[station, trailer] + _CROWDING * places.queueing * cycle_s * use * use
                    if places.takes[category, trailer] and cost_s < best_s:
                        best, best_s = trailer, cost_s
                if best >= 0:
                    dropping_s[best] += items * places.drop_cycle_s[best]
                    driving_s += items * places.trip_s[station, best]
    return driving_s
