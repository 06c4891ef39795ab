"""What calibration has found out, and how sure it is."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Sample = TypeVar("Sample")

HELD_OUT_EVERY = 4
SURE = 2.0  # standard errors: about 95%
_MAD_TO_SD = 1.4826
_OUTLIER_SDS = 6.0
_COMMON_SHARE = 0.85


@dataclass(frozen=True, slots=True)
class Value:
    """One key of the site. A station's is `stations.ID.handling_s`."""

    key: str
    before: float | None
    after: float | None
    samples: int
    uncertainty: float | None = None  # half the width of a 95% range
    spread: float | None = None  # the standard deviation of single occasions
    left_alone: str = ""  # why the journal cannot tell
    at_least: bool = False  # the journal shows only that it is no lower
    changed: bool = False  # within the journal, so that only the samples since then count


@dataclass(frozen=True, slots=True)
class Check:
    """The error of predicted times, on samples that were not fitted on, as a share of the time that they took."""

    what: str
    samples: int
    error_before: float  # each sample's error counts, whichever its sign
    error_after: float
    bias_before: float  # of the sum; below 0, the site promises more than the plant does
    bias_after: float


def left_alone(key: str, before: float | None, samples: int, why: str) -> Value:
    return Value(key, before, before, samples, left_alone=why)


def rounded(number: float) -> float:
    """To three digits, and no finer than a thousandth."""
    return round(float(f"{number:.3g}"), 3) + 0.0


def split(samples: Iterable[Sample]) -> tuple[list[Sample], list[Sample]]:
    """Those to fit on, and those to check with."""
    fitted = list(samples)
    held_out = fitted[HELD_OUT_EVERY - 1 :: HELD_OUT_EVERY]
    del fitted[HELD_OUT_EVERY - 1 :: HELD_OUT_EVERY]
    return fitted, held_out


def is_usual(errors: Floats, least: Floats | float) -> NDArray[np.bool_]:
    """False for a stall or a lost message: an error far beyond the others', and more than `least`."""
    if not len(errors):
        return np.zeros(0, np.bool_)
    off = np.abs(errors - np.median(errors))
    usual: NDArray[np.bool_] = off <= np.maximum(_OUTLIER_SDS * _MAD_TO_SD * np.median(off), least)
    return usual


def usual_times(times_s: Iterable[float]) -> Floats:
    """A time that is common is no outlier, even if most others are alike, as with a device that works in ticks."""
    every = np.fromiter(times_s, np.float64)
    if not len(every):
        return every
    middle_s = float(np.median(every))
    common_s = float(np.quantile(np.abs(every - middle_s), _COMMON_SHARE, method="lower"))
    return every[is_usual(every, max(0.02 + 0.1 * middle_s, 1.5 * common_s))]


def mean_of(key: str, before: float, times_s: Floats, least: float, most: float) -> Value:
    spread = float(times_s.std(ddof=1))
    mean = min(max(rounded(float(times_s.mean())), least), most)
    return Value(key, before, mean, len(times_s), rounded(SURE * spread / math.sqrt(len(times_s))), rounded(spread))


def checked(what: str, took_s: Floats, before_s: Floats | float, after_s: Floats | float) -> list[Check]:
    """Nothing, if no time was held out."""
    if (total_s := float(took_s.sum())) <= 0:
        return []
    errors_s = before_s - took_s, after_s - took_s
    sums_s = [*(np.abs(error_s).sum() for error_s in errors_s), *(error_s.sum() for error_s in errors_s)]
    return [Check(what, len(took_s), *(round(float(sum_s) / total_s, 4) + 0.0 for sum_s in sums_s))]
