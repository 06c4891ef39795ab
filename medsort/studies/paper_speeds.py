"""The paper's section 6.3: what the conveyor's speed does to the fleet and the makespan.

On a floor of whole metres, some speeds make every time a whole second. Vehicles then often come exactly in time, which
saves some of them and hides the effect of the speed itself. So each batch is also sized on a floor off that grid.
"""

from collections.abc import Iterator, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from medsort.batch import Front, fleet
from medsort.studies.paper_instances import paper_instance
from medsort.studies.paper_tables import fewest_for_paper_method
from medsort.studies.sweep_intervals import student_t

ITEMS = 100
SPEEDS_MPS = tuple(tenths / 10 for tenths in range(4, 15))


class Outcome(NamedTuple):
    """One batch at one speed."""

    front: Front
    vns_min_vehicles: int
    off_grid_min_vehicles: int

    @property
    def min_vehicles(self) -> int:
        return self.front.front[0].vehicles

    def makespan_s(self, vehicles: int) -> float | None:
        return min((point.makespan_s for point in self.front.front if point.vehicles <= vehicles), default=None)


Outcomes = dict[float, list[Outcome]]  # by speed; every speed has the same batches, in the same order


class SpeedRow(NamedTuple):
    """One conveyor speed of the paper's Figure 7, as means over the batches.

    Each `ci` is half the width of a 95% confidence interval.
    """

    conveyor_mps: float
    min_vehicles: float
    min_vehicles_ci: float
    off_grid_min_vehicles: float
    off_grid_min_vehicles_ci: float
    change_vehicles: float  # off the grid: from the slowest conveyor, batch by batch
    change_vehicles_ci: float
    vns_min_vehicles: float
    vns_min_vehicles_ci: float
    makespan_s: float  # with the fewest vehicles
    makespan_ci_s: float
    least_makespan_s: float  # with as many as help
    least_makespan_ci_s: float


class FleetRow(NamedTuple):
    """One conveyor speed and fleet of the paper's Figure 8."""

    conveyor_mps: float
    vehicles: int
    feasible_pct: float  # of the batches
    makespan_s: float | None  # the mean over those


def outcomes_at(conveyor_mps: float, batches: int, seed: int) -> Iterator[Outcome]:
    for number in range(batches):
        instance = paper_instance(ITEMS, seed + number, conveyor_mps=conveyor_mps)
        front = fleet(instance)
        off_grid = fleet(paper_instance(ITEMS, seed + number, conveyor_mps=conveyor_mps, off_grid=True))
        by_dp = fewest_for_paper_method([instance], front.front[0].vehicles, seed)
        yield Outcome(front, by_dp, off_grid.front[0].vehicles)


def speed_rows(outcomes: Outcomes) -> list[SpeedRow]:
    slowest = [one.off_grid_min_vehicles for one in outcomes[min(outcomes)]]
    return [
        SpeedRow(
            speed_mps,
            *_mean_and_ci([one.min_vehicles for one in batches]),
            *_mean_and_ci([one.off_grid_min_vehicles for one in batches]),
            *_mean_and_ci([one.off_grid_min_vehicles - slow for one, slow in zip(batches, slowest, strict=True)]),
            *_mean_and_ci([one.vns_min_vehicles for one in batches]),
            *_mean_and_ci([one.front.front[0].makespan_s for one in batches]),
            *_mean_and_ci([one.front.front[-1].makespan_s for one in batches]),
        )
        for speed_mps, batches in outcomes.items()
    ]


def fleet_rows(outcomes: Outcomes) -> Iterator[FleetRow]:
    sizes = [point.vehicles for batches in outcomes.values() for one in batches for point in one.front.front]
    for speed_mps, batches in outcomes.items():
        for vehicles in range(min(sizes), max(sizes) + 1):
            makespans_s = [makespan_s for one in batches if (makespan_s := one.makespan_s(vehicles)) is not None]
            mean_s = fmean(makespans_s) if makespans_s else None
            yield FleetRow(speed_mps, vehicles, 100 * len(makespans_s) / len(batches), mean_s)


def verdict(rows: Sequence[SpeedRow]) -> str:
    slowest, fastest = rows[0], rows[-1]
    change, margin = fastest.change_vehicles, fastest.change_vehicles_ci
    need = "no clearly different number of" if abs(change) <= margin else "more" if change > 0 else "fewer"
    return (
        f"A conveyor at {fastest.conveyor_mps} m/s needs {need} vehicles than one at {slowest.conveyor_mps} m/s: "
        f"{change:+.2f} ± {margin:.2f} on a fleet of {slowest.off_grid_min_vehicles:.1f} (95% confidence)."
    )


def _mean_and_ci(values: Sequence[float]) -> tuple[float, float]:
    return fmean(values), student_t(len(values) - 1) * stdev(values) / len(values) ** 0.5
