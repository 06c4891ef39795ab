"""Greedy pairing: give the open items to the vehicles, from where and when each comes free.

Unlike the paper's Algorithm 3, it lets an item wait in its chute, so it always has an answer.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

NO_VEHICLE = -1
_NO_ITEM = -1


class Driving(NamedTuple):
    """Times on empty lanes."""

    carry_s: Floats  # [station, trailer]: from the start of a pickup to the end of the drop
    return_s: Floats  # [trailer, station]
    cycle_s: Floats  # [station]: least time between two pickups


class Queue(NamedTuple):
    """Open items. Those of one station stand in the order in which its arm will take them."""

    station: Ints
    trailer: Ints
    ready_s: Floats
    credit_s: Floats  # how much later a pickup may be and still be preferred: age and urgency


class Openings(NamedTuple):
    """When vehicles and docks come free."""

    reach_s: Floats  # [vehicle, station]: the earliest pickup there; infinite if it may not go
    empty_s: Floats  # [vehicle, station]: the driving that this takes
    dock_free_s: Floats


class Pickups(NamedTuple):
    """For each item, the vehicle that is to fetch it, and when."""

    vehicle: Ints
    pickup_s: Floats
    spare_s: Floats  # how long its vehicle could wait before setting off


@njit(cache=True)
def pair_up(queue: Queue, openings: Openings, driving: Driving, empty_weight: float) -> Pickups:
    """Again and again, take the cheapest pair of a vehicle and the first item of a chute.

    The cost is the time of the pickup, and `empty_weight` for each second of empty driving.
    """
    reach_s, empty_s, free_s = openings.reach_s.copy(), openings.empty_s.copy(), openings.dock_free_s.copy()
    items, (vehicles, stations) = len(queue.station), reach_s.shape
    plan = Pickups(np.full(items, NO_VEHICLE), np.full(items, np.inf), np.zeros(items))
    first, behind = np.full(stations, _NO_ITEM), np.empty(items, np.int64)
    for item in range(items - 1, -1, -1):
        behind[item], first[queue.station[item]] = first[queue.station[item]], item
    best, best_cost = np.full(stations, NO_VEHICLE), np.full(stations, np.inf)
    taken, served = NO_VEHICLE, -1
    while True:
        cheapest, least = -1, np.inf
        for station in range(stations):
            item = first[station]
            if item == _NO_ITEM:
                continue
            # Only the vehicle just taken has moved, so most stations need look at no other.
            low, high = taken, taken + 1
            if station == served or best[station] == taken:
                low, high, best_cost[station] = 0, vehicles, np.inf
            open_s = max(queue.ready_s[item], free_s[station])
            for vehicle in range(low, high):
                cost = max(open_s, reach_s[vehicle, station]) + empty_weight * empty_s[vehicle, station]
                if cost < best_cost[station]:
                    best[station], best_cost[station] = vehicle, cost
            if best_cost[station] - queue.credit_s[item] < least:
                cheapest, least = station, best_cost[station] - queue.credit_s[item]
        if cheapest < 0:
            return plan
        served, taken, item = cheapest, best[cheapest], first[cheapest]
        pickup_s = max(queue.ready_s[item], free_s[served], reach_s[taken, served])
        plan.vehicle[item], plan.pickup_s[item], plan.spare_s[item] = taken, pickup_s, pickup_s - reach_s[taken, served]
        first[served], free_s[served] = behind[item], pickup_s + driving.cycle_s[served]
        trailer = queue.trailer[item]
        for station in range(stations):
            empty_s[taken, station] = driving.return_s[trailer, station]
            reach_s[taken, station] = pickup_s + driving.carry_s[served, trailer] + empty_s[taken, station]
