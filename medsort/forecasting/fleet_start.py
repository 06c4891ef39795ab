"""Putting each emulated vehicle where the books have it, with its load, its order, its battery and its trouble.

What is left of its base becomes a new order, which it is handed at the time of its last report. Wherever the result
does not fit the books, the controller syncs it as it would any vehicle, which costs a few seconds.
"""

import math
from random import Random

from controller.vehicle.life_words import Contact, Hold, Service, Task
from controller.vehicle.state import Order, Radio, Sync, VehicleState
from devices.agv import Agv
from devices.lanes import spot
from medsort.forecasting.rehearsal import Rehearsal, overwrite
from plant.machine import Payload, Received, Seconds, SetTimer, Timer
from plant.operations import Operation
from plant.site.fleet import SHARP_TURN_DEG
from plant.topics import controller_topic

OLDEST_REPORT_S = 10.0  # a vehicle is not taken to have driven on unseen for longer
SUSPECT_S = 2.0  # one that leaves a question open or stands without cause for so long is in trouble, alarm or not

# The emulated fault that stands in for each hold which the vehicle's place does not bring back by itself.
_FAULT_OF = {
    **dict.fromkeys([Hold.MANUAL_MODE, Hold.EMERGENCY_STOP, Hold.ERROR, Hold.UNBOOKED_LOAD], "emergency_stop"),
    **dict.fromkeys([Hold.UNLOCATED, Hold.OTHER_MAP], "lost_position"),
    **dict.fromkeys([Hold.FIELD_BLOCKED, Hold.LEFT_PAUSED, Hold.PROTECTIVE_STOP, Hold.PAUSED], "protective_stop"),
    **dict.fromkeys([Hold.STALLED, Hold.ACTION_OVERDUE], "vehicle_stall"),
}
_ALARMS = ("vehicle_error", "vehicle_stalled", "vehicle_misplaced")


def start_vehicle(rehearsal: Rehearsal, vehicle: VehicleState, ratio: float, random: Random) -> None:
    """It takes `ratio` times the time that the site gives for driving."""
    agv, runner, now = rehearsal.emulation.agvs[vehicle.name], rehearsal.runner, rehearsal.runner.now
    agv.chassis.drive.stretch_time(ratio)
    _put_down(rehearsal, vehicle, agv)
    if rehearsal.controller.site.fleet.battery:
        agv.chassis.charge.set_level(now, 0.0, min(max(vehicle.battery_pct, 0.0), 100.0))
    agv.chassis.charge.set_charging(now, 0.0, vehicle.charging)
    agv.mission.paused = vehicle.paused and vehicle.paused_by_us_s is not None
    fault = _fault_of(rehearsal, vehicle)
    heard_s = now if fault or vehicle.paused else max(vehicle.radio.heard_s, now - OLDEST_REPORT_S)
    _start_afresh(rehearsal, vehicle)
    order = _rest_of_order(rehearsal, vehicle) if vehicle.life.contact is Contact.READY else None
    is_picking = order and vehicle.life.task is Task.ENDING_PICK
    if not is_picking:
        _put_load_aboard(rehearsal, vehicle)
    if order:
        agv.chassis.drive.speed_mps = 0.0 if fault or vehicle.paused else _speed_mps(rehearsal, vehicle, ratio)
        _catch_up(rehearsal, agv, _order_s(rehearsal, vehicle, heard_s), order)
    else:
        vehicle.order = Order(sent_s=vehicle.order.sent_s)
    if is_picking:
        _put_load_aboard(rehearsal, vehicle)
    if vehicle.life.service is Service.LIFTED:
        agv.chassis.drive.lift(now)
        lifted = Operation(action="vehicle_lifted", target=vehicle.name, by="forecast")
        runner.publish(controller_topic(rehearsal.controller.site.name, "operations"), lifted.model_dump())
    elif fault:
        _bring_on(rehearsal, vehicle, agv, fault, random)


def _put_down(rehearsal: Rehearsal, vehicle: VehicleState, agv: Agv) -> None:
    site, traffic, drive = rehearsal.controller.site, rehearsal.controller.parts.traffic, agv.chassis.drive
    nodes, footprint = traffic.held(vehicle)[0], rehearsal.controller.state.footprints.get(vehicle.name)
    has_arrived = vehicle.life.contact is Contact.READY and vehicle.order.id and len(nodes) == 1
    if nodes and (has_arrived or vehicle.spot is None):
        drive.set_down(rehearsal.runner.now, site.graph.nodes[nodes[0]])
    elif place := vehicle.spot or (footprint and footprint.spot):
        drive.set_down(rehearsal.runner.now, spot(*place))
    if vehicle.spot:
        drive.heading = vehicle.theta
    agv.mission.last_node_id = site.graph.nodes[nodes[0]].id if nodes else ""


def _put_load_aboard(rehearsal: Rehearsal, vehicle: VehicleState) -> None:
    world, now = rehearsal.emulation.world, rehearsal.runner.now
    if vehicle.item:
        world.to_vehicle(now, world.items[vehicle.item], world.bodies[vehicle.name], now)


def _start_afresh(rehearsal: Rehearsal, vehicle: VehicleState) -> None:
    """The emulated vehicle speaks the plain version, and has heard none of the open requests."""
    controller, radio = rehearsal.controller, vehicle.radio
    version = controller.parts.vehicle_link.dialects[vehicle.index].profile.version
    overwrite(radio, Radio(version, controller.site.fleet.prefix(version), rehearsal.runner.now, factsheet_waits=0))
    radio.has_sensed_load, vehicle.sync = True, Sync()


def _rest_of_order(rehearsal: Rehearsal, vehicle: VehicleState) -> Payload | None:
    """The base as an order from its start. The books are renumbered to match."""
    parts, order, action = rehearsal.controller.parts, vehicle.order, vehicle.action
    path, ways = parts.traffic.held(vehicle)
    if not (order.id and path and (ways or action)):
        return None
    link = parts.vehicle_link
    waypoints, dialect, stops = link.waypoints(vehicle), link.dialects[vehicle.index], action is not None
    off_m = parts.context.nearness.to_node_m(vehicle.spot, path[0]) if vehicle.spot and ways else 0.0
    positions = [waypoints.position(path[0], vehicle.theta, stops=stops and not ways, off_m=min(off_m, 1e6) + 0.1)]
    positions += [
        waypoints.arriving(node, edge, stops=step == len(ways) and (stops or step == parts.traffic.last_step(vehicle)))
        for step, (node, edge) in enumerate(zip(path[1:], ways, strict=True), 1)
    ]
    actions = []
    if action:
        parameters = dialect.handling_parameters(action.kind, "", {}, None)
        actions.append(dialect.action(action.kind, action.id, "HARD", parameters, vehicle.radio.version))
    nodes = [
        waypoints.node(node, 2 * step, True, actions if step == len(ways) else [], positions[step])
        for step, node in enumerate(path)
    ]
    edges = [waypoints.edge(edge, 2 * step + 1, True) for step, edge in enumerate(ways)]
    order.update_id, order.head_seq, order.has_horizon, order.joint, order.unconfirmed = (
        0,
        0,
        False,
        positions[-1],
        None,
    )
    header = dialect.header("", 0.0, vehicle.radio.version)
    return header | {"orderId": order.id, "orderUpdateId": 0, "nodes": nodes, "edges": edges}


def _order_s(rehearsal: Rehearsal, vehicle: VehicleState, heard_s: Seconds) -> Seconds:
    """When it must get the order, to be as far now as the real one is."""
    controller, action = rehearsal.controller, vehicle.action
    if not action or controller.parts.traffic.base(vehicle) or action.status == "WAITING":
        return heard_s if vehicle.driving else rehearsal.runner.now
    if action.kind == "drop" or vehicle.life.task is Task.DOCKING:
        return action.since_s
    return min(action.since_s, vehicle.life.task_s) - rehearsal.emulation.world.site.fleet.dock_s


def _speed_mps(rehearsal: Rehearsal, vehicle: VehicleState, ratio: float) -> float:
    """The books keep no speed. It is taken to be at full speed, unless it has just set off or turned."""
    parts, site = rehearsal.controller.parts, rehearsal.controller.site
    (path, ways), graph, fleet = parts.traffic.held(vehicle), site.graph, site.fleet
    if not (vehicle.driving and ways):
        return 0.0
    edge = graph.edges[ways[0]]
    top_mps = min(fleet.speed_mps * (1 - fleet.slowness / 2), edge.speed_mps or math.inf) / ratio
    turn_rad = abs(math.remainder(graph.headings_rad(edge)[0] - vehicle.theta, math.tau))
    if turn_rad > math.radians(SHARP_TURN_DEG) and not edge.curve:
        return 0.0
    if vehicle.order.update_id == 0 and vehicle.moved_s <= vehicle.order.made_s:
        driven_m = parts.context.nearness.to_node_m(vehicle.spot, path[0]) if vehicle.spot else 0.0
        return min(top_mps, math.sqrt(2 * (fleet.accel_mps2 or 1e6) * driven_m) / ratio)
    return top_mps


def _catch_up(rehearsal: Rehearsal, agv: Agv, at_s: Seconds, order: Payload) -> None:
    """Only its own motion is played: the real order has had its chance of a fault."""

    def wakes(timers: list[SetTimer]) -> list[SetTimer]:
        return [timer for timer in timers if timer.name == "wake"]

    timers = wakes(rehearsal.backdate(agv, at_s, Received(agv.subscriptions[0], order)))
    while timers and timers[0].at_s <= rehearsal.runner.now:
        timers = wakes(rehearsal.backdate(agv, timers[0].at_s, Timer("wake")))
    rehearsal.runner.set_timers(timers)


def _fault_of(rehearsal: Rehearsal, vehicle: VehicleState) -> str:
    context, life, order = rehearsal.controller.parts.context, vehicle.life, vehicle.order
    asked = vehicle.radio.requests.get("stateRequest")
    if life.contact in (Contact.UNSEEN, Contact.SILENT) or (asked and context.timed_out(asked.first_s, SUSPECT_S)):
        return "vehicle_death"
    if fault := next((_FAULT_OF[hold] for hold in Hold if hold in life.holds and hold in _FAULT_OF), ""):
        return fault
    may_drive = life.usable and order.id and not order.unconfirmed and rehearsal.controller.parts.traffic.base(vehicle)
    stands = may_drive and not (vehicle.driving or vehicle.paused)
    return "vehicle_stall" if stands and context.timed_out(max(vehicle.moved_s, order.confirmed_s), SUSPECT_S) else ""


def _bring_on(rehearsal: Rehearsal, vehicle: VehicleState, agv: Agv, fault: str, random: Random) -> None:
    """It lasts until a person comes. One that has only just begun may also end by itself."""
    runner, emulation, name, for_s = rehearsal.runner, rehearsal.emulation, vehicle.name, None
    faults, now = emulation.world.faults, runner.now
    if fault == "vehicle_death":
        runner.cut_link(agv.name)
        is_fresh = vehicle.life.contact is Contact.SILENT and now - vehicle.life.changed_s < faults.reboot_s
        fault = "vehicle_reboot" if is_fresh and random.random() < 0.5 else fault
    elif fault != "lost_position":
        alarm_ids = [f"{kind}:{name}" for kind in _ALARMS]
        is_known = any(key in rehearsal.controller.state.alarms for key in alarm_ids)
        ends_s = rehearsal.mended_s(*alarm_ids) if is_known else now + faults.stall_s * random.random()
        for_s = max(ends_s - now, 0.1) if ends_s < math.inf else 1e9
    for timer in emulation.inject(now, fault, name, for_s=for_s):
        runner.deliver(agv.name, Timer(timer.name))
