"""From the results of a few runs to the range that the next one would fall in."""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist, fmean, median

Range = dict[str, float | None]

_SURE = NormalDist().inv_cdf(0.95)
_SHARED_VALUES = 1.0
_STUDENT = {1: 6.314, 2: 2.920, 3: 2.353}  # for these degrees of freedom, the series below is too far off


def no_range() -> Range:
    return dict.fromkeys(("mean", "median", "low", "high"))


def range_of(values: Sequence[float], *, least: float = 0.0, most: float = math.inf) -> Range:
    """An infinite value stands for "never"."""
    return _range(values, lambda finite: _interval(finite, 0.0), least, most)


def range_of_times(times_s: Sequence[float], doubt: float) -> Range:
    """Times vary by factors. `doubt` is a deviation, as a share, that the runs have in common and so cannot show."""

    def interval(finite: list[float]) -> tuple[float, float]:
        low, high = _interval([math.log1p(time_s) for time_s in finite], doubt if any(finite) else 0.0)
        return math.expm1(low), math.expm1(high)

    return _range(times_s, interval, 0.0, math.inf)


def _range(
    values: Sequence[float], interval: Callable[[list[float]], tuple[float, float]], least: float, most: float
) -> Range:
    finite = [value for value in values if value < math.inf]
    if 2 * len(finite) <= len(values):
        return no_range()
    mean = fmean(finite)
    found = no_range() | {"mean": round(mean, 1), "median": round(median(finite), 1)}
    if len(finite) > 1:
        low, high = interval(finite)
        found["low"] = round(max(min(low, mean), least), 1)
        found["high"] = round(min(max(high, mean), most), 1) if len(finite) >= 0.95 * len(values) else None
    return found


def _interval(values: list[float], doubt: float) -> tuple[float, float]:
    """A 90% prediction interval. Each side has a spread of its own, since delays have a long tail."""
    middle, count = median(values), len(values)
    below = sum((value - middle) ** 2 for value in values if value < middle)
    above = sum((value - middle) ** 2 for value in values if value > middle)
    # A few values say little about the shape, so each side is drawn toward the other.
    shared = min(0.5, _SHARED_VALUES / count)
    lower, upper = ((1 - shared) * own + shared * other for own, other in ((below, above), (above, below)))
    return (
        middle - math.hypot(_reach(lower, count), _SURE * doubt),
        middle + math.hypot(_reach(upper, count), _SURE * doubt),
    )


def _reach(squares: float, count: int) -> float:
    freedom, z = count - 1, _SURE
    student = _STUDENT.get(freedom) or z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (
        96 * freedom**2
    )
    return student * math.sqrt(2 * squares / freedom * (1 + 1 / count))
