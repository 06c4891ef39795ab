"""Which places two vehicles cannot use at once. This follows from geometry alone, not from shared nodes.

A place is a node or an edge: nodes keep their numbers, and edge `e` is place `len(nodes) + e`.
"""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import chain, combinations, pairwise, product

import numpy as np
from numpy.typing import NDArray

from plant.errors import InputError
from plant.site.graph import LaneGraph
from plant.site.plane import Floats, between_segments_m
from plant.site.stretches import Stretches, stretches

MAX_NEAR_PAIRS = 5_000_000
_MAX_STRETCH_PAIRS = 30_000_000
_AT_ONCE = 200_000
_MOST_CELLS_ACROSS = 500


@lru_cache(maxsize=4)
def conflicts(graph: LaneGraph, reach_m: float) -> list[list[int]]:
    """For each place, the places nearer than `reach_m`, itself included."""
    ends = np.array([graph.ends_of(place) for place in range(len(graph.nodes) + len(graph.edges))])
    parts = stretches(graph)
    pairs = np.array(sorted(_near_pairs(graph, parts, reach_m)), np.int64).reshape(-1, 2)
    gaps_m = np.zeros(len(pairs))
    apart = (ends[pairs[:, 0], :, None] != ends[pairs[:, 1], None, :]).all(axis=(1, 2))
    gaps_m[apart] = _gaps_m(parts, pairs[apart])
    found = [[place] for place in range(len(ends))]
    for a, b in pairs[gaps_m < reach_m - 1e-9].tolist():
        found[a].append(b)
        found[b].append(a)
    return found


def _near_pairs(graph: LaneGraph, parts: Stretches, reach_m: float) -> set[tuple[int, int]]:
    """Pairs whose boxes, grown by half the reach, touch a common cell of a grid on a common floor."""
    longest_m = max((edge.length_m for edge in graph.edges), default=0.0)
    cell_m, grow_m = max(reach_m, longest_m / _MOST_CELLS_ACROSS), reach_m / 2 + float(parts.error_m.max())
    cells: dict[tuple[str, int, int], list[int]] = defaultdict(list)

    def span(a: float, b: float) -> range:
        return range(math.floor((min(a, b) - grow_m) / cell_m), math.floor((max(a, b) + grow_m) / cell_m) + 1)

    columns = parts.place.tolist(), parts.start.tolist(), parts.end.tolist(), parts.maps.tolist()
    for place, (x, y), (to_x, to_y), maps in zip(*columns, strict=True):
        # A slanting stretch goes in pieces, since the box round all of it would cover much that is far from it.
        pieces = max(1, math.ceil(min(abs(to_x - x), abs(to_y - y)) / cell_m))
        joints = [(x + (to_x - x) * n / pieces, y + (to_y - y) * n / pieces) for n in range(pieces + 1)]
        boxes = (product(set(maps), span(p[0], q[0]), span(p[1], q[1])) for p, q in pairwise(joints))
        for places in map(cells.__getitem__, chain.from_iterable(boxes)):
            if not places or places[-1] != place:
                places.append(place)
    if sum(len(places) ** 2 // 2 for places in cells.values()) > MAX_NEAR_PAIRS:
        problem = f"more than {MAX_NEAR_PAIRS:,} pairs of nodes and edges lie within a vehicle's width of each other"
        raise InputError("layout", problem, "Raise layout.node_spacing_m, or check fleet.diameter_m and the units.")
    return {pair for places in cells.values() for pair in combinations(places, 2)}


def _gaps_m(parts: Stretches, pairs: NDArray[np.int64]) -> Floats:
    """For each pair of places, the least that can lie between a stretch of one and a stretch of the other."""
    first, counts = np.searchsorted(parts.place, pairs), np.bincount(parts.place)[pairs]
    bounds = np.concatenate([[0], counts.prod(axis=1).cumsum()])
    if bounds[-1] > _MAX_STRETCH_PAIRS:
        problem = "too many long curves run close to each other"
        raise InputError("layout", problem, "Cut them into shorter lanes, and check the units.")
    gaps_m = np.full(len(pairs), np.inf)
    for begin in range(0, bounds[-1], _AT_ONCE):
        numbers = np.arange(begin, min(begin + _AT_ONCE, bounds[-1]))
        pair = np.searchsorted(bounds, numbers, side="right") - 1
        a, b = first[pair].T + np.divmod(numbers - bounds[pair], counts[pair, 1])
        between_m = between_segments_m(parts.start[a], parts.end[a], parts.start[b], parts.end[b])
        np.minimum.at(gaps_m, pair, between_m - parts.error_m[a] - parts.error_m[b])
    return gaps_m
