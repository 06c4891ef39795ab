"""One trouble for each closed lane or stopped vehicle that cuts something off, with all that it cuts off."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from controller.dispatch.work import Work
from controller.place_names import lane_in_words
from controller.watchdog.trouble import Trouble
from plant.site.findings import in_words

MOST_NAMED = 12


@dataclass(slots=True)
class _Lost:
    """What is cut off at one node."""

    in_words: list[str] = field(default_factory=list)
    items: list[str] = field(default_factory=list)
    vehicles: list[str] = field(default_factory=list)


def cut_offs(work: Work) -> Iterator[Trouble]:
    context, state, reach = work.context, work.context.state, work.reach
    if reach.is_whole or not (lost := _lost(work)):
        return
    # A vehicle that only stands because it finds no way is a consequence, unless nothing else is to blame.
    causes, by_cause = reach.causes(lost), dict[str, list[int]]()
    parked = {f"vehicle:{vehicle.name}" for vehicle in context.vehicles if work.traffic.is_in_berth(vehicle)}
    in_no_way = parked.difference(*causes.values())
    blocks = [name for name in reach.blocks() if name not in in_no_way] or list(reach.blocks())
    queued = {f"vehicle:{vehicle.name}" for vehicle in context.vehicles if vehicle.life.usable}
    first = [name for name in blocks if name not in queued] or blocks
    for node in lost:
        by_cause.setdefault(next((name for name in causes[node] if name in first), first[0]), []).append(node)
    for cause, nodes in by_cause.items():
        kind, _, subject = cause.partition(":")
        what = in_words((name for node in nodes for name in lost[node].in_words), MOST_NAMED)
        items = [item for node in nodes for item in lost[node].items if item in state.items]
        trapped = f" Trapped there: {in_words(items, MOST_NAMED)}." if items else ""
        vehicles = [vehicle for node in nodes for vehicle in lost[node].vehicles]
        after_s = context.site.timing.waiting_s / 6
        if kind == "lane":
            text = f"The{lane_in_words(context.site, subject)[3:]} is closed, which cuts off {what}.{trapped}"
            yield Trouble("lane_closed", subject, text, after_s, items, vehicles)
        else:
            text = f"Vehicle {subject} cuts off {what}.{trapped}"
            yield Trouble("vehicle_blocking", subject, text, after_s, items, vehicles)


def _lost(work: Work) -> dict[int, _Lost]:
    """By node. Parking places, and chargers but the last, can be done without."""
    context, state, reach = work.context, work.context.state, work.reach
    cut_off, index, lost = reach.cut_off(), context.site.graph.node_index, dict[int, _Lost]()

    def add(node: int, name: str, items: list[str]) -> None:
        there = lost.setdefault(node, _Lost())
        there.in_words.append(name)
        there.items += items

    for name in cut_off.stations:
        add(context.floor.docks[context.station_index[name]], f"station {name}", state.stations[name].chute)
    for trailer in cut_off.trailers:
        add(reach.trailer_node(trailer), f"trailer {trailer}", [])
    for station in state.stations.values():
        head = state.items[station.chute[0]] if station.chute and reach.has_station(station.id) else None
        if head and not any(reach.joins(station.id, trailer) for trailer in work.trailers.allowed(head)):
            for trailer in work.trailers.allowed(head):
                add(reach.trailer_node(trailer), f"the way from {station.id} to {trailer}", station.chute)
    if context.site.fleet.battery and len(cut_off.chargers) == len(context.floor.chargers):
        for charger in cut_off.chargers:
            add(index[charger], f"charger {charger}", [])
    for vehicle in context.vehicles:
        if vehicle.life.usable and work.is_trapped(vehicle):
            node = work.traffic.base_end(vehicle)
            add(node, f"vehicle {vehicle.name}", [vehicle.item] if vehicle.item else [])
            lost[node].vehicles.append(vehicle.name)
    return lost
