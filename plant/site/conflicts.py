"""Which places two vehicles cannot use at once. This follows from geometry alone, not from shared nodes.

A place is a node or an edge: nodes keep their numbers, and edge `e` is place `len(nodes) + e`.
"""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import chain, combinations, pairwise, product

import numpy as np

from plant.errors import InputError
from plant.site.graph import LaneGraph
from plant.site.plane import between_segments_m

MAX_NEAR_PAIRS = 5_000_000
_MOST_CELLS_ACROSS = 500


@lru_cache(maxsize=4)
def conflicts(graph: LaneGraph, reach_m: float) -> list[list[int]]:
    """For each place, the places nearer than `reach_m`, itself included."""
    ends = [(n, n) for n in range(len(graph.nodes))] + [(edge.start, edge.end) for edge in graph.edges]
    pairs = np.array(sorted(_near_pairs(graph, ends, reach_m)), np.int64).reshape(-1, 2)
    points = np.array([(node.x, node.y) for node in graph.nodes])[np.array(ends)]
    first, second = points[pairs[:, 0]], points[pairs[:, 1]]
    found = [[place] for place in range(len(ends))]
    for a, b in pairs[
        between_segments_m(first[:, 0], first[:, 1], second[:, 0], second[:, 1]) < reach_m - 1e-9
    ].tolist():
        found[a].append(b)
        found[b].append(a)
    return found


def _near_pairs(graph: LaneGraph, ends: list[tuple[int, int]], reach_m: float) -> set[tuple[int, int]]:
    """Pairs whose boxes, grown by half the reach, touch a common cell of a grid on a common floor."""
    longest_m = max((edge.length_m for edge in graph.edges), default=0.0)
    cell_m, grow_m = max(reach_m, longest_m / _MOST_CELLS_ACROSS), reach_m / 2
    cells: dict[tuple[str | None, int, int], list[int]] = defaultdict(list)

    def span(a: float, b: float) -> range:
        return range(math.floor((min(a, b) - grow_m) / cell_m), math.floor((max(a, b) + grow_m) / cell_m) + 1)

    for place, (start, end) in enumerate(ends):
        a, b = graph.nodes[start], graph.nodes[end]
        # A slanting edge goes in pieces, since the box round all of it would cover much that is far from it.
        pieces = max(1, math.ceil(min(abs(b.x - a.x), abs(b.y - a.y)) / cell_m))
        joints = [(a.x + (b.x - a.x) * n / pieces, a.y + (b.y - a.y) * n / pieces) for n in range(pieces + 1)]
        boxes = (product({a.map_id, b.map_id}, span(p[0], q[0]), span(p[1], q[1])) for p, q in pairwise(joints))
        for cell in set(chain.from_iterable(boxes)):
            cells[cell].append(place)
    if sum(len(places) ** 2 // 2 for places in cells.values()) > MAX_NEAR_PAIRS:
        problem = f"more than {MAX_NEAR_PAIRS:,} pairs of nodes and edges lie within a vehicle's width of each other"
        raise InputError("layout", problem, "Raise layout.node_spacing_m, or check fleet.diameter_m and the units.")
    return {pair for places in cells.values() for pair in combinations(places, 2)}
