"""The method of He et al., live: on each batch its VNS places the stations, and its Algorithm 3 routes the vehicles."""

import math

from controller.dispatch.baselines import assign_busiest_nearest
from controller.dispatch.work import Work
from controller.state import StationState
from controller.vehicle.state import VehicleState
from planner.horizon.live_batch import LivePlan, OpenItem, plan_live_batch
from plant.instance import Station
from plant.site import Line

BUDGET = 150  # neighbours looked at for each batch: the planning deadline, in work
LONGEST_WAIT_S = 300.0  # of a chute from which nothing is picked
MOST_ITEMS = 200  # in a batch; the oldest


class Paper:
    """The paper's method as a policy. As in the paper, a category has one station, and any further ones stay spare."""

    def __init__(self, work: Work) -> None:
        self._work, self._context = work, work.context

    def assign_stations(self, line: Line, *, first: bool) -> None:
        work = self._work
        if first:
            assign_busiest_nearest(work, line, first=True, one_each=True)
        stations = work.stations.of_line[line.id]
        settled = all(station.wanted in (None, station.category) for station in stations)
        plan = self._plan(line, search=settled)
        if plan is None:
            return
        wanted = {station: category for category, station in plan.assignment.items()}
        if all(
            work.stations.may_serve(s, wanted[s.id]) or s.wanted == wanted[s.id] for s in stations if s.id in wanted
        ):
            for station in filter(work.stations.is_counted_on, stations):
                work.stations.assign(station, wanted.get(station.id))
        self._hand_out(line, plan)

    def send_vehicles(self, free: list[VehicleState]) -> None:
        """A vehicle follows its route. One that has none left has Algorithm 3 run again, if an item needs it."""
        work, context, inbound = self._work, self._context, self._work.inbound()
        stations = list(context.state.stations.values())
        unserved = {station.id: work.unserved(station, inbound[station.id]) for station in stations}
        for line in context.site.lines:
            waiting = any(unserved[station.id] for station in line.stations)
            if waiting and any(not v.route for v in free) and (plan := self._plan(line, search=False)):
                self._hand_out(line, plan, only=[vehicle for vehicle in free if not vehicle.route])
        for starved in self._passed_over([s for s in stations if unserved[s.id] and not inbound[s.id]]):
            nearest = min(free, key=lambda vehicle: work.reach_s(vehicle, starved), default=None)
            if nearest and work.fetch_next(nearest, starved, unserved[starved.id], inbound[starved.id]):
                free = [vehicle for vehicle in free if vehicle is not nearest]
        for vehicle in free:
            while vehicle.route:
                line_id, category = vehicle.route.pop(0)
                there = (s for s in work.stations.of_line.get(line_id, ()) if unserved[s.id] and s.category == category)
                station = next(there, None)
                if station is None:
                    continue
                has_room = work.has_queue_room(station, len(inbound[station.id]), work.reach_s(vehicle, station))
                if has_room and work.fetch_next(vehicle, station, unserved[station.id], inbound[station.id]):
                    break

    def place_idle(self, idle: list[VehicleState]) -> None:
        for vehicle in idle:
            if vehicle.job is None:
                self._work.park(vehicle)

    def _passed_over(self, stations: list[StationState]) -> list[StationState]:
        """Under overload the same item may fit no route, batch after batch. Its chute then comes before all routes."""
        context, is_urgent = self._context, self._work.items.is_urgent
        return [
            station
            for station in sorted(stations, key=lambda station: station.unserved_s)
            if (station.chute and context.now - station.unserved_s > LONGEST_WAIT_S)
            or any(is_urgent(context.state.items[item]) for item in station.chute)
        ]

    def _plan(self, line: Line, *, search: bool) -> LivePlan | None:
        """The batch is every item on the line for which no vehicle has set off."""
        work, context, floor = self._work, self._context, self._context.floor
        stations = [station for station in work.stations.of_line[line.id] if work.stations.is_counted_on(station)]
        today = {station.wanted: station for station in stations if station.wanted}
        inbound, items = work.inbound(), []
        for station in work.stations.of_line[line.id]:
            items += [item for item, _ in work.queue_of(station)][len(inbound[station.id]) :]
        items += [item for item in work.conveyor.on_belt(line) if search and not item.divert and not item.manual]
        items = sorted((item for item in items if item.category in today), key=lambda item: item.scanned_s)
        vehicles = math.ceil(sum(map(work.is_fit, context.vehicles)) / len(context.lines))
        if not items or not vehicles:
            return None

        def trailer(category: str) -> str:
            at = context.station_index[today[category].id], context.category_index[category]
            return context.site.trailers[int(floor.nearest_trailer[at])].id

        batch = [
            OpenItem(item.category, item.named_trailer or trailer(item.category), item.scanned_s - context.now)
            for item in items[:MOST_ITEMS]
        ]
        # A category with nothing open is expected to have an item soon, so that it keeps a station.
        batch += [OpenItem(c, trailer(c), line.loop_s) for c in today if all(item.category != c for item in batch)]
        indexes = [context.station_index[station.id] for station in stations]
        return plan_live_batch(
            [self._station(line, index) for index in indexes],
            batch,
            {category: station.id for category, station in today.items()},
            cycle_s=float(floor.driving.cycle_s[indexes].max()),
            handling_s=max(station.handling_s for station in line.stations),
            vehicles=vehicles,
            worth_changing=(context.weights.worth_changing - 1) / 3,
            budget=BUDGET * search,
            seed=context.settings.seed + context.state.totals.batches,
        )

    def _station(self, line: Line, index: int) -> Station:
        """The model has one time for the way to a trailer and back, so it gets the mean of the two."""
        site, driving = self._context.site, self._context.floor.driving
        station = site.stations[index]
        both_s = (driving.carry_s[index] - station.handling_s + driving.return_s[:, index]).clip(max=1e6).tolist()
        travel_s = {trailer.id: round(time_s / 2, 1) for trailer, time_s in zip(site.trailers, both_s, strict=True)}
        return Station(id=station.id, conveyor_s=round(line.ride_s(station), 1), travel_s=travel_s)

    def _hand_out(self, line: Line, plan: LivePlan, only: list[VehicleState] | None = None) -> None:
        """The model's vehicles start wherever they are needed. Here each route in turn goes to the nearest."""
        work, context = self._work, self._context
        vehicles = only or [v for v in context.vehicles if work.is_fit(v) and (not v.route or v.route[0][0] == line.id)]
        for vehicle in vehicles:
            vehicle.route = []
        for route in plan.routes[: len(vehicles)]:
            station = context.state.stations[plan.assignment[route[0]]]
            vehicle = min(vehicles, key=lambda v: (not work.is_free(v), work.reach_s(v, station)))
            vehicle.route = [(line.id, category) for category in route]
            vehicles = [other for other in vehicles if other is not vehicle]
