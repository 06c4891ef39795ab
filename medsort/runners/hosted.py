"""The controller in a live process: with its store if it has one, timed, and logged."""

import logging
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from controller.core import Controller
from controller.settings import Settings
from controller.state import State
from controller.store.database import FILE_NAME
from controller.store.journalled import JournalledController
from controller.store.notice_book import NoticeBook, in_batches
from medsort.runners.clock_watch import ClockWatch
from plant.errors import InputError
from plant.machine import Command, Event, Payload, Publish, Received, Refusal, Seconds
from plant.notice import Notice
from plant.site import Site

FROM_A_FILE = "--notices"

log = logging.getLogger("medsort.controller")


class HostedController:
    """The controller of a live process, as a `Machine`.

    `settings` are those in force: stored state brings its own epoch and boot id.
    """

    def __init__(self, site: Site, settings: Settings, data: Path | None = None, site_text: str = "") -> None:
        self.data = data
        self.handled = 0
        self.observer: Callable[[Seconds, State, list[Command], float], None] | None = None  # after every event
        self._inner: Controller | JournalledController
        if data is None:
            self._inner, self.settings, self.last_s = Controller(site, settings), settings, 0.0
            self.notices = NoticeBook.in_memory(site.notices)
            self._inner.use_notices(self.notices)
        else:
            self._inner = store = JournalledController.open(data, site, settings, site_text)
            self.settings, self.last_s, self.notices = store.settings, store.last_s, store.notices
        self._alarms: set[str] = set()
        self._watch: ClockWatch | None = None

    @property
    def controller(self) -> Controller:
        """Ask each time: the store makes a new one if it must read its state back."""
        return self._inner if isinstance(self._inner, Controller) else self._inner.controller

    @property
    def name(self) -> str:
        return self._inner.name

    @property
    def subscriptions(self) -> Sequence[str]:
        return self._inner.subscriptions

    @property
    def will(self) -> Publish | None:
        return self._inner.will

    def follow_computers_clock(self, speed: float) -> Seconds:
        """For a plant clock that never waits. Returns the plant time at which to start it."""
        self._watch = ClockWatch(self.controller.parts.context.origin_s, self.last_s, speed)
        return self._watch.start_s

    def handle(self, now: Seconds, event: Event) -> list[Command]:
        change = self._watch.change(now, self.controller.parts.context.origin_s) if self._watch else None
        return [*self._handle(now, change), *self._handle(now, event)] if change else self._handle(now, event)

    def _handle(self, now: Seconds, event: Event) -> list[Command]:
        started_s = time.perf_counter()
        try:
            commands = self._inner.handle(now, event)
        except Exception as error:
            if isinstance(error, InputError | MemoryError) or not isinstance(event, Received):
                raise
            # Whatever a device sends, the plant keeps its controller. The sender repeats what matters.
            log.exception("a message could not be handled, and is dropped", extra={"fields": {"topic": event.topic}})
            return []
        took_s = time.perf_counter() - started_s
        self.handled += 1
        if self.observer:
            self.observer(now, self.controller.state, commands, took_s)
        return commands

    def announce(self, now: Seconds, notices: Sequence[Notice]) -> None:
        """Before the controller goes online."""
        for batch in in_batches(notices, FROM_A_FILE):
            for refusal in self._inner.handle(now, batch):
                if isinstance(refusal, Refusal):
                    raise InputError("--notices", "they cannot be stored", refusal.reason)

    def close(self) -> None:
        if not isinstance(self._inner, Controller):
            self._inner.close()

    def log_alarms(self, payload: Payload) -> None:
        standing = {alarm["id"]: alarm for alarm in payload["alarms"]}
        for name in sorted(standing.keys() - self._alarms):
            fields = {"alarm": name, "text": standing[name]["text"], "remedy": standing[name]["remedy"]}
            log.warning("alarm raised", extra={"fields": fields})
        for name in sorted(self._alarms - standing.keys()):
            log.info("alarm cleared", extra={"fields": {"alarm": name}})
        self._alarms = set(standing)

    def log_operation(self, payload: Payload) -> None:
        log.info("operation", extra={"fields": {key: value for key, value in payload.items() if value != ""}})


def require_new_data(data: Path | None) -> None:
    """An emulated plant starts empty, so it cannot go on from where a stored controller left off."""
    if data and (data / FILE_NAME).exists():
        raise InputError(str(data), "this folder holds the data of an earlier run", "Give --data a new folder.")
