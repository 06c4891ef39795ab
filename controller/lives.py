"""Telling a vehicle's life what has happened, and carrying out the effects that its transition returns."""

from collections.abc import Callable

from controller.context import Context
from controller.vehicle.life_words import Effect, Effects, Event, Hold
from controller.vehicle.state import VehicleState


class Lives:
    """The one way in which other parts change a vehicle's life."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.doers: dict[Effect, Callable[[VehicleState], object]] = {}  # `Parts` fills this in

    def tell(self, vehicle: VehicleState, event: Event) -> None:
        self._carry_out(vehicle, vehicle.life.step(self._context.now, event))

    def hold(self, vehicle: VehicleState, hold: Hold) -> None:
        self._carry_out(vehicle, vehicle.life.hold(self._context.now, hold))

    def lift(self, vehicle: VehicleState, *holds: Hold) -> None:
        for hold in holds if vehicle.life.holds else ():
            self._carry_out(vehicle, vehicle.life.lift(self._context.now, hold))

    def _carry_out(self, vehicle: VehicleState, effects: Effects) -> None:
        for effect in effects:
            self.doers[effect](vehicle)
