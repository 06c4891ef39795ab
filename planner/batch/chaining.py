"""The paper's Algorithm 3, corrected, which it calls dynamic programming: fill one vehicle after another."""

import numpy as np

from planner.batch.arrays import NONE, Ints, Places
from planner.batch.batch import Batch, Schedule
from planner.batch.routing import earliest_untaken
from planner.compiling import compiled


def route_one_by_one(batch: Batch, assignment: Ints, vehicles: int) -> tuple[Schedule, int]:
    """The routes, and how many items they leave behind."""
    successor, used, left = _route_one_by_one(
        batch.reach(assignment), batch.starts, batch.pickups(assignment), vehicles
    )
    return Schedule(assignment, successor, used, batch.level(assignment.tolist())), left


@compiled
def _route_one_by_one(first: Places, starts: Ints, pickup: Ints, vehicles: int) -> tuple[Ints, int, int]:
    items, categories = first.shape
    successor = np.full(items, NONE, np.int64)
    skip, ends = np.arange(items + 1, dtype=np.uint32), starts[1:]
    everything = np.empty((1, categories), np.uint32)  # what a vehicle can reach before its first item
    for category in range(categories):
        everything[0, category] = starts[category]

    leads = np.empty(min(vehicles, items), np.int64)
    for vehicle in range(len(leads)):  # lines 1 to 6: the earliest items start a vehicle each
        leads[vehicle] = earliest_untaken(skip, everything, len(everything) - 1, ends, pickup)
        skip[leads[vehicle]] += 1
    left = items - len(leads)
    for vehicle in range(len(leads)):  # lines 7 to 15: each vehicle in turn takes the first item that it can reach
        item = int(leads[vehicle])
        while item != NONE:
            following = earliest_untaken(skip, first, item, ends, pickup)
            if following != NONE:
                skip[following] += 1
                left -= 1
            successor[item] = following
            item = following
    return successor, len(leads), left
