"""Every place of a lane graph as straight stretches, in arrays."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plant.site.curve import FLATNESS_M
from plant.site.graph import LaneGraph
from plant.site.plane import Floats

CURVE_ERROR_M = 2.5 * FLATNESS_M


class Stretches(NamedTuple):
    """One row for each stretch, in the order of the places. A node is a stretch without length."""

    place: NDArray[np.int64]
    start: Floats
    end: Floats
    error_m: Floats  # how far the true lane may lie from it
    maps: NDArray[np.str_]  # of the two nodes of its place

    def on_map(self, map_id: str | None) -> NDArray[np.bool_]:
        return np.asarray((self.maps == map_id).any(axis=1))


@lru_cache(maxsize=4)
def stretches(graph: LaneGraph) -> Stretches:
    rows = [(place, node.x, node.y, node.x, node.y, 0.0) for place, node in enumerate(graph.nodes)]
    for place, edge in enumerate(graph.edges, len(graph.nodes)):
        error_m = CURVE_ERROR_M if edge.curve and edge.curve.degree > 1 else 0.0
        rows += [(place, *a, *b, error_m) for a, b in pairwise(graph.points(edge))]
    table = np.array(rows, np.float64).reshape(-1, 6)
    places = table[:, 0].astype(np.int64)
    ends = np.array([graph.ends_of(place) for place in range(len(graph.nodes) + len(graph.edges))])
    maps = np.array([node.map_id or "" for node in graph.nodes])[ends[places]]
    return Stretches(places, table[:, 1:3], table[:, 3:5], table[:, 5], maps)
