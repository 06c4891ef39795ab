"""The auditor's item records as arrays, in running time: the stream's, less the idle stretches that the run skipped."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from devices.world import ItemRecord
from devices.world.logbook import Logbook
from plant.machine import Seconds
from plant.site import Site

Floats = NDArray[np.float64]


def gaps(book: Logbook) -> list[tuple[Seconds, Seconds]]:
    """When in running time an idle stretch was skipped, and how much had been skipped in all by its end."""
    cuts = book.clock.cuts
    sums_s = accumulate(length_s for _, length_s in cuts)
    return [(at_s - book.clock.origin_s, sum_s) for (at_s, _), sum_s in zip(cuts, sums_s, strict=True)]


class Journeys:
    """The times of the items that had arrived when the run ended.

    What has not happened by then has the time infinity.
    """

    def __init__(self, site: Site, records: Iterable[ItemRecord], book: Logbook) -> None:
        self.end_s = book.end_s
        self._cuts_s, self._skipped_s = np.array([(-np.inf, 0.0), *gaps(book)]).T
        last_s = book.end_s + self._skipped_s[-1]
        self.records = records = [r for r in records if r.scanned_s is not None or r.arrival_s < last_s]
        self.arrived_s = self._running_s(record.arrival_s for record in records)
        self.scanned_s = self._running_s(record.scanned_s for record in records)
        self.chute_s = self._running_s(record.chute_s for record in records)
        self.picked_s = self._running_s(record.picked_s for record in records)
        self.dropped_s = self._running_s(record.dropped_s for record in records)
        self.left_belt_s = np.minimum(self.chute_s, self.dropped_s)
        self.line = _numbered([line.id for line in site.lines], (record.line for record in records))
        self.station = _numbered([station.id for station in site.stations], (record.station for record in records))
        self.trailer = _numbered([trailer.id for trailer in site.trailers], (record.trailer for record in records))

        # An item that reached no station has the number -1, so the last entry is the ride that it is allowed.
        rides_s = [line.ride_s(station) for line in site.lines for station in line.stations]
        ride_s = np.array([*rides_s, max(line.loop_s for line in site.lines)])[self.station]
        self.inducted_s = np.minimum(self.scanned_s, self.end_s)
        self.taken_s = np.minimum(np.minimum(self.picked_s, self.dropped_s), self.end_s)
        self.due_s = np.minimum(self.inducted_s + ride_s, self.taken_s)  # when it could have been taken

    @property
    def delays_s(self) -> Floats:
        """Like the auditor's waits, but also of the items that no vehicle took."""
        return np.asarray(np.maximum(self.inducted_s - self.arrived_s, 0.0) + self.taken_s - self.due_s)

    def _running_s(self, stream_times_s: Iterable[Seconds | None]) -> Floats:
        times_s = np.array([np.inf if time_s is None else time_s for time_s in stream_times_s])
        # Records are rounded to the millisecond, so the arrival that ends a gap can seem to lie just inside it.
        gap = np.searchsorted(self._cuts_s + self._skipped_s, times_s + 0.002, side="right") - 1
        return np.asarray(times_s - self._skipped_s[gap])


def _numbered(ids: list[str], names: Iterable[str | None]) -> NDArray[np.int64]:
    number: dict[str | None, int] = {name: index for index, name in enumerate(ids)}
    return np.array([number.get(name, -1) for name in names], dtype=np.int64)
