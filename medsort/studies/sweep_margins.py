"""How a recommended fleet fares on a worse day than the one that it was sized for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from devices.faults import load_faults
from medsort.studies.sweep import Case, Inputs
from medsort.studies.sweep_sizing import Point, Target
from medsort.studies.sweep_trials import Trial

MOST_SEEDS = 2
GROWTH, MORE_GROWTH = 1.1, 1.2


class Margin(NamedTuple):
    """How the recommended fleet does on one kind of worse day.

    `holds` says whether the mean of its runs meets the target. With growth, a throughput target grows too.
    """

    what: str
    point: Point
    holds: bool


def margins(
    inputs: Inputs, case: Case, seeds: int, target: Target, points: Callable[[Sequence[Trial]], list[Point]]
) -> list[Margin]:
    """`points` makes the runs."""
    mild, more = load_faults("mild"), min(math.ceil(case.vehicles * MORE_GROWTH), inputs.site.max_vehicles)
    faults = "mild" if inputs.faults == load_faults("none") else "harsh" if inputs.faults == mild else None
    days = [(f"{faults} faults", replace(inputs, faults=load_faults(faults)), case, 1.0)] if faults else []
    for growth, vehicles in ((GROWTH, case.vehicles), (MORE_GROWTH, more)):
        denser = tuple(replace(item, time_s=item.time_s / growth) for item in inputs.arrivals)
        what = f"{growth - 1:.0%} more items an hour" + " and a larger fleet" * (vehicles > case.vehicles)
        days.append((what, replace(inputs, arrivals=denser), case._replace(vehicles=vehicles), growth))
    found = points([Trial(own, setting, min(seeds, MOST_SEEDS)) for _, own, setting, _ in days])
    return [
        Margin(what, point, _grown(target, growth).is_met_on_average(point))
        for (what, _, _, growth), point in zip(days, found, strict=True)
    ]


def _grown(target: Target, growth: float) -> Target:
    return replace(target, throughput_per_h=target.throughput_per_h * growth) if target.throughput_per_h else target
