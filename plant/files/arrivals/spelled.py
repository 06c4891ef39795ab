"""A column of times or dates, taken apart row by row and held in arrays."""

import datetime as dt
import functools
import math
import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from plant.files.arrivals.counted_times import day_of_number
from plant.files.arrivals.numbers import is_number
from plant.files.arrivals.patterns import Pattern
from plant.files.arrivals.spellings import Spelling, date_readings, spelling_of
from plant.files.arrivals.timeline import Floats
from plant.files.arrivals.zones import Zone
from plant.files.tables.cells import is_missing, whole
from plant.files.tables.columns import Column
from plant.files.wording import quoted

T = TypeVar("T")
Flags = NDArray[np.bool_]

PATTERN_REMEDY = "Write all alike, as in 2024-03-14 08:30:00, or give their pattern: --time-format '%d.%m.%Y %H:%M'."
DAY_OF_A_YEAR = re.compile(r"20\d\d[0-3]\d\d")
_NOTHING = Spelling("", None)


@dataclass(frozen=True)
class Coded(Generic[T]):
    """A column that holds each distinct value once.

    Row `n` has `values[codes[n]]`. The values stand in the order in which they first occur.
    """

    values: list[T]
    codes: NDArray[np.intc]

    def where(self, test: Callable[[T], object]) -> Flags:
        return np.array([bool(test(value)) for value in self.values], bool)[self.codes]

    def first_rows(self, among: Flags) -> Iterator[tuple[T, int]]:
        """Each value that these rows have, with the first of them that has it."""
        firsts = np.full(len(self.values), len(among))
        np.minimum.at(firsts, self.codes[among], np.flatnonzero(among))
        return ((value, int(row)) for value, row in zip(self.values, firsts, strict=True) if row < len(among))


@dataclass(frozen=True)
class Spelled:
    """The date, clock time and zone of each row."""

    dates: Coded[str]  # "" for a row without one
    clocks_s: Floats  # NaN for a row without one
    zones: Coded[Zone]
    has_durations: bool = False


def without_dates(clocks_s: Floats) -> Spelled:
    zeros = np.zeros(len(clocks_s), np.intc)
    return Spelled(Coded([""], zeros), clocks_s, Coded([None], zeros))


def spell_times(column: Column, pattern: Pattern | None) -> Spelled:
    return _spell(column, pattern, spelling_of)


def spell_dates(column: Column, pattern: Pattern | None, order_is_given: bool) -> Spelled:
    """A date column may also hold the day numbers of a spreadsheet, epoch time, or a count of days."""
    numbers = [cell for cell in map(whole, column.sample) if cell.isascii() and cell.isdigit() and len(cell) <= 3]
    if pattern is None and len(numbers) == len(column.sample):
        if {"1", "01"}.intersection(numbers) and int(numbers[0]) > 20:
            problem = "these are days of the month, and another month begins among them"
            raise column.doubt(column.sample[0], problem, "Add the month, and give --column date=YEAR+MONTH+DAY.")
        return _spell(column, None, _day_count)
    if pattern is None and not order_is_given and all(DAY_OF_A_YEAR.fullmatch(whole(cell)) for cell in column.sample):
        problem = f"{quoted(column.sample[0])} could be a year and its day, or a day, a month and a year"
        remedy = "Give --time-format %Y%j, or --date-order dmy or --date-order mdy."
        raise column.doubt(column.sample[0], problem, remedy)
    short = [cell for cell in map(whole, column.sample) if cell.isdigit() and len(cell) in (5, 6)]
    if pattern is None and sum(bool(date_readings(cell.zfill(6))) for cell in short) > 0.9 * len(short):
        if order_is_given or not all(date_spelling(cell).date.count("-") for cell in short):
            return _spell(column, None, lambda cell: Spelling(whole(cell).zfill(6), None))
        column.warn(
            f"dates like {quoted(short[0])} are read as spreadsheet days; "
            "if they are day, month and year, give --date-order dmy or --date-order mdy"
        )
    return _spell(column, pattern, date_spelling)


@functools.lru_cache(maxsize=4096)
def date_spelling(cell: str) -> Spelling:
    if not is_number(cell, {}):
        return spelling_of(cell)
    digits = whole(cell)
    if date_readings((spelling := spelling_of(digits)).date) and len(digits) >= 8:
        return spelling
    try:
        if not cell.startswith("0") and (day := day_of_number(float(cell.replace(",", ".")))):
            return Spelling(day.isoformat(), None)
    except ValueError:
        return spelling
    return Spelling(digits.zfill(len(digits) + len(digits) % 2), None)  # a number drops the zero of 010324


def _day_count(cell: str) -> Spelling:
    digits = whole(cell)
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 4):
        return Spelling("?", None)
    return Spelling((dt.date(1999, 12, 31) + dt.timedelta(days=int(digits))).isoformat(), None)


def _spell(column: Column, pattern: Pattern | None, spell: Callable[[str], Spelling]) -> Spelled:
    dates: dict[str, int] = {}
    zones: dict[Zone, int] = {}
    date_codes, zone_codes, clocks_s, has_durations = array("i"), array("i"), array("d"), False
    for index, cell in enumerate(column.cells):
        spelling = _NOTHING if is_missing(cell) else pattern.spelling(cell) if pattern else spell(cell)
        if spelling is None:
            problem = f"{quoted(cell)} does not fit the pattern {quoted(pattern.text if pattern else '')}"
            column.reject(index, problem, "Correct it, or the pattern in --time-format.")
        date, clock_s, zone, is_duration = spelling or _NOTHING
        date_codes.append(dates.setdefault(date, len(dates)))
        zone_codes.append(zones.setdefault(zone, len(zones)))
        clocks_s.append(math.nan if clock_s is None else clock_s)
        has_durations |= is_duration
    texts = list(dates)
    if pattern and pattern.has_date and not pattern.has_year:
        texts = _in_some_year(column, texts)
    return Spelled(
        Coded(texts, np.frombuffer(date_codes, np.intc)),
        np.frombuffer(clocks_s),
        Coded(list(zones), np.frombuffer(zone_codes, np.intc)),
        has_durations,
    )


def _in_some_year(column: Column, dates: list[str]) -> list[str]:
    """Dates that were written without a year, and are read into 2000, begin after the longest pause."""
    months = sorted({int(date[5:7]) for date in dates if date})
    pauses = [(later - earlier) % 12 for earlier, later in zip(months[-1:] + months, months, strict=False)]
    first = months[pauses.index(max(pauses))] if months else 1
    has_leap_day = "2000-02-29" in dates
    year = (2000 if has_leap_day else 2002) - (first > 2)
    kind = "has" if has_leap_day else "has no"
    column.warn(f"the dates have no year, and are taken to lie within twelve months in which February {kind} 29th day")
    return [date and f"{year + (int(date[5:7]) < first)}{date[4:]}" for date in dates]
