"""The physical vehicle: its drive, its battery and its deck, and what it can do where it stands."""

from devices.agv.charge import Charge
from devices.agv.drive import Drive
from devices.dice import Dice
from devices.world import World
from devices.world.things import Berth, stands_on
from devices.world.trace import Trace
from plant.machine import Seconds
from plant.site import Node, Vehicle

START_LEVELS_PCT = (70.0, 100.0)


class Chassis:
    """Each action returns why it failed, or None."""

    def __init__(self, world: World, vehicle: Vehicle, trace: Trace, dice: Dice) -> None:
        site, (low_pct, high_pct) = world.site, START_LEVELS_PCT
        self.body = world.bodies[vehicle.name]
        self.charge = Charge(site.fleet.battery, low_pct + (high_pct - low_pct) * dice.random())
        index = trace.names.index(vehicle.name)
        self.drive = Drive(site.fleet, site.graph.node(vehicle.start), trace, index, dice.random)
        self.dock_s, self.drop_s = site.fleet.dock_s, site.fleet.drop_s
        self.stalled = False
        self.flat = False
        self._world, self._dice = world, dice
        self._docks = [site.graph.node(station.dock) for station in site.stations]
        self._chargers = [site.graph.node(charger) for charger in site.layout.chargers]

    def level_pct(self, now: Seconds) -> float:
        return self.charge.level_pct(now, self.drive.driven_s(now))

    def check_battery(self, now: Seconds) -> None:
        if self.level_pct(now) == 0 and not self.flat:
            self.flat = self.body.broken = True
            self._world.auditor.flat_batteries += 1
            self.drive.halt(now)

    def dock(self, now: Seconds) -> str | None:
        dock = next((node for node in self._docks if self._is_on(node)), None)
        if dock is None:
            return "there is no station here"
        if self.body.load:
            return "it has a load already"
        if self._dice.strikes("failed_pick"):
            return "it could not dock"
        self.body.berth = Berth(dock.id, now + self.dock_s)
        return None

    def drop(self, now: Seconds) -> str | None:
        bay = next((bay for bay in self._world.bays.values() if self._is_on(bay.node)), None)
        if self.body.load is None:
            return "it has no load"
        if bay is None:
            return "there is no trailer here"
        if bay.swapping or bay.full:
            return "the trailer is being swapped" if bay.swapping else "the trailer is full"
        if self._dice.strikes("failed_drop"):
            return "the load did not come off"
        self._world.to_trailer(now, self.body.load, bay)
        self.body.untold_since_s = now
        return None

    def set_charging(self, now: Seconds, charging: bool) -> str | None:
        if charging and (self.drive.moving or not any(map(self._is_on, self._chargers))):
            return "it does not stand on a charger"
        self.charge.set_charging(now, self.drive.driven_s(now), charging)
        return None

    def _is_on(self, node: Node) -> bool:
        return stands_on(node, self.drive.x, self.drive.y, self.drive.map_id)
