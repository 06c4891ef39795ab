"""Digits that may be a count, a clock time such as 0855 or a date such as 140324. Only evidence settles which."""

import itertools
import re
from collections.abc import Sequence

from plant.files.arrivals.numbers import is_number
from plant.files.arrivals.patterns import Pattern
from plant.files.arrivals.titles import time_unit_in
from plant.files.tables.cells import whole
from plant.files.tables.columns import Column
from plant.files.wording import folded, quoted

_NEARLY_ALL = 0.9
_DOTTED = re.compile(r"[0-9]{1,2}(?:([.,])[0-9]{1,2})?")
_THREE_PARTS = re.compile(r"[0-9]{1,2}([.-])[0-9]{2}\1[0-9]{2}")
_IN_THE_TITLE = {"hhmmss": "%H%M%S", "hh24miss": "%H%M%S", "hhmm": "%H%M", "hh24mi": "%H%M", "hmm": "%H%M"}
_CLOCK_TITLES = ("uhrzeit", "heure", "hora", "timeofday", "clock", "24h")
_DATES = ("%Y%m%d", "%d%m%Y", "%m%d%Y", "%y%m%d", "%d%m%y", "%m%d%y", "%Y%j")
_DATED = [Pattern(date + clock) for clock in ("", "%H%M", "%H%M%S") for date in _DATES] + [Pattern("%Y%m%d%H")]
_LIKELY_YEARS = ("1990", "2051")
# So many different minutes, none of them 60 or more, are no accident.
_CONVINCING_MINUTES = 15
_EARLIEST_SHIFT_S = 5 * 3600


def possible_clock(cells: Sequence[str]) -> tuple[Pattern, float] | None:
    """The pattern by which these numbers would be clock times, and the share of them that it fits."""
    cells = _with_digits(cells)
    digits = [cell for cell in map(whole, cells) if cell.isascii() and cell.isdigit()]
    if len(digits) >= _NEARLY_ALL * len(cells) > 0:
        width = sorted(map(len, digits))[int(_NEARLY_ALL * len(digits))]
        text = "%H%M" if width <= 4 else "%H%M%S" if width <= 6 else "%H%M%S%f" if width in (8, 9) else None
        return (pattern := Pattern(text), pattern.fits(digits)) if text else None
    dotted = list(filter(None, map(_DOTTED.fullmatch, cells)))
    if len(dotted) >= _NEARLY_ALL * len(cells) and (mark := next((each[1] for each in dotted if each[1]), None)):
        return (pattern := Pattern(f"%H{mark}%M"), pattern.fits(cells))
    return None


def looks_like_a_clock(cells: Sequence[str]) -> bool:
    """As opposed to seconds, which start small."""
    clock = possible_clock(cells)
    if clock is None or clock[1] < 0.5:
        return False
    starts_late = _clocks_s(clock[0], cells)[0] >= 3600
    return _is_padded(cells) or (clock[1] >= _NEARLY_ALL and starts_late) or _avoids_sixty(cells, *clock)


def pattern_in_title(time: Column) -> Pattern | None:
    if re.search(r"(?<![h:])mm:ss", time.title.casefold()) and all(cell.count(":") == 1 for cell in time.sample):
        return Pattern("%M:%S.%f" if "." in time.sample[0] else "%M:%S")
    text = next((text for word, text in _IN_THE_TITLE.items() if word in folded(time.title)), None)
    return Pattern(text) if text and Pattern(text).fits(time.sample) >= 0.5 else None


def pattern_of_three_parts(time: Column, date: Column | None) -> Pattern | None:
    """08.10.24 is a clock time if it cannot be a date, or if another column has the date."""
    if not (match := _THREE_PARTS.fullmatch(time.sample[0])):
        return None
    clock, *dates = (Pattern(text.replace(".", match[1])) for text in ("%H.%M.%S", "%d.%m.%y", "%m.%d.%y"))
    if clock.fits(time.sample) < _NEARLY_ALL:
        return None
    if date is None and (rival := next((each for each in dates if each.fits(time.sample) >= _NEARLY_ALL), None)):
        problem = f"{quoted(match[0])} could be a clock time or a date"
        raise time.doubt(match[0], problem, f"Give --time-format {clock.text} or --time-format {rival.text}.")
    return clock


def pattern_of_digits(time: Column, date: Column | None, date_format: str | None) -> Pattern | None:
    """None if the numbers are a count of some unit. `date_format` is what --time-format has said of the dates."""
    cells, stated = _with_digits(time.sample), time_unit_in(time.title)
    example = max(cells[:20], key=lambda cell: (_is_padded([cell]), bool(cell.strip("0."))))
    clock, share = possible_clock(cells) or (None, 0.0)
    is_padded = _is_padded(cells)
    if stated and not (stated == "h" and clock and clock.digits and looks_like_a_clock(cells)):  # as in 0855 hrs
        return None
    if date is None and (rivals := _dated_rivals(cells)):
        choices = " or ".join(f"--time-format {each.text}" for each in [*rivals, *[clock] * (share == 1)] if each)
        if not _is_likely_epoch(example):
            problem = f"{quoted(example)} could be a count or a date without its separators"
            unit = "s" if len(example) < 9 else "epoch-s" if len(example) < 12 else "epoch-ms"
            raise time.doubt(example, problem, f"Give {choices}, or --time-unit {unit} if it is a count.")
        time.warn(f"times like {quoted(example)} are read as epoch time; if they spell a date, give {choices}")
        return None
    if clock is None:
        return None

    is_expected = any(word in folded(time.title) for word in _CLOCK_TITLES) or (
        date is not None and (is_padded or not counts_from_zero_on_one_day(time, date))
    )
    is_likely, is_convincing = looks_like_a_clock(cells), _avoids_sixty(cells, clock, share)
    latest_s = max(_clocks_s(clock, cells), default=0)
    if latest_s >= 3600 and ((is_padded and share >= _NEARLY_ALL) or (is_expected and is_convincing)):
        time.warn(f"times like {quoted(example)} are read as clock times; if they are a count, give --time-unit")
        return clock
    option = f"--time-format {quoted(f'{date_format} {clock.text}') if date_format else clock.text}"
    is_open = is_convincing or is_padded or stated or _starts_like_a_shift(cells, clock)
    if (is_expected and share >= 0.5) or (is_likely and is_open):
        problem = f"{quoted(example)} could be a clock time or a count"
        raise time.doubt(
            example, problem, f"Give {option} for a clock time, or --time-unit s, ms, min or h for a count."
        )
    if is_likely or is_padded:
        time.warn(f"times like {quoted(example)} are read as seconds; if they are clock times, give {option}")
    return None


def counts_from_zero_on_one_day(time: Column, date: Column) -> bool:
    return len(set(date.sample)) == 1 and re.fullmatch(r"0([.,]0+)?", time.sample[0]) is not None


def _with_digits(cells: Sequence[str]) -> Sequence[str]:
    """A word such as `lost` is a bad row, and says nothing about the others."""
    return [cell for cell in cells if any(map(str.isdigit, cell))] or cells


def _starts_like_a_shift(cells: Sequence[str], clock: Pattern) -> bool:
    """Seconds start at zero, or no further from it than from one another, and have any number of decimals."""
    if not clock.digits and not all(cell[-3:-2] in (".", ",") for cell in cells):
        return False
    numbers = [float(cell.replace(",", ".")) for cell in cells if clock.spelling(cell) and is_number(cell, {})]
    steps = [later - earlier for earlier, later in itertools.pairwise(numbers)]
    is_apart = bool(steps) and 0 not in numbers and numbers[0] > max(steps)
    return is_apart and _clocks_s(clock, cells)[0] >= _EARLIEST_SHIFT_S


def _is_padded(cells: Sequence[str]) -> bool:
    return any(len(cell) >= 4 and cell[0] == "0" and cell[1].isdigit() for cell in cells)


def _clocks_s(clock: Pattern, cells: Sequence[str]) -> list[float]:
    return [spelling.clock_s or 0.0 for spelling in map(clock.spelling, cells) if spelling]


def _avoids_sixty(cells: Sequence[str], clock: Pattern, share: float) -> bool:
    """Whether the numbers run through the minutes of several hours, and hardly ever into 60 to 99."""
    clocks_s = _clocks_s(clock, cells)
    hours, minutes = {clock_s // 3600 for clock_s in clocks_s}, {clock_s // 60 % 60 for clock_s in clocks_s}
    return share >= 0.98 and len(hours) > 2 and len(minutes) >= _CONVINCING_MINUTES and max(minutes) >= 45


def _dated_rivals(cells: Sequence[str]) -> list[Pattern]:
    digits = [whole(cell) for cell in cells[:: len(cells) // 200 + 1]]
    shortest, longest = min(map(len, digits)), max(map(len, digits))
    if longest < 6:
        return []

    def fits(pattern: Pattern) -> bool:
        spellings = map(pattern.spelling, digits)
        return all(each is not None and _LIKELY_YEARS[0] <= each.date < _LIKELY_YEARS[1] for each in spellings)

    return [pattern for pattern in _DATED if longest <= pattern.digits <= shortest + 1 and fits(pattern)]


def _is_likely_epoch(cell: str) -> bool:
    digits = whole(cell)
    return len(digits) in (10, 13) and "16" <= digits < "20"  # seconds or milliseconds from 2020 to 2033
