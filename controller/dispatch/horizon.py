"""The default policy: plan all open items from the present state, and commit only what must start now."""

from collections import Counter

import numpy as np

from controller.dispatch.outlook import open_items, open_vehicles
from controller.dispatch.station_search import search_line
from controller.dispatch.wear import change_posts, favour_the_rested
from controller.dispatch.work import Work
from controller.fleet.state import VehicleState
from planner.horizon import NO_VEHICLE, apportion, plan_pickups
from plant.site import Line


class Horizon:
    """The policy that plans over a rolling horizon."""

    def __init__(self, work: Work) -> None:
        self._work, self._context = work, work.context
        self._stations = list(work.context.state.stations.values())
        # By station: how late a vehicle from a far bay would be, if it set off when the item is scanned.
        site, floor = work.context.site, work.context.floor
        rides_s = [line.ride_s(station) for line in site.lines for station in line.stations]
        near_first_s = np.sort(floor.to_pickup_s[floor.parking], axis=0)[: -(-len(floor.parking) // len(site.lines))]
        self._short_notice_s = np.clip(near_first_s[-1] - rides_s, 1.0, 1e6).tolist()

    def assign_stations(self, line: Line, *, first: bool) -> None:
        if not self._context.state.stations_fixed:
            search_line(self._work, line, first=first)

    def send_vehicles(self, free: list[VehicleState]) -> None:
        work, context = self._work, self._context
        queue, items = open_items(work, self._stations)
        inbound = work.inbound()
        if not items and not any(inbound.values()):
            return
        openings, vehicles = open_vehicles(work)
        favour_the_rested(context, queue, openings, vehicles)
        plan = plan_pickups(context.now, queue, openings, context.floor.driving, context.weights.empty_driving)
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
        most = [len(bays) for bays in context.floor.staging] if context.floor.real_size else None
        # The root, so that a station whose items give more notice still gets a vehicle before another gets its third.
        needs = [share * short_s**0.5 for share, short_s in zip(work.shares(), self._short_notice_s, strict=True)]
        wanted = dict(zip(context.state.stations, apportion(len(idle), needs, most, one_first=False), strict=True))
        staged = Counter(vehicle.job.station for vehicle in idle if vehicle.job)

        if context.floor.real_size:
            self._move_up(idle)

        def is_spare(vehicle: VehicleState) -> bool:
            near = vehicle.job.station if vehicle.job else None
            return near is None or staged[near] > wanted[near] + (wanted[near] > 0)

        kept = work.traffic.taken_bays() - {work.traffic.end(vehicle) for vehicle in idle if is_spare(vehicle)}
        for station in sorted(self._stations, key=lambda station: staged[station.id] - wanted[station.id]):
            bays = context.floor.staging[context.station_index[station.id]]
            room = len(set(bays) - kept) if context.floor.real_size else len(idle)
            for _ in range(min(room, wanted[station.id] - staged[station.id])):
                if not (spare := list(filter(is_spare, idle))):
                    return
                vehicle = min(spare, key=lambda vehicle: work.reach_s(vehicle, station))
                left = vehicle.job.station if vehicle.job else None
                if not work.park_near(vehicle, station, bays):
                    break
                staged[left] -= 1
                staged[station.id] += 1

    def _move_up(self, idle: list[VehicleState]) -> None:
        """When one of the two best bays at a dock empties, a vehicle from further back takes it."""
        work, context = self._work, self._context
        taken = work.traffic.taken_bays()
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
