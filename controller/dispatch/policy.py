"""What a policy decides. Traffic, charging, trailers and recovery are the same under all of them."""

from typing import Protocol

from controller.vehicle.state import VehicleState
from plant.site import Line


class BuiltInPolicy(Protocol):
    """The three questions that the dispatcher puts to a built-in policy."""

    def assign_stations(self, line: Line, *, first: bool) -> None:
        """A batch has closed on this line: say, through `Stations.assign`, what each station is to serve."""

    def send_vehicles(self, free: list[VehicleState]) -> None:
        """Start pickups for these vehicles, through `Work.fetch`, and call off those that no item needs."""

    def place_idle(self, idle: list[VehicleState]) -> None:
        """Move vehicles that have nothing to do, through `Work.park` or `Work.park_near`."""
