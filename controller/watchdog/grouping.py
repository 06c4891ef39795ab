"""Which alarm follows from which, so that the operator sees to the cause first."""

from controller.alarms import Alarms
from controller.dispatch.work import Work
from controller.state import Item
from controller.trailers import full_in_words
from controller.vehicle.life_words import Task
from controller.vehicle.state import VehicleState
from controller.watchdog.causes import Causes, stopping_the_line
from controller.watchdog.trouble import Trouble
from planner.routing import NOBODY
from plant.alarms import Alarm

TOGETHER_S = 3.0
_OF_A_VEHICLE = (
    "vehicle_silent",
    "vehicle_error",
    "vehicle_stalled",
    "vehicle_misplaced",
    "vehicle_obstructing",
    "vehicle_unknown",
    "vehicle_blocking",
    "vehicle_battery",
    "vehicle_waiting",
)


def group(work: Work, alarms: Alarms, causes: Causes, troubles: list[Trouble]) -> None:
    """A cause has no cause itself, so groups are one level deep."""
    state, held_up = work.context.state, causes.without_a_trailer()
    standing = {key: alarm for key, alarm in state.alarms.items() if not alarm.ended}
    by_id = {trouble.alarm_id: trouble for trouble in troubles}
    alarmed = [by_id[key] for key in standing if key in by_id]
    direct = {
        key: next((c for c in _candidates(work, alarm, held_up, alarmed) if c in standing), key)
        for key, alarm in standing.items()
    }
    for key, alarm in state.alarms.items():
        chain = [key]
        while direct.get(chain[-1], key) not in chain:
            chain.append(direct[chain[-1]])
        in_a_circle = direct.get(chain[-1], key) != chain[-1]
        root = min(chain) if in_a_circle and direct.get(chain[-1]) == key else chain[-1]
        alarms.relate(alarm, root if root != key else None)
    for full in (alarm for alarm in standing.values() if alarm.kind == "trailer_full"):
        text, items = full_in_words(state.trailers[full.subject]), held_up.get(full.subject)
        alarms.reword(full.id, f"{text} {stopping_the_line(items)}" if items else text)


def _candidates(work: Work, alarm: Alarm, held_up: dict[str, list[Item]], troubles: list[Trouble]) -> list[str]:
    """The ids of the alarms that would explain this one, the likeliest first."""
    state, kind = work.context.state, alarm.kind
    of_the_plant = [f"fleet_stopped:{work.context.site.name}", f"fleet_charging:{work.context.site.name}"]
    if kind == "vehicle_waiting" and (vehicle := state.vehicles.get(alarm.subject)):
        return _of_vehicle(alarm.subject, before=kind) + _of_vehicle(_waits_for(work, vehicle))
    if kind in _OF_A_VEHICLE:
        return _of_vehicle(alarm.subject, before=kind) + of_the_plant[1:] * (kind == "vehicle_battery")
    if kind in ("item_stranded", "item_overdue") and (item := state.items.get(alarm.subject)):
        found = _of_vehicle(item.vehicle or "") if item.stage == "vehicle" else _of_station(item.station or "")
        if kind == "item_stranded":
            return found
        trailers = [trailer for trailer, items in held_up.items() if item in items]
        found += [f"{why}:{trailer}" for trailer in trailers for why in ("trailer_full", "trailer_closed")]
        found += [trouble.alarm_id for trouble in troubles if item.id in trouble.trapped_items]
        return [f"item_stranded:{item.id}", *found, *of_the_plant]
    if kind == "fleet_stopped" and not state.fleet_paused:
        return [trouble.alarm_id for name in state.vehicles for trouble in troubles if name in trouble.trapped_vehicles]
    if kind == "station_waiting" and not any(map(work.is_free, work.context.vehicles)):
        loads = {vehicle.item for vehicle in work.context.vehicles if vehicle.life.task is Task.WAITING_LOADED}
        trailers = [trailer for trailer, items in held_up.items() if any(item.id in loads for item in items)]
        return [f"{why}:{trailer}" for trailer in trailers for why in ("trailer_full", "trailer_closed")]
    if kind == "device_offline":  # those behind one gateway go at once, and for one reason
        alike = (a for a in state.alarms.values() if a.kind == kind and abs(a.raised_s - alarm.raised_s) <= TOGETHER_S)
        return [
            other.id
            for other in sorted(alike, key=lambda other: (other.raised_s, other.id))
            if (other.raised_s, other.id) < (alarm.raised_s, alarm.id)
        ][:1]
    if kind == "station_jammed":
        return [f"device_offline:arm/{alarm.subject}"]
    if kind in ("line_held", "line_waiting"):
        offline = f"device_offline:diverter/{work.context.lines[alarm.subject].manual_diverter}"
        cutting = [a.id for a in state.alarms.values() if a.kind in ("lane_closed", "vehicle_blocking")]
        return [] if kind == "line_held" and state.lines[alarm.subject].held else [offline, *cutting]
    return []


def _of_vehicle(name: str, before: str = "") -> list[str]:
    return [f"{kind}:{name}" for kind in _OF_A_VEHICLE[: _OF_A_VEHICLE.index(before) if before else None]]


def _of_station(station: str) -> list[str]:
    return [
        f"device_offline:arm/{station}",
        f"station_jammed:{station}",
        f"station_out:{station}",
        f"station_waiting:{station}",
    ]


def _waits_for(work: Work, vehicle: VehicleState) -> str:
    """The vehicle at the head of its queue."""
    seen = [vehicle]
    while seen[-1].blocked_by != NOBODY and all(
        (ahead := work.context.vehicles[seen[-1].blocked_by]) is not v for v in seen
    ):
        seen.append(ahead)
    return seen[-1].name if len(seen) > 1 else ""
