"""Numbers with either decimal mark, thousands separators and units."""

import math
import re
import unicodedata
from array import array
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from plant.files.arrivals.options import DecimalMark, ReadOptions
from plant.files.arrivals.timeline import Floats
from plant.files.arrivals.titles import TIME_UNITS, WEIGHT_UNITS, hides_a_unit, time_unit_in, weight_unit_in
from plant.files.quantities import KILOGRAMS_IN, SECONDS_IN
from plant.files.tables.cells import is_missing
from plant.files.tables.columns import Column
from plant.files.tables.table import Number
from plant.files.wording import counted, quoted

_FAR_TOO_LARGE = 1e200
_PLAIN = re.compile(r"(?:[0-9]+(?:\.[0-9]+)?)?")
_NUMBER = re.compile(r"([+-]?[.,]?[0-9][0-9.,'’ ]*?)(e[+-]?[0-9]+)?\s*(?:([^\W\d_]+)\.?)?", re.IGNORECASE)
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPELLED_WITH = {
    mark: re.compile(rf"[+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}'’ ][0-9]{{3}})+)(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}
_NOT_PART_OF_THE_VALUE = {".": str.maketrans("", "", ",'’ "), ",": str.maketrans(",", ".", ".'’ ")}


@dataclass(frozen=True)
class Measures:
    """The numbers of a column, each with the unit that its cell states."""

    values: Floats  # NaN where a cell holds no number of 0 or more
    sizes: Floats  # of the unit that a cell states itself; NaN where it states none

    def scaled(self, size: float) -> Floats:
        """`size` is that of the unit of the cells that state none."""
        sizes = np.where(np.isnan(self.sizes), size, self.sizes)
        is_kept = sizes == 1
        sizes *= self.values
        return np.where(is_kept, self.values, sizes.round(9, out=sizes))


def is_number(cell: str, units: Mapping[str, str]) -> bool:
    parts = _parts(cell)
    return parts is not None and bool(_marks(parts[0])) and (not parts[2] or parts[2] in units)


def has_unit(cell: str, units: Mapping[str, str]) -> bool:
    return is_number(cell, units) and not is_number(cell, {})


def read_numbers(
    column: Column, units: Mapping[str, str], sizes: Mapping[str, float], decimal: DecimalMark | None
) -> Measures:
    """`units` takes the words that may follow a number to the keys of `sizes`."""
    cells = column.cells
    if decimal and _contradicts(column.sample, decimal):
        decimal = None  # the option is meant for another column
    values, own_sizes = np.full(len(cells), np.nan), np.full(len(cells), np.nan)
    if decimal != "comma" and all(map(_PLAIN.fullmatch, cells)):
        if decimal is None:
            _warn_of_points_that_may_group(column)
        values = np.fromiter((float(cell or "nan") for cell in cells), float, len(cells))
        return Measures(values, own_sizes)

    given = {"point": ".", "comma": ",", None: ".,"}[decimal]
    doubtful = array("q")
    decimal_marks: set[str] = set()
    grouping_marks: set[str] = set()
    for index, cell in enumerate(cells):
        digits, exponent, unit = _parts(cell) or ("", "", "")
        marks = _marks(digits, "." if isinstance(cell, Number) else given) if digits else ""
        if not marks or (unit and unit not in units):
            continue
        if unit:
            own_sizes[index] = sizes[units[unit]]
        if len(marks) == 2 and _EITHER_WAY.fullmatch(digits):
            if not exponent:
                doubtful.append(index)
                continue
            marks = digits[-4]
        elif len(marks) == 1:
            for mark in ".,":
                if mark in digits:
                    (decimal_marks if mark == marks else grouping_marks).add(mark)
        values[index] = _value(digits + exponent, marks[0])

    for index in doubtful:
        digits, _, _ = _parts(cells[index]) or ("", "", "")
        settled = _settle(digits[-4], decimal_marks, grouping_marks, column.table.delimiter)
        if settled is not None:
            values[index] = _value(digits, settled)
        elif not digits.startswith("-"):
            problem = (
                f"{quoted(cells[index])} could be {_value(digits, digits[-4]):g} or {digits.replace(digits[-4], '')}"
            )
            raise column.error(index, problem, "Give --decimal point or --decimal comma.")
    return Measures(values, own_sizes)


def read_weights_kg(column: Column, options: ReadOptions) -> Floats:
    """NaN where the weight is unknown."""
    unit = options.weight_unit or weight_unit_in(column.title)
    measures = read_numbers(column, WEIGHT_UNITS, KILOGRAMS_IN, options.decimal)
    is_bare = np.isnan(measures.sizes)
    if unit is None and len(bare := np.flatnonzero(is_bare & (measures.values > 0))):
        if hides_a_unit(column.title) or (measures.sizes[~is_bare] != 1).any():
            problem = f"the unit of {quoted(column.cells[bare[0]])} is not clear"
            raise column.error(bare[0], problem, "Give --weight-unit kg, g, t, lb, oz or mg.")
        column.warn(f"{quoted(column.title)} states no unit and is taken as kg; if that is wrong, give --weight-unit")
    _warn_of_unknown(column, measures.values, "weight")
    return measures.scaled(KILOGRAMS_IN[unit or "kg"])


def read_ages_h(column: Column, options: ReadOptions) -> Floats:
    hours_in = {unit: seconds / SECONDS_IN["h"] for unit, seconds in SECONDS_IN.items()}
    measures = read_numbers(column, TIME_UNITS, hours_in, options.decimal)
    _warn_of_unknown(column, measures.values, "age")
    return np.nan_to_num(measures.scaled(hours_in[time_unit_in(column.title) or "h"]))


def _warn_of_unknown(column: Column, values: Floats, what: str) -> None:
    unknown = np.flatnonzero(np.isnan(values))
    for is_impossible, cause in ((False, ""), (True, " whose cell holds no number of 0 or more")):
        rows = (n for n in map(int, unknown) if (cell := column.cells[n]) and is_missing(cell) != is_impossible)
        if (first := next(rows, None)) is not None:
            items, example = counted(1 + sum(1 for _ in rows), "item"), quoted(column.cells[first])
            column.warn(f"no {what} is known for {items}{cause}, as with {example} at {column.row(first)}")


def _contradicts(cells: list[str], decimal: DecimalMark) -> bool:
    shown = {_marks(parts[0]) for parts in map(_parts, cells) if parts}
    return shown & {".", ","} == {"," if decimal == "point" else "."}


def _parts(cell: str) -> tuple[str, str, str] | None:
    """Digits with their marks, exponent, and unit."""
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", cell))
    return (match[1], match[2] or "", (match[3] or "").casefold()) if match else None


def _marks(digits: str, among: str = ".,") -> str:
    """The decimal marks with which these digits make a number."""
    return "".join(mark for mark in among if _SPELLED_WITH[mark].fullmatch(digits))


def _value(number: str, decimal_mark: str) -> float:
    value = float(number.translate(_NOT_PART_OF_THE_VALUE[decimal_mark]))
    return math.fabs(value) if 0 <= value < _FAR_TOO_LARGE else math.nan  # fabs for -0.0


def _settle(mark: str, decimal_marks: set[str], grouping_marks: set[str], delimiter: str | None) -> str | None:
    """The decimal mark of a number like 1,234, going by what the rest of its column shows."""
    other = "," if mark == "." else "."
    if mark in grouping_marks:
        return None if mark in decimal_marks else other
    if other in decimal_marks:
        return None
    # The point is medsort's own mark, and semicolons are what spreadsheets save where the comma is decimal.
    return mark if mark in decimal_marks or mark == "." or delimiter == ";" else None


def _warn_of_points_that_may_group(column: Column) -> None:
    if column.table.delimiter == ";":
        pointed = [cell for cell in column.sample if "." in cell]
        if pointed and all(map(_EITHER_WAY.fullmatch, pointed)):
            column.warn(
                f"{quoted(pointed[0])} is read with a decimal point; if it marks thousands, give --decimal comma"
            )
