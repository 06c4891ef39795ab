"""The emulated plant: one world, and a machine for each device in it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal

from devices.agv import Agv, Quirks
from devices.faults import NO_FAULTS, Faults
from devices.floor import Floor
from devices.following import LineFollower, VehicleFollower
from devices.habits import draw_habits
from devices.line.device import LineDevice, line_hardware
from devices.line.scanner import INDUCT_TIMER
from devices.operator import Operator
from devices.quirks import NO_QUIRKS
from devices.world import Outcome, World
from devices.world.logbook import Logbook
from devices.world.outcome import audit
from devices.world.trace import Trace
from devices.world.tracks import Tracks, stretches
from devices.world.walls import Walls
from plant.arrival import Arrival
from plant.errors import InputError
from plant.files.wording import quoted, suggestion
from plant.labels import Labels
from plant.machine import Machine, Seconds, SetTimer
from plant.site import Site, Vehicle
from plant.site.table import Point

__all__ = ["Emulation", "Labels", "Outcome", "Quirks"]

LONGEST_IDLE_S = 900.0
# A state can be lost, so a drop counts as told once the controller has had this long to ask again.
TIME_TO_ASK_S = 5.0


class Emulation:
    """An emulated plant with all its devices.

    `only` leaves the other side to real devices or other processes; `part=(k, n)` takes every n-th vehicle.
    """

    def __init__(
        self,
        site: Site,
        arrivals: Iterable[Arrival],
        *,
        vehicles: int | None = None,
        faults: Faults = NO_FAULTS,
        seed: int = 0,
        only: Literal["line", "fleet"] | None = None,
        part: tuple[int, int] = (1, 1),
        traffic: bool = True,
        tracks: bool = False,
        logbook: bool = False,
        epoch_s: float = 0.0,
        boot: str = "twin",
        patience: float = 1.0,
        quirks: Mapping[str, Quirks] | None = None,
        labels: Labels = "full",
    ) -> None:
        fleet, (nth, parts) = site.vehicles(vehicles), part
        if not 1 <= nth <= min(parts, len(fleet)) or (parts > 1 and only != "fleet"):
            remedy = "Give K/N with K from 1 to N and no more than there are vehicles, together with --only fleet."
            raise InputError("--part", f"there is no part {nth}/{parts}", remedy)
        own = [] if only == "line" else fleet[nth - 1 :: parts]
        names = [vehicle.name for vehicle in own]
        foreign = [vehicle for vehicle in fleet if vehicle.name not in names]
        if labels not in ("full", "id"):
            raise InputError("labels", f"there are no labels {quoted(labels)}", "Choose from 'full' and 'id'.")
        if labels == "id":  # such a label names no trailer, so any that takes the category is right
            arrivals = [replace(arrival, trailer=None) for arrival in arrivals]
        self.world = world = World(site, arrivals, fleet, {vehicle.name for vehicle in foreign}, faults, seed)
        world.labels = labels
        self._patience = patience
        self._logbook = Logbook(world, names) if logbook else None
        diameter_m, walls = site.fleet.diameter_m if traffic else 0.0, Walls(site) if site.building else None
        self._trace = Trace(names, diameter_m, world.clock, tracks, self._logbook, walls)
        self.floor = floor = Floor(world, patience)
        self.agvs = floor.agvs
        given = _given_quirks(site, fleet, {**faults.quirks, **(quirks or {})})
        for vehicle in own:
            drawn = draw_habits(site, vehicle, faults.habits, seed) if faults.habits else NO_QUIRKS
            self.agvs[vehicle.name] = Agv(world, floor, vehicle, self._trace, epoch_s, given.get(vehicle.name, drawn))
        self._trace.search(0.0)  # which loads the compiled code now, and not in mid-run

        where = f"fleet-{nth}" if only == "fleet" else "line"
        followers: list[Machine] = [VehicleFollower(world, foreign, f"{where}-follows-vehicles")] if foreign else []
        if only == "fleet":
            self.line: list[LineDevice] = []
            self.operator = Operator(world, f"{boot}-{nth}", patience, floor, f"{where}-operator")
            followers.append(LineFollower(world, f"{where}-follows-line"))
        else:
            self.line = [LineDevice(site.name, unit, boot, patience) for unit in line_hardware(world, boot, patience)]
            self.operator = Operator(world, boot, patience, floor)
        self.machines: list[Machine] = [*self.line, *self.agvs.values(), self.operator, *followers]
        world.script.machines = {machine.name for machine in self.machines}

    @property
    def last_progress_s(self) -> Seconds:
        """When an item last changed hands, or an arrival last came due."""
        return self.world.last_progress_s

    def progress(self) -> tuple[int, int]:
        return self.world.finished, len(self.world.items)

    def done(self, now: Seconds) -> bool:
        """Every item is in a trailer or the manual lane, and the controller has been told."""
        world = self.world
        if world.finished < len(world.items):
            return False
        if self.operator.port.unconfirmed or any(device.port.unconfirmed for device in self.line):
            return False
        if any(
            agv.health.condition != "well" and agv.chassis.body.untold_since_s is not None for agv in self.agvs.values()
        ):
            return False
        drops_s = [body.untold_since_s for body in world.bodies.values() if body.untold_since_s is not None]
        return not drops_s or world.presence.unbroken_s(max(drops_s)) >= TIME_TO_ASK_S * self._patience

    def waiting_for_arrival(self, now: Seconds) -> bool:
        """The plant is empty, and the next item is not due yet."""
        return self.world.inside == 0 and now < self.world.next_arrival_s() < math.inf

    def skip_idle(self, now: Seconds) -> list[SetTimer]:
        """Pull the rest of the stream forward over a long gap, and return the timers that this moves."""
        world = self.world
        if not self.waiting_for_arrival(now) or (gap_s := world.next_arrival_s() - now) <= LONGEST_IDLE_S:
            return []
        world.clock.cut(now, gap_s)
        scanners = [device.name for device in self.line if device.hardware.kind == "scanner"]
        return [
            *(SetTimer(INDUCT_TIMER, now, name) for name in scanners),
            *world.script.timers(now, world.clock.plant_s),
        ]

    def inject(
        self, now: Seconds, kind: str, target: str, *, for_s: Seconds | None = None, to: Point | None = None
    ) -> list[SetTimer]:
        """One of `devices.faults.INJECTABLE`, now or on its next occasion. The rest is as in a `ScriptedFault`."""
        return self.world.script.inject(now, kind, target, for_s, to)

    def stuck(self) -> dict[str, str]:
        """Where each unfinished item is, by the id under which the controller knows it."""
        return {item.tracked_id: item.whereabouts for item in self.world.items.values() if not item.finished}

    def outcome(self, now: Seconds) -> Outcome:
        self._trace.search(now)
        return audit(self.world, self._trace, self._tracks(now), self._logbook.closed(now) if self._logbook else None)

    def _tracks(self, now: Seconds) -> Tracks | None:
        kept, clock = self._trace.kept(), self.world.clock
        if kept is None:
            return None
        return Tracks(self._trace.names, stretches(clock, now), *kept)


def _given_quirks(site: Site, fleet: list[Vehicle], quirks: dict[str, Quirks]) -> dict[str, Quirks]:
    names, chargers = [vehicle.name for vehicle in fleet], site.layout.chargers
    for name, habits in quirks.items():
        if name not in names:
            raise InputError("quirks", f"there is no vehicle {quoted(name)}", suggestion(name, names))
        for charger in sorted({*habits.failing_chargers} - {*chargers}):
            raise InputError(f"quirks.{name}", f"there is no charger {quoted(charger)}", suggestion(charger, chargers))
    return quirks
