"""What the web interface needs of the process that it runs in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from controller.core import Controller
from controller.store.ledger import Ledger
from controller.store.notice_book import NoticeBook
from controller.web.forecaster import Forecaster
from controller.web.memory import Memory
from plant.machine import Announced, Seconds
from plant.operations import Operation


class RunningPlant(Protocol):
    """A controller at work, as the routes see it."""

    @property
    def controller(self) -> Controller: ...

    @property
    def connected(self) -> bool: ...

    def now(self) -> Seconds: ...

    async def operate(self, operation: Operation) -> str | None:
        """The answer is the refusal, if there is one."""

    @property
    def notices(self) -> NoticeBook: ...

    def announce(self, announced: Announced) -> str | None:
        """The answer is the refusal, if there is one."""

    def inject(self, kind: str, target: str) -> None: ...


@dataclass(frozen=True)
class Watched:
    """The plant that the web interface shows, with all else that its routes read.

    Use it only on the controller's event loop: there, no event is ever half handled.
    """

    plant: RunningPlant
    memory: Memory
    speed: float = 1.0
    ledger: Ledger | None = None
    faults: Mapping[str, str] = field(default_factory=dict)  # those that can be injected, and the kind of their target
    progress: Callable[[], tuple[int, int]] | None = None  # of an emulated stream: finished items, and all
    forecaster: Forecaster | None = None
    forecast_every_s: float = (
        0.0  # of wall time, while somebody watches; with 0 there are only those that are asked for
    )

    @property
    def why_not_ready(self) -> str:
        if not self.plant.connected:
            return "the broker is unreachable"
        return "the journal cannot be written" if self.plant.controller.state.storage_problem else ""
