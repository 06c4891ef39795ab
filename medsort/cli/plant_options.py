"""The options that the commands which run a plant have in common."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from controller.dispatch.policy_names import BUILT_IN, checked
from medsort.runners.logs import LogFormat
from plant.errors import InputError
from plant.files.quantities import parse_duration_s

if TYPE_CHECKING:
    from plant.site import Site

MIN_SPEED, MAX_SPEED = 0.01, 10_000.0


def _checked_speed(speed: float) -> float:
    if math.isnan(speed) or not MIN_SPEED <= speed <= MAX_SPEED:
        raise InputError("--speed", f"{speed:g} is out of range", f"Give a number from {MIN_SPEED} to {MAX_SPEED:g}.")
    return speed


Vehicles = Annotated[int | None, typer.Option(metavar="N", help="How many vehicles; by default the site's number.")]
PolicyOption = Annotated[
    str, typer.Option(metavar="NAME", callback=checked, help=f"{', '.join(BUILT_IN)}, or an installed one of your own.")
]
Manifest = Annotated[bool, typer.Option("--manifest", help="The controller knows the stream beforehand.")]
FaultsOption = Annotated[
    str, typer.Option(metavar="NAME", help="none, mild, harsh, field, a fault file, or several joined by +.")
]
LabelsOption = Annotated[
    Literal["full", "id"], typer.Option(help="With id, the scanner sends only a label's text and a weight.")
]
NoTraffic = Annotated[bool, typer.Option("--no-traffic", help="Vehicles pass through each other: the free-flow bound.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write items.csv and report.html here.")]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the journal and the custody ledger here.")]
Speed = Annotated[float, typer.Option(metavar="K", callback=_checked_speed, help="Plant seconds in a wall second.")]
StuckAfter = Annotated[
    str | None,
    typer.Option(metavar="DURATION", help="Give up when no item has moved for this much plant time: 600, 10min, 2h."),
]
LogFormatOption = Annotated[LogFormat, typer.Option(envvar="MEDSORT_LOG_FORMAT", help="The form of log lines.")]


def sound_site(site: str) -> "Site":
    """The site, if vehicles can be driven on it."""
    from medsort import streams

    return streams.sound_site(site)


def site_text(site: str) -> str:
    from plant.files.text import decode
    from plant.site import site_path

    return decode(site_path(site).read_bytes(), site).text


def stuck_after_s(text: str | None) -> float | None:
    seconds = None if text is None else parse_duration_s(text, "--stuck-after")
    if seconds == 0:
        raise InputError("--stuck-after", "no plant moves an item in no time", "Give a duration such as 10min.")
    return seconds
