"""A battery that drains while the vehicle moves, and fills on a charger."""

from plant.machine import Seconds
from plant.site import Battery


class Charge:
    """The level of one battery. `driven_s` is always the vehicle's whole time in motion so far."""

    def __init__(self, battery: Battery | None, level_pct: float) -> None:
        self.charging = False
        self._falsely = False  # no current flows, and the contacts draw as much as driving does
        self._drain_pct_per_s = 100 / (battery.driving_h * 3600) if battery else 0.0
        self._fill_pct_per_s = 100 / (battery.charging_h * 3600) if battery else 0.0
        self._level_pct = level_pct if battery else 100.0
        self._since_s = self._driven_s = 0.0

    def level_pct(self, now: Seconds, driven_s: Seconds) -> float:
        if self.charging:
            if self._falsely:
                return max(0.0, self._level_pct - (now - self._since_s) * self._drain_pct_per_s)
            return min(100.0, self._level_pct + (now - self._since_s) * self._fill_pct_per_s)
        level_pct = self._level_pct - (driven_s - self._driven_s) * self._drain_pct_per_s
        return level_pct if level_pct > 0.0 else 0.0

    def set_level(self, now: Seconds, driven_s: Seconds, level_pct: float) -> None:
        self._level_pct, self._since_s, self._driven_s = level_pct, now, driven_s

    def set_charging(self, now: Seconds, driven_s: Seconds, charging: bool, *, falsely: bool = False) -> None:
        self.set_level(now, driven_s, self.level_pct(now, driven_s))
        self.charging, self._falsely = charging, falsely
