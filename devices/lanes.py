"""The geometry of the lanes, as people on the floor judge it."""

import heapq
import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from plant.site import Edge, LaneGraph, Node


class Lanes:
    def __init__(self, graph: LaneGraph) -> None:
        self.nodes, self.edges = graph.nodes, graph.edges
        self._at = np.array([complex(node.x, node.y) for node in self.nodes])
        self._maps = np.array([node.map_id for node in self.nodes])
        starts, ends = (np.array([getattr(edge, end) for edge in self.edges], np.int64) for end in ("start", "end"))
        self._from, self._span = self._at[starts], self._at[ends] - self._at[starts]
        self._edge_maps = self._maps[starts]
        self._arriving: dict[int, list[Edge]] = defaultdict(list)
        for edge in self.edges:
            self._arriving[edge.end].append(edge)

    def nearest_nodes(self, to: Node, count: int) -> list[Node]:
        away_m = np.where(self._maps == to.map_id, np.abs(self._at - complex(to.x, to.y)), np.inf)
        return [self.nodes[n] for n in np.argsort(away_m, kind="stable")[:count] if away_m[n] < np.inf]

    def edges_near(self, to: Node, within_m: float) -> list[Edge]:
        return [self.edges[n] for n in np.flatnonzero(self._project(to)[0] < within_m)]

    def ways_to(self, to: Node, reach_m: float, limit_m: float) -> dict[int, float]:
        """For each node with a way shorter than the limit, the least it takes to drive within `reach_m` of a point."""
        away_m, along_m = self._project(to)
        queue = [(max(0.0, float(along_m[n]) - reach_m), self.edges[n].start) for n in np.flatnonzero(away_m < reach_m)]
        heapq.heapify(queue)
        ways_m: dict[int, float] = {}
        while queue:
            way_m, node = heapq.heappop(queue)
            if node not in ways_m:
                ways_m[node] = way_m
                for edge in self._arriving[node] if way_m < limit_m else ():
                    heapq.heappush(queue, (way_m + edge.length_m, edge.start))
        return ways_m

    def way_from(self, start: Node, ways_m: dict[int, float]) -> float:
        """The same for any point, by the lanes nearest to it. If in doubt, it is too short."""
        away_m, along_m = self._project(start)
        nearest = np.flatnonzero(away_m <= away_m.min(initial=np.inf) + 1e-6)
        return min((ways_m.get(self.edges[n].start, math.inf) - float(along_m[n]) for n in nearest), default=math.inf)

    def _project(self, point: Node) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For each edge, how far off the point is, and how far along the edge it comes closest."""
        offset, length_m = complex(point.x, point.y) - self._from, np.maximum(np.abs(self._span), 1e-9)
        along_m = np.clip((offset * self._span.conj()).real / length_m, 0, length_m)
        away_m = np.abs(offset - self._span * along_m / length_m)
        return np.where(self._edge_maps == point.map_id, away_m, np.inf), along_m
