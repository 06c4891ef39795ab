"""A vehicle's alarms follow from its contact and its holds."""

from controller.alarms import Alarms
from controller.vehicle.life_tables import HOLDS
from controller.vehicle.life_words import Event, Hold, Service
from controller.vehicle.state import VehicleState

HOW_LOST = {Event.DISCONNECTED: "is disconnected", Event.UNANSWERED: "does not answer"}
_KINDS = list(dict.fromkeys(rule.alarm for rule in HOLDS.values() if rule.alarm))


class VehicleAlarms:
    """Raises and clears the alarms of a vehicle whose life has changed."""

    def __init__(self, alarms: Alarms) -> None:
        self._alarms = alarms

    def update(self, vehicle: VehicleState) -> None:
        """One of each kind, for the first hold of that kind. A vehicle that is off the floor has none."""
        alarms, life, name = self._alarms, vehicle.life, vehicle.name
        on_floor = life.service is not Service.LIFTED
        if life.lost_by and on_floor:
            alarms.sound("vehicle_silent", name, f"Vehicle {name} {HOW_LOST[life.lost_by]}.")
        else:
            alarms.clear("vehicle_silent", name)
        standing = [hold for hold in Hold if hold in life.holds and on_floor]
        for kind in _KINDS:
            hold = next((hold for hold in standing if HOLDS[hold].alarm == kind), None)
            if hold is vehicle.alarmed_for.get(kind):
                continue
            if hold is not Hold.ERROR or not vehicle.errors:  # the vehicle's own words for an error say more
                alarms.clear(kind, name)
            if hold:
                vehicle.alarmed_for[kind] = hold
                alarms.sound(kind, name, f"Vehicle {name} {HOLDS[hold].words}.")
            else:
                del vehicle.alarmed_for[kind]
