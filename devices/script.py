"""Faults that strike at a chosen time: those of a fault file, and those that a person injects."""

from collections.abc import Callable, Collection, Sequence

from devices.faults import INJECTABLE, ScriptedFault
from devices.names import machine_name
from devices.random_faults import fault_timer
from plant.errors import InputError
from plant.files.documents import validate
from plant.files.wording import listed, quoted
from plant.machine import Seconds, SetTimer
from plant.site import Site
from plant.site.table import Point

_DEVICE_OF = {"line": "scanner", "station": "arm", "vehicle": "agv"}


class Script:
    """Turns faults at chosen times into timers for the devices that they strike."""

    def __init__(self, site: Site, names: Sequence[str], faults: Sequence[ScriptedFault]) -> None:
        self.machines: Collection[str] | None = None  # those of this process, if it has only some
        self._targets = {
            "line": [line.id for line in site.lines],
            "station": [station.id for station in site.stations],
            "vehicle": list(names),
        }
        self._by_timer = {fault_timer(fault.kind, n): fault for n, fault in enumerate(faults)}
        self._faults = [
            (
                fault.time_s,
                fault_timer(fault.kind, n),
                self._machine(f"scripted fault {n + 1}", fault.kind, fault.target),
            )
            for n, fault in enumerate(faults)
        ]
        self._set_s: dict[str, Seconds] = {}

    def timers(self, now: Seconds, plant_s: Callable[[Seconds], Seconds]) -> list[SetTimer]:
        """Set, or set again, the timers of the faults that are still to come."""
        timers = [
            SetTimer(name, max(now, plant_s(time_s)), machine)
            for time_s, name, machine in self._faults
            if self._is_here(machine) and (name not in self._set_s or self._set_s[name] > now)
        ]
        self._set_s |= {timer.name: timer.at_s for timer in timers}
        return timers

    def fault(self, timer: str) -> ScriptedFault:
        return self._by_timer[timer]

    def inject(self, now: Seconds, kind: str, target: str, for_s: Seconds | None, to: Point | None) -> list[SetTimer]:
        machine = self._machine("fault", kind, target)
        if not self._is_here(machine):
            raise InputError("fault", f"{quoted(target)} is not emulated here", "Name a device of this process.")
        timer, keys = fault_timer(kind, len(self._by_timer)), {"kind": kind, "target": target, "for_s": for_s, "to": to}
        self._by_timer[timer] = validate(keys | {"time_s": 0.0}, ScriptedFault, "fault")
        return [SetTimer(timer, now, machine)]

    def _is_here(self, machine: str) -> bool:
        return self.machines is None or machine in self.machines

    def _machine(self, place: str, kind: str, target: str) -> str:
        if kind not in INJECTABLE:
            raise InputError(place, f"there is no fault {quoted(kind)}", f"Choose from {', '.join(INJECTABLE)}.")
        what = INJECTABLE[kind]
        if target not in self._targets[what]:
            remedy = f"The target of {kind} is one of {listed(self._targets[what])}."
            raise InputError(place, f"there is no {what} {quoted(target)}", remedy)
        return machine_name("diverter" if kind == "missed_divert" else _DEVICE_OF[what], target)
