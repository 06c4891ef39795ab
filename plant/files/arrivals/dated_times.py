"""Dates with clock times. The order of day and month is proven by the column or given, never guessed."""

import datetime as dt
import functools
import math
import re

import numpy as np

from plant.files.arrivals.options import ReadOptions
from plant.files.arrivals.spelled import PATTERN_REMEDY, Coded, Flags, Spelled
from plant.files.arrivals.spellings import Spelling, date_readings
from plant.files.arrivals.timeline import DAY_S, Floats, Timeline, midnight_s, zone_offset_s
from plant.files.arrivals.zones import Zone, meaning_of
from plant.files.tables.columns import Column
from plant.files.wording import counted, quoted

YEARS = range(1900, 2200)
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ORDER_IN_A_TITLE = {
    "dmy": re.compile(r"(dd|tt|jj)\W?mm\W?(yy|jj|aa)"),
    "mdy": re.compile(r"mm\W?dd\W?yy"),
    "ymd": re.compile(r"yy\W?mm\W?dd"),
}
_MINUTE_S = 60


def read_dated_times(
    time: Column, date: Column, spelled: Spelled, usable: Flags, options: ReadOptions, zone: dt.tzinfo | None
) -> Timeline:
    """`date` is the column that holds the dates, and may be `time` itself."""
    is_impossible = (spelled.clocks_s > DAY_S) | spelled.zones.where(
        lambda zone: not is_possible(Spelling("", 0, zone))
    )
    for index in np.flatnonzero(usable & is_impossible):
        time.reject(index, f"{quoted(time.cells[index])} is not a time of day", PATTERN_REMEDY)
    midnights_s, order = read_midnights(date, spelled.dates, usable & ~is_impossible, options)
    local_s = midnights_s + np.nan_to_num(spelled.clocks_s)
    usable = ~np.isnan(local_s)
    if usable.sum() > 1 and not (spelled.clocks_s[usable] > 0).any():
        time.warn("the dates have no time of day, so a day's items all come at once; see --column time=NAME")
    elif len(bare := np.flatnonzero(usable & np.isnan(spelled.clocks_s))) and usable.sum() > 1:
        time.warn(f"{counted(len(bare), 'date')} without a time of day, first at {time.row(bare[0])}, count as 00:00")
    times_s, zone = _in_utc(time, local_s, spelled.zones, zone)
    described = f"dates and times, {_ORDER_NAMES[order]}" if order else "dates and times"
    return Timeline("dated", times_s, described, zone, order, uses_date_column=date is not time)


def is_possible(spelling: Spelling) -> bool:
    return (spelling.clock_s or 0) <= DAY_S and not (isinstance(spelling.zone, int) and abs(spelling.zone) >= DAY_S)


def readings_of(text: str) -> dict[str, dt.date]:
    return {order: date for order, date in date_readings(text).items() if date.year in YEARS}


def read_midnights(column: Column, dates: Coded[str], usable: Flags, options: ReadOptions) -> tuple[Floats, str | None]:
    """The start of each usable row's day, else NaN; and the order of day and month, if it was in question."""
    first_rows = dict(dates.first_rows(usable))
    readings = {text: found for text in first_rows if (found := readings_of(text))}
    order = _date_order(column, readings, first_rows, options)
    days = {text: found.get("") or found.get(order or "") for text, found in readings.items()}
    by_code = [midnight_s(day) if (day := days.get(text)) else math.nan for text in dates.values]
    midnights_s = np.where(usable, np.array(by_code, float)[dates.codes], np.nan)
    for index in np.flatnonzero(usable & np.isnan(midnights_s)):
        text, cell = dates.values[dates.codes[index]], quoted(column.cells[index])
        if text in readings:
            problem = f"{cell} is not a date with the {_ORDER_NAMES[order or '']}"
            column.reject(index, problem, "Write all dates in one order, and check --date-order.")
        else:
            problem = "is not a date and time" if text else "has no date, as others have"
            column.reject(index, f"{cell} {problem}", PATTERN_REMEDY)
    return midnights_s, order


def _date_order(
    column: Column, readings: dict[str, dict[str, dt.date]], first_rows: dict[str, int], options: ReadOptions
) -> str | None:
    in_question = {text: dates for text, dates in readings.items() if "" not in dates}
    if not in_question:
        return None
    stated = next((order for order, sign in _ORDER_IN_A_TITLE.items() if sign.search(column.title.casefold())), None)
    if options.date_order or (stated and all(stated in dates for dates in in_question.values())):
        return options.date_order or stated
    # 14/03/24 is not taken for 2014 unless its last part changes from row to row, as a day does.
    may_begin_with_year = len({text.rstrip(".")[-2:] for text in in_question}) > 1 or min(in_question).isdigit()
    orders, reason = ["dmy", "mdy", *["ymd"] * may_begin_with_year], ""
    for text, dates in in_question.items():
        fitting = [order for order in orders if order in dates]
        if not fitting:
            index = first_rows[text]
            problem = f"{quoted(column.cells[index])} is not a date with the {_ORDER_NAMES[orders[0]]}{reason}"
            raise column.error(index, problem, "Write all dates in one order, or give it with --date-order.")
        if fitting != orders:
            orders, reason = fitting, f", as {column.row(first_rows[text])} has it"

    for text, dates in in_question.items():
        if len({dates[order] for order in orders}) > 1:
            meanings = " or ".join(f"{dates[order].day} {dates[order]:%B %Y}" for order in orders)
            remedy = f"Give {' or '.join(f'--date-order {order}' for order in orders)}."
            raise column.error(first_rows[text], f"{quoted(text)} could be {meanings}", remedy)
    return orders[0]


def _in_utc(column: Column, local_s: Floats, zones: Coded[Zone], given: dt.tzinfo | None) -> tuple[Floats, dt.tzinfo]:
    """Also the zone in which --from and --until are meant."""
    usable = ~np.isnan(local_s)
    first_rows = dict(zones.first_rows(usable))
    meanings = {zone: given if (own := meaning_of(zone, first_rows)) is None else own for zone in first_rows}
    if unclear := [zone for zone in first_rows if meanings[zone] is None]:
        if len(first_rows) == 1:  # whatever it is, it is the same for all
            return local_s, dt.UTC
        zone = unclear[-1]
        other = column.row(next(row for each, row in first_rows.items() if each != zone))
        problem = f"{str(zone).upper()} is not one clear zone, and {other} has another or none"
        problem = problem if zone else f"this time has no offset, but that of {other} has"
        raise column.error(first_rows[zone], problem, "Give the zone of such times with --timezone.")

    offsets_s = [meaning if isinstance(meaning := meanings.get(zone), int) else 0 for zone in zones.values]
    times_s = local_s - np.array(offsets_s, float)[zones.codes]
    if any(isinstance(meaning, dt.tzinfo) for meaning in meanings.values()):
        _through_zones(column, times_s, Coded([meanings.get(zone) for zone in zones.values], zones.codes))
    if given or not usable.any():
        return times_s, given or dt.UTC
    earliest = meanings[zones.values[zones.codes[np.nanargmin(times_s)]]]
    return times_s, earliest if isinstance(earliest, dt.tzinfo) else dt.timezone(dt.timedelta(seconds=earliest or 0))


def _through_zones(column: Column, times_s: Floats, zones: Coded[int | dt.tzinfo | None]) -> None:
    """Turns the local times of the rows whose zone has rules into UTC."""
    offset_s = functools.lru_cache(maxsize=4096)(zone_offset_s)
    repeated, before_s = [], -math.inf
    for index in map(int, np.flatnonzero(~np.isnan(times_s))):
        time_s = float(times_s[index])
        if isinstance(zone := zones.values[zones.codes[index]], dt.tzinfo):
            first_s, second_s = (time_s - offset_s(zone, time_s - time_s % _MINUTE_S, fold) for fold in (0, 1))
            if first_s < second_s:
                repeated.append(index)
            times_s[index] = time_s = second_s if first_s < min(second_s, before_s) else first_s
        before_s = time_s
    if repeated:
        column.warn(
            f"the hour that repeats when summer time ends holds {counted(len(repeated), 'row')}, from "
            f"{column.row(repeated[0])}; the order of the rows decides which of the two is meant"
        )
