"""Merged cells of a workbook. The file holds their value once, but a person sees it in every row."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from openpyxl.utils import column_index_from_string

from plant.files.limits import MAX_COLUMNS, MIB
from plant.files.tables.table import Row, Spread

_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']\$?([A-Z]{1,3})\$?(\d{1,7}):\$?([A-Z]{1,3})\$?(\d{1,7})["']""")
_LONGEST_TAG_BYTES = 200


class Merge(NamedTuple):
    """One range of merged cells."""

    top: int  # rows by their numbers, columns from 0; the ends are included
    bottom: int
    left: int
    right: int


def merges_in(worksheet: Any) -> list[Merge]:
    """A sheet that openpyxl reads row by row does not tell them, so they are looked up in its XML."""
    merges = set()
    with worksheet._get_source() as xml:
        tail = b""
        while chunk := xml.read(MIB):
            for left, top, right, bottom in _MERGE.findall(tail + chunk):
                columns = (min(column_index_from_string(name.decode()), MAX_COLUMNS) - 1 for name in (left, right))
                merges.add(Merge(int(top), int(bottom), *columns))
            tail = chunk[-_LONGEST_TAG_BYTES:]
    return sorted(merges)


def with_merges_filled(rows: Iterable[Row], merges: list[Merge]) -> Iterator[Row]:
    """A row with no value of its own is the lower half of the row above, and stays left out."""
    waiting = merges[::-1]
    values: dict[int, tuple[Merge, str]] = {}  # by the left column
    for number, cells in rows:
        values = {left: held for left, held in values.items() if held[0].bottom >= number}
        while waiting and waiting[-1].top <= number:
            merge = waiting.pop()
            if merge.top == number and merge.left < len(cells):
                values[merge.left] = merge, cells[merge.left]
        for merge, value in values.values():
            cells += [""] * (merge.right + 1 - len(cells))
            cells[merge.left : merge.right + 1] = [value, *[""] * (merge.right - merge.left)]
        if sum(map(bool, cells)) > 1:  # a heading across the sheet stays one cell
            for merge, value in values.values():
                cells[merge.left + 1 : merge.right + 1] = [Spread(value)] * (merge.right - merge.left)
        if any(cells):
            yield number, cells
