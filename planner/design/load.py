"""What a stream asks of a plant that does not exist yet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import numpy as np

from plant.arrival import Arrival
from plant.errors import InputError
from plant.files.wording import folded
from plant.site.brief import Brief

LEAST_RUSH_S = 30.0


class Lot(NamedTuple):
    """Items that are all alike to the floor. `door` is the one that their labels name."""

    line: int
    category: str
    door: str | None


class Load(NamedTuple):
    """The flow of items that a floor is designed for.

    `per_h` is the rate that the vehicles must keep up, and `shares` how it divides.
    """

    per_h: float
    shares: dict[Lot, float]
    mean_kg: float


def load_of(brief: Brief, arrivals: Sequence[Arrival], wait_s: float | None, throughput_per_h: float | None) -> Load:
    names = {folded(name): category.id for category in brief.categories for name in (*category.aliases, category.id)}
    lines, turns = {belt.id: n for n, belt in enumerate(brief.lines)}, cycle(range(len(brief.lines)))
    lots, carried = Counter[Lot](), []
    for item in sorted(arrivals, key=lambda item: item.time_s):
        if item.line and item.line not in lines:
            problem = f"the building has no line {item.line!r}"
            raise InputError(f"item {item.item_id!r}", problem, f"Name one of {', '.join(lines)}.")
        line = lines[item.line] if item.line else next(turns)
        if (category := names.get(folded(item.category))) and brief.fleet.can_carry(item.weight_kg):
            lots[Lot(line, category, item.trailer)] += 1
            carried.append(item)
    if not carried:
        remedy = "Give a stream with items of the building's categories; `medsort arrivals` shows how it is read."
        raise InputError("the arrivals", "no item needs a vehicle", remedy)

    times_s = np.array([item.time_s for item in carried])
    per_h = min(throughput_per_h or 0.0, 3600 * len(carried) / max(np.ptp(times_s), LEAST_RUSH_S))
    if wait_s is not None:
        per_h = max(per_h, rush_per_h(carried, wait_s))
    scanners_per_h = sum(3600 / belt.induction_s for belt in brief.lines)
    shares = {lot: count / len(carried) for lot, count in lots.most_common()}
    return Load(float(min(per_h, scanners_per_h)), shares, sum(i.weight_kg or 0.0 for i in carried) / len(carried))


def rush_per_h(arrivals: Sequence[Arrival], wait_s: float) -> float:
    """The rate that clears the hardest stretch of these items within twice this wait."""
    times_s, slack_s = np.sort([item.time_s for item in arrivals]), max(2 * wait_s, LEAST_RUSH_S)
    return max(
        float(3600 * count / ((times_s[count - 1 :] - times_s[: len(times_s) - count + 1]).min() + slack_s))
        for count in np.unique(np.geomspace(1, len(times_s), 40).round().astype(int)).tolist()
    )


def busiest(arrivals: Sequence[Arrival], count: int) -> list[Arrival]:
    """The `count` items in a row that arrive within the shortest time."""
    items = sorted(arrivals, key=lambda item: item.time_s)
    if len(items) <= count:
        return items
    times_s = np.array([item.time_s for item in items])
    first = int((times_s[count - 1 :] - times_s[: len(items) - count + 1]).argmin())
    return [replace(item, time_s=item.time_s - items[first].time_s) for item in items[first : first + count]]
