"""From a file to arrivals, column by column."""

import functools
import itertools
import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from plant.arrival import Arrival
from plant.files.arrivals.categories import CategoryNames
from plant.files.arrivals.destinations import SiteIds, check_trailers, read_site_ids
from plant.files.arrivals.ids import unique_ids
from plant.files.arrivals.numbers import read_ages_h, read_weights_kg
from plant.files.arrivals.opening import FileKind, open_columns
from plant.files.arrivals.options import ReadOptions
from plant.files.arrivals.roles import Roles
from plant.files.arrivals.stream import Form, Stream
from plant.files.arrivals.timeline import Floats, Indices, Timeline
from plant.files.arrivals.times import read_times, refuse_dates_between_rows
from plant.files.arrivals.titles import VOCABULARY
from plant.files.arrivals.window import plant_times_s, rows_in_window
from plant.files.tables.cells import NULLS
from plant.files.tables.columns import Column, Gathered
from plant.files.tables.table import Table
from plant.files.text import name_of

if TYPE_CHECKING:
    from plant.site import Site

_AS_THE_FILE_SAYS = ReadOptions()
_ARRIVALS = FileKind(VOCABULARY, ("item_id", "time", "category"))


def read_arrivals(source: Path | str, site: "Site", options: ReadOptions = _AS_THE_FILE_SAYS) -> Stream:
    """Read a file, or standard input for "-". Whatever is wrong or ambiguous in it raises InputError."""
    names = CategoryNames({category.id: category.aliases for category in site.categories}, options)
    _, roles, gathered, ignored = open_columns(source, _ARRIVALS, options)
    with roles.explained():
        timeline = _timeline(gathered, roles, options)
        if "date" in gathered.columns and not timeline.uses_date_column:
            ignored.append(gathered.columns.pop("date").title)
        return _stream(name_of(source), gathered.columns, ignored, timeline, site, names, options)


def _timeline(gathered: Gathered, roles: Roles, options: ReadOptions) -> Timeline:
    time = gathered.columns["time"]
    timeline = read_times(time, gathered.columns.get("date"), roles.is_given("date"), options)
    if timeline.kind == "clock":
        refuse_dates_between_rows(time, gathered.headings)
    time.table.warnings.extend(roles.left_out(gathered.others, timeline.kind))
    return timeline


def _stream(
    name: str,
    columns: dict[str, Column],
    ignored: list[str],
    timeline: Timeline,
    site: "Site",
    names: CategoryNames,
    options: ReadOptions,
) -> Stream:
    time, table = columns["time"], columns["time"].table
    kept = rows_in_window(time, timeline, _without_bad_rows(time, np.arange(len(time.cells))), options)
    trailer_of, line_of = _destinations(columns, site, names, kept)
    bad_rows = table.bad_rows
    read_rows = len(_without_bad_rows(time, np.arange(len(time.cells))))
    table.warnings.extend(bad_rows.settle(table.name, table.row_word, read_rows, options.skip_bad_rows))
    ids = unique_ids(columns.get("item_id"), time, _without_bad_rows(time, kept), options.repeated_ids)
    kept = ids.kept
    times_s = plant_times_s(time, timeline, kept, options.max_gap_s)
    weights_kg = read_weights_kg(columns["weight_kg"], options)[kept] if "weight_kg" in columns else None
    ages_h = read_ages_h(columns["age_h"], options)[kept] if "age_h" in columns else None

    def cells(ours: str) -> Iterable[str]:
        return _cells(columns.get(ours), kept)

    def each_item() -> Iterator[Arrival]:
        items = zip(names.resolve(cells("category")), cells("trailer"), strict=True)
        categories, trailers = itertools.tee((c, trailer_of(t) if c in names.ids else None) for c, t in items)
        return map(
            Arrival,
            map(ids.__getitem__, map(int, kept)),
            map(float, times_s),
            (category for category, _ in categories),
            (trailer for _, trailer in trailers),
            _known(weights_kg),
            map(source_in, cells("source")),
            map(line_of, cells("line")),
            itertools.repeat(0.0) if ages_h is None else map(float, ages_h),
        )

    mix = Counter(names.resolve(cells("category")))
    warnings = [*table.warnings, *names.warnings(mix), *([] if len(kept) else ["there are no arrivals in it"])]
    form = _form(table, columns, ignored, timeline, kept, read_rows + len(bad_rows.faults))
    return Stream(each_item, times_s, mix, bad_rows.faults, [f"{name}: {text}" for text in warnings], form)


def _without_bad_rows(column: Column, rows: Indices) -> Indices:
    faults = column.table.bad_rows.faults
    return rows[np.fromiter((n not in faults for n in column.row_numbers), bool)[rows]] if faults else rows


def _cells(column: Column | None, kept: Indices) -> Iterable[str]:
    return itertools.repeat("", len(kept)) if column is None else map(column.cells.__getitem__, kept)


def _destinations(
    columns: dict[str, Column], site: "Site", names: CategoryNames, kept: Indices
) -> tuple[SiteIds, SiteIds]:
    """What the cells of the trailer and of the line column name."""
    trailer_of: SiteIds = _nothing
    line_of: SiteIds = _nothing
    if column := columns.get("trailer"):
        takes = {trailer.id: trailer.takes for trailer in site.trailers}
        trailer_of = read_site_ids(column, "trailer", takes, map(int, kept))
        rows = zip(map(int, kept), names.resolve(_cells(columns.get("category"), kept)), strict=True)
        check_trailers(column, trailer_of, takes, (row for row in rows if row[1] in names.ids))
    if column := columns.get("line"):
        line_of = read_site_ids(column, "line", [line.id for line in site.lines], map(int, kept))
    return trailer_of, line_of


def _nothing(_: str) -> None:
    return None


def _known(values: Floats | None) -> Iterable[float | None]:
    return itertools.repeat(None) if values is None else (None if math.isnan(v) else v for v in map(float, values))


@functools.lru_cache(maxsize=4096)
def source_in(cell: str) -> str | None:
    """One hospital is one source, however a keyboard or a web page encoded its accents and spaces."""
    return None if cell in NULLS else unicodedata.normalize("NFC", cell).replace("\xa0", " ") or None


def _form(
    table: Table, columns: dict[str, Column], ignored: list[str], timeline: Timeline, kept: Indices, rows: int
) -> Form:
    def written(index: int) -> str:
        cell = columns["time"].cells[index]
        if "date" not in columns:
            return cell
        return f"{columns['date'].cells[index].removesuffix(' 00:00:00')} {cell}"

    return Form(
        format=table.format,
        encoding=table.encoding,
        delimiter=table.delimiter,
        sheet=table.sheet,
        columns={ours: column.title for ours, column in columns.items()},
        ignored_columns=ignored,
        times=timeline.described,
        rows=rows,
        first_time=written(kept[0]) if len(kept) else None,
        last_time=written(kept[-1]) if len(kept) else None,
    )
