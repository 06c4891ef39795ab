"""A stream as it was read: its items, how the file was understood, and the figures that describe it."""

import functools
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from plant.arrival import Arrival
from plant.files.arrivals.timeline import Floats
from plant.files.tables.bad_rows import Fault


@dataclass(frozen=True)
class Form:
    """How the file was understood."""

    format: str
    encoding: str | None
    delimiter: str | None
    sheet: str | None
    columns: dict[str, str]  # our name -> the file's
    ignored_columns: list[str]
    times: str
    rows: int  # with those that --from, --until, --repeated-ids and --skip-bad-rows leave out
    first_time: str | None  # as written, after its date if another column has that
    last_time: str | None


@dataclass(frozen=True)
class Stream:
    """The result of reading a file of arrivals."""

    each_item: Callable[[], Iterator[Arrival]]  # in time order; makes them one by one, and so takes little memory
    times_s: Floats
    mix: Counter[str]
    skipped: dict[int, Fault]  # by the row's number in the file
    warnings: list[str]
    form: Form

    @functools.cached_property
    def items(self) -> list[Arrival]:
        return list(self.each_item())

    @property
    def span_s(self) -> float:
        return round(float(self.times_s[-1] - self.times_s[0]), 6) if len(self.times_s) else 0.0

    def most_within(self, window_s: float) -> tuple[int, float]:
        """The most items that arrive in any stretch of this length, and when the first such stretch starts."""
        if not len(self.times_s):
            return 0, 0.0
        counts = np.searchsorted(self.times_s, self.times_s + window_s - 5e-7) - np.arange(len(self.times_s))
        return int(counts.max()), float(self.times_s[counts.argmax()])
