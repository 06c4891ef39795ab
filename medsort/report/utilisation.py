"""How busy each part of the plant was: over the whole run, and while items waited for it."""

from dataclasses import dataclass

import numpy as np

from devices.world.logbook import Activity, Logbook
from medsort.report.journeys import Floats, Journeys
from planner.limit import Geometry
from plant.site import Site

WORKING: tuple[Activity, ...] = ("carrying", "driving", "picking", "dropping", "waiting")


@dataclass(frozen=True, slots=True)
class Use:
    """How busy one part of the plant was.

    `waited_s` is the waiting of the items that needed this part, and `busy_s` how much of that it was busy.
    """

    name: str
    overall: float
    waited_s: float
    busy_s: float

    @property
    def pressed(self) -> float:
        return self.busy_s / self.waited_s if self.waited_s else 0.0


@dataclass(frozen=True, slots=True)
class Utilisation:
    """How busy all parts of the plant were. `traffic` counts a vehicle as busy while it stands in mid-order."""

    scanners: list[Use]
    stations: list[Use]
    trailers: list[Use]
    fleet: Use
    traffic: Use


def measure(site: Site, journeys: Journeys, book: Logbook, traffic: bool) -> Utilisation:
    cycles_s = Geometry(site, traffic=traffic).cycle_s.tolist()
    scanners, stations, trailers = [], [], []
    for number, line in enumerate(site.lines):
        own = journeys.line == number
        busy = _busy(journeys.scanned_s[own], line.induction_s)
        scanners.append(_use(line.id, busy, journeys.arrived_s[own], journeys.inducted_s[own], book.end_s))
    for number, station in enumerate(site.stations):
        own = journeys.station == number
        busy = _busy(journeys.picked_s[own], cycles_s[number])
        stations.append(_use(station.id, busy, journeys.due_s[own], journeys.taken_s[own], book.end_s))
    loads = np.array([record.trailer_load or 0 for record in journeys.records])
    for number, trailer in enumerate(site.trailers):
        own = journeys.trailer == number
        drops_s, load = journeys.dropped_s[own], loads[own]
        order = np.argsort(drops_s)
        is_last_of_load = np.diff(load[order], append=load[order][-1:]) > 0
        busy = _busy(drops_s[order], cycles_s[len(site.stations) + number] + is_last_of_load * trailer.swap_s)
        trailers.append(_use(trailer.id, busy, journeys.due_s[own], journeys.taken_s[own], book.end_s))

    def fleet_share(name: str, *activities: Activity) -> Use:
        busy_s = np.cumsum([0.0, *np.sum([book.slots[activity] for activity in activities], axis=0)])
        times_s = np.minimum(np.arange(len(busy_s)) * book.slot_s, book.end_s)
        return _use(name, (times_s, busy_s / max(1, len(book.names))), journeys.due_s, journeys.taken_s, book.end_s)

    return Utilisation(
        scanners,
        stations,
        trailers,
        fleet_share("fleet", *WORKING, "charging", "broken"),
        fleet_share("traffic", "waiting"),
    )


def _busy(starts_s: Floats, length_s: float | Floats) -> tuple[Floats, Floats]:
    """Times, and the busy seconds up to each. A job ends when the next begins; with many lengths, jobs are in order."""
    starts_s = np.sort(starts_s[np.isfinite(starts_s)])
    lengths_s = np.minimum(length_s, np.diff(starts_s, append=np.inf))
    sums_s = np.cumsum(lengths_s)
    times_s, busy_s = np.column_stack([starts_s, starts_s + lengths_s]), np.column_stack([sums_s - lengths_s, sums_s])
    return np.append(-1.0, times_s), np.append(0.0, busy_s)


def _use(name: str, busy: tuple[Floats, Floats], from_s: Floats, until_s: Floats, end_s: float) -> Use:
    overall = float(np.interp(end_s, *busy)) / end_s if end_s else 0.0
    busy_s = np.interp(until_s, *busy) - np.interp(from_s, *busy)
    return Use(name, overall, float(np.sum(until_s - from_s)), float(busy_s.sum()))
