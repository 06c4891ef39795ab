"""Since when the controller has been there without a break, going by its heartbeat."""

import math

from plant.machine import Payload, Seconds


class Presence:
    """Follows the controller's heartbeat."""

    def __init__(self) -> None:
        self._since_s = math.inf
        self._heard_s = self._valid_until_s = -math.inf

    def hear(self, now: Seconds, heartbeat: Payload) -> None:
        valid_s = heartbeat.get("valid_s")
        if heartbeat.get("online") is not True or not isinstance(valid_s, int | float):
            self._since_s, self._valid_until_s = math.inf, -math.inf
            return
        if now > self._valid_until_s:
            self._since_s = now
        self._heard_s, self._valid_until_s = now, now + valid_s

    def unbroken_s(self, from_s: Seconds) -> Seconds:
        """For how long after that moment it has surely been listening."""
        return self._heard_s - max(from_s, self._since_s)
