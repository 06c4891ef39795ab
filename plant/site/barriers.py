"""How near a stretch of lane comes to the walls, an obstacle or a belt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from plant.site.building import Building
from plant.site.plane import Floats, between_segments_m
from plant.site.table import Point


@dataclass(frozen=True, slots=True)
class Barrier:
    """Vehicles must stay inside a wall's outline, outside an obstacle's, and off a belt's."""

    kind: Literal["wall", "obstacle", "belt"]
    id: str
    outline: Sequence[Point]
    half_width_m: float = 0.0

    @property
    def name(self) -> str:
        return {"wall": "the wall", "obstacle": f"the obstacle {self.id}", "belt": f"the belt of {self.id}"}[self.kind]

    def gaps_m(self, starts: Floats, ends: Floats, within_m: float) -> Floats:
        """From each stretch, or point: 0 if any of it is where no vehicle can be, and at most `within_m`."""
        corners, far_m = np.array(self.outline, np.float64), within_m + self.half_width_m
        low, high = np.minimum(starts, ends) - far_m, np.maximum(starts, ends) + far_m
        in_box = ((low <= corners.max(axis=0)) & (high >= corners.min(axis=0))).all(axis=1)
        (near,) = in_box.nonzero()
        starts, ends, low, high = starts[near], ends[near], low[near], high[near]
        near_m, inside = np.full(len(near), far_m), np.zeros(len(near), np.bool_)
        for a, b in pairwise([*corners, corners[0]] if len(near) else []):
            if (beside := ((low <= np.maximum(a, b)) & (high >= np.minimum(a, b))).all(axis=1)).any():
                side_m = between_segments_m(starts[beside], ends[beside], a[None], b[None])
                near_m[beside] = np.minimum(near_m[beside], side_m)
            if a[1] != b[1]:  # a ray to the east leaves a polygon once more than it enters
                crossed_x = a[0] + (starts[:, 1] - a[1]) * (b[0] - a[0]) / (b[1] - a[1])
                inside ^= ((a[1] > starts[:, 1]) != (b[1] > starts[:, 1])) & (crossed_x > starts[:, 0])
        if self.kind != "belt":
            near_m[inside == (self.kind == "obstacle")] = 0.0
        gaps_m = np.full(len(in_box), 0.0 if self.kind == "wall" else within_m)
        gaps_m[near] = np.maximum(near_m - self.half_width_m, 0.0)
        return gaps_m


def barriers(building: Building | None, belts: Mapping[str, Sequence[Point]]) -> list[Barrier]:
    """`belts` gives each line's path by its id."""
    found = [Barrier("belt", line, path, building.belt_width_m / 2 if building else 0) for line, path in belts.items()]
    if building is None:
        return found
    obstacles = [Barrier("obstacle", obstacle.id, obstacle.outline) for obstacle in building.obstacles]
    return [Barrier("wall", "", building.outline), *obstacles, *found]
