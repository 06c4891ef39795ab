"""Safe intervals: when a place is clear of every other vehicle's route. Found only for places that a search meets."""

from typing import NamedTuple

import numpy as np

from planner.compiling import inlined, unsigned
from planner.routing.network import Floats, Ints, Network
from planner.routing.passers import NUMBER, VEHICLE, Passers
from planner.routing.timetable import ARRIVE, ENTER

UNKNOWN = -1
OPENS, CLOSES = 0, 1
FIRST, END = 0, 1


class Intervals(NamedTuple):
    """Scratch space that outlives a search, so that none is allocated during one."""

    rows: Ints  # by place: its FIRST row in `safe`, or UNKNOWN, and the END of its rows
    safe: Floats
    busy: Floats  # by vehicle: its pass by the place in hand; NaN between places
    busy_vehicles: Ints


def make_intervals(network: Network, vehicles: int, steps: int) -> Intervals:
    """Room for a timetable of this many steps a vehicle. A step uses two places, and a use may split an interval."""
    places = len(network.conflicts_from) - 1
    most = places + 2 * vehicles * steps * int(np.diff(network.conflicts_from).max())
    return Intervals(
        np.empty((places, 2), np.int32),
        np.empty((most, 2)),
        np.full((vehicles, 2), np.nan),
        np.empty(vehicles, np.int32),
    )


@inlined
def find_safe(
    net: Network,
    times: Floats,
    count: Ints,
    base: Ints,
    passers: Passers,
    planned: int,
    place: int,
    found: Intervals,
    first: int,
) -> int:
    """Write the intervals of `place` in time order from the row `first` on. Returns the next free row.

    Released steps count from for ever, so that nobody slips in before them. A vehicle uses several conflicting
    places in a row, and joining those uses first saves most of the cutting.
    """
    (entries, size, passed), (rows, safe, busy, busy_vehicles) = passers, found
    safe[first, OPENS], safe[first, CLOSES], end, met = -np.inf, np.inf, first + 1, 0
    for at in range(net.conflicts_from[place], net.conflicts_from[place + 1]):
        near = unsigned(net.conflicts[unsigned(at)])
        for passer in range(size[near]):
            vehicle = unsigned(entries[near, passer, VEHICLE])
            if vehicle == planned:
                continue
            step = unsigned(entries[near, passer, NUMBER] - passed[vehicle])
            if near >= len(net.is_berth):
                from_s, to_s = times[vehicle, step, ENTER], times[vehicle, step, ARRIVE]
            else:
                from_s = times[vehicle, step, ARRIVE]
                to_s = times[vehicle, step + 1, ENTER] if step + 1 < count[vehicle] else np.inf
            from_s, to_s = -np.inf if step <= base[vehicle] else from_s - net.gap_s, to_s + net.gap_s
            if np.isnan(busy[vehicle, OPENS]):
                busy[vehicle, OPENS], busy[vehicle, CLOSES] = from_s, to_s
                busy_vehicles[met], met = vehicle, met + 1
            elif from_s < busy[vehicle, CLOSES] and busy[vehicle, OPENS] < to_s:
                busy[vehicle, OPENS] = min(busy[vehicle, OPENS], from_s)
                busy[vehicle, CLOSES] = max(busy[vehicle, CLOSES], to_s)
            else:
                end = _cut_out(safe, first, end, from_s, to_s)
    for at in range(met):
        vehicle = unsigned(busy_vehicles[at])
        end = _cut_out(safe, first, end, busy[vehicle, OPENS], busy[vehicle, CLOSES])
        busy[vehicle, OPENS] = np.nan
    rows[place, FIRST], rows[place, END] = first, end
    return end


@inlined
def _cut_out(safe: Floats, first: int, end: int, from_s: float, to_s: float) -> int:
    """Take the time between `from_s` and `to_s` out of these rows. Returns their new end."""
    low = high = first
    while high < end and safe[unsigned(high), OPENS] < to_s:
        low += safe[unsigned(high), CLOSES] <= from_s
        high += 1
    if low >= high:
        return end
    opens_s, closes_s = safe[low, OPENS], safe[high - 1, CLOSES]
    keeps_head, keeps_tail = opens_s <= from_s and from_s > -np.inf, to_s <= closes_s and to_s < np.inf
    shift = keeps_head + keeps_tail - (high - low)
    if shift > 0:
        for row in range(end - 1, high - 1, -1):
            safe[row + 1, OPENS], safe[row + 1, CLOSES] = safe[row, OPENS], safe[row, CLOSES]
    elif shift < 0:
        for row in range(high, end):
            safe[row + shift, OPENS], safe[row + shift, CLOSES] = safe[row, OPENS], safe[row, CLOSES]
    if keeps_head:
        safe[low, CLOSES] = from_s
    if keeps_tail:
        safe[low + keeps_head, OPENS], safe[low + keeps_head, CLOSES] = to_s, closes_s
    return end + shift
