"""The physical vehicle: its drive, its battery and its deck, and what it can do where it stands."""

import math
from collections import Counter

from devices.agv.charge import Charge
from devices.agv.drive import Drive
from devices.quirks import Quirks
from devices.random_faults import RandomFaults
from devices.world import World
from devices.world.things import Docking
from devices.world.trace import Trace
from plant.machine import Seconds
from plant.site import Node, Vehicle

START_LEVELS_PCT = (70.0, 100.0)


class Chassis:
    """The physical part of a vehicle. Each action returns why it failed, or None."""

    def __init__(
        self, world: World, vehicle: Vehicle, trace: Trace, random_faults: RandomFaults, quirks: Quirks
    ) -> None:
        site, (low_pct, high_pct) = world.site, START_LEVELS_PCT
        self.body = world.bodies[vehicle.name]
        self.charge = Charge(site.fleet.battery, low_pct + (high_pct - low_pct) * random_faults.random())
        index = trace.names.index(vehicle.name)
        self.drive = Drive(site.fleet, site.graph.node(vehicle.start), trace, index, random_faults.random)
        self.dock_s, self.drop_s = quirks.docking_s or site.fleet.dock_s, site.fleet.drop_s
        self.pick_s = site.fleet.pick_s
        self.troubles: dict[str, Seconds] = {}  # the faults that last, and until when
        self.held = False  # by one of those
        self.flat = False
        self.wedged = False  # an action that never ends keeps it busy
        self.manual = False
        self._world, self._random_faults = world, random_faults
        self._docks = [site.graph.node(station.dock) for station in site.stations]
        self._chargers = [site.graph.node(charger) for charger in site.layout.chargers]
        self._on_node_m = max(site.fleet.tolerance_m, quirks.stops_off_m) + 1e-9
        # A vehicle that is never told a heading must align itself.
        is_told = not {"theta", "nodePosition"}.intersection(site.all_profiles[vehicle.profile].leaves_out)
        self._most_askew = math.radians(site.fleet.heading_tolerance_deg) + 1e-6 if is_told else math.inf
        self._bad_charges = Counter(fail=quirks.failing_charges, hang=quirks.hanging_charges, lie=quirks.false_charges)
        world.broken_chargers.update(quirks.failing_chargers)

    def begin_trouble(self, now: Seconds, kind: str, until_s: Seconds = math.inf) -> None:
        self.troubles[kind] = until_s
        self._reconsider(now)

    def end_troubles(self, now: Seconds, *kinds: str) -> None:
        for kind in kinds:
            self.troubles.pop(kind, None)
        self._reconsider(now)

    def level_pct(self, now: Seconds) -> float:
        return self.charge.level_pct(now, self.drive.driven_s(now))

    def check_battery(self, now: Seconds) -> None:
        if self.level_pct(now) == 0 and not self.flat:
            self.flat = self.body.broken = True
            self._world.auditor.flat_batteries += 1
            self.drive.halt(now)

    def dock(self, now: Seconds) -> str | None:
        dock = next(filter(self._is_on, self._docks), None)
        if dock is None:
            return "there is no station here"
        if self.body.load:
            return "it has a load already"
        if self._is_askew(dock):
            return "it faces the wrong way"
        if self._random_faults.strikes("failed_pick"):
            return "it could not dock"
        self.body.docking = Docking(dock.id, now + self.dock_s)
        return None

    def drop(self, now: Seconds) -> str | None:
        bay = next((bay for bay in self._world.bays.values() if self._is_on(bay.node)), None)
        if self.body.load is None:
            return "it has no load"
        if bay is None:
            return "there is no trailer here"
        if self._is_askew(bay.node):
            return "it faces the wrong way"
        if bay.swapping or bay.full:
            return "the trailer is being swapped" if bay.swapping else "the trailer is full"
        if self._random_faults.strikes("failed_drop"):
            return "the load did not come off"
        self._world.to_trailer(now, self.body.load, bay)
        self.body.untold_since_s = now
        return None

    def charging_hangs(self) -> bool:
        """Whether this attempt to charge is one that never ends."""
        return not self.charge.charging and self._goes_wrong("hang")

    def start_charging(self, now: Seconds) -> str | None:
        charger = None if self.drive.moving else next(filter(self._is_on, self._chargers), None)
        if charger is None:
            return "it does not stand on a charger"
        if self.charge.charging:
            return None
        if self._is_askew(charger):
            return "it faces the wrong way"
        if self._random_faults.strikes("charger_failure"):
            self._world.broken_chargers.add(charger.id)
        if charger.id in self._world.broken_chargers or self._goes_wrong("fail"):
            return "the charger does not answer"
        self.charge.set_charging(now, self.drive.driven_s(now), True, falsely=self._goes_wrong("lie"))
        return None

    def stop_charging(self, now: Seconds) -> None:
        self.charge.set_charging(now, self.drive.driven_s(now), False)

    def _goes_wrong(self, how: str) -> bool:
        self._bad_charges[how] -= 1
        return self._bad_charges[how] >= 0

    def _reconsider(self, now: Seconds) -> None:
        was_held, self.held = self.held, bool(self.troubles.keys() - {"other_map"})
        if self.held != was_held and not self.manual:
            self.drive.reconsider(now)

    def _is_on(self, node: Node) -> bool:
        drive = self.drive
        return math.hypot(node.x - drive.x, node.y - drive.y) <= self._on_node_m and node.map_id == drive.map_id

    def _is_askew(self, node: Node) -> bool:
        return node.heading_deg is not None and self.drive.off(math.radians(node.heading_deg)) > self._most_askew
