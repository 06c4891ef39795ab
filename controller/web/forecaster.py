"""What the web interface needs of whoever runs the twin ahead. The controller itself knows no twin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from plant.machine import Payload, Seconds
from plant.operations import Operation


@dataclass(frozen=True)
class Question:
    """A request for a forecast. With operations, it is a what-if."""

    operations: Sequence[Operation] = ()
    options: Mapping[str, object] = field(default_factory=dict)  # those that differ from the forecaster's own


class NoForecast(Exception):
    """Raised when no forecast can be given, with the HTTP status that tells why."""

    def __init__(self, status: int, text: str) -> None:
        super().__init__(status, text)
        self.status, self.text = status, text


class Forecaster(Protocol):
    """Whoever makes the forecasts. Both methods may raise `NoForecast`, and may be cancelled."""

    async def prepare(self) -> None:
        """Called just before the snapshot. It waits for no long start, so the state is that of the question."""

    async def answer(self, snapshot: bytes, now_s: Seconds, question: Question) -> Payload: ...
