"""Find a table's header, and tell from its titles which columns are the reader's own."""

import itertools
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from plant.errors import InputError
from plant.files.tables.cells import BLOCK_ROWS, is_missing
from plant.files.tables.table import HEADER_SEARCH_ROWS, Row, Spread, Table
from plant.files.wording import folded, listed, nearest, quoted, suggestion

LONGEST_TITLE = 100
_REMARK = re.compile(r"[(\[（]([^()\[\]（）]*)[)\]）]\s*$")

# Where one of our columns is: one position, or several whose cells are joined.
Pick = tuple[int, ...]


def remark_in(title: str) -> str | None:
    remark = _REMARK.search(title[-LONGEST_TITLE:])
    return remark[1] if remark else None


class Vocabulary:
    """The columns that a reader wants, and the titles that they go by."""

    def __init__(self, other_names: Mapping[str, str], endings: Mapping[str, Iterable[str]]) -> None:
        """`other_names` are separated by commas. An ending, such as a unit, may follow any name of its column."""
        self.columns = list(other_names)
        self.endings = {folded(ending) for some in endings.values() for ending in some}
        self._known = {
            folded(name + ending): ours
            for ours, others in other_names.items()
            for name in (ours, *others.split(", "))
            for ending in ("", *endings.get(ours, ()))
        }

    def our_name(self, title: str) -> str | None:
        """Case, accents, spaces and punctuation do not count, nor does a remark in brackets after the name."""
        return self._known.get(folded(_REMARK.sub("", title) or title)) if len(title) <= LONGEST_TITLE else None


@dataclass(frozen=True)
class Header:
    """The titles of a table's columns, and where they were found."""

    titles: list[str]  # one without a title is called `column 3`; one merged into its neighbour has ""
    written: list[list[str]]  # the rows that make up the header
    place: str
    body: list[Row]  # the first rows below it, which `Table.rows` has given already
    too_low: str = ""  # a sentence for refusals, if the true header may lie below the rows that were searched

    def title(self, pick: Pick) -> str:
        return "+".join(self.titles[position] for position in pick)

    def is_titled(self, position: int) -> bool:
        return self.titles[position] not in ("", f"column {position + 1}")

    def sample(self, position: int) -> list[str]:
        """The values of a column in the first rows."""
        return [cells[position] for _, cells in self.body if position < len(cells) and not is_missing(cells[position])]


class HeaderNames:
    """The usual names, and before them those that `--column` gives."""

    def __init__(self, vocabulary: Vocabulary, given: Mapping[str, str]) -> None:
        self.vocabulary = vocabulary
        self.given = {self.ours("--column", name): title for name, title in given.items()}
        self._given_keys = {folded(title) or title for title in self.given.values() if title}

    def ours(self, option: str, name: str) -> str:
        if (ours := self.vocabulary.our_name(name)) is None:
            raise InputError(option, f"medsort has no column {quoted(name)}", suggestion(name, self.vocabulary.columns))
        return ours

    def score(self, row: list[str]) -> int:
        titles = [title for title in row if 0 < len(title) <= LONGEST_TITLE]
        usual = set(map(self.vocabulary.our_name, titles)) - {None}
        return len(usual) + len(self._given_keys & {folded(title) or title for title in titles})

    def picks(self, header: Header) -> dict[str, Pick]:
        titles = header.titles
        picks = {ours: _find(title, header) for ours, title in self.given.items() if title}
        names = list(map(self.vocabulary.our_name, titles))
        for ours in self.vocabulary.columns:
            if ours in self.given:
                continue
            taken = set(itertools.chain(*picks.values()))
            free = [n for n, name in enumerate(names) if name == ours and n not in taken]
            found = [n for n in free if folded(titles[n]) == folded(ours)] or free
            if len(found) > 1:
                problem = f"the columns {listed(titles[n] for n in found)} could each be the {ours}"
                raise InputError(header.place, problem, f"Choose one with --column {ours}=NAME, or rename the others.")
            if found:
                picks[ours] = (found[0],)
        return picks

    def near_misses(self, ignored: Iterable[str], found: Collection[str]) -> list[str]:
        """Warnings about ignored columns that look like a slip of the pen."""
        absent = [ours for ours in self.vocabulary.columns if ours not in found and ours not in self.given]
        return [
            f"the column {quoted(title)} is ignored; if it is the {ours}, give --column {ours}=NAME"
            for title in ignored
            if (ours := nearest(title, absent, cutoff=0.8))
        ]


def numbered_header(table: Table) -> Header:
    """For a table that has none."""
    rows = _first_rows(table)
    width = max(len(cells) for _, cells in rows[:HEADER_SEARCH_ROWS]) if table.delimiter is None else len(rows[0][1])
    return Header([str(number) for number in range(1, width + 1)], [], table.name, rows)


def find_header(table: Table, names: HeaderNames) -> Header:
    rows = _first_rows(table)
    at = _header_index(rows[:HEADER_SEARCH_ROWS], names)
    if at and _share_titles(rows[at - 1][1], rows[at][1], names):
        at -= 1
    number, titles = rows[at]
    written = [titles]
    if at + 1 < len(rows) and _continues(titles, below := rows[at + 1][1], names):
        written.append(below)
        titles = [
            upper if lower in (upper, "") else f"{upper} {lower}".strip()
            for upper, lower in itertools.zip_longest(titles, below, fillvalue="")
        ]
    body = rows[at + len(written) :]
    if table.delimiter is None:
        titles = titles + [""] * (max((len(cells) for _, cells in body), default=0) - len(titles))
    if as_wide := [row for row in rows[:at] if _filled(row[1]) >= max(3, _filled(titles))]:
        table.warnings.append(f"{table.row_word} {as_wide[0][0]} is full but stands above the header, so is not read")

    too_low = ""
    if names.score(titles) < 2 and len(rows) > HEADER_SEARCH_ROWS:
        too_low = f"The header is looked for within a limit of {HEADER_SEARCH_ROWS} rows"
        if lower := next((n for n, cells in rows[HEADER_SEARCH_ROWS:] if names.score(cells) >= 2), None):
            problem = f"this looks like the header, but stands below the limit of {HEADER_SEARCH_ROWS} rows"
            raise InputError(table.place(lower), problem, "Delete the rows above it.")
        too_low += "; if it stands lower, delete the rows above it."
    titles = ["" if isinstance(title, Spread) else title or f"column {n}" for n, title in enumerate(titles, 1)]
    return Header(titles, written, table.place(number) if number else table.name, body, too_low)


def _first_rows(table: Table) -> list[Row]:
    if not (rows := list(itertools.islice(table.rows, BLOCK_ROWS))):
        table.bad_rows.settle(table.name, table.row_word, usable=0, skip=False)
        raise InputError(table.name, "every row is empty", "It needs a header and rows.")
    return rows


def _filled(cells: list[str]) -> int:
    return sum(bool(cell) and not isinstance(cell, Spread) for cell in cells)


def _header_index(head: list[Row], names: HeaderNames) -> int:
    """The first row that names the most of our columns; a title may name one by chance, but is narrow."""
    scores = [names.score(cells) for _, cells in head]
    if max(scores) >= 2:
        return scores.index(max(scores))
    # A data frame's index has no title, but counts.
    filled = [sum(map(bool, cells)) + (not cells[0] and all(cells[1:])) for _, cells in head]
    wide = [index for index, count in enumerate(filled) if 3 * count > 2 * max(filled)]
    return max(wide, key=scores.__getitem__)


def _share_titles(upper: list[str], lower: list[str], names: HeaderNames) -> bool:
    """As the two rows of a header do in which some cells are merged downwards."""
    return names.score([title for title, below in zip(upper, lower, strict=False) if title == below]) >= 2


def _continues(titles: list[str], below: list[str], names: HeaderNames) -> bool:
    """Whether a row is the second of the header: it has subtitles, or only units."""
    only_units = all(
        _REMARK.fullmatch(cell) or (cell.isalpha() and folded(cell) in names.vocabulary.endings)
        for cell in filter(None, below)
    )
    return only_units or _share_titles(titles, below, names)


def _find(wanted: str, header: Header) -> Pick:
    titles = header.titles
    found = [n for n, title in enumerate(titles) if title == wanted] or [
        n for n, title in enumerate(titles) if folded(wanted) and folded(title) == folded(wanted)
    ]
    if not found and "+" in wanted:
        return tuple(position for part in wanted.split("+") for position in _find(part.strip(), header))
    if not found:
        remedy = f"{suggestion(wanted, filter(None, titles))} {header.too_low}".strip()
        raise InputError(header.place, f"there is no column {quoted(wanted)}", remedy)
    if len(found) > 1:
        raise InputError(header.place, f"{len(found)} columns are called {quoted(wanted)}", "Rename all but one.")
    return (found[0],)
