"""The work that there is and the vehicles that could do it: what every policy reads, and the moves it may make."""

import math
from collections.abc import Iterator

from controller.alarms import Alarms
from controller.context import Context
from controller.fleet.jobs import MOST_TRAILERS_TRIED, Jobs
from controller.fleet.traffic import Traffic
from controller.items import Items
from controller.line.conveyor import Conveyor
from controller.line.stations import Stations
from controller.lives import Lives
from controller.reach import Reach
from controller.state import Item, StationState
from controller.trailers import Trailers
from controller.vehicle.life_tables import CHARGE_TASKS, FREE_TASKS, INBOUND_TASKS
from controller.vehicle.life_words import Event
from controller.vehicle.state import Job, VehicleState
from planner.horizon import shrink_to_mean
from plant.site import Line

NO_ROUTE_S = 10.0
UNWANTED_S = 10.0  # a vehicle waits this long at a dock with no item coming, before its pick is cancelled


class Work:
    """Answers a policy's questions about items and vehicles, and carries out its choices."""

    def __init__(
        self,
        context: Context,
        alarms: Alarms,
        items: Items,
        stations: Stations,
        conveyor: Conveyor,
        trailers: Trailers,
        traffic: Traffic,
        jobs: Jobs,
        lives: Lives,
        reach: Reach,
    ) -> None:
        self.context, self.items, self.stations, self.conveyor, self.traffic = (
            context,
            items,
            stations,
            conveyor,
            traffic,
        )
        self.alarms, self.reach, self.trailers = alarms, reach, trailers
        self._jobs, self._lives = jobs, lives

    def is_free(self, vehicle: VehicleState) -> bool:
        """It could set off for a pickup now."""
        if vehicle.life.task not in FREE_TASKS or not self.is_fit(vehicle):
            return False
        battery = self.context.battery
        charges = vehicle.charging or vehicle.life.task in CHARGE_TASKS
        return not (battery and charges and vehicle.battery_pct < battery.resume_pct)

    def is_fit(self, vehicle: VehicleState) -> bool:
        battery = self.context.battery
        if not vehicle.life.takes_jobs or vehicle.paused or self.is_trapped(vehicle):
            return False
        return battery is None or vehicle.battery_pct >= battery.reserve_pct

    def is_trapped(self, vehicle: VehicleState) -> bool:
        """No way leads from it to where work can be done."""
        reach = self.reach
        return not reach.is_whole and not reach.can_leave(self.traffic.base_end(vehicle), loaded=bool(vehicle.item))

    def is_waiting_explained(self, vehicle: VehicleState) -> bool:
        """Another alarm tells, or soon will, why it stands."""
        item = self.context.state.items.get(vehicle.item or "")
        unwanted = (
            item is not None and vehicle.job is None and (bool(item.stranded) or not self.trailers.has_one_for(item))
        )
        return unwanted or self.is_trapped(vehicle)

    def queue_of(self, station: StationState) -> Iterator[tuple[Item, float]]:
        """Its items in the order of pickup, each with when it can be picked. They end at one that cannot leave."""
        items, now = self.context.state.items, self.context.now
        if not (station.chute or station.promised) or not self.stations.is_working(station):
            return
        coming = sorted(
            ((items[i], d.due_s) for i in station.promised if (d := items[i].divert)), key=lambda pair: pair[1]
        )
        for item, ready_s in [*((items[i], now) for i in station.chute), *coming]:
            if station.loading and station.loading.item == item.id:
                continue
            if item.stage == "chute" and item.stranded:
                return
            yield item, ready_s

    def can_deliver(self, station: StationState) -> bool:
        items = self.context.state.items
        first = next(iter(station.chute or station.promised), None)
        return first is None or self.trailers.is_worth_fetching(items[first])

    def inbound(self) -> dict[str, list[VehicleState]]:
        """By station, the empty vehicles on their way there or at the dock."""
        found: dict[str, list[VehicleState]] = {station: [] for station in self.context.state.stations}
        for vehicle in self.context.vehicles:
            if vehicle.life.task in INBOUND_TASKS and vehicle.life.usable and (job := vehicle.job) and job.station:
                found[job.station].append(vehicle)
        return found

    def unserved(self, station: StationState, inbound: list[VehicleState]) -> list[tuple[Item, float]]:
        """The items beyond those that the inbound vehicles will get. Vehicles beyond the items are called off."""
        return self.match(station, inbound)[len(inbound) :]

    def match(self, station: StationState, inbound: list[VehicleState]) -> list[tuple[Item, float]]:
        """Give the station's items to its inbound vehicles in turn, and call the rest off. Returns all the items."""
        queue = list(self.queue_of(station)) if self.can_deliver(station) else []
        for number, vehicle in enumerate(sorted(inbound, key=lambda vehicle: vehicle.action is None)):
            if number < len(queue):
                self.keep(vehicle, *queue[number])
            else:
                self.call_off(vehicle)
        return queue

    def setting_off(self, vehicle: VehicleState) -> tuple[int, float]:
        """The place and time from which its route can be changed."""
        base = self.traffic.base(vehicle)
        return self.traffic.place_at(vehicle, base), max(self.context.now, self.traffic.arrives_s(vehicle, base))

    def reach_s(self, vehicle: VehicleState, station: StationState) -> float:
        """How long the vehicle needs, on empty lanes, until the arm there could begin."""
        if vehicle.no_route_s and station.id in self.out_of_reach(vehicle):
            return math.inf
        place, from_s = self.setting_off(vehicle)
        to_pickup_s = self.context.floor.to_pickup_s[place, self.context.station_index[station.id]]
        return from_s - self.context.now + float(to_pickup_s)

    def has_queue_room(self, station: StationState, inbound: int, reach_s: float) -> bool:
        floor = self.context.floor
        cycle_s = floor.driving.cycle_s[self.context.station_index[station.id]]
        return not floor.exclusive or bool(inbound * cycle_s < reach_s + self.context.weights.queue_s)

    def fetch(self, vehicle: VehicleState, station: StationState, item: Item | None, ready_s: float) -> bool:
        """Send the vehicle to the station. It will get whichever item is first in the chute; `item` is our guess."""
        trailers: list[str | None] = [*(self.trailers.best_first(item, station.id) if item else [])]
        for trailer in trailers[:MOST_TRAILERS_TRIED] or [None]:
            if self._jobs.start(vehicle, Job("fetch", station.id, trailer, pickup_s=ready_s, item_coming=bool(item))):
                vehicle.no_route_s = {other: vehicle.no_route_s[other] for other in self.out_of_reach(vehicle)}
                return True
        vehicle.no_route_s[station.id] = self.context.now
        return False

    def fetch_next(
        self,
        vehicle: VehicleState,
        station: StationState,
        unserved: list[tuple[Item, float]],
        inbound: list[VehicleState],
    ) -> bool:
        """Send the vehicle for the first of the station's unserved items, and keep both lists true."""
        if sent := self.fetch(vehicle, station, *unserved[0]):
            inbound.append(vehicle)
            del unserved[0]
        return sent

    def out_of_reach(self, vehicle: VehicleState) -> list[str]:
        """The stations for which the vehicle has just found no route, so that it is offered other work meanwhile."""
        return [station for station, at_s in vehicle.no_route_s.items() if self.context.now - at_s < NO_ROUTE_S]

    def keep(self, vehicle: VehicleState, item: Item | None, ready_s: float) -> None:
        """An item is still meant for this inbound vehicle."""
        if job := vehicle.job:
            job.wanted_s = self.context.now
            if item and not job.item_coming:
                job.item_coming = True
                self.context.agenda.drive(vehicle)
            if max(ready_s, job.pickup_s) > self.context.now and ready_s != job.pickup_s:
                job.pickup_s = ready_s
                self.traffic.move_stop(
                    vehicle,
                    ready_s + self.context.site.stations[self.context.station_index[job.station or ""]].handling_s,
                )

    def call_off(self, vehicle: VehicleState) -> None:
        """No item is meant for this inbound vehicle."""
        action, job = vehicle.action, vehicle.job
        if action is None:
            self._jobs.end(vehicle)
        elif job and action.status != "FINISHED" and self.context.now - job.wanted_s > UNWANTED_S:
            self._lives.tell(vehicle, Event.INTERRUPTED)

    def park(self, vehicle: VehicleState) -> None:
        """In the nearest berth that is free."""
        self._jobs.start(vehicle, Job("park"))

    def park_near(self, vehicle: VehicleState, station: StationState, berths: list[int]) -> bool:
        """In the first of `berths` that is free."""
        taken, nodes = self.traffic.taken_berths(vehicle), self.context.site.graph.nodes
        berth = next((berth for berth in berths if berth not in taken), None)
        return berth is not None and self._jobs.start(vehicle, Job("park", station.id, bay=nodes[berth].id))

    def demand(self, line: Line) -> list[float]:
        """By category, in proportion to the items to expect."""
        return shrink_to_mean(self.context.state.lines[line.id].mix)

    def shares(self) -> list[float]:
        """By station, how many of the recent scans it would have had under today's assignment."""
        context, shares = self.context, []
        for line in context.site.lines:
            stations, mix = self.stations.of_line[line.id], self.demand(line)
            served = [station.wanted if self.stations.is_counted_on(station) else None for station in stations]
            shares += [mix[context.category_index[name]] / served.count(name) if name else 0.0 for name in served]
        return shares
