"""Carrying out what an operator asks. Each method is named after its action in `plant.operations`."""

from collections.abc import Mapping
from typing import TypeVar

from controller.context import Refused
from controller.parts import Parts
from controller.state import StationState
from controller.vehicle.life_words import Contact, Event, Hold
from controller.vehicle.state import Job, VehicleState
from plant.custody import Custody, LoadCustody
from plant.machine import Refusal
from plant.operations import Operation
from plant.topics import controller_topic

Thing = TypeVar("Thing")


class Operations:
    """Carries out an operator's action, or refuses it with a reason."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._context, self._state = parts, parts.context, parts.context.state

    def carry_out(self, operation: Operation, *, done_already: bool = False) -> str | None:
        """Returns the refusal, if any. A panel's message may be late, and tells of what is `done_already`."""
        context, first_command = self._context, len(self._context.commands)
        if done_already and operation.verified:  # a panel's login proves no name
            operation = operation.model_copy(update={"verified": False})
        taken = self._state.items.get(operation.target) if done_already and operation.action == "resolve_item" else None
        if taken:
            taken.stranded = taken.stranded or "an operator took it"
        try:
            if operation.action == "swap_trailer" and not done_already:
                self._refuse_during_drop(operation.target)
            getattr(self, operation.action)(operation)
        except Refused as refused:
            context.commands.append(Refusal(str(refused)))
            if taken:  # the deed is done, and whoever did it may have walked off
                self._parts.items.unstrand(taken)
                self._parts.items.strand(taken, f"an operator put it into {operation.place!r}, which may not take it")
            return str(refused)
        for row in context.commands[first_command:]:
            if isinstance(row, Custody | LoadCustody) and row.by:
                row.facts = {**(row.facts or {}), "verified": operation.verified}
        context.agenda.dispatch()
        context.publish(controller_topic(context.site.name, "operations"), operation.model_dump(), qos=1)
        return None

    def hold_induction(self, operation: Operation, *, held: bool = True) -> None:
        lines = self._state.lines
        for line in [_find("line", lines, operation.target)] if operation.target else lines.values():
            line.held = held

    def resume_induction(self, operation: Operation) -> None:
        self.hold_induction(operation, held=False)

    def pause_fleet(self, _: Operation) -> None:
        self._state.fleet_paused = True

    def resume_fleet(self, _: Operation) -> None:
        self._state.fleet_paused = False

    def vehicle_out(self, operation: Operation) -> None:
        self._parts.lives.tell(self._vehicle(operation), Event.TAKEN_OUT)

    def vehicle_finish(self, operation: Operation) -> None:
        vehicle = self._vehicle(operation)
        if not vehicle.life.usable:
            raise Refused(f"Vehicle {vehicle.name} is not fit to drive. Take it out of service where it stands.")
        self._parts.lives.tell(vehicle, Event.TOLD_TO_FINISH)

    def vehicle_lifted(self, operation: Operation) -> None:
        if operation.target in self._state.strangers:
            self._parts.strangers.lift(operation.target)
        else:
            self._parts.lives.tell(self._vehicle(operation), Event.LIFTED)

    def vehicle_in(self, operation: Operation) -> None:
        vehicle = self._vehicle(operation)
        self._state.lifted_at.pop(vehicle.name, None)
        self._parts.vehicle_link.start_over(vehicle)
        self._parts.lives.tell(vehicle, Event.PUT_IN)

    def send_vehicle(self, operation: Operation) -> None:
        vehicle, site = self._vehicle(operation), self._context.site
        if operation.place not in site.layout.berths:
            raise Refused(f"{operation.place!r} is no parking place or charger of the site.")
        if Hold.UNLOCATED in vehicle.life.holds:
            if self._parts.traffic.held(vehicle)[0] != [site.graph.node_index[operation.place]]:
                raise Refused(f"Vehicle {vehicle.name} does not know where it is. Set its position first.")
            self.init_position(operation)  # the operator and the books agree on where it belongs
            return
        if not (vehicle.life.usable and vehicle.life.allows(Event.SENT_TO_PARK)):
            raise Refused(f"Vehicle {vehicle.name} is loaded, at a dock or not fit to drive. Wait until it is free.")
        self._parts.jobs.end(vehicle)
        self._parts.jobs.give(vehicle, Job("park", bay=operation.place))

    def init_position(self, operation: Operation) -> None:
        vehicle, traffic = self._vehicle(operation), self._parts.traffic
        node = _find("node", self._context.site.graph.node_index, operation.place)
        if vehicle.life.contact in (Contact.UNSEEN, Contact.SILENT) or not vehicle.radio.takes_actions:
            raise Refused(f"Vehicle {vehicle.name} would not hear it. Switch it on and to automatic mode first.")
        if vehicle.life.usable and (traffic.last_step(vehicle) or vehicle.action):
            raise Refused(f"Vehicle {vehicle.name} is under way. Take it out of service first.")
        self._parts.resync.vouch(vehicle, node)

    def station_out(self, operation: Operation) -> None:
        self._station(operation).in_service = False

    def station_in(self, operation: Operation) -> None:
        station = self._station(operation)
        station.in_service = True
        self._parts.arms.on_cleared(station)

    def close_lane(self, operation: Operation) -> None:
        _find("edge", self._context.site.graph.edge_index, operation.target)
        if operation.target not in self._state.closed_lanes:
            self._state.closed_lanes.append(operation.target)
        traffic = self._parts.traffic
        traffic.close_edges()
        self._parts.reach.update()
        self._parts.jobs.reroute(traffic.routed_along(self._context.lane_of(operation.target)))

    def open_lane(self, operation: Operation) -> None:
        if operation.target not in self._state.closed_lanes:
            raise Refused(f"The edge {operation.target!r} is not closed.")
        self._state.closed_lanes.remove(operation.target)
        self._parts.traffic.close_edges()
        self._parts.reach.update()

    def close_trailer(self, operation: Operation) -> None:
        """A drop that is released cannot be taken back; every other vehicle turns to another trailer."""
        trailer = _find("trailer", self._state.trailers, operation.target)
        self._parts.trailers.close(trailer, operation)
        for vehicle in self._context.vehicles:
            if vehicle.item in trailer.coming and vehicle.action is None:
                self._parts.jobs.end(vehicle)
                self._parts.jobs.deliver(vehicle)

    def open_trailer(self, operation: Operation) -> None:
        self._parts.trailers.reopen(_find("trailer", self._state.trailers, operation.target), operation)

    def swap_trailer(self, operation: Operation) -> None:
        self._parts.trailers.release(_find("trailer", self._state.trailers, operation.target), operation)

    def resolve_item(self, operation: Operation) -> None:
        parts, item = self._parts, _find("open item", self._state.items, operation.target)
        station, vehicle = self._state.stations.get(item.station or ""), self._state.vehicles.get(item.vehicle or "")
        halted = (
            not vehicle.life.usable
            if vehicle
            else station is not None and not (parts.stations.is_working(station) and parts.stations.can_drain(station))
        )
        halted = halted or (vehicle is not None and parts.work.is_trapped(vehicle))
        halted = halted or (
            item.stage == "belt" and not item.divert and f"line_waiting:{item.line}" in self._state.alarms
        )
        if not (item.stranded or halted):
            raise Refused(f"Item {item.id} is on its way. Take its vehicle or station out of service first.")
        if operation.place and operation.place not in parts.trailers.allowed(item):
            raise Refused(
                f"{operation.place!r} is no trailer that may take item {item.id}. Take it to the manual lane."
            )
        if station and station.loading and station.loading.item == item.id:
            parts.arms.forget(station)
        if operation.place:
            parts.items.to_trailer(item, operation.place, by=operation.by)
        else:
            parts.items.to_manual(item, by=operation.by)
        if vehicle:
            parts.lives.tell(vehicle, Event.INTERRUPTED)

    def identify_item(self, operation: Operation) -> None:
        self._parts.manual_lane.identify(self._parts.manual_lane.find(operation.target), operation)

    def onward_to_trailer(self, operation: Operation) -> None:
        self._parts.manual_lane.to_trailer(self._parts.manual_lane.find(operation.target), operation)

    def onward_to_belt(self, operation: Operation) -> None:
        self._parts.manual_lane.to_belt(self._parts.manual_lane.find(operation.target), operation)

    def onward_to_other(self, operation: Operation) -> None:
        self._parts.manual_lane.to_other(self._parts.manual_lane.find(operation.target), operation)

    def acknowledge_alarm(self, operation: Operation) -> None:
        parts, alarm = self._parts, _find("alarm", self._state.alarms, operation.target)
        parts.alarms.acknowledge(alarm, operation.by)
        if alarm.kind == "charger_failed":
            parts.chargers.take_back(alarm.subject)
        elif alarm.kind.startswith("vehicle_") and (vehicle := self._state.vehicles.get(alarm.subject)):
            parts.vehicle_link.start_over(vehicle)
            parts.resync.clear_errors(vehicle)

    def _refuse_during_drop(self, trailer_id: str) -> None:
        trailer = _find("trailer", self._state.trailers, trailer_id)
        for vehicle in self._context.vehicles:
            if vehicle.item in trailer.coming and vehicle.action:
                raise Refused(f"{vehicle.name} is dropping into {trailer.id}. Close the trailer, and swap it then.")

    def _vehicle(self, operation: Operation) -> VehicleState:
        return _find("vehicle", self._state.vehicles, operation.target)

    def _station(self, operation: Operation) -> StationState:
        station = _find("station", self._state.stations, operation.target)
        self._parts.dispatcher.disturb(self._context.line_of[station.id].id)
        return station


def _find(what: str, things: Mapping[str, Thing], name: str) -> Thing:
    if name not in things:
        raise Refused(f"There is no {what} {name!r}.")
    return things[name]
