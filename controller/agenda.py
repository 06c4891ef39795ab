"""The effects that wait until the present event has been handled, so that many causes lead to one order or one plan."""

from controller.vehicle.state import VehicleState


class Agenda:
    """The vehicles that are due for an order, and whether dispatch is due."""

    def __init__(self) -> None:
        self._to_drive: dict[int, VehicleState] = {}
        self._dispatch = False

    def drive(self, vehicle: VehicleState) -> None:
        """Look at this vehicle's order."""
        self._to_drive[vehicle.index] = vehicle

    def dispatch(self) -> None:
        """Share out the work again."""
        self._dispatch = True

    def take_dispatch(self) -> bool:
        wanted, self._dispatch = self._dispatch, False
        return wanted

    def take_vehicle(self) -> VehicleState | None:
        """The one that has been on the agenda longest."""
        for index in self._to_drive:
            return self._to_drive.pop(index)
        return None
