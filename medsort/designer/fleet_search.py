"""The smallest fleet that seems to meet a target, in a few runs."""

import math
from collections.abc import Callable, Sequence

from medsort.studies.sweep_sizing import Point, Target
from planner.design import rush_per_h
from plant.arrival import Arrival

MOST_ROUNDS = 6
_MOST_LEAP = 1.5  # further than this, vehicles get in each other's way, or a dock runs idle


def likely_fleet(point: Point, sorted_items: Sequence[Arrival], target: Target, items: Sequence[Arrival]) -> int:
    """For the target on `items`, from a run on `sorted_items`, if what a fleet can sort grows with its size."""
    needs = [target.throughput_per_h / max(point.throughput_per_h.mean, 1.0)] if target.throughput_per_h else []
    if target.wait_p95_s is not None:
        needs.append(rush_per_h(items, target.wait_p95_s) / rush_per_h(sorted_items, point.wait_p95_s.mean))
    return math.ceil(point.vehicles * min(max(max(needs), 1 / _MOST_LEAP), _MOST_LEAP))


def smallest(
    attempt: Callable[[list[int]], list[tuple[bool, int]]], start: int, most: int, can_go_on: Callable[[], bool]
) -> int | None:
    """From 1 to `most`. `attempt` runs two fleets side by side, and says of each if it will do, and which might.

    Unless it `can_go_on`, the first that will do is the answer. `most` is tried before the answer is None.
    """
    too_few, enough, guess = 0, most + 1, start
    for number in range(MOST_ROUNDS):
        left = range(too_few + 1, enough)
        if not left or (number and enough <= most and not can_go_on()):
            break
        if number >= 2:  # the guesses have not led there
            sizes = [left[len(left) // 3], most if enough > most else left[2 * len(left) // 3]]
        else:
            step = max(1, guess // 12)
            upper = min(max(guess, left[0] + step), left[-1])
            sizes = [max(upper - step, left[0]), upper]
        sizes = sorted(set(sizes))
        found = dict(zip(sizes, attempt(sizes), strict=True))
        enough = min([enough, *(size for size, (will_do, _) in found.items() if will_do)])
        too_few = max([too_few, *(size for size in sizes if size < enough)])
        guess = found[too_few if too_few in found else enough][1]
    return enough if enough <= most else None
