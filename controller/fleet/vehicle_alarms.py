"""A vehicle's alarms follow from its contact, its holds and the errors that it reports."""

from controller.alarms import Alarms
from controller.fleet.life_tables import HOLDS, Event, Hold, Service
from controller.state import VehicleState

REPORTED = (Hold.MANUAL_MODE, Hold.EMERGENCY_STOP, Hold.ERROR, Hold.UNBOOKED_LOAD)
HOW_LOST = {Event.DISCONNECTED: "is disconnected", Event.UNANSWERED: "does not answer"}


class VehicleAlarms:
    def __init__(self, alarms: Alarms) -> None:
        self._alarms = alarms

    def update(self, vehicle: VehicleState) -> None:
        alarms, life, name = self._alarms, vehicle.life, vehicle.serial
        if not life.lost_by:
            alarms.clear("vehicle_silent", name)
        elif life.service is not Service.LIFTED:
            alarms.sound("vehicle_silent", name, f"Vehicle {name} {HOW_LOST[life.lost_by]}.")
        if Hold.MISPLACED not in life.holds:
            alarms.clear("vehicle_misplaced", name)
        if Hold.STALLED not in life.holds:
            alarms.clear("vehicle_stalled", name)
        elif life.service is not Service.LIFTED:
            alarms.sound("vehicle_stalled", name, f"Vehicle {name} is not getting on.")
        hold = next((hold for hold in REPORTED if hold in life.holds), None)
        if hold is not vehicle.alarmed_for:
            vehicle.alarmed_for = hold
            if not hold or not vehicle.errors:  # the text of an error that has passed would hide this hold
                alarms.clear("vehicle_error", name)
            if hold:
                alarms.sound("vehicle_error", name, f"Vehicle {name} gets no orders: {HOLDS[hold].words}.")
