"""From the results of a few runs to the range that the next one would fall in."""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist, fmean, median

Range = dict[str, float | None]

_SURE = NormalDist().inv_cdf(0.95)
_SHARED_VALUES = 1.0
# Fewer times than this hardly tell their own spread, so a usual one, as a share, counts as two more of them.
_FEW, _USUAL_SPREAD, _USUAL_WEIGHT = 4, 0.12, 2
_STUDENT = {1: 6.314, 2: 2.920, 3: 2.353}  # for these degrees of freedom, the series below is too far off


def no_range() -> Range:
    return dict.fromkeys(("mean", "median", "low", "high"))


def range_of(values: Sequence[float], *, least: float = 0.0, most: float = math.inf) -> Range:
    """An infinite value stands for "never"."""
    return _range(values, lambda finite: _interval(finite, 0.0) if len(finite) > 1 else None, least, most)


def range_of_times(times_s: Sequence[float], doubt: float, *, least: float = 0.0) -> Range:
    """Times vary by factors. `doubt` is a deviation, as a share, that the runs have in common and so cannot show."""

    def interval(finite: list[float]) -> tuple[float, float]:
        if not any(finite):
            return 0.0, 0.0
        low, high = (_interval_of_few if len(finite) < _FEW else _interval)(list(map(math.log1p, finite)), doubt)
        return math.expm1(low), math.expm1(high)

    return _range(times_s, interval, least, math.inf)


def _range(
    values: Sequence[float], interval: Callable[[list[float]], tuple[float, float] | None], least: float, most: float
) -> Range:
    finite = [value for value in values if value < math.inf]
    if 2 * len(finite) <= len(values):
        return no_range()
    mean = fmean(finite)
    found = no_range() | {"mean": round(mean, 1), "median": round(median(finite), 1)}
    if ends := interval(finite):
        low, high = ends
        found["low"] = round(min(max(low, least), mean), 1)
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
        middle - math.hypot(_reach(2 * lower, count - 1, count), _SURE * doubt),
        middle + math.hypot(_reach(2 * upper, count - 1, count), _SURE * doubt),
    )


def _interval_of_few(logarithms: list[float], doubt: float) -> tuple[float, float]:
    middle, count = fmean(logarithms), len(logarithms)
    squares = sum((value - middle) ** 2 for value in logarithms) + _USUAL_WEIGHT * _USUAL_SPREAD**2
    reach = math.hypot(_reach(squares, count - 1 + _USUAL_WEIGHT, count), _SURE * doubt)
    return middle - reach, middle + reach


def _reach(squares: float, freedom: int, count: int) -> float:
    z = _SURE
    student = _STUDENT.get(freedom) or z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (
        96 * freedom**2
    )
    return student * math.sqrt(squares / freedom * (1 + 1 / count))
