"""Tell from a heartbeat tag whether the other side runs."""

import math
from dataclasses import dataclass

from devices.plc.tags import Value
from plant.machine import Seconds


@dataclass(slots=True)
class HeartbeatWatch:
    """Watches a heartbeat tag. Only a change counts: the first value seen may have stood there for a week."""

    timeout_s: Seconds
    alive_until_s: Seconds = -math.inf
    _last: Value | None = None

    def see(self, now: Seconds, heartbeat: Value) -> None:
        if self._last is not None and heartbeat != self._last:
            self.alive_until_s = now + self.timeout_s
        self._last = heartbeat
