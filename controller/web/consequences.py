"""`GET /api/consequences`: what an action would do, in words, before it is done. Asking changes nothing."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from controller.parts import Parts
from controller.reach import CutOff
from controller.vehicle.life_words import Service
from controller.vehicle.state import VehicleState
from plant.files.wording import counted
from plant.operations import Action
from plant.site.findings import in_words

MOST_NAMED = 8


@dataclass
class Consequences:
    """What an action would do to the plant."""

    warnings: list[str] = field(default_factory=list)
    cut_off: dict[str, list[str]] = field(default_factory=lambda: CutOff([], [], [], [])._asdict())
    instead: Action | None = None  # a milder way to the same end


def consequences(parts: Parts, action: Action, target: str) -> Consequences | None:
    """None if the action has no such target."""
    state = parts.context.state
    weighed: dict[Action, tuple[Iterable[str], Callable[[Parts, str], Consequences]]] = {
        "close_lane": (parts.context.site.graph.edge_index, _of_closing_a_lane),
        "close_trailer": (state.trailers, _of_closing_a_trailer),
        "swap_trailer": (state.trailers, _of_a_swap),
        "station_out": (state.stations, _of_stopping_a_station),
        "vehicle_out": (state.vehicles, _of_stopping_a_vehicle),
        "vehicle_lifted": ([*state.vehicles, *state.strangers], _of_lifting),
    }
    if action not in weighed:
        return Consequences()
    targets, weigh = weighed[action]
    return weigh(parts, target) if target in targets else None


def _of_closing_a_lane(parts: Parts, edge_id: str) -> Consequences:
    context, edges = parts.context, parts.context.lane_of(edge_id)
    cut_off = parts.reach.cut_off_by(edges)
    warnings = list(_losses(parts, cut_off, "It cuts off"))
    if passing := [v.name for v in context.vehicles if not set(edges).isdisjoint(parts.traffic.held(v)[1])]:
        warnings.append(f"Released onto it already, and will still pass: {_named(passing)}.")
    return Consequences(warnings, cut_off._asdict())


def _of_closing_a_trailer(parts: Parts, trailer_id: str) -> Consequences:
    warnings = []
    if dropping := [vehicle.name for vehicle in _bound_for(parts, trailer_id) if vehicle.action]:
        warnings.append(f"{_named(dropping)} can no longer be turned away, and will still drop into it.")
    if parts.trailers.is_open(trailer_id) and (left := _without_a_trailer(parts, [trailer_id])):
        warnings.append(f"No other trailer is open for {_named(left)}. Those items will wait, and fill the belt.")
    return Consequences(warnings)


def _of_a_swap(parts: Parts, trailer_id: str) -> Consequences:
    bound = _bound_for(parts, trailer_id)
    if not bound:
        return Consequences()
    bags = _named(f"{vehicle.item} on {vehicle.name}" for vehicle in bound)
    text = (
        f"On the way to {trailer_id}: {counted(len(bound), 'bag')} ({bags}). What is dropped from now on counts to the"
        " next load. If the old trailer still stands there, close it first, and swap it when the last drop is done."
    )
    return Consequences([text], instead=None if parts.context.state.trailers[trailer_id].closed else "close_trailer")


def _of_stopping_a_station(parts: Parts, station_id: str) -> Consequences:
    station, line, warnings = parts.context.state.stations[station_id], parts.context.line_of[station_id], []
    if station.chute:
        warnings.append(f"In its chute, until it is back or they are resolved: {_named(station.chute)}.")
    if station.promised:
        warnings.append(f"Already on the way into its chute: {_named(station.promised)}.")
    others = [s for s in parts.stations.of_line[line.id] if s is not station and parts.stations.is_working(s)]
    if not others:
        warnings.append(f"It is the last station that works on {line.id}, so the line will take nothing in.")
    elif station.wanted and all(other.wanted != station.wanted for other in others):
        warnings.append(f"It is the only station for {station.wanted}. Those items circle until another takes them.")
    return Consequences(warnings)


def _of_stopping_a_vehicle(parts: Parts, name: str) -> Consequences:
    context, traffic, vehicle = parts.context, parts.traffic, parts.context.state.vehicles[name]
    answer = Consequences()
    if not vehicle.life.in_service or not traffic.is_placed(vehicle):
        return answer
    if vehicle.item:
        answer.warnings.append(f"It carries {vehicle.item}, which will be stranded on it.")
    if not traffic.is_in_berth(vehicle) and context.floor.exclusive:
        answer.warnings.append("It is not parked. It will stop on the floor, and the others must go round it.")
        nodes = len(context.site.graph.nodes)
        edges = [place - nodes for place in traffic.table.blocked_places(vehicle.index, 0) if place >= nodes]
        cut_off = parts.reach.cut_off_by(edges)
        answer.warnings += _losses(parts, cut_off, "Where it is now, it may cut off")
        answer.cut_off = cut_off._asdict()
    if vehicle.life.usable and not any(other.life.usable for other in context.vehicles if other is not vehicle):
        answer.warnings.append("It is the last vehicle that can work.")
    has_work_left = vehicle.item or not traffic.is_in_berth(vehicle)
    if has_work_left and vehicle.life.usable and vehicle.life.service is Service.IN:
        answer.instead = "vehicle_finish"
    return answer


def _of_lifting(parts: Parts, name: str) -> Consequences:
    vehicle = parts.context.state.vehicles.get(name)
    loaded = vehicle and vehicle.item
    return Consequences([f"It carries {loaded}. Take that off it, and resolve it."] if loaded else [])


def _losses(parts: Parts, cut_off: CutOff, opening: str) -> Iterator[str]:
    state, layout = parts.context.state, parts.context.site.layout
    kinds = zip(("station", "trailer", "parking place", "charger"), cut_off, strict=True)
    if named := [f"{kind}{'s' * (len(names) > 1)} {_named(names)}" for kind, names in kinds if names]:
        yield f"{opening} {'; '.join(named)}."
    if trapped := [item for station in cut_off.stations for item in state.stations[station].chute]:
        yield f"Trapped there: {_named(trapped)}."
    if cut_off.trailers and (left := _without_a_trailer(parts, cut_off.trailers)):
        yield f"No other trailer is open for {_named(left)}."
    if cut_off.chargers and len({*cut_off.chargers, *parts.reach.cut_off().chargers}) == len(layout.chargers):
        yield "No charger is left."


def _without_a_trailer(parts: Parts, lost: list[str]) -> list[str]:
    """The categories that would have none."""
    trailers, gone = parts.context.site.trailers, {*lost, *parts.reach.cut_off().trailers}
    left = {name for t in trailers if t.id not in gone and parts.trailers.is_open(t.id) for name in t.takes}
    return [name for t in trailers if t.id in lost for name in t.takes if name not in left]


def _bound_for(parts: Parts, trailer_id: str) -> list[VehicleState]:
    coming = parts.context.state.trailers[trailer_id].coming
    return [vehicle for vehicle in parts.context.vehicles if vehicle.item in coming]


def _named(names: Iterable[str]) -> str:
    return in_words(names, MOST_NAMED)
