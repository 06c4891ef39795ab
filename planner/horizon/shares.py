"""Sharing whole things (stations, vehicles) in proportion to demand."""

import heapq
from collections.abc import Sequence

import numpy as np

from planner.batch.pairing import cheapest_pairing

NO_CATEGORY = -1
_BARRED_S = 1e9


def apportion(
    seats: int, weights: Sequence[float], most: Sequence[int] | None = None, *, one_first: bool = True
) -> list[int]:
    """Each seat goes to whoever has the most weight per seat; with `one_first`, only once everybody has one."""
    counts, first = [0] * len(weights), 1e12 if one_first else 2.0
    claims = [(-first * weight, n) for n, weight in enumerate(weights) if weight > 0 and (most is None or most[n])]
    heapq.heapify(claims)
    while claims and seats:
        _, n = heapq.heappop(claims)
        counts[n], seats = counts[n] + 1, seats - 1
        if most is None or counts[n] < most[n]:
            heapq.heappush(claims, (-weights[n] / counts[n], n))
    return counts


def busiest_nearest(stations: int, shares: Sequence[float], *, one_each: bool) -> list[int]:
    """The paper's initial solution, as a category for each station in belt order."""
    counts = apportion(stations, shares, [1] * len(shares) if one_each else None)
    busiest_first = sorted(range(len(shares)), key=lambda category: -shares[category])
    assignment = [category for category in busiest_first for _ in range(counts[category])]
    return assignment + [NO_CATEGORY] * (stations - len(assignment))


def shortest_trips(trip_s: Sequence[Sequence[float]], shares: Sequence[float], *, one_each: bool) -> list[int]:
    """As many stations for each category as `busiest_nearest` gives it, placed for the least driving.

    `trip_s` is by station and category, and infinite where a station may not serve a category.
    """
    seats = busiest_nearest(len(trip_s), shares, one_each=one_each)
    each = {category: shares[category] / seats.count(category) / sum(shares) for category in seats}
    driving_s = [[0.0 if c == NO_CATEGORY else each[c] * min(row[c], _BARRED_S) for c in seats] for row in trip_s]
    cost = np.round(np.array(driving_s).reshape(len(seats), len(seats)) * 1000).astype(np.int64)
    return [seats[seat] for seat in cheapest_pairing(cost, np.ones(cost.shape, np.bool_))[1]]
