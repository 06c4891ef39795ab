"""The known reasons, besides a blocked way, for which items wait: trailers, stations, lines, and the fleet."""

from collections import Counter
from collections.abc import Iterator

from controller.dispatch.work import Work
from controller.line.induction import BELT_FULL, Induction
from controller.state import Item
from controller.trailers import Trailers
from controller.vehicle.life_tables import CHARGE_TASKS, FREE_TASKS
from controller.vehicle.state import VehicleState
from controller.watchdog.trouble import Trouble, waiting
from plant.site.findings import in_words

MOST_NAMED = 12


class Causes:
    """Finds the known troubles in the present state."""

    def __init__(self, work: Work, trailers: Trailers, induction: Induction) -> None:
        self._work, self._trailers, self._induction = work, trailers, induction
        self._context, self._state = work.context, work.context.state
        self._long_s = work.context.site.timing.waiting_s
        # What a person has just stopped needs no alarm yet, but must not be forgotten.
        self._on_purpose_s = 1.1 * self._long_s

    def troubles(self) -> Iterator[Trouble]:
        yield from self._of_lines()
        yield from self._of_batteries()
        if self._state.items:
            yield from self._of_trailers()
            yield from self._of_stations()
            yield from self._of_the_fleet()

    def without_a_trailer(self) -> dict[str, list[Item]]:
        """By full or closed trailer, the items that wait for it."""
        if all(map(self._trailers.is_open, self._state.trailers)) and self._work.reach.is_whole:
            return {}
        found: dict[str, list[Item]] = {}
        for item in self._state.items.values():
            if not (item.manual or item.trailer or self._trailers.has_one_for(item)):
                for trailer in self._trailers.allowed(item):
                    if not self._trailers.is_open(trailer):
                        found.setdefault(trailer, []).append(item)
        return found

    def is_fleet_stopped(self) -> bool:
        return self._state.fleet_paused or not any(map(self._can_work, self._context.vehicles))

    def _can_work(self, vehicle: VehicleState) -> bool:
        """Now, or when it has delivered what it has."""
        return self._work.is_free(vehicle) if vehicle.life.task in FREE_TASKS else vehicle.life.usable

    def _of_lines(self) -> Iterator[Trouble]:
        for line in self._context.site.lines:
            why = self._induction.why_held(line)
            if why and why != BELT_FULL and not self._state.storage_problem:
                yield Trouble("line_held", line.id, f"Line {line.id} takes nothing in: {why}.", self._on_purpose_s)

    def _of_trailers(self) -> Iterator[Trouble]:
        for trailer, items in self.without_a_trailer().items():
            if self._state.trailers[trailer].closed:
                text = f"Trailer {trailer} is closed. {stopping_the_line(items)}"
                yield Trouble("trailer_closed", trailer, text, self._on_purpose_s)

    def _of_stations(self) -> Iterator[Trouble]:
        for station in self._state.stations.values():
            if station.chute and not station.in_service:
                text = f"Station {station.id} is out of service. In its chute: {in_words(station.chute, MOST_NAMED)}."
                yield Trouble("station_out", station.id, text, self._on_purpose_s)

    def _of_the_fleet(self) -> Iterator[Trouble]:
        context, name, items = self._context, self._context.site.name, waiting(len(self._state.items))
        if self._state.fleet_paused:
            yield Trouble("fleet_stopped", name, f"The fleet is paused, and {items}.", self._on_purpose_s)
            return
        short = [vehicle for vehicle in context.vehicles if self._is_short_of_charge(vehicle)]
        stopped = self.is_fleet_stopped()
        if short and (stopped or (2 * len(short) >= len(context.vehicles) and self._is_behind())):
            text = (
                f"Charging limits the plant: {len(short)} of {len(context.vehicles)} vehicles are too low, and {items}."
            )
            yield Trouble("fleet_charging", name, text, self._long_s)
        elif stopped:
            yield Trouble("fleet_stopped", name, f"No vehicle can work, and {items}.", self._long_s / 2)

    def _of_batteries(self) -> Iterator[Trouble]:
        battery = self._context.battery
        for vehicle in self._context.vehicles if battery else ():
            if (
                battery
                and vehicle.battery_pct < battery.reserve_pct
                and vehicle.life.in_service
                and not vehicle.charging
            ):
                text = f"Vehicle {vehicle.name} has {vehicle.battery_pct:.0f}% of its charge left"
                if vehicle.battery_pct < battery.reserve_pct / 3 and vehicle.life.task not in CHARGE_TASKS:
                    yield Trouble("vehicle_battery", vehicle.name, f"{text}.", self._long_s / 6)
                elif vehicle.life.usable and vehicle.life.task in FREE_TASKS - CHARGE_TASKS:
                    yield Trouble("vehicle_battery", vehicle.name, f"{text}, and finds no free charger.", self._long_s)

    def _is_short_of_charge(self, vehicle: VehicleState) -> bool:
        life, battery = vehicle.life, self._context.battery
        if battery is None or not life.takes_jobs or life.task not in FREE_TASKS:
            return False
        return vehicle.battery_pct < (battery.resume_pct if life.task in CHARGE_TASKS else battery.reserve_pct)

    def _is_behind(self) -> bool:
        return any(station.chute for station in self._state.stations.values()) and not any(
            map(self._work.is_free, self._context.vehicles)
        )


def stopping_the_line(items: list[Item]) -> str:
    categories = in_words(Counter(item.category for item in items))
    return f"No other is open for {categories}, so {waiting(len(items))}. The line will stop when the belt is full."
