"""Take up the lanes that save too little driving to be worth their paint."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from planner.design.lattice import HEADINGS
from planner.design.steering import Steering

Trip = tuple[int, int]  # from one stop to another, by their cells

_JUNCTION_S = 2.0  # a piece of lane counts as so much longer, for its two ends
_THROUGH_A_STOP_S = 4.0  # what a vehicle is taken to lose at a dock or door that it only passes
_MOST_STEPS = 500_000  # of all searches together; the lanes that have not been looked at by then stay


class Track(NamedTuple):
    """A lane through these cells, which is there for this trip. A `busy` one is needed for its room."""

    cells: list[int]
    trip: Trip
    busy: bool = False


class _Piece(NamedTuple):
    """Of a track, from one junction to the next."""

    track: int
    cells: list[int]
    driving_s: float
    first_heading: int
    last_heading: int


class _Route(NamedTuple):
    driving_s: float
    pieces: frozenset[int]


class Pruner:
    """Removes the lanes that save little driving.

    `shares` has each trip's share of all. They must join all stops, and the tracks must allow them.
    """

    def __init__(
        self, steering: Steering, tracks: Sequence[Track], shares: Mapping[Trip, float], *, two_way: bool
    ) -> None:
        self._tracks, self._shares, self._steps = tracks, shares, 0
        self._stops = {stop for trip in shares for stop in trip}
        self._turn_s: list[list[float]] = steering.turn_s.tolist()
        self._pieces = list(self._cut(steering))
        self._leaving = defaultdict[int, list[tuple[int, int, int, int]]](list)  # piece, end, first and last heading
        for number, (_, cells, _, first, last) in enumerate(self._pieces):
            self._leaving[cells[0]].append((number, cells[-1], first, last))
            if two_way:
                self._leaving[cells[-1]].append((number, cells[0], _reversed(last), _reversed(first)))

    def prune(self, worth: float) -> list[Track]:
        """A second's drive of lane stays if it saves `worth` seconds for each item. The least used go first."""
        busy = {number for number, piece in enumerate(self._pieces) if self._tracks[piece.track].busy}
        routes = self._routes(self._shares, range(len(self._pieces)))
        assert routes is not None
        kept = self._used(routes, busy)
        carried = {n: sum(self._shares[trip] for trip, route in routes.items() if n in route.pieces) for n in kept}
        for number in sorted(kept - busy, key=lambda n: (carried[n], n)):
            if number not in kept or self._steps > _MOST_STEPS:
                continue
            detours = self._routes([trip for trip in routes if number in routes[trip].pieces], kept - {number})
            if detours is not None:
                fewer = self._used(routes | detours, busy)
                lost_s = sum(self._shares[t] * (detours[t].driving_s - routes[t].driving_s) for t in detours)
                if lost_s < worth * (_JUNCTION_S + sum(self._pieces[n].driving_s for n in sorted(kept - fewer))):
                    routes, kept = routes | detours, fewer
        return list(self._joined(kept, routes))

    @staticmethod
    def _used(routes: Mapping[Trip, _Route], busy: set[int]) -> set[int]:
        return busy.union(*(route.pieces for route in routes.values()))

    def _cut(self, steering: Steering) -> Iterator[_Piece]:
        heading_of = {offset: heading for heading, offset in enumerate(steering.lattice.offsets.tolist())}
        visits = Counter(cell for track in self._tracks for cell in track.cells)
        for number, (cells, _, _) in enumerate(self._tracks):
            ends = [n for n, cell in enumerate(cells) if visits[cell] > 1 or cell in self._stops]
            for first, last in pairwise(sorted({0, *ends, len(cells) - 1})):
                own = cells[first : last + 1]
                headings = [heading_of[b - a] for a, b in pairwise(own)]
                driving_s = steering.step_s[headings].sum() + sum(self._turn_s[a][b] for a, b in pairwise(headings))
                yield _Piece(number, own, float(driving_s), headings[0], headings[-1])

    def _routes(self, trips: Collection[Trip], pieces: Collection[int]) -> dict[Trip, _Route] | None:
        """The quickest way of each trip over these pieces, or None if one has no way."""
        routes: dict[Trip, _Route] = {}
        for start, own in groupby(sorted(trips), key=lambda trip: trip[0]):
            goals, seen = {goal for _, goal in own}, set[tuple[int, int]]()
            queue: list[tuple[float, int, int, tuple[int, ...]]] = [(0.0, start, -1, ())]
            while goals:
                if not queue:
                    return None
                so_far_s, cell, came, way = heapq.heappop(queue)
                if (cell, came) in seen:
                    continue
                seen.add((cell, came))
                self._steps += 1
                if cell in goals:
                    goals.remove(cell)
                    routes[start, cell] = _Route(so_far_s, frozenset(way))
                so_far_s += _THROUGH_A_STOP_S if way and cell in self._stops else 0.0
                for number, end, first, last in self._leaving[cell]:
                    if number in pieces:
                        more_s = self._pieces[number].driving_s + (self._turn_s[came][first] if way else 0.0)
                        heapq.heappush(queue, (so_far_s + more_s, end, last, (*way, number)))
        return routes

    def _joined(self, kept: set[int], routes: Mapping[Trip, _Route]) -> Iterator[Track]:
        """What is left of each track, named after the busiest of the trips that use most of it."""
        numbers = range(len(self._pieces))
        for (track, stays), run in groupby(numbers, key=lambda n: (self._pieces[n].track, n in kept)):
            if stays:
                own, laid = list(run), self._tracks[track]
                cells = self._pieces[own[0]].cells[:1] + [cell for n in own for cell in self._pieces[n].cells[1:]]
                uses = {
                    trip: (len(route.pieces.intersection(own)), self._shares[trip]) for trip, route in routes.items()
                }
                yield laid._replace(cells=cells, trip=laid.trip if laid.busy else max(uses, key=uses.__getitem__))


def _reversed(heading: int) -> int:
    return (heading + HEADINGS // 2) % HEADINGS
