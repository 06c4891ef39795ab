"""Which rows are kept (--from, --until), and when they arrive in plant time (--max-gap)."""

import datetime as dt
import math

import numpy as np

from plant.errors import InputError
from plant.files.arrivals.dated_times import YEARS, is_possible
from plant.files.arrivals.options import ReadOptions
from plant.files.arrivals.spellings import Spelling, date_readings, spelling_of
from plant.files.arrivals.timeline import DAY_S, EPOCH, Floats, Indices, Timeline, midnight_s, zone_offset_s
from plant.files.limits import MAX_TIME_S
from plant.files.quantities import duration_s, say_duration
from plant.files.tables.columns import Column
from plant.files.wording import counted, quoted

_TICK_S = 1e-6
_EXAMPLES = {"seconds": "600 or 10min", "clock": "08:30 or 10min", "dated": "2024-03-14, '2024-03-14 08:30' or 10min"}


def rows_in_window(time: Column, timeline: Timeline, usable: Indices, options: ReadOptions) -> Indices:
    """The indices of the rows to keep, in time order; rows of one time stay in file order."""
    times_s = timeline.times_s
    if len(behind := usable[1:][np.diff(times_s[usable]) < 0]):
        time.warn(
            f"rows are out of order at {counted(len(behind), 'place')}, first at {time.row(behind[0])}; now sorted"
        )
    order = usable[np.argsort(times_s[usable], kind="stable")]
    if not len(order) or (options.start is None and options.until is None):
        return order

    start_s = -math.inf if options.start is None else _bound_s("--from", options.start, timeline, options)
    until_s = math.inf if options.until is None else _bound_s("--until", options.until, timeline, options)
    kept = order[(start_s <= times_s[order]) & (times_s[order] <= until_s)]
    if not len(kept):
        remedy = f"The stream runs from {quoted(time.cells[order[0]])} to {quoted(time.cells[order[-1]])}."
        raise InputError(time.table.name, "no row lies between --from and --until", remedy)
    first, last = (quoted(time.cells[index]) for index in (kept[0], kept[-1]))
    time.warn(f"--from and --until keep {len(kept):,} of {counted(len(order), 'row')}, from {first} to {last}")
    return kept


def plant_times_s(time: Column, timeline: Timeline, kept: Indices, max_gap_s: float | None) -> Floats:
    times_s = timeline.times_s[kept]
    if len(times_s) and timeline.kind != "seconds":
        times_s = np.round(times_s - times_s[0], 6)

    gaps_s = np.diff(times_s, prepend=0.0)
    longest_s = float(gaps_s.max(initial=0.0))
    limit_s = DAY_S if max_gap_s is None else max_gap_s
    if longest_s > limit_s:
        at = int(gaps_s.argmax())
        after = f"{quoted(time.cells[kept[at - 1]])} ({time.row(kept[at - 1])})" if at else "second 0"
        longest = f"{say_duration(longest_s)}, from {after} to {quoted(time.cells[kept[at]])} ({time.row(kept[at])})"
        gaps = counted(int((gaps_s > limit_s).sum()), "gap")
        if max_gap_s is None:
            unit = ", or --time-unit if these are not seconds" if timeline.described == "seconds" else ""
            remedy = f"Use --max-gap, --from or --until to skip them{unit}"
            time.warn(f"{gaps} of over a day; the longest is {longest}. {remedy}")
        else:
            time.warn(f"{gaps} shortened to {say_duration(max_gap_s)}; the longest was {longest}")
            times_s = np.round(np.cumsum(np.minimum(gaps_s, max_gap_s)), 6)
    if len(times_s) and times_s[-1] > MAX_TIME_S:
        problem = f"the stream spans {say_duration(times_s[-1])}, over the limit of {say_duration(MAX_TIME_S)}"
        raise time.error(kept[-1], problem, "Correct the date, or give --max-gap, --from or --until.")
    return times_s


def _bound_s(option: str, text: str, timeline: Timeline, options: ReadOptions) -> float:
    """A bound is written like the stream's own times, or as a duration."""
    spelling = spelling_of(text.strip())
    if timeline.kind == "dated" and is_possible(spelling) and not spelling.is_duration:
        dates = _dates_meant(spelling, timeline, timeline.date_order or options.date_order)
        if len(dates) == 1:
            whole_day_s = DAY_S - _TICK_S if option == "--until" else 0.0
            local_s = midnight_s(dates.pop()) + (whole_day_s if spelling.clock_s is None else spelling.clock_s)
            return local_s - (
                spelling.zone if isinstance(spelling.zone, int) else zone_offset_s(timeline.zone, local_s)
            )

    first_s, last_s = float(np.nanmin(timeline.times_s)), float(np.nanmax(timeline.times_s))
    if (elapsed_s := duration_s(text)) is not None:
        is_epoch_time = timeline.kind == "dated" and elapsed_s > 1e8
        return elapsed_s if timeline.kind == "seconds" or is_epoch_time else first_s + elapsed_s
    if spelling.is_duration and timeline.kind != "dated":
        return spelling.clock_s or 0.0
    if timeline.kind != "dated" and spelling.clock_s is not None and not spelling.date:
        if timeline.kind == "seconds" or first_s // DAY_S == last_s // DAY_S:
            return spelling.clock_s
        # Of the days on which a night's log could have this clock time, take the one nearest to its middle.
        middle_s = (first_s + min(last_s, first_s + DAY_S)) / 2
        return spelling.clock_s + DAY_S * round((middle_s - spelling.clock_s) / DAY_S)
    problem = f"{quoted(text)} is not one clear time of this stream, which has {timeline.described}"
    raise InputError(option, problem, f"Write it like {_EXAMPLES[timeline.kind]}.")


def _dates_meant(spelling: Spelling, timeline: Timeline, order: str | None) -> set[dt.date]:
    if spelling.clock_s is not None and not spelling.date:  # clear only if the stream is of one day
        ends_s = float(np.nanmin(timeline.times_s)), float(np.nanmax(timeline.times_s))
        return {
            (EPOCH.replace(tzinfo=dt.UTC) + dt.timedelta(seconds=s)).astimezone(timeline.zone).date() for s in ends_s
        }
    if spelling.date.isdigit() and len(spelling.date) != 8:  # seconds
        return set()
    readings = date_readings(spelling.date).items()
    return {date for key, date in readings if date.year in YEARS and (order is None or key in ("", order))}
