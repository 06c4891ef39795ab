"""Confidence intervals of a mean, by Student's t, which is exact for the few seeds of a sweep."""

import math
from collections.abc import Sequence
from functools import cache
from statistics import fmean, stdev
from typing import NamedTuple

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean with its confidence interval. `margin` is half the width of the interval; a single value has none."""

    mean: float
    margin: float | None

    @property
    def low(self) -> float:
        return self.mean - (self.margin or 0.0)

    @property
    def high(self) -> float:
        return self.mean + (self.margin or 0.0)


def estimate(values: Sequence[float]) -> Estimate:
    count = len(values)
    margin = round(student_t(count - 1) * stdev(values) / math.sqrt(count), 3) if count > 1 else None
    return Estimate(round(fmean(values), 3), margin)


@cache
def student_t(degrees: int) -> float:
    """The two-sided quantile. SciPy has it too, but would add 120 MB and a quarter of a second for this one number."""
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        angle = (low + high) / 2
        low, high = (angle, high) if _within(angle, degrees) < CONFIDENCE else (low, angle)
    return math.sqrt(degrees) * math.tan(low)


def _within(angle: float, degrees: int) -> float:
    """The chance that |t| is below sqrt(degrees) × tan(angle) (Abramowitz and Stegun, 26.7.3 and 26.7.4)."""
    odd = degrees % 2
    series, term = 0.0, math.cos(angle) if odd else 1.0
    for power in range(odd, degrees - 1, 2):
        series += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * series) if odd else math.sin(angle) * series
