"""The geometry of the lanes, as people on the floor judge it."""

import heapq
import math
from collections import defaultdict
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from devices.world.nurbs import along_edge
from plant.site import Edge, LaneGraph, Node


def spot(x: float, y: float, map_id: str | None) -> Node:
    return Node.model_construct(id="", x=x, y=y, map_id=map_id)


class Lanes:
    """Finds nodes, edges and ways near a point on the floor."""

    def __init__(self, graph: LaneGraph) -> None:
        self.nodes, self.edges = graph.nodes, graph.edges
        self._at = np.array([complex(node.x, node.y) for node in self.nodes])
        self._maps = np.array([node.map_id for node in self.nodes])
        steps = []
        for number, edge in enumerate(self.edges):
            sides = list(pairwise(along_edge(graph, edge)))
            before_m = accumulate((abs(b - a) for a, b in sides), initial=0.0)
            steps += [(number, a, b - a, at_m) for (a, b), at_m in zip(sides, before_m, strict=False)]
        edge_of, self._from, self._span, before = np.array(steps, np.complex128).reshape(-1, 4).T
        self._edge_of, self._before_m = edge_of.real.astype(np.int64), before.real
        self._first_step = np.searchsorted(self._edge_of, np.arange(len(self.edges) + 1))
        self._edge_maps = self._maps[np.array([edge.start for edge in self.edges], np.int64)]
        self._arriving: dict[int, list[Edge]] = defaultdict(list)
        for edge in self.edges:
            self._arriving[edge.end].append(edge)

    def nearest_nodes(self, to: Node, count: int) -> list[Node]:
        away_m = np.where(self._maps == to.map_id, np.abs(self._at - complex(to.x, to.y)), np.inf)
        return [self.nodes[n] for n in np.argsort(away_m, kind="stable")[:count] if away_m[n] < np.inf]

    def edges_near(self, to: Node, within_m: float) -> list[int]:
        return [int(n) for n in np.flatnonzero(self._project(to)[0] < within_m)]

    def point_on(self, edge: int, share: float, beside_m: float) -> complex:
        """This far along an edge, and to the left of it."""
        first, last = self._first_step[edge], self._first_step[edge + 1] - 1
        at_m = share * (self._before_m[last] + abs(self._span[last]))
        step = first + np.searchsorted(self._before_m[first : last + 1], at_m, side="right") - 1
        span = complex(self._span[step])
        return complex(self._from[step] + span / (abs(span) or 1.0) * complex(at_m - self._before_m[step], beside_m))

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
        if len(away_m) > len(self.edges):
            nearest = np.lexsort((away_m, self._edge_of))[self._first_step[:-1]]
            away_m, along_m = away_m[nearest], (along_m + self._before_m)[nearest]
        return np.where(self._edge_maps == point.map_id, away_m, np.inf), along_m
