"""The limit of a floor for a stream, and what sets it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from planner.limit.demand import NO_LOT, Demand
from planner.limit.geometry import Geometry, Kind, Part
from planner.limit.programme import QUARTER_MORE, Programme, Span
from planner.routing.network import Floats
from plant.arrival import Arrival
from plant.site import Site

HELPS = 0.1  # the fleet is the bottleneck only if a quarter more vehicles would raise the limit by this share
KEEPS_UP = 0.95  # a floor whose limit is this share of what the scanners can bring is no bottleneck
SCANNER_FULL = 0.9
_MOST_TAILS = 4
_ROUNDING_S = 0.001  # of a run's makespan


class Rate(NamedTuple):
    """The most items an hour, with the part of the plant that sets it."""

    per_h: float
    bottleneck: Part


class End(NamedTuple):
    """The soonest that a stream can be done, with the part of the plant that sets it."""

    makespan_s: float
    part: Part


class Capacity:
    """One floor and one stream. Asking again, for another fleet, is much quicker than the first time."""

    def __init__(
        self,
        site: Site,
        arrivals: Iterable[Arrival],
        *,
        traffic: bool = True,
        spared: Mapping[str, bool] | None = None,
    ) -> None:
        """`spared` names items that got no vehicle in a run, each with whether it rode to the manual lane."""
        self.site, self.geometry = site, Geometry(site, traffic=traffic)
        self._demand = demand = Demand(self.geometry, arrivals, spared)
        self._programme = Programme(self.geometry, demand.lots) if demand.lots else None
        carried = np.flatnonzero(demand.lot != NO_LOT)
        self._carried = carried[np.argsort(demand.ready_s[carried], kind="stable")]
        self._ends: dict[tuple[int, Kind], End] = {}

    def limit(self, vehicles: int) -> Rate:
        """A bound on `throughput_per_h`: the stream's items over the time at which the last is done."""
        end, stream = self._floor_end(vehicles), self.stream_end()
        if end.part.kind == "fleet" and self.gain(vehicles, "fleet") < HELPS:
            end = self._floor_end(vehicles, "fleet")
        part = stream.part if stream.makespan_s >= KEEPS_UP * end.makespan_s else end.part
        return Rate(self.limit_per_h(vehicles), part)

    def limit_per_h(self, vehicles: int, relieved: Kind = "none") -> float:
        """Every part of the kind `relieved` can do a quarter more."""
        stream = self.stream_end(relieved)
        makespan_s = max(self._floor_end(vehicles, relieved).makespan_s, stream.makespan_s) - _ROUNDING_S
        return math.ceil(len(self._demand.lot) / makespan_s * 36_000) / 10 if makespan_s > 0 else 0.0

    def gain(self, vehicles: int, relieved: Kind) -> float:
        """The share by which the limit rises if every part of this kind can do a quarter more."""
        today_per_h = self.limit_per_h(vehicles)
        return self.limit_per_h(vehicles, relieved) / today_per_h - 1 if today_per_h else 0.0

    def sustained(self, vehicles: int) -> Rate:
        """For an endless backlog of the stream's mix, with the time that charging and swapping trailers take."""
        demand, lines = self._demand, self.site.lines
        if not len(demand.lot):
            return Rate(0.0, Part("none"))
        scanning_s = np.bincount(demand.line, minlength=len(lines)) * [line.induction_s for line in lines]
        end = End(float(scanning_s.max()), Part("induction", lines[int(scanning_s.argmax())].id))
        if self._programme:
            span = self._programme.solve(*self._from(0), vehicles, None)
            end = max(end, End(span.least_s, _most_blamed(span)), key=lambda each: each.makespan_s)
        return Rate(round(len(demand.lot) / end.makespan_s * 3600, 1), end.part)

    def stream_end(self, relieved: Kind = "none") -> End:
        """When the last item is done if none ever waits past its scan."""
        demand, lines = self._demand, self.site.lines
        if not len(demand.lot):
            return End(0.0, Part("none"))
        scanned_s = self._scanned_sooner_s() if relieved == "induction" else demand.scanned_s
        last = int((scanned_s + demand.way_s).argmax())
        end_s, line = float(scanned_s[last] + demand.way_s[last]), lines[demand.line[last]]
        scans = int((demand.line == demand.line[last]).sum())
        is_full = scans > 1 and scans * line.induction_s >= SCANNER_FULL * (scanned_s[last] + line.induction_s)
        is_late = (demand.arrived_s + demand.way_s).max() < KEEPS_UP * end_s
        return End(end_s, Part("induction", line.id) if is_full or is_late else Part("none"))

    def _floor_end(self, vehicles: int, relieved: Kind = "none") -> End:
        if (vehicles, relieved) not in self._ends:
            self._ends[vehicles, relieved] = self._latest_tail(vehicles, relieved)
        return self._ends[vehicles, relieved]

    def _latest_tail(self, vehicles: int, relieved: Kind) -> End:
        """The items from any one on cannot be begun before that one is ready. The prices say which to try."""
        demand, first = self._demand, 0
        ends: dict[int, End] = {}
        if self._programme is None:
            return End(0.0, Part("none"))
        ready_s = demand.ready_s
        if relieved == "induction":
            ready_s = ready_s - demand.scanned_s + self._scanned_sooner_s()
        ready_s = np.minimum.accumulate(ready_s[self._carried][::-1])[::-1]
        while first not in ends and len(ends) < _MOST_TAILS:
            span = self._programme.solve(*self._from(first), vehicles, ready_s[first:], relieved)
            ends[first] = End(float(ready_s[first] + span.least_s), _most_blamed(span))
            first = int((ready_s + np.cumsum(span.lot_s[demand.lot[self._carried]][::-1])[::-1]).argmax())
        return max(ends.values(), key=lambda end: end.makespan_s)

    def _from(self, first: int) -> tuple[Floats, Floats]:
        """By lot, the count and the weight of the carried items from this one on."""
        demand, chosen = self._demand, self._carried[first:]
        lot, lots = demand.lot[chosen], len(demand.lots)
        weights_kg = np.bincount(lot, demand.weight_kg[chosen], lots)
        return np.bincount(lot, minlength=lots).astype(np.float64), weights_kg.astype(np.float64)

    def _scanned_sooner_s(self) -> Floats:
        demand, scanned_s = self._demand, np.zeros(len(self._demand.lot))
        for number, line in enumerate(self.site.lines):
            own = demand.line == number
            before_s = np.arange(own.sum()) * line.induction_s / QUARTER_MORE
            scanned_s[own] = np.maximum.accumulate(demand.arrived_s[own] - before_s) + before_s
        return scanned_s


def _most_blamed(span: Span) -> Part:
    """Of the kind that sets most of the span, the part that sets most."""
    kinds: dict[Kind, float] = defaultdict(float)
    for part, share in span.blame.items():
        kinds[part.kind] += share
    return max(span.blame, key=lambda part: (kinds[part.kind], span.blame[part]), default=Part("none"))
