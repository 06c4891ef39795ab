"""The controller behind its journal: no command comes out before the event that caused it is stored."""

import sqlite3
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from controller.core import Controller
from controller.settings import Settings
from controller.storage_remedy import remedy_for
from controller.store.database import explained
from controller.store.entries import storable
from controller.store.journal import KEPT_EVENTS, Journal
from controller.store.notice_book import NoticeBook
from controller.store.replay import Core, state_after
from controller.store.setups import Setup
from plant.custody import Custody, LoadCustody
from plant.errors import InputError
from plant.machine import (
    Announced,
    Command,
    Connected,
    Event,
    Operated,
    Publish,
    Received,
    Refusal,
    Seconds,
    SetTimer,
    Stopping,
    StorageChanged,
    Timer,
)
from plant.site import Site
from plant.topics import controller_topic

SNAPSHOT_EVENTS = 5000
RETRY_S = 1.0

_RETRY = "journal.retry"
# A device forgets an event that is acknowledged, and remembers the number of a command.
_BINDING_TOPICS = ("/ack", "/command", "/operations")
# These are retained, and nobody sends them again.
_RETAINED_TOPICS = ("/status", "/connection", "/factsheet")
_MOST_RETAINED = 10_000


@dataclass(slots=True)
class _Outage:
    """While the journal cannot be written the core stands still, and to the plant the controller is as good as away."""

    problem: str
    held: list[Command]  # what follows from the event that could not be stored
    notices: list[Publish]  # the heartbeat that holds induction, and the alarm list
    retained: dict[str, Received] = field(default_factory=dict)


class JournalledController:
    """The controller with its journal, as a `Machine`. Get one from `open`, and end it with `close`."""

    controller: Controller  # a new one whenever the state is read back from the disk
    _outage: _Outage | None
    _ahead_of_journal: bool
    _started_after: int
    _snapshot_due: int

    def __init__(
        self, journal: Journal, site: Site, settings: Settings, site_text: str, core: Core, snapshot_events: int
    ) -> None:
        self.site = site
        self.settings = settings
        self._journal = journal
        self._site_text = site_text
        self._core = core
        self._snapshot_events = snapshot_events
        self._notice_topics = (controller_topic(site.name, "status"), controller_topic(site.name, "alarms"))
        self.notices = NoticeBook(journal.connection, site.notices, journal.with_next_commit)
        self._restore()

    @classmethod
    def open(
        cls,
        directory: str | Path,
        site: Site,
        settings: Settings,
        site_text: str = "",
        *,
        sync: bool = True,
        snapshot_events: int = SNAPSHOT_EVENTS,
        kept_events: int = KEPT_EVENTS,
        core: Core = Controller,
    ) -> Self:
        """Take the directory's lock, and carry on from what it holds under this site and these settings.

        Without `sync` nothing waits for the disk: the data survives a kill, but not a power cut.
        """
        journal = Journal(Path(directory), sync=sync, kept_events=kept_events)
        try:
            return cls(journal, site, settings, site_text, core, snapshot_events)
        except BaseException:
            journal.close()
            raise

    @property
    def name(self) -> str:
        return self.controller.name

    @property
    def subscriptions(self) -> Sequence[str]:
        return self.controller.subscriptions

    @property
    def will(self) -> Publish | None:
        return self.controller.will

    @property
    def last_s(self) -> Seconds:
        return self._journal.last_s

    @property
    def storage_problem(self) -> str:
        return self._outage.problem if self._outage else ""

    def handle(self, now: Seconds, event: Event) -> list[Command]:
        now = float(now)
        if self._ahead_of_journal:
            self._restore()
        if self.controller.ignores(now, event):
            return []
        if self._outage:
            return self._wait_for_room(now, event, self._outage)
        commands = self._decide(now, event)
        try:
            self._journal.commit(durable=isinstance(event, Announced) or _binds(commands))
        except sqlite3.DatabaseError as error:
            self._outage = outage = _Outage(str(error), commands, self._raise_alarm(now, str(error)))
            return [*_unconfirmed(event, commands, outage), *self._announce(now, outage)]
        if self._journal.last_event >= self._snapshot_due:
            self._snapshot()
        return commands

    def close(self) -> None:
        """Stop cleanly: leave a snapshot and no tail, so that any version can start from here."""
        try:
            if not (self._outage or self._ahead_of_journal) and self._journal.last_event > self._started_after:
                self._snapshot()
        finally:
            self._journal.close()

    def abandon(self) -> None:
        """Stop as if killed."""
        self._journal.close()

    def _restore(self) -> None:
        with explained(self._journal.path):
            state = None
            if tail := self._journal.tail():
                if (stored := tail.setup.site_name) != self.site.name:
                    problem = f"this is the data of the site {stored!r}, not of {self.site.name!r}"
                    raise InputError(str(self._journal.path.parent), problem, "Give each site a --data of its own.")
                self.settings = tail.setup.carried_into(self.settings)
                state = state_after(tail, self._core, self._journal.path)
            self.controller = self._core(self.site, self.settings, state)
            self.controller.use_notices(self.notices)
            self._journal.start(tail, Setup.of(self.site, self.settings, self._site_text), self.controller.snapshot())
        self._outage = None
        self._ahead_of_journal = False
        self._started_after = self._journal.last_event
        self._snapshot_due = self._journal.last_event + self._snapshot_events

    def _decide(self, now: Seconds, event: Event) -> list[Command]:
        event, spelt = storable(event)
        # If the core raises, it has changed in a way that no replay would repeat, and is read back from the disk.
        self._ahead_of_journal = True
        commands = self.controller.handle(now, event)
        # The ledger's dates are the wall clock's, whatever the plant clock's speed. A virtual run has no epoch.
        self._journal.add(now, time.time() if self.settings.epoch_s else None, spelt, commands)
        self._ahead_of_journal = False
        return commands

    def _snapshot(self) -> None:
        self._snapshot_due = self._journal.last_event + self._snapshot_events
        # A snapshot only shortens the next restart. If the disk is full, the next event finds that out.
        with suppress(sqlite3.DatabaseError):
            self._journal.snapshot(self.controller.snapshot())

    def _raise_alarm(self, now: Seconds, problem: str) -> list[Publish]:
        commands = self._decide(now, StorageChanged(problem))
        return [c for c in commands if isinstance(c, Publish) and c.topic in self._notice_topics]

    def _announce(self, now: Seconds, outage: _Outage) -> list[Command]:
        return [*outage.notices, SetTimer(_RETRY, now + RETRY_S * self.settings.patience)]

    def _wait_for_room(self, now: Seconds, event: Event, outage: _Outage) -> list[Command]:
        match event:
            case Timer(name) if name == _RETRY:
                return self._resume(now, outage)
            case Connected():
                return self._announce(now, outage)
            case Operated() | Announced():
                return [Refusal(f"The journal cannot be written ({outage.problem}). {remedy_for(outage.problem)}")]
            case Stopping() if self.will:
                return [self.will]
            case Received(topic) if topic.endswith(_RETAINED_TOPICS) and len(outage.retained) < _MOST_RETAINED:
                outage.retained[topic] = event
        return []

    def _resume(self, now: Seconds, outage: _Outage) -> list[Command]:
        if not self._journal.has_room():
            return self._announce(now, outage)
        # All in one commit: a journal that ended with the alarm would bring it back after a restart, for good.
        catching_up: list[Event] = [StorageChanged(""), Connected(), *outage.retained.values()]
        for event in catching_up:
            outage.held += self._decide(now, event)
        outage.retained.clear()
        try:
            self._journal.commit(durable=True)
        except sqlite3.DatabaseError as error:
            outage.notices = self._raise_alarm(now, str(error))
            return self._announce(now, outage)
        self._outage = None
        return [command for command in outage.held if not isinstance(command, Refusal)]


def _binds(commands: list[Command]) -> bool:
    """Whether the plant would contradict a controller that had lost these commands in a power cut."""
    for command in commands:
        if isinstance(command, Custody | LoadCustody):
            return True
        if isinstance(command, Publish) and command.topic.endswith(_BINDING_TOPICS):
            return True
    return False


def _unconfirmed(event: Event, commands: list[Command], outage: _Outage) -> list[Refusal]:
    if not isinstance(event, Operated | Announced):
        return []
    reason = (
        f"The journal cannot be written ({outage.problem}). {remedy_for(outage.problem)}"
        " This takes effect when it can be written again, unless the controller is restarted first."
    )
    return [command for command in commands if isinstance(command, Refusal)] or [Refusal(reason)]
