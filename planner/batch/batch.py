"""An instance as arrays, and what follows from an assignment of categories to stations.

Items are numbered by category and then by release, so each category is one timeline whichever station it gets. An
assignment is an array with the station of each category.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from planner.batch.arrays import NONE, Ints, Places
from planner.batch.reach import first_reachable, index_releases
from planner.batch.ticks import ExactTicks, coarsen, to_ticks
from plant.instance import Instance


class Times(NamedTuple):
    """The times of an instance, in ticks."""

    release: ExactTicks  # [item]
    conveyor: ExactTicks  # [station]
    travel: ExactTicks  # [trailer, station]
    handling: int


class Schedule(NamedTuple):
    """An assignment of categories to stations, with a route for each vehicle."""

    assignment: Ints
    successor: Ints  # [item]: the item that its vehicle carries next, or NONE
    vehicles: int
    level: int  # the makespan, as an index into `Batch.makespans`


class ImpossibleBatch(Exception):
    """No fleet, however large, can carry the batch."""


class Batch:
    """Needs at least one item."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.stations = len(instance.stations)
        self.categories, category = _number([item.category for item in instance.items])
        if len(self.categories) > self.stations:
            raise ImpossibleBatch(f"it has more categories ({len(self.categories)}) than stations ({self.stations})")
        trailers, trailer = _number([item.trailer for item in instance.items])
        seconds = [item.release_s for item in instance.items]
        seconds += [station.conveyor_s for station in instance.stations]
        seconds += [station.travel_s[name] for name in trailers for station in instance.stations]
        seconds.append(instance.handling_s)
        times_s = np.fromiter(seconds, np.float64, len(seconds))

        self.order = np.lexsort((times_s[: len(category)], category))
        self.category, self.trailer = category[self.order], trailer[self.order]
        self.starts = self.category.searchsorted(np.arange(len(self.categories) + 1))
        ticks, self.ticks_per_s = to_ticks(times_s)
        coarse, self.blur = coarsen(ticks)
        self.exact = self._split(ticks)
        self.times = self._split(coarse) if ticks is not coarse else self.exact
        self._require_free_arms()
        self._index = index_releases(self.times.release, self.starts)

        # A category's last drop depends on its own station alone, so the makespan takes one of only a few values.
        release, conveyor, travel, handling = self.exact
        last_drop = np.maximum.reduceat(release[:, None] + travel.take(self.trailer, axis=0), self.starts[:-1])
        last_drop += conveyor + handling
        self.makespans: list[int] = sorted(set(last_drop.ravel().tolist()))
        self.levels = np.array(self.makespans, last_drop.dtype).searchsorted(last_drop)  # [category, station]
        self._levels: list[list[int]] = self.levels.tolist()

    def __len__(self) -> int:
        return len(self.order)

    def _split(self, ticks: ExactTicks) -> Times:
        layout = ticks[len(self) : -1].reshape(-1, self.stations)
        return Times(ticks[self.order], layout[0], layout[1:], int(ticks[-1]))

    def _require_free_arms(self) -> None:
        release, category = self.exact.release, self.category
        crowded = (release[1:] - release[:-1] < self.exact.handling) & (category[1:] == category[:-1])
        if crowded.any():
            first, second = (self.instance.items[index].id for index in self.order[crowded.argmax() :][:2])
            raise ImpossibleBatch(f"the arm is still busy with {first!r} when {second!r} of the same category arrives")

    def level(self, stations: Iterable[int]) -> int:
        """The makespan when the categories, in order, get these stations."""
        return max(map(list.__getitem__, self._levels, stations))

    def makespan_s(self, level: int) -> float:
        return self.makespans[level] / self.ticks_per_s

    def pickups(self, assignment: Ints) -> Ints:
        pickup: Ints = self.times.release + self.times.conveyor[assignment][self.category]
        return pickup

    def reach(self, assignment: Ints) -> Places:
        """[item, category]: the category's first item that can follow this one, or the category's end."""
        first = self._reach(assignment, -self.blur)
        if self.blur:
            self._settle_near_ties(assignment, first, self._reach(assignment, self.blur))
        return first

    def _reach(self, assignment: Ints, margin: int) -> Places:
        release, conveyor, travel, handling = self.times
        return first_reachable(
            release, self.trailer, self.starts, conveyor, travel, handling + margin, self._index, assignment
        )

    def _settle_near_ties(self, assignment: Ints, first: Places, surely: Places) -> None:
        release, conveyor, travel, handling = self.exact
        item, target = np.nonzero(first != surely)
        home, station, trailer = assignment[self.category[item]], assignment[target], self.trailer[item]
        arrival = release[item] + conveyor[home] + handling + travel[trailer, home] + travel[trailer, station]
        doubts = zip(arrival - conveyor[station], first[item, target], surely[item, target], strict=True)
        first[item, target] = [bisect_left(release, earliest, low, high) for earliest, low, high in doubts]

    def named_assignment(self, schedule: Schedule) -> dict[str, str]:
        stations = (self.instance.stations[station].id for station in schedule.assignment.tolist())
        return dict(zip(self.categories, stations, strict=True))

    def named_routes(self, schedule: Schedule) -> list[list[str]]:
        """Each vehicle's items, the vehicles in the order of their first pickups."""
        leads = np.ones(len(self) + 1, np.bool_)  # the last cell takes NONE
        leads[schedule.successor] = False
        heads = leads[:-1].nonzero()[0]
        heads = heads[self.pickups(schedule.assignment)[heads].argsort(kind="stable")]
        items, order, successor = self.instance.items, self.order.tolist(), schedule.successor.tolist()
        routes = []
        for item in heads.tolist():
            route = []
            while item != NONE:
                route.append(items[order[item]].id)
                item = successor[item]
            routes.append(route)
        return routes


def _number(names: Sequence[str]) -> tuple[list[str], Ints]:
    """The distinct names in order of appearance, and each entry's place among them."""
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    return list(places), np.fromiter(map(places.__getitem__, names), np.int64, len(names))
