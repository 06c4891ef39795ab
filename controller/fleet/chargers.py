"""A vehicle at a charger: starting and stopping the charge, and giving up a charger that does not work."""

from controller.alarms import Alarms
from controller.context import Context
from controller.fleet.jobs import Jobs
from controller.fleet.link import VehicleLink
from controller.fleet.traffic import Traffic
from controller.lives import Lives
from controller.vehicle.life_tables import CHARGE_TASKS
from controller.vehicle.life_words import Contact, Event, Hold, Task
from controller.vehicle.state import FailedCharger, Job, VehicleState

FALLING_PCT = 2.0  # below the highest level of this charge; less is within the error of a gauge
TRY_AGAIN_S = 900.0


class Chargers:
    """Sees each charge through, and remembers which chargers have failed."""

    def __init__(
        self, context: Context, alarms: Alarms, link: VehicleLink, traffic: Traffic, jobs: Jobs, lives: Lives
    ) -> None:
        self._context, self._alarms, self._link, self._traffic = context, alarms, link, traffic
        self._jobs, self._lives, self._failed = jobs, lives, context.state.failed_chargers

    def open_to(self, vehicle: VehicleState) -> list[int]:
        """The fault may be the vehicle's, so a charger is given up by all only once it has failed two."""
        context, nodes = self._context, self._context.site.graph.nodes
        return [
            node
            for node in context.floor.chargers
            if (failed := self._failed.get(nodes[node].id)) is None
            or (vehicle.name not in failed.vehicles and len(failed.vehicles) < 2)
            or context.now - failed.failed_s >= TRY_AGAIN_S
        ]

    def tick(self) -> None:
        for vehicle in self._context.vehicles:
            if vehicle.life.task in CHARGE_TASKS:
                if vehicle.life.usable:
                    self._charge(vehicle)
            elif vehicle.charging or vehicle.radio.requests or vehicle.life.holds:
                self._stop(vehicle)

    def on_failure(self, vehicle: VehicleState) -> None:
        """A battery that is nearly full may end its charge by itself, which is no fault."""
        battery, name = self._context.battery, (vehicle.job and vehicle.job.bay) or ""
        if battery and vehicle.battery_pct < (battery.resume_pct + battery.full_pct) / 2:
            failed = self._failed.setdefault(name, FailedCharger([], self._context.now))
            failed.vehicles, failed.failed_s = sorted({*failed.vehicles, vehicle.name}), self._context.now
            how = "its level does not rise" if vehicle.charging else "charging does not start"
            self._alarms.sound("charger_failed", name, f"Charger {name} does not charge {vehicle.name}: {how}.")
        started = vehicle.radio.requests.get("startCharging")
        if started and started.status in ("INITIALIZING", "RUNNING", "WAITING"):
            self._link.request(vehicle, "stopCharging")
        self._leave(vehicle)

    def take_back(self, name: str) -> None:
        self._failed.pop(name, None)
        self._alarms.clear("charger_failed", name)

    def _charge(self, vehicle: VehicleState) -> None:
        context, life, name = self._context, vehicle.life, (vehicle.job and vehicle.job.bay) or ""
        battery, level_pct = context.battery, vehicle.battery_pct
        elsewhere = self._traffic.end(vehicle) != context.site.graph.node_index[name]
        if elsewhere or battery is None or level_pct >= battery.full_pct:
            self._leave(vehicle)
            return
        if life.task is Task.TO_CHARGER:
            if self._traffic.last_step(vehicle) or vehicle.order.unconfirmed:
                self._stop(vehicle)  # it may still be on another charger
                return
            self._link.forget(vehicle, "startCharging")
            self._link.forget(vehicle, "stopCharging")
            vehicle.charged_pct, vehicle.moved_s = level_pct, context.now
            self._lives.tell(vehicle, Event.AT_CHARGER)
        if life.task is Task.PLUGGING_IN:
            if vehicle.charging:
                self._lives.tell(vehicle, Event.CHARGE_BEGAN)
            else:
                self._link.request(vehicle, "startCharging")
        elif not vehicle.charging:
            self._lives.tell(vehicle, Event.CHARGE_STOPPED)
        elif level_pct > vehicle.charged_pct:
            vehicle.charged_pct, vehicle.moved_s = level_pct, context.now
            self._link.forget(vehicle, "startCharging")
            if name in self._failed and vehicle.name in self._failed[name].vehicles:
                self.take_back(name)
        elif level_pct <= vehicle.charged_pct - FALLING_PCT:
            self._lives.tell(vehicle, Event.CHARGE_FAILED)

    def _stop(self, vehicle: VehicleState) -> None:
        """A vehicle with somewhere to go must stop charging first (6.8.1)."""
        life, link = vehicle.life, self._link
        link.forget(vehicle, "startCharging")
        leaving = life.usable and (self._traffic.last_step(vehicle) > 0 or vehicle.stop_step == 0)
        if vehicle.charging and (leaving or Hold.STILL_CHARGING in life.holds):
            if life.contact is Contact.READY:
                link.request(vehicle, "stopCharging")
        else:
            link.forget(vehicle, "stopCharging")
            self._lives.lift(vehicle, Hold.STILL_CHARGING)

    def _leave(self, vehicle: VehicleState) -> None:
        if not self._jobs.start(vehicle, Job("park")):
            self._jobs.end(vehicle)
