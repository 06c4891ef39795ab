"""Parking places and chargers: each beside a lane, out of everybody's way, and a short drive from a busy dock."""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.design.lattice import Lattice
from planner.routing.network import Flags, Floats, Ints
from plant.site.plane import between_segments_m, to_segment_m
from plant.site.table import Point

# In multiples of the reach, which is how far apart two vehicles are kept.
_LONGEST_SPURS = (2.2, 5.0, 12.0)  # a longer one is tried only when the shorter ones have run out
_OFF_THE_STOP = 2.0  # a spur leaves a lane where vehicles queue only if the lanes are too short for more
_SPARE_M = 0.03
_CROSSING_M = 6.0  # a spur that comes near another lane counts as so much longer
_MOST_OPTIONS = 6000


class Berth(NamedTuple):
    """A parking place or charger of a drafted floor.

    A two-way spur leads to it from `joint`, which lies on `stretch`.
    """

    point: Point
    joint: Point
    stretch: frozenset[Point]


def nodes_along(a: Point, b: Point, spacing_m: float) -> list[Point]:
    """As the lane graph will put them."""
    parts, (low, high) = max(1, round(math.dist(a, b) / spacing_m)), sorted([a, b])
    nodes = [(round(x, 2) + 0.0, round(y, 2) + 0.0) for x, y in np.linspace(low, high, parts + 1).tolist()]
    return nodes if a == low else nodes[::-1]


def place_berths(
    lattice: Lattice,
    stretches: Sequence[tuple[Point, Point]],
    spacing_m: float,
    docks: Mapping[Point, float],
    doors: Sequence[Point],
    wanted: int,
) -> list[Berth]:
    """`docks` gives each dock's items an hour, by which they take turns. There may be room for fewer than wanted."""
    reach_m, before, stretch_of = lattice.reach_m + _SPARE_M, defaultdict(list), {}
    for a, b in stretches:
        for start, end in pairwise(nodes_along(a, b, spacing_m)):
            before[end].append(start)
            stretch_of[start] = stretch_of[end] = frozenset((a, b))
    off_m = {node: min(math.dist(node, stop) for stop in (*docks, *doors)) for node in stretch_of}
    lanes, corners = np.array(stretches), {end for stretch in stretches for end in stretch}
    for node in [node for node in stretch_of if node not in corners]:
        on = np.flatnonzero(to_segment_m(np.array([node]), lanes[:, 0], lanes[:, 1]) < _SPARE_M)
        if len({frozenset(stretches[number]) for number in on.tolist()}) > 1:  # it would look like a junction
            del stretch_of[node]
    clear = sum(off_m[node] >= _OFF_THE_STOP * reach_m for node in stretch_of)
    joints = sorted(stretch_of, key=lambda node: -min(off_m[node], _OFF_THE_STOP * reach_m))[: max(clear, wanted)]
    to_dock_m = [np.array([reached.get(j, 1e4) for j in joints]) for reached in (_to_m(d, before) for d in docks)]
    at, spots = np.array(joints), lattice.points[lattice.free].round(2)
    for a, b in lanes:
        spots = spots[to_segment_m(spots, a[None], b[None]) >= reach_m]

    berths: list[Berth] = []
    weights, given = np.sqrt(np.array(list(docks.values())) + 1), np.zeros(len(docks))
    for longest in _LONGEST_SPURS:
        if len(berths) == wanted:
            break
        for berth in berths:
            spots = spots[to_segment_m(spots, np.array([berth.joint]), np.array([berth.point])) >= reach_m]
        points, joint, cost_m = _spurs(lattice, spots, at, lanes, max(longest * reach_m, 2.3 * lattice.cell_m))
        for berth in berths:
            cost_m[_in_the_way(berth, points, at[joint], reach_m)] = np.inf
        while len(berths) < wanted and np.isfinite(cost_m).any():
            given[dock := int(((given + 0.5) / weights).argmin())] += 1
            best = int((cost_m + to_dock_m[dock][joint]).argmin())
            x, y = points[best].tolist()
            berths.append(Berth((x + 0.0, y + 0.0), joints[joint[best]], stretch_of[joints[joint[best]]]))
            cost_m[_in_the_way(berths[-1], points, at[joint], reach_m)] = np.inf
    return berths


def _spurs(
    lattice: Lattice, spots: Floats, joints: Floats, lanes: Floats, longest_m: float
) -> tuple[Floats, Ints, Floats]:
    """Each possible spur: its berth, the number of its joint, and what it costs in metres of driving."""
    near = [np.flatnonzero(np.hypot(*(spots - joint).T) <= longest_m) for joint in joints]
    joint = np.repeat(np.arange(len(joints), dtype=np.int32), [len(each) for each in near])
    thinned = slice(None, None, 1 + len(joint) // _MOST_OPTIONS)
    points, joint = spots[np.concatenate(near)][thinned], joint[thinned]
    clear = lattice.is_clear(points, joints[joint])
    points, joint = points[clear], joint[clear]
    length_m = np.hypot(*(points - joints[joint]).T)
    crosses = np.zeros(len(points), np.bool_)
    outer = joints[joint] + (points - joints[joint]) * (0.6 * lattice.reach_m / length_m)[:, None]
    for a, b in lanes:
        crosses |= between_segments_m(outer, points, a[None], b[None]) < 0.4 * lattice.reach_m
    cost_m = 4 * length_m + _CROSSING_M * crosses
    (across,) = crosses.nonzero()
    for node in np.unique(np.concatenate([joints, lanes.reshape(-1, 2)]), axis=0):  # it would look like a junction
        is_on = to_segment_m(node[None], joints[joint[across]], points[across]) < _SPARE_M
        cost_m[across[is_on & (joints[joint[across]] != node).any(axis=1)]] = np.inf
    return points, joint, cost_m


def _in_the_way(berth: Berth, points: Floats, joints: Floats, reach_m: float) -> Flags:
    """The spurs whose berth would block this one's spur, or the other way round."""
    point, joint = np.array([berth.point]), np.array([berth.joint])
    return (to_segment_m(points, joint, point) < reach_m) | (to_segment_m(point, joints, points) < reach_m)


def _to_m(goal: Point, before: Mapping[Point, list[Point]]) -> dict[Point, float]:
    """From each node, along the lanes."""
    reached: dict[Point, float] = {}
    queue = [(0.0, goal)]
    while queue:
        so_far_m, node = heapq.heappop(queue)
        if node not in reached:
            reached[node] = so_far_m
            for other in before.get(node, ()):
                heapq.heappush(queue, (so_far_m + math.dist(node, other), other))
    return reached
