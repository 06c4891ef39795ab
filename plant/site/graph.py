"""The lane graph: a layout unfolded into numbered nodes and one-way edges."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from plant.site.layout import Lane, Layout, Node
from plant.site.table import Point, require_distinct, require_known

MAX_NODES = 50_000


class Spot(NamedTuple):
    x: float
    y: float
    map_id: str


@dataclass(frozen=True, slots=True)
class Edge:
    id: str
    start: int
    end: int
    length_m: float
    speed_mps: float | None
    lane: int  # the index in `layout.lanes`


class LaneGraph:
    """Every node here has its `map_id` filled in."""

    def __init__(self, layout: Layout) -> None:
        self.nodes: list[Node] = []
        self.edges: list[Edge] = []
        self.node_index: dict[str, int] = {}
        self.edge_between: dict[tuple[int, int], int] = {}
        self.named_nodes = len(layout.nodes)  # these come first
        self.written_nodes: set[int] = set()  # those that stand in a lane's path
        self.lanes_at: dict[int, set[int]] = {}  # by node
        self._layout = layout
        self._node_at: dict[tuple[str, int, int], int] = {}
        require_distinct("the node", (node.id for node in layout.nodes))
        for node in layout.nodes:
            self._add_node(node.id, node.x, node.y, node.map_id or layout.map_id, node.heading_deg)
        for number, lane in enumerate(layout.lanes):
            self.add_lane(number, lane)
        require_distinct("the edge id", (edge.id for edge in self.edges))
        self.edge_index = {edge.id: index for index, edge in enumerate(self.edges)}

    def node(self, node_id: str) -> Node:
        return self.nodes[self.node_index[node_id]]

    def spot(self, node: int) -> Spot:
        at = self.nodes[node]
        return Spot(at.x, at.y, at.map_id or "")

    def ends_of(self, place: int) -> tuple[int, int]:
        """The first and last node of a place. Nodes keep their numbers, and edge `e` is place `len(nodes) + e`."""
        if place < len(self.nodes):
            return place, place
        edge = self.edges[place - len(self.nodes)]
        return edge.start, edge.end

    def points(self, edge: Edge) -> tuple[Point, ...]:
        """The line along which an edge runs."""
        a, b = self.nodes[edge.start], self.nodes[edge.end]
        return (a.x, a.y), (b.x, b.y)

    def _add_node(self, node_id: str, x: float, y: float, map_id: str, heading_deg: float | None = None) -> int:
        if len(self.nodes) >= MAX_NODES:
            raise ValueError(f"the layout has more than {MAX_NODES:,} nodes; raise layout.node_spacing_m")
        index = self.node_index[node_id] = len(self.nodes)
        self._node_at.setdefault((map_id, round(x * 1000), round(y * 1000)), index)
        self.nodes.append(Node.model_construct(id=node_id, x=x, y=y, map_id=map_id, heading_deg=heading_deg))
        return index

    def _node_for(self, x: float, y: float, map_id: str) -> int:
        """The node within a millimetre of a point, or a new one named after its millimetres."""
        key = (map_id, round(x * 1000), round(y * 1000))
        if key in self._node_at:
            return self._node_at[key]
        floor = "" if map_id == self._layout.map_id else f"{map_id}."
        return self._add_node(f"{floor}x{key[1]}y{key[2]}", key[1] / 1000, key[2] / 1000, map_id)

    def _corner(self, place: str, point: str | Point) -> int:
        if isinstance(point, str):
            require_known(place, "node", point, self.node_index)
            return self.node_index[point]
        return self._node_for(*point, self._layout.map_id)

    def add_lane(self, number: int, lane: Lane) -> None:
        place = f"lane {number + 1}"
        corners = [self._corner(place, point) for point in lane.path]
        self.written_nodes.update(corners)
        steps = [step for start, end in pairwise(corners) for step in pairwise(self._spaced(start, end))]
        if lane.id and (len(steps) > 1 or lane.two_way):
            raise ValueError(f"{place} has an id but more than one edge; remove the id, or write one lane per edge")
        for start, end in steps:
            if start == end:
                raise ValueError(f"{place} leads from {self.nodes[start].id!r} to itself; remove the repeated point")
            for node in (start, end):
                self.lanes_at.setdefault(node, set()).add(number)
            self._add_edge(start, end, number, lane)
            if lane.two_way:
                self._add_edge(end, start, number, lane)

    def _spaced(self, start: int, end: int) -> list[int]:
        a, b, spacing_m = self.nodes[start], self.nodes[end], self._layout.node_spacing_m
        if spacing_m is None or a.map_id is None or a.map_id != b.map_id:
            return [start, end]
        parts = round(math.hypot(b.x - a.x, b.y - a.y) / spacing_m)
        shares = (part / parts for part in range(1, parts))
        return [start, *(self._node_for(a.x + (b.x - a.x) * s, a.y + (b.y - a.y) * s, a.map_id) for s in shares), end]

    def _add_edge(self, start: int, end: int, number: int, lane: Lane) -> None:
        if (start, end) not in self.edge_between:
            a, b = self.nodes[start], self.nodes[end]
            self.edge_between[start, end] = len(self.edges)
            length_m = math.hypot(b.x - a.x, b.y - a.y)
            self.edges.append(Edge(lane.id or f"{a.id}-{b.id}", start, end, length_m, lane.speed_mps, number))
