"""A LIF file of version 0.11, 1.0 or 2.0, read as leniently as real files need: the official examples fail the schema.

Each model names only the keys that medsort uses. The others stay in `model_extra`, to be reported.
"""

from typing import Any, Self

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_camel

from plant.site.table import Name

# Exporters spell "not given" in all of these ways.
_NOTHING: tuple[object, ...] = (None, "", "None", "null", [], {})
_EDGE_PROPERTIES = ("vehicleTypeEdgeProperties", "mobileRobotTypeEdgeProperties")
_OF_PROPERTIES = ("trajectory", "loadRestriction", "maxSpeed", "maximumSpeed")


def _any_of(*keys: str) -> Any:
    return Field([], validation_alias=AliasChoices(*keys))


class Part(BaseModel):
    """The base of every object in a LIF file. Keys that it does not know are kept, to be reported."""

    model_config = ConfigDict(alias_generator=to_camel, extra="allow", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        return {key.strip(): value for key, value in given.items() if value not in _NOTHING}

    @property
    def unused(self) -> dict[str, Any]:
        return self.model_extra or {}


class Position(Part):
    """A point in a layout."""

    x: float
    y: float


class Action(Part):
    """An action that a vehicle may or must carry out at a node or on an edge."""

    action_type: str
    requirement_type: str = ""
    required: bool = False
    action_parameters: list[object] = []

    @property
    def is_required(self) -> bool:
        return self.required or self.requirement_type.upper() == "REQUIRED"


class RobotType(Part):
    """A maker's series of vehicles."""

    manufacturer: str = ""
    series_name: str = ""


class Properties(Part):
    """What holds on one node or edge for some types of vehicle."""

    vehicle_type_id: str = ""
    vehicle_type_ids: list[str] = []
    mobile_robot_types: list[RobotType] = []
    actions: list[Action] = _any_of("actions", "feasibleActions")

    @property
    def types(self) -> list[str]:
        robots = (f"{robot.manufacturer}.{robot.series_name}" for robot in self.mobile_robot_types)
        return [name for name in (self.vehicle_type_id, *self.vehicle_type_ids, *robots) if name]


class NodeProperties(Properties):
    """What holds at a node for one type of vehicle."""

    theta: float | None = None


class ControlPoint(Position):
    """A weighted point of a trajectory."""

    weight: float = 1.0


class Trajectory(Part):
    """The course of a curved edge, as NURBS."""

    degree: int = 1
    knot_vector: list[float] = []
    control_points: list[ControlPoint] = []


class LoadRestriction(Part):
    """Whether loaded and empty vehicles may use an edge."""

    loaded: bool = True
    unloaded: bool = True
    load_set_names: list[Name] = []


class EdgeProperties(Properties):
    """What holds on an edge for one type of vehicle."""

    trajectory: object = None  # read apart, so that a broken one costs only its edge
    load_restriction: LoadRestriction | None = None
    max_speed: float | None = Field(None, validation_alias=AliasChoices("maxSpeed", "maximumSpeed"))


class Pose(Position):
    """A point with a heading."""

    theta: float | None = None  # not in the standard, but orders have it here


class Node(Part):
    """A node of a layout."""

    node_id: Name
    map_id: Name | None = None
    node_position: Pose
    properties: list[NodeProperties] = _any_of("vehicleTypeNodeProperties", "mobileRobotTypeNodeProperties")


class Edge(Part):
    """A one-way edge between two nodes."""

    edge_id: Name
    start_node_id: str
    end_node_id: str
    properties: list[EdgeProperties] = _any_of(*_EDGE_PROPERTIES)

    @model_validator(mode="before")
    @classmethod
    def _with_properties_in_place(cls, given: object) -> object:
        """Tools that think in VDA 5050 orders put on the edge itself what LIF has for each type of vehicle."""
        if not isinstance(given, dict):
            return given
        own = {key: given[key] for key in _OF_PROPERTIES if given.get(key) not in _NOTHING}
        key = next((key for key in _EDGE_PROPERTIES if given.get(key) not in _NOTHING), _EDGE_PROPERTIES[0])
        listed = [{}] if given.get(key) in _NOTHING else given[key]
        if not own or not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
            return given
        filled = [each | {name: own[name] for name in own if each.get(name) in _NOTHING} for each in listed]
        return {name: value for name, value in given.items() if name not in own} | {key: filled}


class Station(Part):
    """A place where vehicles do something, with the nodes from which they do it."""

    station_id: str
    interaction_node_ids: list[str] = []
    station_type: str = ""  # not in the standard, but common


class Layout(Part):
    """The nodes, edges and stations of one floor."""

    layout_id: Name = "floor"
    nodes: list[Node] = []
    edges: list[Edge] = []
    stations: list[Station] = []


class Origin(Part):
    """A group of layouts that share their coordinates."""

    layouts: list[Layout] = []


class Document(Part):
    """A whole LIF file."""

    meta_information: dict[str, object] = {}
    layouts: list[Layout] = []
    origins: list[Origin] = []

    @property
    def all_layouts(self) -> list[Layout]:
        return [*self.layouts, *(layout for origin in self.origins for layout in origin.layouts)]

    @model_validator(mode="after")
    def _has_nodes(self) -> Self:
        if not any(layout.nodes for layout in self.all_layouts):
            raise ValueError("this is no LIF layout: it has no `layouts` with `nodes`")
        return self
