"""The options of every command that takes ARRIVALS, declared once.

@with_reading_options
def simulate(site: SiteArgument, arrivals: ArrivalsArgument, *, reading: ReadOptions) -> None:
    items = read_stream(arrivals, load_site(site), reading)
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from medsort.cli.option_groups import option_group
from medsort.cli.output import note
from plant.arrival import Arrival
from plant.errors import InputError
from plant.files.arrivals import read_arrivals
from plant.files.arrivals.options import (
    ClockDays,
    DateOrder,
    DecimalMark,
    ReadOptions,
    RepeatedIds,
    TimeUnit,
    WeightUnit,
)
from plant.files.quantities import parse_duration_s

if TYPE_CHECKING:
    from plant.site import Site

__all__ = ["ArrivalsArgument", "ReadOptions", "read_stream", "with_reading_options"]

ArrivalsArgument = Annotated[
    Path, typer.Argument(metavar="ARRIVALS", help="A CSV, TSV, JSON Lines, JSON or xlsx file, or - for standard input.")
]


def _option(name: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=text, metavar=metavar, rich_help_panel="Reading the arrivals")


def _pairs(
    option: str, texts: list[str] | None, example: str, split: Callable[[str, str], tuple[str, str, str]]
) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or []:
        left, sign, right = map(str.strip, split(text, "="))
        if not sign:
            raise InputError(option, f"{text!r} has no '='", f"Write it like {option} {example}.")
        if pairs.setdefault(left, right) != right:
            raise InputError(option, f"{left!r} is given twice", "Give it once.")
    return pairs


def _reading_options(
    column: Annotated[
        list[str] | None,
        _option("--column", "Where to find one of our columns, as in time=start. Repeatable.", "OURS=THEIRS"),
    ] = None,
    no_header: Annotated[bool, _option("--no-header", "The file has no header; its columns are 1, 2, ...")] = False,
    map_category: Annotated[
        list[str] | None,
        _option("--map-category", "Read a value, or a pattern with `*`, as a category. Repeatable.", "VALUE=CATEGORY"),
    ] = None,
    default_category: Annotated[
        str | None, _option("--default-category", "The category of rows that name none.", "CATEGORY")
    ] = None,
    from_time: Annotated[str | None, _option("--from", "Leave out what arrives before this time.", "TIME")] = None,
    until_time: Annotated[
        str | None, _option("--until", "Leave out what arrives after this time, or after this day.", "TIME")
    ] = None,
    max_gap: Annotated[
        str | None, _option("--max-gap", "Shorten idle stretches to this: 60, 90s, 5min, 1h.", "DURATION")
    ] = None,
    repeated_ids: Annotated[
        RepeatedIds, _option("--repeated-ids", "Refuse an id seen before, skip its row, or rename it.")
    ] = "refuse",
    skip_bad_rows: Annotated[
        bool, _option("--skip-bad-rows", "Leave out the rows that cannot be used, and list them.")
    ] = False,
    fill_down: Annotated[
        list[str] | None,
        _option("--fill-down", "An empty cell in this column of ours holds the value above it. Repeatable.", "OURS"),
    ] = None,
    date_order: Annotated[DateOrder | None, _option("--date-order", "How to read a date like 01/02/2024.")] = None,
    time_unit: Annotated[TimeUnit | None, _option("--time-unit", "What a time that is a number counts.")] = None,
    time_format: Annotated[
        str | None,
        _option("--time-format", "A strptime pattern for the times, the dates or both: `%H%M`, `%d%m%y`.", "PATTERN"),
    ] = None,
    clock_days: Annotated[
        ClockDays | None, _option("--clock-days", "Clock times are of one day, or each step back starts a new one.")
    ] = None,
    timezone: Annotated[
        str | None, _option("--timezone", "The zone of times without an offset: Europe/Berlin, +08:00.", "ZONE")
    ] = None,
    decimal: Annotated[DecimalMark | None, _option("--decimal", "The decimal mark in a number like 1,234.")] = None,
    weight_unit: Annotated[WeightUnit | None, _option("--weight-unit", "The unit of weights that state none.")] = None,
    encoding: Annotated[str | None, _option("--encoding", "The text encoding: cp1252, gb18030, ...", "NAME")] = None,
    delimiter: Annotated[str | None, _option("--delimiter", "The character between cells, or tab.", "CHAR")] = None,
    sheet: Annotated[str | None, _option("--sheet", "The sheet of a workbook.", "NAME")] = None,
) -> ReadOptions:
    return ReadOptions(
        columns=_pairs("--column", column, "time=start", str.partition),
        no_header=no_header,
        categories=_pairs("--map-category", map_category, "yellow=infectious", str.rpartition),
        default_category=default_category,
        start=from_time,
        until=until_time,
        max_gap_s=None if max_gap is None else parse_duration_s(max_gap, "--max-gap"),
        repeated_ids=repeated_ids,
        date_order=date_order,
        time_unit=time_unit,
        clock_days=clock_days,
        timezone=timezone,
        decimal=decimal,
        weight_unit=weight_unit,
        encoding=encoding,
        delimiter=delimiter,
        sheet=sheet,
        time_format=time_format,
        skip_bad_rows=skip_bad_rows,
        fill_down=tuple(fill_down or ()),
    )


with_reading_options = option_group("reading", _reading_options)


def read_stream(path: Path | str, site: "Site", reading: ReadOptions) -> list[Arrival]:
    """The arrivals in time order; what is odd about them goes to standard error."""
    stream = read_arrivals(path, site, reading)
    for warning in stream.warnings:
        note(f"warning: {warning}")
    return stream.items
