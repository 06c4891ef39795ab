"""The free floor as a lattice of points, with the steps that a vehicle can take between them.

There are 24 headings, each under 20° from the next, so that a lane can bend without making a vehicle stop.
"""

import math
from collections.abc import Sequence

import numpy as np

from planner.routing.network import Flags, Floats, Ints
from plant.errors import InputError
from plant.site.barriers import Barrier, barriers
from plant.site.brief import Brief
from plant.site.table import Point

# The shortest step of each heading, in cells, and how many of them a lane takes before it may bend again.
_QUADRANT = [(1 + 0j, 3), (3 + 1j, 1), (3 + 2j, 1), (1 + 1j, 2), (2 + 3j, 1), (1 + 3j, 1)]
STEPS = np.array([step * turn for turn in (1, 1j, -1, -1j) for step, _ in _QUADRANT])
REPEATS = np.array([repeats for _, repeats in _QUADRANT] * 4, np.int32)
ANGLES_RAD = np.angle(STEPS)
HEADINGS = len(STEPS)

DOCK_GAP_M = 0.8  # between the belt and a vehicle at its dock: room for the chute and the arm
_CELLS_IN_REACH = 2.8  # so that no stretch between two bends is shorter than a vehicle needs
_USUAL_CELLS, _MOST_CELLS, _COARSEST_M = 25_000, 150_000, 1.0
_BORDER, _STEP_AND_REACH = 4, 6  # in cells
_ROUNDING_M = 0.01  # of the coordinates in a site file


def angle_between_rad(a: Floats | float, b: Floats | float) -> Floats:
    return np.asarray(np.abs((np.asarray(a) - b + math.pi) % math.tau - math.pi))


class Lattice:
    """A grid of points over the building's floor.

    It is turned to the longest side of a belt, and has a row where the docks on that side would stand.
    """

    def __init__(self, brief: Brief, shift: float = 0.0) -> None:
        """`shift` moves it by that share of a cell, which can open a narrow passage."""
        fleet, building = brief.fleet, brief.building
        self.reach_m, self._margin_m = fleet.reach_m, fleet.reach_m / 2 + _ROUNDING_M
        self.dock_offset_m = building.belt_width_m / 2 + max(fleet.diameter_m / 2 + DOCK_GAP_M, self._margin_m + 0.1)
        self._barriers = barriers(building, {belt.id: belt.path for belt in brief.lines})
        corners = np.array([complex(*corner) for corner in building.outline])
        sides = [(complex(*a), complex(*b)) for belt in brief.lines for a, b in belt.sides]
        a, b = max(sides, key=lambda side: (round(abs(side[1] - side[0]), 3), -abs(sum(side) / 2 - corners.mean())))
        along = (b - a) / abs(b - a)
        origin = a + along * 1j * math.copysign(self.dock_offset_m, ((corners.mean() - a) / along).imag)

        turned = (corners - origin) / along
        self.cell_m = _cell_m(fleet.reach_m, float(np.ptp(turned.real)), float(np.ptp(turned.imag)))
        xs, ys = (
            np.arange(math.floor(part.min() / self.cell_m) - _BORDER, math.ceil(part.max() / self.cell_m) + _BORDER)
            for part in (turned.real, turned.imag)
        )
        places = origin + along * self.cell_m * ((xs[:, None] + 1j * ys).ravel() + shift * (1 + 1j))
        self.points: Floats = np.column_stack([places.real, places.imag])
        self.offsets: Ints = np.round(STEPS.real * len(ys) + STEPS.imag).astype(np.int32)
        self.steps_m: Floats = np.abs(STEPS) * self.cell_m
        span = np.arange(-_STEP_AND_REACH, _STEP_AND_REACH + 1)
        self._window = (span[:, None] * len(ys) + span).ravel()

        open_m = self._margin_m + self.steps_m.max()
        room_m = self._gaps_m(self.points, self.points, open_m)
        self.free: Flags = room_m >= self._margin_m
        self.passable: Flags = np.zeros((len(places), HEADINGS), np.bool_)  # [cell, heading]
        for heading, offset in enumerate(self.offsets[: HEADINGS // 2].tolist()):
            cells = np.flatnonzero(self.free & np.roll(self.free, -offset))
            clear = room_m[cells] + room_m[cells + offset] >= 2 * self._margin_m + self.steps_m[heading]
            clear[~clear] = self.is_clear(self.points[cells[~clear]], self.points[cells[~clear] + offset])
            self.passable[cells[clear], heading] = self.passable[cells[clear] + offset, heading + HEADINGS // 2] = True

    def is_clear(self, starts: Floats, ends: Floats) -> Flags:
        """Whether a vehicle can drive straight from each start to its end."""
        return self._gaps_m(starts, ends, 2 * self._margin_m) >= self._margin_m

    def touched(self, point: Point) -> Barrier | None:
        """What a vehicle there would come too near to."""
        at = np.array([point])
        return next((b for b in self._barriers if b.gaps_m(at, at, 2 * self._margin_m)[0] < self._margin_m), None)

    def away_m(self, point: Sequence[float] | Floats) -> Floats:
        return np.asarray(np.hypot(self.points[:, 0] - point[0], self.points[:, 1] - point[1]))

    def around(self, cell: int) -> Ints:
        """Among them are all cells within reach of a step from this one."""
        return np.clip(cell + self._window, 0, len(self.points) - 1).astype(np.int32)

    def point(self, cell: int) -> Point:
        x, y = self.points[cell].tolist()
        return round(x, 2) + 0.0, round(y, 2) + 0.0

    def _gaps_m(self, starts: Floats, ends: Floats, within_m: float) -> Floats:
        gaps_m = np.full(len(starts), within_m)
        for barrier in self._barriers:
            np.minimum(gaps_m, barrier.gaps_m(starts, ends, within_m), out=gaps_m)
        return gaps_m


def _cell_m(reach_m: float, width_m: float, depth_m: float) -> float:
    wanted_m = max(reach_m / _CELLS_IN_REACH, min(math.sqrt(width_m * depth_m / _USUAL_CELLS), _COARSEST_M), 0.2)
    cell_m = math.ceil(wanted_m * 20 - 1e-9) / 20
    if (width_m / cell_m + 2 * _BORDER) * (depth_m / cell_m + 2 * _BORDER) > _MOST_CELLS:
        problem = f"it spans {width_m:,.0f} by {depth_m:,.0f} m, and a design covers about 140,000 m²"
        raise InputError("building.outline", problem, "Give lengths in metres, and outline only the part for sorting.")
    return cell_m
