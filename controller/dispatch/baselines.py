"""The two simplest policies. Both put the busiest category nearest the scanner, and neither looks ahead."""

import math
from collections import Counter
from itertools import combinations

from controller.dispatch.work import Work
from controller.state import StationState
from controller.vehicle.life_tables import ITEM_TASKS
from controller.vehicle.state import VehicleState
from planner.horizon import NO_CATEGORY, apportion, busiest_nearest
from plant.site import Line


def assign_busiest_nearest(work: Work, line: Line, *, first: bool, one_each: bool = False) -> None:
    context, names = work.context, list(work.context.category_index)
    stations = [station for station in work.stations.of_line[line.id] if work.stations.is_counted_on(station)]
    mix = work.demand(line)
    fresh = busiest_nearest(len(stations), mix, one_each=one_each or context.site.rules.one_station_per_category)
    today = [context.category_index.get(station.wanted or "", NO_CATEGORY) for station in stations]

    def allowed(at: int, category: int) -> bool:
        return category == NO_CATEGORY or work.stations.may_serve(stations[at], names[category])

    for a, b in combinations(range(len(fresh)), 2):
        if not (allowed(a, fresh[a]) and allowed(b, fresh[b])) and allowed(a, fresh[b]) and allowed(b, fresh[a]):
            fresh[a], fresh[b] = fresh[b], fresh[a]
    strains = zip(_strain(today, mix), _strain(fresh, mix), strict=True)
    better = len(stations) >= len(names) and any(now > context.weights.worth_changing * then for now, then in strains)
    if (first or better) and all(allowed(at, category) for at, category in enumerate(fresh)):
        for station, category in zip(stations, fresh, strict=True):
            work.stations.assign(station, None if category == NO_CATEGORY else names[category])


def _strain(assignment: list[int], mix: list[float]) -> tuple[float, float]:
    """The load on the busiest station, and how far down the belt the items ride."""
    counts = Counter(assignment)
    loads = [0.0 if category == NO_CATEGORY else mix[category] / counts[category] for category in assignment]
    return max(loads, default=0.0), sum(at * load for at, load in enumerate(loads, 1))


def _serve(
    work: Work, stations: list[StationState], free: list[VehicleState], inbound: dict[str, list[VehicleState]]
) -> None:
    """The oldest unserved item gets the nearest of the vehicles, and so on. Urgent items count as the oldest."""
    unserved = [(*pair, station) for station in stations for pair in work.unserved(station, inbound[station.id])]
    unserved.sort(key=lambda entry: (not work.items.is_urgent(entry[0]), entry[0].scanned_s))
    for item, ready_s, station in unserved:
        if not free:
            return
        reach_s, vehicle = min(((work.reach_s(v, station), v) for v in free), key=lambda pair: pair[0])
        if reach_s < math.inf and work.has_queue_room(station, len(inbound[station.id]), reach_s):
            free = [other for other in free if other is not vehicle]
            if work.fetch(vehicle, station, item, ready_s):
                inbound[station.id].append(vehicle)


class Nearest:
    """The policy that sends the nearest free vehicle to each waiting item."""

    def __init__(self, work: Work) -> None:
        self._work = work

    def assign_stations(self, line: Line, *, first: bool) -> None:
        assign_busiest_nearest(self._work, line, first=first)

    def send_vehicles(self, free: list[VehicleState]) -> None:
        _serve(self._work, list(self._work.context.state.stations.values()), free, self._work.inbound())

    def place_idle(self, idle: list[VehicleState]) -> None:
        for vehicle in idle:
            if vehicle.job is None:
                self._work.park(vehicle)


class Dedicated:
    """A baseline policy. Each vehicle serves one station. Posts follow each station's share of the driving."""

    def __init__(self, work: Work) -> None:
        self._work, self._context = work, work.context

    def assign_stations(self, line: Line, *, first: bool) -> None:
        assign_busiest_nearest(self._work, line, first=first)

    def send_vehicles(self, free: list[VehicleState]) -> None:
        self._repost(free)
        inbound = self._work.inbound()
        for station in self._context.state.stations.values():
            _serve(self._work, [station], [vehicle for vehicle in free if vehicle.post == station.id], inbound)

    def place_idle(self, idle: list[VehicleState]) -> None:
        for vehicle in idle:
            if vehicle.post and (vehicle.job is None or vehicle.job.station != vehicle.post):
                berths = self._context.floor.parking_for[self._context.station_index[vehicle.post]]
                self._work.park_near(vehicle, self._context.state.stations[vehicle.post], berths)

    def _repost(self, free: list[VehicleState]) -> None:
        work, stations = self._work, list(self._context.state.stations.values())
        if not free:
            return
        at_work = [v for v in self._context.vehicles if work.is_fit(v) and v.life.task in ITEM_TASKS]
        working = free + at_work
        wanted = dict(zip((s.id for s in stations), apportion(len(working), self._driving_s()), strict=True))
        posted = Counter(vehicle.post for vehicle in working)
        backlog = {s.id: len(s.chute) + len(s.promised) for s in stations if work.stations.is_working(s)}
        for vehicle in free:
            own = vehicle.post
            unmanned = [station for station, items in backlog.items() if items and not posted[station]]
            short = [station for station in wanted if posted[station] < wanted[station]]
            if unmanned and (own is None or posted[own] > 1 or not backlog.get(own) or self._has_waited(unmanned, own)):
                vehicle.post = min(unmanned, key=self._oldest_s)
            elif short and (own is None or posted[own] > max(wanted[own], 1 if backlog.get(own) else 0)):
                vehicle.post = min(short, key=lambda station: posted[station] / wanted[station])
            posted[own] -= 1
            posted[vehicle.post] += 1

    def _has_waited(self, unmanned: list[str], own: str) -> bool:
        """With fewer vehicles than stations, a station with older items than one's own gets its turn."""
        return min(map(self._oldest_s, unmanned)) < self._oldest_s(own) - 2 * self._context.line_of[own].loop_s

    def _oldest_s(self, station_id: str) -> float:
        state = self._context.state
        station = state.stations[station_id]
        return min(state.items[item].scanned_s for item in (*station.chute, *station.promised))

    def _driving_s(self) -> list[float]:
        context = self._context
        return [
            share * context.floor.round_trip_s[index, context.category_index[station.wanted]] if station.wanted else 0.0
            for index, (station, share) in enumerate(
                zip(context.state.stations.values(), self._work.shares(), strict=True)
            )
        ]
