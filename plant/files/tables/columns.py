"""Gather the cells of the wanted columns from the rows below a table's header."""

import functools
import itertools
import operator
from array import array
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import SupportsIndex

from plant.errors import InputError
from plant.files.limits import MAX_ROWS, MAX_TEXT_CHARS
from plant.files.tables.cells import BLOCK_ROWS, Cells, is_missing
from plant.files.tables.header import Header, Pick
from plant.files.tables.table import Row, Table, too_many_rows
from plant.files.wording import counted, folded, quoted

_TOTAL_WORDS = "total totals grandtotal sum summe gesamt totale totaal razem toplam итого всего 合计 总计 合計 합계"
_TOTALS = set(map(folded, _TOTAL_WORDS.split()))
_SAMPLE_CELLS = 1000
_GLIMPSE_CELLS = 50

# Our name of a column, and the titles and cells of its parts -> one cell.
Join = Callable[[str, Sequence[str], Sequence[str]], str]


@dataclass(frozen=True)
class Column:
    """The cells under one title. A row is known by its index here; messages give its number in the file."""

    title: str
    cells: Cells
    table: Table
    row_numbers: Sequence[int]

    @functools.cached_property
    def sample(self) -> list[str]:
        """The first values, and more from all over the column."""
        first = list(itertools.islice(itertools.filterfalse(is_missing, self.cells), _SAMPLE_CELLS))
        spread = range(_SAMPLE_CELLS, len(self.cells), len(self.cells) // _SAMPLE_CELLS + 1)
        return first + [cell for index in spread if not is_missing(cell := self.cells[index])]

    def row(self, index: SupportsIndex) -> str:
        return f"{self.table.row_word} {self.row_numbers[operator.index(index)]}"

    def error(self, index: SupportsIndex, problem: str, remedy: str) -> InputError:
        return InputError(f"{self.table.name}, {self.row(index)}, column {quoted(self.title)}", problem, remedy)

    def doubt(self, cell: str, problem: str, remedy: str) -> InputError:
        """An error at the first row that holds this value."""
        return self.error(next(index for index, each in enumerate(self.cells) if each == cell), problem, remedy)

    def reject(self, index: SupportsIndex, problem: str, remedy: str) -> None:
        """Count the row among those that cannot be used."""
        self.table.bad_rows.add(self.row_numbers[operator.index(index)], self.title, problem, remedy)

    def warn(self, warning: str) -> None:
        self.table.warnings.append(warning)


@dataclass(frozen=True)
class Gathered:
    """The wanted columns of a table, and a sample of the rest."""

    columns: dict[str, Column]  # by our names
    others: dict[int, list[str]]  # the first values of every other column, by its position
    headings: list[tuple[int, str]]  # the first rows in which only one cell is filled


def gather(
    table: Table,
    header: Header,
    picks: Mapping[str, Pick],
    fill_down: Collection[str],
    join: Join,
    most_rows: int = MAX_ROWS,
) -> Gathered:
    row_numbers = array("I")
    columns = {ours: Column(header.title(pick), Cells(), table, row_numbers) for ours, pick in picks.items()}
    taken = set(itertools.chain(*picks.values()))
    others: dict[int, list[str]] = {n: [] for n, title in enumerate(header.titles) if title and n not in taken}
    gathered = Gathered(columns, others, [])
    rows = _without_totals(table, itertools.chain(header.body, table.rows), picks.get("category", ()))
    rows = _regular(table, header, rows, gathered.headings)
    if fill_down:
        rows = _filled_down(rows, [position for ours in fill_down for position in picks.get(ours, ())])
    while block := list(itertools.islice(rows, BLOCK_ROWS)):
        numbers, cell_rows = zip(*block, strict=True)
        by_position = list(zip(*cell_rows, strict=False))
        start = len(row_numbers)
        row_numbers.extend(numbers)
        if len(row_numbers) > most_rows:
            raise too_many_rows(table.name, most_rows)
        for ours, pick in picks.items():
            parts = [by_position[position] for position in pick]
            titles = [header.titles[position] for position in pick]
            cells = parts[0] if len(pick) == 1 else [join(ours, titles, row) for row in zip(*parts, strict=True)]
            columns[ours].cells.add_block(_within_limit(columns[ours], start, cells))
        for position, values in others.items():
            if len(values) < _GLIMPSE_CELLS:
                values += itertools.islice(itertools.filterfalse(is_missing, by_position[position]), _GLIMPSE_CELLS)
    return gathered


def _within_limit(column: Column, start: int, cells: Sequence[str]) -> Sequence[str]:
    if max(map(len, cells)) <= MAX_TEXT_CHARS:
        return cells
    for index, cell in enumerate(cells, start):
        if len(cell) > MAX_TEXT_CHARS:
            problem = f"{quoted(cell)} is longer than the limit of {MAX_TEXT_CHARS} characters"
            column.reject(index, problem, "Shorten it.")
    return [cell if len(cell) <= MAX_TEXT_CHARS else "" for cell in cells]


def _without_totals(table: Table, rows: Iterator[Row], category: Pick) -> Iterator[Row]:
    """Leaves out a last row that begins with a word for a total and names no category."""
    if (last := next(rows, None)) is None:
        return
    for row in rows:
        yield last
        last = row
    number, cells = last
    label = next(filter(None, cells))
    if folded(label) in _TOTALS and all(cells[at] in ("", label) for at in category if at < len(cells)):
        table.warnings.append(f"{table.row_word} {number} is taken for a row of totals, and left out")
    else:
        yield last


def _regular(table: Table, header: Header, rows: Iterator[Row], headings: list[tuple[int, str]]) -> Iterator[Row]:
    """Rows at least as wide as the header, without the header's repeats."""
    width = len(header.titles)
    repeats = [*header.written, *(["\ufeff" + row[0], *row[1:]] for row in header.written)]  # of files that were joined
    count, ragged, first_ragged = 0, 0, 0
    for number, cells in rows:
        if cells in repeats:
            continue
        if width > 1 and cells.count("") == len(cells) - 1 and len(headings) < _SAMPLE_CELLS:
            headings.append((number, max(cells)))
        if len(cells) != width:
            if table.delimiter is not None:
                if any(cells[width:]):
                    problem = f"the row has {len(cells)} cells, but the header {width}"
                    remedy = (
                        f"Put quotes around a cell that holds {quoted(table.delimiter)}, give every column a title, "
                        "or give --delimiter."
                    )
                    table.bad_rows.add(number, None, problem, remedy)
                    continue
                ragged, first_ragged = ragged + 1, first_ragged or number
            cells += [""] * (width - len(cells))
        count += 1
        yield number, cells
    if 0 < ragged < count:
        table.warnings.append(
            f"the number of cells differs from the header's in {counted(ragged, 'row')}, "
            f"first at line {first_ragged}; check that nothing is cut off or shifted"
        )


def _filled_down(rows: Iterator[Row], positions: list[int]) -> Iterator[Row]:
    above = dict.fromkeys(positions, "")
    for number, cells in rows:
        for position in positions:
            cells[position] = above[position] = cells[position] or above[position]
        yield number, cells
