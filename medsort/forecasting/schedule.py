"""Sharing the work and the time out among the runs of a forecast.

Work is counted in the twin's events, so that one state gives one answer on any computer, unless the time is up first.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from medsort.forecasting.question import USUAL_AHEAD_S, USUAL_SEEDS
from medsort.forecasting.run import LONG_RUNS, Basis, Ending, Run
from plant.machine import Seconds
from plant.operations import Operation

# Where the question leaves the seeds or the time ahead open: the events for each, of the runs without operations.
EVENTS_FOR_SEEDS, EVENTS_AHEAD = 70_000, 30_000
SHARE_FOR_SEEDS = 0.7  # of the time, once there are LONG_RUNS


@dataclass(slots=True)
class Case:
    """The runs with one list of operations."""

    operations: Sequence[Operation]
    endings: list[Ending] = field(default_factory=list)
    long_runs: list[Run] = field(default_factory=list)
    broken_off: Run | None = None  # the first, if the time was up before it had ended


class Limit:
    """The wall time for one forecast, from now on."""

    def __init__(self, limit_s: float, is_dropped: Callable[[], bool]) -> None:
        self._started_s, self._limit_s, self._is_dropped = time.monotonic(), limit_s, is_dropped
        self.has_cut = False

    @property
    def spent_s(self) -> float:
        return time.monotonic() - self._started_s

    def is_up(self, share: float = 1.0) -> bool:
        """Ask only before work that is then left undone."""
        is_up = self.spent_s >= share * self._limit_s or self._is_dropped()
        self.has_cut |= is_up
        return is_up


def run_cases(basis: Basis, cases: Sequence[Case], limit: Limit) -> None:
    """The last case is the one without operations."""
    _finish_open_items(basis, cases, limit)
    _run_on(cases, basis.options.ahead_s, limit)


def _finish_open_items(basis: Basis, cases: Sequence[Case], limit: Limit) -> None:
    """Seed by seed. A later one counts only if it has ended in every case, so that the cases can be compared."""
    options, events = basis.options, 0
    for seed in range(options.seeds or USUAL_SEEDS):
        is_long = seed < LONG_RUNS
        if not (is_long or options.seeds) and events >= EVENTS_FOR_SEEDS:
            return
        if seed and limit.is_up(1.0 if is_long or options.ahead_s == 0 else SHARE_FOR_SEEDS):
            return
        runs = [Run(basis, seed, case.operations) for case in cases]
        # A run that has begun may take all the time: to drop the slow ones would shorten the forecast.
        while (going := [run for run in runs if not run.has_ended()]) and not limit.is_up():
            min(going, key=lambda run: run.ahead_s).step()
        if going and seed:
            return
        for case, run in zip(cases, runs, strict=True):
            run.sum_up()
            if is_long and (run.ahead_s or run not in going):
                case.long_runs.append(run)
            if run in going:
                case.broken_off = run
            else:
                case.endings.append(run.ending)
        events += runs[-1].events


def _run_on(cases: Sequence[Case], ahead_s: Seconds | None, limit: Limit) -> None:
    """In step, so that all are equally far when the work is done or the time is up."""
    runs, counted = [run for case in cases for run in case.long_runs], cases[-1].long_runs
    until_s = USUAL_AHEAD_S if ahead_s is None else ahead_s
    most_events = sum(run.events for run in counted) + EVENTS_AHEAD
    while behind := [run for run in runs if run.ahead_s < until_s - 1e-6 and not run.is_over]:
        if (ahead_s is None and sum(run.events for run in counted) >= most_events) or limit.is_up():
            return
        min(behind, key=lambda run: run.ahead_s).step()
