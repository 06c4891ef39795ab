"""The queues at the trailers: when each is booked, and where one more item would lose least time."""

from typing import NamedTuple

import numpy as np

from planner.batch.arrays import Floats, Ints
from planner.compiling import inlined


class Drops(NamedTuple):
    """What is known of the trailers before any open item is planned."""

    cycle_s: Floats  # [trailer]: least time between two drops; with 0 nobody waits there
    takes: Floats  # [item, trailer]: 1 where the item may go in place of its own trailer
    trailer: Ints  # of each item that is already on a vehicle
    done_s: Floats  # when that item will have been dropped


class Bookings(NamedTuple):
    """The ends of the drops at each trailer, earliest first."""

    done_s: Floats  # [trailer, drop]
    size: Ints  # [trailer]


def no_drops(items: int, trailers: int) -> Drops:
    """For a plan that takes no notice of the queues."""
    return Drops(np.zeros(trailers), np.zeros((items, trailers)), np.zeros(0, np.int64), np.zeros(0))


@inlined
def book(bookings: Bookings, trailer: int, done_s: float) -> None:
    at = bookings.size[trailer]
    while at and bookings.done_s[trailer, at - 1] > done_s:
        bookings.done_s[trailer, at], at = bookings.done_s[trailer, at - 1], at - 1
    bookings.done_s[trailer, at] = done_s
    bookings.size[trailer] += 1


@inlined
def wait_s(bookings: Bookings, trailer: int, done_s: float, cycle_s: float) -> float:
    """By how much a drop that could end at `done_s` must be put off, to fit into a gap between those booked."""
    fits_s = done_s
    for at in range(bookings.size[trailer] if cycle_s else 0):
        if bookings.done_s[trailer, at] >= fits_s + cycle_s:
            break
        fits_s = max(fits_s, bookings.done_s[trailer, at] + cycle_s)
    return fits_s - done_s if fits_s > done_s else 0.0  # `done_s` is infinite where no way leads there
