"""Greedy pairing: give the open items to the vehicles, from where and when each comes free.

Unlike the paper's Algorithm 3, it lets an item wait in its chute, so it always has an answer.
"""

from typing import NamedTuple

import numpy as np

from planner.batch.arrays import Floats, Ints
from planner.compiling import compiled, inlined
from planner.horizon.drops import Bookings, Drops, book, wait_s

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


@compiled
def pair_up(queue: Queue, openings: Openings, driving: Driving, drops: Drops, empty_weight: float) -> Pickups:
    """Again and again, take the cheapest pair of a vehicle and the first item of a chute.

    The cost is the time of the pickup, `empty_weight` for each second of empty driving, and the time lost to the queue
    at the trailer. The first cycle of that is left out, since so short a wait cannot be foreseen. A vehicle that is
    favoured for a station, as one on its way there is, counts no queue. One with no way to its trailer gets no
    further item.
    """
    reach_s, empty_s, free_s = openings.reach_s.copy(), openings.empty_s.copy(), openings.dock_free_s.copy()
    items, (vehicles, stations), trailers = len(queue.station), reach_s.shape, len(drops.cycle_s)
    plan = Pickups(np.full(items, NO_VEHICLE), np.full(items, np.inf), np.zeros(items))
    first, behind = np.full(stations, _NO_ITEM), np.empty(items, np.int64)
    for item in range(items - 1, -1, -1):
        behind[item], first[queue.station[item]] = first[queue.station[item]], item
    bookings = Bookings(np.empty((trailers, items + len(drops.trailer))), np.zeros(trailers, np.int64))
    for drop in range(len(drops.trailer)):
        book(bookings, drops.trailer[drop], drops.done_s[drop])
    best, best_cost = np.full(stations, NO_VEHICLE), np.full(stations, np.inf)
    taken, served = NO_VEHICLE, -1
    while True:
        cheapest, least, trailer, queued_s = -1, np.inf, -1, 0.0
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
            cost = best_cost[station] - queue.credit_s[item]
            if cost < least:
                pickup_s = max(open_s, reach_s[best[station], station])
                there, there_s, lost_s = _best_trailer(queue, driving, drops, bookings, item, pickup_s)
                cost += max(0.0, lost_s - drops.cycle_s[there]) * (empty_s[best[station], station] >= 0)
                if cost < least:
                    cheapest, least, trailer, queued_s = station, cost, there, there_s
        if cheapest < 0:
            return plan
        served, taken, item = cheapest, best[cheapest], first[cheapest]
        pickup_s = max(queue.ready_s[item], free_s[served], reach_s[taken, served])
        plan.vehicle[item], plan.pickup_s[item], plan.spare_s[item] = taken, pickup_s, pickup_s - reach_s[taken, served]
        first[served], free_s[served] = behind[item], pickup_s + driving.cycle_s[served]
        done_s = pickup_s + driving.carry_s[served, trailer] + queued_s
        book(bookings, trailer, done_s)
        for station in range(stations):
            empty_s[taken, station] = driving.return_s[trailer, station]
            reach_s[taken, station] = done_s + empty_s[taken, station]


@inlined
def _best_trailer(
    queue: Queue, driving: Driving, drops: Drops, bookings: Bookings, item: int, pickup_s: float
) -> tuple[int, float, float]:
    """The trailer, the wait there, and the time lost against a trip to the item's own trailer with no queue."""
    station, best = queue.station[item], queue.trailer[item]
    own_s = driving.carry_s[station, best] + driving.return_s[best, station]
    queued_s = lost_s = wait_s(bookings, best, pickup_s + driving.carry_s[station, best], drops.cycle_s[best])
    for other in range(len(drops.cycle_s) if queued_s else 0):
        longer_s = driving.carry_s[station, other] + driving.return_s[other, station] - own_s
        if drops.takes[item, other] and longer_s < lost_s:
            there_s = wait_s(bookings, other, pickup_s + driving.carry_s[station, other], drops.cycle_s[other])
            if longer_s + there_s < lost_s:
                best, queued_s, lost_s = other, there_s, longer_s + there_s
    return best, queued_s, lost_s
