"""`medsort design`: from a building and a stream to a site and a report."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from medsort.cli import plant_options, target_options
from medsort.cli.output import JsonFlag, Seed, note, print_json
from medsort.cli.running import running
from medsort.cli.stream_options import ArrivalsArgument, ReadOptions, read_stream, with_reading_options
from plant.errors import InputError
from plant.files.wording import counted, printable

_MOST_USEFUL_JOBS = 6
_KEYS = ("building", "doors", "lines")


@with_reading_options
def design(
    building: Annotated[
        Path, typer.Argument(metavar="BUILDING", help="A building file; `medsort init --building` writes one.")
    ],
    arrivals: ArrivalsArgument,
    wait: target_options.Wait = None,
    throughput: target_options.Throughput = None,
    seed: Seed = 0,
    seeds: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="Runs that confirm the fleet.")] = 5,
    faults: plant_options.FaultsOption = "none",
    price: target_options.Prices = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For site.toml and report.html.")] = Path("design"),
    jobs: Annotated[int | None, target_options.jobs_option(f"one for each core, up to {_MOST_USEFUL_JOBS}")] = None,
    json: JsonFlag = False,
    *,
    reading: ReadOptions,
) -> None:
    """Design a floor for a building, with the fewest vehicles that meet the target: by default, a wait of 2min.

    Exits with 1 if the target cannot be met, after writing the best that was found.
    """
    from medsort.designer import search
    from medsort.studies.sweep_local import usable_cores
    from plant.site.brief import load_brief

    target, prices, brief = target_options.target(throughput, wait), target_options.prices(price), load_brief(building)
    if building.resolve() in ((out / name).resolve() for name in (search.SITE, search.EARLIER_SITE)):
        raise InputError("--out", "the site would be written over the building file", "Give another folder.")
    items = read_stream(arrivals, brief.stand_in(), reading)
    with running("text", out):
        try:
            found = search.design(
                brief,
                items,
                wait_s=target.wait_p95_s,
                throughput_per_h=target.throughput_per_h,
                seed=seed,
                seeds=seeds,
                faults=faults,
                prices=prices,
                jobs=jobs or min(usable_cores(), _MOST_USEFUL_JOBS),
                progress=note,
            )
        except InputError as error:
            place = f"{printable(str(building))}, " * error.place.startswith(_KEYS) + error.place
            raise InputError(place, error.problem, error.remedy) from None
        written = found.write(out)

    proposal, chosen = found.proposal, found.proposal.chosen
    figures = (
        f"With {found.layout} they sort {chosen.throughput_per_h.mean:,.0f} items/h, and 95% of items wait"
        f" {chosen.wait_p95_s.mean:,.0f} s or less (means of {counted(chosen.runs, 'run')})."
    )
    words = "\n".join(map(printable, [proposal.verdict, figures, *proposal.cautions]))
    if json:
        print_json(
            {key: getattr(found, key) for key in ("meets_target", "vehicles", "stations", "layout", "runs")}
            | {"throughput_per_h": chosen.throughput_per_h.mean, "wait_p95_s": chosen.wait_p95_s.mean}
            | {"target": asdict(proposal.target), "cost": proposal.cost(found.vehicles)}
            | {"obstacles": found.obstacles, "remarks": found.remarks, "table": [p.row() for p in proposal.curve]}
            | {"margins": [{"what": m.what, "holds": m.holds} | m.point.row() for m in proposal.margins]}
        )
        note(words)
    else:
        print(words, flush=True)
    note(printable(f"Written: {', '.join(map(str, written))}"))
    if not found.meets_target:
        raise typer.Exit(1)
