"""Making, saving and restoring the state, also for a site or a fleet that has changed since."""

import hashlib
import zlib
from collections.abc import Container
from dataclasses import replace

import orjson
from pydantic import TypeAdapter, ValidationError

from controller.agenda import Agenda
from controller.alarms import ONE_OFFS
from controller.line.link import device_keys
from controller.migration import from_format_1
from controller.parts import Parts
from controller.settings import Settings
from controller.site_change import PLACE, block_left_behind, carry_over, find_places, leave_behind
from controller.state import FORMAT, DeviceState, LineState, State, StationState, TrailerState
from controller.vehicle.state import Radio, VehicleState
from planner.routing import NOBODY
from plant.channel import Outbox
from plant.errors import InputError
from plant.machine import NEVER_S
from plant.site import Site
from plant.site.graph import Spot

_STATE = TypeAdapter(State)
_PRIOR_ITEMS = 4.0  # of each category, before any is scanned


def save(parts: Parts) -> bytes:
    context, graph, spot_of = parts.context, parts.context.site.graph, parts.context.nearness.spot_of
    state, closed = context.state, [graph.edges[graph.edge_index[edge_id]] for edge_id in context.state.closed_lanes]
    wire = (dialect.vehicle for dialect in parts.vehicle_link.dialects)
    whole = replace(
        state,
        routes=dict(zip(state.vehicles, parts.traffic.table.dump(), strict=True)),
        held={vehicle.name: [*map(spot_of, parts.traffic.held(vehicle)[0])] for vehicle in context.vehicles},
        held_curves={vehicle.name: curves for vehicle in context.vehicles if (curves := _held_curves(parts, vehicle))},
        closed_ends={edge.id: graph.course(edge) for edge in closed},
        addresses={vehicle.name: f"{vehicle.manufacturer}/{vehicle.serial}" for vehicle in wire},
        categories=list(context.category_index),
    )
    return orjson.dumps(whole, default=tuple, option=orjson.OPT_NON_STR_KEYS)


def restore(site: Site, settings: Settings, snapshot: bytes | None) -> State:
    """What the site has gained since is added. What it has lost is dropped, if no item depends on it."""
    # Ids start where another boot's are unlikely to be, since a vehicle may still know its last order.
    state = (
        _read(snapshot, site)
        if snapshot
        else State(next_id=zlib.crc32(settings.boot.encode()) % 900_000 * 1000 + 10**8)
    )
    if snapshot and _layout_digest(site) != state.layout_digest:
        carry_over(state, site)
    state.lines = {line.id: state.lines.get(line.id) or LineState(line.id, []) for line in site.lines}
    for line in state.lines.values():
        line.mix = line.mix or [_PRIOR_ITEMS] * len(site.categories)
    state.stations = {s.id: state.stations.get(s.id) or StationState(s.id) for s in site.stations}
    state.trailers = {t.id: state.trailers.get(t.id) or TrailerState(t.id) for t in site.trailers}
    state.devices = {key: state.devices.get(key) or DeviceState(Outbox(settings.boot)) for key in device_keys(site)}
    _fit_fleet(state, site, settings)
    _drop_orphaned_alarms(state, site)
    return state


def lay_routes(parts: Parts) -> None:
    """A vehicle that has never reported holds its start."""
    context, state, traffic = parts.context, parts.context.state, parts.traffic
    routes, held, curves, digest = state.routes, state.held, state.held_curves, _layout_digest(context.site)
    changed, context.now = state.layout_digest not in ("", digest), max(0.0, state.watched_s)
    state.routes, state.held, state.closed_ends, state.addresses, state.categories = {}, {}, {}, {}, []
    state.held_curves, state.layout_digest = {}, digest
    for vehicle, dialect in zip(context.vehicles, parts.vehicle_link.dialects, strict=True):
        if vehicle.name in routes:
            traffic.table.load(vehicle.index, routes[vehicle.name])
        elif not (routes or changed):  # one that joins a running plant holds nothing, since its start may be in use
            traffic.place(vehicle, context.site.graph.node_index[dialect.vehicle.start])
    if changed:
        find_places(parts, held, curves)
    block_left_behind(parts, held)
    traffic.close_edges()
    context.agenda = Agenda()


def _held_curves(parts: Parts, vehicle: VehicleState) -> dict[int, list[Spot]]:
    graph = parts.context.site.graph
    edges = (graph.edges[edge] for edge in parts.traffic.held(vehicle)[1])
    return {step: graph.course(edge) for step, edge in enumerate(edges) if edge.curve}


def _read(snapshot: bytes, site: Site) -> State:
    try:
        tree = orjson.loads(snapshot)
        if (version := tree["format"]) == 1:
            return _STATE.validate_python(from_format_1(tree, site.layout.map_id))
        if version != FORMAT:
            raise InputError(PLACE, f"it has format {version}, and this medsort reads {FORMAT}", "Upgrade medsort.")
        return _STATE.validate_json(snapshot)
    except (ValidationError, orjson.JSONDecodeError, KeyError, TypeError) as error:
        raise InputError(PLACE, "the snapshot is damaged", "Restore the data folder from a backup.") from error


def _layout_digest(site: Site) -> str:
    """Of all that the numbers and ids in a state refer to."""
    graph = site.graph
    facts = (
        [(node.id, node.x, node.y, node.map_id) for node in graph.nodes],
        [(edge.id, edge.start, edge.end) for edge in graph.edges],
        [(line.id, [(station.id, station.dock) for station in line.stations]) for line in site.lines],
        [(trailer.id, trailer.node, trailer.takes) for trailer in site.trailers],
        [category.id for category in site.categories],
        site.layout.berths,
        site.fleet.reach_m,
    )
    # Only sites that have such lanes get a further fact, so that the others keep the digest of their stored states.
    special = [
        (edge.id, edge.curve and edge.curve.as_json(), edge.only) for edge in graph.edges if edge.curve or edge.only
    ]
    return hashlib.sha256(orjson.dumps((*facts, special) if special else facts)).hexdigest()[:16]


def _fit_fleet(state: State, site: Site, settings: Settings) -> None:
    profiles, known, state.vehicles = site.all_profiles, state.vehicles, {}
    site.require_profile(settings.profile)
    fleet = site.vehicles(settings.vehicles)
    renumbered = list(known) != [listed.name for listed in fleet]
    for index, listed in enumerate(fleet):
        version = profiles[settings.profile or listed.profile].version
        new = VehicleState(listed.name, index, Radio(version, site.fleet.prefix(version)))
        state.vehicles[listed.name] = vehicle = known.pop(listed.name, new)
        vehicle.index = index
        if renumbered:
            vehicle.blocked_by = NOBODY
    state.unheard = []
    for gone in known.values():
        if gone.item or gone.loading:
            problem = f"vehicle {gone.name} carries an item, but is no longer in the fleet"
            raise InputError(PLACE, problem, "Start with the earlier --vehicles, and change it when that one is empty.")
        leave_behind(state, gone)


def _drop_orphaned_alarms(state: State, site: Site) -> None:
    """Nothing could ever clear an alarm about what the plant no longer has."""
    subjects: dict[str, Container[str]] = {
        "vehicle": {*state.vehicles, *state.strangers},
        "charger": site.layout.chargers,
        "lane": state.closed_lanes,
        "line": state.lines,
        "station": state.stations,
        "trailer": state.trailers,
        "device": state.devices,
    }
    for alarm in list(state.alarms.values()):
        known = subjects.get(alarm.kind.partition("_")[0])
        if alarm.kind == "lane_slow":
            known = site.graph.edge_index
        if known is not None and alarm.kind not in ONE_OFFS and alarm.subject not in known:
            del state.alarms[alarm.id]
            state.alarms_sent_s = NEVER_S
