"""Record every leg that a vehicle drives, and search the record for collisions in batches."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from devices.world.clock import StreamClock
from devices.world.legs import COLUMNS, START_S, VEHICLE
from devices.world.logbook import Logbook
from devices.world.walls import Walls
from plant.machine import Seconds

BATCH_LEGS = 4096
KEPT_COLLISIONS = 100


@dataclass(frozen=True, slots=True)
class Collision:
    """Vehicles that touched, with when and where."""

    time_s: Seconds
    vehicles: tuple[str, str]
    x: float
    y: float


class Trace:
    """The legs that all vehicles have driven.

    With a `diameter_m` of 0 nothing collides. Legs are dropped once searched, unless `keep` is set.
    """

    def __init__(
        self,
        names: Sequence[str],
        diameter_m: float,
        clock: StreamClock,
        keep: bool,
        logbook: Logbook | None = None,
        walls: Walls | None = None,
    ) -> None:
        self.names = list(names)
        self.collisions = 0
        self.first_collisions: list[Collision] = []
        self.searches = diameter_m > 0 and len(names) > 1
        self.logbook, self.walls = logbook, walls
        self._diameter_m = diameter_m
        self._clock = clock
        self._fresh = array("d")
        self._kept = array("d") if keep else None
        self._searched_s: Seconds = 0.0
        self._touching = np.zeros((len(names), len(names)), np.bool_)
        self._floors = logbook.floors if logbook else {}

    def floor(self, map_id: str) -> int:
        return self._floors.setdefault(map_id, len(self._floors))

    def add(self, leg: list[float], by_hand: bool = False) -> None:
        """The leg holds from its start until that vehicle's next."""
        if self.walls:
            self.walls.add(leg, self._floors, by_hand=by_hand)
        if self.logbook:
            self.logbook.add_leg(leg)
        if self._kept is not None:
            self._kept.fromlist(leg)
        if self.searches:
            self._fresh.fromlist(leg)
            if len(self._fresh) >= BATCH_LEGS * COLUMNS:
                self.search(leg[START_S])

    def search(self, until_s: Seconds) -> None:
        if self.walls:
            self.walls.search(until_s, self._floors)
        if not self.searches:
            return
        from devices.world.geometry import contacts

        legs, first = self._by_vehicle(self._fresh)
        until_s = max(float(until_s), self._searched_s)
        found = contacts(legs, first, self._searched_s, until_s, self._diameter_m, self._touching)
        self.collisions += len(found)
        for at_s, a, b, x, y in found[: KEPT_COLLISIONS - len(self.first_collisions)]:
            time_s = self._clock.stream_s_at(at_s)
            self.first_collisions.append(Collision(time_s, (self.names[a], self.names[b]), x, y))
        self._searched_s = until_s
        self._fresh = array("d", legs[first[1:] - 1].tobytes())

    def kept(self) -> tuple[NDArray[np.float64], NDArray[np.int64]] | None:
        return None if self._kept is None else self._by_vehicle(self._kept)

    def _by_vehicle(self, flat: "array[float]") -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        legs = np.array(flat).reshape(-1, COLUMNS)
        legs = legs[np.argsort(legs[:, VEHICLE], kind="stable")]
        return legs, np.searchsorted(legs[:, VEHICLE], np.arange(len(self.names) + 1)).astype(np.int64)
