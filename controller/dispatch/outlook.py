"""The plant's present state as the arrays that the rolling horizon plans on."""

from collections import Counter
from itertools import cycle
from typing import NamedTuple

import numpy as np

from controller.dispatch.station_search import FULL_BELT
from controller.dispatch.work import Work
from controller.fleet.jobs import RETIME_S
from controller.state import Item, StationState
from controller.vehicle.life_tables import INBOUND_TASKS, ITEM_TASKS
from controller.vehicle.state import NO_STOP, VehicleState
from planner.horizon import Drops, Openings, Queue

EBB_S = 8.0  # a stream has ebbed after so long without a scan, unless the belt is full
MANIFEST_ITEMS = 128
MANIFEST_S = 180.0
OVERDUE_S = 60.0  # a scanner that is this late with the next item has stopped


class OpenItems(NamedTuple):
    """The items that still need a vehicle: as arrays for the planner, and as a list in the same order."""

    queue: Queue
    items: list[Item | None]  # None for one that only the manifest has told of
    circling: bool  # more items ride the belt for want of a chute


class OpenVehicles(NamedTuple):
    """The vehicles that could take an item: as arrays for the planner, and as a list in the same order."""

    openings: Openings
    vehicles: list[VehicleState]
    loaded: list[tuple[int, float]]  # for those that carry an item: the trailer, and when the item will be in it


def open_items(work: Work, stations: list[StationState]) -> OpenItems:
    """`Queue.station` counts within `stations`."""
    context, now, is_urgent = work.context, work.context.now, work.items.is_urgent
    weights = context.weights
    loose = [item for item in context.state.items.values() if item.stage == "belt" and not item.divert]
    backlog = Counter((item.line, item.category) for item in loose)
    urgent = {(item.line, item.category) for item in loose if is_urgent(item)}
    serving = Counter((context.line_of[station.id].id, station.wanted) for station in stations)
    ebbed = _ebbed(work)
    rows: list[tuple[int, int, float, float]] = []
    items: list[Item | None] = []
    for number, station in enumerate(stations):
        queue = list(work.queue_of(station)) if work.can_deliver(station) else []
        if not queue:
            continue
        kind, index = (context.line_of[station.id].id, queue[0][0].category), context.station_index[station.id]
        share, is_draining = backlog[kind] / max(1, serving[kind]), station.wanted != station.category
        if kind[0] in ebbed:
            awaited = backlog[kind[0], station.wanted or ""]
            shared_s = weights.last_items * _work_left_s(work, station, len(queue), share, awaited)
        else:
            shared_s = weights.backlog_s * share * (not is_draining)
        shared_s += weights.draining_s * is_draining
        neglect_s = weights.neglect * (now - station.unserved_s) ** 2 if station.chute else 0.0
        # An urgent item lends its urgency to all that must be picked before it.
        urgent_at = [n for n, (item, _) in enumerate(queue) if is_urgent(item)]
        urgent_until = max(urgent_at, default=0 if kind in urgent else -1)
        for n, (item, ready_s) in enumerate(queue):
            credit_s = shared_s + neglect_s * (n == 0) + weights.urgent_s * (n <= urgent_until)
            rows.append((number, _likely_trailer(work, index, item.category, item.named_trailer), ready_s, credit_s))
            items.append(item)
    if context.settings.manifest:
        rows += (announced := _announced(work, stations))
        items += [None] * len(announced)
    station_at, trailer_at, ready_at_s, credit_at_s = np.array(rows).reshape(-1, 4).T.copy()
    open_queue = Queue(station_at.astype(np.int64), trailer_at.astype(np.int64), ready_at_s, credit_at_s)
    return OpenItems(open_queue, items, any(not item.manual for item in loose))


def _ebbed(work: Work) -> list[str]:
    """The lines on which a rush is ending. The dock with most to do then decides when it is over."""
    context = work.context
    silent = [line for line in context.site.lines if context.now - context.state.lines[line.id].last_scan_s > EBB_S]
    if not silent or not context.floor.exclusive or context.is_quiet():
        return []
    return [line.id for line in silent if len(work.conveyor.on_belt(line)) < FULL_BELT * line.belt_items]


def _work_left_s(work: Work, station: StationState, queued: int, share: float, awaited: int) -> float:
    """`share` is of the items on the belt of its present category, and `awaited` counts those of its next.

    A station that another category waits for has more left than the others of its present category. Or that category
    would have to circle until they were all done.
    """
    context = work.context
    cycle_s = context.floor.driving.cycle_s.item(context.station_index[station.id])
    if station.wanted == station.category:
        return (queued + share) * cycle_s
    if not awaited:
        return queued * cycle_s
    return (queued + share + 1 + awaited) * cycle_s + context.site.rules.changeover_s


def _announced(work: Work, stations: list[StationState]) -> list[tuple[int, int, float, float]]:
    """The manifest's next items, each at a station of its category, when the scanner can let it through.

    None counts at a station that cannot deliver, or behind a scanner that has stopped. Its vehicle would stand at the
    dock, perhaps in the way of the very vehicle that could end the hold-up.
    """
    context, state = work.context, work.context.state
    delivering = [work.can_deliver(station) for station in stations]
    turns = {}
    for line in context.site.lines:
        for category in context.category_index:
            numbers = [
                n for n, s in enumerate(stations) if context.line_of[s.id] is line and work.stations.takes(s, category)
            ]
            turns[line.id, category] = cycle(numbers or [-1])
    free_s = {
        line.id: max(context.now, state.lines[line.id].last_scan_s + line.induction_s) for line in context.site.lines
    }
    rows, first, stopped = [], state.totals.scanned, set()
    for count, arrival in enumerate(context.settings.manifest[first : first + MANIFEST_ITEMS], first):
        line = context.lines.get(arrival.line or "", context.site.lines[count % len(context.lines)])
        due_s = state.manifest_s + arrival.time_s
        late_s = context.now - max(due_s, state.lines[line.id].last_scan_s + line.induction_s)
        if late_s > OVERDUE_S and context.floor.exclusive:
            stopped.add(line.id)
        if line.id in stopped:
            continue
        scanned_s = max(due_s, free_s[line.id])
        if scanned_s > context.now + MANIFEST_S:
            break
        free_s[line.id] = scanned_s + line.induction_s
        number = next(turns.get((line.id, arrival.category), iter([-1])))
        if number >= 0 and delivering[number] and context.site.fleet.can_carry(arrival.weight_kg):
            index = context.station_index[stations[number].id]
            trailer = _likely_trailer(work, index, arrival.category, arrival.trailer)
            rows.append((number, trailer, scanned_s + line.ride_s(context.site.stations[index]), 0.0))
    return rows


def open_vehicles(work: Work, margin: float = 0.0) -> OpenVehicles:
    """Where and when each vehicle comes free. One that is on its way to a dock can go nowhere else.

    The others are taken to need a share `margin` longer than on empty lanes.
    """
    context, floor, traffic, now = work.context, work.context.floor, work.traffic, work.context.now
    fleet, weights = context.site.fleet, context.weights
    traffic.refresh(stale_s=RETIME_S if floor.real_size else 1e-9)
    ahead, overlooked_s = traffic.prospects(), weights.overlooked_s * floor.exclusive
    vehicles: list[VehicleState] = []
    places, from_s, only, loaded = [], [], {}, []
    for index, vehicle in enumerate(context.vehicles):
        job = vehicle.job
        if job is None or vehicle.life.task not in ITEM_TASKS:
            if not work.is_free(vehicle):
                continue
            place, time_s = ahead.base_place[index], ahead.base_s[index]
        elif not vehicle.life.usable or vehicle.stop_step == NO_STOP:
            continue
        elif job.station and vehicle.life.task in INBOUND_TASKS:
            place = ahead.stop_place[index]
            time_s = max(ahead.stop_s[index] - min(ahead.delay_s[index], overlooked_s), now - fleet.dock_s)
            only[len(vehicles)] = context.station_index[job.station]
        elif not work.is_fit(vehicle):
            continue
        elif job.station:
            trailer, time_s = _after_loading(work, vehicle, context.state.stations[job.station])
            place = floor.trailers[trailer]
            loaded.append((trailer, time_s))
        else:
            place, time_s = ahead.stop_place[index], max(now, ahead.stop_s[index] + fleet.drop_s) + floor.network.stop_s
            loaded.append((context.trailer_index[job.trailer or ""], time_s - floor.network.stop_s))
        vehicles.append(vehicle)
        places.append(place)
        from_s.append(time_s)
    empty_s = floor.to_pickup_s[places]
    reach_s = empty_s + np.array(from_s)[:, None]
    if margin:
        loose = [row not in only for row in range(len(vehicles))]
        reach_s[loose] += margin * (reach_s[loose] - now)
    if only:
        rows, columns = list(only), list(only.values())
        own_s = reach_s[rows, columns]
        reach_s[rows] = np.inf
        reach_s[rows, columns], empty_s[rows, columns] = own_s, -weights.loyalty_s * floor.real_size
    for row, vehicle in enumerate(vehicles):
        if vehicle.no_route_s and row not in only:
            reach_s[row, [context.station_index[station] for station in work.out_of_reach(vehicle)]] = np.inf
    began_s = [station.loading.since_s if station.loading else -np.inf for station in context.state.stations.values()]
    openings = Openings(reach_s, empty_s, np.maximum(now, began_s + floor.driving.cycle_s))
    return OpenVehicles(openings, vehicles, loaded)


def open_drops(work: Work, items: list[Item | None], loaded: list[tuple[int, float]]) -> Drops:
    """An item whose label names its trailer has no other. A trailer that is full, closed or cut off relieves none."""
    floor, index = work.context.floor, work.context.category_index
    kinds = np.array([index.get(item.category, -1) if item and not item.named_trailer else -1 for item in items], int)
    trailer, done_s = np.array(loaded).reshape(-1, 2).T.copy()
    takes = floor.takes[kinds] * (kinds >= 0)[:, None] * _usable_trailers(work)
    return Drops(floor.drop_cycle_s, takes, trailer.astype(np.int64), done_s)


def _after_loading(work: Work, vehicle: VehicleState, station: StationState) -> tuple[int, float]:
    """At which trailer and when a vehicle that is still under the arm will have dropped its item."""
    context, index = work.context, work.context.station_index[station.id]
    loading = station.loading if vehicle.loading else None
    item = context.state.items.get(loading.item if loading else vehicle.item or "")
    trailer = _likely_trailer(work, index, item.category, item.named_trailer) if item else 0
    began_s = loading.since_s if loading else context.now - context.site.stations[index].handling_s
    return trailer, began_s + float(context.floor.driving.carry_s[index, trailer])


def _likely_trailer(work: Work, station: int, category: str, named: str | None) -> int:
    """The nearest that can take the item now, or else the nearest for its category."""
    context, floor = work.context, work.context.floor
    if named in context.trailer_index:
        return context.trailer_index[named]
    kind = context.category_index.get(category, 0)
    nearest = int(floor.nearest_trailer[station, kind])
    if work.trailers.is_usable(context.site.trailers[nearest].id):
        return nearest
    round_trip_s = floor.driving.carry_s[station] + floor.driving.return_s[:, station]
    others = np.flatnonzero(floor.takes[kind] * _usable_trailers(work))
    return int(others[round_trip_s[others].argmin()]) if len(others) else nearest


def _usable_trailers(work: Work) -> list[bool]:
    return [work.trailers.is_usable(trailer.id) for trailer in work.context.site.trailers]
