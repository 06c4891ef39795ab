"""How long the controller takes over its events."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterable

BOUNDS_S = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0)
RECENT = 500


class Timings:
    """The wall times of one kind of event."""

    def __init__(self) -> None:
        self.counts = [0] * (len(BOUNDS_S) + 1)  # up to each bound, and beyond the last
        self.total_s = 0.0
        self.recent_s: deque[float] = deque(maxlen=RECENT)

    def add(self, took_s: float) -> None:
        self.counts[bisect_left(BOUNDS_S, took_s)] += 1
        self.total_s += took_s
        self.recent_s.append(took_s)


def quantiles(values: Iterable[float], *shares: float) -> list[float | None]:
    ordered = sorted(values)
    return [ordered[min(int(share * len(ordered)), len(ordered) - 1)] if ordered else None for share in shares]
