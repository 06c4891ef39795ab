"""The ways between docks and trailers: how long each takes, and how long it holds each zone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.compiling import kernel, wide
from planner.limit.motion import Motion
from planner.limit.zones import Zones
from planner.routing.heap import pop, push
from planner.routing.network import Flags, Floats, Ints

_NO_MOVE = -1


class _Moves(NamedTuple):
    """A vertex is an edge just driven, a stop about to be left, or a stop reached. Moves are sorted by their tail."""

    first: Ints  # by vertex
    tail: Ints
    head: Ints
    driving_s: Floats
    holds_from: Ints  # by move, into the two below
    zone: Ints
    held_s: Floats


class Ways:
    """The cheapest ways from each stop to all others, at the prices that `price` was last given."""

    def __init__(self, motion: Motion, zones: Zones, stops: Sequence[int], barred: Flags) -> None:
        """`barred` has, for each stop, the edges that a vehicle may not use with the load that it leaves with."""
        self._edges, self._stops, self._zones = len(motion.end), len(stops), len(zones.centres)
        self._moves = moves = _moves(motion, zones, stops)
        self._owner = np.repeat(np.arange(len(moves.head)), np.diff(moves.holds_from))
        (onto_edge,) = (moves.head < self._edges).nonzero()
        self._barred_moves = [onto_edge[edges[moves.head[onto_edge]]] if edges.any() else None for edges in barred]
        self._came_by = np.empty((len(stops), len(moves.first) - 1), np.int32)

    def price(self, per_s: float, per_zone_s: Floats) -> Floats:
        """[stop, stop]: the cost of the cheapest way, for each second of driving and of holding each zone."""
        moves, room = self._moves, len(self._moves.head) + 2
        cost = per_s * moves.driving_s + np.bincount(self._owner, moves.held_s * per_zone_s[moves.zone], room - 2)
        reached, between = np.empty(len(moves.first) - 1), np.empty((self._stops, self._stops))
        keys, values = np.empty(room), np.empty(room, np.int32)
        for stop, barred in enumerate(self._barred_moves):
            reached.fill(np.inf)
            allowed = cost
            if barred is not None:
                allowed = cost.copy()
                allowed[barred] = np.inf
            _spread(moves, allowed, self._edges + stop, reached, self._came_by[stop], keys, values)
            between[stop] = reached[self._edges + self._stops :]
        return between

    def follow(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        """For the cheapest way between each pair of stops: the driving time, and [pair, zone] the time held."""
        driving_s, held_s = np.zeros(len(starts)), np.zeros((len(starts), self._zones))
        last = (ends + self._edges + self._stops).astype(np.int32)
        _trace(self._moves, self._came_by, starts.astype(np.int32), last, driving_s, held_s)
        return driving_s, held_s


def _moves(motion: Motion, zones: Zones, stops: Sequence[int]) -> _Moves:
    edges, half_s, edge_s = len(motion.end), motion.half_stop_s, motion.edge_s
    zones_of = zones.of_place[len(motion.leaving) :]
    reached_at: dict[int, list[int]] = {}
    for stop, node in enumerate(stops):
        reached_at.setdefault(node, []).append(edges + len(stops) + stop)
    moves: list[tuple[int, int, float]] = []
    holds: list[tuple[int, float]] = []
    holds_from = [0]

    def add(tail: int, head: int, driving_s: float, *held: tuple[int, float]) -> None:
        moves.append((tail, head, driving_s))
        holds.extend(held)
        holds_from.append(len(holds))

    def from_rest(tail: int, goes: int, turn_s: float, before_s: float, *held: tuple[int, float]) -> None:
        on_edge = ((zone, turn_s + half_s[goes] + edge_s[goes]) for zone in zones_of[goes])
        add(tail, goes, before_s + turn_s + motion.starting_s[goes] + edge_s[goes], *held, *on_edge)

    for came in range(edges):
        braking = [(zone, half_s[came]) for zone in zones_of[came]]
        for goes, turn_s in motion.onward[came]:
            if turn_s is None:
                lead_s = motion.lead_s(goes)
                rolling = ((zone, edge_s[goes] + lead_s * (zone not in zones_of[came])) for zone in zones_of[goes])
                add(came, goes, edge_s[goes], *rolling)
            else:
                from_rest(came, goes, turn_s, motion.braking_s[came], *braking)
        for head in reached_at.get(motion.end[came], ()):
            add(came, head, motion.braking_s[came], *braking)
    for stop, node in enumerate(stops):
        for goes, turn_s in motion.departures(node):
            from_rest(edges + stop, goes, turn_s, 0.0)
        for head in reached_at[node]:
            add(edges + stop, head, 0.0)
    (tail, head_of, driving_s), (zone, held_s) = np.array(moves).T, np.array(holds).reshape(-1, 2).T
    first = np.searchsorted(tail, np.arange(edges + 2 * len(stops) + 1))
    whole = (np.asarray(column).astype(np.int32) for column in (first, tail, head_of, holds_from, zone))
    return _Moves(next(whole), next(whole), next(whole), driving_s.copy(), next(whole), next(whole), held_s.copy())


@kernel
def _spread(moves: _Moves, cost: Floats, start: int, reached: Floats, came_by: Ints, keys: Floats, heap: Ints) -> None:
    """Dijkstra."""
    reached[start], came_by[start], keys[0], heap[0], size = 0.0, _NO_MOVE, 0.0, start, wide(1)
    while size:
        so_far, vertex = keys[0], heap[0]
        size = pop(keys, heap, size)
        if so_far > reached[vertex]:
            continue
        for move in range(moves.first[vertex], moves.first[vertex + 1]):
            head = moves.head[move]
            if so_far + cost[move] < reached[head]:
                reached[head], came_by[head] = so_far + cost[move], move
                size = push(keys, heap, size, reached[head], head)


@kernel
def _trace(moves: _Moves, came_by: Ints, starts: Ints, last: Ints, driving_s: Floats, held_s: Floats) -> None:
    for way in range(len(starts)):
        move = came_by[starts[way], last[way]]
        while move != _NO_MOVE:
            driving_s[way] += moves.driving_s[move]
            for hold in range(moves.holds_from[move], moves.holds_from[move + 1]):
                held_s[way, moves.zone[hold]] += moves.held_s[hold]
            move = came_by[starts[way], moves.tail[move]]
