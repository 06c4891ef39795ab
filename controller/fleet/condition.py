"""What a vehicle reports of its own condition, and the holds that follow from it."""

from controller.alarms import Alarms
from controller.context import Context
from controller.fleet.link import VehicleLink
from controller.fleet.pauses import Pauses
from controller.lives import Lives
from controller.vda.reports import ECHO_ERRORS, HALTING_ERRORS, UNDER_FLEET_CONTROL, Report
from controller.vehicle.life_words import Hold
from controller.vehicle.state import VehicleState

_REPORTED = (Hold.MANUAL_MODE, Hold.EMERGENCY_STOP, Hold.ERROR, Hold.UNBOOKED_LOAD, Hold.PROTECTIVE_STOP, Hold.PAUSED)
_WHEN_IT_LASTS = {Hold.PROTECTIVE_STOP: Hold.FIELD_BLOCKED, Hold.PAUSED: Hold.LEFT_PAUSED}


class Condition:
    """Turns a vehicle's reported mode, errors and stops into holds."""

    def __init__(self, context: Context, alarms: Alarms, link: VehicleLink, pauses: Pauses, lives: Lives) -> None:
        self._context, self._alarms, self._link, self._pauses, self._lives = context, alarms, link, pauses, lives

    def on_report(self, vehicle: VehicleState, report: Report) -> None:
        """Where the report's `loads` cannot be believed, they are taken out of it."""
        radio, senses_load = vehicle.radio, self._link.dialects[vehicle.index].profile.senses_load
        if report.loads:
            radio.has_sensed_load = True
        if not (radio.has_sensed_load if senses_load is None else senses_load):
            report.loads = None
        if (battery_pct := report.battery_pct) is not None:
            vehicle.battery_pct = battery_pct
        vehicle.charging, vehicle.driving, vehicle.reports_load = report.charging, report.driving, bool(report.loads)
        if report.paused is not vehicle.paused:
            self._pauses.on_report(vehicle, report)
        if report.errors or vehicle.errors:
            self._note_errors(vehicle, report)
        if (reported := _reported_holds(vehicle, report)) or vehicle.life.holds:
            self._match_holds(vehicle, reported)

    def _match_holds(self, vehicle: VehicleState, reported: list[Hold]) -> None:
        holds = vehicle.life.holds
        if Hold.MANUAL_MODE in reported:
            vehicle.moved_by_hand, vehicle.vouched_node = True, None
        for hold in reported:
            self._lives.hold(vehicle, hold)
        for hold in [hold for hold in _REPORTED if hold in holds and hold not in reported]:
            vehicle.excuse_standing(self._context.now)
            if hold is Hold.ERROR:
                vehicle.renewals = 0
            self._lives.lift(vehicle, hold, _WHEN_IT_LASTS.get(hold, hold))

    def _note_errors(self, vehicle: VehicleState, report: Report) -> None:
        """An error that state after state repeats is one error."""
        errors = {error.type[:200]: error for error in (report.errors or ())[:20] if error.type not in ECHO_ERRORS}
        if new := [error for name, error in errors.items() if name not in vehicle.errors]:
            worst = max(new, key=lambda error: error.level in HALTING_ERRORS)
            said = f"{worst.type[:200]}: {(worst.description or 'no description')[:300]}"
            self._alarms.clear("vehicle_error", vehicle.name)
            self._alarms.sound("vehicle_error", vehicle.name, f"Vehicle {vehicle.name} reports {said}")
        vehicle.errors = list(errors)


def _reported_holds(vehicle: VehicleState, report: Report) -> list[Hold]:
    holds = []
    if report.mode not in UNDER_FLEET_CONTROL:
        holds.append(Hold.MANUAL_MODE)
    # AUTOACK is a stop by a bumper or a protective field, which ends by itself (6.10.6). A field that is
    # violated while the vehicle has nowhere to go stops nothing: the station itself may stand in it.
    if (stop := report.emergency_stop) not in ("NONE", "AUTOACK"):
        holds.append(Hold.EMERGENCY_STOP)
    elif stop == "AUTOACK" or (not report.driving and report.pending and report.field_violated):
        holds.append(Hold.PROTECTIVE_STOP)
    if vehicle.paused and vehicle.paused_by_us_s is None:
        holds.append(Hold.PAUSED)
    if report.errors and any(error.level in HALTING_ERRORS for error in report.errors):
        holds.append(Hold.ERROR)
    if report.loads and not (vehicle.item or vehicle.action):
        holds.append(Hold.UNBOOKED_LOAD)
    return holds
