"""The first steps of reading arrivals or advance notices: open the table, find its header, and gather its columns."""

from pathlib import Path
from typing import NamedTuple

from plant.files.arrivals.joined import joined
from plant.files.arrivals.options import ReadOptions
from plant.files.arrivals.roles import Roles
from plant.files.limits import MAX_ROWS
from plant.files.tables import open_table
from plant.files.tables.columns import Gathered, gather
from plant.files.tables.header import Header, HeaderNames, Vocabulary, find_header, numbered_header
from plant.files.tables.table import Table


class FileKind(NamedTuple):
    """The columns that one kind of file has, by our names."""

    vocabulary: Vocabulary
    plain_order: tuple[str, ...]  # in a table without a header, of the columns that the user has not named
    required: tuple[str, ...] = ()  # besides the time and the category
    most_rows: int = MAX_ROWS


class Opened(NamedTuple):
    """A table that has been read to its end."""

    table: Table
    roles: Roles
    gathered: Gathered
    ignored: list[str]  # the titles of the columns that are not used


def open_columns(source: Path | str, kind: FileKind, options: ReadOptions) -> Opened:
    names = HeaderNames(kind.vocabulary, options.columns)
    fill_down = [names.ours("--fill-down", name) for name in options.fill_down]
    with open_table(
        source, names.score, encoding=options.encoding, delimiter=options.delimiter, sheet=options.sheet
    ) as table:
        header, names = _numbered(table, names, kind) if options.no_header else (find_header(table, names), names)
        roles = Roles(header, names, options, timed="time" in kind.plain_order)
        for ours in kind.required:
            if ours not in roles.picks:
                raise roles.missing(ours, f"Add one, or name it with --column {ours}=NAME.")
        gathered = gather(table, header, roles.picks, fill_down, joined, kind.most_rows)
    ignored = [header.titles[at] for at in gathered.others if header.is_titled(at)]
    table.warnings.extend([*roles.warnings, *names.near_misses(ignored, gathered.columns)])
    return Opened(table, roles, gathered, ignored)


def _numbered(table: Table, names: HeaderNames, kind: FileKind) -> tuple[Header, HeaderNames]:
    header = numbered_header(table)
    in_order = zip(kind.plain_order, header.titles, strict=False)
    plain = {ours: number for ours, number in in_order if number not in names.given.values()}
    return header, HeaderNames(kind.vocabulary, plain | names.given)
