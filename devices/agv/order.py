"""Read orders and instant actions, and reject what breaks the rules of their form (6.6.1, 6.6.6)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from devices.agv.dialect import Dialect, Problem
from devices.agv.factsheet import NODE_ACTIONS, action_names
from devices.agv.own_map import OwnMap
from devices.quirks import Quirks
from devices.world.nurbs import along_edge, along_nurbs
from devices.world.things import ON_NODE_M
from plant.machine import Payload
from plant.site import Profile, Site

_BLOCKING_TYPES = ("NONE", "SOFT", "HARD")
_FARTHEST_M = 1e6
_SLOWEST_MPS = 1e-3
_SHARE_OF_DEVIATION = 0.8
_LEAST_TURN = 1e-3
_MOST_DEGREE = 20


class Rejected(Exception):
    """Raised for an order or an instant action that the vehicle must refuse."""

    def __init__(self, problem: Problem, description: str) -> None:
        super().__init__(description)
        self.problem: Problem = problem
        self.description = description


class Action:
    """One action of an order, or an instant one.

    `kind` is the standard's name for it, and `state` its entry in a state message.
    """

    __slots__ = ("id", "kind", "parameters", "retriable", "state", "status")

    def __init__(self, action_id: str, action_type: str, kind: str, parameters: Payload) -> None:
        self.id, self.kind, self.parameters = action_id, kind, parameters
        self.status, self.retriable = "WAITING", False
        self.state: Payload = {"actionId": action_id, "actionType": action_type, "actionStatus": "WAITING"}

    @property
    def ended(self) -> bool:
        return self.status == "FINISHED" or self.status == "FAILED"

    def start_again(self) -> None:
        self.status = "WAITING"
        self.state = {"actionId": self.id, "actionType": self.state["actionType"], "actionStatus": "RETRIABLE"}

    def become(self, status: str, **more: str) -> None:
        # A published payload must never change, so the entry is replaced.
        self.status, self.state = status, {**self.state, "actionStatus": status, **more}


@dataclass(slots=True, eq=False)
class Waypoint:
    """A node of an order, with the edge that leads to it."""

    node_id: str
    sequence_id: int
    released: bool
    x: float
    y: float
    map_id: str
    limit_mps: float
    actions: list[Action]
    node_state: Payload
    edge_state: Payload
    theta: float | None = None
    most_askew: float = 0.0  # how far from theta it may face
    length_m: float = 0.0
    bearing: float = 0.0
    exit_mps: float = 0.0  # the most from which the vehicle can still make every stop that follows
    bends: Sequence["Waypoint"] = ()  # on a curve, the points still to be steered through before the node
    curve_start: complex = 0j

    @property
    def next_point(self) -> "Waypoint":
        return self.bends[0] if self.bends else self


@dataclass(slots=True)
class Order:
    """An order that has been read and found sound in form."""

    id: str
    update_id: int
    waypoints: list[Waypoint]
    deviation_m: float  # of the first node
    content: tuple[object, object]


class OrderReader:
    """Reads the messages that one vehicle is sent."""

    def __init__(
        self, site: Site, dialect: Dialect, profile: Profile, quirks: Quirks, own_map: OwnMap, off_bearing: float
    ) -> None:
        """`off_bearing` is the direction in which it misses nodes, if it does."""
        self._graph, self._dialect, self._speed_mps = site.graph, dialect, site.fleet.speed_mps
        self._quirks, self._own_map, self._off_bearing = quirks, own_map, off_bearing
        self._site_maps, self._is_exact = own_map.site_ids, not (own_map.frame or quirks.stops_off_m)
        curved = (edge for edge in site.graph.edges if edge.curve)
        self._curves = {(edge.order_id, site.graph.nodes[edge.start].id): edge for edge in curved}
        self._required = [field for name in quirks.requires if (field := dialect.optional_field(name))]
        self._kinds = {"initPosition": "initPosition, which 3.0 has renamed,"} if dialect.v3 else {}
        self._kinds |= {theirs: standard for standard, theirs in action_names(dialect, profile).items()}
        self._pick_needs = set() if dialect.v3 else {"stationType", "loadType"} & profile.pick_parameters.keys()
        self._blocking_types = (*_BLOCKING_TYPES, "SINGLE") if dialect.v3 else _BLOCKING_TYPES

    def order(self, message: Payload) -> Order:
        try:
            return self._order(message)
        except (KeyError, TypeError, AttributeError, OverflowError) as fault:
            raise _malformed(fault) from None

    def instant_actions(self, message: Payload) -> list[Action]:
        # Version 2.0 was published with both names.
        key = "instantActions" if self._dialect.version == "2.0.0" and "actions" not in message else "actions"
        try:
            return [self._action(action) for action in _list(message[key])]
        except (KeyError, TypeError, AttributeError, OverflowError) as fault:
            raise _malformed(fault) from None

    def _order(self, message: Payload) -> Order:
        order_id, update_id = message["orderId"], message["orderUpdateId"]
        nodes, edges = _list(message["nodes"]), _list(message["edges"])
        if type(order_id) is not str or not order_id or type(update_id) is not int or update_id < 0:
            raise Rejected("malformed", "orderId must be text, and orderUpdateId a whole number from 0")
        if len(nodes) != len(edges) + 1:
            raise Rejected("malformed", "an order has at least one node, and one edge fewer than nodes")
        before = self._waypoint(nodes[0], self._speed_mps, {})
        if not before.released or before.sequence_id < 0 or before.sequence_id % 2:
            raise Rejected("malformed", "the first node must be released, and have an even sequenceId")
        waypoints = [before]
        for number, edge in enumerate(edges, 1):
            before = self._follow(before, edge, nodes[number])
            waypoints.append(before)
        for where, name in self._required:
            if not all(name in (part if where == "edges" else part["nodePosition"]) for part in message[where[:5]]):
                raise Rejected("malformed", f"order.{where}.{name} is required")
        return Order(order_id, update_id, waypoints, self._deviation_m(nodes[0]), (nodes, edges))

    def _follow(self, before: Waypoint, edge: Payload, node: Payload) -> Waypoint:
        edge_id, sequence_id, released = edge["edgeId"], edge["sequenceId"], edge["released"]
        limit_mps = edge.get(self._dialect.edge_speed, self._speed_mps)
        if type(edge_id) is not str or not limit_mps >= _SLOWEST_MPS:
            raise Rejected("malformed", "an edge needs text as its edgeId, and a speed above 0")
        edge_state = {"edgeId": edge_id, "sequenceId": sequence_id, "released": released}
        waypoint = self._waypoint(node, limit_mps, edge_state)
        if sequence_id != before.sequence_id + 1 or waypoint.sequence_id != sequence_id + 1:
            raise Rejected("malformed", f"sequenceId does not count on at the edge {edge_id}")
        if released is not waypoint.released or (released and not before.released):
            raise Rejected("malformed", f"the base must be unbroken and end on a node, and does not at {edge_id}")
        if not self._dialect.v3 and (edge["startNodeId"] != before.node_id or edge["endNodeId"] != waypoint.node_id):
            raise Rejected("malformed", f"the edge {edge_id} does not join the nodes beside it")
        if edge["actions"]:
            raise Rejected("bad_action", "this vehicle has no actions for edges")
        if "trajectory" in edge:
            self._bend(before, waypoint, self._trajectory(edge_id, edge["trajectory"]))
        elif self._curves and (known := self._curves.get((edge_id, before.node_id))):
            self._bend(before, waypoint, along_edge(self._graph, known))
        return waypoint

    def _trajectory(self, edge_id: str, given: Payload) -> Sequence[complex]:
        points, degree = _list(given["controlPoints"]), given.get("degree", 1)
        controls = tuple((*self._own_map.to_site(p["x"], p["y"], 0.0)[:2], p.get("weight", 1.0)) for p in points)
        is_curve = type(degree) is int and 1 <= degree < min(len(controls), _MOST_DEGREE)
        if is_curve and all(abs(x) + abs(y) < _FARTHEST_M and 0 < w < _FARTHEST_M for x, y, w in controls):
            spans = len(controls) - degree
            even = [min(1.0, max(0.0, n / spans)) for n in range(-degree, spans + degree + 1)]
            knots = tuple(_list(given.get("knotVector", even)))
            rising = all(0 <= a <= b <= 1 for a, b in pairwise(knots))
            if len(knots) == len(even) and rising and knots[degree] < knots[-degree - 1]:
                return along_nurbs(degree, knots, controls)
        raise Rejected("malformed", f"the trajectory of {edge_id} is no NURBS curve")

    def _bend(self, before: Waypoint, waypoint: Waypoint, points: Sequence[complex]) -> None:
        """A vehicle that misses its nodes misses the curve between them by as much."""
        miss = complex(waypoint.x, waypoint.y) - points[-1]
        if max(abs(miss), abs(complex(before.x, before.y) - points[0])) > ON_NODE_M + self._quirks.stops_off_m:
            raise Rejected("malformed", f"the trajectory to {waypoint.node_id} does not join the nodes beside it")
        bend = replace(waypoint, map_id=before.map_id, actions=[], theta=None)
        waypoint.bends = [replace(bend, x=(at + miss).real, y=(at + miss).imag) for at in points[1:-1]]
        waypoint.curve_start = points[0] + miss

    def _waypoint(self, node: Payload, limit_mps: float, edge_state: Payload) -> Waypoint:
        node_id, sequence_id, released = node["nodeId"], node["sequenceId"], node["released"]
        if type(node_id) is not str or type(sequence_id) is not int or type(released) is not bool:
            raise Rejected("malformed", "nodeId, sequenceId or released has the wrong type")
        if position := node.get("nodePosition"):
            x, y, map_id = position["x"], position["y"], self._site_maps.get(position["mapId"])
            if not abs(x) + abs(y) < _FARTHEST_M:
                raise Rejected("malformed", f"the position of {node_id} is on no map")
        elif node_id in self._graph.node_index:
            known = self._graph.node(node_id)
            x, y, map_id = known.x, known.y, known.map_id
        else:
            raise Rejected("no_route", f"the node {node_id} is unknown, and has no position")
        if map_id is None:
            raise Rejected("unknown_map", f"the node {node_id} is on a map that the vehicle does not have")
        actions = [self._node_action(action) for action in _list(node["actions"])] if node["actions"] != [] else []
        node_state = {"nodeId": node_id, "sequenceId": sequence_id, "released": released}
        waypoint = Waypoint(node_id, sequence_id, released, x, y, map_id, limit_mps, actions, node_state, edge_state)
        if position and "theta" in position:
            self._read_heading(waypoint, position)
        if not self._is_exact:
            self._displace(waypoint, position or {}, is_first=not edge_state)
        return waypoint

    def _read_heading(self, waypoint: Waypoint, position: Payload) -> None:
        theta, allowed = position["theta"], position.get("allowedDeviationTheta", 0.0)
        if not (abs(theta) <= math.pi + 1e-6 and 0 <= allowed <= math.pi + 1e-6):
            raise Rejected("malformed", f"theta or its deviation is out of range at {waypoint.node_id}")
        frame = self._own_map.frame
        waypoint.theta = frame.to_site(0.0, 0.0, theta)[2] if frame else theta
        waypoint.most_askew = max(_LEAST_TURN, allowed)

    def _displace(self, waypoint: Waypoint, position: Payload, *, is_first: bool) -> None:
        """To where on the site's map the vehicle will truly go. It does not drive to the first node."""
        if position:
            waypoint.x, waypoint.y, _ = self._own_map.to_site(waypoint.x, waypoint.y, 0.0)
        if is_first:
            return
        off_m = min(self._quirks.stops_off_m, _SHARE_OF_DEVIATION * (self._allowed_m(position) or math.inf))
        waypoint.x += off_m * math.cos(self._off_bearing)
        waypoint.y += off_m * math.sin(self._off_bearing)

    def _deviation_m(self, node: Payload) -> float:
        return max(ON_NODE_M, self._allowed_m(node.get("nodePosition") or {}) or self._quirks.stops_off_m + 1e-6)

    def _allowed_m(self, position: Payload) -> float:
        """0 leaves it to the maker's tolerance."""
        allowed = position.get("allowedDeviationXY")
        if self._dialect.v3:
            allowed = allowed and min(allowed["a"], allowed["b"])
        elif allowed is None and self._dialect.version == "2.0.0":
            allowed = position.get("allowedDeviationXy")
        return float(max(0.0, allowed or 0.0))

    def _node_action(self, entry: Payload) -> Action:
        action = self._action(entry)
        if action.kind not in NODE_ACTIONS:
            raise Rejected("bad_action", f"this vehicle cannot {entry['actionType']} on a node")
        action.retriable = self._dialect.v3 and (entry.get("retriable") is True or self._quirks.always_retriable)
        if action.kind == "pick" and (missing := self._pick_needs - action.parameters.keys()):
            raise Rejected("bad_action", f"pick needs {' and '.join(sorted(missing))}")
        return action

    def _action(self, entry: Payload) -> Action:
        action_id, action_type = entry["actionId"], entry["actionType"]
        if type(action_id) is not str or type(action_type) is not str:
            raise Rejected("malformed", "actionId and actionType must be text")
        if entry["blockingType"] not in self._blocking_types:
            raise Rejected("malformed", f"the action {action_id} has no known blockingType")
        parameters = {parameter["key"]: parameter["value"] for parameter in entry.get("actionParameters", ())}
        return Action(action_id, action_type, self._kinds.get(action_type, action_type), parameters)


def _list(value: object) -> list[Any]:
    if type(value) is not list:
        raise TypeError
    return value


def _malformed(fault: Exception) -> Rejected:
    return Rejected("malformed", f"{fault} is missing" if isinstance(fault, KeyError) else "a field has the wrong type")
