"""Charging around demand: top up while there is slack, and under load take only a few vehicles off at a time."""

import math

from controller.dispatch.work import Work
from controller.fleet.chargers import Chargers
from controller.fleet.jobs import Jobs
from controller.vehicle.life_tables import CHARGE_TASKS, SPARE_TASKS
from controller.vehicle.state import Job, VehicleState
from plant.site import Battery

SLACK_SHARE = 0.6  # with more of the fleet idle than this, vehicles top up


class Charging:
    """Decides which vehicles go to a charger, and when."""

    def __init__(self, work: Work, chargers: Chargers, jobs: Jobs) -> None:
        self._work, self._chargers, self._jobs, self._context = work, chargers, jobs, work.context

    def send_to_chargers(self) -> None:
        context, battery = self._context, self._context.battery
        if battery is None:
            return
        idle = [vehicle for vehicle in context.vehicles if _is_idle(vehicle)]
        topped_pct = (battery.resume_pct + battery.full_pct) / 2
        wanting = sorted((v for v in idle if v.battery_pct < topped_pct or v.charging), key=lambda v: v.battery_pct)
        wanting = [vehicle for vehicle in wanting if not self._is_sent_elsewhere(vehicle, battery)]
        if not wanting:
            return
        charging = [vehicle for vehicle in context.vehicles if vehicle.life.task in CHARGE_TASKS]
        for number, vehicle in enumerate(wanting):
            if vehicle.charging and self._let_charge(vehicle, battery):
                continue
            slack = len(idle) - number > SLACK_SHARE * len(context.vehicles) and vehicle.battery_pct < topped_pct
            its_turn = vehicle.battery_pct < battery.low_pct and len(charging) < self._turns(battery)
            if not (slack or its_turn or vehicle.battery_pct < battery.reserve_pct):
                return
            if not (self._send(vehicle, charging) or self._take_from_one_that_parks(vehicle, charging, battery)):
                self._make_room(vehicle, charging, battery)
                return
            charging.append(vehicle)

    def _is_sent_elsewhere(self, vehicle: VehicleState, battery: Battery) -> bool:
        """An operator's word holds until the vehicle is there, and in a parking place until its battery is low."""
        job, traffic = vehicle.job, self._work.traffic
        if not (job and job.kind == "park" and job.bay and not job.station):
            return False
        berth = self._context.site.graph.node_index[job.bay]
        if traffic.end(vehicle) != berth:  # it has no route yet, and may never get one
            return vehicle.charging or vehicle.battery_pct >= battery.reserve_pct
        is_there = traffic.is_in_berth(vehicle)
        return not is_there or (berth not in self._context.floor.chargers and vehicle.battery_pct >= battery.low_pct)

    def _turns(self, battery: Battery) -> int:
        """How many must charge at any time for a fleet that never rests, with some to spare."""
        return math.ceil(
            1.2 * len(self._context.vehicles) * battery.charging_h / (battery.charging_h + battery.driving_h)
        )

    def _let_charge(self, vehicle: VehicleState, battery: Battery) -> bool:
        """A vehicle that is found charging carries on where it is, unless that charger has failed it."""
        node = self._work.traffic.end(vehicle)
        if node in self._chargers.open_to(vehicle) and vehicle.battery_pct < battery.full_pct:
            self._jobs.give(vehicle, Job("charge", bay=self._context.site.graph.nodes[node].id))
        return vehicle.life.task in CHARGE_TASKS

    def _send(self, vehicle: VehicleState, charging: list[VehicleState]) -> bool:
        floor, nodes = self._context.floor, self._context.site.graph.nodes
        taken, claimed = self._work.traffic.taken_berths(vehicle), {other.job.bay for other in charging if other.job}
        free = [node for node in self._chargers.open_to(vehicle) if node not in taken and nodes[node].id not in claimed]
        nearest = floor.nearest_first(self._work.setting_off(vehicle)[0], free) if free else []
        return bool(nearest) and self._jobs.start(vehicle, Job("charge", bay=nodes[nearest[0]].id))

    def _take_from_one_that_parks(self, vehicle: VehicleState, charging: list[VehicleState], battery: Battery) -> bool:
        """A charger may be a parking place too, at which the route of a vehicle ends that needs it less."""
        context, traffic = self._context, self._work.traffic
        if not context.floor.real_size or vehicle.battery_pct >= battery.low_pct:
            return False
        both = set(self._chargers.open_to(vehicle)).intersection(context.floor.parking)
        for other in sorted(context.vehicles if both else (), key=lambda other: -other.battery_pct):
            job, charges = other.job, other.life.task in CHARGE_TASKS
            sent_there = job and job.kind == "park" and job.bay and not job.station
            may_move = other.life.usable and not sent_there and not (charges and other.battery_pct < battery.resume_pct)
            holds_one = other is not vehicle and traffic.is_placed(other) and traffic.end(other) in both
            if (
                may_move
                and holds_one
                and other.battery_pct > vehicle.battery_pct
                and self._jobs.move_aside(other, vehicle)
            ):
                return self._send(vehicle, charging)
        return False

    def _make_room(self, vehicle: VehicleState, charging: list[VehicleState], battery: Battery) -> None:
        fullest = max(
            (other for other in charging if other.life.usable), key=lambda other: other.battery_pct, default=None
        )
        if fullest and vehicle.battery_pct < battery.low_pct and fullest.battery_pct >= battery.resume_pct:
            self._work.park(fullest)


def _is_idle(vehicle: VehicleState) -> bool:
    return vehicle.life.takes_jobs and vehicle.life.task in SPARE_TASKS
