"""An arm lifts the oldest item of its chute onto an empty vehicle at its dock."""

from collections import deque
from dataclasses import dataclass

from devices.line.hardware_interface import Effect, Report, Signal
from devices.names import CLEAR_TIMER, LOAD_TIMER, machine_name
from devices.random_faults import fault_of
from devices.world import TIE_S, Body, PhysicalItem, World
from devices.world.things import Docking
from plant.machine import Seconds, SetTimer, Timer
from plant.messages import Load
from plant.site import Station
from plant.topics import DeviceKind

# The state of a foreign vehicle can reach the world later than the command that the controller based on it.
FOREIGN_GRACE_S = 2.0
_LOOK_AGAIN_S = 0.05


@dataclass(slots=True)
class _Lift:
    item: PhysicalItem
    body: Body
    docking: Docking
    started_s: Seconds


class Arm:
    """The hardware of one station's arm."""

    kind: DeviceKind = "arm"

    def __init__(self, world: World, station: Station, patience: float = 1.0) -> None:
        self.id = station.id
        self._world, self._station, self._chute = world, station, world.chutes[station.id]
        self._patience = patience
        self._random_faults = world.random_faults(machine_name(self.kind, self.id))
        self._commands: deque[tuple[Load, Seconds]] = deque()
        self._lift: _Lift | None = None

    def handle(self, now: Seconds, signal: Signal) -> list[Effect]:
        effects: list[Effect] = []
        if isinstance(signal, Load):
            self._commands.append((signal, now))
            if (named := self._world.find(signal.item_id)) and named.picked_s is not None:
                self._world.auditor.handled_twice(named, f"to be loaded at {self.id}")
        elif isinstance(signal, Timer):
            if fault := fault_of(signal.name):
                self._random_faults.arm(fault)
            elif signal.name == CLEAR_TIMER and self.id in self._world.jammed:
                self._world.jammed.remove(self.id)
                effects.append(Report({"type": "cleared"}))
        while self._commands:
            step = self._finish(now, self._lift) if self._lift else self._begin(now)
            effects += step
            if not isinstance(step[0], Report):
                break
            self._commands.popleft()
        return effects

    def _begin(self, now: Seconds) -> list[Effect]:
        """Each step gives the result of the oldest command first, or only the timer for its next step."""
        command, received_s = self._commands[0]
        body = self._world.bodies.get(command.vehicle)
        if self.id in self._world.jammed:
            return self._failed("jammed")
        if not self._chute:
            return self._failed("no_item")
        if body is None or body.docking is None or body.docking.dock != self._station.dock or body.load:
            if body and body.foreign and now < received_s + FOREIGN_GRACE_S * self._patience:
                return [SetTimer("work", now + _LOOK_AGAIN_S * self._patience)]
            return self._failed("no_vehicle")
        if body.docking.docked_s > now + TIE_S:
            if not self._world.faults.hasty_arms:
                return [SetTimer("work", body.docking.docked_s)]
            self._world.auditor.loads_early(self._chute[0], body.name, body.docking.docked_s - now)
        self._lift = _Lift(self._chute[0], body, body.docking, now)
        return [SetTimer("work", now + self._station.handling_s)]

    def _finish(self, now: Seconds, lift: _Lift) -> list[Effect]:
        if (end_s := lift.started_s + self._station.handling_s) > now + TIE_S:
            return [SetTimer("work", end_s)]
        self._lift, item, body = None, lift.item, lift.body
        if item.place != "chute":
            return self._failed("no_item")
        if body.docking is not lift.docking or body.load:
            return self._failed("no_vehicle")
        if self._random_faults.strikes("arm_jam"):
            self._world.jammed.add(self.id)
            return self._failed("jammed")
        if self._random_faults.strikes("arm_slip"):
            return self._failed("slipped")
        self._world.to_vehicle(now, item, body, lift.started_s)
        loaded = Report({"type": "loaded", "item_id": item.tracked_id, "vehicle": body.name})
        return [loaded] if body.foreign else [loaded, SetTimer(LOAD_TIMER, now, machine_name("agv", body.name))]

    def _failed(self, reason: str) -> list[Effect]:
        return [Report({"type": "load_failed", "attempt": self._commands[0][0].attempt, "reason": reason})]
