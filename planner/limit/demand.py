"""A stream as the limit sees it: lots of items that are all alike to the floor, and when each item can be had."""

import math
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import cycle
from typing import NamedTuple

import numpy as np

from planner.limit.geometry import Geometry
from planner.routing.network import Floats
from plant.arrival import Arrival
from plant.errors import InputError
from plant.files.wording import folded

NO_LOT = -1


class Lot(NamedTuple):
    """The items of one line and category that may go to the same trailers."""

    line: int
    category: str
    trailers: tuple[int, ...]  # those that may take its items


class Demand:
    """The arrays are by item, in the order of arrival. An item that needs no vehicle is in no lot."""

    def __init__(self, geometry: Geometry, arrivals: Iterable[Arrival], spared: Mapping[str, bool] | None = None):
        """`spared` names items that got no vehicle in a run, each with whether it rode to the manual lane."""
        self._site = site = geometry.site
        self._category = {folded(name): c.id for c in site.categories for name in (*c.aliases, c.id)}
        self._category |= {name: c.id for c in site.categories for name in (*c.aliases, c.id)}
        self._taking = cache(self._trailers_taking)
        numbers: dict[Lot, int] = {}
        line_named, turns = {line.id: n for n, line in enumerate(site.lines)}, cycle(range(len(site.lines)))
        free_s, rows = [0.0] * len(site.lines), []
        for arrival in sorted(arrivals, key=lambda arrival: arrival.time_s):
            if arrival.line and arrival.line not in line_named:
                problem = f"the site has no line {arrival.line!r}"
                raise InputError(f"item {arrival.item_id!r}", problem, f"Name one of {', '.join(line_named)}.")
            number = line_named[arrival.line] if arrival.line else next(turns)
            line, scanned_s = site.lines[number], max(arrival.time_s, free_s[number])
            free_s[number], rode = scanned_s + line.induction_s, (spared or {}).get(arrival.item_id)
            lot = self._lot(number, arrival) if rode is None else None
            in_lot = numbers.setdefault(lot, len(numbers)) if lot else NO_LOT
            manual_s = 0.0 if lot or rode is False else line.manual_at_m / line.speed_mps
            rows.append((in_lot, number, max(arrival.time_s, 0.0), scanned_s, arrival.weight_kg or 0.0, manual_s))
        self.lots = list(numbers)
        lots, lines, self.arrived_s, self.scanned_s, self.weight_kg, manual_s = np.array(rows).reshape(-1, 6).T
        self.lot, self.line = lots.astype(np.int64), lines.astype(np.int64)

        trips_s = [
            (geometry.ride_s[:, None] + geometry.carry_s[:, lot.trailers])[geometry.line_of == lot.line].min()
            for lot in self.lots
        ]
        first_ride_s = np.array([geometry.ride_s[geometry.line_of == n].min() for n in range(len(site.lines))])
        self.ready_s: Floats = self.scanned_s + first_ride_s[self.line]  # the soonest that it can lie in a chute
        self.way_s: Floats = np.nan_to_num([*trips_s, 0.0], posinf=0.0)[self.lot] + manual_s  # from scan to end

    def _lot(self, line: int, arrival: Arrival) -> Lot | None:
        category = self._category.get(arrival.category) or self._category.get(folded(arrival.category))
        if category is None or not self._site.fleet.can_carry(arrival.weight_kg):
            return None
        weight_kg = arrival.weight_kg or 0.0
        trailers = tuple(number for number, most_kg in self._taking(category, arrival.trailer) if weight_kg <= most_kg)
        return Lot(line, category, trailers) if trailers else None

    def _trailers_taking(self, category: str, named: str | None) -> list[tuple[int, float]]:
        return [
            (number, trailer.max_kg or math.inf)
            for number, trailer in enumerate(self._site.trailers)
            if category in trailer.takes and named in (None, trailer.id)
        ]
