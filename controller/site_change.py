"""Carrying the state over to a site whose floor has changed. What cannot be carried over is named, and refused.

Nodes and edges have other numbers afterwards, so all that must last is found again by where it lies.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from controller.context import Context
from controller.parts import Parts
from controller.state import Item, LineState, State
from controller.vehicle.life_words import Contact, Event
from controller.vehicle.state import NO_STOP, Stranger, Sync, VehicleState
from planner.routing import NOBODY
from plant.errors import InputError
from plant.site import Site
from plant.site.findings import in_words
from plant.site.nearness import Nearness, Spot

PLACE = "the stored state"
_SAME_M = 0.01
_STEP_M = 0.2


def carry_over(state: State, site: Site) -> None:
    """All but the vehicles' places, which `find_places` lays once there is a timetable."""
    if needs := list(dict.fromkeys(_missing(state, site))):
        problem = f"the changed site lacks what items that are under way need: {in_words(needs, 6)}"
        raise InputError(PLACE, problem, "Start with the earlier site, let those items be sorted, then change it.")
    state.closed_lanes = _closed_lanes(state, site)
    categories = [category.id for category in site.categories]
    for station in state.stations.values():
        station.category = station.category if station.category in categories else None
        station.wanted, station.clean_s = station.category, None
    for line in state.lines.values():
        if state.categories != categories:
            state.lines[line.id] = LineState(line.id, [], line.held, line.last_scan, line.last_scan_s)
    for vehicle in state.vehicles.values():
        vehicle.stop_step, vehicle.blocked_by, vehicle.vouched_node, vehicle.sync = NO_STOP, NOBODY, None, Sync()
        vehicle.post, vehicle.no_route_s = None, {}
    state.failed_chargers = {name: f for name, f in state.failed_chargers.items() if name in site.layout.chargers}
    state.routes, state.stopped, state.unmanned_zones, state.stations_fixed = {}, {}, [], False


def find_places(parts: Parts, held: dict[str, list[Spot]], curves: dict[str, dict[int, list[Spot]]]) -> None:
    """Each vehicle keeps all that it held: as places where those still exist, and otherwise as a footprint."""
    context, state, traffic = parts.context, parts.context.state, parts.traffic
    before, state.footprints = state.footprints, {}
    off_the_graph = {}
    for vehicle, dialect in zip(context.vehicles, parts.vehicle_link.dialects, strict=True):
        spots = held.get(vehicle.name, [])
        if vehicle.life.contact is Contact.UNSEEN and spots:
            traffic.place(vehicle, context.site.graph.node_index[dialect.vehicle.start])
            continue
        courses = _courses(spots, curves.get(vehicle.name, {}))
        nodes = [_node_at(context.nearness, spot) for spot in spots]
        edges = [_edge_along(context, ends, course) for ends, course in zip(pairwise(nodes), courses, strict=True)]
        if not traffic.hold_base(vehicle, nodes, edges):
            off_the_graph[vehicle.name] = _joined(spots, courses)
    for vehicle in context.vehicles:
        if vehicle.action is None:
            parts.jobs.end(vehicle)
    for vehicle in context.vehicles:
        parts.lives.tell(vehicle, Event.DOUBTED)
        traffic.mark_stuck(vehicle)
    for name, footprint in before.items():
        parts.footprints.mark(name, footprint.spot)
        if footprint.vague:
            nearest, marked = int(context.nearness.to_nodes_m(footprint.spot).argmin()), state.footprints.get(name)
            parts.footprints.mark_near(name, [nearest], marked.edges if marked else ())
    for name, spots in off_the_graph.items():
        parts.footprints.mark_along(name, _between(spots))


def leave_behind(state: State, gone: VehicleState) -> None:
    """A vehicle that is no longer in the fleet may still stand on the floor: it becomes a stranger."""
    name, spots = state.addresses.get(gone.name, gone.name), state.held.pop(gone.name, [])
    spots = _joined(spots, _courses(spots, state.held_curves.pop(gone.name, {})))
    footprint = state.footprints.pop(gone.name, None)
    state.stopped.pop(gone.name, None)
    if gone.life.contact is not Contact.UNSEEN and (spots or footprint):
        state.held[name] = [*spots, *([footprint.spot] if footprint and not spots else [])]
        state.strangers[name] = Stranger(*state.held[name][0][:2], gone.radio.heard_s)


def block_left_behind(parts: Parts, held: dict[str, list[Spot]]) -> None:
    for name, spots in held.items():
        if name in parts.context.state.strangers:
            parts.footprints.mark_along(name, _between(spots))


def _missing(state: State, site: Site) -> Iterator[str]:
    lines, stations = {line.id for line in site.lines}, {s.id: line.id for line in site.lines for s in line.stations}
    takes, categories = {t.id: t.takes for t in site.trailers}, {category.id for category in site.categories}
    for item in state.items.values():
        if item.line not in lines:
            yield f"the line {item.line}"
        if (station := _station_of(state, item)) and stations.get(station) != item.line:
            yield f"the station {station} on {item.line}"
        if not item.manual and item.category not in categories:
            yield f"the category {item.category}"
        elif not item.manual and not any(item.category in kinds for kinds in takes.values()):
            yield f"a trailer for {item.category}"
        for trailer in (item.trailer, None if item.manual else item.named_trailer):
            if trailer and item.category not in takes.get(trailer, ()):
                yield f"the trailer {trailer} for {item.category}"
    for vehicle in state.vehicles.values():
        if vehicle.action and vehicle.job and vehicle.job.station and vehicle.job.station not in stations:
            yield f"the station {vehicle.job.station}"


def _station_of(state: State, item: Item) -> str | None:
    return item.divert.diverter if item.divert and item.divert.diverter in state.stations else item.station


def _closed_lanes(state: State, site: Site) -> list[str]:
    """A lane that has kept its id stays closed. Otherwise, so do the edges that now lie along it."""
    nearness, closed = Nearness(site.graph), []
    for edge_id in state.closed_lanes:
        along = [edge_id] if edge_id in site.graph.edge_index else []
        for spot in [] if along else _between(state.closed_ends.get(edge_id, []))[1:-1]:
            if (away_m := nearness.to_edges_m(spot)).min() <= _SAME_M:
                along.append(site.graph.edges[away_m.argmin()].id)
        if not along:
            problem = f"the lane {edge_id} is closed, and the changed site has no lane there"
            raise InputError(PLACE, problem, "Start with the earlier site, open that lane, then change it.")
        closed += along
    return list(dict.fromkeys(closed))


def _node_at(nearness: Nearness, spot: Spot) -> int | None:
    to_nodes_m = nearness.to_nodes_m(spot)
    return int(to_nodes_m.argmin()) if to_nodes_m.min() <= _SAME_M else None


def _edge_along(context: Context, ends: tuple[int | None, int | None], course: list[Spot]) -> int | None:
    """Several edges may join two nodes, and one that has kept its nodes may have another shape."""
    start, end = ends
    joining = [] if start is None or end is None else context.site.graph.edges_between.get((start, end), [])
    inner = _between(course)[1:-1]
    return next((e for e in joining if all(context.nearness.to_edge_m(at, e) <= _SAME_M for at in inner)), None)


def _courses(nodes: list[Spot], curves: dict[int, list[Spot]]) -> list[list[Spot]]:
    """The line from each node of a base to the next."""
    return [curves.get(step, [*ends]) for step, ends in enumerate(pairwise(nodes))]


def _joined(nodes: list[Spot], courses: list[list[Spot]]) -> list[Spot]:
    return [*nodes[:1], *(spot for course in courses for spot in course[1:])]


def _between(spots: list[Spot]) -> list[Spot]:
    """The spots, with more along the straight lines from each to the next."""
    filled = spots[:1]
    for a, b in pairwise(spots):
        shares = np.linspace(0, 1, 3 + int(np.hypot(b.x - a.x, b.y - a.y) / _STEP_M))[1:].tolist()
        filled += [Spot(a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * share, b.map_id) for share in shares]
    return filled
