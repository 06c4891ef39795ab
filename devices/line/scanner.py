"""The scanner takes waiting items onto the belt, one for each induction interval."""

import math

from devices.line.hardware_interface import Backlog, Effect, Permit, Report, Signal
from devices.names import machine_name
from devices.random_faults import fault_of
from devices.world import TIE_S, PhysicalItem, World
from plant.labels import Labels
from plant.machine import Payload, Seconds, SetTimer, Timer
from plant.site import Line
from plant.topics import DeviceKind

INDUCT_TIMER = "induct"
MAX_UNCONFIRMED = 4


class Scanner:
    """The hardware of one line's scanner."""

    kind: DeviceKind = "scanner"

    def __init__(self, world: World, line: Line, boot: str) -> None:
        self.id = line.id
        self._world, self._queue = world, world.queues[line.id]
        self._induction_s, self._belt_items = line.induction_s, line.belt_items
        self._boot = boot
        self._random_faults = world.random_faults(machine_name(self.kind, self.id))
        self._permitted_until_s = -math.inf
        self._ready_s = -math.inf
        self._unconfirmed = 0
        self._unreadable = 0

    def handle(self, now: Seconds, signal: Signal) -> list[Effect]:
        effects: list[Effect] = []
        if isinstance(signal, Permit):
            self._permitted_until_s = signal.until_s
            if signal.until_s > now:
                effects += self._world.start_stream(now)
        elif isinstance(signal, Backlog):
            self._unconfirmed = signal.reports
        elif isinstance(signal, Timer) and (fault := fault_of(signal.name)):
            self._random_faults.arm(fault)
        if self._queue and self._next_s() <= now + TIE_S:
            world = self._world
            world.last_progress_s = max(world.last_progress_s, min(now, self._due_s()))
            if not self._may_induct(now):
                return effects
            effects += self._scan(now, self._queue[0])
        if self._queue and self._world.clock.started:
            effects.append(SetTimer(INDUCT_TIMER, self._next_s()))
        return effects

    def _due_s(self) -> Seconds:
        return self._world.clock.plant_s(self._queue[0].arrival.time_s)

    def _next_s(self) -> Seconds:
        return max(self._due_s(), self._ready_s)

    def _may_induct(self, now: Seconds) -> bool:
        return (
            now < self._permitted_until_s
            and self._unconfirmed < MAX_UNCONFIRMED
            and self._world.on_belt[self.id] < self._belt_items
        )

    def _scan(self, now: Seconds, item: PhysicalItem) -> list[Report]:
        self._ready_s = now + self._induction_s
        if self._random_faults.strikes("unreadable_label"):
            self._unreadable += 1
            self._world.to_belt(now, item, stand_in=f"unread-{self.id}-{self._boot}-{self._unreadable}")
        else:
            self._world.to_belt(now, item)
        reads = 2 if self._random_faults.strikes("double_read") else 1
        self._unconfirmed += reads
        return [Report(_label(item, self._world.labels))] * reads


def _label(item: PhysicalItem, labels: Labels) -> Payload:
    arrival = item.arrival
    scanned = {"type": "scanned", "item_id": item.tracked_id, "readable": item.readable, "weight_kg": arrival.weight_kg}
    if not item.readable or labels == "id":
        return scanned
    label = {"category": arrival.category, "trailer": arrival.trailer, "source": arrival.source, "age_h": arrival.age_h}
    return scanned | label
