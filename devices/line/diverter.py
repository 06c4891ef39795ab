"""A diverter takes an item off the belt as it passes: into a station's chute, or into the manual lane."""

import math
from dataclasses import dataclass

from devices.line.hardware_interface import Effect, Report, Signal
from devices.line.scanner import INDUCT_TIMER
from devices.names import machine_name
from devices.random_faults import fault_of
from devices.world import TIE_S, PhysicalItem, World
from plant.machine import Seconds, SetTimer, Timer
from plant.messages import Divert
from plant.site import Line, Station
from plant.topics import DeviceKind


@dataclass(slots=True)
class _Watch:
    """A command that waits for its item. At `due_s` the item passes, or the time is up."""

    command: Divert
    item: PhysicalItem | None
    due_s: Seconds
    expires_s: Seconds


class Diverter:
    """An emulated diverter. Without a station, it is the manual lane's."""

    kind: DeviceKind = "diverter"

    def __init__(self, world: World, line: Line, station: Station | None) -> None:
        self.id = station.id if station else line.manual_diverter
        self._world, self._station, self._line = world, station, line.id
        self._ride_s = line.ride_s(station) if station else line.manual_at_m / line.speed_mps
        self._loop_s, self._belt_items = line.loop_s, line.belt_items
        self._random_faults = world.random_faults(machine_name(self.kind, self.id))
        self._watches: dict[str, _Watch] = {}

    def handle(self, now: Seconds, signal: Signal) -> list[Effect]:
        effects: list[Effect] = []
        if isinstance(signal, Divert):
            self._watches[signal.item_id] = self._watch(now, signal)
        elif isinstance(signal, Timer) and (fault := fault_of(signal.name)):
            self._random_faults.arm(fault)
        while self._watches:
            watch = min(self._watches.values(), key=lambda watch: watch.due_s)
            if watch.due_s > now + TIE_S:
                return [*effects, SetTimer("pass", watch.due_s)]
            effects += self._settle(now, watch)
        return effects

    def _watch(self, now: Seconds, command: Divert) -> _Watch:
        item, expires_s = self._world.find(command.item_id), now + command.within_s
        if item and item.place == "belt" and item.line == self._line:
            first_s = item.inducted_s + self._ride_s
            passes_s = first_s + self._loop_s * max(0, math.ceil((now - TIE_S - first_s) / self._loop_s))
            if passes_s <= expires_s + TIE_S:
                return _Watch(command, item, passes_s, expires_s)
        return _Watch(command, None, expires_s, expires_s)

    def _settle(self, now: Seconds, watch: _Watch) -> list[Effect]:
        item, station, world = watch.item, self._station, self._world
        if item and item.place != "belt":  # something else took it first
            watch.item, watch.due_s = None, watch.expires_s
            return []
        del self._watches[watch.command.item_id]
        if item is None:
            world.auditor.late_diverts += 1
            return [_missed(watch.command, "late")]
        if station and len(world.chutes[station.id]) >= station.chute_items:
            return [_missed(watch.command, "full")]
        if self._random_faults.strikes("missed_divert"):
            return [_missed(watch.command, "failed")]
        return self._take_off(now, item, watch.command.item_id)

    def _take_off(self, now: Seconds, item: PhysicalItem, item_id: str) -> list[Effect]:
        world, diverted = self._world, {"type": "diverted", "item_id": item_id}
        effects: list[Effect] = [Report(diverted)]
        if world.on_belt[self._line] >= self._belt_items:
            effects.append(SetTimer(INDUCT_TIMER, now, machine_name("scanner", self._line)))
        if self._station:
            world.to_chute(now, item, self._station.id)
        else:
            world.to_manual_lane(now, item)
            if not item.readable:
                diverted["identified_as"] = item.arrival.item_id
        return effects


def _missed(command: Divert, reason: str) -> Report:
    return Report({"type": "missed", "item_id": command.item_id, "attempt": command.attempt, "reason": reason})
