"""The paper's equations (1) to (17), corrected, on HiGHS. It shares no code with the other methods, to check them.

Equation (7), against loops, is left out: every trip takes time, so (9) and (13) forbid loops already. Two kinds of
variables are fixed at 0, which loses no plan: a succession that no assignment leaves time for, and, since vehicles are
alike, the k-th item on a vehicle past the k-th.
"""

from typing import NamedTuple

import highspy
import numpy as np

from planner.batch.arrays import NONE, Flags, Ints
from planner.batch.linear import Programme, Term
from planner.batch.stopping import SecondsLeft
from plant.errors import InputError
from plant.instance import Instance

MAX_COEFFICIENTS = 10_000_000
MIN_SPAN_S, MAX_SPAN_S = 1e-2, 1e6  # outside these, the tolerances of HiGHS come near the size of the times
_ROUNDING_S = 1e-6


class Solution(NamedTuple):
    """The schedule that the solver has found, and the bound that it has proved."""

    assignment: dict[str, int]  # category to station index; empty if HiGHS found nothing
    successor: Ints  # in the order of the instance's items
    lower_bound_s: float  # infinite if there is proven to be no plan


class Model:
    """Needs at least one item and one station. Time counts from the first release, to keep M small."""

    def __init__(self, instance: Instance, vehicles: int) -> None:
        items, stations = instance.items, instance.stations
        self._items, self._vehicles = len(items), min(vehicles, len(items))
        self._categories = list(dict.fromkeys(item.category for item in items))
        self._require_modest_size(len(stations))
        self._category = np.array([self._categories.index(item.category) for item in items])
        origin_s = min(item.release_s for item in items)
        self._release_s = np.array([item.release_s - origin_s for item in items])
        self._rank = self._release_s.argsort(kind="stable").argsort()
        self._handling_s = instance.handling_s
        self._conveyor_s = np.array([station.conveyor_s for station in stations])
        self._travel_s = np.array([[station.travel_s[item.trailer] for station in stations] for item in items])
        self._big_s = self._release_s.max() + self._conveyor_s.max() + self._handling_s + 2 * self._travel_s.max()
        if not MIN_SPAN_S <= self._big_s <= MAX_SPAN_S:
            problem = f"the batch spans {self._big_s:g} s, and the MILP takes {MIN_SPAN_S} to {MAX_SPAN_S:,.0f} s"
            raise InputError("--method milp", problem, "Use --method exact.")

        # (16), (17). The last index of `follows` is the dummy point: a route's start on one axis, its end on the other.
        self._programme = programme = Programme()
        fleet, points = (self._items, self._vehicles), self._items + 1
        self._may_follow = self._pairs_that_may_follow()
        arcs = np.pad(self._may_follow, (0, 1), constant_values=True)[..., None]
        may_carry = self._rank[:, None] >= np.arange(self._vehicles)
        self._serves = programme.variables("serves", (len(self._categories), len(stations)), binary=True)  # mu
        self._follows = programme.variables("follows", (points, points, self._vehicles), arcs, binary=True)  # nu
        self._carries = programme.variables("carries", fleet, may_carry, binary=True)  # rho
        self._arrival = programme.variables("arrival", fleet)  # phi
        self._pickup = programme.variables("pickup", fleet)  # tau
        self._finish = programme.variables("finish", (self._vehicles,))  # zeta
        makespan = programme.variables("makespan", ())

        programme.require("eq1", (self._vehicles,), (makespan, 1), (self._finish[:, None], -1), lower=0)
        self._assign_and_route()
        self._time_the_trips()
        self._space_the_pickups()
        self._time_the_items()
        self.solver = programme.minimising(int(makespan), origin_s)

    def _require_modest_size(self, stations: int) -> None:
        size = (
            self._items**2 * max(1, self._vehicles) * (4 * stations + 8 + 2 * self._vehicles // len(self._categories))
        )
        if size > MAX_COEFFICIENTS:
            problem = f"the MILP would have about {size:,} coefficients, past the limit of {MAX_COEFFICIENTS:,}"
            raise InputError("--method milp", problem, "Use --method exact, or a smaller batch.")

    def _pairs_that_may_follow(self) -> Flags:
        """[item, next item]: whether any two stations would give a vehicle the time."""
        drop_s = self._release_s + (self._conveyor_s + self._travel_s).min(axis=1) + self._handling_s
        earliest_release_s = drop_s + (self._travel_s - self._conveyor_s).min(axis=1)
        in_time: Flags = earliest_release_s[:, None] <= self._release_s + _ROUNDING_S
        np.fill_diagonal(in_time, False)
        return in_time

    def _assign_and_route(self) -> None:
        require, serves, follows, carries = self._programme.require, self._serves, self._follows, self._carries
        require("eq2", serves.shape[:1], (serves, 1), lower=1, upper=1)
        require("eq3", serves.shape[1:], (serves.T, 1), upper=1)
        require("eq4", (self._items,), (carries, 1), lower=1, upper=1)
        for way, arcs in (("in", follows.transpose(1, 2, 0)), ("out", follows.transpose(0, 2, 1))):
            require(f"eq5_{way}", carries.shape, (arcs[:-1], 1), (carries[..., None], -1), lower=0, upper=0)
            require(f"eq6_{way}", (self._vehicles,), (arcs[-1], 1), lower=1, upper=1)

    def _time_the_trips(self) -> None:
        """(8), (9): both the loaded trip and the empty one touch the first item's trailer."""
        first, second = np.nonzero(self._may_follow)
        serves, travel_s = self._serves[self._category][:, None], self._travel_s[first][:, None]
        slack: list[Term] = [
            (self._arrival[second][..., None], 1),
            (self._pickup[first][..., None], -1),
            (serves[first], -travel_s),
            (serves[second], -travel_s),
        ]
        follows, shape = self._follows[first, second][..., None], (len(first), self._vehicles)
        self._programme.require("eq8", shape, *slack, (follows, self._big_s), upper=self._handling_s + self._big_s)
        self._programme.require("eq9", shape, *slack, (follows, -self._big_s), lower=self._handling_s - self._big_s)

    def _space_the_pickups(self) -> None:
        """(10), for the pairs in which it binds: items of one category, the second released no earlier."""
        rank = self._rank
        first, second = np.nonzero((self._category[:, None] == self._category) & (rank[:, None] < rank))
        self._programme.require(
            "eq10",
            (len(first), self._vehicles, self._vehicles),
            (self._pickup[second][:, None, :, None], 1),
            (self._pickup[first][:, :, None, None], -1),
            (self._carries[second][:, None, :, None], -self._big_s),
            (self._carries[first][:, :, None, None], -self._big_s),
            lower=self._handling_s - 2 * self._big_s,
        )

    def _time_the_items(self) -> None:
        require, shape, big_s = self._programme.require, self._carries.shape, self._big_s
        pickup, carries = self._pickup[..., None], self._carries[..., None]
        serves, release_s = self._serves[self._category][:, None], self._release_s[:, None]
        ride: Term = (serves, -self._conveyor_s)
        trip: Term = (serves, -self._travel_s[:, None])
        require("eq11", shape, (pickup, 1), ride, (carries, -big_s), lower=release_s - big_s)
        require("eq12", shape, (pickup, 1), ride, (carries, big_s), upper=release_s + big_s)
        require("eq13", shape, (self._arrival[..., None], 1), (pickup, -1), upper=0)
        require("eq14", shape, (pickup, 1), (carries, -big_s), upper=0)
        finish: Term = (self._finish[:, None], 1)
        require("eq15", shape, finish, (pickup, -1), trip, (carries, -big_s), lower=self._handling_s - big_s)

    def solve(self, seconds_left: SecondsLeft) -> Solution:
        solver = self.solver
        solver.setOptionValue("mip_rel_gap", 0.0)
        solver.setOptionValue("time_limit", max(0.0, seconds_left()))
        self._run_interruptibly()
        successor, info = np.full(self._items, NONE, np.int64), solver.getInfo()
        if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return Solution({}, successor, np.inf)
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Solution({}, successor, info.mip_dual_bound)
        chosen = np.array(solver.getSolution().col_value) > 0.5
        first, second, _ = np.nonzero(chosen[self._follows[:-1, :-1]])
        successor[first] = second
        stations = chosen[self._serves].argmax(axis=1).tolist()
        return Solution(dict(zip(self._categories, stations, strict=True)), successor, info.mip_dual_bound)

    def _run_interruptibly(self) -> None:
        """On the calling thread, HiGHS would keep Ctrl-C waiting until it is done."""
        self.solver.HandleUserInterrupt = True
        thread = self.solver.startSolve()
        try:
            self.solver.wait()
        finally:
            self.solver.cancelSolve()  # type: ignore[no-untyped-call]
            thread.join()
