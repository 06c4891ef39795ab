"""Lay the lanes: a loop for each dock and its door, the busiest first, and then links between the loops.

Each lane is the quickest way, with tolls for meeting those laid before it and a premium on new track.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np

from planner.design.lattice import ANGLES_RAD, HEADINGS, STEPS, angle_between_rad
from planner.design.pruning import Pruner, Track, Trip
from planner.design.steering import Steering, Step
from planner.routing.network import Floats
from plant.site.plane import to_segment_m
from plant.site.ways import Ways

Family = Literal["curved loops", "square loops", "two-way lanes"]

BUSY_PER_H = 300.0
_LINKS_PER_STOP = 2
_WORTH = 0.01  # the seconds that a second's drive of lane must save for each item, at a thrift of 1
_CHANGING = 0.2  # the share of a loop's empty vehicles that is expected to change to the loop beside it
_STRAYING = 0.05  # the share of loaded trips that is expected to be other than planned
_LEAST_PREMIUM, _MOST_PREMIUM = 0.02, 3.0
_MOUTH_S_PER_RAD = 6.0
_BETWEEN_RAD = angle_between_rad(ANGLES_RAD[:, None], ANGLES_RAD)
# [heading, heading]: how much a lane suffers within reach of another: little across it, most against it.
_FRICTION = np.array([0.6, 0.3, 2.5])[np.digitize(np.degrees(_BETWEEN_RAD), [25, 140])]
# Between the way into a stop and the way out: so wide that the next vehicle can wait one node away.
_OPENING_RAD = {"curved loops": math.radians(67), "square loops": math.pi / 2, "two-way lanes": 0.0}


class Style(NamedTuple):
    """The choices by which one draft's lanes differ from another's."""

    family: Family
    thrift: float  # the higher, the fewer links
    hands: tuple[int, ...]  # in turn along the belt, whether each loop runs clockwise (1) or not (-1)


class Paver:
    """Stops are named by their cells."""

    def __init__(self, steering: Steering, style: Style, docks: Sequence[int], doors: Sequence[int]) -> None:
        self._steering, self._lattice, self._style = steering, steering.lattice, style
        self._docks, self._doors, self._tolls = docks, doors, steering.no_tolls()
        self._tracks: list[Track] = []
        self._ways = Ways(())
        self._out: defaultdict[int, set[int]] = defaultdict(set)  # by stop: the headings of its ways out
        self._in: defaultdict[int, set[int]] = defaultdict(set)
        away = {
            stop: self._lattice.away_m(self._lattice.points[stop]) / self._lattice.reach_m for stop in [*docks, *doors]
        }
        self._keep_out = {stop: 6.0 * (reaches < 1.3) + 0.5 * (reaches < 2.3) for stop, reaches in away.items()}

    def pave(self, flows: Mapping[Trip, float]) -> list[Track] | None:
        """`flows` has items an hour by dock and door. The answer joins all stops, or is None."""
        total, shares = sum(flows.values()), dict[Trip, float]()
        for (dock, door), per_h in sorted(flows.items(), key=lambda flow: -flow[1]):
            hand = self._style.hands[self._docks.index(dock) % len(self._style.hands)]
            for trip in ((dock, door), (door, dock)):
                shares[trip] = per_h / total
                self._lay(*trip, per_h, self._premium(4 * per_h / total), hand)
        for share, start, goal in self._links(flows):
            shares[start, goal] = share
            self._lay(start, goal, 0.0, self._premium(share))
        hub = self._tracks[0].trip[0] if self._tracks else self._docks[0]
        if not self._join_all(hub):
            return None
        joining = {trip: 0.0 for stop in self._keep_out if stop != hub for trip in ((hub, stop), (stop, hub))}
        pruner = Pruner(self._steering, self._tracks, joining | shares, two_way=self._style.family == "two-way lanes")
        return pruner.prune(_WORTH * self._style.thrift)

    def _premium(self, share: float) -> float:
        return min(max(_WORTH * self._style.thrift / share, _LEAST_PREMIUM), _MOST_PREMIUM)

    def _links(self, flows: Mapping[Trip, float]) -> list[tuple[float, int, int]]:
        """The other ways between a dock and a door that most vehicles would take, each with its share of the trips."""
        total, share = sum(flows.values()), defaultdict[int, float](float)
        for ends, per_h in flows.items():
            for stop in ends:
                share[stop] += per_h / total
        links = []
        for door in self._doors:  # a quiet dock counts like a busy one, as its items are those that wait longest
            for dock, nearness in self._neighbours(door, self._docks, flows):
                links.append((math.sqrt(nearness) * _CHANGING * share[door], door, dock))
        for dock in self._docks:  # a station may be given another category than it was placed for
            for door, nearness in self._neighbours(dock, self._doors, flows):
                links.append((nearness * _STRAYING * share[door] / len(self._docks), dock, door))
        return sorted((link for link in links if link[0]), reverse=True)

    def _neighbours(self, stop: int, others: Sequence[int], flows: Mapping[Trip, float]) -> list[tuple[int, float]]:
        """Of `others`, those next to the ones that this stop has a loop with. The nearest has a nearness of 1."""
        own = [other for other in others if (stop, other) in flows or (other, stop) in flows]
        apart_m = sorted((min(self._apart_m(o, each) for each in own or [stop]), o) for o in others if o not in own)
        return [(other, (apart_m[0][0] / metres) ** 2) for metres, other in apart_m[:_LINKS_PER_STOP]]

    def _join_all(self, hub: int) -> bool:
        for outward in (True, False):
            while apart := [s for s in self._keep_out if s not in (joined := self._ways.reach(hub, outward))]:
                pairs = [(a, b) for a in apart for b in self._keep_out if b in joined]
                across = [(a, b) for a, b in pairs if (a in self._docks) != (b in self._docks)]
                stop, other = min(across or pairs, key=lambda pair: self._apart_m(*pair))
                if not self._lay(*((other, stop) if outward else (stop, other)), 0.0, _MOST_PREMIUM / 2):
                    return False
        return True

    def _lay(self, start: int, goal: int, per_h: float, premium: float, hand: int = 0) -> bool:
        tolls, offsets = self._tolls, self._lattice.offsets.tolist()
        tolls.keep_out[:] = sum(near for stop, near in self._keep_out.items() if stop not in (start, goal))
        steps = self._steering.way(start, goal, tolls, premium, self._mouths_s(start, goal, hand))
        for is_built, run in groupby(steps, key=lambda step: bool(tolls.built[step])):
            if not is_built:
                new = list(run)
                cells = [new[0][0], *(cell + offsets[heading] for cell, heading in new)]
                self._tracks.append(Track(cells, (start, goal), per_h >= BUSY_PER_H / 3))
                self._build(new, per_h)
        if steps:
            self._out[start].add(steps[0][1])
            self._in[goal].add(steps[-1][1])
        return bool(steps)

    def _mouths_s(self, start: int, goal: int, hand: int) -> tuple[Floats, Floats]:
        """The cost of each heading at both ends. A stop's first lane swings to one side, to leave room for the next."""
        opening_rad = _OPENING_RAD[self._style.family]
        swing_rad = hand * opening_rad / 2 * (self._style.family == "curved loops")
        is_new = [not (self._out[stop] or self._in[stop]) for stop in (start, goal)]
        direct = self._steering.way(start, goal) if swing_rad and any(is_new) else []
        costs = []
        for new, others, near, sign in zip(
            is_new, (self._in[start], self._out[goal]), (direct[:6], direct[-6:]), (1, -1), strict=True
        ):
            if new and near:
                axis_rad = float(np.angle(sum(STEPS[heading] for _, heading in near)))
                costs.append(angle_between_rad(ANGLES_RAD, axis_rad + sign * swing_rad))
            else:
                widths_rad = math.pi - _BETWEEN_RAD[sorted(others)].max(axis=0, initial=0.0)
                costs.append(np.where(widths_rad < opening_rad, 0.2 + opening_rad - widths_rad, 0.0))
        return _MOUTH_S_PER_RAD * costs[0], _MOUTH_S_PER_RAD * costs[1]

    def _build(self, steps: list[Step], per_h: float) -> None:
        lattice, tolls = self._lattice, self._tolls
        is_two_way = self._style.family == "two-way lanes"
        touched: dict[int, set[int]] = defaultdict(set)  # by heading
        for cell, heading in steps:
            end = cell + int(lattice.offsets[heading])
            tolls.built[cell, heading] = True
            self._ways.add(cell, end)
            if is_two_way:
                tolls.built[end, (heading + HEADINGS // 2) % HEADINGS] = True
                self._ways.add(end, cell)
            near = lattice.around(cell)
            off_m = to_segment_m(lattice.points[near], lattice.points[cell, None], lattice.points[end, None])
            touched[heading].update(near[off_m < lattice.reach_m].tolist())
        cells = np.array(sorted(set().union(*touched.values())))
        friction = np.zeros((len(cells), HEADINGS))
        for heading, own in touched.items():
            rows = np.searchsorted(cells, sorted(own))
            friction[rows] = np.maximum(friction[rows], _FRICTION[heading])
        tolls.crowding[cells] += friction * (0.3 + min(1.0, per_h / BUSY_PER_H))

    def _apart_m(self, a: int, b: int) -> float:
        return math.dist(self._lattice.points[a], self._lattice.points[b])


def corners_only(tracks: Sequence[Track], stops: Sequence[int]) -> Iterator[Track]:
    """Without the cells at which nothing happens: no bend, no junction, no stop."""
    steps: defaultdict[int, set[int]] = defaultdict(set)
    for a, b in (pair for track in tracks for pair in pairwise(track.cells)):
        steps[a].add(b - a)
        steps[b].add(a - b)
    kept = {*stops, *(track.cells[end] for track in tracks for end in (0, -1))}
    kept |= {cell for cell, own in steps.items() if len(own) != 2 or min(own) != -max(own)}
    return (track._replace(cells=[cell for cell in track.cells if cell in kept]) for track in tracks)
