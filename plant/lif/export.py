"""Write a site's floor as LIF 1.0, under the node and edge ids that orders use."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from plant.site import Edge, Site
from plant.site.curve import trajectory_json
from plant.site.findings import lanes_in_words
from plant.timestamps import timestamp


class _Stop(NamedTuple):
    id: str
    node: str
    purpose: str
    actions: tuple[str, ...]


def lif_document(site: Site, unix_s: float) -> dict[str, Any]:
    """One layout for each map. Docks, trailer bays, chargers and parking places become stations."""
    graph, vehicle_type = site.graph, {"vehicleTypeId": f"{site.fleet.manufacturer}.{site.name}"}
    layouts: dict[str | None, dict[str, Any]] = {
        map_id: {"layoutId": map_id, "layoutVersion": "1", "nodes": [], "edges": [], "stations": []}
        for map_id in dict.fromkeys(node.map_id for node in graph.nodes)
    }

    actions: defaultdict[str, dict[str, None]] = defaultdict(dict)
    station_ids: set[str] = set()
    for stop in _stops(site):
        actions[stop.node] |= dict.fromkeys(stop.actions)
        station_id = stop.id if stop.id not in station_ids else f"{stop.purpose} {stop.id}"
        station_ids.add(station_id)
        station = {"stationId": station_id, "interactionNodeIds": [stop.node], "stationName": stop.purpose}
        layouts[graph.node(stop.node).map_id]["stations"].append(station)

    for node in graph.nodes:
        offered = [
            {"actionType": a, "requirementType": "CONDITIONAL", "blockingType": "HARD"} for a in actions[node.id]
        ]
        facing = {} if node.heading_deg is None else {"theta": math.radians(math.remainder(node.heading_deg, 360))}
        layouts[node.map_id]["nodes"].append(
            {
                "nodeId": node.id,
                "mapId": node.map_id,
                "nodePosition": {"x": node.x, "y": node.y},
                "vehicleTypeNodeProperties": [vehicle_type | facing | ({"actions": offered} if offered else {})],
            }
        )

    for edge in graph.edges:
        start, end = graph.nodes[edge.start], graph.nodes[edge.end]
        layouts[start.map_id]["edges"].append(
            {
                "edgeId": edge.id,
                "startNodeId": start.id,
                "endNodeId": end.id,
                "vehicleTypeEdgeProperties": [{**vehicle_type, "rotationAllowed": True, **dict(_rules(site, edge))}],
            }
        )

    meta = {
        "projectIdentification": site.name,
        "creator": "medsort",
        "exportTimestamp": timestamp(unix_s),
        "lifVersion": "1.0.0",
    }
    return {"metaInformation": meta, "layouts": list(layouts.values())}


def export_warnings(site: Site) -> Iterator[str]:
    yield "LIF has no place for the conveyor, the building, what each trailer takes, the rules or the fleet"
    lanes, load_set = dict(enumerate(site.layout.lanes)), site.layout.load_set
    if unused := lanes.keys() - {edge.lane for edge in site.graph.edges}:
        why = f"that loaded vehicles with {load_set} may not use, or " * bool(load_set)
        yield f"{lanes_in_words(unused)}: left out, as is any lane {why}that lies on an earlier one"
    if fitted := [number for number, lane in lanes.items() if lane.id and lane.trajectory and lane.trajectory.fit]:
        yield f"{lanes_in_words(fitted)}: the curve is written as it was given, and not as `fit` has moved it"


def _rules(site: Site, edge: Edge) -> Iterator[tuple[str, object]]:
    lane = site.layout.lanes[edge.lane]
    if edge.speed_mps:
        yield "maxSpeed", edge.speed_mps
    if lane.only or lane.load_sets:
        load_sets = {"loadSetNames": lane.load_sets} if lane.load_sets else {}
        yield "loadRestriction", {"unloaded": lane.only != "loaded", "loaded": lane.only != "empty", **load_sets}
    if (given := lane.trajectory) and edge.id == lane.id:
        # A maker's own edge goes back as it came, but for knots outside the range that LIF allows.
        first, *_, last = knots = given.all_knots
        knots = knots if first >= 0 and last <= 1 else [(knot - first) / (last - first) for knot in knots]
        yield "trajectory", trajectory_json(given.degree, knots, given.controls)
    elif edge.curve:
        yield "trajectory", edge.curve.as_json()


def _stops(site: Site) -> Iterator[_Stop]:
    yield from (_Stop(station.id, station.dock, "dock", ("pick",)) for station in site.stations)
    yield from (_Stop(trailer.id, trailer.node, "trailer", ("drop",)) for trailer in site.trailers)
    yield from (_Stop(node, node, "charger", ("startCharging", "stopCharging")) for node in site.layout.chargers)
    yield from (_Stop(node, node, "parking", ()) for node in site.layout.parking)
