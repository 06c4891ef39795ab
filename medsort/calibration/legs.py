"""Cut one vehicle's orders and reports into legs."""

import math
from typing import NamedTuple

from medsort.calibration.samples import Leg, Samples, Step
from plant.machine import Payload, Seconds
from plant.site import Site
from plant.site.fleet import SHARP_TURN_DEG
from plant.site.graph import Edge
from plant.site.nearness import Spot

_SHARP_TURN_RAD = math.radians(SHARP_TURN_DEG) + 1e-9


class _Driven(NamedTuple):
    edge: Edge
    seq: int  # of the node at its end
    limit_mps: float
    turn_rad: float
    stops: bool
    base_seq: int
    early_base_seq: int  # as it was before a late extension
    ended_s: Seconds


class Legs:
    """Times are those at which the controller heard of something, so a steady delay of messages cancels out."""

    def __init__(self, site: Site, vehicle: str, samples: Samples) -> None:
        self._graph, self._vehicle, self._samples = site.graph, vehicle, samples
        self._on_node_m = 2 * site.fleet.tolerance_m
        self._ahead: dict[int, tuple[Edge, float]] = {}  # with its speed limit, by the sequenceId of its end
        self._driven: list[_Driven] = []
        self._start_s: Seconds | None = None  # None while the leg is of no use
        self._heading_rad: float | None = None
        self._node: int | None = None
        self._early_base_seq, self._top_mps = 0, 0.0
        self.last_seq = self.base_seq = 0
        self.moved_s: Seconds = 0.0

    @property
    def limit_mps(self) -> float:
        """Of the edge that it is on."""
        return self._ahead[self.last_seq + 2][1] if self.last_seq < self.base_seq else math.inf

    def spoil(self) -> None:
        self._start_s = self._heading_rad = None

    def accept(self, now: Seconds, sent_s: Seconds, order: Payload, spot: Spot | None, *, is_new: bool) -> None:
        """The vehicle has shown that it has this order or update."""
        nodes = [node for node in order["nodes"] if node["released"]]
        places = [self._index_of(node["nodeId"]) for node in nodes]
        if is_new:
            if self._driven or places[0] != self._node:
                self.spoil()
            self._ahead, self._driven, self._node = {}, [], places[0]
            self.last_seq = self.base_seq = nodes[0]["sequenceId"]
        for node, edge, start, end in zip(nodes[1:], order["edges"], places, places[1:], strict=False):
            parallel = [self._graph.edges[index] for index in self._graph.edges_between[start, end]]
            lane = next((lane for lane in parallel if lane.order_id == edge["edgeId"]), parallel[0])
            self._ahead[node["sequenceId"]] = lane, edge.get("maxSpeed") or edge.get("maximumSpeed") or math.inf
        was_at_rest, self.base_seq = self.last_seq == self.base_seq, nodes[-1]["sequenceId"]
        if was_at_rest:
            self._begin(now if self._is_on_node(spot) else None)
            self.moved_s = now
        if was_at_rest or sent_s <= self.moved_s:
            self._early_base_seq = self.base_seq

    def follow(self, now: Seconds, last_seq: int, spot: Spot | None, speed_mps: float, *, is_prompt: bool) -> None:
        self._top_mps = max(self._top_mps, speed_mps)
        while self.last_seq < min(last_seq, self.base_seq):
            self.last_seq += 2
            edge, limit_mps = self._ahead.pop(self.last_seq)
            turn_rad, self._node = self._turn_rad(edge), edge.end
            self._heading_rad, self.moved_s = self._graph.headings_rad(edge)[1], now
            at_end = self.last_seq == self.base_seq
            stops = at_end or bool(self._turn_rad(self._ahead[self.last_seq + 2][0]))
            is_timed = is_prompt and self.last_seq == last_seq and self._is_on_node(spot)
            bases = self.base_seq, self._early_base_seq
            ended_s = now if is_timed else math.nan
            self._driven.append(_Driven(edge, self.last_seq, limit_mps, turn_rad or 0.0, stops, *bases, ended_s))
            self._early_base_seq = self.base_seq
            if turn_rad is None or (edge.curve and max(edge.curve.bends_rad, default=0.0) > _SHARP_TURN_RAD):
                self._start_s = None
            if at_end and self._may_turn_there(edge):
                self.spoil()
            if stops and is_timed:
                self._close()
            if at_end or (stops and is_timed):
                self._begin(now if is_timed else None)

    def _begin(self, start_s: Seconds | None) -> None:
        self._start_s, self._driven, self._top_mps = start_s, [], 0.0

    def _close(self) -> None:
        if self._start_s is None:
            return
        steps, margin_m = [], math.inf
        beyond_m: dict[int, float] = {}  # by sequenceId, from each node ahead to the next stop
        left_m = 0.0
        for driven in reversed(self._driven):
            if driven.stops:
                beyond_m, left_m = {}, 0.0
            beyond_m[driven.seq] = left_m
            if driven.early_base_seq != driven.base_seq and beyond_m.get(driven.early_base_seq):
                margin_m = min(margin_m, left_m - beyond_m[driven.early_base_seq])
            room_m, took_s = left_m - beyond_m.get(driven.base_seq, 0.0), driven.ended_s - self._start_s
            steps.append(Step(driven.edge.length_m, driven.limit_mps, driven.turn_rad, room_m, took_s))
            left_m += driven.edge.length_m
        self._samples.legs.append(Leg(self._vehicle, steps[::-1], margin_m, self._top_mps))

    def _turn_rad(self, edge: Edge) -> float | None:
        if self._heading_rad is None:
            return None
        angle_rad = abs(math.remainder(self._graph.headings_rad(edge)[0] - self._heading_rad, math.tau))
        return angle_rad if angle_rad > _SHARP_TURN_RAD else 0.0

    def _may_turn_there(self, edge: Edge) -> bool:
        heading_deg = self._graph.nodes[edge.end].heading_deg
        if heading_deg is None:
            return False
        return abs(math.remainder(math.radians(heading_deg) - self._graph.headings_rad(edge)[1], math.tau)) > 0.01

    def _is_on_node(self, spot: Spot | None) -> bool:
        """A report from further on says that the node was passed, but not when."""
        if spot is None or self._node is None:
            return True
        return math.dist(spot[:2], self._graph.spot(self._node)[:2]) <= self._on_node_m

    def _index_of(self, node_id: str) -> int:
        """Vehicles that take only short ids are sent the nodes' numbers."""
        index = self._graph.node_index
        return index[node_id] if node_id in index else int(node_id)
