"""What a run leaves when it ends: its files, its summary and its exit code."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from medsort.cli.output import note, print_json
from plant.files.exports import write_csv
from plant.files.quantities import say_clock, say_duration
from plant.files.wording import counted, printable

if TYPE_CHECKING:
    from medsort.runners.ending import RunResult
    from plant.site import Site

LISTED = 20


def conclude(result: "RunResult", site: "Site", out: Path | None, json: bool, **settings: object) -> None:
    """Write the files, print the summary, and exit with the run's code. The report lists the `settings`."""
    show_result(result, site, out, json, settings)
    exit_with(result)


def show_result(result: "RunResult", site: "Site", out: Path | None, json: bool, settings: dict[str, object]) -> None:
    written = write_files(result, site, out, settings) if out else []
    if json:
        extras = {"passed": result.passed, "stuck": result.stuck, "findings": result.outcome.findings}
        found = result.bottleneck
        limit = {"limit_per_h": found.limit_per_h, "bottleneck": {"kind": found.kind, "id": found.id}}
        print_json(
            result.figures()
            | limit
            | extras
            | {"faults": result.outcome.faults, "policy_failure": result.policy_failure or None}
        )
    else:
        print("\n".join(f"{label:<12}{text}" for label, text in _summary(result, site, written)), flush=True)
    for line in _troubles(result):
        note(printable(line))


def exit_with(result: "RunResult") -> None:
    if not result.passed:
        raise typer.Exit(result.interrupted.exit_code if result.interrupted else 1)


def write_files(result: "RunResult", site: "Site", out: Path, settings: dict[str, object]) -> list[Path]:
    from devices.world.outcome import ITEM_COLUMNS
    from devices.world.tracks import TRACK_COLUMNS
    from medsort.report import write_report

    written = [out / "items.csv"]
    write_csv(written[0], ITEM_COLUMNS, (record.row() for record in result.outcome.records))
    if tracks := result.outcome.tracks:
        written.append(out / "tracks.csv")
        write_csv(written[1], TRACK_COLUMNS, tracks.rows())
    written.append(out / "report.html")
    write_report(written[-1], site, result, settings, traffic=bool(settings.get("traffic", True)))
    return written


def _summary(result: "RunResult", site: "Site", written: list[Path]) -> Iterator[tuple[str, str]]:
    from medsort.diagnosis.advice import name
    from planner.limit import Part

    outcome, found = result.outcome, result.bottleneck
    unfinished = outcome.items - outcome.delivered - outcome.manual
    rest = f", {unfinished:,} unfinished" if unfinished else ""
    yield "items", f"{outcome.items:,}: {outcome.delivered:,} delivered, {outcome.manual:,} to the manual lane{rest}"
    verdict = "passed" if result.passed else "not finished" if result.interrupted else "FAILED"
    yield "audit", f"{verdict}: {result.audit_in_words}"
    yield "makespan", say_duration(outcome.makespan_s)
    limit = found.limit_per_h
    of_limit = f", {outcome.throughput_per_h / limit:.0%} of the limit of {limit:,.0f}" if limit else ""
    yield "throughput", f"{outcome.throughput_per_h:,.0f} items/h{of_limit}"
    yield "bottleneck", printable(name(site, Part(found.kind, found.id))) if found.kind != "none" else "none"
    yield "wait", f"95% of items waited {say_duration(outcome.wait_p95_s)} or less for a vehicle"
    if outcome.faults:
        yield "faults", ", ".join(f"{count:,} {kind.replace('_', ' ')}" for kind, count in outcome.faults.items())
    if outcome.flat_batteries:
        yield "batteries", f"{outcome.flat_batteries:,} ran flat"
    slipped = result.slipped_wall_s > 0.1 * result.wall_s
    behind = f" (this machine fell {say_duration(result.slipped_wall_s)} behind --speed)" if slipped else ""
    yield "wall time", say_duration(result.wall_s) + behind
    if written:
        yield "written", printable(", ".join(map(str, written)))


def _troubles(result: "RunResult") -> Iterator[str]:
    if result.interrupted and not result.finished:
        yield f"medsort: stopped by {result.interrupted} before the stream was done."
    elif not result.finished:
        stuck = counted(len(result.stuck), "item")
        yield f"medsort: the run cannot finish; {stuck} stuck at {say_clock(result.plant_s)}:"
        yield from (f"  {item}: {reason}" for item, reason in islice(result.stuck.items(), LISTED))
        if len(result.stuck) > LISTED:
            yield f"  and {len(result.stuck) - LISTED:,} more; --json lists them all."
        if all(record.scanned_s is None for record in result.outcome.records):
            yield "No item was ever scanned. Check that `medsort run` has the same site, broker and --vehicles."
    if result.policy_failure:
        yield f"medsort: {result.policy_failure} So these figures are not the policy's own."
    if flat := result.outcome.flat_batteries:
        times = "" if flat == 1 else f" {flat:,} times"
        yield f"medsort: a battery ran flat{times}. Check the batteries' reserve and the chargers."
    yield from (f"medsort: audit: {finding}" for finding in result.outcome.findings[:LISTED])
