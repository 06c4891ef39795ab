"""What a sweep recommends."""

from collections.abc import Mapping, Sequence

from medsort.studies.proposal import Alternative, Proposal
from medsort.studies.sweep import Case, Inputs, Run, with_conveyor
from medsort.studies.sweep_local import Runner
from medsort.studies.sweep_margins import margins
from medsort.studies.sweep_sizing import Point, Target, best_effort, by_series, plateau, size, summarise
from medsort.studies.sweep_trials import Trials
from medsort.variation import vary


def propose(
    inputs: Inputs, runs: Mapping[Case, Run], target: Target, prices: Mapping[str, float], run_all: Runner | None
) -> Proposal:
    """The smallest fleet of any policy and belt speed. With `run_all`, it is also tried with faults and growth."""

    def is_met(point: Point) -> bool:
        return bool(target) and target.is_met(point)

    def rank(curve: Sequence[Point]) -> tuple[float, ...]:
        point = answer(curve)
        return (0, point.vehicles, point.wait_p95_s.mean) if is_met(point) else (1, point.failed, point.wait_p95_s.mean)

    def answer(curve: Sequence[Point]) -> Point:
        return next(filter(is_met, curve), None) or best_effort(curve)

    curve, *others = sorted(by_series(summarise(runs)), key=rank)
    chosen = answer(curve)
    case = next(case for case in runs if case[:3] == (chosen.policy, chosen.conveyor_mps, chosen.vehicles))
    remarks = [size(curve, target).verdict if target else None, plateau(curve)]
    notes = {
        True: "the smallest fleet that meets the target",
        False: "the fleet past which more did not help, or the largest",
    }
    return Proposal(
        site=vary(with_conveyor(inputs.site, chosen.conveyor_mps), {"fleet.count": chosen.vehicles}),
        inputs=inputs,
        target=target,
        chosen=chosen,
        meets_target=is_met(chosen),
        curve=curve,
        remarks=[f"With the policy {remark}" for remark in remarks if remark],
        alternatives=[Alternative(p.series, notes[is_met(p)], p) for p in map(answer, [curve, *others]) if others],
        compared="Each policy and belt speed that was tried. The first is the recommendation."
        if others
        else "Only the fleet was varied: there was one floor, one policy and one belt speed.",
        margins=margins(inputs, case, chosen.runs, target, Trials(run_all).points)
        if run_all and is_met(chosen)
        else [],
        prices=prices,
    )
