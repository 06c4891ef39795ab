"""Where in a building a vehicle could stand at a door or a dock, and how long it takes from one to the other."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.design.lattice import Lattice
from planner.design.steering import Steering
from planner.routing.network import Floats
from plant.errors import InputError
from plant.files.wording import counted
from plant.site.brief import Belt, Brief, Door
from plant.site.findings import in_words
from plant.site.plane import to_segment_m
from plant.site.table import Point

DOOR_GAP_M = 0.55  # between the wall and a vehicle at its door
NOTICE_S = 2.0  # from a scan to the first diverter, for the controller's answer
_DIVERTERS_APART_M = 1.0
_SHIFTS = (0.0, 0.5, 0.25, 0.75)


class Position(NamedTuple):
    """Where on a belt a station could be, and the cell of its dock."""

    line: int
    at_m: float
    cell: int


class Ground:
    """What vehicles can use of a building.

    `doors` are those that vehicles can reach from the belts, and `positions` those at which they can dock.
    """

    def __init__(self, brief: Brief, shift: float = 0.0) -> None:
        self.brief, self.lattice = brief, Lattice(brief, shift)
        self.steering = Steering(self.lattice, brief.fleet)
        cells: dict[str, int] = {}
        for door in brief.doors:
            if (cell := self._cell_before(door, list(cells.values()))) is not None:
                cells[door.id] = cell
        positions = [position for number, belt in enumerate(brief.lines) for position in self._positions(number, belt)]
        positions = [
            position
            for position in positions
            if self._apart_m(position.cell, list(cells.values())) >= brief.fleet.reach_m
        ]
        at = [position.cell for position in positions]
        times_s = np.array([self.steering.times_s(cell)[at] for cell in cells.values()]).reshape(len(cells), len(at))

        # A building may fall into parts. The one that has the most doors and lines is used.
        reached = np.isfinite(times_s)
        lines = np.array([position.line for position in positions], np.int64)
        worth = [(len(set(lines[row])), int((reached & row).any(axis=1).sum())) for row in reached]
        part = reached[worth.index(max(worth))] if worth else np.zeros(len(at), np.bool_)
        joined = (reached & part).any(axis=1)
        part = reached[joined].all(axis=0) & part
        self.door_cells = [cell for cell, used in zip(cells.values(), joined, strict=True) if used]
        self.doors = [door for door in brief.doors if cells.get(door.id) in self.door_cells]
        self.positions = [position for position, used in zip(positions, part, strict=True) if used]
        self.driving_s: Floats = times_s[joined][:, part].T + self.steering.stop_s  # [position, door]
        self.unreached = [door.id for door in brief.doors if door not in self.doors]
        served = {position.line for position in self.positions}
        self.unserved = [belt.id for number, belt in enumerate(brief.lines) if number not in served]

    def why_unreached(self, door_id: str) -> str:
        """A sentence, without its full stop."""
        place = self._place_before(next(door for door in self.brief.doors if door.id == door_id))
        if barrier := self.lattice.touched(place):
            return f"No vehicle can stand at {door_id}, as {barrier.name} is in the way"
        return f"No passage of {self.lattice.reach_m + self.lattice.cell_m:.2g} m leads from the docks to {door_id}"

    def _place_before(self, door: Door) -> Point:
        corners = np.array(self.brief.building.outline)
        ends = np.roll(corners, -1, axis=0)
        side = int(to_segment_m(np.array([door.at]), corners, ends).argmin())
        a, b = complex(*corners[side]), complex(*ends[side])
        anticlockwise = (corners[:, 0] * ends[:, 1] - corners[:, 1] * ends[:, 0]).sum() > 0
        along = (b - a) / abs(b - a)
        gap_m = max(self.brief.fleet.diameter_m / 2 + DOOR_GAP_M, self.lattice.reach_m / 2)
        place = a + along * (((complex(*door.at) - a) / along).real + 1j * gap_m * (1 if anticlockwise else -1))
        return place.real, place.imag

    def _cell_before(self, door: Door, taken: list[int]) -> int | None:
        """It may be so far to one side that a door in a corner has one."""
        lattice = self.lattice
        off_m = np.where(lattice.passable.any(axis=1), lattice.away_m(self._place_before(door)), np.inf)
        off_m[taken] = np.inf
        return int(off_m.argmin()) if off_m.min() <= max(0.6, lattice.reach_m / 2 + lattice.cell_m) else None

    def _positions(self, number: int, belt: Belt) -> Iterator[Position]:
        """On both sides of the belt. A dock is square to its chute, and no nearer to any other part of the loop."""
        lattice, start_m = self.lattice, 0.0
        places = lattice.points[:, 0] + 1j * lattice.points[:, 1]
        corners = np.array(belt.path)
        first_m = min(max(NOTICE_S * belt.speed_mps, _DIVERTERS_APART_M), belt.loop_m / 4)
        for a, b in ((complex(*a), complex(*b)) for a, b in belt.sides):
            turned = (places - a) / (b - a) * abs(b - a)
            beside = np.abs(np.abs(turned.imag) - lattice.dock_offset_m) <= lattice.cell_m / 2 + 1e-6
            for cell in np.flatnonzero(beside & lattice.free & (turned.real >= 0) & (turned.real <= abs(b - a))):
                at_m, point = round(start_m + float(turned.real[cell]), 2), lattice.points[cell, None]
                nearest_m = to_segment_m(point, corners, np.roll(corners, -1, axis=0)).min()
                if (
                    first_m <= at_m <= belt.loop_m - _DIVERTERS_APART_M
                    and abs(at_m - (belt.manual_at_m or math.inf)) >= _DIVERTERS_APART_M
                    and nearest_m >= abs(turned.imag[cell]) - lattice.cell_m
                ):
                    yield Position(number, at_m, int(cell))
            start_m += abs(b - a)

    def _apart_m(self, cell: int, others: list[int]) -> float:
        points = self.lattice.points
        return float(np.linalg.norm(points[others] - points[cell], axis=1).min(initial=math.inf))


def survey(brief: Brief) -> Ground:
    """The ground on which most can be reached. It has a position on every line."""
    tried = []
    for shift in _SHIFTS:
        tried.append(Ground(brief, shift))
        if not (tried[-1].unserved or tried[-1].unreached):
            break
    ground = min(tried, key=lambda each: (len(each.unserved), len(each.unreached)))
    if ground.unserved:
        problem = (
            f"no vehicle can get from a door to a dock at the belt of {in_words(ground.unserved)}, with"
            f" {counted(len(brief.doors), 'door')} to choose from"
        )
        remedy = (
            f"A vehicle needs a passage of {brief.fleet.reach_m + ground.lattice.cell_m:.2g} m, and a dock stands"
            f" {ground.lattice.dock_offset_m:.3g} m from the belt's middle, outside its loop. Look at the belt's path,"
            " the obstacles, and what stands before the doors."
        )
        raise InputError("lines", problem, remedy)
    return ground
