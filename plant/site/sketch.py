"""As much of a site as can be drawn, also from a file that is refused."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from pydantic import TypeAdapter, ValidationError

from plant.site.brief import Door
from plant.site.building import Building, Obstacle
from plant.site.fleet import Fleet
from plant.site.graph import LaneGraph
from plant.site.layout import Lane, Layout, Node
from plant.site.load import is_building_file
from plant.site.model import Line, Site, Station, Trailer
from plant.site.table import Name, Point, Table

Part = TypeVar("Part", bound=Table)


@dataclass(frozen=True, slots=True)
class Sketch:
    """What can be drawn of a site. Every node that it names is in `graph`."""

    name: str
    graph: LaneGraph
    parking: list[str]
    chargers: list[str]
    lines: list[Line]
    trailers: list[Trailer]
    building: Building | None
    diameter_m: float

    @classmethod
    def of(cls, site: Site) -> Self:
        berths = site.layout.parking, site.layout.chargers
        return cls(site.name, site.graph, *berths, site.lines, site.trailers, site.building, site.fleet.diameter_m)

    @classmethod
    def salvaged(cls, document: dict[str, Any]) -> Self:
        """Each table that is valid once its unknown keys are gone, and that names only nodes that exist."""
        if is_building_file(document):
            document = document | _doors_as_trailers(document)
        layout = _table(document.get("layout"))
        graph = _graph(layout)
        parking, chargers = (
            [node for node in _value(list[str], layout.get(key)) or [] if node in graph.node_index]
            for key in ("parking", "chargers")
        )
        trailers = [t for t in _parts(Trailer, document.get("trailers")) if t.node in graph.node_index]
        fleet = _part(Fleet, {"count": 1, "diameter_m": _table(document.get("fleet")).get("diameter_m", 0)})
        given = _table(document.get("building"))
        obstacles = list({obstacle.id: obstacle for obstacle in _parts(Obstacle, given.get("obstacles"))}.values())
        building = _part(Building, given | {"obstacles": obstacles})
        name, lines = _value(Name, document.get("name")) or "site", list(_lines(document.get("lines"), graph))
        return cls(name, graph, parking, chargers, lines, trailers, building, fleet.diameter_m if fleet else 0.0)


def _doors_as_trailers(document: dict[str, Any]) -> dict[str, Any]:
    doors = _parts(Door, document["doors"])
    return {
        "layout": {"nodes": [{"id": door.id, "x": door.at[0], "y": door.at[1]} for door in doors]},
        "trailers": [{"id": door.id, "node": door.id, "takes": door.takes or ["to be chosen"]} for door in doors],
    }


def _graph(given: dict[str, Any]) -> LaneGraph:
    nodes = list({node.id: node for node in _parts(Node, given.get("nodes"))}.values())
    settings = {key: given[key] for key in ("map_id", "node_spacing_m", "load_set") if key in given}
    bare = {"parking": ["none"], "nodes": nodes, "lanes": []}
    layout = _part(Layout, bare | settings) or Layout.model_validate(bare)
    graph = LaneGraph(layout)
    for number, table in enumerate(_list(given.get("lanes"))):
        if lane := _part(Lane, table):
            with suppress(ValueError):
                graph.add_lane(number, lane)
    return graph


def _lines(tables: object, graph: LaneGraph) -> Iterator[Line]:
    for table in map(_table, _list(tables)):
        if len(path := _value(list[Point], table.get("path")) or []) >= 2:
            stations = [s for s in _parts(Station, table.get("stations")) if s.dock in graph.node_index]
            name, manual_at_m = _value(Name, table.get("id")) or "", _value(float, table.get("manual_at_m"))
            manual_at_m = manual_at_m if manual_at_m and math.isfinite(manual_at_m) else 0.0
            yield Line.model_construct(id=name, path=path, speed_mps=1.0, manual_at_m=manual_at_m, stations=stations)


def _parts(model: type[Part], tables: object) -> list[Part]:
    return [part for table in _list(tables) if (part := _part(model, table))]


def _part(model: type[Part], table: object) -> Part | None:
    try:
        return model.model_validate({key: value for key, value in _table(table).items() if key in model.model_fields})
    except ValidationError:
        return None


def _value(kind: Any, given: object) -> Any:
    try:
        return TypeAdapter(kind).validate_python(given)
    except ValidationError:
        return None


def _table(given: object) -> dict[str, Any]:
    return given if isinstance(given, dict) else {}


def _list(given: object) -> list[object]:
    return given if isinstance(given, list) else []
