"""Why an item or a vehicle waits, in words for the operator. Worked out from the state when someone asks."""

from controller.dispatch.work import NO_ROUTE_S
from controller.parts import Parts
from controller.state import Item, StationState
from controller.vehicle.life_tables import HOLDS
from controller.vehicle.life_words import Contact, Hold, Service, Task
from controller.vehicle.state import VehicleState
from planner.routing import NOBODY
from plant.machine import NEVER_S


def item_reason(parts: Parts, item: Item) -> str:
    state = parts.context.state
    if item.stranded:
        return f"stranded: {item.stranded}"
    if item.stage == "vehicle":
        return f"on {item.vehicle}: {vehicle_reason(parts, state.vehicles[item.vehicle or ''])}"
    if item.stage == "chute":
        return f"in the chute of {item.station}: {_chute_reason(parts, item, state.stations[item.station or ''])}"
    if item.manual:
        return f"riding to the manual lane: {item.manual}"
    if item.divert:
        return f"riding to {item.divert.diverter}"
    stations = [station for station in parts.stations.of_line[item.line] if station.wanted == item.category]
    if not stations:
        return f"riding the loop: no station serves {item.category} yet"
    return "riding the loop: " + ", ".join(f"{s.id} {station_reason(parts, s) or 'has no room'}" for s in stations)


def station_reason(parts: Parts, station: StationState) -> str:
    """Why it takes no items; empty if it does."""
    if not station.in_service:
        return "is out of service"
    if station.jammed:
        return "is jammed"
    if not parts.reach.has_station(station.id):
        return "is cut off"
    if not parts.stations.is_working(station):
        return "is offline"
    if station.wanted is None:
        return "serves no category"
    if station.wanted != station.category:
        return f"is {'draining' if station.clean_s is None else 'being cleaned'} for {station.wanted}"
    return ""


def _chute_reason(parts: Parts, item: Item, station: StationState) -> str:
    if not parts.stations.is_working(station):
        return f"the station {station_reason(parts, station)}"
    if station.loading and station.loading.item == item.id:
        return f"being put on {station.loading.vehicle}"
    if ahead := station.chute.index(item.id):
        return f"{ahead} before it"
    if parts.context.state.fleet_paused:
        return "the fleet is paused"
    if not parts.work.can_deliver(station):
        is_open = any(map(parts.trailers.is_open, parts.trailers.allowed(item)))
        return "no route to a trailer for it is open" if is_open else "no trailer for it is open"
    inbound = parts.work.inbound()[station.id]
    if inbound:
        return f"waiting for {inbound[0].name}"
    cut_off = any(
        parts.context.now - v.no_route_s.get(station.id, NEVER_S) < 2 * NO_ROUTE_S for v in parts.context.vehicles
    )
    if cut_off:
        return "no route to the dock or on to a trailer is open"
    is_any_free = any(map(parts.work.is_free, parts.context.vehicles))
    return "the policy has sent no vehicle yet" if is_any_free else "no vehicle is free"


def vehicle_reason(parts: Parts, vehicle: VehicleState) -> str:
    finishing = ", and then goes out of service" * (vehicle.life.service is Service.FINISHING)
    return (_hindrance(parts, vehicle) or _activity(parts, vehicle)) + finishing


def _hindrance(parts: Parts, vehicle: VehicleState) -> str:
    context, traffic = parts.context, parts.traffic
    life = vehicle.life
    if not life.in_service:
        return "off the floor" if life.service is Service.LIFTED else "out of service"
    if life.contact in (Contact.UNSEEN, Contact.SILENT):
        return "has never reported" if life.contact is Contact.UNSEEN else "does not answer"
    if (hold := life.first_hold) and hold not in (Hold.RESTING, Hold.WAITING):
        return HOLDS[hold].words
    if life.contact is Contact.SYNCING:
        return "waiting for it to report its place and load"
    if vehicle.paused or context.state.fleet_paused:
        return "paused"
    if traffic.base(vehicle) == 0 and vehicle.blocked_by != NOBODY and not vehicle.action:
        return f"waiting for {context.vehicles[vehicle.blocked_by].name} to pass"
    if parts.work.is_trapped(vehicle):
        return "cut off: no route is open"
    return "" if traffic.ends_at_berth(vehicle) else "no route is open"


def _activity(parts: Parts, vehicle: VehicleState) -> str:
    context, job, there = parts.context, vehicle.job, vehicle.stop_step == 0
    battery = context.battery
    if job and job.kind == "fetch":
        if not there:
            return f"driving to {job.station}"
        if vehicle.life.task is Task.DOCKING:
            return f"docking at {job.station}"
        return (
            f"being loaded at {job.station}"
            if vehicle.loading or vehicle.item
            else f"waiting for an item at {job.station}"
        )
    if job and job.kind == "deliver":
        return f"dropping into {job.trailer}" if there else f"driving to {job.trailer}"
    if vehicle.item:
        if context.state.items[vehicle.item].stranded:
            return "waiting for an operator to take its load"
        if parts.traffic.is_barred_from_trailers(vehicle):
            return "the lanes from here are for empty vehicles only, so it must be moved by hand"
        return "no trailer for its load is open"
    if job and job.kind == "charge":
        return "charging" if vehicle.charging else f"driving to the charger {job.bay}"
    if battery and vehicle.battery_pct < battery.reserve_pct:
        return "waiting for a charger"
    if Hold.RESTING in vehicle.life.holds:
        return "resting after failures"
    return "driving off to park" if parts.traffic.last_step(vehicle) else "parked: no item needs it"
