"""How far a point on the floor is from the nodes and edges of the lane graph."""

import math
from itertools import pairwise

import numpy as np

from plant.site.graph import LaneGraph
from plant.site.graph import Spot as Spot
from plant.site.plane import Floats, to_segment_m
from plant.site.stretches import stretches
from plant.site.table import Point

_STEP_M = 0.05


class Nearness:
    """What lies on another map is infinitely far away."""

    def __init__(self, graph: LaneGraph) -> None:
        self._graph, self._parts, nodes = graph, stretches(graph), len(graph.nodes)
        self._first_part = np.searchsorted(self._parts.place[nodes:], nodes + np.arange(len(graph.edges)))

    def spot_of(self, node: int) -> Spot:
        return self._graph.spot(node)

    def to_node_m(self, spot: Spot, node: int) -> float:
        at = self._graph.nodes[node]
        return math.hypot(spot.x - at.x, spot.y - at.y) if spot.map_id == at.map_id else math.inf

    def to_edge_m(self, spot: Spot, edge: int) -> float:
        lane, nodes = self._graph.edges[edge], self._graph.nodes
        if spot.map_id not in (nodes[lane.start].map_id, nodes[lane.end].map_id):
            return math.inf
        return self._nearest_on(edge, spot)[0]

    def to_nodes_m(self, spot: Spot) -> Floats:
        nodes, parts = len(self._graph.nodes), self._parts
        gaps_m = np.linalg.norm(parts.start[:nodes] - spot[:2], axis=1)
        return np.where(parts.maps[:nodes, 0] == spot.map_id, gaps_m, np.inf)

    def to_edges_m(self, spot: Spot) -> Floats:
        nodes, parts = len(self._graph.nodes), self._parts
        gaps_m = to_segment_m(np.array([spot[:2]]), parts.start[nodes:], parts.end[nodes:]) - parts.error_m[nodes:]
        return np.minimum.reduceat(np.where(parts.on_map(spot.map_id)[nodes:], gaps_m, np.inf), self._first_part)

    def rest_of(self, edge: int, spot: Spot) -> list[Spot]:
        """Points a few centimetres apart, from the one on the edge that is nearest to `spot` to the edge's end."""
        _, ahead, nearest = self._nearest_on(edge, spot)
        rest = [Spot(*nearest, spot.map_id)]
        for (x, y), (to_x, to_y) in pairwise([nearest, *self._graph.points(self._graph.edges[edge])[ahead:]]):
            parts = max(1, math.ceil(math.hypot(to_x - x, to_y - y) / _STEP_M))
            shares = (n / parts for n in range(1, parts + 1))
            rest += [Spot(x + (to_x - x) * share, y + (to_y - y) * share, spot.map_id) for share in shares]
        return rest

    def _nearest_on(self, edge: int, spot: Spot) -> tuple[float, int, Point]:
        """How far away the nearest point is, which of the edge's points comes after it, and the point itself."""
        found = math.inf, 1, spot[:2]
        for ahead, ((x, y), (to_x, to_y)) in enumerate(pairwise(self._graph.points(self._graph.edges[edge])), 1):
            dx, dy = to_x - x, to_y - y
            share = min(1.0, max(0.0, ((spot.x - x) * dx + (spot.y - y) * dy) / (dx * dx + dy * dy or 1.0)))
            point = x + share * dx, y + share * dy
            if (off_m := math.dist(spot[:2], point)) < found[0]:
                found = off_m, ahead, point
        return found
