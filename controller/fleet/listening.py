"""What a vehicle's reports say of its condition and of its progress along its order."""

from controller.alarms import Alarms
from controller.context import Context
from controller.fleet.cargo import Cargo
from controller.fleet.jobs import Jobs
from controller.fleet.life_tables import Contact, Event, Hold, Task
from controller.fleet.link import VehicleLink
from controller.fleet.lives import Lives
from controller.fleet.resync import LATEST_MESSAGE_S, Resync
from controller.fleet.traffic import Traffic
from controller.state import NEVER_S, Stranger, VehicleState
from controller.vda.reports import ECHO_ERRORS, HALTING_ERRORS, UNDER_FLEET_CONTROL, Connection, Report

MOST_STRANGERS = 50
MOST_INSTANT_STATES = 16


class Listening:
    def __init__(
        self,
        context: Context,
        alarms: Alarms,
        link: VehicleLink,
        traffic: Traffic,
        jobs: Jobs,
        cargo: Cargo,
        resync: Resync,
        lives: Lives,
    ) -> None:
        self._context, self._alarms, self._link, self._traffic = context, alarms, link, traffic
        self._jobs, self._cargo, self._resync, self._lives = jobs, cargo, resync, lives

    def on_report(self, vehicle: VehicleState, prefix: str, report: Report) -> None:
        context, radio = self._context, vehicle.radio
        overtaken = report.header_id < radio.header_id and not context.timed_out(radio.heard_s, LATEST_MESSAGE_S)
        if overtaken or not context.timed_out(radio.will_s, LATEST_MESSAGE_S):
            return
        emptied = vehicle.reports_load and report.loads == []
        self._link.on_report(vehicle, prefix, report)
        self._note_condition(vehicle, report)
        if vehicle.life.contact in (Contact.UNSEEN, Contact.SILENT):
            self._greet(vehicle, report)
        if vehicle.life.contact is Contact.READY and not self._follow(vehicle, report):
            self._lives.tell(vehicle, Event.DOUBTED)
        if emptied and vehicle.item and vehicle.life.contact is Contact.READY and vehicle.stop_step != 0:
            self._cargo.on_load_gone(vehicle)
            self._lives.tell(vehicle, Event.DOUBTED)
        if vehicle.action:
            self._cargo.on_report(vehicle, vehicle.action, report)
        if vehicle.life.contact is Contact.SYNCING:
            self._resync.on_report(vehicle, report)
        context.agenda.drive(vehicle)

    def on_connection(self, vehicle: VehicleState, prefix: str, connection: Connection) -> None:
        """A will was composed at connect time, so neither its header nor its timestamp says how old it is."""
        radio = vehicle.radio
        if connection.state == "ONLINE":
            radio.version, radio.prefix, radio.header_id, radio.will_s = connection.version, prefix, -1, NEVER_S
            radio.instant_s.clear()
            self._link.ask_for_state(vehicle)
        elif vehicle.life.contact is not Contact.UNSEEN and prefix == radio.prefix:
            radio.will_s = self._context.now
            self._lives.tell(vehicle, Event.DISCONNECTED)

    def on_stranger(self, name: str, report: Report | None) -> None:
        strangers, position = self._context.state.strangers, report.position if report else None
        if name not in strangers:
            if len(strangers) >= MOST_STRANGERS:
                del strangers[min(strangers, key=lambda other: strangers[other].heard_s)]
            self._alarms.sound("vehicle_unknown", name, f"Vehicle {name} is not in the fleet, and gets no orders.")
        if position or name not in strangers:
            x, y = (position.x, position.y) if position else (None, None)
            strangers[name] = Stranger(x, y, self._context.now)

    def _note_condition(self, vehicle: VehicleState, report: Report) -> None:
        if position := report.position:
            vehicle.x, vehicle.y, vehicle.theta = position.x, position.y, position.theta
        if report.battery_pct is not None:
            vehicle.battery_pct = report.battery_pct
        if vehicle.paused and not report.paused:
            vehicle.moved_s = self._context.now
        vehicle.charging, vehicle.paused, vehicle.reports_load = (
            report.charging,
            bool(report.paused),
            bool(report.loads),
        )
        if (
            report.instant_actions
            and len(report.instant_actions) > MOST_INSTANT_STATES
            and vehicle.life.contact is Contact.READY
        ):
            self._link.instant(vehicle, "clearInstantActions")
        if report.errors or vehicle.errors:
            self._note_errors(vehicle, report)
        hold, before = _reported_hold(vehicle, report), vehicle.alarmed_for
        if hold is not before:
            vehicle.moved_s = self._context.now
            if hold:
                self._lives.hold(vehicle, hold)
            if before:
                self._lives.lift(vehicle, before)
        if vehicle.life.task is Task.TO_CHARGER and vehicle.charging:
            self._lives.tell(vehicle, Event.CHARGE_BEGAN)

    def _note_errors(self, vehicle: VehicleState, report: Report) -> None:
        """An error that state after state repeats is one error."""
        errors = {error.type[:200]: error for error in (report.errors or ())[:20] if error.type not in ECHO_ERRORS}
        if new := [error for name, error in errors.items() if name not in vehicle.errors]:
            said = f"{new[0].type[:200]}: {(new[0].description or 'no description')[:300]}"
            self._alarms.clear("vehicle_error", vehicle.serial)
            self._alarms.sound("vehicle_error", vehicle.serial, f"Vehicle {vehicle.serial} reports {said}")
        vehicle.errors = list(errors)

    def _greet(self, vehicle: VehicleState, report: Report) -> None:
        state, first = self._context.state, vehicle.life.contact is Contact.UNSEEN
        self._lives.tell(vehicle, Event.HEARD)
        if not first:
            return
        state.first_vehicle_s = self._context.now if state.first_vehicle_s is None else state.first_vehicle_s
        if report.is_at_rest:
            self._resync.start_from(vehicle, report)
        else:
            self._lives.tell(vehicle, Event.DOUBTED)

    def _follow(self, vehicle: VehicleState, report: Report) -> bool:
        """Free what the vehicle has left behind. False if the report does not fit the order."""
        order, traffic = vehicle.order, self._traffic
        if report.position and not report.position.known:
            return False
        if not order.id:
            return report.is_at_rest and (traffic.base(vehicle) > 0 or self._is_in_place(vehicle, report))
        if report.order_id != order.id:
            return order.unconfirmed is not None and order.update_id == 0
        if order.unconfirmed and report.update_id == order.update_id:
            order.unconfirmed = None
        steps, odd = divmod(report.last_seq - order.head_seq, 2)
        base = traffic.base(vehicle)
        # The state that takes a new order may still name the last node of the old one.
        if steps > 0 and not (report.pending and report.pending[0].seq <= report.last_seq):
            expected = self._link.dialects[vehicle.index].node_id(traffic.node(vehicle, min(steps, base)))
            if odd or steps > base or report.last_node != expected:
                return False
            order.head_seq, vehicle.moved_s, base = report.last_seq, self._context.now, base - steps
            traffic.advance(vehicle, steps)
            self._lives.lift(vehicle, Hold.STALLED)
        if report.driving or order.unconfirmed:
            return True
        return bool(report.pending) if base else self._is_in_place(vehicle, report)

    def _is_in_place(self, vehicle: VehicleState, report: Report) -> bool:
        return self._resync.locator.is_at(report, self._traffic.node(vehicle, 0))


def _reported_hold(vehicle: VehicleState, report: Report) -> Hold | None:
    if report.mode not in UNDER_FLEET_CONTROL:
        return Hold.MANUAL_MODE
    if report.emergency_stop != "NONE":
        return Hold.EMERGENCY_STOP
    if report.errors and any(error.level in HALTING_ERRORS for error in report.errors):
        return Hold.ERROR
    if report.loads and not (vehicle.item or vehicle.action or vehicle.loading):
        return Hold.UNBOOKED_LOAD
    return None
