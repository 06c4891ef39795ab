"""Where each vehicle was, in seconds of the stream."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from devices.world.clock import StreamClock
from plant.machine import Seconds

TRACK_COLUMNS = ("t", "vehicle", "x", "y")
STEP_S = 0.2
_CHUNK_STEPS = 2000


@dataclass(frozen=True, eq=False)
class Tracks:
    """The legs that all vehicles drove in a run."""

    vehicles: list[str]
    stretches: list[tuple[Seconds, Seconds, Seconds]]  # from, until, and what to add to get plant time
    legs: NDArray[np.float64]
    first_leg: NDArray[np.int64]

    def samples(self, step_s: Seconds = STEP_S) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
        """Chunks of times, and of `[time, vehicle] -> (x, y)`. Idle time that the run skipped has no samples."""
        from devices.world.geometry import positions

        for from_s, until_s, shift_s in self.stretches:
            stop = math.floor(until_s / step_s) + 1
            for start in range(math.ceil(from_s / step_s), stop, _CHUNK_STEPS):
                times_s = np.arange(start, min(start + _CHUNK_STEPS, stop), dtype=np.float64) * step_s
                yield times_s, positions(self.legs, self.first_leg, times_s + shift_s)

    def rows(self) -> Iterator[tuple[float, str, float, float]]:
        """The rows of `tracks.csv`."""
        for times_s, places in self.samples():
            for time_s, fleet in zip(times_s.round(3).tolist(), (places.round(4) + 0.0).tolist(), strict=True):
                for vehicle, (x, y) in zip(self.vehicles, fleet, strict=True):
                    yield time_s, vehicle, x, y


def stretches(clock: StreamClock, now: Seconds) -> list[tuple[Seconds, Seconds, Seconds]]:
    if not clock.started:
        return []
    found, from_s, shift_s = [], clock.origin_s, clock.origin_s
    for until_s, cut_s in [*clock.cuts, (now, 0.0)]:
        found.append((from_s - shift_s, until_s - shift_s, shift_s))
        from_s, shift_s = until_s, shift_s - cut_s
    return found
