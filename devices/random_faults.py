"""When faults strike one device: at random, at their rates, or on the next occasion because a script says so."""

import random
from collections import Counter

from devices.faults import FaultKind, Rates

FAULT_TIMER = "fault:"


def fault_timer(kind: str, number: int) -> str:
    """The name of a timer that brings a fault on its device. The number keeps it from replacing another."""
    return f"{FAULT_TIMER}{kind}:{number}"


def fault_of(timer: str) -> str | None:
    return timer.split(":")[1] if timer.startswith(FAULT_TIMER) else None


class RandomFaults:
    """The random draws of one device. Each has its own, so that its faults do not depend on what the others draw."""

    def __init__(self, seed: str, rates: Rates, met: Counter[str]) -> None:
        self.random = random.Random(seed).random
        self._rates: dict[str, float] = rates.model_dump()
        self._armed: list[str] = []
        self._met = met

    def arm(self, kind: str) -> None:
        """Make this fault strike on its next occasion."""
        self._armed.append(kind)

    def rolls(self, kind: FaultKind) -> bool:
        rate = self._rates[kind]
        return rate > 0 and self.random() < rate

    def strikes(self, kind: FaultKind) -> bool:
        if kind in self._armed:
            self._armed.remove(kind)
        elif not self.rolls(kind):
            return False
        self.count(kind)
        return True

    def count(self, kind: str) -> None:
        self._met[kind] += 1
