"""A person who switches a vehicle to MANUAL, moves it, and hands it back."""

import math
from collections.abc import Callable
from typing import Literal, Protocol

from devices.agv.chassis import Chassis
from devices.lanes import spot
from devices.random_faults import RandomFaults
from devices.world import TIE_S
from plant.machine import Command, Seconds, SetTimer
from plant.site import Node
from plant.site.table import Point

STEP_TIMER = "manual_driving"
STEP_S = 1.0  # the vehicle sends a state at each step
PUSH_MPS = 0.5
FARTHEST_PUSH_M = 6.0
GIVES_UP_S = 20.0  # looking for a place that is safe

Phase = Literal["going", "staying", "returning", "to_node", "to_berth", "leaving"]


class Surroundings(Protocol):
    """What the person needs to know of the other vehicles. `devices.floor.Floor` sees them all, and answers."""

    reaction_s: Seconds
    last_move_s: Seconds

    def is_any_move_fresh(self, now: Seconds) -> bool: ...

    def shows_position(self, name: str) -> bool: ...

    def is_safe(self, now: Seconds, name: str, place: Node) -> bool: ...

    def free_node(self, now: Seconds, name: str, *, in_berth: bool) -> Node | None: ...

    def random_spot(
        self, now: Seconds, name: str, random: Callable[[], float], within_m: float, *, for_good: bool
    ) -> Node | None: ...


class ManualDriving:
    """Moves one vehicle by hand.

    `on_taken` clears the vehicle's order, and `on_moved` tells it that it is no longer where it was.
    """

    def __init__(
        self,
        floor: Surroundings,
        chassis: Chassis,
        random_faults: RandomFaults,
        on_taken: Callable[[Seconds], None],
        on_moved: Callable[[], None],
    ) -> None:
        self._floor, self._chassis, self._drive, self._random_faults = floor, chassis, chassis.drive, random_faults
        self._name, self._on_taken, self._on_moved = chassis.body.name, on_taken, on_moved
        self._phase: Phase = "leaving"
        self._until_s = self._stay_s = 0.0
        self._wanted: Node | None = None  # where a script wants it
        self._pushed_to: Node | None = None
        self._has_moved = False

    @property
    def is_seen(self) -> bool:
        return self._floor.shows_position(self._name)

    def is_any_move_fresh(self, now: Seconds) -> bool:
        return self._floor.is_any_move_fresh(now)

    def take(self, now: Seconds, stay_s: Seconds, to: Point | None = None) -> list[Command]:
        """Move it to this point or a random one, leave it there for a while, and put it back on a node or lane."""
        if not self._drive.on_floor:
            return []
        self._random_faults.count("vehicle_moved")
        self._stay_s, self._wanted = stay_s, to and spot(*to, self._drive.map_id)
        return self._switch_to_manual(now, "going", math.inf if to else now + GIVES_UP_S)

    def put_back(self, now: Seconds, *, in_berth: bool) -> list[Command]:
        """The operator carries it to a free node: a near one, or a parking place."""
        if not self._drive.on_floor or (self._chassis.manual and self._phase in ("to_node", "to_berth")):
            return []
        return self._switch_to_manual(now, "to_berth" if in_berth else "to_node", now)

    def step(self, now: Seconds) -> list[Command]:
        if not self._chassis.manual:
            return []
        self._drive.halt(now)
        is_due = now >= self._until_s - TIE_S
        if self._phase == "going":
            if self._travel(now, for_good=False) or (is_due and not self._pushed_to):
                self._enter("staying", now + self._stay_s)
        elif self._phase == "staying":
            if is_due:
                self._wanted = None
                self._enter("returning" if self._has_moved else "leaving", now + GIVES_UP_S * self._has_moved)
        elif self._phase == "returning":
            if self._travel(now, for_good=True):
                self._enter("leaving", now + self._floor.reaction_s)
            elif is_due and not self._pushed_to:
                self._enter("to_node", now)
        elif self._phase != "leaving":
            if node := self._floor.free_node(now, self._name, in_berth=self._phase == "to_berth"):
                self._carry(now, node)
                self._enter("leaving", now + self._floor.reaction_s * self.is_seen)
        elif is_due:
            self._chassis.manual = False
            return []
        return [SetTimer(STEP_TIMER, now + STEP_S)]

    def _switch_to_manual(self, now: Seconds, phase: Phase, until_s: Seconds) -> list[Command]:
        self._has_moved &= self._chassis.manual
        self._chassis.manual = True
        self._on_taken(now)
        self._enter(phase, until_s)
        return [SetTimer(STEP_TIMER, now + STEP_S)]

    def _enter(self, phase: Phase, until_s: Seconds) -> None:
        self._phase, self._until_s, self._pushed_to = phase, until_s, None

    def _travel(self, now: Seconds, *, for_good: bool) -> bool:
        """Go one step on, and say whether it has arrived. Nobody moves a vehicle that cannot say where it is."""
        floor, random = self._floor, self._random_faults.random
        if not self.is_seen:
            self._pushed_to = None
            return False
        if self._wanted:
            goal = self._wanted if floor.is_safe(now, self._name, self._wanted) else None
        elif self._pushed_to or random() < 0.5:
            goal = self._pushed_to or floor.random_spot(now, self._name, random, FARTHEST_PUSH_M, for_good=for_good)
            return goal is not None and self._push(now, goal)
        else:
            goal = floor.random_spot(now, self._name, random, math.inf, for_good=for_good)
        if goal:
            self._carry(now, goal)
        return goal is not None

    def _push(self, now: Seconds, goal: Node) -> bool:
        x, y = self._drive.x, self._drive.y
        left_m = math.hypot(goal.x - x, goal.y - y)
        if left_m < 1e-6:
            return True
        share = min(1.0, PUSH_MPS * STEP_S / left_m)
        to = spot(x + (goal.x - x) * share, y + (goal.y - y) * share, self._drive.map_id)
        self._pushed_to = goal if self._floor.is_safe(now, self._name, to) else None
        if self._pushed_to:
            self._drive.push(now, to.x, to.y, STEP_S)
            self._note_move(now)
        return False

    def _carry(self, now: Seconds, to: Node) -> None:
        self._drive.set_down(now, to)
        self._note_move(now)

    def _note_move(self, now: Seconds) -> None:
        self._has_moved, self._floor.last_move_s = True, now
        self._on_moved()
