"""The paper's search over assignments (its section 5.1), corrected.

A candidate is an order of all stations. The categories take the first ones and the rest stay spare, so the same moves
also bring spare stations into use.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from planner.batch.arrays import Ints
from planner.batch.batch import Batch, Schedule
from planner.batch.stopping import SecondsLeft
from planner.vns import Fitness, NeighbourhoodSearch, Order, exchanges, reversals

Routing = Callable[[Ints], tuple[Schedule, int]]  # an assignment's routes, and how far they fall short of fitting


def busiest_nearest(batch: Batch) -> Order:
    """Section 5.1.1: the more items a category has, the nearer to the scanner is its station."""
    nearest_first = batch.times.conveyor.argsort(kind="stable")
    busiest_first = (-np.diff(batch.starts)).argsort(kind="stable")
    return order_of(nearest_first[busiest_first.argsort()], batch.stations)


def order_of(assignment: Ints, stations: int) -> Order:
    used: list[int] = assignment.tolist()
    return (*used, *(station for station in range(stations) if station not in used))


class AssignmentSearch:
    """One run of the variable neighbourhood search on a batch."""

    def __init__(self, batch: Batch, routing: Routing, seed: int, seconds_left: SecondsLeft) -> None:
        self._routing, self._categories = routing, len(batch.categories)
        self._known: dict[Order, Fitness] = {}
        moves = [partial(move, used=self._categories) for move in (reversals, exchanges)]
        # The makespan needs no routes, and rules out most neighbours of a feasible order.
        self._search = NeighbourhoodSearch(self._fitness, moves, seed, seconds_left, lambda o: (0, batch.level(o)))

    def best(self, start: Order) -> tuple[Schedule, int]:
        """The best schedule found, and how far it falls short of fitting the fleet."""
        return self._route(self._search.run(start))

    def run(self, start: Order) -> Schedule | None:
        """The best schedule found that fits the fleet."""
        schedule, shortfall = self.best(start)
        return None if shortfall else schedule

    def _fitness(self, order: Order) -> Fitness:
        """The paper scores all infeasible candidates alike; the shortfall leads the search out of them."""
        used = order[: self._categories]
        if used not in self._known:
            schedule, shortfall = self._route(order)
            self._known[used] = shortfall, schedule.level
        return self._known[used]

    def _route(self, order: Order) -> tuple[Schedule, int]:
        return self._routing(np.array(order[: self._categories], np.int64))
