"""Pausing a vehicle: for the operator, and to stop it short of something in its way."""

from controller.context import Context
from controller.fleet.link import REPEAT_S, VehicleLink
from controller.lives import Lives
from controller.vda.reports import ENDED, Report
from controller.vehicle.life_words import Hold
from controller.vehicle.state import VehicleState

URGENT_REPEAT_S = 0.2


class Pauses:
    """Asks each vehicle to pause or resume until it does as it should."""

    def __init__(self, context: Context, link: VehicleLink, lives: Lives) -> None:
        self._context, self._link, self._lives = context, link, lives

    def match(self, vehicle: VehicleState) -> None:
        """Ask for what is wanted until the vehicle shows it. A pause from its own button is not ours to end."""
        context, link, urgent = self._context, self._link, Hold.OBSTRUCTED in vehicle.life.holds
        if urgent or context.state.fleet_paused:
            link.forget(vehicle, "stopPause")
            if not vehicle.paused:
                vehicle.paused_by_us_s = context.now
                link.request(vehicle, "startPause", every_s=URGENT_REPEAT_S if urgent else REPEAT_S)
                return
        elif vehicle.paused_by_us_s is not None:
            link.forget(vehicle, "startPause")
            if vehicle.paused or not vehicle.radio.tells_pause:
                link.request(vehicle, "stopPause")
                return
            # A `startPause` may still be on its way.
            if context.timed_out(vehicle.paused_by_us_s, 2 * context.site.timing.latest_message_s):
                vehicle.paused_by_us_s = None
        link.forget(vehicle, "startPause")
        link.forget(vehicle, "stopPause")
        self._lives.lift(vehicle, Hold.IGNORES_PAUSE)

    def on_report(self, vehicle: VehicleState, report: Report) -> None:
        """`paused` is optional. Without it, the results of our own actions tell."""
        requests, was_paused = vehicle.radio.requests, vehicle.paused
        vehicle.radio.tells_pause = report.paused is not None
        if report.paused is not None:
            vehicle.paused = report.paused
        elif "stopPause" in requests and requests["stopPause"].status in ENDED:
            vehicle.paused, vehicle.paused_by_us_s = False, None
            self.match(vehicle)
        elif "startPause" in requests and requests["startPause"].status == "FINISHED":
            vehicle.paused = True
        if was_paused and not vehicle.paused:
            vehicle.excuse_standing(self._context.now)
            self._context.agenda.dispatch()
