"""The linear programme: the shortest span, from the first pickup to the last drop, in which some items can be carried.

Its variables are trips: loaded ones by lot, station, trailer and way, and empty ones by trailer, station and way. There
are too many ways to list, so those that the dual prices favour are added until none would help (column generation).
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np

from planner.limit.demand import Lot
from planner.limit.geometry import Geometry, Kind, Part
from planner.routing.network import Floats, Ints

QUARTER_MORE = 1.25
CLOSE_ENOUGH = 0.002  # the bound is true at every round, and this near to the best when the rounds end
MOST_ROUNDS = 60
NEW_TRIPS = 150  # of each kind, in one round
# Of ways that give the same span, the quicker is taken: each vehicle's time costs this share of the span's.
_THRIFT = 1e-4
_SPAN = 0


class Span(NamedTuple):
    """The programme's answer for some items."""

    least_s: float
    blame: dict[Part, float]  # by the dual prices: the share of the span that each part sets
    lot_s: Floats  # by lot: what one more item would add


class Programme:
    """The linear programme of one floor. It keeps the trips that it has found, so solving again is quick."""

    def __init__(self, geometry: Geometry, lots: Sequence[Lot]) -> None:
        self._geometry, self._site, site = geometry, geometry.site, geometry.site
        self._stations = stations = len(site.stations)
        self._sets = list(dict.fromkeys(lot.trailers for lot in lots))
        self._set_of = np.array([self._sets.index(lot.trailers) for lot in lots])
        kinds = list(dict.fromkeys(lot[:2] for lot in lots))
        self._kind_of = np.array([kinds.index(lot[:2]) for lot in lots])
        self._parts: list[Part | None] = []  # by row: whose time it counts
        self._lots, self._balance = self._rows([None] * len(lots)), self._rows([None] * len(geometry.stop_parts))
        self._fleet, self._battery = self._rows([Part("fleet")] * 2)
        self._stops, self._zones = self._rows(geometry.stop_parts), self._rows(geometry.zone_parts)
        self._categories = self._rows([Part("station")] * len(kinds))
        self._filled, self._swapped = self._rows([None] * len(site.trailers)), self._rows([None] * len(self._sets))
        (self._starts,) = self._rows([None])
        self._kinds = np.array([part.kind if part else "" for part in self._parts])
        self._time = np.zeros(len(self._parts))  # by row: the seconds that it has for each second of the span

        # Every loaded trip that may be made, but for its way.
        options = [
            (number, station, trailer)
            for number, lot in enumerate(lots)
            for station in np.flatnonzero(geometry.line_of == lot.line).tolist()
            for trailer in lot.trailers
        ]
        lot_of, station_of, trailer_of = np.array(options).T
        drivable = np.isfinite(geometry.carry_s + geometry.return_s)[station_of, trailer_of]
        self._lot, self._station, self._trailer = lot_of[drivable], station_of[drivable], trailer_of[drivable]
        self._stranded = np.bincount(self._lot, minlength=len(lots)) == 0
        self._per_item = np.array([1 / (trailer.max_items or math.inf) for trailer in site.trailers])
        self._cycle_s = np.where(np.isfinite(geometry.cycle_s), geometry.cycle_s, 0.0)
        battery = site.fleet.battery
        self._charging_per_s = battery.charging_h / battery.driving_h if battery else 0.0
        self._thrift = _THRIFT / site.fleet.count

        self._solver = highspy.Highs()  # type: ignore[no-untyped-call]
        self._solver.silent()
        self._solver.setOptionValue("presolve", "off")
        free, nothing = np.full(len(self._parts), np.inf), np.zeros(0, np.int32)
        self._solver.addRows(len(free), -free, free, 0, nothing, nothing, np.zeros(0))
        fixed = np.zeros((1 + stations + len(site.trailers), len(free)))
        starting, swapping = fixed[1 : 1 + stations], fixed[1 + stations :]
        starting[np.arange(stations), self._balance[:stations]], starting[:, self._starts] = -1.0, 1.0
        for number, trailer in enumerate(site.trailers):
            swapping[number, self._stops[stations + number]] = max(0, trailer.swap_s - self._cycle_s[stations + number])
            swapping[number, self._filled[number]] = -1.0
            swapping[number, self._swapped] = [-(number in trailers) for trailers in self._sets]
        self._add(np.arange(len(fixed)) == _SPAN, fixed)
        self._add_first_trips()

    def solve(
        self, items: Floats, weight_kg: Floats, vehicles: float, ready_s: Floats | None, relieved: Kind = "none"
    ) -> Span:
        """`items` and `weight_kg` are by lot. Every part of the kind `relieved` can do a quarter more.

        `ready_s` has the items' earliest pickups, in order. A run loses a little at its ends, since each vehicle must
        wait for a first item, and saves a little: vehicles start at the docks with full batteries, trailers start
        empty, and nothing need return. Without `ready_s`, the flow is steady and has no ends.
        """
        if (items[self._stranded] > 0).any():
            return Span(math.inf, {Part("lane"): 1.0}, np.zeros(len(items)))
        vehicles *= QUARTER_MORE if relieved == "fleet" else 1.0
        self._set_time(vehicles, relieved)
        self._set_bounds(items, weight_kg, vehicles, ready_s)
        least_s = 0.0
        for _ in range(MOST_ROUNDS):
            self._solver.run()
            if self._solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                raise ArithmeticError(f"HiGHS could not solve the limit: {self._solver.getModelStatus()}")
            found_s, prices = self._solver.getObjectiveValue(), -np.array(self._solver.getSolution().row_dual)
            loaded_s, empty_s = self._savings_s(prices)
            best_s = np.zeros(len(items))
            np.maximum.at(best_s, self._lot, loaded_s)
            least_s = max(least_s, found_s - best_s @ items - max(0.0, empty_s.max()) * items.sum())
            if least_s >= found_s * (1 - CLOSE_ENOUGH):
                break
            self._add_loaded(_most_saving(loaded_s))
            self._add_empty(*np.divmod(_most_saving(empty_s.ravel()), empty_s.shape[1]))
        return Span(float(least_s / (1 + self._thrift * vehicles)), self._blame(prices), -prices[self._lots])

    def _rows(self, parts: Sequence[Part | None]) -> Ints:
        self._parts += parts
        return np.arange(len(self._parts) - len(parts), len(self._parts), dtype=np.int32)

    def _set_time(self, vehicles: float, relieved: Kind) -> None:
        time = np.where(self._kinds == relieved, QUARTER_MORE, self._kinds != "")
        time[[self._fleet, self._battery]] = vehicles
        for row in np.flatnonzero(time != self._time).tolist():
            self._solver.changeCoeff(row, _SPAN, -time[row])
        self._time = time

    def _set_bounds(self, items: Floats, weight_kg: Floats, vehicles: float, ready_s: Floats | None) -> None:
        steady = ready_s is None
        site, lower, upper = self._site, np.full(len(self._parts), -np.inf), np.zeros(len(self._parts))
        lower[self._lots] = upper[self._lots] = items
        for number, trailers in enumerate(self._sets):
            within = np.array([set(trailers).issuperset(other) for other in self._sets])[self._set_of]
            most_items = max(site.trailers[trailer].max_items or math.inf for trailer in trailers)
            most_kg = max(site.trailers[trailer].max_kg or math.inf for trailer in trailers)
            loads = max(items[within].sum() / most_items, weight_kg[within].sum() / most_kg)
            upper[self._swapped[number]] = -loads if steady else len(trailers) - math.ceil(loads - 1e-9)
        if ready_s is not None:
            upper[self._fleet] = (ready_s[0] - ready_s[: int(vehicles)]).sum()
            upper[self._starts], upper[self._filled] = vehicles, 1.0
            upper[self._battery] = vehicles * 3600 * site.fleet.battery.charging_h if site.fleet.battery else 0.0
            # A place's last cycle need not run out, but the last item must still be carried.
            carry_s = self._geometry.carry_s.min()
            upper[self._stops] = self._cycle_s - carry_s
            upper[self._categories] = self._cycle_s[: self._stations].max() - carry_s
        if not site.rules.one_station_per_category:
            upper[self._categories] = np.inf
        rows = np.arange(len(lower), dtype=np.int32)
        self._solver.changeRowsBounds(len(rows), rows, lower, upper)  # type: ignore[attr-defined]

    def _savings_s(self, prices: Floats) -> tuple[Floats, Floats]:
        """What one trip by the cheapest way would take off the span: loaded by option, and empty [station, trailer]."""
        geometry, fleet, stations = self._geometry, self._site.fleet, self._stations
        busy = max(0.0, prices[self._fleet] + prices[self._battery]) + self._thrift
        per_zone_s = np.maximum(prices[self._zones], 0.0)
        between = geometry.ways.price(busy + max(0.0, prices[self._battery]) * self._charging_per_s, per_zone_s)
        standing, balance = busy + geometry.in_zone @ per_zone_s, prices[self._balance]
        visit = prices[self._stops] * self._cycle_s
        picking = visit[:stations] + standing[:stations] * geometry.handling_s + balance[:stations]
        dropping = visit[stations:] + standing[stations:] * fleet.drop_s - balance[stations:]
        dropping += prices[self._filled] * self._per_item
        loaded = (between[:stations, stations:] + picking[:, None] + dropping)[self._station, self._trailer]
        loaded += prices[self._lots][self._lot]
        loaded += prices[self._categories][self._kind_of[self._lot]] * self._cycle_s[self._station]
        docking = standing[:stations] * fleet.dock_s - balance[:stations]
        return -loaded, -(between[stations:, :stations].T + docking[:, None] + balance[stations:])

    def _add_first_trips(self) -> None:
        """Round trips by the quickest ways: for each lot the shortest, and then the shortest of all."""
        geometry = self._geometry
        geometry.ways.price(1.0, np.zeros(len(self._zones)))
        by_time = np.argsort((geometry.carry_s + geometry.return_s)[self._station, self._trailer], kind="stable")
        chosen = np.union1d(by_time[np.unique(self._lot[by_time], return_index=True)[1]], by_time[:NEW_TRIPS])
        self._add_loaded(chosen.astype(np.int32))
        self._add_empty(*np.unique([self._station[chosen], self._trailer[chosen]], axis=1))

    def _add_loaded(self, options: Ints) -> None:
        lot, station, trailer = self._lot[options], self._station[options], self._trailer[options]
        (cost, columns), each = self._trips(station, trailer, loaded=True), np.arange(len(options))
        stop = self._stations + trailer
        columns[each, self._lots[lot]] = 1.0
        columns[each, self._categories[self._kind_of[lot]]] = self._cycle_s[station]
        columns[each, self._stops[station]] = self._cycle_s[station]
        columns[each, self._stops[stop]] = self._cycle_s[stop]
        columns[each, self._filled[trailer]] = self._per_item[trailer]
        self._add(cost, columns)

    def _add_empty(self, station: Ints, trailer: Ints) -> None:
        self._add(*self._trips(station, trailer, loaded=False))

    def _trips(self, station: Ints, trailer: Ints, *, loaded: bool) -> tuple[Floats, Floats]:
        whole_s, driving_s, held_s = self._geometry.trips(station, trailer, loaded=loaded)
        columns, each = np.zeros((len(station), len(self._parts))), np.arange(len(station))
        columns[:, self._fleet], columns[:, self._battery] = whole_s, whole_s + self._charging_per_s * driving_s
        columns[:, self._zones] = held_s
        columns[each, self._balance[station]] = 1.0 if loaded else -1.0
        columns[each, self._balance[self._stations + trailer]] = -1.0 if loaded else 1.0
        return self._thrift * whole_s, columns

    def _add(self, cost: Floats, columns: Floats) -> None:
        count, (column, row) = len(cost), np.nonzero(columns)
        starts = np.searchsorted(column, np.arange(count)).astype(np.int32)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._solver.addCols(
            count, cost.astype(np.float64), *bounds, len(row), starts, row.astype(np.int32), columns[column, row]
        )

    def _blame(self, prices: Floats) -> dict[Part, float]:
        blame: dict[Part, float] = defaultdict(float)
        for row in np.flatnonzero(prices * self._time > 1e-6).tolist():
            if part := self._parts[row]:
                blame[self._busiest_for(row) if part == Part("station") else part] += prices[row] * self._time[row]
        return dict(blame)

    def _busiest_for(self, row: int) -> Part:
        """Where a category may have only one station, the one with its shortest round trip stands for it."""
        own = np.flatnonzero(self._categories[self._kind_of[self._lot]] == row)
        round_s = (self._geometry.carry_s + self._geometry.return_s)[self._station[own], self._trailer[own]]
        return self._geometry.stop_parts[int(self._station[own[round_s.argmin()]])]


def _most_saving(savings_s: Floats) -> Ints:
    best = np.argsort(-savings_s, kind="stable")[:NEW_TRIPS]
    return best[savings_s[best] > 0].astype(np.int32)
