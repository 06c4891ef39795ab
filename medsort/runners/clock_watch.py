"""Holding the plant's clock against the computer's, at the start of `run` and ever after."""

import logging
import time

from controller.wall_clock import STEP_S
from plant.files.quantities import say_duration
from plant.machine import ClockChanged, Seconds

LONG_OUTAGE_S = 3600.0

log = logging.getLogger("medsort.controller")


class ClockWatch:
    """Notices when the computer's clock has moved against the plant's.

    `origin_s` is the Unix time of plant second 0 as last known, and `last_s` the plant time that was reached.
    """

    def __init__(self, origin_s: float, last_s: Seconds, speed: float) -> None:
        self._speed = speed
        # Plant time has gone on while no controller ran, and never goes back.
        self.start_s = max(last_s, (time.time() - origin_s) * speed)
        self._outage_s = (self.start_s - last_s) / speed
        self._warned_s = 0.0

    def change(self, now: Seconds, origin_s: float) -> ClockChanged | None:
        """What the controller has to be told before it handles an event at `now`."""
        set_by_s = time.time() - origin_s - now / self._speed
        set_by_s = set_by_s if abs(set_by_s) > STEP_S else 0.0
        outage_s, self._outage_s = self._outage_s if self._outage_s > STEP_S else 0.0, 0.0
        if outage_s > LONG_OUTAGE_S:
            fields = {"outage": say_duration(outage_s)}
            log.warning("a long outage by the computer's clock: set that if it is wrong", extra={"fields": fields})
        if set_by_s and abs(set_by_s - self._warned_s) > STEP_S:  # once, though a full disk makes the change wait
            log.warning("the computer's clock has been set", extra={"fields": {"by_s": round(set_by_s)}})
        self._warned_s = set_by_s
        return ClockChanged(set_by_s, outage_s * self._speed, self._speed) if set_by_s or outage_s else None
