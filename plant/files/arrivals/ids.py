"""Give every kept row an id that no other has, without holding the ids themselves."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from plant.files.arrivals.options import RepeatedIds
from plant.files.arrivals.timeline import Indices
from plant.files.limits import MAX_TEXT_CHARS
from plant.files.tables.cells import NULLS, whole
from plant.files.tables.columns import Column
from plant.files.wording import counted, quoted

_ROUNDED_BY_A_SPREADSHEET = re.compile(r"\d[.,]\d+[eE]\+\d\d")
_MADE_UP = "item-"
_STEM_CHARS = MAX_TEXT_CHARS - 10


@dataclass(frozen=True)
class Ids:
    """The id of each row, made when it is asked for."""

    kept: Indices  # without the rows that are skipped as repeats
    written: Callable[[int], str]  # by row index; "" for a row without an id
    variants: NDArray[np.intc]  # by row index; 2 or more for an id that gets ~2 or more

    def __getitem__(self, index: int) -> str:
        # Made up from the row's place among the rows, so that an item keeps its id under --from and --until.
        item_id = self.written(index) or f"{_MADE_UP}{index + 1:06d}"
        return _variant(item_id, int(self.variants[index])) if self.variants[index] else item_id


def unique_ids(column: Column | None, time: Column, kept: Indices, repeated: RepeatedIds) -> Ids:
    written = id_reader(column) if column else lambda _: ""
    ids = Ids(kept, written, np.zeros(len(time.cells), np.intc))
    hashes = np.fromiter((hash(written(index)) for index in map(int, kept)), np.int64, len(kept))
    is_nameless = hashes == hash("")
    if column and len(repeats := np.fromiter(_repeats(ids, kept[~is_nameless], hashes[~is_nameless]), np.intp)):
        item_id = written(repeats[0])
        earlier, later = sorted((next(index for index in kept if written(index) == item_id), repeats[0]))
        both = f"the id {quoted(item_id)} stands in both {column.row(earlier)} and {column.row(later)}"
        if repeated == "refuse":
            in_all = f" ({len(repeats):,} repeats in all)" if len(repeats) > 1 else ""
            remedy = "Give --repeated-ids skip if one item was read twice, or --repeated-ids rename if they are two."
            raise column.error(later, both + in_all, remedy)
        column.warn(f"{both}; {counted(len(repeats), 'repeat')} {'skipped' if repeated == 'skip' else 'renamed'}")
        if repeated == "skip":
            ids = Ids(kept[~np.isin(kept, repeats)], written, ids.variants)
        else:
            _rename(ids, repeats)

    if len(nameless := kept[is_nameless]):
        if taken := {cell for cell in (column.cells if column else ()) if cell.startswith(_MADE_UP)}:
            _rename(ids, np.array([index for index in nameless if ids[index] in taken], np.intp))
        advice = "" if column else "; if a column holds them, give --column item_id=NAME"
        time.warn(f"ids like {quoted(ids[nameless[0]])} are made up for {counted(len(nameless), 'row')}{advice}")
    return ids


def id_reader(column: Column) -> Callable[[int], str]:
    cells = column.cells
    if rounded := next(filter(_ROUNDED_BY_A_SPREADSHEET.fullmatch, cells), None):
        column.warn(f"the id {quoted(rounded)} looks like a long number that a spreadsheet has rounded")
    # One NULL may be an id like any other; two are none.
    nulls = {cell for cell, count in Counter(filter(NULLS.__contains__, cells)).items() if count > 1} | {"\\N"}
    if column.sample and all(whole(cell) != cell for cell in cells if cell and cell not in NULLS):
        column.warn(
            "every id ends in '.0', which is dropped; if they were taken for numbers, leading zeros may be lost"
        )
        return lambda index: "" if (cell := cells[index]) in NULLS else whole(cell)
    return lambda index: "" if (cell := cells[index]) in nulls else cell


def _repeats(ids: Ids, rows: Indices, hashes: NDArray[np.int64]) -> Iterator[int]:
    ordered = np.sort(hashes)
    if not len(shared := ordered[1:][ordered[1:] == ordered[:-1]]):
        return
    seen: set[str] = set()
    for index in map(int, rows[shared[np.searchsorted(shared[:-1], hashes)] == hashes]):
        if (item_id := ids.written(index)) in seen:
            yield index
        seen.add(item_id)


def _rename(ids: Ids, rows: Indices) -> None:
    taken = {item_id for index in map(int, ids.kept) if "~" in (item_id := ids[index])}
    last: dict[str, int] = {}
    for index in map(int, rows):
        item_id = ids[index]
        number = last.get(item_id[:_STEM_CHARS], 1) + 1
        while _variant(item_id, number) in taken:
            number += 1
        ids.variants[index] = last[item_id[:_STEM_CHARS]] = number


def _variant(item_id: str, number: int) -> str:
    suffix = f"~{number}"
    return item_id[: MAX_TEXT_CHARS - len(suffix)] + suffix
