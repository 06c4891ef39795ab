"""Every vehicle's route with its planned times. The times say who passes first, never when.

Step 0 is the node that the vehicle last reported; each further step is an edge and the node at its end. Steps up to
`base` are released. A vehicle holds step 0 and its released steps, and will hold its last node for ever.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.compiling import kernel, unsigned
from planner.routing.network import NO_EDGE, Flags, Floats, Ints, Network, pause_s
from planner.routing.order import passing_order
from planner.routing.passers import Passers, add_passer, drop_passer, make_passers

NOBODY = -1
LONG_AGO_S = -1e12
NODE, EDGE = 0, 1  # columns of `ways`
ENTER, ARRIVE, DWELL, UNTIL = 0, 1, 2, 3  # columns of `times`; a stop lasts DWELL, and at least until UNTIL
_FIRST_STEPS = 128
_FIRST_PASSERS = 8
_ON_TIME_S = 1.5
_MOST_FURTHER_DELAY_S = 10.0


@dataclass(slots=True)
class Route:
    """One vehicle's part of the timetable, for snapshots."""

    base: int
    ways: list[list[int]]
    times: list[list[float]]


class Steps(NamedTuple):
    """Rows of `ways` and `times` that are not in the timetable yet."""

    ways: Ints
    times: Floats


class Timetable:
    """The routes of all vehicles, with their planned times.

    Change `ways` and `count` only through the methods, which keep `passers` in step.
    """

    def __init__(self, network: Network, vehicles: int) -> None:
        self.network = network
        self.ways: Ints = np.zeros((vehicles, _FIRST_STEPS, 2), np.int32)
        self.times: Floats = np.zeros((vehicles, _FIRST_STEPS, 4))
        self.count: Ints = np.zeros(vehicles, np.int32)  # 0: the vehicle is off the floor
        self.base: Ints = np.zeros(vehicles, np.int32)
        self._marks: Flags = np.zeros(len(network.conflicts_from) - 1, np.bool_)
        self._nodes = len(network.is_berth)
        self.passers = make_passers(len(self._marks), vehicles, _FIRST_PASSERS)

    def place(self, vehicle: int, now_s: float, node: int, edge_ahead: int = NO_EDGE) -> None:
        """Forget the route: the vehicle stands at `node`, or somewhere on `edge_ahead` of it."""
        self.lift(vehicle)
        self.ways[vehicle, 0], self.times[vehicle, 0] = (node, NO_EDGE), (now_s, now_s, 0, 0)
        self.count[vehicle], self.base[vehicle] = 1, 0
        if edge_ahead != NO_EDGE:
            self.ways[vehicle, 1] = self.network.edge_end[edge_ahead], edge_ahead
            self.times[vehicle, 1] = LONG_AGO_S, now_s, 0, 0
            self.count[vehicle], self.base[vehicle] = 2, 1
        self._list_from(vehicle, 0)

    def lift(self, vehicle: int) -> None:
        self._drop_from(vehicle, 0)
        self.base[vehicle] = self.passers.passed[vehicle] = 0

    def cut(self, vehicle: int) -> None:
        """Drop what is not released."""
        self._drop_from(vehicle, int(self.base[vehicle]) + 1)

    def replace(self, vehicle: int, steps: Steps) -> None:
        """Put `steps`, which begin with the last released one, in place of what is not released."""
        base = int(self.base[vehicle])
        count = base + len(steps.ways)
        self._make_room(count)
        self._drop_from(vehicle, base)
        self.ways[vehicle, base:count], self.times[vehicle, base:count] = steps
        self.count[vehicle] = count
        self._list_from(vehicle, base)

    def advance(self, vehicle: int, steps: int, now_s: float) -> None:
        """The vehicle has reported the node of a released step: everything behind that is free."""
        _advance(self.passers, self._nodes, self.ways, self.times, self.count, self.base, vehicle, steps, now_s)

    def retime(self, now_s: float) -> None:
        """Move all times to where the vehicles really are, keeping the order in which they pass."""
        # Conflicting steps lie at least half a gap apart, even those of a vehicle that pushes in.
        order = passing_order(self.times[:, :, ENTER], self.count, self.network.gap_s / 4)
        free_s, used_by = np.full(len(self._marks), LONG_AGO_S), np.full(len(self._marks), NOBODY, np.int32)
        _retime(self.network, self.ways, self.times, self.base, now_s, order, free_s, used_by, np.zeros_like(self.base))

    def release(self, vehicle: int, up_to: int) -> int:
        """Extend the base towards step `up_to` while nobody comes first. Returns who stopped it, or NOBODY."""
        net = self.network
        table = self.ways, self.times, self.count, self.base
        return int(_release(net.conflicts_from, net.conflicts, self._nodes, self._marks, *table, vehicle, up_to))

    def ends(self, but: int) -> list[int]:
        """The last node of every other vehicle on the floor."""
        (vehicles,) = self.count.nonzero()
        vehicles = vehicles[vehicles != but]
        return list(self.ways[vehicles, self.count[vehicles] - 1, NODE].tolist())

    def routed_over(self, places: list[int]) -> list[int]:
        """The vehicles with an unreleased step on one of these places."""
        steps = np.arange(self.ways.shape[1])
        unreleased = (steps > self.base[:, None]) & (steps < self.count[:, None])
        hits = np.isin(self.ways[:, :, EDGE] + self._nodes, places) & unreleased
        return [int(vehicle) for vehicle in np.flatnonzero(hits.any(axis=1))]

    def blocked_places(self, vehicle: int, from_step: int) -> list[int]:
        """What conflicts with the node at `from_step`, and with the released edges after it."""
        net, ways = self.network, self.ways[vehicle]
        held = [ways[from_step, NODE], *(ways[from_step + 1 : self.base[vehicle] + 1, EDGE] + self._nodes)]
        return [
            int(p) for place in held for p in net.conflicts[net.conflicts_from[place] : net.conflicts_from[place + 1]]
        ]

    def dump(self) -> list[Route]:
        return [
            Route(int(self.base[v]), self.ways[v, :count].tolist(), self.times[v, :count].tolist())
            for v, count in enumerate(self.count)
        ]

    def load(self, vehicle: int, route: Route) -> None:
        self.lift(vehicle)
        if route.ways:
            self.replace(vehicle, Steps(np.array(route.ways, np.int32), np.array(route.times)))
            self.base[vehicle] = route.base

    def _drop_from(self, vehicle: int, step: int) -> None:
        count = int(self.count[vehicle])
        _unlist(self.passers, self._nodes, self.ways, vehicle, step, count)
        self.count[vehicle] = min(count, step)

    def _list_from(self, vehicle: int, step: int) -> None:
        fits = _list(self.passers, self._nodes, self.ways, self.count, vehicle, step)
        while not fits:
            self.passers = make_passers(len(self._marks), len(self.count), 2 * self.passers.entries.shape[1])
            fits = all(_list(self.passers, self._nodes, self.ways, self.count, v, 0) for v in range(len(self.count)))

    def _make_room(self, count: int) -> None:
        if count > self.ways.shape[1]:
            more = ((0, 0), (0, count), (0, 0))
            self.ways, self.times = np.pad(self.ways, more), np.pad(self.times, more)


@kernel
def _list(passers: Passers, nodes: int, ways: Ints, count: Ints, vehicle: int, first: int) -> bool:
    """False if some place has no room left. The edge of step 0 lies behind the vehicle, and is not listed."""
    fits = True
    for step in range(first, count[vehicle]):
        fits &= add_passer(passers, ways[vehicle, step, NODE], vehicle, step)
        if step:
            fits &= add_passer(passers, nodes + ways[vehicle, step, EDGE], vehicle, step)
    return fits


@kernel
def _unlist(passers: Passers, nodes: int, ways: Ints, vehicle: int, first: int, end: int) -> None:
    for step in range(first, end):
        drop_passer(passers, ways[vehicle, step, NODE], vehicle, step)
        if step:
            drop_passer(passers, nodes + ways[vehicle, step, EDGE], vehicle, step)


@kernel
def _advance(
    passers: Passers,
    nodes: int,
    ways: Ints,
    times: Floats,
    count: Ints,
    base: Ints,
    vehicle: int,
    steps: int,
    now_s: float,
) -> None:
    for step in range(steps):
        drop_passer(passers, ways[vehicle, step, NODE], vehicle, step)
        drop_passer(passers, nodes + ways[vehicle, step + 1, EDGE], vehicle, step + 1)
    passers.passed[vehicle] += steps
    count[vehicle] -= steps
    base[vehicle] -= steps
    for step in range(count[vehicle]):
        for column in range(2):
            ways[vehicle, step, column] = ways[vehicle, step + steps, column]
        for column in range(4):
            times[vehicle, step, column] = times[vehicle, step + steps, column]
    times[vehicle, 0, ARRIVE] = now_s


@kernel
def _retime(
    net: Network,
    ways: Ints,
    times: Floats,
    base: Ints,
    now_s: float,
    order: Ints,
    free_s: Floats,
    used_by: Ints,
    done: Ints,
) -> None:
    """Visit all steps in their old order, and start each when its vehicle and those before it allow."""
    nodes = len(net.is_berth)
    for turn in range(len(order)):
        vehicle = unsigned(order[turn])
        step = done[vehicle] = unsigned(done[vehicle]) + 1
        came, edge, dwell_s = ways[vehicle, step - 1, EDGE], ways[vehicle, step, EDGE], times[vehicle, step - 1, DWELL]
        enter_s = max(times[vehicle, step - 1, ARRIVE] + dwell_s, times[vehicle, step - 1, UNTIL])
        enter_s += pause_s(net.heading_rad, net.turn_s_per_rad, net.stop_s, came, edge, dwell_s > 0)
        place = unsigned(nodes + edge)
        if step == 1 and (base[vehicle] or dwell_s > 0):
            # Who is late already is likely to stay so a while. Saying so lets others plan to pass first.
            due_by_s = now_s - net.edge_s[edge] if base[vehicle] else now_s
            enter_s = max(enter_s, due_by_s + min(due_by_s - enter_s - _ON_TIME_S, _MOST_FURTHER_DELAY_S))
        if step <= base[vehicle]:
            enter_s = max(enter_s, now_s - net.edge_s[edge])
        else:
            enter_s = max(enter_s, now_s)
            for at in range(net.conflicts_from[place], net.conflicts_from[place + 1]):
                near = unsigned(net.conflicts[unsigned(at)])
                clear_s = free_s[near] + net.gap_s + LONG_AGO_S * (used_by[near] == vehicle)  # no branch to mispredict
                enter_s = clear_s if clear_s > enter_s else enter_s
        times[vehicle, step, ENTER] = enter_s
        times[vehicle, step, ARRIVE] = free_s[place] = enter_s + net.edge_s[edge]
        used_by[place] = vehicle


@kernel
def _release(
    conflicts_from: Ints,
    conflicts: Ints,
    nodes: int,
    marks: Flags,
    ways: Ints,
    times: Floats,
    count: Ints,
    base: Ints,
    vehicle: int,
    up_to: int,
) -> int:
    """An edge contains its nodes, so comparing edges (and where each vehicle stands) covers every conflict."""
    first = NOBODY
    while base[vehicle] < up_to and first == NOBODY:
        wanted = base[vehicle] + 1
        place, enter_s = nodes + ways[vehicle, wanted, EDGE], times[vehicle, wanted, ENTER]
        near = conflicts[conflicts_from[place] : conflicts_from[place + 1]]
        for other_place in near:
            marks[other_place] = True
        for other in range(len(count) if len(near) else 0):
            if other == vehicle or count[other] == 0:
                continue
            in_the_way, step = marks[ways[other, 0, NODE]], 1
            while not in_the_way and step < count[other]:
                if step > base[other] and times[other, step, ENTER] > enter_s:
                    break
                in_the_way = marks[nodes + ways[other, step, EDGE]]
                step += 1
            if in_the_way:
                first = other
                break
        for other_place in near:
            marks[other_place] = False
        if first == NOBODY:
            base[vehicle] = wanted
    return first
