"""How a vehicle breaks down, and what a person does to mend it."""

import math
from collections import deque
from collections.abc import Callable
from typing import Literal

from devices.agv.chassis import Chassis
from devices.agv.manual_driving import ManualDriving
from devices.faults import FaultKind
from devices.names import LIFT_TIMER, REPAIR_TIMER, SET_DOWN_TIMER
from devices.quirks import Quirks
from devices.random_faults import RandomFaults, fault_of
from devices.world import TIE_S, PhysicalItem, World
from plant.machine import Command, CutLink, RestoreLink, Seconds, SetTimer

BREAKDOWNS: tuple[FaultKind, ...] = (
    "vehicle_death",
    "vehicle_reboot",
    "vehicle_silence",
    "vehicle_stall",
    "vehicle_moved",
    "emergency_stop",
    "protective_stop",
    "node_unreachable",
    "lost_position",
    "other_map",
)
SAFETY_STOPS = ("emergency_stop", "protective_stop")
BREAKS_WITHIN_S = 8.0  # of the order that drew the fault
HABIT_STRIKES_AFTER_S = 2.0
SPARE_BATTERY_PCT = 50.0

_PASSING = ("vehicle_stall", *SAFETY_STOPS, "other_map")
_BY_CHANCE, _BY_HABIT, _RECOVER = "chance:", "habit:", "recover:"


class Health:
    """The breakdowns of one vehicle.

    `forget` wipes the vehicle's memory. It is told the node that the vehicle was put on, if it was moved.
    """

    def __init__(
        self,
        world: World,
        chassis: Chassis,
        random_faults: RandomFaults,
        quirks: Quirks,
        manual_driving: ManualDriving,
        forget: Callable[[str | None], None],
    ) -> None:
        self.condition: Literal["well", "silent", "off"] = "well"
        self._world, self._chassis, self._random_faults, self._forget = world, chassis, random_faults, forget
        self._quirks, self._manual_driving = quirks, manual_driving
        self._possible = [kind for kind in BREAKDOWNS if getattr(world.faults.rates, kind)]
        self._habits_s = {
            "node_unreachable": math.inf if quirks.node_unreachable else 0.0,
            "lost_position": math.inf if quirks.lost_position else 0.0,
            "protective_stop": quirks.protective_stop_s,
            "emergency_stop": quirks.emergency_stop_s,
            "other_map": quirks.other_map_s,
        }
        self.habits_to_come = deque(kind for kind, lasts_s in self._habits_s.items() if lasts_s)
        self._last_load: PhysicalItem | None = None
        self._obstacle = False  # what made a node unreachable is still there
        self._boots_s = math.inf
        if quirks.starts_unlocalised:
            chassis.begin_trouble(0.0, "lost_position")

    def on_new_order(self, now: Seconds) -> list[Command]:
        if "node_unreachable" in self._chassis.troubles:
            self._chassis.end_troubles(now, "node_unreachable")
            self._obstacle = False
            self._show()
        for kind in self._possible:
            if (kind != "vehicle_death" or self._chassis.body.load) and self._random_faults.rolls(kind):
                return [SetTimer(_BY_CHANCE + kind, now + BREAKS_WITHIN_S * self._random_faults.random())]
        return []

    def on_way_ahead(self, now: Seconds) -> list[Command]:
        load = self._chassis.body.load
        if load is None or load is self._last_load:
            return []
        self._last_load = load
        return [SetTimer(_BY_HABIT + self.habits_to_come.popleft(), now + HABIT_STRIKES_AFTER_S)]

    def on_timer(self, now: Seconds, name: str) -> list[Command]:
        commands = self._react(now, name)
        self._show()
        return commands

    def _show(self) -> None:
        chassis = self._chassis
        chassis.body.broken = self._needs_restart or self._obstacle or any(s in chassis.troubles for s in SAFETY_STOPS)

    @property
    def _needs_restart(self) -> bool:
        chassis = self._chassis
        return self.condition != "well" or chassis.flat or chassis.wedged or "vehicle_stall" in chassis.troubles

    def _react(self, now: Seconds, name: str) -> list[Command]:
        chassis = self._chassis
        if fault := fault_of(name):
            return self._follow_script(now, fault, name)
        if name.startswith(_BY_CHANCE) and not chassis.body.broken:
            return self._meet_by_chance(now, name.removeprefix(_BY_CHANCE))
        if name.startswith(_BY_HABIT):
            kind = name.removeprefix(_BY_HABIT)
            return self._suffer(now, kind, self._habits_s[kind])
        if name.startswith(_RECOVER):
            if now >= chassis.troubles.get(kind := name.removeprefix(_RECOVER), math.inf) - TIE_S:
                chassis.end_troubles(now, kind)
        elif name == "boot" and now >= self._boots_s - TIE_S:
            self.condition, self._boots_s = "well", math.inf
            if chassis.body.untold_since_s is not None:
                chassis.body.untold_since_s = now
            return [RestoreLink()]
        elif name == REPAIR_TIMER:
            return self._repair(now)
        elif name == LIFT_TIMER:
            chassis.drive.lift(now)
            chassis.body.untold_since_s, chassis.manual = None, False
            self._stop_dead(now)
        elif name.startswith(SET_DOWN_TIMER):
            node = self._world.site.graph.node(name.removeprefix(SET_DOWN_TIMER))
            chassis.drive.set_down(now, node)
            self._stop_dead(now, node.id)
            return self._repair(now) if chassis.body.broken else []
        return []

    def _follow_script(self, now: Seconds, kind: str, timer: str) -> list[Command]:
        faults, fault = self._world.faults, self._world.script.fault(timer)
        if kind == "vehicle_moved":
            return self._manual_driving.take(now, fault.for_s or faults.by_hand_s, fault.to)
        usual_s = faults.stall_s if kind in ("protective_stop", "other_map") else math.inf
        return self._suffer(now, kind, fault.for_s or usual_s)

    def _meet_by_chance(self, now: Seconds, kind: str) -> list[Command]:
        faults, share = self._world.faults, self._random_faults.random()
        if self._chassis.manual or (kind == "vehicle_silence" and self._manual_driving.is_any_move_fresh(now)):
            return []  # no controller could keep clear of a vehicle that it cannot see, or stop one that is deaf
        if kind == "vehicle_moved":
            return self._manual_driving.take(now, faults.by_hand_s * share) if self._manual_driving.is_seen else []
        return self._suffer(now, kind, faults.stall_s * share)

    def _suffer(self, now: Seconds, kind: str, lasts_s: Seconds) -> list[Command]:
        if kind not in BREAKDOWNS:
            self._random_faults.arm(kind)
            return []
        if self.condition == "off":
            return []
        self._random_faults.count(kind)
        if kind == "vehicle_silence":
            self.condition = "silent"
            return []
        if kind in ("vehicle_reboot", "vehicle_death"):
            return self._reboot(now) if kind == "vehicle_reboot" else self._power_off(now)
        until_s = now + lasts_s if kind in _PASSING else math.inf
        self._chassis.begin_trouble(now, kind, until_s)
        self._obstacle |= kind == "node_unreachable"
        return [SetTimer(_RECOVER + kind, until_s)] if until_s < math.inf else []

    def _repair(self, now: Seconds) -> list[Command]:
        """A person removes a cause that is plain to see, and else restarts the vehicle."""
        chassis = self._chassis
        is_mended = chassis.body.broken and not self._needs_restart
        self._obstacle = False
        chassis.end_troubles(now, *SAFETY_STOPS)
        if is_mended:
            return []
        commands = self._reboot(now)
        if chassis.flat:
            chassis.flat = False
            chassis.charge.set_level(now, chassis.drive.driven_s(now), SPARE_BATTERY_PCT)
        return commands

    def _reboot(self, now: Seconds) -> list[Command]:
        self._boots_s = now + self._world.faults.reboot_s
        return [*self._power_off(now), SetTimer("boot", self._boots_s)]

    def _power_off(self, now: Seconds) -> list[Command]:
        commands: list[Command] = [] if self.condition == "off" else [CutLink()]
        self.condition, self._obstacle = "off", False
        self._stop_dead(now)
        self._chassis.end_troubles(now, "vehicle_stall", "node_unreachable", "other_map")
        if self._quirks.starts_unlocalised:
            self._chassis.begin_trouble(now, "lost_position")
        return commands

    def _stop_dead(self, now: Seconds, moved_to: str | None = None) -> None:
        chassis = self._chassis
        chassis.drive.halt(now)
        chassis.stop_charging(now)
        chassis.body.docking, chassis.wedged = None, False
        self._forget(moved_to)
