"""Clock times without a date, which may run across midnight."""

import numpy as np
from numpy.typing import ArrayLike

from plant.files.arrivals.options import ClockDays
from plant.files.arrivals.timeline import DAY_S, Floats, Timeline
from plant.files.tables.columns import Column
from plant.files.wording import quoted

_HOUR_S = 3600
_SHIFT_S = 12 * _HOUR_S
_LATE_ROW_S = _HOUR_S  # a row this little behind the one before was only written late
_LONGEST_PAUSE_S = 18 * _HOUR_S


def read_clock_times(column: Column, all_clocks_s: Floats, days: ClockDays | None) -> Timeline:
    usable = np.flatnonzero(~np.isnan(all_clocks_s))
    clocks_s = all_clocks_s[usable]
    steps_s = np.diff(clocks_s)
    times_s: Floats | None
    if days == "rolling":
        times_s = _with_midnights(clocks_s, steps_s < 0)
    elif days == "one" or steps_s.min(initial=0) >= 0 or clocks_s.max() > DAY_S:
        times_s = clocks_s
    else:
        times_s = _nearly_in_order(clocks_s, steps_s)
        if times_s is None and (times_s := _one_shift(clocks_s)) is None:
            at = int(steps_s.argmin())
            before, after = (quoted(column.cells[index]) for index in usable[at : at + 2])
            problem = f"{after} follows {before}, and is either out of order or on a new day"
            remedy = (
                "Give --column date=NAME if a column has the dates; or else --clock-days one, or --clock-days rolling "
                "if each step back is a new day."
            )
            raise column.error(usable[at + 1], problem, remedy)
        if (times_s != clocks_s).any():
            column.warn(
                "the clock times are taken to run across midnight; if they are all of one day, give --clock-days one"
            )
        elif steps_s.min() < -_LATE_ROW_S:
            column.warn(
                "the clock times are taken as one day; if each step back is a new day, give --clock-days rolling"
            )
    all_times_s = all_clocks_s.copy()
    all_times_s[usable] = times_s
    return Timeline("clock", all_times_s, "clock times")


def _with_midnights(clocks_s: Floats, crossings: ArrayLike) -> Floats:
    days: Floats = np.append(0.0, np.cumsum(crossings))[: len(clocks_s)]
    return clocks_s + DAY_S * days


def _nearly_in_order(clocks_s: Floats, steps_s: Floats) -> Floats | None:
    """The times if the rows go forward day by day, but for some that were written a little late."""
    crossings = (steps_s < -_SHIFT_S).astype(int) - (steps_s > DAY_S - _LATE_ROW_S)
    true_steps_s = steps_s + crossings * DAY_S
    if true_steps_s.min() >= -_LATE_ROW_S and true_steps_s.max() < _LONGEST_PAUSE_S:
        return _with_midnights(clocks_s, crossings)
    return None


def _one_shift(clocks_s: Floats) -> Floats | None:
    """The times if the rows are one shift in any order."""
    ordered = np.sort(clocks_s)
    pauses_s = (ordered - np.roll(ordered, 1)) % DAY_S
    times_s: Floats = clocks_s + DAY_S * (clocks_s < ordered[pauses_s == pauses_s.max()][-1])
    jumps_back = int((np.diff(times_s) < -_LATE_ROW_S).sum())
    like_several_days = 0 < jumps_back <= len(times_s) / 10  # long runs in order, each starting over
    return times_s if pauses_s.max() >= DAY_S - _SHIFT_S and not like_several_days else None
