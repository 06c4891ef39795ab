"""The default policy: plan all open items from the present state, and commit only what must start now."""

from collections import Counter

import numpy as np

from controller.dispatch.outlook import open_drops, open_items, open_vehicles
from controller.dispatch.station_search import search_line
from controller.dispatch.wear import change_posts, favour_the_rested
from controller.dispatch.work import Work
from controller.vehicle.state import VehicleState
from planner.horizon import NO_VEHICLE, apportion, plan_pickups
from plant.site import Line


class Horizon:
    """The policy that plans over a rolling horizon."""

    def __init__(self, work: Work) -> None:
        self._work, self._context = work, work.context
        self._stations = list(work.context.state.stations.values())
        # By station: how late a vehicle from a far berth would be, if it set off when the item is scanned.
        site, floor = work.context.site, work.context.floor
        rides_s = [line.ride_s(station) for line in site.lines for station in line.stations]
        near_first_s = np.sort(floor.to_pickup_s[floor.parking], axis=0)[: -(-len(floor.parking) // len(site.lines))]
        self._short_notice_s = np.clip(near_first_s[-1] - rides_s, 1.0, 1e6).tolist()
        slower = work.context.weights.slower if floor.exclusive else 1.0
        self._in_traffic = floor.driving._replace(cycle_s=floor.driving.cycle_s * slower)

    def assign_stations(self, line: Line, *, first: bool) -> None:
        if not self._context.state.stations_fixed:
            search_line(self._work, line, first=first)

    def send_vehicles(self, free: list[VehicleState]) -> None:
        work, context = self._work, self._context
        inbound = work.inbound()
        if not self._has_a_choice(free, inbound):
            for station in self._stations:
                if heading := inbound[station.id]:
                    work.match(station, sorted(heading, key=work.traffic.stops_s))
            return
        queue, items, circling = open_items(work, self._stations)
        if not items and not any(inbound.values()):
            return
        # While items circle, no vehicle should stand in a queue. Otherwise no item should wait for a late vehicle.
        driving = self._in_traffic if circling else context.floor.driving
        margin = context.weights.margin if context.floor.real_size and not circling else 0.0
        openings, vehicles, loaded = open_vehicles(work, margin)
        favour_the_rested(context, queue, openings, vehicles)
        drops = open_drops(work, items, loaded) if circling and context.floor.exclusive else None
        plan = plan_pickups(context.now, queue, openings, driving, context.weights.empty_driving, drops)
        first_item: dict[int, int] = {}
        for number in np.argsort(plan.pickup_s, kind="stable").tolist():
            if (row := int(plan.vehicle[number])) != NO_VEHICLE:
                first_item.setdefault(vehicles[row].index, number)

        for vehicle in (vehicle for heading in inbound.values() for vehicle in heading):
            if (kept := first_item.get(vehicle.index)) is not None:
                work.keep(vehicle, items[kept], float(queue.ready_s[kept]))
            else:
                work.call_off(vehicle)
        free_at = {vehicle.index: vehicle for vehicle in free}
        for index, number in first_item.items():
            if index not in free_at:
                continue
            vehicle, station, spare_s = free_at[index], self._stations[queue.station[number]], plan.spare_s[number]
            if context.floor.real_size and spare_s > context.weights.spare_s and (vehicle.job or items[number] is None):
                continue
            has_room = work.has_queue_room(station, len(inbound[station.id]), work.reach_s(vehicle, station))
            if has_room and work.fetch(vehicle, station, items[number], float(queue.ready_s[number])):
                inbound[station.id].append(vehicle)

    def place_idle(self, idle: list[VehicleState]) -> None:
        """Idle vehicles wait near the docks, by the demand expected there and how little notice it gives."""
        work, context = self._work, self._context
        change_posts(work, idle)
        most = [len(berths) for berths in context.floor.staging] if context.floor.real_size else None
        # At light load the root, so that a station whose items give more notice gets a vehicle before another gets its
        # third. Under load, those that come back from the trailers are in time there.
        power = 0.5 if context.is_quiet() else 1.0
        needs = [share * short_s**power for share, short_s in zip(work.shares(), self._short_notice_s, strict=True)]
        wanted = dict(zip(context.state.stations, apportion(len(idle), needs, most, one_first=False), strict=True))
        staged = Counter(vehicle.job.station for vehicle in idle if vehicle.job)

        if context.floor.real_size:
            self._move_up(idle)

        def is_spare(vehicle: VehicleState) -> bool:
            near = vehicle.job.station if vehicle.job else None
            return near is None or staged[near] > wanted[near] + (wanted[near] > 0)

        kept = work.traffic.taken_berths() - {work.traffic.end(vehicle) for vehicle in idle if is_spare(vehicle)}
        for station in sorted(self._stations, key=lambda station: staged[station.id] - wanted[station.id]):
            berths = context.floor.staging[context.station_index[station.id]]
            room = len(set(berths) - kept) if context.floor.real_size else len(idle)
            for _ in range(min(room, wanted[station.id] - staged[station.id])):
                if not (spare := list(filter(is_spare, idle))):
                    return
                vehicle = min(spare, key=lambda vehicle: work.reach_s(vehicle, station))
                left = vehicle.job.station if vehicle.job else None
                if not work.park_near(vehicle, station, berths):
                    break
                staged[left] -= 1
                staged[station.id] += 1

    def _has_a_choice(self, free: list[VehicleState], inbound: dict[str, list[VehicleState]]) -> bool:
        """Pairing can change something only if a vehicle is free, and some item has no vehicle or waits for its own."""
        context = self._context
        if context.settings.manifest or not context.floor.real_size:
            return True
        return bool(free) and any(
            len(station.chute) + len(station.promised) - bool(station.loading) > len(inbound[station.id])
            or (station.chute and any(vehicle.action is None for vehicle in inbound[station.id]))
            for station in self._stations
        )

    def _move_up(self, idle: list[VehicleState]) -> None:
        """When one of the two best berths at a dock empties, a vehicle from further back takes it."""
        work, context = self._work, self._context
        taken = work.traffic.taken_berths()
        for vehicle in idle:
            if vehicle.job and vehicle.job.station:
                index = context.station_index[vehicle.job.station]
                front = context.floor.staging[index][:2]
                if (
                    self._short_notice_s[index] > 1
                    and not taken.issuperset(front)
                    and work.traffic.end(vehicle) not in front
                ):
                    work.park_near(vehicle, self._stations[index], front)
