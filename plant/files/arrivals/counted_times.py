"""Times that are plain numbers: seconds, epoch time, or the days of a spreadsheet or of SQLite."""

import datetime as dt
from typing import NamedTuple

import numpy as np

from plant.files.arrivals.numbers import read_numbers
from plant.files.arrivals.options import ReadOptions
from plant.files.arrivals.timeline import DAY_S, SPREADSHEET_DAY_OF_EPOCH, Floats, Timeline
from plant.files.arrivals.titles import TIME_UNITS, time_unit_in
from plant.files.limits import MAX_TIME_S
from plant.files.quantities import SECONDS_IN
from plant.files.tables.cells import is_missing
from plant.files.tables.columns import Column
from plant.files.wording import quoted


class _Scale(NamedTuple):
    """Numbers that stand for moments. Each scale has a range of its own, far from where a stream in seconds starts."""

    described: str
    least: float
    most: float
    per_s: float
    at_epoch: float = 0.0


_TICKS = {
    "dotnet": _Scale(".NET ticks", 6.3e17, 6.5e17, 1e7, 621355968e9),
    "filetime": _Scale("Windows file times", 1.25e17, 1.45e17, 1e7, 116444736e9),
    "epoch-s": _Scale("epoch seconds", 1e8, 1e10, 1.0),
    "epoch-ms": _Scale("epoch milliseconds", 1e11, 1e13, 1e3),
    "epoch-us": _Scale("epoch microseconds", 1e14, 1e16, 1e6),
    "epoch-ns": _Scale("epoch nanoseconds", 1e17, 1e19, 1e9),
}
_DAYS = {  # 1990 to 2050
    "excel": _Scale("spreadsheet days", 32874, 55153, 1 / DAY_S, SPREADSHEET_DAY_OF_EPOCH),
    "julian": _Scale("Julian days", 2447892, 2470172, 1 / DAY_S, 2440587.5),
}
_DESCRIBED = {
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
    "min": "minutes",
    "h": "hours",
    "d": "days",
}
_RECENT_S, _LATEST_S = 1e9, 1e10  # 2001 and 2286
_SAMPLE_VALUES = 2000
_CLOSEST_MS = 50  # no scanner reads items faster, so smaller steps are no milliseconds
_SPARSE_S = 500  # a day of such gaps is more likely a short stream in milliseconds


def read_counted_times(column: Column, options: ReadOptions, zone: dt.tzinfo | None, is_date: bool) -> Timeline:
    """`is_date` says that the column's title calls it a date. Parts of a day come back as clock times."""
    measures = read_numbers(column, TIME_UNITS, SECONDS_IN, options.decimal)
    values = measures.values
    has_own_units = not np.isnan(measures.sizes).all() and not time_unit_in(column.title)
    unit = options.time_unit or ("s" if has_own_units else _unit_of(column, values[~np.isnan(values)], is_date))
    if unit in SECONDS_IN:
        timeline = Timeline("seconds", measures.scaled(SECONDS_IN[unit]), _DESCRIBED[unit])
    elif unit == "excel" and not (values > 1).any():
        timeline = Timeline("clock", _days_as_seconds(values), "parts of a day")
    elif unit in _DAYS:
        # Days are taken as local time, so there is no zone to take --from and --until through.
        timeline = Timeline("dated", _days_as_seconds(values) - _DAYS[unit].at_epoch * DAY_S, _DAYS[unit].described)
    else:
        scale = _TICKS[unit]
        times_s = (values - scale.at_epoch) / scale.per_s
        # A float holds so many ticks only to some ten microseconds.
        timeline = Timeline(
            "dated", np.round(times_s, 4) if scale.at_epoch else times_s, scale.described, zone or dt.UTC
        )
    if timeline.kind == "dated" and "E+" in column.sample[0] and len(column.sample[0]) < 12:
        column.warn(f"the time {quoted(column.sample[0])} looks like a long number that a spreadsheet has rounded")

    # A clock that was never set says 0, in any scale.
    least = (_TICKS | _DAYS)[unit].least / 2 if timeline.kind == "dated" and not options.time_unit else 0
    least *= bool((values >= least).any())
    is_usable = (values >= least) & (timeline.times_s <= (MAX_TIME_S if timeline.kind == "seconds" else _LATEST_S))
    is_usable &= timeline.times_s > -_LATEST_S
    for index in np.flatnonzero(~is_usable):
        if not is_missing(cell := column.cells[index]):
            problem = f"{quoted(cell)} is not a time in {timeline.described}"
            column.reject(
                index, problem, "Write all times alike and none negative, or give --time-unit or --time-format."
            )
    timeline.times_s[~is_usable] = np.nan
    return timeline


def day_of_number(number: float) -> dt.date | None:
    """The day that a number in a date column stands for, in any scale."""
    for scale in (_TICKS | _DAYS).values():
        if scale.least <= number < scale.most:
            return dt.date(1970, 1, 1) + dt.timedelta(seconds=round((number - scale.at_epoch) / scale.per_s, 3))
    return None


def _days_as_seconds(days: Floats) -> Floats:
    """To the millisecond; to the second if all that lies between is the rounding of the written decimals."""
    return np.round(days * DAY_S, 0 if _fall_on(1, days[~np.isnan(days)], least_decimals=5) else 3)


def _decimals(values: Floats) -> int:
    written = (np.format_float_positional(value, 10).rstrip("0") for value in values[:_SAMPLE_VALUES])
    return max((len(text.partition(".")[2]) for text in written), default=0)


def _fall_on(tick_s: float, days: Floats, least_decimals: int) -> bool:
    """Whether the days are whole ticks but for their rounding. With few decimals, that would prove nothing."""
    seconds = days * DAY_S
    tolerance_s = DAY_S * 0.5 * 10.0 ** -max(_decimals(days), least_decimals) + 4 * np.spacing(seconds)
    return bool((np.abs(seconds - tick_s * np.round(seconds / tick_s)) <= tolerance_s).all())


def _are_whole_ticks(days: Floats) -> bool:
    """Whole seconds, or with all ten decimals whole milliseconds."""
    return _fall_on(1, days, least_decimals=6) or (_decimals(days) == 10 and _fall_on(1e-3, days, least_decimals=10))


def _unit_of(column: Column, values: Floats, is_date: bool) -> str:
    stated, values = time_unit_in(column.title), np.sort(values)
    if not len(values):
        return "s"
    typical = values[(len(values) - 1) // 2] or values[-1]
    for unit, scale in _TICKS.items():
        is_elapsed = values[0] < scale.least and (stated is not None or typical / scale.per_s < _RECENT_S)
        if scale.least <= typical < scale.most and stated in (None, unit.removeprefix("epoch-")) and not is_elapsed:
            return unit
    if stated:
        return stated
    days = next((unit for unit, scale in _DAYS.items() if _share_within(values, scale) > 0.6), None)
    if days is None:
        _warn_of_milliseconds(column, values)
        return "excel" if _are_elapsed_days(column, values) else "s"

    # Seconds can be as large, so only the title or the decimals can tell.
    first, decimals, described = column.sample[0], _decimals(values), _DAYS[days].described
    if is_date or (decimals >= 6 and (_are_whole_ticks(values) or days == "julian")):
        column.warn(f"times like {quoted(first)} are read as {described}; if they are seconds, give --time-unit s")
        return days
    if decimals <= 3:
        column.warn(f"times like {quoted(first)} are read as seconds; if they are {described}, give --time-unit {days}")
        return "s"
    problem = f"{quoted(first)} could be seconds or {described}"
    raise column.doubt(first, problem, f"Give --time-unit s or --time-unit {days}.")


def _warn_of_milliseconds(column: Column, values: Floats) -> None:
    """Whole numbers with no unit are seconds. `values` are sorted."""
    if (values % 1).any():
        return
    example, gaps = quoted(column.sample[-1]), np.diff(np.unique(np.append(values, 0)))
    gap = np.median(gaps) if len(gaps) else 0
    are_minutes = not (values % 60).any()
    if column.table.format.startswith("JSON") and (values[-1] >= 1000 or (gap >= _CLOSEST_MS and not are_minutes)):
        doubt = "if they are durations that pandas wrote, they are milliseconds: give --time-unit ms"
    elif values[-1] > DAY_S and gap >= _SPARSE_S:
        doubt = (
            "if they are milliseconds, or have lost a decimal mark before their last three digits, give --time-unit ms"
        )
    else:
        return
    column.warn(f"times like {example} are read as seconds; {doubt}")


def _share_within(values: Floats, scale: _Scale) -> float:
    """Only a clock that was never set, or a slip, lies outside; seconds would come up from below."""
    is_rising = ((values > 0) & (values < scale.least)).any()
    return 0.0 if is_rising else float(((scale.least <= values) & (values < scale.most)).mean())


def _are_elapsed_days(column: Column, values: Floats) -> bool:
    """A spreadsheet holds a clock time or a duration in days, and so its long decimals fall on whole ticks."""
    decimals = _decimals(values)
    if decimals < 6 or not _are_whole_ticks(values):
        return False
    some = values[:_SAMPLE_VALUES]
    # So do seconds at a steady rate, such as three in a second.
    is_steady = any(np.abs(some * rate - np.round(some * rate)).max() < 1e-4 for rate in range(1, 21))
    example = quoted(max(column.sample[:20], key=len))
    if not is_steady and (decimals >= 9 or len(np.unique(some % 1)) > 4):
        column.warn(f"times like {example} are read as a spreadsheet's days; if they are seconds, give --time-unit s")
        return True
    if not is_steady or values[0] > 0.2:
        column.warn(f"times like {example} are read as seconds; if they are parts of a day, give --time-unit excel")
    return False
