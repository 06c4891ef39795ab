"""A forecast from its question to its answer."""

from collections.abc import Callable, Iterable, Mapping, Sequence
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
from medsort.forecasting.run import Basis
from medsort.forecasting.schedule import Case, Limit, run_cases
from medsort.forecasting.stored import last_moment
from plant.errors import InputError
from plant.files.documents import validate
from plant.machine import Payload
from plant.operations import Operation

_USUAL = Options()


def forecast(
    directory: str | Path,
    operations: Iterable[Operation | Mapping[str, object]] = (),
    *,
    arrivals: str = _USUAL.arrivals,
    seeds: int | None = _USUAL.seeds,
    ahead_s: float | None = _USUAL.ahead_s,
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


def forecast_from(
    moment: Moment,
    operations: Sequence[Operation] = (),
    options: Options = _USUAL,
    is_dropped: Callable[[], bool] = lambda: False,
) -> Payload:
    """With operations, the answer is of the plant after them, and has the other under `without`.

    Once `is_dropped` says so, it ends as if the time were up.
    """
    if len(operations) > MOST_OPERATIONS:
        raise InputError("operations", f"there are more than {MOST_OPERATIONS}", "Give fewer.")
    limit = Limit(options.limit_s, is_dropped)
    basis = Basis(moment, options)
    cases = [Case(operations), Case(())] if operations else [Case(())]
    run_cases(basis, cases, limit)
    answer, *without = (_answer(basis, case, cut_short=limit.has_cut) for case in cases)
    done_s = [side["open_done_s"] for side in (answer, *without)]
    return {
        "from_s": round(moment.now_s, 3),
        **answer,
        "operations": [operation.model_dump() for operation in operations],
        "without": without[0] if without else None,
        "cost_s": cost_s(cases[0].endings, cases[1].endings, done_s) if without else None,
        "wall_s": round(limit.spent_s, 2),
    }


def _operation(number: int, given: Operation | Mapping[str, object]) -> Operation:
    if isinstance(given, Operation):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"operation {number}", "it is no mapping", 'Give a list such as [{"action": "pause_fleet"}].')
    return validate({"by": "forecast", **given}, Operation, f"operation {number}")


def _answer(basis: Basis, case: Case, *, cut_short: bool) -> Payload:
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
