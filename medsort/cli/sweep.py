"""`medsort study sweep`: how many vehicles a stream needs."""

import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from medsort.cli import plant_options as options
from medsort.cli import sweep_options, target_options
from medsort.cli.output import JsonFlag, SiteArgument, note, print_json
from medsort.cli.running import running
from medsort.cli.stream_options import ArrivalsArgument, ReadOptions, read_stream, with_reading_options
from plant.errors import InputError
from plant.files.quantities import say_duration
from plant.files.wording import counted, printable

if TYPE_CHECKING:
    from medsort.studies.sweep import Case, Inputs, Run
    from medsort.studies.sweep_local import Runner, Task

MOST_RUNS = 100_000
STORE, MARGINS_STORE = "runs.sqlite", "margins.sqlite"


@with_reading_options
def sweep(
    site: SiteArgument,
    arrivals: ArrivalsArgument,
    vehicles: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Fleets: 10,20,30 or 10-40:5. By default eight, to a third over the site's."),
    ] = None,
    conveyor_speed: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="Belt speeds in m/s, for all lines: 1,1.5 or 1-2:0.25.")
    ] = None,
    policy: Annotated[list[str] | None, typer.Option(metavar="LIST", help="Any policies; by default horizon.")] = None,
    seeds: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="Runs of each setting.")] = 5,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The first seed.")] = 0,
    throughput: target_options.Throughput = None,
    wait: target_options.Wait = None,
    manifest: options.Manifest = False,
    faults: options.FaultsOption = "none",
    no_traffic: options.NoTraffic = False,
    price: target_options.Prices = None,
    no_margins: Annotated[
        bool, typer.Option("--no-margins", help="Do not try the answer with faults and growth, for the report.")
    ] = False,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the report, tables, plots and runs.")] = Path("sweep"),
    jobs: Annotated[int | None, target_options.jobs_option("one for each core")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster: tcp://HOST:8786.")
    ] = None,
    json: JsonFlag = False,
    *,
    reading: ReadOptions,
) -> None:
    """Sort a stream with many fleets, belt speeds, policies and seeds, and name the smallest fleet for a target.

    If it is interrupted, the same command carries on.
    """
    if scheduler is not None and (jobs or not scheduler.strip()):
        problem = "--jobs is for this machine only" if jobs else "it is empty"
        raise InputError("--scheduler", problem, "Give either --jobs N or --scheduler tcp://HOST:8786.")
    target, prices = target_options.target(throughput, wait), target_options.prices(price)
    plant = options.sound_site(site)
    policies = sweep_options.policies(policy)
    speeds_mps = sweep_options.conveyor_speeds(conveyor_speed, {line.speed_mps for line in plant.lines})
    fleets = sweep_options.fleets(vehicles, plant.fleet.count, plant.max_vehicles)
    if (count := len(policies) * len(speeds_mps) * len(fleets) * seeds) > MOST_RUNS:
        raise InputError("study sweep", f"{count:,} runs are more than {MOST_RUNS:,}", "Sweep fewer values or seeds.")
    items = tuple(read_stream(arrivals, plant, reading))
    if not items:
        raise InputError(printable(str(arrivals)), "it has no items", "Give a stream with at least one arrival.")

    with running("text", out):
        from devices.faults import load_faults
        from medsort.studies import sweep_output
        from medsort.studies.sweep import Inputs, grid, policy_fingerprint
        from medsort.studies.sweep_proposal import propose
        from medsort.studies.sweep_sizing import by_series, size, summarise

        inputs = Inputs(plant, items, load_faults(faults), manifest, not no_traffic, policy_fingerprint(policies))
        cases = grid(policies, speeds_mps, fleets, range(seed, seed + seeds))
        runs, reused = _all_runs(inputs, cases, out, jobs, scheduler)
        points = summarise(runs)
        sizings = [size(series, target) for series in by_series(points)] if target else []
        with _margin_runner(out, jobs, scheduler) as run_all:
            proposal = propose(inputs, runs, target, prices, None if no_margins else run_all)
        written = sweep_output.write_files(out, runs, points, proposal)

    smallest = min((sizing.vehicles for sizing in sizings if sizing.vehicles), default=None)
    failed = sum(point.failed for point in points)
    words = "\n".join(sweep_output.answer(inputs, points, target, sizings))
    if json:
        counts = {"runs": len(runs), "reused": reused, "failed": failed, "min_vehicles": smallest}
        details = {"sizing": list(map(asdict, sizings)), "table": sweep_output.summary_rows(points, target)}
        print_json(counts | {"target": asdict(target)} | details)
        note(words)
    else:
        print(sweep_output.table(points, target), words, sep="\n\n", flush=True)
    note(printable(f"Written: {', '.join(map(str, written))}"))
    for failure in {case.policy: run.policy_failure for case, run in runs.items() if run.policy_failure}.values():
        note(printable(f"medsort: {failure} Such a run counts as failed."))
    if failed:
        note(f"medsort: {counted(failed, 'run')} failed the audit or could not finish; runs.csv says which.")
    if failed or (target and smallest is None):
        raise typer.Exit(1)


def _all_runs(
    inputs: "Inputs", cases: "list[Case]", out: Path, jobs: int | None, scheduler: str | None
) -> "tuple[dict[Case, Run], int]":
    """The runs in the order of the cases, and how many of them were there already."""
    from medsort.studies.sweep_local import run_locally, usable_cores
    from medsort.studies.sweep_store import SweepStore

    with contextlib.closing(SweepStore(out / STORE, inputs.fingerprint())) as store:
        runs = store.runs()
        missing = [case for case in cases if case not in runs]
        reused = len(cases) - len(missing)
        if others := store.count_others():
            note(f"Left aside: {counted(others, 'stored run')} of another site, stream, option or medsort version.")
        note(f"{counted(len(cases), 'run')}: {reused:,} done already, {len(missing):,} to go.")
        if missing:
            if scheduler:
                from medsort.studies.sweep_cluster import run_on_cluster

                ending = run_on_cluster(inputs, missing, scheduler, note)
            else:
                ending = run_locally(inputs, missing, jobs or usable_cores())
            try:
                with contextlib.closing(ending), _shown_progress(reused, len(cases)) as advance:
                    for case, run in ending:
                        store.add(case, run)
                        runs[case] = run
                        advance()
            except KeyboardInterrupt:
                note(f"Kept {counted(sum(case in runs for case in cases), 'run')}. The same command carries on.")
                raise
    return {case: runs[case] for case in cases}, reused


@contextlib.contextmanager
def _margin_runner(out: Path, jobs: int | None, scheduler: str | None) -> "Iterator[Runner]":
    from medsort.studies.sweep_local import usable_cores, workers
    from medsort.studies.sweep_store import remembering

    with workers(jobs or usable_cores()) as run_all:
        if scheduler:
            from medsort.studies.sweep_cluster import cluster_runner

            run_all = cluster_runner(scheduler)

        def announced(tasks: "Sequence[Task]") -> "Iterator[tuple[int, Run]]":
            if tasks:
                note(f"Trying the answer with faults and growth: {counted(len(tasks), 'run')}.")
            return run_all(tasks)

        yield remembering(announced, out / MARGINS_STORE)


@contextlib.contextmanager
def _shown_progress(reused: int, total: int) -> Iterator[Callable[[], None]]:
    """A bar on a terminal, and elsewhere a line for each run."""
    started_wall_s, done = time.monotonic(), reused

    def advanced() -> str:
        nonlocal done
        done += 1
        left_s = (time.monotonic() - started_wall_s) / (done - reused) * (total - done)
        return f"{done:,} of {total:,} runs" + (f", about {say_duration(math.ceil(left_s))} left" if left_s else "")

    if not sys.stderr.isatty():
        yield lambda: note(advanced())
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.BarColumn(), progress.TimeElapsedColumn(), "{task.description}")
    with progress.Progress("Sweeping", *columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(f"{done:,} of {total:,} runs", total=total, completed=done)
        yield lambda: bar.update(task, advance=1, description=advanced())
