"""For each place, the steps of the timetable that use it. With it, a search need not read every route."""

from typing import NamedTuple

import numpy as np

from planner.compiling import inlined
from planner.routing.network import Ints

VEHICLE, NUMBER = 0, 1  # columns of `entries`


class Passers(NamedTuple):
    """The steps of the timetable, by the place that they use.

    An entry's number is its step plus `passed[vehicle]`, so it stays as it is when the vehicle advances.
    """

    entries: Ints  # [place, passer, column], in no order
    size: Ints  # by place
    passed: Ints  # by vehicle


def make_passers(places: int, vehicles: int, per_place: int) -> Passers:
    return Passers(np.empty((places, per_place, 2), np.int32), np.zeros(places, np.int32), np.zeros(vehicles, np.int32))


@inlined
def add_passer(passers: Passers, place: int, vehicle: int, step: int) -> bool:
    """False if the place has no room left."""
    entries, size, passed = passers
    if size[place] == entries.shape[1]:
        return False
    entries[place, size[place], VEHICLE], entries[place, size[place], NUMBER] = vehicle, step + passed[vehicle]
    size[place] += 1
    return True


@inlined
def drop_passer(passers: Passers, place: int, vehicle: int, step: int) -> None:
    entries, size, passed = passers
    last = size[place] - 1
    for at in range(size[place]):
        if entries[place, at, VEHICLE] == vehicle and entries[place, at, NUMBER] == step + passed[vehicle]:
            entries[place, at, VEHICLE] = entries[place, last, VEHICLE]
            entries[place, at, NUMBER] = entries[place, last, NUMBER]
            size[place] = last
            return


@inlined
def other_passers(passers: Passers, place: int, but: int) -> int:
    count = 0
    for at in range(passers.size[place]):
        count += passers.entries[place, at, VEHICLE] != but
    return count
