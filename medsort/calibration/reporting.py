"""Whether a vehicle tells of things as they happen, or only by its clock and when it is asked."""

from plant.machine import Seconds

FINE_S = 0.25  # a clock that is so quick times things well enough
_SAME_SHARE = 0.1


class Reporting:
    """The rhythm of one vehicle's states."""

    def __init__(self) -> None:
        self.is_answer = False  # the latest state may be, so what it tells may be old
        self.gap_s: Seconds = 0.0  # before the latest state
        self._heard_s: Seconds = 0.0
        self._is_asked = self._is_by_clock = False
        self._orders = self._shown_late = 0

    @property
    def is_seldom(self) -> bool:
        return self._shown_late > self._orders / 2

    def on_request(self) -> None:
        self._is_asked = True

    def on_state(self, now: Seconds) -> None:
        gap_s = now - self._heard_s
        self._is_by_clock = abs(gap_s - self.gap_s) <= _SAME_SHARE * gap_s
        self.is_answer, self._is_asked, self.gap_s, self._heard_s = self._is_asked, False, gap_s, now

    def on_order_shown(self) -> None:
        """An order comes at any moment, so a state that it prompts is out of step with those before."""
        self._orders += 1
        self._shown_late += self.gap_s > FINE_S and (self.is_answer or self._is_by_clock)
