"""The mix of categories to expect, from the scans so far."""

import math
from collections.abc import Sequence

LONG_ITEMS = 200  # how many scans the mix remembers
SHORT_ITEMS = 16  # and how many it is checked against
SIGMAS = 6.0  # a difference between the two must be this unlikely to count as a shift, since each scan is a new try


def after_scan(mix: Sequence[float], recent: Sequence[float], category: int) -> tuple[list[float], list[float]]:
    """Both are fading counts by category. When the recent scans no longer fit the mix, they replace it."""
    mix = [count * (1 - 1 / LONG_ITEMS) + (n == category) for n, count in enumerate(mix)]
    recent = [count * (1 - 1 / SHORT_ITEMS) + (n == category) for n, count in enumerate(recent or [0.0] * len(mix))]
    scale, freedom = sum(recent) / (sum(mix) + len(mix)), len(mix) - 1
    # The G-test. Fading counts vary half as much as plain ones, hence the 4.
    surprise = 4 * sum(now * math.log(now / (scale * (ever + 1))) for now, ever in zip(recent, mix, strict=True) if now)
    if surprise > freedom + SIGMAS * math.sqrt(2 * freedom) > 0:
        mix = [count + 0.5 for count in recent]
    return mix, recent


def shrink_to_mean(counts: Sequence[float]) -> list[float]:
    """Counts drawn toward their mean by as much as chance alone could have spread them (after James and Stein)."""
    mean = sum(counts) / len(counts)
    chi_square = sum((count - mean) ** 2 for count in counts) / mean
    kept = max(0.0, 1 - 2 * (len(counts) - 1) / chi_square) if chi_square else 0.0
    return [mean + kept * (count - mean) for count in counts]
