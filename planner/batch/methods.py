"""The four ways to plan a batch for a given fleet."""

import math
from bisect import bisect_left
from functools import partial

import numpy as np

from planner.batch.arrays import NONE, Ints
from planner.batch.batch import Batch, ImpossibleBatch, Schedule
from planner.batch.chaining import route_one_by_one
from planner.batch.dedicated import dedicated_schedules
from planner.batch.exact import Search
from planner.batch.results import Method, Plan, RoutedBy
from planner.batch.routing import Router
from planner.batch.stopping import SecondsLeft, unlimited
from planner.batch.vns import AssignmentSearch, busiest_nearest, order_of
from plant.instance import Instance

_MILP_TOLERANCE_S = 1e-5  # a little over that of HiGHS


def plan(
    instance: Instance,
    method: Method = "exact",
    vehicles: int | None = None,
    seed: int = 0,
    seconds_left: SecondsLeft = unlimited,
) -> Plan:
    """Plan the batch for `vehicles`, or for the instance's own fleet."""
    if not instance.items:
        return Plan("optimal", makespan_s=0.0, lower_bound_s=0.0)
    try:
        batch = Batch(instance)
    except ImpossibleBatch as obstacle:
        return Plan("infeasible", reason=f"No fleet can carry this batch: {obstacle}.")
    vehicles = min(instance.vehicles if vehicles is None else vehicles, len(batch))
    match method:
        case "exact":
            return _exact(batch, vehicles, seconds_left)
        case "vns":
            return _vns(batch, vehicles, seed, seconds_left)
        case "heuristic":
            return _heuristic(batch, vehicles, seed)
        case "milp":
            return _milp(batch, vehicles, seconds_left)


def _exact(batch: Batch, vehicles: int, seconds_left: SecondsLeft) -> Plan:
    search = Search(batch, seconds_left)
    best, bound = search.fastest(vehicles)
    if best:
        return _found(batch, best, bound, "flow")
    return _too_few(search, vehicles) if bound > search.top else _out_of_time(batch, bound)


def _vns(batch: Batch, vehicles: int, seed: int, seconds_left: SecondsLeft) -> Plan:
    """The paper's DP wastes vehicles, so on a tight fleet it finds nothing. Then the search runs on exact routes."""
    search, start = Search(batch, seconds_left), busiest_nearest(batch)
    if best := AssignmentSearch(batch, partial(route_one_by_one, batch, vehicles=vehicles), seed, seconds_left).run(
        start
    ):
        return _found(batch, best, search.floor, "dp")
    router = Router(batch)

    def exact_routing(assignment: Ints) -> tuple[Schedule, int]:
        schedule, _ = router.route(assignment)
        return schedule, max(0, schedule.vehicles - vehicles)

    neighbourhoods = AssignmentSearch(batch, exact_routing, seed, seconds_left)
    if not (best := neighbourhoods.run(start)):
        # Section 5.1.1 leaves open how to come by a feasible start.
        fit, ended = search.first_fit(vehicles)
        if not fit:
            return _too_few(search, vehicles) if ended else _out_of_time(batch, search.floor)
        best = neighbourhoods.run(order_of(fit.assignment, batch.stations)) or fit
    return _found(batch, best, search.floor, "flow")


def _heuristic(batch: Batch, vehicles: int, seed: int) -> Plan:
    schedules, floor = dedicated_schedules(batch, seed), Search(batch, unlimited).floor
    if fitting := [schedule for schedule in schedules if schedule.vehicles <= vehicles]:
        return _found(batch, min(fitting, key=lambda one: (one.level, one.vehicles)), floor, "dedicated")
    needed = min(schedule.vehicles for schedule in schedules)
    reason = f"With each vehicle kept to one station, a fleet of {vehicles} is too small; {needed} would do."
    return Plan("unknown", lower_bound_s=batch.makespan_s(floor), vehicles_needed=needed, reason=reason)


def _milp(batch: Batch, vehicles: int, seconds_left: SecondsLeft) -> Plan:
    """HiGHS works in floating point, so its plan is checked, and its makespan worked out again, in ticks."""
    from planner.batch.milp import Model  # no other method should pay for importing HiGHS

    solution = Model(batch.instance, vehicles).solve(seconds_left)
    if solution.lower_bound_s == math.inf:
        return Plan(
            "infeasible", reason=f"A fleet of {vehicles} is too small; the exact method says how many would do."
        )
    levels = range(len(batch.makespans) - 1)
    bound = bisect_left(levels, solution.lower_bound_s - _MILP_TOLERANCE_S, key=batch.makespan_s)
    if not solution.assignment:
        return _out_of_time(batch, bound)

    assignment = np.array([solution.assignment[category] for category in batch.categories], np.int64)
    successor = np.append(batch.order.argsort(), NONE)[solution.successor[batch.order]]
    (followed,) = np.nonzero(successor != NONE)
    if (successor[followed] < batch.reach(assignment)[followed, batch.category[successor[followed]]]).any():
        reason = "The plan that HiGHS found holds only within its floating-point tolerance. Use the exact method."
        return Plan("unknown", lower_bound_s=batch.makespan_s(bound), reason=reason)
    schedule = Schedule(assignment, successor, len(batch) - len(followed), batch.level(assignment.tolist()))
    return _found(batch, schedule, min(bound, schedule.level), "milp")


def _found(batch: Batch, schedule: Schedule, bound: int, routed_by: RoutedBy) -> Plan:
    return Plan(
        "optimal" if schedule.level == bound else "feasible",
        makespan_s=batch.makespan_s(schedule.level),
        lower_bound_s=batch.makespan_s(bound),
        assignment=batch.named_assignment(schedule),
        routes=batch.named_routes(schedule),
        routed_by=routed_by,
    )


def _too_few(search: Search, vehicles: int) -> Plan:
    leanest, _ = search.leanest(search.top, too_few=vehicles)
    reason = f"A fleet of {vehicles} is too small; {leanest.vehicles} would do."
    return Plan("infeasible", vehicles_needed=leanest.vehicles, reason=reason)


def _out_of_time(batch: Batch, bound: int) -> Plan:
    reason = "The time ran out before a plan was found. Allow more time or more vehicles."
    return Plan("unknown", lower_bound_s=batch.makespan_s(bound), reason=reason)
