"""All steps of the timetable in time order, by a radix sort: comparing them would take as long as retiming them."""

import numpy as np
from numpy.typing import NDArray

from planner.compiling import kernel, unsigned
from planner.routing.network import Floats, Ints

_DIGIT_BITS = 11
_VEHICLE_BITS = 16
_MOST_TICKS = 1 << 45


def passing_order(enter_s: Floats, count: Ints, tick_s: float) -> Ints:
    """The vehicle of each step after step 0, earliest first. Steps within one tick may come in either order."""
    steps = int(count.sum())
    order, numbers = np.empty(steps, np.int32), np.empty((2, steps), np.int64)
    return order[: _sort(enter_s, count, tick_s, numbers, np.empty(1 << _DIGIT_BITS, np.int32), order)]


@kernel
def _sort(enter_s: Floats, count: Ints, tick_s: float, numbers: NDArray[np.int64], starts: Ints, order: Ints) -> int:
    earliest_s = np.inf
    for vehicle in range(len(count)):
        if count[vehicle] > 1:
            earliest_s = min(earliest_s, enter_s[vehicle, 1])
    source, target, size, largest, ticks_per_s = numbers[0], numbers[1], 0, 0, 1 / tick_s
    for vehicle in range(len(count)):
        for step in range(1, count[vehicle]):
            ticks = int(min((enter_s[vehicle, step] - earliest_s) * ticks_per_s, _MOST_TICKS))
            source[size] = ticks << _VEHICLE_BITS | vehicle
            size, largest = size + 1, max(largest, source[size])

    shift, mask = _VEHICLE_BITS, len(starts) - 1
    while largest >> shift:
        for digit in range(len(starts)):
            starts[digit] = 0
        for at in range(size):
            starts[unsigned(source[at] >> shift & mask)] += 1
        before = 0
        for digit in range(len(starts)):
            starts[digit], before = before, before + starts[digit]
        for at in range(size):
            digit = unsigned(source[at] >> shift & mask)
            target[unsigned(starts[digit])] = source[at]
            starts[digit] += 1
        source, target, shift = target, source, min(shift + _DIGIT_BITS, 63)
    for at in range(size):
        order[at] = source[at] & ((1 << _VEHICLE_BITS) - 1)
    return size
