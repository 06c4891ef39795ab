"""What is stuck at this moment. An alarm waits until it is sure; the page must not call the plant well meanwhile."""

from controller.parts import Parts
from controller.state import Item, StationState
from controller.vehicle.life_tables import FREE_TASKS
from controller.vehicle.life_words import Hold
from controller.vehicle.state import VehicleState


class Standstill:
    """Tells which items cannot move on at present."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._state = parts, parts.context.state
        self.vehicles = {vehicle.name for vehicle in parts.context.vehicles if is_vehicle_stuck(parts, vehicle)}
        self.stations = {station.id for station in self._state.stations.values() if self._is_blocked(station)}

    def holds(self, item: Item) -> bool:
        if item.stranded:
            return True
        if item.stage == "vehicle":
            return item.vehicle in self.vehicles
        if item.stage == "chute":
            return item.station in self.stations
        if item.divert or item.manual:
            return False
        stations = self._parts.stations
        own = [station for station in stations.of_line[item.line] if station.wanted == item.category]
        if not own:  # it takes a moment to give a new category a station
            return self._parts.context.now - item.scanned_s > self._parts.context.lines[item.line].loop_s
        return all(station.id in self.stations or not stations.is_working(station) for station in own)

    def _is_blocked(self, station: StationState) -> bool:
        """It holds items, and none of them is about to leave."""
        context = self._parts.context
        if not station.chute:
            return False
        if self._state.fleet_paused or not self._parts.stations.is_working(station):
            return True
        if not self._parts.stations.can_drain(station):
            return True
        return context.now - station.unserved_s > context.site.timing.waiting_s


def is_vehicle_stuck(parts: Parts, vehicle: VehicleState) -> bool:
    """It has a load or a job, and cannot get on with it."""
    life = vehicle.life
    if not vehicle.item and life.task in FREE_TASKS:
        return False
    if not life.usable or vehicle.paused or parts.context.state.fleet_paused or Hold.WAITING in life.holds:
        return True
    return vehicle.job is None or parts.work.is_trapped(vehicle) or not parts.traffic.ends_at_berth(vehicle)
