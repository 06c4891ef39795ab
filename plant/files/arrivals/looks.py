"""What a column seems to hold, going by its title and its first values, in whichever language."""

import enum
import re
import unicodedata
from collections.abc import Callable, Sequence

from plant.files.arrivals import titles
from plant.files.arrivals.dated_times import readings_of
from plant.files.arrivals.joined import is_end_of_a_time
from plant.files.arrivals.numbers import has_unit, is_number
from plant.files.arrivals.packed_times import looks_like_a_clock, possible_clock
from plant.files.arrivals.spelled import DAY_OF_A_YEAR, date_spelling
from plant.files.arrivals.spellings import spelling_of
from plant.files.tables.cells import whole

# What spreadsheets, databases and data frames put before a clock time that has no date, or write for no date at all.
NO_DATES = frozenset({"0001-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01", "1970-01-01"})

# Wider than what can be read: with a month's name in any language, or the year of another calendar.
_DATE_SHAPE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}\.?|\d\d?\.?[ -][^\d\s]{3,12}[ -]\d{4}\D{0,4}|.{0,8}\d\d? ?[月월] ?\d\d? ?[日일]"
)
_DAY_AND_MONTH = re.compile(r"\d\d?/\d\d?|\d\d?\.\d\d?\.|\d\d-\d\d|\d\d?\.?[ -]([^\W\d]{3,9})|([^\W\d]{3,9})[ -]\d\d?")
_WASTE_CODE = re.compile(r"\d\d \d\d \d\d")
_DOTTED_CLOCK = re.compile(r"([01]?\d|2[0-3])\.[0-5]\d\.[0-5]\d")
# With an era's year, a week, or unusual marks between its parts. The waste codes of medicine begin with 18 0 or 20 01.
_FOREIGN_DATE = re.compile(
    r"[^\W\d]{0,2}\d{1,3}([-/.])\d\d?\1\d\d?|\d{4}-?W\d\d-?\d|(?!18 0[12]|20 01)[0-3]\d [01]\d \d\d"
    r"|20\d\d\D{1,3}[01]?\d\D{1,3}[0-3]?\d\D*|\D*[0-3]?\d\D{1,12}[0-3]?\d\D{1,3}20\d\d"
)
_DOTTED_DAY_AND_MONTH = re.compile(r"[0-3]\d\.(0[1-9]|1[0-2])")
_WEEKDAYS = titles.Hint(
    "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche "
    "lunes martes miércoles jueves viernes sábado domingo 星期* 曜日* 요일*"
)
_WEIGHT_IN_TEXT = re.compile(r"\d ?(kgs?|lbs?|кг|千克|公斤)\b", re.IGNORECASE)
_FRACTION = re.compile(r"\d*[.,]\d*[1-9]\d*")
_WHOLE_AMOUNT = re.compile(r"0|[1-9][0-9]{0,4}")
_EXAMINED_CELLS = 200


class Look(enum.Enum):
    """The kinds of content that a column may seem to have."""

    MOMENT = "dates and times"
    DATE = "dates"
    CLOCK = "times"
    WEEKDAY = "days"
    DIGITS = "dates in some form"  # or figures that only happen to spell dates
    WEIGHT = "weights"
    AMOUNT = "amounts"  # figures that may be weights
    WEIGHT_UNIT = "units of weight"
    HALF_DAY = "AM and PM"
    ZONE = "time zones"
    END_OF_A_TIME = "seconds or parts of a second"


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    cells = cells[:_EXAMINED_CELLS]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def looks_like_a_date(cell: str) -> bool:
    if len(cell) > 80 or is_number(cell, {}):
        return False
    text = spelling_of(cell).date
    if readings_of(text):
        return not _WASTE_CODE.fullmatch(cell)
    shape = _DATE_SHAPE.fullmatch(text)
    return shape is not None and (not shape[1] or re.search(r"\d{4}", text) is not None)


def look_of(title: str, cells: Sequence[str]) -> Look | None:
    cells = [unicodedata.normalize("NFKC", cell[:100]) for cell in cells[:_EXAMINED_CELLS]]
    if not cells:
        return None
    is_named_a_day = titles.names_a_day(title)
    is_named_a_weight = titles.WEIGHT.occurs_in(title) or titles.weight_unit_in(title) not in (None, "g", "t")
    if titles.CODE.occurs_in(title) and not (is_named_a_day or is_named_a_weight or titles.TIME.occurs_in(title)):
        if _are_whole_dates(cells):
            return Look.DIGITS
        if not mostly(lambda cell: looks_like_a_date(cell) and re.search(r"\d{4}", cell), cells):
            return None
    if is_end_of_a_time(title) and mostly(lambda cell: whole(cell).isdigit(), cells):
        return Look.END_OF_A_TIME
    if mostly(lambda cell: is_number(cell, titles.WEIGHT_UNITS), cells):
        return _look_of_numbers(title, cells)
    is_dotted_clock = not is_named_a_day and all(map(_DOTTED_CLOCK.fullmatch, cells))
    if is_dotted_clock and (titles.TIME.occurs_in(title) or not all(map(looks_like_a_date, cells))):
        return Look.CLOCK
    if mostly(looks_like_a_date, cells) or mostly(lambda cell: spelling_of(cell).date in NO_DATES, cells):
        spellings = list(map(spelling_of, cells))
        if not any(spelling.clock_s for spelling in spellings):
            return Look.DATE
        if all(spelling.date in NO_DATES for spelling in spellings):
            return Look.CLOCK
        return Look.DATE if is_named_a_day and len({each.clock_s for each in spellings}) == 1 else Look.MOMENT
    if mostly(lambda cell: spelling_of(cell).clock_s is not None and not spelling_of(cell).date, cells):
        return Look.CLOCK
    if mostly(lambda cell: _is_day_and_month(cell, is_named_a_day), cells):
        return Look.DATE
    if mostly(lambda cell: cell.casefold().rstrip(".") in titles.WEIGHT_UNITS, cells) and (
        titles.UNIT.occurs_in(title) or not set(cells) <= {"G", "T"}
    ):
        return Look.WEIGHT_UNIT
    if all(cell.casefold().replace(".", "") in ("am", "pm") for cell in cells):
        return Look.HALF_DAY
    if titles.ZONE.names(title) and mostly(lambda cell: spelling_of(f"0:00 {cell}").zone is not None, cells):
        return Look.ZONE
    if is_named_a_day and mostly(lambda cell: sum(map(str.isdigit, cell)) >= 3, cells):
        return _look_of_unread_dates(title)
    if titles.TIME.occurs_in(title) and mostly(lambda cell: sum(map(str.isdigit, cell)) >= 3, cells):
        return Look.CLOCK
    if is_named_a_weight and any(is_number(cell, titles.WEIGHT_UNITS) for cell in cells):
        return Look.WEIGHT
    if mostly(lambda cell: _WEIGHT_IN_TEXT.search(cell) or (is_named_a_weight and re.search(r"\d", cell)), cells):
        return Look.AMOUNT
    if mostly(lambda cell: _FOREIGN_DATE.fullmatch(cell) or readings_of(f"{cell.casefold()} 2000"), cells):
        return Look.DIGITS
    is_weekday = (is_named_a_day and titles.DAY.occurs_in(title)) or mostly(_WEEKDAYS.occurs_in, cells)
    return Look.WEEKDAY if is_weekday else None


def _look_of_unread_dates(title: str) -> Look:
    """`Data` is a date in several languages, and anything at all in English."""
    return Look.DIGITS if "data" in titles.words_of(title) else Look.DATE


def _is_day_and_month(cell: str, is_named_a_day: bool) -> bool:
    if not (match := _DAY_AND_MONTH.fullmatch(cell)):
        return False
    month = match[1] or match[2]
    return is_named_a_day or "-" not in cell if not month else bool(readings_of(f"1 {month.casefold()} 2000"))


def _look_of_numbers(title: str, cells: Sequence[str]) -> Look | None:
    unit = titles.weight_unit_in(title)
    # One letter may be anything, as in delta_t, unless it stands in brackets or beside a word for an amount.
    is_letter = unit in ("g", "t") and not re.search(r"[(\[（]|gram|tonn|[_ ]g$", title.casefold())
    states_unit = unit is not None and (not is_letter or titles.AMOUNT.occurs_in(title))
    is_timed = titles.DATE.occurs_in(title) or titles.TIME.occurs_in(title)
    states_unit = states_unit or mostly(lambda cell: has_unit(cell, titles.WEIGHT_UNITS), cells)
    if states_unit or (titles.WEIGHT.occurs_in(title) and not is_timed):
        return Look.WEIGHT
    is_named_a_day = titles.names_a_day(title)
    if mostly(lambda cell: readings_of(date_spelling(cell).date), cells):
        is_long = len(whole(cells[0]).partition(".")[0]) > 8 or any(map(_FRACTION.fullmatch, cells))
        if is_named_a_day or _are_whole_dates(cells):
            return Look.MOMENT if is_long and titles.TIME.occurs_in(title) else Look.DATE
        if is_long and (
            is_timed or title == "index" or mostly(lambda cell: spelling_of(whole(cell)).clock_s is not None, cells)
        ):
            return Look.MOMENT
    if titles.DATE.occurs_in(title) and mostly(lambda cell: len(cell) >= 4 and whole(cell).isdigit(), cells):
        return _look_of_unread_dates(title)
    if is_named_a_day and titles.DAY.occurs_in(title) and mostly(lambda cell: whole(cell).isdigit(), cells):
        return Look.DATE if titles.DAY.names(title) else Look.DIGITS
    if titles.TIME.occurs_in(title) or titles.HOUR.names(title):
        return Look.CLOCK
    if all(map(_DOTTED_DAY_AND_MONTH.fullmatch, cells)):
        return Look.DIGITS
    if (
        looks_like_a_clock(cells)
        and any(cell[0] == "0" for cell in cells)
        and (possible_clock(cells) or (0, 0))[1] == 1
    ):
        return Look.CLOCK
    if titles.AMOUNT.occurs_in(title) or any(map(_FRACTION.fullmatch, cells)):
        return Look.AMOUNT
    is_dated = all(readings_of(date_spelling(cell).date) or DAY_OF_A_YEAR.fullmatch(whole(cell)) for cell in cells)
    if is_dated:
        return Look.DIGITS
    return Look.AMOUNT if _vary_like_weights(cells) else None


def _vary_like_weights(cells: Sequence[str]) -> bool:
    """Whole kilograms or grams go up and down, unlike a row number or a code that never changes."""
    figures = [int(text) for text in map(whole, cells) if _WHOLE_AMOUNT.fullmatch(text)]
    return len(figures) == len(cells) and sorted(figures) not in (figures, figures[::-1])


def _are_whole_dates(cells: Sequence[str]) -> bool:
    """With all four digits of a recent year, as in 20240314, which few other numbers have in every row."""
    readings = (readings_of(digits.zfill(8)) if 7 <= len(digits) <= 8 else {} for digits in map(whole, cells))
    return all(any(2000 <= day.year <= 2050 for day in days.values()) for days in readings)
