"""The fewest vehicles for one assignment: a minimum path cover, found as a maximum matching of items to successors."""

from functools import partial

import numpy as np

from planner.batch.arrays import FAR, NONE, Flags, Ints, Places
from planner.batch.batch import Batch, Schedule
from planner.compiling import compiled


class Router:
    """Routes the assignments of one batch exactly."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._latest_first = (-batch.times.release).argsort(kind="stable")

    def route(self, assignment: Ints, give_up_at: int = FAR) -> tuple[Schedule, Flags]:
        """The schedule with the fewest vehicles, and its proof: a set of items with that many too few successors.

        A routing that comes to need `give_up_at` vehicles is left unfinished; then only the proof is of use.
        """
        batch = self._batch
        successor, vehicles, stuck = _match(
            batch.reach(assignment), batch.starts, batch.pickups(assignment), self._latest_first, give_up_at
        )
        return Schedule(assignment, successor, vehicles, batch.level(assignment.tolist())), stuck


@partial(compiled, forceinline=True)
def earliest_untaken(skip: Places, first: Places, after: int, ends: Ints, pickup: Ints) -> int:
    """Of the untaken items that can follow `after` and lie before their category's `ends`, the first picked up.

    `skip[item]` is the item itself until it is taken, and then a later item with none untaken in between.
    """
    chosen, earliest, last = NONE, FAR, np.uint32(len(pickup) - 1)
    for category in range(len(ends)):
        start = first[after, category]
        item = skip[skip[start]]
        while skip[item] != item:
            skip[item] = skip[skip[item]]
            item = skip[item]
        skip[start] = item
        moment = pickup[min(item, last)] if item < ends[category] else FAR
        chosen = item if moment < earliest else chosen
        earliest = min(earliest, moment)
    return chosen


@compiled
def _match(first: Places, starts: Ints, pickup: Ints, latest_first: Ints, give_up_at: int) -> tuple[Ints, int, Flags]:
    """Give each item a successor: an untaken one if it can reach any, else one that another item can give up."""
    items, categories = first.shape
    successor = np.full(items, NONE, np.int64)
    predecessor = np.full(items, NONE, np.int64)
    skip = np.arange(items + 1, dtype=np.uint32)
    stuck = np.zeros(items, np.bool_)
    # What a failed search has seen can never help a later one, and is a suffix of each timeline.
    useless_from = starts[1:].copy()
    seen_from = starts[1:].copy()
    asked_by = np.empty(items, np.int64)
    asked = np.empty(items, np.int64)
    spans = np.empty((items + 1, 3), np.int64)  # a ring of (first item, end, the item that reaches them)
    vehicles = 0
    for root in latest_first:
        item = root
        free = earliest_untaken(skip, first, item, useless_from, pickup)
        if free == NONE:
            for category in range(categories):
                seen_from[category] = useless_from[category]
            count = front = back = 0
            while free == NONE:
                asked[count] = item
                count += 1
                for category in range(categories):
                    if first[item, category] < seen_from[category]:
                        spans[back, 0], spans[back, 1], spans[back, 2] = (
                            first[item, category],
                            seen_from[category],
                            item,
                        )
                        seen_from[category] = first[item, category]
                        back = back + 1 if back < items else 0
                if front == back:
                    break
                # Spans take turns, one item each, which keeps the search close to the root in time.
                taken, end, asker = spans[front, 0], spans[front, 1], spans[front, 2]
                front = front + 1 if front < items else 0
                if taken + 1 < end:
                    spans[back, 0], spans[back, 1], spans[back, 2] = taken + 1, end, asker
                    back = back + 1 if back < items else 0
                item = predecessor[taken]
                asked_by[item] = asker
                free = earliest_untaken(skip, first, item, seen_from, pickup)
            if free == NONE:
                vehicles += 1
                for category in range(categories):
                    useless_from[category] = seen_from[category]
                for index in range(count):
                    stuck[asked[index]] = True
                if vehicles == give_up_at:
                    break
                continue
        skip[free] = free + 1
        while free != NONE:
            predecessor[free] = item
            successor[item], free = free, successor[item]
            item = asked_by[item]
    return successor, vehicles, stuck
