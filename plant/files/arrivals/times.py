"""Decide what kind of times a stream has, and read them together with its dates."""

import dataclasses
import datetime as dt
from collections.abc import Sequence

import numpy as np

from plant.files.arrivals.clock_times import read_clock_times
from plant.files.arrivals.counted_times import read_counted_times
from plant.files.arrivals.dated_times import read_dated_times, readings_of
from plant.files.arrivals.looks import NO_DATES, looks_like_a_date, mostly
from plant.files.arrivals.numbers import is_number
from plant.files.arrivals.options import ReadOptions
from plant.files.arrivals.packed_times import (
    counts_from_zero_on_one_day,
    pattern_in_title,
    pattern_of_digits,
    pattern_of_three_parts,
)
from plant.files.arrivals.patterns import Pattern, given_pattern
from plant.files.arrivals.spelled import (
    PATTERN_REMEDY,
    Coded,
    Flags,
    Spelled,
    date_spelling,
    spell_dates,
    spell_times,
    without_dates,
)
from plant.files.arrivals.spellings import spelling_of
from plant.files.arrivals.timeline import DAY_S, EPOCH, Timeline
from plant.files.arrivals.titles import DATE, TIME, TIME_UNITS, VOCABULARY, time_unit_in
from plant.files.arrivals.zones import Zone, meaning_of, zone_named
from plant.files.tables.cells import is_missing
from plant.files.tables.columns import Column
from plant.files.wording import as_option, quoted


@dataclasses.dataclass(frozen=True)
class _Reading:
    time: Column
    date: Column | None
    date_is_given: bool
    date_pattern: Pattern | None
    options: ReadOptions
    zone: dt.tzinfo | None


def read_times(time: Column, date: Column | None, date_is_given: bool, options: ReadOptions) -> Timeline:
    """A date column that --column names always counts; any other, where the time column has no dates of its own."""
    zone = zone_named(options.timezone) if options.timezone else None
    date = date if date and date.sample else None
    date_pattern, pattern = _given_patterns(time, date, options)
    _reject_missing(time, "time", "Fill it in, or delete the row if it is a total or a note.")
    if not time.sample:
        return Timeline("seconds", np.full(len(time.cells), np.nan), "none")
    reading = _Reading(time, date, date_is_given, date_pattern, options, zone)
    is_date = date is None and DATE.occurs_in(time.title) and not TIME.occurs_in(time.title)
    is_date |= VOCABULARY.our_name(time.title) == "date"
    if pattern is None and not options.time_unit:
        pattern = pattern_in_title(time) or (None if is_date else pattern_of_three_parts(time, date))
    if pattern is None and _is_counted(time, options):
        if is_date and not options.time_unit and mostly(_is_packed_date, time.sample):
            return _read_spelled(reading, spell_dates(time, None, bool(options.date_order)))
        if not options.time_unit:
            pattern = pattern_of_digits(time, date, options.time_format)
        if pattern is None:
            return _read_counted(reading, is_date)
    return _read_spelled(reading, spell_times(time, pattern))


def refuse_dates_between_rows(time: Column, headings: Sequence[tuple[int, str]]) -> None:
    """To skip such rows would lay all days over one another."""
    for number, cell in headings:
        if looks_like_a_date(cell) and spelling_of(cell).clock_s in (None, 0):
            problem = f"{quoted(cell)} stands alone in its row, and seems to be the date of the rows below"
            remedy = "Write it in a date column in the first row below, delete this row, and give --fill-down date."
            raise time.table.error(number, problem, remedy)


def _given_patterns(time: Column, date: Column | None, options: ReadOptions) -> tuple[Pattern | None, Pattern | None]:
    """Those for the date column and for the time column."""
    if options.time_format is None:
        return None, None
    pattern = given_pattern(options.time_format)
    if date is None or not pattern.has_date or pattern.fits(time.sample) >= 0.5:
        return None, pattern
    return pattern.halves() if pattern.has_clock else (pattern, None)


def _reject_missing(column: Column, what: str, remedy: str) -> None:
    for index, cell in enumerate(column.cells):
        if is_missing(cell):
            as_above = "" if cell else f" If an empty cell means 'as above', give --fill-down {what}."
            column.reject(index, f"the {what} is missing", remedy + as_above)


def _is_packed_date(cell: str) -> bool:
    digits = date_spelling(cell).date
    return digits.isdigit() and bool(readings_of(digits))


def _is_counted(time: Column, options: ReadOptions) -> bool:
    has_unit = options.time_unit or time_unit_in(time.title)

    def is_count(cell: str) -> bool:
        if not is_number(cell, TIME_UNITS):
            return False
        if has_unit:
            return True
        date, clock_s, _, is_duration = spelling_of(cell)
        return is_duration or (clock_s is None and not (len(cell) >= 8 and "" in readings_of(date)))

    def is_spelled(cell: str) -> bool:
        return not is_count(cell) and any(map(str.isdigit, cell))

    counts, others = sum(map(is_count, time.sample)), sum(map(is_spelled, time.sample))
    has_durations = any(":" in cell and spelling_of(cell).is_duration for cell in time.sample)
    return not has_durations and (counts > others or (counts == others and is_count(time.sample[0])))


def _read_counted(reading: _Reading, is_date: bool) -> Timeline:
    time, date, options = reading.time, reading.date, reading.options
    timeline = read_counted_times(time, options, reading.zone, is_date)
    if date is None or np.isnan(timeline.times_s).all():
        is_clock = timeline.kind == "clock"
        return read_clock_times(time, timeline.times_s, options.clock_days) if is_clock else timeline
    if timeline.kind == "dated":
        if not reading.date_is_given:
            _compare_dates(reading, date, [_day_of(time_s) for time_s in timeline.times_s[_probes(time)]])
            return timeline
        return _read_spelled(reading, without_dates(timeline.times_s % DAY_S))

    example, latest_s = time.sample[0], np.nanmax(timeline.times_s)
    is_one_day = len(set(date.sample)) == 1
    if is_one_day and latest_s > DAY_S:
        time.warn(f"the times run for over a day, so the one date in {quoted(date.title)} is left out")
        return timeline
    is_stated = options.time_unit or time_unit_in(time.title) or timeline.kind == "clock"
    are_seconds = (is_one_day and latest_s > 24) or counts_from_zero_on_one_day(time, date)
    if latest_s > DAY_S or not (is_stated or are_seconds):
        problem = f"it is not clear what {quoted(example)} counts beside the dates in {quoted(date.title)}"
        from_midnight = "Give --time-unit if it counts from midnight (excel for parts of a day), "
        remedy = (
            f"{'Give ' if latest_s > DAY_S else from_midnight}--time-format %H%M or the like if it is a clock time, "
            f"--column date= if it counts on from day to day, or {as_option('time', date.title)} for the dates alone."
        )
        raise time.doubt(example, problem, remedy)
    if not options.time_unit and timeline.kind != "clock":
        time.warn(
            f"times like {quoted(example)} are read as {timeline.described} from the midnight of {quoted(date.title)}; "
            "if that is wrong, give --time-unit, or --column date= to leave the dates out"
        )
    return _read_spelled(reading, without_dates(timeline.times_s))


def _read_spelled(reading: _Reading, spelled: Spelled) -> Timeline:
    time, date, options = reading.time, reading.date, reading.options
    has_clock = ~np.isnan(spelled.clocks_s)
    has_date = spelled.dates.where(bool) & ~(has_clock & spelled.dates.where(NO_DATES.__contains__))
    is_clock = has_clock & ~has_date
    real_dates = int(spelled.dates.where(lambda text: text not in NO_DATES and readings_of(text)).sum())
    first_is_clock = bool(is_clock[np.argmax(has_clock | has_date)])
    is_dated = (
        real_dates > is_clock.sum() or not is_clock.any() or (real_dates == is_clock.sum() and not first_is_clock)
    )
    if is_dated or (real_dates and "" not in spelled.dates.values):
        if date is None or not reading.date_is_given:
            usable = (has_date | has_clock) & _reject_no_dates(time, spelled.dates)
            timeline = read_dated_times(time, time, spelled, usable, options, reading.zone)
            if date:
                own = (readings_of(spelled.dates.values[code]) for code in spelled.dates.codes[_probes(time)])
                _compare_dates(reading, date, [days.get("") or days.get(timeline.date_order or "") for days in own])
            return timeline
        is_clock = has_clock & (~has_date | spelled.dates.where(readings_of))

    for index in np.flatnonzero(has_date & ~is_clock):
        time.reject(index, f"{quoted(time.cells[index])} is not a clock time", PATTERN_REMEDY)
    if date is None:
        return _without_a_date(time, spelled, is_clock, options)
    _reject_missing(date, "date", "Fill it in.")
    if len({spelling_of(cell).clock_s for cell in date.sample} - {None}) > 1:
        date.warn(f"the times in {quoted(date.title)} are left out; to use them, give {as_option('time', date.title)}")
    dates = spell_dates(date, reading.date_pattern, bool(options.date_order)).dates
    usable = is_clock & _reject_no_dates(date, dates)
    return read_dated_times(time, date, dataclasses.replace(spelled, dates=dates), usable, options, reading.zone)


def _without_a_date(time: Column, spelled: Spelled, usable: Flags, options: ReadOptions) -> Timeline:
    zones = spelled.zones.values
    meanings: dict[Zone, object] = {zone: meaning_of(zone, zones) for zone in zones if zone is not None}
    if len(meanings) > 1 and not all(isinstance(meaning, int) for meaning in meanings.values()):
        time.warn("the clock times name zones whose offsets are not clear, and are taken at face value")
        meanings = {}
    offsets_s = np.array(
        [meaning if isinstance(meaning := meanings.get(zone), int) else 0 for zone in zones], np.float64
    )
    clocks_s = np.where(usable, spelled.clocks_s - offsets_s[spelled.zones.codes], np.nan)
    if spelled.has_durations:
        return Timeline("clock", clocks_s, "durations")
    counts_from_epoch = "1970-01-01" in dict(spelled.dates.first_rows(usable))  # and so would show a second day
    return read_clock_times(time, clocks_s, options.clock_days or ("one" if counts_from_epoch else None))


def _reject_no_dates(column: Column, dates: Coded[str]) -> Flags:
    """Gives the other rows. Times that count from such a day, as from 1970, run on into the next, and are kept."""
    days = sorted(day for text in dates.values if text not in NO_DATES for day in readings_of(text).values())
    is_unset = dates.where(lambda text: text in NO_DATES and days and days[len(days) // 2].year > 1980)
    for index in np.flatnonzero(is_unset):
        column.reject(index, f"{quoted(column.cells[index])} is what programs write for no date", "Correct it.")
    return ~is_unset


def _probes(time: Column) -> slice:
    return slice(None, None, len(time.cells) // 1000 + 1)


def _day_of(time_s: float) -> dt.date | None:
    return None if np.isnan(time_s) else (EPOCH + dt.timedelta(seconds=float(time_s))).date()


def _compare_dates(reading: _Reading, date: Column, own_days: list[dt.date | None]) -> None:
    """The time column has dates of its own. A date column that says the same adds nothing."""
    time, rows = reading.time, range(len(date.cells))[_probes(date)]
    pairs = [(n, day, date_spelling(date.cells[n]).date) for n, day in zip(rows, own_days, strict=True) if day]
    pairs = [(n, day, text) for n, day, text in pairs if not is_missing(text)]
    index = next((n for n, day, text in pairs if day not in readings_of(text).values()), None)
    if index is None:
        return
    use, ignore = as_option("date", date.title), "--column date="
    problem = f"{quoted(date.cells[index])} is not the day of {quoted(time.cells[index])} in {quoted(time.title)}"
    if len({day for _, day, _ in pairs}) == 1 < len({text for _, _, text in pairs}):
        raise date.error(index, problem, f"Give {use} to take the dates from this column, or {ignore} to leave it out.")
    date.warn(f"the column {quoted(date.title)} is left out, though {problem}; to take the dates from it, give {use}")
