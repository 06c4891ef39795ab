"""`GET /api/site`: what does not change while the controller runs."""

import os
from pathlib import Path

from controller.place_names import lane_in_words
from controller.web.watched import Watched
from plant.machine import Payload
from plant.operations import MEANINGS
from plant.site import Site


def floor_plan(watched: Watched) -> Payload:
    """Nodes go by their number in `nodes`, here and in the state."""
    site = watched.plant.controller.site
    graph, fleet = site.graph, site.fleet
    number = graph.node_index
    return {
        "name": site.name,
        "time_zone": site.time_zone or _computers_zone(),
        "categories": [category.id for category in site.categories],
        "nodes": [(node.id, node.x, node.y) for node in graph.nodes],
        "edges": [(edge.id, edge.start, edge.end) for edge in graph.edges],
        "curves": {
            edge.id: [(round(x, 3), round(y, 3)) for x, y in edge.curve.points] for edge in graph.edges if edge.curve
        },
        "building": site.building.model_dump() if site.building else None,
        "parking": [number[node] for node in site.layout.parking],
        "chargers": [number[node] for node in site.layout.chargers],
        "lines": [
            {
                **line.model_dump(include={"id", "path", "speed_mps", "manual_at_m"}),
                "loop_m": line.loop_m,
                "belt_items": line.belt_items,
                "stations": [{**station.model_dump(), "dock": number[station.dock]} for station in line.stations],
            }
            for line in site.lines
        ],
        "trailers": [{**trailer.model_dump(), "node": number[trailer.node]} for trailer in site.trailers],
        "fleet": fleet.model_dump(include={"diameter_m", "speed_mps", "battery"}),
        "actions": MEANINGS,
        "forecast_every_s": watched.forecast_every_s,
        "faults": dict(watched.faults),
    }


def lane_names(site: Site) -> dict[str, str]:
    """On a large floor this takes most of a second, so it is not for the controller's loop."""
    return {edge.id: lane_in_words(site, edge.id) for edge in site.graph.edges}


def _computers_zone() -> str | None:
    """Its IANA name, where the system tells it."""
    named = os.environ.get("TZ", "").removeprefix(":") or str(Path("/etc/localtime").resolve())
    _, in_database, name = named.rpartition("zoneinfo/")
    return name if in_database or not name.startswith("/") else None
