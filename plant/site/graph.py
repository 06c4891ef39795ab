"""The lane graph: a layout unfolded into numbered nodes and one-way edges."""

import math
from dataclasses import dataclass
from itertools import count, pairwise
from typing import NamedTuple

from plant.site.curve import Curve, along
from plant.site.layout import Lane, Layout, Load, Node
from plant.site.table import Point, require_distinct, require_known

MAX_NODES = 50_000
MAX_CURVE_POINTS = 300_000
_SAME_GROUND_M = 0.1


class Spot(NamedTuple):
    """A point on one of the site's maps."""

    x: float
    y: float
    map_id: str


@dataclass(frozen=True, slots=True)
class Edge:
    """A one-way step between two neighbouring nodes."""

    id: str
    start: int
    end: int
    length_m: float
    speed_mps: float | None
    lane: int  # the index in `layout.lanes`
    order_id: str  # a maker may give both directions one id
    curve: Curve | None
    only: Load | None

    def admits(self, load: Load) -> bool:
        return self.only is None or self.only == load


class LaneGraph:
    """The nodes and edges of a site. Every node here has its `map_id` filled in."""

    def __init__(self, layout: Layout) -> None:
        self.nodes: list[Node] = []
        self.edges: list[Edge] = []
        self.node_index: dict[str, int] = {}
        self.edge_index: dict[str, int] = {}
        self.edges_between: dict[tuple[int, int], list[int]] = {}
        self.named_nodes = len(layout.nodes)  # these come first
        self.written_nodes: set[int] = set()  # those that stand in a lane's path
        self.lanes_at: dict[int, set[int]] = {}  # by node
        self._layout, self._curve_points = layout, 0
        self._given_ids = {lane.id for lane in layout.lanes}
        self._node_at: dict[tuple[str, int, int], int] = {}
        require_distinct("the node", (node.id for node in layout.nodes))
        for node in layout.nodes:
            self._add_node(node.id, node.x, node.y, node.map_id or layout.map_id, node.heading_deg)
        for number, lane in enumerate(layout.lanes):
            self.add_lane(number, lane)
        require_distinct("the edge id", (edge.id for edge in self.edges))
        self.restricted = any(edge.only for edge in self.edges)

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
        return edge.curve.points if edge.curve else ((a.x, a.y), (b.x, b.y))

    def course(self, edge: Edge) -> list[Spot]:
        """Its `points`, on their map."""
        start = self.spot(edge.start)
        return [*(Spot(x, y, start.map_id) for x, y in self.points(edge)[:-1]), self.spot(edge.end)]

    def headings_rad(self, edge: Edge) -> tuple[float, float]:
        """At its start and at its end."""
        a, b = self.nodes[edge.start], self.nodes[edge.end]
        heading_rad = math.atan2(b.y - a.y, b.x - a.x)
        return edge.curve.headings_rad if edge.curve else (heading_rad, heading_rad)

    def same_ground(self, edge: Edge) -> list[int]:
        """The edges that run where this one does, in either direction; itself included."""
        others = [*self.edges_between[edge.start, edge.end], *self.edges_between.get((edge.end, edge.start), ())]
        if not any(self.edges[other].curve for other in others):
            return others
        middle = self.middle(edge)[:2]
        return [other for other in others if math.dist(self.middle(self.edges[other])[:2], middle) < _SAME_GROUND_M]

    def middle(self, edge: Edge) -> Spot:
        return Spot(*along(self.points(edge), edge.length_m / 2), self.spot(edge.start).map_id)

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
        for ends in pairwise(corners):
            for start, end, curve in self._steps(place, lane, *ends) if ends[0] != ends[1] else [(*ends, None)]:
                if start == end:
                    problem = f"{place} leads from {self.nodes[start].id!r} to itself"
                    raise ValueError(f"{problem}; remove the repeated point")
                for node in (start, end):
                    self.lanes_at.setdefault(node, set()).add(number)
                self._add_edge(start, end, curve, number, lane)
                if lane.two_way:
                    self._add_edge(end, start, curve.reversed() if curve else None, number, lane)

    def _steps(self, place: str, lane: Lane, start: int, end: int) -> list[tuple[int, int, Curve | None]]:
        """One stretch of a lane, with the nodes that `node_spacing_m` adds. A maker's edge stays whole."""
        a, b, curve = self.spot(start), self.spot(end), self._curve(place, lane, start, end)
        spacing_m = self._layout.node_spacing_m if a.map_id == b.map_id and not lane.id else None
        parts = round((curve.length_m if curve else math.hypot(b.x - a.x, b.y - a.y)) / spacing_m) if spacing_m else 1
        if parts <= 1:
            return [(start, end, curve)]
        if curve is None:
            shares = (part / parts for part in range(1, parts))
            inner = (self._node_for(a.x + (b.x - a.x) * s, a.y + (b.y - a.y) * s, a.map_id) for s in shares)
            return [(*ends, None) for ends in pairwise([start, *inner, end])]
        pieces = curve.split(min(parts, MAX_NODES))
        nodes = [start, *(self._node_for(*piece.end, a.map_id) for piece in pieces[:-1]), end]
        return [
            (first, last, piece.between(self.spot(first)[:2], self.spot(last)[:2]))
            for (first, last), piece in zip(pairwise(nodes), pieces, strict=True)
        ]

    def _curve(self, place: str, lane: Lane, start: int, end: int) -> Curve | None:
        if not (lane.arc_deg or lane.trajectory):
            return None
        ends = self.spot(start)[:2], self.spot(end)[:2]
        try:
            curve = lane.trajectory.curve(*ends) if lane.trajectory else Curve.arc(*ends, lane.arc_deg or 0.0)
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
        self._curve_points += len(curve.points)
        if self._curve_points > MAX_CURVE_POINTS:
            raise ValueError(f"the curves up to {place} need over {MAX_CURVE_POINTS:,} points; check their units")
        return curve

    def _add_edge(self, start: int, end: int, curve: Curve | None, number: int, lane: Lane) -> None:
        """Of lanes that are drawn over each other, the first counts."""
        only, load_set = lane.only, self._layout.load_set
        if load_set and lane.load_sets and load_set not in lane.load_sets:
            if only == "loaded":
                return
            only = "empty"
        parallel = self.edges_between.setdefault((start, end), [])
        if any((self.edges[other].curve, self.edges[other].only) == (curve, only) for other in parallel):
            return
        a, b, edge_id = self.nodes[start], self.nodes[end], self._edge_id(start, end, lane.id)
        length_m = curve.length_m if curve else math.hypot(b.x - a.x, b.y - a.y)
        parallel.append(self.edge_index.setdefault(edge_id, len(self.edges)))
        self.edges.append(Edge(edge_id, start, end, length_m, lane.speed_mps, number, lane.id or edge_id, curve, only))

    def _edge_id(self, start: int, end: int, given: str | None) -> str:
        if given and self.edge_index.get(given) not in self.edges_between.get((end, start), ()):
            return given
        wanted = f"{given}-back" if given else f"{self.nodes[start].id}-{self.nodes[end].id}"
        if wanted not in self.edge_index and not (given and wanted in self._given_ids):
            return wanted
        others = (f"{wanted}-{n}" for n in count(2))
        return next(other for other in others if other not in self.edge_index and other not in self._given_ids)
