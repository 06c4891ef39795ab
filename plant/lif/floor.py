"""Turn a LIF file's layouts into the nodes and lanes of one floor plan."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Literal, TypeVar

from pydantic import ValidationError

from plant.errors import InputError
from plant.files.documents import read_text, validate
from plant.files.limits import MAX_JSON_BYTES
from plant.files.syntax import parse_json
from plant.files.text import name_of
from plant.files.wording import counted, folded, listed, quoted, suggestion
from plant.lif import document as lif
from plant.lif.lanes import Lanes
from plant.lif.omissions import Omissions, caption
from plant.site import Lane, Node
from plant.site.graph import MAX_NODES

Unit = Literal["m", "cm", "mm"]
SomeProperties = TypeVar("SomeProperties", bound=lif.Properties)

_PER_METRE = {"m": 1, "cm": 100, "mm": 1000}
_LONGEST_USUAL_EDGE_M = 100.0
# An action on a node, or a word in the type or name of a station, without case -> what the place is for.
_PURPOSES = {
    "pick": "pick",
    "drop": "drop",
    **dict.fromkeys(("startcharging", "charging", "charger", "charge"), "charging"),
    **dict.fromkeys(("parking", "park"), "parking"),
}


@dataclass(frozen=True, slots=True)
class Stop:
    """A LIF station: a place where something is done, which may become a dock, a trailer bay or a charger."""

    id: str
    nodes: list[str]
    caption: str


@dataclass(slots=True)
class Floor:
    """The floor plan that has been made of a LIF file."""

    source: str
    counts: dict[str, int]  # of the file's nodes, edges and stations, whether or not all could be used
    nodes: dict[str, Node] = field(default_factory=dict)
    lanes: list[Lane] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)
    purposes: dict[str, list[str]] = field(default_factory=dict)  # by node
    node_captions: dict[str, str] = field(default_factory=dict)
    lane_captions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def load_sets(self) -> list[str]:
        return list(dict.fromkeys(name for lane in self.lanes for name in lane.load_sets))

    def nodes_for(self, purpose: str) -> list[str]:
        return [node for node, purposes in self.purposes.items() if purpose in purposes]


def read_floor(path: Path, vehicle_type: str | None = None, unit: Unit = "m", two_way: bool = False) -> Floor:
    """With `vehicle_type`, only the nodes and edges that this type may use."""
    text, source = read_text(path, MAX_JSON_BYTES), name_of(path)
    if text.lstrip().startswith("<"):
        remedy = "LIF is JSON: ask the tool that wrote this file for an export as VDMA LIF."
        raise InputError(source, "this is XML, not LIF", remedy)
    document = validate(parse_json(text, source), lif.Document, source, text)
    return _Reader(document, source, vehicle_type, unit, two_way).read()


class _Reader:
    def __init__(
        self, document: lif.Document, source: str, vehicle_type: str | None, unit: Unit, two_way: bool
    ) -> None:
        self._document = document
        self._vehicle_type = vehicle_type
        self._per_metre = _PER_METRE[unit]
        self._layouts = layouts = document.all_layouts
        self._nodes = [node for layout in layouts for node in layout.nodes]
        self._edges = [edge for layout in layouts for edge in layout.edges]
        self._stations = [station for layout in layouts for station in layout.stations]
        counts = {"nodes": len(self._nodes), "edges": len(self._edges), "stations": len(self._stations)}
        self._floor = Floor(source, counts)
        self._omissions = Omissions()
        self._two_way = two_way
        thetas = (theta for node in self._nodes for theta in _thetas(node, node.properties))
        self._in_degrees = any(abs(theta) > math.tau + 0.01 for theta in thetas)

    def read(self) -> Floor:
        floor = self._floor
        if len(self._nodes) > MAX_NODES:
            problem = f"it has {len(self._nodes):,} nodes, over the limit of {MAX_NODES:,}"
            raise InputError(floor.source, problem, "Export only the part in which the plant stands.")
        self._check_vehicle_types()
        self._omissions.add_unused("file", floor.source, self._document, *self._document.origins)
        for layout in self._layouts:
            self._omissions.add_unused("layout", layout.layout_id, layout)
            maps = Counter(node.map_id for node in layout.nodes if node.map_id)
            usual_map = maps.most_common(1)[0][0] if maps else layout.layout_id
            for node in layout.nodes:
                self._add_node(node, usual_map)
        self._add_lanes()
        for station in self._stations:
            self._add_station(station)
        self._check_geometry()
        floor.warnings += self._omissions.warnings()
        return floor

    def _check_vehicle_types(self) -> None:
        parts: list[lif.Node | lif.Edge] = [*self._nodes, *self._edges]
        types = list(dict.fromkeys(name for part in parts for each in part.properties for name in each.types))
        if self._vehicle_type is not None and self._vehicle_type not in types:
            remedy = suggestion(self._vehicle_type, types) if types else "It names none, so leave the option out."
            raise InputError("--vehicle-type", f"the file has no type {quoted(self._vehicle_type)}", remedy)
        if self._vehicle_type is None and len(types) > 1:
            self._floor.warnings.append(
                f"the file has {counted(len(types), 'vehicle type')} ({listed(types)}), but every vehicle of a site may"
                " use every lane; give --vehicle-type to keep only what one type may use"
            )

    def _applying(self, noun: str, place: str, properties: list[SomeProperties]) -> list[SomeProperties] | None:
        """The properties for our vehicles, or `None` if they may not go there."""
        if not any(each.types for each in properties):
            self._omissions.add(noun, place, "no vehicle type is named, which is taken to allow all")
            return properties
        applying = [each for each in properties if self._vehicle_type is None or self._vehicle_type in each.types]
        if not applying:
            self._omissions.add(noun, place, f"left out, as not for the vehicle type {quoted(self._vehicle_type)}")
        return applying or None

    def _add_node(self, given: lif.Node, usual_map: str) -> None:
        floor, node_id, position = self._floor, given.node_id, given.node_position
        if (properties := self._applying("node", node_id, given.properties)) is None:
            return
        place = f"{floor.source}, node {quoted(node_id)}"
        heading_deg = self._heading_deg(node_id, _thetas(given, properties))
        try:
            x, y = position.x / self._per_metre, position.y / self._per_metre
            node = Node(id=node_id, x=x, y=y, map_id=given.map_id or usual_map, heading_deg=heading_deg)
        except ValidationError:
            remedy = "If the file is in millimetres, give --unit mm; otherwise move its origin."
            raise InputError(place, "it lies over 100 km from the origin", remedy) from None
        if node_id in floor.nodes:
            if floor.nodes[node_id].model_copy(update={"heading_deg": heading_deg}) != node:
                raise InputError(place, "two nodes in different places have this id", "Rename one, and its edges.")
            self._omissions.add("node", node_id, "listed more than once, and merged")
        if given.map_id is None:
            self._omissions.add("node", node_id, f"no mapId is given, so orders will say {quoted(usual_map)}")
        self._omissions.add_unused("node", node_id, given, position, *properties)
        floor.nodes[node_id] = node
        floor.node_captions[node_id] = caption(given, node_id)
        self._note_purposes(node_id, [action.action_type for each in properties for action in each.actions])

    def _heading_deg(self, node_id: str, thetas: list[float]) -> float | None:
        if len(set(thetas)) > 1:
            self._omissions.add("node", node_id, "the vehicle types have different headings, and the first is kept")
        if not thetas:
            return None
        if self._in_degrees:
            self._omissions.add("node", node_id, "some headings are too large for radians, so all are read as degrees")
        return round(math.remainder(thetas[0] if self._in_degrees else math.degrees(thetas[0]), 360), 9)

    def _add_lanes(self) -> None:
        floor, lanes = self._floor, Lanes(self._floor.nodes, self._per_metre, self._omissions)
        for edge in self._edges:
            if (properties := self._applying("edge", edge.edge_id, edge.properties)) is not None:
                lanes.add(edge, properties)
        if self._two_way:
            lanes.make_two_way()
        else:
            lanes.warn_of_no_way_back()
        floor.lanes, floor.lane_captions = lanes.lanes, lanes.captions
        if len(floor.load_sets) > 1:
            floor.warnings.append(
                f"edges take different kinds of load ({listed(floor.load_sets)}); name yours as layout.load_set"
            )

    def _add_station(self, station: lif.Station) -> None:
        nodes = [node for node in station.interaction_node_ids if node in self._floor.nodes]
        if len(nodes) < max(1, len(station.interaction_node_ids)):
            self._omissions.add("station", station.station_id, "an interaction node is not in the layout")
        self._omissions.add_unused("station", station.station_id, station)
        name = f"{station.station_type[:200]} {str(station.unused.get('stationName', ''))[:200]}"
        for node in nodes:
            self._note_purposes(node, re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
        words = "; ".join(filter(None, [station.station_type[:200], caption(station, station.station_id)]))
        self._floor.stops.append(Stop(station.station_id, nodes, words))

    def _note_purposes(self, node: str, words: list[str]) -> None:
        for purpose in filter(None, (_PURPOSES.get(folded(word[:200])) for word in words)):
            if purpose not in self._floor.purposes.setdefault(node, []):
                self._floor.purposes[node].append(purpose)

    def _check_geometry(self) -> None:
        floor = self._floor
        points = {node.id: (node.x, node.y) for node in floor.nodes.values()}
        ends = [(str(lane.path[0]), str(lane.path[1])) for lane in floor.lanes]
        lengths_m = [math.dist(points[start], points[end]) for start, end in ends]
        if lengths_m and median(lengths_m) > _LONGEST_USUAL_EDGE_M:
            floor.warnings.append(
                f"a typical edge is {median(lengths_m):,.0f} m long; if the file is not in metres, give --unit mm or cm"
            )
        if len(self._document.origins) > 1:
            floor.warnings.append(
                f"the file has {len(self._document.origins)} origins, but all coordinates are taken as from one"
            )
        joined = {node for both in ends for node in both}
        for node in floor.nodes:
            if node not in joined:
                self._omissions.add("node", node, "no edge leads there or away")


def _thetas(node: lif.Node, properties: list[lif.NodeProperties]) -> list[float]:
    return [theta for theta in (*(each.theta for each in properties), node.node_position.theta) if theta is not None]
