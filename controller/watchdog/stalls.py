"""Items that get no further, although no known cause holds them. Waiting for a busy fleet is no stall."""

from collections.abc import Iterator

from controller.dispatch.work import Work
from controller.line.stations import TURN_S
from controller.state import Item, StationState
from controller.vehicle.life_tables import ITEM_TASKS
from controller.vehicle.life_words import Task
from controller.vehicle.state import VehicleState
from controller.watchdog.causes import Causes
from controller.watchdog.trouble import Trouble, waiting
from plant.site import Line
from plant.site.findings import in_words

SURE_S = 10.0
IN_ANY_CASE = 20  # times `waiting_s`: however busy the fleet is


def stalls(work: Work, causes: Causes) -> Iterator[Trouble]:
    context = work.context
    if not context.state.items or causes.is_fleet_stopped():
        return
    for station in context.state.stations.values():
        if station.chute and _has_stalled(work, station):
            text = f"Nothing is being fetched from {station.id}. In its chute: {in_words(station.chute)}."
            yield Trouble("station_waiting", station.id, text, SURE_S)
    for line in context.site.lines:
        if items := _circling(work, line):
            categories = in_words(item.category for item in items)
            what = f"{waiting(len(items))} on the belt of {line.id} with no station for {categories}"
            yield Trouble("line_waiting", line.id, f"{what}: {in_words(item.id for item in items)}.", SURE_S)


def _has_stalled(work: Work, station: StationState) -> bool:
    context, waiting_s = work.context, work.context.site.timing.waiting_s
    unserved_s = context.now - station.unserved_s
    if unserved_s < waiting_s or not work.stations.is_working(station) or not work.stations.can_drain(station):
        return False
    if unserved_s >= IN_ANY_CASE * waiting_s:
        return True
    moving = [v for v in context.vehicles if v.life.task in ITEM_TASKS and context.now - v.moved_s < waiting_s / 3]
    in_a_jam = [v for v in context.vehicles if v.life.task is Task.TO_DOCK and context.now - v.moved_s >= waiting_s]
    if _any_bound_for(station, in_a_jam) or _any_bound_for(station, _overdue(work, station)):
        return True  # another that is on its way may only be creeping up to the same jam
    if _any_bound_for(station, moving):
        return False
    # In a rush, some vehicle is often free for a moment between two items.
    unused = (v for v in context.vehicles if work.is_free(v) and context.now - v.life.task_s >= waiting_s / 3)
    return not moving or any(unused) or bool(in_a_jam)


def _overdue(work: Work, station: StationState) -> list[VehicleState]:
    """Those that set off for a dock so long ago that they could have come here twice from the furthest trailer."""
    context = work.context
    way_s = context.floor.driving.return_s[:, context.station_index[station.id]].max()
    by_s = context.now - max(context.site.timing.waiting_s, 2 * way_s)
    return [v for v in context.vehicles if v.life.task is Task.TO_DOCK and max(v.life.task_s, v.halted_s) <= by_s]


def _any_bound_for(station: StationState, vehicles: list[VehicleState]) -> bool:
    return any(vehicle.job and vehicle.job.station == station.id for vehicle in vehicles)


def _circling(work: Work, line: Line) -> list[Item]:
    """The items of each category of which none has left the belt, while no chute of it has any to give."""
    context, stations = work.context, work.stations.of_line[line.id]
    left_s, waiting_s = context.state.lines[line.id].left_s, context.site.timing.waiting_s
    old = [item for item in work.conveyor.on_belt(line) if context.now - item.scanned_s >= waiting_s]
    found = []
    for category in dict.fromkeys(item.category for item in old if not (item.manual or item.stranded)):
        items = [item for item in old if item.category == category and work.trailers.has_one_for(item)]
        able = [s for s in stations if work.stations.is_working(s) and work.stations.may_serve(s, category)]
        # A category may have to wait for its turn at a station, for the changeover, and for the belt to come round.
        turns_s = len(context.site.categories) * (max(TURN_S, 2 * line.loop_s) + context.site.rules.changeover_s)
        patience_s = waiting_s + (turns_s + line.loop_s if able else 0.0)
        since_s = max(left_s.get(category, 0.0), *(item.scanned_s for item in items[:1]), 0.0)
        if context.now - since_s >= patience_s and not any(s.chute and s.wanted == category for s in able):
            found += items
    return found
