"""How far a point on the floor is from the nodes and edges of the lane graph."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plant.site.graph import LaneGraph

Floats = NDArray[np.float64]
_STEP_M = 0.05


class Spot(NamedTuple):
    x: float
    y: float
    map_id: str


class Nearness:
    """What lies on another map is infinitely far away."""

    def __init__(self, graph: LaneGraph) -> None:
        self._graph = graph
        self._points = np.array([(node.x, node.y) for node in graph.nodes])
        self._maps = np.array([node.map_id for node in graph.nodes])
        self._starts = np.array([edge.start for edge in graph.edges], np.int64)
        self._ends = np.array([edge.end for edge in graph.edges], np.int64)
        self._along = self._points[self._ends] - self._points[self._starts]

    def spot_of(self, node: int) -> Spot:
        at = self._graph.nodes[node]
        return Spot(at.x, at.y, at.map_id or "")

    def to_node_m(self, spot: Spot, node: int) -> float:
        at = self._graph.nodes[node]
        return math.hypot(spot.x - at.x, spot.y - at.y) if spot.map_id == at.map_id else math.inf

    def to_edge_m(self, spot: Spot, edge: int) -> float:
        lane, nodes = self._graph.edges[edge], self._graph.nodes
        if spot.map_id not in (nodes[lane.start].map_id, nodes[lane.end].map_id):
            return math.inf
        return math.dist(spot[:2], self._nearest_on(edge, spot))

    def to_nodes_m(self, spot: Spot) -> Floats:
        return np.where(self._maps == spot.map_id, np.linalg.norm(self._points - spot[:2], axis=1), np.inf)

    def to_edges_m(self, spot: Spot) -> Floats:
        out, here = spot[:2] - self._points[self._starts], self._maps == spot.map_id
        share = np.clip((out * self._along).sum(axis=1) / np.maximum((self._along**2).sum(axis=1), 1e-12), 0, 1)
        gaps_m = np.linalg.norm(out - share[:, None] * self._along, axis=1)
        return np.where(here[self._starts] | here[self._ends], gaps_m, np.inf)

    def rest_of(self, edge: int, spot: Spot) -> list[Spot]:
        """Points a few centimetres apart, from the one on the edge that is nearest to `spot` to the edge's end."""
        (x, y), end = self._nearest_on(edge, spot), self._graph.nodes[self._graph.edges[edge].end]
        parts = max(1, math.ceil(math.hypot(end.x - x, end.y - y) / _STEP_M))
        return [Spot(x + (end.x - x) * n / parts, y + (end.y - y) * n / parts, spot.map_id) for n in range(parts + 1)]

    def _nearest_on(self, edge: int, spot: Spot) -> tuple[float, float]:
        lane = self._graph.edges[edge]
        a, b = self._graph.nodes[lane.start], self._graph.nodes[lane.end]
        dx, dy = b.x - a.x, b.y - a.y
        share = min(1.0, max(0.0, ((spot.x - a.x) * dx + (spot.y - a.y) * dy) / (dx * dx + dy * dy or 1.0)))
        return a.x + share * dx, a.y + share * dy
