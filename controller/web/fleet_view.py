"""A vehicle as the dashboard draws it: its place, its released path, and its plan in time."""

from collections.abc import Iterator
from typing import Literal, get_args

from controller.parts import Parts
from controller.reasons import vehicle_reason
from controller.vehicle.life_tables import FREE_TASKS
from controller.vehicle.life_words import Contact
from controller.vehicle.state import NO_STOP, VehicleState
from controller.web.standstill import is_vehicle_stuck
from planner.routing.timetable import ARRIVE, DWELL, NODE, UNTIL
from plant.machine import Payload, Seconds

Status = Literal["working", "idle", "charging", "paused", "out", "fault", "unseen"]
STATUSES: tuple[Status, ...] = get_args(Status)
STEPS_BEYOND_BASE = 8  # enough to tell which way it went between two frames

Leg = tuple[str, str, Seconds]  # what it does, where that leads, and when it ends


def vehicle_view(parts: Parts, vehicle: VehicleState, now: Seconds, *, whole_route: bool = False) -> Payload:
    table, index = parts.traffic.table, vehicle.index
    route, base = table.ways[index, : table.count[index], NODE].tolist(), int(table.base[index])
    plan, end_s = [], now
    for kind, place, until_s in _legs(parts, vehicle, route) if route and vehicle.life.usable else ():
        end_s = max(end_s, until_s)
        plan.append((kind, place, round(end_s, 1)))
    return {
        "serial": vehicle.name,
        "status": _status(vehicle, fleet_paused=parts.context.state.fleet_paused),
        "stuck": is_vehicle_stuck(parts, vehicle),
        "free": parts.work.is_free(vehicle) and not parts.context.state.fleet_paused,
        "reason": vehicle_reason(parts, vehicle),
        "x": vehicle.x and round(vehicle.x, 2),
        "y": vehicle.y and round(vehicle.y, 2),
        "theta": round(vehicle.theta, 2),
        "battery_pct": round(vehicle.battery_pct, 1),
        "item": vehicle.item,
        "lifted": not route,
        "contact": vehicle.life.contact,
        "service": vehicle.life.service,
        "task": vehicle.life.task,
        "holds": list(vehicle.life.holds),
        "route": route if whole_route else route[: base + 1 + STEPS_BEYOND_BASE],
        "released": base,
        "plan": plan,
    }


def _status(vehicle: VehicleState, *, fleet_paused: bool) -> Status:
    if not vehicle.life.in_service:
        return "out"
    if vehicle.life.contact is Contact.UNSEEN:
        return "unseen"
    if vehicle.life.contact is Contact.SILENT or vehicle.alarmed_for:
        return "fault"
    if vehicle.paused or fleet_paused:
        return "paused"
    if vehicle.life.task not in FREE_TASKS:
        return "working"
    return "charging" if vehicle.charging else "idle"


def _legs(parts: Parts, vehicle: VehicleState, route: list[int]) -> Iterator[Leg]:
    """The times are as last planned. Bringing them up to date would change the controller's next decision."""
    context, job, step = parts.context, vehicle.job, vehicle.stop_step
    times = parts.traffic.table.times[vehicle.index]
    if job is None or step == NO_STOP:
        if len(route) > 1:
            kind = "charge" if job and job.kind == "charge" else "park"
            yield kind, context.site.graph.nodes[route[-1]].id, float(times[len(route) - 1, ARRIVE])
        return
    if job.kind == "fetch" and job.station:
        stop = times[step].tolist()
        yield "fetch", job.station, stop[ARRIVE]
        yield "load", job.station, max(stop[ARRIVE] + stop[DWELL], stop[UNTIL])
    if job.trailer and (node := context.floor.trailers[context.trailer_index[job.trailer]]) in route[step:]:
        stop = times[route.index(node, step)].tolist()
        yield "carry", job.trailer, stop[ARRIVE] + stop[DWELL]
