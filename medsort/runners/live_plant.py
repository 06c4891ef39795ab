"""A running plant, as a command or the web interface sees it: the controller, the emulated devices, or both."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from medsort.runners.ending import Progress, RunResult, StuckWatch, longest_lull_s, stuck_items, task_of
from medsort.runners.live import LiveRunner
from plant.errors import InputError
from plant.machine import Announced, Operated, Refusal, Seconds
from plant.operations import Operation
from plant.site import Site

if TYPE_CHECKING:
    from controller.core import Controller
    from controller.store.notice_book import NoticeBook
    from devices.emulation import Emulation
    from medsort.runners.hosted import HostedController

POLL_WALL_S = 0.05
# However fast the plant runs, a controller or a broker that is away gets this long to come back.
AWAY_WALL_S = 60.0

_UNDONE_BY = {"resume_induction": "hold_induction", "resume_fleet": "pause_fleet"}


@dataclass
class LivePlant:
    """A plant that runs in this process. Use it only from the event loop's thread."""

    site: Site
    runner: LiveRunner
    host: "HostedController | None" = None
    emulation: "Emulation | None" = None
    _holds: set[str] = field(default_factory=set)
    _started_wall_s: float = field(default_factory=time.monotonic)

    def now(self) -> Seconds:
        return self.runner.now()

    @property
    def controller(self) -> "Controller":
        assert self.host, "this process runs no controller"
        return self.host.controller

    @property
    def connected(self) -> bool:
        """Whether this process has a controller, and that is on the broker."""
        return self.host is not None and self.runner.is_connected(self.host.name)

    async def operate(self, operation: Operation) -> str | None:
        """Carry out an operator's action. The answer is the refusal, if there is one."""
        if not self.runner.running:
            return "The controller is stopping."
        commands = self.runner.deliver(self.controller.name, Operated(operation))
        refusal = next((command.reason for command in commands if isinstance(command, Refusal)), None)
        if refusal is None and operation.action in _UNDONE_BY.values():
            self._holds.add(operation.action)
        elif refusal is None:
            self._holds.discard(_UNDONE_BY.get(operation.action, ""))
        return refusal

    @property
    def notices(self) -> "NoticeBook":
        assert self.host, "this process runs no controller"
        return self.host.notices

    def announce(self, announced: Announced) -> str | None:
        """The answer is the refusal, if there is one."""
        if not self.runner.running:
            return "The controller is stopping."
        commands = self.runner.deliver(self.controller.name, announced)
        return next((command.reason for command in commands if isinstance(command, Refusal)), None)

    def inject(self, kind: str, target: str) -> None:
        """Cause one of `devices.faults.INJECTABLE` now."""
        if self.emulation is None:
            raise InputError("fault", "no device is emulated here", "Inject faults in `replay` or `demo`.")
        self.runner.set_timers(self.emulation.inject(self.now(), kind, target))

    @property
    def finished(self) -> bool:
        assert self.emulation
        return self.emulation.done(self.now()) and not (self.host and self.controller.open_items())

    async def sort_stream(self, progress: Progress | None = None, stuck_after_s: Seconds | None = None) -> None:
        """Return when every item is done with, or the plant is stuck. One that an operator holds is not stuck."""
        emulation = self.emulation
        assert emulation
        stuck_watch = StuckWatch(emulation, stuck_after_s or longest_lull_s(self.site), self.now())
        last_progress_s, moved_wall_s = emulation.last_progress_s, time.monotonic()
        while not self.finished:
            now = self.now()
            if emulation.last_progress_s != last_progress_s:
                last_progress_s, moved_wall_s = emulation.last_progress_s, time.monotonic()
            if self._holds:
                stuck_watch.excuse(now)
            waited = stuck_after_s or self.connected or time.monotonic() > moved_wall_s + AWAY_WALL_S
            if waited and stuck_watch.is_stuck(now):
                return
            if self.host is None or self.controller.idle or stuck_watch.is_lull_long(now):
                self.runner.set_timers(emulation.skip_idle(now))
            if progress:
                progress(now, *emulation.progress())
            await asyncio.sleep(POLL_WALL_S)

    def result(self) -> RunResult:
        assert self.emulation
        now, finished = self.now(), self.finished
        stuck = {} if finished else stuck_items(self.emulation, self.controller if self.host else None)
        outcome, wall_s = self.emulation.outcome(now), time.monotonic() - self._started_wall_s
        failure = self.controller.state.policy_failure if self.host else ""
        return RunResult(outcome, wall_s, now, finished, stuck, task=task_of(self.emulation), policy_failure=failure)


# Services that live as long as the plant runs, such as the web interface. Each is entered once the plant is online.
Companions = Sequence[Callable[[LivePlant], AbstractAsyncContextManager[object]]]
