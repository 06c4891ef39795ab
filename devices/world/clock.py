"""Stream time, in which arrivals are due and results are reported, against the plant time that machines see."""

import math

from plant.machine import Seconds


class StreamClock:
    """Converts between plant time and the seconds of the stream.

    Second 0 is when a scanner is first allowed to induct. Idle stretches can be cut out of plant time.
    """

    def __init__(self) -> None:
        self.origin_s: Seconds = math.inf
        self.cuts: list[tuple[Seconds, Seconds]] = []  # when in plant time, and how much
        self._cut_s: Seconds = 0.0

    @property
    def started(self) -> bool:
        return self.origin_s < math.inf

    def stream_s(self, now: Seconds) -> Seconds:
        return now - self.origin_s + self._cut_s

    def plant_s(self, stream_s: Seconds) -> Seconds:
        return self.origin_s + (stream_s - self._cut_s)

    def cut(self, now: Seconds, length_s: Seconds) -> None:
        self.cuts.append((now, length_s))
        self._cut_s += length_s

    def stream_s_at(self, plant_s: Seconds) -> Seconds:
        """Like `stream_s`, for any moment of the past. All that came before the stream is its second 0."""
        return max(0.0, plant_s - self.origin_s + sum(length_s for at_s, length_s in self.cuts if at_s <= plant_s))
