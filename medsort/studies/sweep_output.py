"""The files and the text that a sweep leaves."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from medsort.studies.proposal import Proposal
from medsort.studies.proposal_page import proposal_page
from medsort.studies.sweep import Case, Inputs, Run
from medsort.studies.sweep_intervals import Estimate
from medsort.studies.sweep_sizing import Point, Sizing, Target, by_series, plateau
from plant.files.exports import write_csv

FILES = ("runs.csv", "summary.csv", "fleet.png", "conveyor.png", "report.html")


def write_files(out: Path, runs: Mapping[Case, Run], points: Sequence[Point], proposal: Proposal) -> list[Path]:
    from medsort.studies.sweep_plots import draw_conveyors, draw_fleets

    every_run, summary, fleets, conveyors, report = (out / name for name in FILES)
    site, target = proposal.site.name, proposal.target
    report.write_bytes(proposal_page(proposal).encode())
    write_csv(every_run, [*Case._fields, *Run._fields], ([*case, *run] for case, run in runs.items()))
    rows = summary_rows(points, target)
    write_csv(summary, list(rows[0]), (list(row.values()) for row in rows))
    draw_fleets(points, target, site, fleets)
    if len({point.conveyor_mps for point in points}) == 1:
        conveyors.unlink(missing_ok=True)  # it would be of an earlier sweep
        return [report, every_run, summary, fleets]
    draw_conveyors(points, target, site, conveyors)
    return [report, every_run, summary, fleets, conveyors]


def summary_rows(points: Sequence[Point], target: Target) -> list[dict[str, object]]:
    return [point.row() | {"meets_target": target.is_met(point) if target else None} for point in points]


def table(points: Sequence[Point], target: Target) -> str:
    rows = [["policy", "belt m/s", "vehicles", "items/h", "limit", "wait p95 s", "fleet busy", "bottleneck", ""]]
    for point in points:
        remark = f"{point.failed} FAILED" if point.failed else "meets it" if target and target.is_met(point) else ""
        belt = "site's" if point.conveyor_mps is None else f"{point.conveyor_mps:g}"
        rates = [_plus_minus(point.throughput_per_h, 0), f"{point.limit_per_h:,.0f}"]
        figures = [*rates, _plus_minus(point.wait_p95_s, 1), f"{point.fleet_busy:.0%}"]
        rows.append([point.policy, belt, str(point.vehicles), *figures, point.bottleneck, remark])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(f"{c:{side}{n}}" for c, side, n in zip(row, "<>>>>>><<", widths, strict=True)) for row in rows)
    return "\n".join(line.rstrip() for line in lines)


def answer(inputs: Inputs, points: Sequence[Point], target: Target, sizings: Sequence[Sizing]) -> Iterator[str]:
    seeds = points[0].runs
    if seeds == 1:
        yield "One seed gives no confidence interval: each figure is that of a single run."
    else:
        yield f"Means of {seeds} seeds ± their 95% confidence interval. Seeds vary the plant, not the stream."
    yield from filter(None, map(plateau, by_series(points)))
    if not target:
        yield "Add --throughput or --wait to have the smallest fleet named; finished runs are reused."
        return
    rule = "the whole interval meets it, and every run" if seeds > 1 else "its run meets it and"
    yield f"A fleet meets the target if {rule} passed the audit."
    yield ""
    yield f"The smallest fleet for {target}:"
    yield from (f"  {sizing.verdict}" for sizing in sizings)
    last_s = max(arrival.time_s for arrival in inputs.arrivals)
    if last_s > 0 and (offered_per_h := len(inputs.arrivals) / last_s * 3600) < (target.throughput_per_h or 0.0):
        yield f"The stream itself brings only {offered_per_h:,.0f} items/h. Use a denser one, or try --max-gap."


def _plus_minus(figure: Estimate, decimals: int) -> str:
    return f"{figure.mean:,.{decimals}f}" + ("" if figure.margin is None else f" ± {figure.margin:,.{decimals}f}")
