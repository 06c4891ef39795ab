"""Who holds which place, and who passes first: the planner's timetable, in terms of vehicles."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from controller.context import Context
from controller.reach import Reach
from controller.vehicle.state import NO_STOP, VehicleState
from planner.routing import NO_EDGE, NOBODY, Found, Route, RouteSearch, Stop, Timetable, make_manners
from planner.routing.prospects import Prospects, prospects
from planner.routing.timetable import ARRIVE, DWELL, EDGE, NODE, UNTIL

DETOUR_S = 2.0
STUCK_S = 1e6  # how long a vehicle that has stopped within its base is taken to stay; no route waits for that
STALE_S = 0.25  # older times are brought up to date before a search
AHEAD_S = 1.6  # released beyond the least that avoids braking, so that one order covers several nodes


class Traffic:
    """Plans, releases and frees the routes of vehicles in the timetable."""

    def __init__(self, context: Context, reach: Reach) -> None:
        self._reach = reach
        self._context, self._floor, fleet = context, context.floor, context.site.fleet
        self.table = Timetable(self._floor.network, len(context.vehicles))
        manners = None
        if self._floor.exclusive:
            lay_bys = set(self._floor.parking) - set(self._floor.chargers)
            manners = make_manners(
                self._floor.network, lay_bys, context.weights.oncoming_toll, context.weights.detour_toll
            )
        self._search = RouteSearch(self.table, self._floor.distances, manners)
        # These arrays are never replaced, and a view reads one number thrice as fast.
        self._count, self._base = self.table.count.data, self.table.base.data
        self._length_m = [edge.length_m for edge in context.site.graph.edges]
        braking_m = fleet.speed_mps**2 / (2 * fleet.accel_mps2) if fleet.accel_mps2 else 0.0
        self._needed_m = braking_m + context.site.timing.reaction_s * fleet.speed_mps
        self._ahead_m = AHEAD_S * fleet.speed_mps
        distances = self._floor.distances
        rows = distances.row | {node: distances.loaded_row[node] for node in self._floor.trailers}
        self._goal_row = np.array([rows.get(node, -1) for node in range(len(context.site.graph.nodes))], np.int32)
        self._restricted = context.site.graph.restricted
        self._berths = {*self._floor.parking, *self._floor.chargers}
        self._parking_near: dict[tuple[int, bool, bool], list[int]] = {}

    def is_placed(self, vehicle: VehicleState) -> bool:
        return self._count[vehicle.index] > 0

    def base(self, vehicle: VehicleState) -> int:
        return self._base[vehicle.index]

    def last_step(self, vehicle: VehicleState) -> int:
        return self._count[vehicle.index] - 1

    def node(self, vehicle: VehicleState, step: int) -> int:
        return self.table.ways.item(vehicle.index, step, NODE)

    def end(self, vehicle: VehicleState) -> int:
        return self.table.ways.item(vehicle.index, (self._count[vehicle.index] or 1) - 1, NODE)

    def base_end(self, vehicle: VehicleState) -> int:
        return self.node(vehicle, self.base(vehicle))

    def place_at(self, vehicle: VehicleState, step: int) -> int:
        """As `Distances` knows it: the edge just driven, so that the next corner counts."""
        node, edge = self.table.ways[vehicle.index, step].tolist()
        return int(node if edge == NO_EDGE else len(self._floor.network.is_berth) + edge)

    def arrives_s(self, vehicle: VehicleState, step: int) -> float:
        return self.table.times.item(vehicle.index, step, ARRIVE)

    def stops_s(self, vehicle: VehicleState) -> float:
        """When it is to reach its next stop."""
        return math.inf if vehicle.stop_step == NO_STOP else self.arrives_s(vehicle, vehicle.stop_step)

    def ends_at_berth(self, vehicle: VehicleState) -> bool:
        return self.end(vehicle) in self._berths

    def is_in_berth(self, vehicle: VehicleState) -> bool:
        return self.last_step(vehicle) == 0 and self.ends_at_berth(vehicle)

    def taken_berths(self, but: VehicleState | None = None) -> set[int]:
        """The ends of the other vehicles' routes, and the berths that are cut off. Points share berths."""
        taken = set(self.table.ends(but.index if but else NOBODY)) if self._floor.real_size else set()
        return taken if self._reach.is_whole else taken | self._reach.berths_beyond(self.base_end(but) if but else None)

    def free_parking(
        self, vehicle: VehicleState, near: int, *, provisional: bool = False, but: int | None = None
    ) -> int | None:
        """The nearest parking place, from the node `near`, at which no other route ends.

        A vehicle that will probably get a job first takes one beside a dock only if there is no other. So does any
        vehicle a charger.
        """
        floor, loaded = self._floor, self._restricted and bool(vehicle.item) and not provisional
        if (key := (near, provisional, loaded)) not in self._parking_near:
            berths = floor.nearest_first(near, floor.waiting if loaded else floor.parking, loaded=loaded)
            if provisional and floor.real_size:
                berths.sort(key={berth for staging in floor.staging for berth in staging[:2]}.__contains__)
            if floor.real_size:
                berths.sort(key=set(floor.chargers).__contains__)
            self._parking_near[key] = berths
        taken = self.taken_berths(vehicle)
        free = (berth for berth in self._parking_near[key] if berth not in taken and berth != but)
        return next((berth for berth in free if self._reach.leads(near, berth)), None)

    def suits_load(self, vehicle: VehicleState) -> bool:
        """Whether it may drive its route as far as the next stop, or else to the end, with what it carries now."""
        if not self._restricted or vehicle.action:
            return True
        base, stops = self.base(vehicle), vehicle.stop_step != NO_STOP
        last = vehicle.stop_step if stops else self.last_step(vehicle)
        if vehicle.item and not stops and last > base and self.end(vehicle) not in self._floor.waiting:
            return False
        edges = self.table.ways[vehicle.index, base + 1 : last + 1, EDGE]
        return not self._floor.network.barred[int(bool(vehicle.item)), edges].any()

    def is_barred_from_trailers(self, vehicle: VehicleState) -> bool:
        """A person has put it where no lane for loaded vehicles leads to a trailer."""
        if not (self._restricted and self.is_placed(vehicle)):
            return False
        floor = self._floor
        return bool(np.isinf(floor.distances.between([self.base_end(vehicle)], floor.trailers, loaded=True)).all())

    def refresh(self, stale_s: float = STALE_S) -> None:
        state, now = self._context.state, self._context.now
        if now - state.retimed_s >= stale_s:
            state.retimed_s = now
            self.table.retime(now)

    def plan(self, vehicle: VehicleState, stops: Sequence[Stop], berth: int | None) -> bool:
        """Replace what is not released by a route through `stops` to `berth`, or to any parking place if that is None.

        If there is no such route, the old one stays.
        """
        self.refresh()
        distances = self._floor.distances
        vehicle.planned_s = self._context.now
        # The tail is for an empty vehicle, as it will be after a drop or a pick that is cancelled.
        if self._restricted and vehicle.item and not stops and not (vehicle.action and vehicle.action.kind == "drop"):
            row = (
                distances.loaded_row[berth]
                if berth is not None and berth in self._floor.waiting
                else distances.loaded_any_row
            )
        else:
            row = distances.any_row if berth is None else distances.row[berth]
        goals = [*stops, Stop(row)]
        found = self._find(vehicle, goals)
        if found is None:
            return False
        # With others planned close behind it, a vehicle has no time to turn off or stop, and would go a long way round.
        pushed = (
            self._find(vehicle, goals, pushing=True) if self._detour_s(vehicle, goals[0], found) > DETOUR_S else None
        )
        if pushed and self._detour_s(vehicle, goals[0], pushed) < self._detour_s(vehicle, goals[0], found) - DETOUR_S:
            found = pushed
        self.table.replace(vehicle.index, found.steps)
        if found is pushed:
            self.refresh(stale_s=0.0)
        if vehicle.action is None:
            vehicle.stop_step = self.base(vehicle) + found.first_stop if stops else NO_STOP
        self._context.agenda.drive(vehicle)
        self._wake_those_behind(vehicle)
        return True

    def release(self, vehicle: VehicleState, most_steps: int) -> int:
        """Extend the base if the vehicle would otherwise have to brake, never past its stop. Returns the base."""
        base = self.base(vehicle)
        limit = min(self.last_step(vehicle) if vehicle.stop_step == NO_STOP else vehicle.stop_step, most_steps)
        vehicle.blocked_by = NOBODY
        if base >= limit or not self.suits_load(vehicle):
            return base
        wanted = self._steps_to_release(vehicle, base, limit) if self._floor.real_size else limit
        if self._context.state.footprints:
            wanted = self._clear_of_footprints(vehicle, base, wanted)
        if wanted <= base:
            return base
        if base == 0:
            self.table.times[vehicle.index, 0, ARRIVE:] = self._context.now, 0.0, 0.0  # its wait is no lateness
        vehicle.blocked_by = self.table.release(vehicle.index, wanted)
        if vehicle.blocked_by != NOBODY:
            self._context.vehicles[vehicle.blocked_by].holds_up = True
        return self.base(vehicle)

    def advance(self, vehicle: VehicleState, steps: int) -> None:
        self.table.advance(vehicle.index, steps, self._context.now)
        if vehicle.stop_step != NO_STOP:
            vehicle.stop_step -= steps
        self._wake_those_behind(vehicle)

    def move_stop(self, vehicle: VehicleState, until_s: float) -> None:
        """Those who pass after the vehicle move with it when the times are next brought up to date."""
        if vehicle.stop_step != NO_STOP:
            self.table.times[vehicle.index, vehicle.stop_step, UNTIL] = until_s

    def end_stop(self, vehicle: VehicleState) -> None:
        vehicle.action, vehicle.stop_step = None, NO_STOP
        times = self.table.times[vehicle.index, self.base(vehicle)]
        times[DWELL] = times[UNTIL] = 0.0

    def place(self, vehicle: VehicleState, node: int, edge_ahead: int = NO_EDGE) -> None:
        self.table.place(vehicle.index, self._context.now, node, edge_ahead)
        vehicle.stop_step = NO_STOP
        self._wake_those_behind(vehicle)

    def hold_base(self, vehicle: VehicleState, nodes: Sequence[int | None], joining: Sequence[int | None]) -> bool:
        """Give the vehicle these nodes and edges as its route, all released. If one is missing, it gets none: False."""
        now, listed = self._context.now, self._context.site.graph.edges
        self.lift(vehicle)
        known, edges = [node for node in nodes if node is not None], [edge for edge in joining if edge is not None]
        if len(known) < len(nodes) or [(listed[e].start, listed[e].end) for e in edges] != list(pairwise(known)):
            return False
        arrivals_s = list(accumulate(self._floor.network.edge_s[edges].tolist(), initial=now))
        times = [[enter_s, arrive_s, 0.0, 0.0] for enter_s, arrive_s in pairwise([now, *arrivals_s])]
        ways = [list(way) for way in zip(known, [NO_EDGE, *edges], strict=False)]
        self.table.load(vehicle.index, Route(len(edges), ways, times))
        return True

    def lift(self, vehicle: VehicleState) -> None:
        self.table.lift(vehicle.index)
        vehicle.stop_step = NO_STOP
        self._wake_those_behind(vehicle)

    def cut(self, vehicle: VehicleState) -> None:
        """The vehicle will go no further than its base, and holds the end of that until it is planned again."""
        self.table.cut(vehicle.index)
        if vehicle.stop_step > self.base(vehicle):
            vehicle.stop_step = NO_STOP
        self._wake_those_behind(vehicle)

    def mark_stuck(self, vehicle: VehicleState) -> None:
        """It may stand anywhere within its base, so new routes keep off all of that until it next reports a node."""
        if self.base(vehicle):
            self.table.times[vehicle.index, 0, UNTIL] = self._context.now + STUCK_S
            self.refresh(stale_s=0.0)

    def routed_into(self, vehicle: VehicleState, from_step: int) -> list[VehicleState]:
        """Those whose unreleased route meets what this vehicle holds from that step on."""
        places = self.table.blocked_places(vehicle.index, from_step)
        return [other for other in self.routed_over(places) if other is not vehicle]

    def routed_over(self, places: list[int]) -> list[VehicleState]:
        return [self._context.vehicles[index] for index in self.table.routed_over(places)] if places else []

    def routed_along(self, edges: list[int]) -> list[VehicleState]:
        return self.routed_over([len(self._floor.network.is_berth) + edge for edge in edges])

    def close_edges(self, but: str = "") -> None:
        """Keep new routes off the closed lanes, and off the footprint of every vehicle `but` this one."""
        closed, state = self._floor.network.closed, self._context.state
        closed[:] = False
        for edge_id in state.closed_lanes:
            closed[self._context.lane_of(edge_id)] = True
        for name, footprint in state.footprints.items():
            if footprint.standing and name != but:
                closed[footprint.edges] = True

    def held(self, vehicle: VehicleState) -> tuple[list[int], list[int]]:
        """The nodes from where it last reported to the end of its base, and the edges between them."""
        ways = self.table.ways[vehicle.index, : self.base(vehicle) + self.is_placed(vehicle)]
        return ways[:, NODE].tolist(), ways[1:, EDGE].tolist()

    def prospects(self) -> Prospects:
        context = self._context
        stop_steps = [vehicle.stop_step for vehicle in context.vehicles]
        return prospects(self.table, stop_steps, self._floor.distances.table, self._goal_row, context.now)

    def _find(self, vehicle: VehicleState, goals: list[Stop], *, pushing: bool = False) -> Found | None:
        state = self._context.state
        state.totals.route_searches += 1
        if has_footprint := vehicle.name in state.footprints:
            self.close_edges(but=vehicle.name)
        found = self._search.find(
            vehicle.index, goals, state.retimed_s, keep_stop=bool(vehicle.action), pushing=pushing
        )
        if has_footprint:
            self.close_edges()
        return found if found and found.steps.times[-1, ARRIVE] < state.retimed_s + STUCK_S / 2 else None

    def _detour_s(self, vehicle: VehicleState, goal: Stop, found: Found) -> float:
        """By how much the driving to the first goal exceeds the shortest way, corners and all."""
        driving_s = self._floor.network.edge_s[found.steps.ways[1 : found.first_stop + 1, EDGE]].sum()
        return float(driving_s - self._floor.distances.table[goal.row, self.place_at(vehicle, self.base(vehicle))])

    def _clear_of_footprints(self, vehicle: VehicleState, base: int, wanted: int) -> int:
        others = [mark.edges for name, mark in self._context.state.footprints.items() if name != vehicle.name]
        for step, edge in enumerate(self.table.ways[vehicle.index, base + 1 : wanted + 1, EDGE].tolist(), base):
            if any(edge in edges for edges in others):
                return step
        return wanted

    def _steps_to_release(self, vehicle: VehicleState, base: int, limit: int) -> int:
        """The next chance to release comes with the report of step 1, so distance counts from there."""
        beyond_m, ways = 0.0, self.table.ways
        for step in range(2, limit + 1):
            beyond_m += self._length_m[ways.item(vehicle.index, step, EDGE)]
            if beyond_m >= self._needed_m and step <= base:
                return base
            if beyond_m >= self._needed_m + self._ahead_m:
                return step
        return limit

    def _wake_those_behind(self, vehicle: VehicleState) -> None:
        if vehicle.holds_up:
            vehicle.holds_up = False
            for other in [other for other in self._context.vehicles if other.blocked_by == vehicle.index]:
                self._context.agenda.drive(other)
