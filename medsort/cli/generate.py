"""`medsort generate`: write a synthetic stream."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from medsort.cli.output import Seed, note
from plant.errors import InputError
from plant.files.exports import write_csv
from plant.files.quantities import parse_duration_s, parse_rate_per_s, say_duration
from plant.files.wording import counted, quoted
from plant.synthetic import Mix, Pattern, generate_arrivals

_DEFAULT_COUNT = 100


def generate(
    pattern: Annotated[Pattern, typer.Option(help="Evenly spaced, at random, or by the truckload.")] = "steady",
    mix: Annotated[
        str, typer.Option(help="even, realistic (85% infectious, 10% sharps), or shares: infectious=3,sharps=1.")
    ] = "even",
    count: Annotated[
        int | None,
        typer.Option(
            "--count", "--items", min=0, metavar="N", help=f"Items; {_DEFAULT_COUNT} without --duration or --profile."
        ),
    ] = None,
    duration: Annotated[str | None, typer.Option(help="Length of the stream: 600, 10min, 24h.")] = None,
    rate: Annotated[
        str, typer.Option(help="Mean items over all lines: 1200/h, 20/min, 9000/d, or a number for each second.")
    ] = "1",
    profile: Annotated[
        str | None,
        typer.Option(help="How busy each hour is: 24 numbers, or hours like 6=1,9=3,12=2,18=0. --rate is the mean."),
    ] = None,
    truck_items: Annotated[int, typer.Option(help="With bursts: mean items on a truck.")] = 60,
    unload_rate: Annotated[
        str | None, typer.Option(help="With bursts: the rate off a truck; five times --rate if not given.")
    ] = None,
    weights: Annotated[bool, typer.Option("--weights", help="Give items a weight, around 4 kg.")] = False,
    sources: Annotated[
        int, typer.Option(min=0, metavar="N", help="Give items a source, out of this many clinics.")
    ] = 0,
    lines: Annotated[bool, typer.Option("--lines", help="Name a line of the site for each item.")] = False,
    site: Annotated[str, typer.Option(help="The site whose categories and lines are used.")] = "hall",
    seed: Seed = 0,
    out: Annotated[Path | None, typer.Option(help="The CSV file to write; standard output if not given.")] = None,
) -> None:
    """Write a synthetic stream of arrivals."""
    from plant.site import load_site

    plant = load_site(site)
    if profile is not None and count is None and duration is None:
        duration = "1d"
    items = generate_arrivals(
        count=_DEFAULT_COUNT if count is None and duration is None else count,
        duration_s=None if duration is None else parse_duration_s(duration, "--duration"),
        rate_per_s=parse_rate_per_s(rate, "--rate"),
        pattern=pattern,
        mix=_mix(mix),
        categories=[category.id for category in plant.categories],
        seed=seed,
        lines=[line.id for line in plant.lines] if lines else (),
        weights=weights,
        sources=sources,
        truck_items=truck_items,
        unload_per_s=None if unload_rate is None else parse_rate_per_s(unload_rate, "--unload-rate"),
        profile=None if profile is None else _profile(profile),
    )
    optional = [name for name, wanted in (("weight_kg", weights), ("source", sources), ("line", lines)) if wanted]
    rows = ([item.item_id, item.time_s, item.category, *(getattr(item, name) for name in optional)] for item in items)
    to_file = out is not None and str(out) != "-"
    write_csv(out if out and to_file else sys.stdout, ["item_id", "time", "category", *optional], rows)
    if to_file:
        note(f"{out}: {counted(len(items), 'item')} over {say_duration(items[-1].time_s if items else 0)}")


def _mix(text: str) -> Mix | dict[str, float]:
    match text:
        case "even" | "realistic":
            return text
    try:
        return {name.strip(): float(share) for name, share in (part.split("=") for part in text.split(","))}
    except ValueError:
        remedy = "Give even, realistic, or shares such as infectious=3,sharps=1."
        raise InputError("--mix", f"{quoted(text)} is not a mix", remedy) from None


def _profile(text: str) -> dict[float, float]:
    parts = text.split(",")
    try:
        if "=" not in text and len(parts) == 24:
            return {hour: float(weight) for hour, weight in enumerate(parts)}
        profile = {_hour(hour): float(weight) for hour, weight in (part.split("=") for part in parts)}
        if len(profile) == len(parts):
            return profile
    except ValueError:
        pass
    remedy = "Give 24 numbers, one for each hour, or distinct hours with how busy it is from then on: 6=1,9:30=3,18=0."
    raise InputError("--profile", f"{quoted(text)} is not a day's profile", remedy)


def _hour(text: str) -> float:
    hours, colon, minutes = text.partition(":")
    return int(hours) + range(60).index(int(minutes)) / 60 if colon else float(text)
