"""The baseline: the closest pair of a free vehicle and a waiting item, and stations placed for short round trips."""

import math
from collections import Counter

from controller.dispatch.work import Work
from controller.vehicle.state import VehicleState
from planner.horizon import NO_CATEGORY, shortest_trips
from plant.site import Line


class Greedy:
    """The policy that pairs the closest free vehicle and waiting item, again and again."""

    def __init__(self, work: Work) -> None:
        self._work, self._context = work, work.context

    def assign_stations(self, line: Line, *, first: bool) -> None:
        """Stations in proportion to the mix. They are placed again once that would relieve a dock or the fleet."""
        work, context, names = self._work, self._context, list(self._context.category_index)
        stations = [station for station in work.stations.of_line[line.id] if work.stations.is_counted_on(station)]
        if not stations or any(station.wanted not in (None, station.category) for station in stations):
            return
        mix, rules = work.demand(line), context.site.rules
        today = [context.category_index.get(station.wanted or "", NO_CATEGORY) for station in stations]
        trip_s = context.floor.round_trip_s[[context.station_index[station.id] for station in stations]].tolist()
        # A changeover counts as a longer trip, so that no station moves for next to nothing.
        moved = context.weights.worth_changing**0.25
        cost_s = [
            [
                (time_s * moved if station.residue and name != station.wanted else time_s)
                if work.stations.may_serve(station, name)
                else math.inf
                for name, time_s in zip(names, row, strict=True)
            ]
            for station, row in zip(stations, trip_s, strict=True)
        ]
        fresh = shortest_trips(cost_s, mix, one_each=rules.one_station_per_category)
        (load, driving_s), (then_load, then_s) = _strain(today, mix, trip_s), _strain(fresh, mix, trip_s)
        better = load > context.weights.worth_changing * then_load or driving_s > moved * then_s
        if first or (better and len(stations) >= len(names)):
            for station, row, category in zip(stations, cost_s, fresh, strict=True):
                if category == NO_CATEGORY or row[category] < math.inf:
                    work.stations.assign(station, None if category == NO_CATEGORY else names[category])

    def send_vehicles(self, free: list[VehicleState]) -> None:
        """Each second that a chute has waited brings it a little closer, and an urgent item goes first."""
        work, context, weights, inbound = self._work, self._context, self._context.weights, self._work.inbound()
        stations = list(context.state.stations.values())
        unserved = {station.id: work.unserved(station, inbound[station.id]) for station in stations}
        pairs = [(work.reach_s(v, s), v, s) for s in stations if unserved[s.id] for v in free]

        def credit_s(station_id: str) -> float:
            station, (item, _) = context.state.stations[station_id], unserved[station_id][0]
            waited_s = context.now - max(item.scanned_s, station.unserved_s) if not inbound[station_id] else 0.0
            draining = station.wanted != station.category
            urgent = any(work.items.is_urgent(item) for item, _ in unserved[station_id])
            return weights.greedy_ageing * waited_s + weights.draining_s * draining + weights.urgent_s * urgent

        def pickup_s(reach_s: float, station_id: str) -> float:
            """Those on their way there load first."""
            cycle_s = float(context.floor.driving.cycle_s[context.station_index[station_id]])
            return max(reach_s, len(inbound[station_id]) * cycle_s * context.floor.exclusive)

        while pairs := [
            (reach_s, vehicle, station)
            for reach_s, vehicle, station in pairs
            if unserved[station.id] and reach_s < math.inf
            if work.has_queue_room(station, len(inbound[station.id]), reach_s)
        ]:
            credits_s = {station: credit_s(station) for station, items in unserved.items() if items}
            _, vehicle, station = min(pairs, key=lambda pair: pickup_s(pair[0], pair[2].id) - credits_s[pair[2].id])
            pairs = [pair for pair in pairs if pair[1] is not vehicle]
            work.fetch_next(vehicle, station, unserved[station.id], inbound[station.id])

    def place_idle(self, idle: list[VehicleState]) -> None:
        for vehicle in idle:
            if vehicle.job is None:
                self._work.park(vehicle)


def _strain(assignment: list[int], mix: list[float], trip_s: list[list[float]]) -> tuple[float, float]:
    """The load on the busiest station, and the driving for each item that has a station."""
    counts = Counter(assignment)
    served = [(mix[c] / counts[c], row[c]) for c, row in zip(assignment, trip_s, strict=True) if c != NO_CATEGORY]
    if not served:
        return math.inf, math.inf
    loads = [load for load, _ in served]
    return max(loads), sum(load * time_s for load, time_s in served) / sum(loads)
