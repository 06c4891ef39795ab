"""Times that are read by a `strptime` pattern: that of --time-format, or one that the digits have proven."""

import datetime as dt
import functools
import re
from collections.abc import Sequence

from plant.errors import InputError
from plant.files.arrivals.spellings import Spelling, spelling_of_moment
from plant.files.tables.cells import whole
from plant.files.wording import quoted

_DIRECTIVE = re.compile(r"%(.)")
_SHORTHANDS = {"F": "%Y-%m-%d", "T": "%H:%M:%S", "R": "%H:%M", "D": "%m/%d/%y", "e": "%d"}
_DIGITS = {"Y": 4, "y": 2, "m": 2, "d": 2, "j": 3, "H": 2, "M": 2, "S": 2, "f": 3}
_OF_A_DATE, _OF_A_CLOCK, _OF_A_YEAR = set("djcxUWV"), set("HIMScX"), set("YyGcx")
_BEYOND_MICROSECONDS = re.compile(r"(?<=[.,]\d{6})\d+")
_PACKED_CLOCK_AT_THE_END = re.compile(" (%H%M(?:%S)?)$")
_SOME_MOMENT = dt.datetime(2024, 3, 14, 8, 55, tzinfo=dt.UTC)


class Pattern:
    """One `strptime` pattern for a column's cells."""

    def __init__(self, text: str) -> None:
        self.text = _DIRECTIVE.sub(lambda match: _SHORTHANDS.get(match[1], match[0]), text.replace("%-", "%"))
        letters = _DIRECTIVE.findall(self.text)
        self.has_date, self.has_clock, self.has_year = (
            not some.isdisjoint(letters) for some in (_OF_A_DATE, _OF_A_CLOCK, _OF_A_YEAR)
        )
        is_packed = not _DIRECTIVE.sub("", self.text) and all(letter in _DIGITS for letter in letters)
        self.digits = sum(map(_DIGITS.__getitem__, letters)) if is_packed else 0
        self.spelling = functools.lru_cache(maxsize=4096)(self._spelling)

    def fits(self, cells: Sequence[str]) -> float:
        """The share of the cells that it can read."""
        return sum(self.spelling(cell) is not None for cell in cells) / max(len(cells), 1)

    def halves(self) -> tuple["Pattern", "Pattern"]:
        """For a date column and a time column, if the date is written first."""
        at = next(match.start() for match in _DIRECTIVE.finditer(self.text) if match[1] in _OF_A_CLOCK | {"p"})
        return Pattern(self.text[:at].rstrip(" T_,;-")), Pattern(self.text[at:])

    def _spelling(self, cell: str) -> Spelling | None:
        # A number loses its zeros on the way through a spreadsheet, and strptime would read 105 as 10:05.
        if self.digits:
            cell = whole(cell).zfill(self.digits)
        elif packed := _PACKED_CLOCK_AT_THE_END.search(self.text):
            date, space, clock = cell.rpartition(" ")
            cell = date + space + clock.zfill(len(packed[1]))
        elif self.text == "%H%M%S.%f":
            digits, _, fraction = cell.partition(".")
            cell = f"{digits.zfill(6)}.{fraction or 0}"
        elif self.text in ("%H.%M", "%H,%M"):
            hours, _, minutes = cell.partition(self.text[2])
            cell = f"{hours}{self.text[2]}{minutes:0<2}"
        cell, text = _BEYOND_MICROSECONDS.sub("", cell), self.text
        if not self.has_date and text.startswith("%H") and cell.startswith("24") and not cell[2:].strip("0.,:"):
            return Spelling("", 86400.0)
        if not self.has_year:
            cell, text = f"2000 {cell}", f"%Y {text}"  # a year with a 29 February
        try:
            date, clock_s, zone, _ = spelling_of_moment(dt.datetime.strptime(cell, text))
        except ValueError:
            return None
        return Spelling(date if self.has_date else "", clock_s if self.has_clock else None, zone)


def given_pattern(text: str) -> Pattern:
    pattern = Pattern(text)
    letters = set(_DIRECTIVE.findall(pattern.text))
    with_year = pattern.text if pattern.has_year else f"%Y {pattern.text}"  # Python 3.13 deprecates a day without one
    try:
        dt.datetime.strptime(_SOME_MOMENT.strftime(with_year), with_year)
    except (ValueError, re.error):
        problem = "is not a pattern that strptime takes"
    else:
        if "I" in letters and "p" not in letters:
            problem = "has %I, but no %p to tell morning from afternoon"
        elif "Z" in letters:
            problem = "has %Z, which would be read but not applied; write %z, or the zone's letters and --timezone"
        elif not pattern.has_date and not letters.isdisjoint("mbBYy"):
            problem = "has a month or a year, but no day (%m is the month, and %M the minute)"
        elif "d" in letters and letters.isdisjoint("mbB") and pattern.has_year:
            problem = "has no month (%m is the month, and %M the minute)"
        elif pattern.has_date or pattern.has_clock:
            return pattern
        else:
            problem = "has no part of a date or a clock time"
    raise InputError("--time-format", f"{quoted(text)} {problem}", "Write it like '%d.%m.%Y %H:%M:%S' or %H%M.")
