"""Lower bounds on the fleet that hold for every assignment, learnt from the routing of one.

Fix a moment for each station and each trailer, such that a vehicle that drops after its trailer's moment reaches no
station before that station's moment. Every such late drop is then followed by a late pickup or ends a route, so

    vehicles >= late drops - late pickups.

Each category adds to the right side an amount that depends on its own station alone. The minimum cut of a routing
gives moments at which the bound is exact for that assignment, and it rules out most similar ones too.
"""

import numpy as np

from planner.batch.arrays import FAR, Flags, Ints, SmallInts
from planner.batch.batch import Batch
from planner.batch.pairing import cheapest_pairing
from planner.compiling import compiled

_MOST_CUTS = 512  # each one slows every node of the search; past this, the oldest gives way
_MOST_CELLS = 4_000_000
_LANES = 32  # empty cuts fill up the last vector, which is quicker than a remainder loop


class Cuts:
    """The lower bounds on the fleet that have been learnt.

    Cut k says: vehicles >= base[k] + the sum of extra[category, its station, k].

    The tables are square: a row past the last category stands for leaving a station spare.
    """

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._learnt = 0
        size = batch.stations
        capacity = min(_MOST_CUTS, _MOST_CELLS // size**2)
        self.base = np.zeros(capacity, np.int32)
        self.extra = np.zeros((size, size, capacity), np.int32)
        self.strain = np.zeros((size, size), np.int64)  # the extras of all cuts so far: what to try last

    def __len__(self) -> int:
        return min(-(-self._learnt // _LANES) * _LANES, len(self.base))

    def learn(self, assignment: Ints, stuck: Flags) -> None:
        batch, cut = self._batch, self._learnt % len(self.base)
        release, conveyor, travel, handling = batch.times
        surplus = _surplus(
            release, batch.trailer, batch.category, conveyor, travel, handling, batch.blur, assignment, stuck
        )
        _store(surplus, self.base, self.extra, self.strain, cut)
        self._learnt += 1


@compiled
def _surplus(
    release: Ints,
    trailer: Ints,
    category: Ints,
    conveyor: Ints,
    travel: Ints,
    handling: int,
    blur: int,
    assignment: Ints,
    stuck: Flags,
) -> Ints:
    """[category, station]: late drops less late pickups, with the moments set so that the stuck items drop late."""
    trailers, stations = travel.shape
    late_drop = np.full(trailers, FAR, np.int64)
    for item in range(len(release)):
        if stuck[item]:
            home = assignment[category[item]]
            drop = release[item] + conveyor[home] + handling + travel[trailer[item], home]
            late_drop[trailer[item]] = min(late_drop[trailer[item]], drop)
    late_pickup = np.full(stations, FAR, np.int64)
    for goal in range(trailers):
        for station in range(stations):
            late_pickup[station] = min(late_pickup[station], late_drop[goal] + travel[goal, station])

    # The same moments as release times, with each trailer's as early as the stations' allow.
    picked_late = np.empty(stations, np.int64)
    dropped_late = np.empty((trailers, stations), np.int64)
    earliest, latest = FAR, -FAR
    for goal in range(trailers):
        moment = -FAR
        for station in range(stations):
            moment = max(moment, late_pickup[station] - travel[goal, station])
        for station in range(stations):
            picked_late[station] = late_pickup[station] - conveyor[station] - blur
            dropped_late[goal, station] = moment - travel[goal, station] - handling - conveyor[station]
            earliest = min(earliest, picked_late[station], dropped_late[goal, station])
            latest = max(latest, picked_late[station], dropped_late[goal, station])

    surplus = np.zeros((stations, stations), np.int64)
    for item in range(len(release)):
        if earliest <= release[item] < latest:  # any other item is late in both ways or in neither
            for station in range(stations):
                surplus[category[item], station] += release[item] >= dropped_late[trailer[item], station]
                surplus[category[item], station] -= release[item] >= picked_late[station]
    return surplus


@compiled
def _store(surplus: Ints, base: SmallInts, extra: SmallInts, strain: Ints, cut: int) -> None:
    """Move all that every assignment must pay into the base, which makes the bound tight on partial assignments."""
    size = len(surplus)
    _, _, row_price, column_price = cheapest_pairing(surplus, np.full((size, size), True, np.bool_))
    base[cut] = 0
    for row in range(size):
        base[cut] += row_price[row] + column_price[row]
        for station in range(size):
            extra[row, station, cut] = surplus[row, station] - row_price[row] - column_price[station]
            strain[row, station] += extra[row, station, cut]
