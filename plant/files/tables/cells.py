"""The cells of a column, in little more memory than their characters take."""

import itertools
import operator
import re
from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple, SupportsIndex

from plant.files.tables.table import Number

BLOCK_ROWS = 1024

# How databases and data frames write that there is no value. No one means these as text.
NULLS = frozenset({"NULL", "null", "(null)", "(NULL)", "<null>", "[NULL]", "\\N", "NaN", "nan", "NaT", "<NA>"})
_NO_VALUE = {"", "-", "--", "—", "–", "?", "n/a", "n.a.", "na", "#n/a", "none", "unknown", *map(str.casefold, NULLS)}
_WHOLE_FLOAT = re.compile(r"([0-9]+)\.0")


def is_missing(cell: str) -> bool:
    """Whether a cell in which a number, a time or a code belongs says that there is none."""
    return cell.casefold() in _NO_VALUE


def whole(cell: str) -> str:
    """The digits in `1001.0`: one empty cell makes a data frame turn a column of whole numbers into fractions."""
    return cell[:-2] if _WHOLE_FLOAT.fullmatch(cell) else cell


class _Block(NamedTuple):
    text: str
    bounds: Sequence[int]
    numbers: bytes  # a flag for each cell, or nothing if none is a `Number`


class Cells:
    """A sequence of texts that is packed in blocks."""

    def __init__(self) -> None:
        self._blocks: list[_Block] = []
        self._length = 0

    def add_block(self, cells: Sequence[str]) -> None:
        """Every block but the last must have `BLOCK_ROWS` cells."""
        numbers = bytes(type(cell) is Number for cell in cells) if Number in map(type, cells) else b""
        text = "".join(cells)
        bounds = array("H" if len(text) < 1 << 16 else "I", itertools.accumulate(map(len, cells), initial=0))
        self._blocks.append(_Block(text, bounds, numbers))
        self._length += len(cells)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: SupportsIndex) -> str:
        block, at = divmod(operator.index(index), BLOCK_ROWS)
        text, bounds, numbers = self._blocks[block]
        cell = text[bounds[at] : bounds[at + 1]]
        return Number(cell) if numbers and numbers[at] else cell

    def __iter__(self) -> Iterator[str]:
        for text, bounds, numbers in self._blocks:
            cells = map(text.__getitem__, map(slice, bounds, bounds[1:]))
            yield from (Number(c) if n else c for c, n in zip(cells, numbers, strict=True)) if numbers else cells
