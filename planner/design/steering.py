"""The quickest way over the lattice, for a vehicle that must stop to turn sharply."""

import math
from typing import NamedTuple

import numpy as np

from planner.compiling import kernel, wide
from planner.design.lattice import ANGLES_RAD, HEADINGS, REPEATS, Lattice, angle_between_rad
from planner.routing.heap import pop, push
from planner.routing.network import Flags, Floats, Ints
from plant.site import Fleet
from plant.site.fleet import SHARP_TURN_DEG

BEND_S = 0.08  # costs nothing on the floor, but keeps lanes from winding
_LEAST_CORNER_S = 0.5
_NO_CELL = _NO_STATE = -1

Step = tuple[int, int]  # a cell, and the heading in which it is left


class Tolls(NamedTuple):
    """What a second of driving costs beyond that second."""

    built: Flags  # [cell, heading]: a lane is there already, and pays neither `crowding` nor the premium
    crowding: Floats  # [cell, heading]
    keep_out: Floats  # by cell


class _Moves(NamedTuple):
    passable: Flags
    offsets: Ints
    repeats: Ints
    step_s: Floats  # infinite for a heading that is not used
    turn_s: Floats  # [heading, heading]


class _Work(NamedTuple):
    """A state is a cell and the heading in which it was reached."""

    cost: Floats
    came_from: Ints
    done: Flags
    seen: Flags  # by cell
    keys: Floats
    heap: Ints


class Steering:
    """Searches one lattice for quickest ways."""

    def __init__(self, lattice: Lattice, fleet: Fleet, *, square: bool = False) -> None:
        """`square` keeps to right angles."""
        self.lattice, self._speed_mps = lattice, fleet.speed_mps
        angle_deg = np.degrees(angle_between_rad(ANGLES_RAD[:, None], ANGLES_RAD))
        self.stop_s = fleet.speed_mps / (fleet.accel_mps2 or math.inf)
        corner_s = np.maximum(self.stop_s + angle_deg / (fleet.turn_dps or math.inf), _LEAST_CORNER_S)
        self.turn_s: Floats = np.where(angle_deg > SHARP_TURN_DEG, corner_s, BEND_S * (angle_deg > 1))
        used = np.arange(HEADINGS) % (HEADINGS // 4 if square else 1) == 0
        self.step_s: Floats = np.where(used, lattice.steps_m / fleet.speed_mps, np.inf)
        self._moves = _Moves(lattice.passable, lattice.offsets, REPEATS, self.step_s, self.turn_s)
        cells, states = len(lattice.points), lattice.passable.size
        self._work = _Work(
            np.empty(states),
            np.empty(states, np.int32),
            np.empty(states, np.bool_),
            np.empty(cells, np.bool_),
            np.empty(3 * states),
            np.empty(3 * states, np.int32),
        )
        self._free = self.no_tolls()

    def no_tolls(self) -> Tolls:
        shape = self.lattice.passable.shape
        return Tolls(np.zeros(shape, np.bool_), np.zeros(shape), np.zeros(shape[0]))

    def times_s(self, start: int) -> Floats:
        """From this cell to every other; infinite where no way leads."""
        level = np.zeros(HEADINGS)
        self._run(self._free, 0.0, start, _NO_CELL, level, level)
        times_s: Floats = self._work.cost.reshape(-1, HEADINGS).min(axis=1)
        times_s[start] = 0.0
        return times_s

    def way(
        self,
        start: int,
        goal: int,
        tolls: Tolls | None = None,
        premium: float = 0.0,
        ends_s: tuple[Floats, Floats] | None = None,
    ) -> list[Step]:
        """Empty if there is none. `ends_s` are the costs of leaving and of arriving in each heading."""
        state = self._run(tolls or self._free, premium, start, goal, *(ends_s or [np.zeros(HEADINGS)] * 2))
        steps: list[Step] = []
        while state != _NO_STATE:
            (cell, heading), state = divmod(state, HEADINGS), int(self._work.came_from[state])
            while cell != (start if state == _NO_STATE else state // HEADINGS):
                cell -= int(self.lattice.offsets[heading])
                steps.append((cell, heading))
        return steps[::-1]

    def _run(self, tolls: Tolls, premium: float, start: int, goal: int, leave_s: Floats, arrive_s: Floats) -> int:
        lattice, work = self.lattice, self._work
        to_go_s = lattice.away_m(lattice.points[goal]) / self._speed_mps * (goal != _NO_CELL)
        work.cost.fill(np.inf)
        work.done.fill(False)
        work.seen.fill(False)
        return int(_search(self._moves, tolls, float(premium), start, goal, leave_s, arrive_s, to_go_s, work))


@kernel
def _search(
    moves: _Moves,
    tolls: Tolls,
    premium: float,
    start: int,
    goal: int,
    leave_s: Floats,
    arrive_s: Floats,
    to_go_s: Floats,
    work: _Work,
) -> int:
    """A*, which gives the state in which the goal is reached. Only the first state of a cell may turn sharply."""
    state, cell, came, so_far, size = wide(_NO_STATE), wide(start), wide(0), 0.0, wide(0)
    while True:
        is_first = not work.seen[cell]
        work.seen[cell] = True
        for turn in range(HEADINGS if is_first else 3):
            heading = (came + turn + HEADINGS - 1) % HEADINGS
            cost = so_far + (leave_s[heading] if state == _NO_STATE else moves.turn_s[came, heading])
            at = cell
            for _ in range(1 if heading == came and state != _NO_STATE else moves.repeats[heading]):
                if not moves.passable[at, heading]:
                    cost = np.inf
                    break
                to = at + moves.offsets[heading]
                toll = tolls.keep_out[to]
                if not tolls.built[at, heading]:
                    toll += premium + (tolls.crowding[at, heading] + tolls.crowding[to, heading]) / 2
                cost += moves.step_s[heading] * (1 + toll)
                at = to
            cost += arrive_s[heading] if at == goal else 0.0
            onward = at * HEADINGS + heading
            if cost < work.cost[onward] and at != start and not work.done[onward] and size < len(work.keys) - 1:
                work.cost[onward], work.came_from[onward] = cost, state
                size = push(work.keys, work.heap, size, cost + to_go_s[at], onward)
        while size and work.done[work.heap[0]]:
            size = pop(work.keys, work.heap, size)
        if not size:
            return _NO_STATE
        state = wide(work.heap[0])
        work.done[state] = True
        cell, came, so_far = state // HEADINGS, state % HEADINGS, work.cost[state]
        if cell == goal:
            return state
