"""Which items a vehicle can still reach after a drop. At one station they are a suffix in time."""

import numpy as np

from planner.batch.arrays import Ints, Places
from planner.compiling import compiled


@compiled
def index_releases(release: Ints, starts: Ints) -> tuple[Places, int, int]:
    """Cut time into about one slot per item, so that finding a time takes a step or two however long the batch.

    Returns each category's first item in or after each slot, the first tick, and the log2 of a slot's length.
    """
    origin = latest = release[0]
    for tick in release:
        origin, latest = min(origin, tick), max(latest, tick)
    shift = 0
    while (latest - origin) >> shift > len(release):
        shift += 1
    slots = np.empty((len(starts) - 1, ((latest - origin) >> shift) + 3), np.uint32)
    for category in range(len(slots)):
        item = starts[category]
        for slot in range(slots.shape[1]):
            while item < starts[category + 1] and (release[item] - origin) >> shift < slot:
                item += 1
            slots[category, slot] = item
    return slots, origin, shift


@compiled
def first_reachable(
    release: Ints,
    trailer: Ints,
    starts: Ints,
    conveyor: Ints,
    travel: Ints,
    handling: int,
    index: tuple[Places, int, int],
    assignment: Ints,
) -> Places:
    """[item, category]: the category's first item that can follow this one, or the category's end."""
    slots, origin, shift = index
    categories, last_slot = slots.shape[0], slots.shape[1] - 2
    first = np.empty((len(release), categories), np.uint32)
    for source in range(categories):
        home = assignment[source]
        for target in range(categories):
            station, row = assignment[target], slots[target]
            lag = conveyor[home] + handling - conveyor[station]
            for item in range(np.uint32(starts[source]), np.uint32(starts[source + 1])):
                goal = np.uint32(trailer[item])
                earliest = release[item] + lag + travel[goal, home] + travel[goal, station]
                slot = np.uint32(min(max(earliest - origin, 0) >> shift, last_slot))
                low = np.int64(row[slot])
                high = np.int64(row[slot + 1]) if shift else low  # a slot of one tick needs no search
                while low < high:
                    middle = (low + high) >> 1
                    if release[middle] < earliest:
                        low = middle + 1
                    else:
                        high = middle
                first[item, target] = low
    return first
