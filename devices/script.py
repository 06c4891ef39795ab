"""Faults that strike at a chosen time: those of a fault file, and those that a person injects."""

from collections.abc import Callable, Collection, Sequence
from itertools import count

from devices.dice import fault_timer
from devices.faults import INJECTABLE, ScriptedFault
from devices.names import machine_name
from plant.errors import InputError
from plant.files.wording import listed, quoted
from plant.machine import Seconds, SetTimer
from plant.site import Site

_DEVICE_OF = {"line": "scanner", "station": "arm", "vehicle": "agv"}


class Script:
    def __init__(self, site: Site, names: Sequence[str], faults: Sequence[ScriptedFault]) -> None:
        self.machines: Collection[str] | None = None  # those of this process, if it has only some
        self._targets = {
            "line": [line.id for line in site.lines],
            "station": [station.id for station in site.stations],
            "vehicle": list(names),
        }
        self._numbers = count(len(faults))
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

    def inject(self, now: Seconds, kind: str, target: str) -> list[SetTimer]:
        machine = self._machine("fault", kind, target)
        if not self._is_here(machine):
            raise InputError("fault", f"{quoted(target)} is not emulated here", "Name a device of this process.")
        return [SetTimer(fault_timer(kind, next(self._numbers)), now, machine)]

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
