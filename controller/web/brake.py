"""Slow down guessing."""

import time

_SWEEP_AT = 1000


class Brake:
    """Slows down guessing.

    Under each key, `burst` wrong guesses are free. After those, a guess gets its turn once in `every_s`.

    A turn is taken before the guess is looked at, so that guessing in parallel gains nothing.
    """

    def __init__(self, burst: int, every_s: float) -> None:
        self._every_s, self._credit_s = every_s, (burst - 1) * every_s
        self._paid_s: dict[str, float] = {}  # when the turns that were taken will have been earned

    def wait_s(self, key: str) -> float:
        return max(0.0, self._paid_s.get(key, 0.0) - self._credit_s - time.monotonic())

    def take_turn(self, key: str) -> None:
        now = time.monotonic()
        if len(self._paid_s) >= _SWEEP_AT:
            self._paid_s = {other: paid_s for other, paid_s in self._paid_s.items() if paid_s > now}
        self._paid_s[key] = max(now, self._paid_s.get(key, 0.0)) + self._every_s

    def give_back(self, key: str) -> None:
        """The guess was right."""
        if key in self._paid_s:
            self._paid_s[key] -= self._every_s
