"""Each vehicle's job, and the route for it. Every route goes on to a berth, so it can always be driven to its end."""

from controller.context import Context
from controller.fleet.traffic import Traffic
from controller.items import Items
from controller.lives import Lives
from controller.trailers import Trailers
from controller.vehicle.life_tables import FREE_TASKS
from controller.vehicle.life_words import Event, Service, Task
from controller.vehicle.state import NO_STOP, Job, VehicleState
from planner.routing import Stop

RETRY_S = 1.0
REPLAN_S = 3.0  # a vehicle that is held up looks for a better route this often
HELD_UP_S = 1.5
RETIME_S = 0.5
MOST_REPLANS = 4  # in one tick, so that no message waits long
MOST_TRAILERS_TRIED = 3
MOST_LAY_BYS_TRIED = 4
_SENT = {
    "park": Event.SENT_TO_PARK,
    "charge": Event.SENT_TO_CHARGER,
    "fetch": Event.SENT_TO_DOCK,
    "deliver": Event.SENT_TO_TRAILER,
}


class Jobs:
    """Gives, changes and ends the jobs of vehicles."""

    def __init__(self, context: Context, traffic: Traffic, items: Items, trailers: Trailers, lives: Lives) -> None:
        self._context, self._traffic, self._items, self._trailers = context, traffic, items, trailers
        self._lives, self._floor, self._state = lives, context.floor, context.state

    def start(self, vehicle: VehicleState, job: Job) -> bool:
        """Give the vehicle this job, if there is a route for it."""
        if not vehicle.life.allows(_SENT[job.kind]):
            return False
        earlier, vehicle.job = vehicle.job, job
        job.wanted_s = self._context.now
        if self._route(vehicle):
            self._lives.tell(vehicle, _SENT[job.kind])
            return True
        vehicle.job = earlier
        return False

    def give(self, vehicle: VehicleState, job: Job) -> None:
        """Give the vehicle this job, and leave its route as it is for now."""
        self._lives.tell(vehicle, _SENT[job.kind])
        vehicle.job = job

    def end(self, vehicle: VehicleState) -> None:
        """The vehicle drives on along its route without stopping, until it has another job."""
        if vehicle.item:
            self._items.give_up_trailer(self._state.items[vehicle.item])
        vehicle.job = None
        self._traffic.end_stop(vehicle)
        self._lives.tell(vehicle, Event.JOB_ENDED)

    def deliver(self, vehicle: VehicleState) -> None:
        """Send a loaded vehicle to the best trailer that has room. If none has, it waits in a berth."""
        item = self._state.items[vehicle.item or ""]
        if item.stranded or not vehicle.life.usable:
            return
        tried = 0
        start, anyhow = self._traffic.base_end(vehicle), self._has_nowhere_to_wait(vehicle)
        for trailer in self._trailers.best_first(item, item.station or "", start, anyhow=anyhow):
            if self._trailers.keep_room(item, trailer):
                if self.start(vehicle, Job("deliver", trailer=trailer)):
                    return
                self._items.give_up_trailer(item)
                if (tried := tried + 1) == MOST_TRAILERS_TRIED:
                    return

    def move_aside(self, other: VehicleState, vehicle: VehicleState) -> bool:
        """End the route of `other` at another berth, so that `vehicle` can have the present one.

        Where there is no spare berth, the two swap: `vehicle` first gives up its own, for a dock or a trailer's node.
        """
        floor, traffic, berth = self._floor, self._traffic, self._traffic.end(other)
        moved = self._route(other, but=berth)
        if not moved and traffic.free_parking(other, berth, but=berth) is None:
            lay_bys = floor.nearest_first(traffic.end(vehicle), floor.docks + floor.trailers)[:MOST_LAY_BYS_TRIED]
            moved = any(traffic.plan(vehicle, [], node) and self._route(other, but=berth) for node in lay_bys)
            if not moved:
                self._route(vehicle)
        if moved and other.job and other.job.bay:
            self.end(other)
        return moved

    def halt(self, vehicle: VehicleState, *, stuck: bool = True) -> None:
        """Plan no further than the base, and take other routes round its end or, if it may be `stuck`, all of it."""
        if vehicle.action is None:
            self.end(vehicle)
        if self._traffic.is_placed(vehicle):
            self._traffic.cut(vehicle)
            if stuck:
                self._traffic.mark_stuck(vehicle)
            self.reroute(self._traffic.routed_into(vehicle, 0 if stuck else self._traffic.base(vehicle)))

    def reroute(self, vehicles: list[VehicleState]) -> None:
        """These routes have become impassable. A vehicle with no way out halts too, and is then in others' way."""
        while vehicles:
            vehicle = vehicles.pop(0)
            if vehicle.life.usable and self._route(vehicle):
                continue
            if vehicle.action is None:
                self.end(vehicle)
            if not (vehicle.life.usable and self._traffic.plan(vehicle, [], None)):
                self._traffic.cut(vehicle)
                behind = self._traffic.routed_into(vehicle, self._traffic.base(vehicle))
                vehicles += [other for other in behind if all(other is not known for known in vehicles)]

    def tick(self, vehicles: list[VehicleState]) -> None:
        """Try again what found no route, and improve what is held up."""
        traffic, now, under_way = self._traffic, self._context.now, []
        finishing, waiting_loaded = Service.FINISHING, Task.WAITING_LOADED  # looking a member up is slow
        for vehicle in vehicles if self._context.site.graph.restricted else ():
            if vehicle.life.usable and not traffic.suits_load(vehicle):
                self.reroute([vehicle])
        for vehicle in vehicles:
            if now - vehicle.planned_s < RETRY_S or not vehicle.life.usable:
                continue
            if vehicle.life.service is finishing and vehicle.life.task in FREE_TASKS:
                self._finish(vehicle)
            elif vehicle.life.task is waiting_loaded:
                self.deliver(vehicle)
            if not traffic.ends_at_berth(vehicle):
                if not self._route(vehicle):
                    traffic.plan(vehicle, [], None)
            elif vehicle.job and vehicle.stop_step == NO_STOP and vehicle.job.kind in ("fetch", "deliver"):
                self.end(vehicle)  # it had to give way, and dispatch decides afresh
            elif vehicle.job and vehicle.job.kind == "park" and vehicle.job.bay and not vehicle.job.station:
                self._press_on(vehicle, self._context.site.graph.node_index[vehicle.job.bay])
            elif now - vehicle.planned_s >= REPLAN_S and traffic.last_step(vehicle) > traffic.base(vehicle):
                under_way.append(vehicle)
        if under_way and self._floor.exclusive:
            traffic.refresh(stale_s=RETIME_S)
            delay_s = traffic.prospects().delay_s
            held_up = [vehicle for vehicle in under_way if delay_s[vehicle.index] > HELD_UP_S]
            for vehicle in sorted(held_up, key=lambda vehicle: vehicle.planned_s)[:MOST_REPLANS]:
                self._route(vehicle)

    def _finish(self, vehicle: VehicleState) -> None:
        if vehicle.life.task is not Task.PARKING:
            self.start(vehicle, Job("park"))
        elif self._traffic.is_in_berth(vehicle):
            self._lives.tell(vehicle, Event.PARKED)

    def _press_on(self, vehicle: VehicleState, berth: int) -> None:
        """An operator has sent the vehicle to this berth. One that merely parks there makes way."""
        traffic = self._traffic
        if traffic.end(vehicle) == berth:
            return
        for other in self._context.vehicles:
            job = other.job
            if traffic.end(other) == berth and other.life.usable and (job is None or job.kind == "park"):
                sent_there = job and not job.station and job.bay == self._context.site.graph.nodes[berth].id
                aside = traffic.free_parking(vehicle, berth, but=traffic.end(vehicle))
                if not sent_there and aside is not None and traffic.plan(other, [], aside) and job and job.station:
                    self.end(other)
        if berth not in traffic.taken_berths(vehicle):
            self._route(vehicle)

    def _route(self, vehicle: VehicleState, but: int | None = None) -> bool:
        context, floor, job, traffic = self._context, self._floor, vehicle.job, self._traffic
        stops, fleet = [], context.site.fleet
        last = traffic.base_end(vehicle)
        if job and job.kind == "fetch" and job.station:
            index = context.station_index[job.station]
            handling_s, last = context.site.loading_s(context.site.stations[index]), floor.docks[index]
            stops.append(Stop(floor.distances.row[last], fleet.dock_s + handling_s, job.pickup_s + handling_s))
        if job and job.trailer:
            last = floor.trailers[context.trailer_index[job.trailer]]
            stops.append(Stop(floor.distances.loaded_row[last], fleet.drop_s))
        berth = context.site.graph.node_index[job.bay] if job and job.bay else None
        if berth is None or berth == but or berth in traffic.taken_berths(vehicle):
            berth = traffic.free_parking(vehicle, last, provisional=bool(stops), but=but)
            if berth is None and but is not None:
                return False
        if traffic.plan(vehicle, stops[1:] if vehicle.action else stops, berth):
            return True
        # It may be in the way of the very vehicle that keeps it from a berth, so it goes as far as the trailer.
        return bool(stops) and self._has_nowhere_to_wait(vehicle) and traffic.plan(vehicle, stops, last)

    def _has_nowhere_to_wait(self, vehicle: VehicleState) -> bool:
        """It has stopped in a lane with its load, and those to the berths may be for empty vehicles only."""
        stopped = vehicle.name in self._state.stopped and bool(vehicle.item) and vehicle.action is None
        return stopped and self._context.site.graph.restricted
