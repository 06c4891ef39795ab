"""From the runs of a sweep to the smallest fleet that meets a target."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean

from medsort.studies.sweep import Case, Run
from medsort.studies.sweep_intervals import Estimate, estimate
from plant.errors import InputError
from plant.files.wording import counted

WORTH_ADDING = 0.2  # a quarter more vehicles must sort a twentieth more, or take a tenth off the wait
ALWAYS_WORTH = 0.05


@dataclass(frozen=True, slots=True)
class Point:
    """One policy, belt speed and fleet, over all seeds. `bottleneck` is the one that most runs had."""

    policy: str
    conveyor_mps: float | None
    vehicles: int
    runs: int
    failed: int
    throughput_per_h: Estimate
    wait_p95_s: Estimate
    makespan_s: Estimate
    fleet_busy: float
    bottleneck: str
    limit_per_h: float

    @property
    def series(self) -> str:
        return self.policy if self.conveyor_mps is None else f"{self.policy}, belt {self.conveyor_mps:g} m/s"

    def row(self) -> dict[str, object]:
        """Flat: each `_ci` is half the width of the 95% confidence interval of the mean before it."""
        cells: dict[str, object] = {}
        for name in self.__slots__:
            value = getattr(self, name)
            cells |= {name: value.mean, f"{name}_ci": value.margin} if isinstance(value, Estimate) else {name: value}
        return cells


@dataclass(frozen=True, slots=True)
class Target:
    """The throughput and the wait that a fleet must reach."""

    throughput_per_h: float | None = None
    wait_p95_s: float | None = None

    def __bool__(self) -> bool:
        return self.throughput_per_h is not None or self.wait_p95_s is not None

    def __str__(self) -> str:
        rate = [] if self.throughput_per_h is None else [f"at least {self.throughput_per_h:,g} items/h"]
        wait = [] if self.wait_p95_s is None else [f"a wait of at most {self.wait_p95_s:,g} s for 95% of items"]
        return " and ".join(rate + wait)

    def is_met(self, point: Point) -> bool:
        """By the whole confidence interval, and with no failed run."""
        return not point.failed and self._allows(point.throughput_per_h.low, point.wait_p95_s.high)

    def is_met_on_average(self, point: Point) -> bool:
        return not point.failed and self._allows(point.throughput_per_h.mean, point.wait_p95_s.mean)

    def shortfall(self, point: Point) -> float:
        """By what factor its means miss the harder part of the target; up to 1 if they meet it."""
        slow = (self.throughput_per_h or 0.0) / max(point.throughput_per_h.mean, 1e-3)
        return max(slow, 0.0 if self.wait_p95_s is None else point.wait_p95_s.mean / max(self.wait_p95_s, 1e-3))

    def _allows(self, throughput_per_h: float, wait_p95_s: float) -> bool:
        fast_enough = self.throughput_per_h is None or throughput_per_h >= self.throughput_per_h
        return fast_enough and (self.wait_p95_s is None or wait_p95_s <= self.wait_p95_s)


def checked_target(throughput_per_h: float | None, wait_p95_s: float | None) -> Target:
    if throughput_per_h is not None and not 0 < throughput_per_h < math.inf:
        raise InputError("--throughput", f"{throughput_per_h:g} is no throughput", "Give items an hour, above 0.")
    if wait_p95_s is not None and not 0 <= wait_p95_s < math.inf:
        raise InputError("--wait", f"{wait_p95_s:g} is no wait", "Give seconds, from 0 up.")
    return Target(throughput_per_h, wait_p95_s)


@dataclass(frozen=True, slots=True)
class Sizing:
    """The answer for one policy and belt speed; `vehicles` is None if no fleet that was tried meets the target."""

    policy: str
    conveyor_mps: float | None
    vehicles: int | None
    vehicles_on_average: int | None
    verdict: str
    enough_vehicles: int | None = None  # more than these did not help


def summarise(runs: Mapping[Case, Run]) -> list[Point]:
    """`runs` are in the order of the grid."""
    points = []
    for _, group in groupby(runs, key=lambda case: case._replace(seed=0)):
        cases = list(group)
        own = [runs[case] for case in cases]
        points.append(
            Point(
                policy=cases[0].policy,
                conveyor_mps=cases[0].conveyor_mps,
                vehicles=cases[0].vehicles,
                runs=len(own),
                failed=sum(not run.passed for run in own),
                throughput_per_h=estimate([run.throughput_per_h for run in own]),
                wait_p95_s=estimate([run.wait_p95_s for run in own]),
                makespan_s=estimate([run.makespan_s for run in own]),
                fleet_busy=round(fmean(run.fleet_busy for run in own), 3),
                bottleneck=Counter(run.bottleneck for run in own).most_common(1)[0][0],
                limit_per_h=round(fmean(run.limit_per_h for run in own), 1),
            )
        )
    return points


def by_series(points: Sequence[Point]) -> list[list[Point]]:
    return [list(series) for _, series in groupby(points, key=lambda point: (point.policy, point.conveyor_mps))]


def enough(series: Sequence[Point]) -> Point | None:
    """The fleet past which more vehicles have stopped helping, if the sweep went far enough to show one."""
    for number, point in enumerate(series[:-1]):
        larger = series[number + 1 :]
        if not point.failed and not any(_helps(point, other) for other in larger):
            return point
    return None


def best_effort(series: Sequence[Point]) -> Point:
    """The fleet to name where none meets the target, or there is no target."""
    sound = [point for point in series if not point.failed] or series
    return enough(sound) or sound[-1]


def plateau(series: Sequence[Point]) -> str | None:
    if (point := enough(series)) is None:
        return None
    largest = series[-1]
    own_per_h, largest_per_h = point.throughput_per_h.mean, largest.throughput_per_h.mean
    rates = f"{own_per_h:,.0f} items/h, and {largest.vehicles} sort {largest_per_h:,.0f}"
    cause = "" if largest.bottleneck in ("none", "fleet") else f" The bottleneck then is: {largest.bottleneck}."
    return f"{point.series}: more than {counted(point.vehicles, 'vehicle')} do not help; they sort {rates}.{cause}"


def _helps(point: Point, larger: Point) -> bool:
    """It raises the throughput, or shortens the wait, by a fair part of what it adds to the fleet."""
    worth = WORTH_ADDING * min(1.0, larger.vehicles / point.vehicles - 1)
    shorter_s = point.wait_p95_s.mean - larger.wait_p95_s.mean
    sorts_more = larger.throughput_per_h.mean > point.throughput_per_h.mean * (1 + min(worth, ALWAYS_WORTH))
    return sorts_more or shorter_s > max(1.0, 2 * worth * point.wait_p95_s.mean)


def size(series: Sequence[Point], target: Target) -> Sizing:
    """`series` is in the order of rising fleets."""
    sure = next((point.vehicles for point in series if target.is_met(point)), None)
    likely = next((point.vehicles for point in series if target.is_met_on_average(point)), None)
    plenty = enough(series)
    verdict = f"{series[0].series}: {' '.join(_sentences(series, target, sure, likely))}"
    return Sizing(series[0].policy, series[0].conveyor_mps, sure, likely, verdict, plenty.vehicles if plenty else None)


def _sentences(series: Sequence[Point], target: Target, sure: int | None, likely: int | None) -> Iterator[str]:
    if sure is None:
        largest = series[-1]
        limit = f" With {largest.vehicles} the bottleneck is: {largest.bottleneck}."
        if enough(series):
            yield "no fleet that was tried, and larger ones had stopped helping."
        else:
            yield "no fleet that was tried." + (limit if largest.bottleneck != "none" else "")
    else:
        yield f"{sure} vehicle{'s' * (sure > 1)}."
        untried = max((point.vehicles for point in series if point.vehicles < sure), default=0) + 1
        if untried < sure:
            yield f"Not tried: {untried}." if untried == sure - 1 else f"Not tried: {untried} to {sure - 1}."
        if worse := [str(point.vehicles) for point in series if point.vehicles > sure and not target.is_met(point)]:
            yield f"Larger fleets that miss it: {', '.join(worse)}."
    if likely != sure:
        yield f"With {likely} the mean meets it, but not the whole interval; more --seeds may settle that."
