"""What the vehicles did, for the report, in memory that does not grow with the length of the run.

Times here are running time: seconds of the stream, less the idle stretches that the run skipped.
"""

import copy
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import add
from typing import Literal, get_args

from devices.world.legs import COLUMNS, EAST, FLOOR, NORTH, START_S, VEHICLE, X, Y, place_at
from devices.world.nurbs import along_edge
from devices.world.world import World
from plant.machine import Seconds

# `waiting` is standing still with a load, or with an order that goes on. `broken` includes being paused.
Activity = Literal["carrying", "driving", "picking", "dropping", "waiting", "charging", "broken", "idle"]
ACTIVITIES: tuple[Activity, ...] = get_args(Activity)

MOST_SLOTS = 16_384
REEL_ENTRIES = 60_000
_SPOTS_PER_M = 10


@dataclass(slots=True, eq=False)
class Reel:
    """A stretch of the run in full: each vehicle's legs, in plant time, and its changes of activity."""

    start_s: Seconds
    end_s: Seconds = 0.0
    legs: "array[float]" = field(default_factory=lambda: array("d"))
    changes: list[tuple[Seconds, int, Activity]] = field(default_factory=list)
    crowding: int = 0  # the items in the plant, summed over its legs


class Logbook:
    """Sums for the whole run, and of its reels only the most crowded."""

    def __init__(self, world: World, names: Sequence[str]) -> None:
        self.names, self.clock = list(names), world.clock
        self.floors: dict[str, int] = {}  # the number of each map
        self.end_s: Seconds = 0.0
        self.slot_s: Seconds = 1.0  # doubles whenever the slots run out
        self.slots = {activity: array("d", [0.0]) * MOST_SLOTS for activity in ACTIVITIES}  # vehicle seconds
        self.totals_s = [dict.fromkeys(ACTIVITIES, 0.0) for _ in names]
        self.standing_s: dict[tuple[int, float, float], Seconds] = {}  # time spent `waiting`, by floor, x and y
        self.passes: Counter[int] = Counter()  # by edge of the lane graph
        self.reel = Reel(0.0)
        self._best: Reel | None = None
        self._world = world
        self._doing: list[tuple[Seconds, Activity]] = [(0.0, "idle") for _ in names]
        self._last_legs: dict[int, list[float]] = {}
        self._last_edges: dict[int, int] = {}
        self._edges: dict[tuple[int, ...], int] = {}
        graph = world.site.graph
        for index, edge in enumerate(graph.edges):
            floor = self.floors.setdefault(graph.nodes[edge.start].map_id or "", len(self.floors))
            start, first, *_ = along_edge(graph, edge)
            ahead = (first - start) / (abs(first - start) or 1.0)
            self._edges[_setting_out(floor, start.real, start.imag, ahead.real, ahead.imag)] = index

    def add_leg(self, leg: list[float]) -> None:
        vehicle = int(leg[VEHICLE])
        if self._doing[vehicle][1] == "waiting":
            self._book(self._running_s(leg[START_S]), vehicle)  # while its place is still known
        self._last_legs[vehicle] = leg
        edge = self._edges.get(_setting_out(leg[FLOOR], leg[X], leg[Y], leg[EAST], leg[NORTH]))
        if edge is not None and self._last_edges.get(vehicle) != edge:
            self._last_edges[vehicle] = edge
            self.passes[edge] += 1
        self.reel.legs.fromlist(leg)
        self.reel.crowding += self._world.inside
        self._change_a_full_reel(leg[START_S])

    def note(self, now: Seconds, vehicle: int, activity: Activity) -> None:
        if activity != self._doing[vehicle][1]:
            at_s = self._running_s(now)
            self._book(at_s, vehicle)
            self._doing[vehicle] = at_s, activity
            self.reel.changes.append((at_s, vehicle, activity))
            self._change_a_full_reel(now)

    def closed(self, now: Seconds) -> "Logbook":
        """A copy with everything booked up to now, whose `reel` is the most crowded."""
        book = copy.copy(self)
        for name in ("clock", "slots", "totals_s", "standing_s", "passes", "reel", "_doing"):
            setattr(book, name, copy.deepcopy(getattr(self, name)))
        book.end_s = book.reel.end_s = self._running_s(now)
        for vehicle in range(len(self.names)):
            book._book(book.end_s, vehicle)
        book.reel = book._most_crowded()
        return book

    def _running_s(self, now: Seconds) -> Seconds:
        return max(0.0, now - self.clock.origin_s)

    def _book(self, until_s: Seconds, vehicle: int) -> None:
        from_s, activity = self._doing[vehicle]
        if until_s <= from_s:
            return
        self._doing[vehicle] = until_s, activity
        self.totals_s[vehicle][activity] += until_s - from_s
        while until_s >= self.slot_s * MOST_SLOTS:
            self.slot_s *= 2
            for slots in self.slots.values():
                slots[:] = array("d", [*map(add, slots[::2], slots[1::2]), *[0.0] * (MOST_SLOTS // 2)])
        slots, slot_s = self.slots[activity], self.slot_s
        for slot in range(int(from_s / slot_s), int(until_s / slot_s) + 1):
            slots[slot] += min(until_s, (slot + 1) * slot_s) - max(from_s, slot * slot_s)
        if activity == "waiting":
            leg = self._last_legs[vehicle]
            x, y = place_at(leg, until_s + self.clock.origin_s)
            spot = int(leg[FLOOR]), round(x * _SPOTS_PER_M) / _SPOTS_PER_M, round(y * _SPOTS_PER_M) / _SPOTS_PER_M
            self.standing_s[spot] = self.standing_s.get(spot, 0.0) + until_s - from_s

    def _change_a_full_reel(self, now: Seconds) -> None:
        if len(self.reel.legs) // COLUMNS + len(self.reel.changes) < REEL_ENTRIES:
            return
        self.reel.end_s = at_s = self._running_s(now)
        self._best, self.reel = self._most_crowded(), Reel(at_s)
        for vehicle, leg in self._last_legs.items():
            self.reel.legs.fromlist(leg)
            self.reel.changes.append((at_s, vehicle, self._doing[vehicle][1]))

    def _most_crowded(self) -> Reel:
        return self._best if self._best and self._best.crowding >= self.reel.crowding else self.reel


def _setting_out(floor: float, x: float, y: float, east: float, north: float) -> tuple[int, ...]:
    return int(floor), round(x * 100), round(y * 100), round(east * 100), round(north * 100)
