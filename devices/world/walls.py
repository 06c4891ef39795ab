"""Count the vehicles that drive into the building, with none of the geometry of `medsort check`."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from devices.world.legs import FLOOR, START_S, VEHICLE, X, Y, place_at
from devices.world.nurbs import off_step_m
from plant.machine import Seconds
from plant.site import Site
from plant.site.table import Point

KEPT_CONTACTS = 100
_GRAZE_M = 1e-6


@dataclass(frozen=True, slots=True)
class Contact:
    """The time and the place are those at which the vehicle began the straight step that touched."""

    at_s: Seconds
    vehicle: int
    what: str
    x: float
    y: float


class _Outline:
    def __init__(self, what: str, map_id: str, corners: Sequence[Point], reach_m: float) -> None:
        self.what, self.map_id, self._reach_m = what, map_id, max(reach_m - _GRAZE_M, _GRAZE_M / 2)
        self._sides = [(complex(*a), complex(*b), self._box([a, b])) for a, b in pairwise([*corners, corners[0]])]
        self._whole = self._box(corners)

    def is_touched(self, start: complex, end: complex) -> bool:
        (west, east), (south, north) = sorted((start.real, end.real)), sorted((start.imag, end.imag))

        def overlaps(box: tuple[float, float, float, float]) -> bool:
            return box[0] <= east and west <= box[1] and box[2] <= north and south <= box[3]

        return overlaps(self._whole) and any(
            overlaps(box) and _apart_m(start, end, a, b) < self._reach_m for a, b, box in self._sides
        )

    def _box(self, points: Sequence[Point]) -> tuple[float, float, float, float]:
        xs, ys = zip(*points, strict=True)
        return min(xs) - self._reach_m, max(xs) + self._reach_m, min(ys) - self._reach_m, max(ys) + self._reach_m


class Walls:
    """Counts the contacts of vehicles with the building.

    A contact counts once, however long it lasts. What a person does with a vehicle does not count.
    """

    def __init__(self, site: Site) -> None:
        self.contacts = 0
        self.first_contacts: list[Contact] = []
        self._outlines: list[_Outline] = []
        self._last: dict[int, list[float] | None] = {}
        self._touching: dict[int, list[_Outline]] = {}
        if building := site.building:
            radius_m, floor = site.fleet.diameter_m / 2, site.building_map_id
            solid = [("the wall", building.outline), *((f"the obstacle {o.id}", o.outline) for o in building.obstacles)]
            self._outlines += [_Outline(what, floor, corners, radius_m) for what, corners in solid]
            for line in site.lines:
                floor, reach_m = (
                    site.graph.node(line.stations[0].dock).map_id or "",
                    radius_m + building.belt_width_m / 2,
                )
                self._outlines.append(_Outline(f"the belt of {line.id}", floor, line.path, reach_m))

    def add(self, leg: list[float], floors: dict[str, int], *, by_hand: bool) -> None:
        """The vehicle's leg before this one has ended."""
        vehicle = int(leg[VEHICLE])
        end = self._judge(vehicle, leg[START_S], floors)
        if end is not None:
            self._touching[vehicle] = [outline for outline in self._touching[vehicle] if outline.is_touched(end, end)]
        self._last[vehicle] = None if by_hand else leg

    def search(self, until_s: Seconds, floors: dict[str, int]) -> None:
        for vehicle in self._last:
            self._judge(vehicle, until_s, floors)

    def _judge(self, vehicle: int, until_s: Seconds, floors: dict[str, int]) -> complex | None:
        """Returns where the vehicle's last leg has taken it, if it has driven."""
        leg = self._last.get(vehicle)
        if leg is None or (start := complex(leg[X], leg[Y])) == (end := complex(*place_at(leg, until_s))):
            return None
        touched = [o for o in self._outlines if floors.get(o.map_id) == leg[FLOOR] and o.is_touched(start, end)]
        for outline in touched:
            if outline not in self._touching.get(vehicle, ()):
                self.contacts += 1
                if len(self.first_contacts) < KEPT_CONTACTS:
                    self.first_contacts.append(Contact(leg[START_S], vehicle, outline.what, leg[X], leg[Y]))
        self._touching[vehicle] = touched
        return end


def _apart_m(a: complex, b: complex, c: complex, d: complex) -> float:
    """Between the segments a-b and c-d."""
    if _is_left(a, b, c) != _is_left(a, b, d) and _is_left(c, d, a) != _is_left(c, d, b):
        return 0.0
    return min(off_step_m(a, c, d), off_step_m(b, c, d), off_step_m(c, a, b), off_step_m(d, a, b))


def _is_left(start: complex, end: complex, point: complex) -> bool:
    return ((point - start) * (end - start).conjugate()).imag > 1e-12
