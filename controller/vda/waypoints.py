"""The nodes and edges of an order, with the optional fields that this vehicle takes or needs."""

import math
from copy import copy

from controller.vda.dialect import Dialect
from controller.vda.factsheet import last_name
from plant.machine import Payload
from plant.site import Curve, Site
from plant.site.curve import trajectory_json
from plant.site.nearness import Spot

_ALMOST_PI = 3.14159  # the schemas' own bound is a rounded pi
_USUAL_TURN_DPS = 45.0
# The optional fields that can be filled in from the site, by their last names in 2.1 and 3.0.
_OF_NODES = ("nodeDescription", "nodeDescriptor")
_OF_POSITIONS = ("theta", "allowedDeviationXY", "allowedDeviationTheta", "mapDescription")
_OF_EDGES = (
    "maxSpeed",
    "length",
    "orientation",
    "orientationType",
    "rotationAllowed",
    "reachOrientationBeforeEntering",
    "maxRotationSpeed",
    "trajectory",
    "edgeDescription",
    "edgeDescriptor",
)
_ALWAYS_SENT = (
    "nodePosition",
    "x",
    "y",
    "mapId",
    "actions",
    "actionParameters",
    "actionDescription",
    "actionDescriptor",
)


class Waypoints:
    """Spells nodes and edges for one profile, version and factsheet, and keeps what it has spelt."""

    def __init__(self, site: Site, dialect: Dialect) -> None:
        self._site, self._graph, self._limits = site, site.graph, dialect.radio.limits
        self._dialect = Dialect(site, dialect.vehicle, dialect.profile, copy(dialect.radio))  # as it is now
        profile = dialect.profile
        self._needed = {*map(last_name, self._limits.required), *profile.always_sends} - {*profile.leaves_out}
        self._positions: dict[int, Payload | None] = {}
        self._edges: dict[int, Payload] = {}
        self.of_every_order, self._of_every_node = self._fixed("order"), self._fixed("order.nodes")
        self._of_every_position = self._fixed("order.nodes.nodePosition")
        self._needs_theta = bool({"theta", "allowedDeviationTheta"} & self._needed)

    def suit(self, dialect: Dialect) -> bool:
        own = self._dialect
        return dialect.profile is own.profile and dialect.is_v3 == own.is_v3 and dialect.radio.limits == self._limits

    def unmet(self) -> list[str]:
        """The fields that the factsheet requires, and that neither the site nor the profile gives."""
        given = {
            *_OF_NODES,
            *_OF_POSITIONS,
            *_OF_EDGES,
            *_ALWAYS_SENT,
            *map(last_name, self._dialect.profile.fixed_fields),
        }
        return [name for name in self._limits.required if last_name(name) not in given and ".trajectory." not in name]

    def _fixed(self, part: str) -> Payload:
        fields = ((*name.rpartition("."), value) for name, value in self._dialect.profile.fixed_fields.items())
        return {name: value for owner, _, name, value in fields if owner == part}

    def node(self, node: int, seq: int, released: bool, actions: list[Payload], position: Payload | None) -> Payload:
        name = self._dialect.node_id(node)
        body: Payload = {"nodeId": name, "sequenceId": seq, "released": released, "actions": actions}
        if position:
            body["nodePosition"] = position
        if self._needed:
            body |= {field: name for field in _OF_NODES if field in self._needed}
        if self._of_every_node or self._dialect.profile.also_spelt:
            return self._dialect.respelt(body | self._of_every_node, but="actions")
        return body

    def arriving(self, node: int, edge: int, *, stops: bool) -> Payload | None:
        """The position of a node at the end of an edge. Unless the site says more, it is faced as the edge leads."""
        end = self._graph.nodes[node]
        if self._needs_theta or (stops and end.heading_deg is not None):
            return self.position(node, self._graph.headings_rad(self._graph.edges[edge])[1], stops=stops)
        if node not in self._positions:
            self._positions[node] = self.position(node, 0.0)
        return self._positions[node]

    def position(self, node: int, theta: float, *, stops: bool = False, off_m: float = 0.0) -> Payload | None:
        """Where the vehicle `stops`, it must face as the site says. It may start `off_m` from an order's first node."""
        at, dialect, fleet = self._graph.nodes[node], self._dialect, self._site.fleet
        if "nodePosition" in dialect.profile.leaves_out:
            return None
        heading_deg = at.heading_deg if stops and self._takes("theta") else None
        theta = theta if heading_deg is None else math.radians(heading_deg)
        (x, y, map_id), theta = dialect.maps.to_vehicle(Spot(at.x, at.y, at.map_id or ""), theta)
        position: Payload = {"x": x, "y": y, "mapId": map_id}
        if self._takes("allowedDeviationXY") or (off_m and "allowedDeviationXY" not in dialect.profile.leaves_out):
            radius_m = round(max(off_m, fleet.tolerance_m), 3)
            position["allowedDeviationXY"] = {"a": radius_m, "b": radius_m, "theta": 0.0} if dialect.is_v3 else radius_m
        if heading_deg is not None or self._needs_theta:
            position["theta"] = max(-_ALMOST_PI, min(_ALMOST_PI, round(math.remainder(theta, math.tau), 5)))
            if self._takes("allowedDeviationTheta"):
                allowed = math.pi if heading_deg is None else math.radians(fleet.heading_tolerance_deg)
                position["allowedDeviationTheta"] = min(_ALMOST_PI, round(allowed, 5))
        if "mapDescription" in self._needed:
            position["mapDescription"] = map_id
        return dialect.respelt(position | self._of_every_position)

    def edge(self, edge: int, seq: int, released: bool) -> Payload:
        if edge not in self._edges:
            self._edges[edge] = self._dialect.respelt(self._spell_edge(edge), but="actions")
        return self._edges[edge] | {"sequenceId": seq, "released": released}

    def _spell_edge(self, edge: int) -> Payload:
        lane, dialect, fleet = self._graph.edges[edge], self._dialect, self._site.fleet
        edge_id = dialect.fit_id(edge) if self._limits.numbered else lane.order_id
        body: Payload = {"edgeId": edge_id, "actions": []}
        if not dialect.is_v3:
            body["startNodeId"], body["endNodeId"] = dialect.node_id(lane.start), dialect.node_id(lane.end)
        if (lane.speed_mps and self._takes("maxSpeed")) or "maxSpeed" in self._needed:
            body["maximumSpeed" if dialect.is_v3 else "maxSpeed"] = lane.speed_mps or fleet.speed_mps
        if "maxRotationSpeed" in self._needed:
            name = "maximumRotationSpeed" if dialect.is_v3 else "maxRotationSpeed"
            body[name] = round(math.radians(fleet.turn_dps or _USUAL_TURN_DPS), 4)
        wanted = self._limits.supported or self._limits.numbered  # under a number, it cannot know the curve
        if "trajectory" in self._needed or (lane.curve and wanted and self._takes("trajectory")):
            body["trajectory"] = self._trajectory(edge)
        plain = {"length": round(lane.length_m, 4), "orientation": 0.0, "orientationType": "TANGENTIAL"}
        plain |= {"edgeDescription": edge_id, "edgeDescriptor": edge_id}
        plain |= {"reachOrientationBeforeEntering": True} if dialect.is_v3 else {"rotationAllowed": True}
        return (
            body | {name: value for name, value in plain.items() if name in self._needed} | self._fixed("order.edges")
        )

    def _trajectory(self, edge: int) -> Payload:
        lane = self._graph.edges[edge]
        start, end = self._graph.spot(lane.start), self._graph.spot(lane.end)
        curve = lane.curve or Curve(1, (0, 0, 1, 1), ((start.x, start.y, 1), (end.x, end.y, 1)))
        to_vehicle = self._dialect.maps.to_vehicle
        controls = [(*to_vehicle(Spot(x, y, start.map_id))[0][:2], weight) for x, y, weight in curve.controls]
        return trajectory_json(curve.degree, curve.knots, controls)

    def _takes(self, field: str) -> bool:
        supported = self._limits.supported
        offered = supported is None or field in supported or field in self._needed
        return offered and field not in self._dialect.profile.leaves_out
