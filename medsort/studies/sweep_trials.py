"""Runs for a search that decides as it goes which to make. None is made twice."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

from medsort.studies.sweep import Case, Inputs, Run
from medsort.studies.sweep_local import Runner
from medsort.studies.sweep_sizing import Point, summarise


class Trial(NamedTuple):
    """The seeds of `case` and the `seeds - 1` after it."""

    inputs: Inputs
    case: Case
    seeds: int

    @property
    def cases(self) -> list[Case]:
        return [self.case._replace(seed=self.case.seed + number) for number in range(self.seeds)]


class Trials:
    """Makes the runs that a search asks for, and remembers them."""

    def __init__(self, run_all: Runner, on_run: Callable[[Case, Run], None] = lambda case, run: None) -> None:
        self._run_all, self._on_run = run_all, on_run
        self._runs: dict[tuple[str, Case], Run] = {}

    @property
    def items(self) -> int:
        """Of all runs so far."""
        return sum(run.items for run in self._runs.values())

    def has(self, trial: Trial) -> bool:
        key = trial.inputs.fingerprint()
        return all((key, case) in self._runs for case in trial.cases)

    def __len__(self) -> int:
        return len(self._runs)

    def points(self, trials: Sequence[Trial]) -> list[Point]:
        """One for each trial. Their runs are made side by side."""
        keys = [trial.inputs.fingerprint() for trial in trials]
        wanted = {(key, case): trial.inputs for key, trial in zip(keys, trials, strict=True) for case in trial.cases}
        missing = [filed for filed in wanted if filed not in self._runs]
        for number, run in self._run_all([(wanted[filed], filed[1]) for filed in missing]):
            self._runs[missing[number]] = run
            self._on_run(missing[number][1], run)
        runs = ({case: self._runs[key, case] for case in trial.cases} for key, trial in zip(keys, trials, strict=True))
        return [summarise(own)[0] for own in runs]

    def mean_wait_s(self, trial: Trial) -> float:
        """Of a trial that has been run."""
        key = trial.inputs.fingerprint()
        return fmean(self._runs[key, case].wait_mean_s for case in trial.cases)
