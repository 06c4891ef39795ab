"""Sharing the time out among the runs of a forecast, and putting its answer together."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from statistics import fmean

from controller.core import warm_up
from medsort.forecasting.assumptions import assumptions
from medsort.forecasting.batteries import about_batteries
from medsort.forecasting.loads import about_overdue, about_trailers
from medsort.forecasting.open_items import about_open_items, cost_s
from medsort.forecasting.question import MOST_OPERATIONS, Moment, Options
from medsort.forecasting.ranges import range_of
from medsort.forecasting.run import LONG_RUNS, Basis, Ending, Run
from medsort.forecasting.stored import last_moment
from plant.errors import InputError
from plant.files.documents import validate
from plant.machine import Payload, Seconds
from plant.operations import Operation

SHARE_FOR_SEEDS = 0.7  # of the time, once there are LONG_RUNS

_USUAL = Options()


@dataclass(slots=True)
class _Case:
    """The runs with one list of operations."""

    operations: Sequence[Operation]
    endings: list[Ending] = field(default_factory=list)
    long_runs: list[Run] = field(default_factory=list)
    broken_off: tuple[Seconds, Ending] | None = None


def forecast(
    directory: str | Path,
    operations: Iterable[Operation | Mapping[str, object]] = (),
    *,
    arrivals: str = _USUAL.arrivals,
    seeds: int = _USUAL.seeds,
    ahead_s: float = _USUAL.ahead_s,
    limit_s: float = _USUAL.limit_s,
    operator_s: float = _USUAL.operator_s,
) -> Payload:
    """Run the twin on from the state in a data folder, which is only read. The answer is that of `--json`.

    Each operation is a mapping as for `POST /api/operations`, such as `{"action": "station_out", "target": "S3"}`.
    An `InputError` says so if the controller would refuse one.
    """
    options = Options(arrivals, seeds, ahead_s, limit_s, operator_s)
    checked = [_operation(number, given) for number, given in enumerate(islice(operations, MOST_OPERATIONS + 1), 1)]
    moment = last_moment(directory)
    warm_up(moment.site)  # so that the limit is not spent on the compiler
    return forecast_from(moment, checked, options)


def forecast_from(moment: Moment, operations: Sequence[Operation] = (), options: Options = _USUAL) -> Payload:
    """With operations, the answer is of the plant after them, and has the other under `without`."""
    if len(operations) > MOST_OPERATIONS:
        raise InputError("operations", f"there are more than {MOST_OPERATIONS}", "Give fewer.")
    started = time.monotonic()
    basis = Basis(moment, options)
    cases = [_Case(operations), _Case(())] if operations else [_Case(())]
    had_time = _finish_open_items(basis, cases, started)
    had_time &= _run_on([run for case in cases for run in case.long_runs], options.ahead_s, started + options.limit_s)
    answer, *without = (_answer(basis, case, cut_short=not had_time) for case in cases)
    return {
        "from_s": round(moment.now_s, 3),
        **answer,
        "operations": [operation.model_dump() for operation in operations],
        "without": without[0] if without else None,
        "cost_s": cost_s(cases[0].endings, cases[1].endings) if without else None,
        "wall_s": round(time.monotonic() - started, 2),
    }


def _operation(number: int, given: Operation | Mapping[str, object]) -> Operation:
    if isinstance(given, Operation):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"operation {number}", "it is no mapping", 'Give a list such as [{"action": "pause_fleet"}].')
    return validate({"by": "forecast", **given}, Operation, f"operation {number}")


def _finish_open_items(basis: Basis, cases: list[_Case], started: float) -> bool:
    """Seed by seed. One counts only if it has ended in every case, so that the cases can be compared."""
    options = basis.options
    for seed in range(options.seeds):
        share = SHARE_FOR_SEEDS if seed >= LONG_RUNS and options.ahead_s else 1.0
        deadline = started + share * options.limit_s
        if seed and time.monotonic() >= deadline:
            return False
        runs = [Run(basis, seed, case.operations) for case in cases]
        # A run that has begun may take all the time: to drop the slow ones would shorten the forecast.
        ended = [run.finish_open_items(started + options.limit_s) for run in runs]
        for case, run, has_ended in zip(cases, runs, ended, strict=True):
            if all(ended):
                case.endings.append(run.ending)
                case.long_runs += [run] if seed < LONG_RUNS else []
            elif not has_ended:
                case.broken_off = run.ahead_s, run.ending
        if not all(ended):
            return False
    return True


def _run_on(runs: list[Run], ahead_s: Seconds, deadline: float) -> bool:
    """In step, so that all are equally far when the time is up."""
    while behind := [run for run in runs if run.ahead_s < ahead_s - 1e-6 and not run.is_over]:
        if time.monotonic() >= deadline:
            return False
        min(behind, key=lambda run: run.ahead_s).step()
    return True


def _answer(basis: Basis, case: _Case, *, cut_short: bool) -> Payload:
    arrivals, runs = basis.arrivals, case.long_runs
    return {
        "seeds": len(case.endings),
        "cut_short": cut_short,
        "ahead_s": round(min((run.ahead_s for run in runs), default=0.0), 1),
        "arrivals": {"kind": arrivals.kind, "per_h": round(3600 * arrivals.per_s, 1), "announced": arrivals.announced},
        "assumes": list(assumptions(basis)),
        "open_items": len(basis.state.items),
        **about_open_items(case.endings, case.broken_off),
        "throughput_per_h": range_of([3600 * run.ended / run.ahead_s for run in runs if run.ahead_s]),
        "wait_s": range_of([fmean(run.waits_s) for run in runs if run.waits_s]),
        "trailers": about_trailers(runs) if runs else [],
        **about_overdue(runs),
        "batteries": about_batteries(runs),
    }
