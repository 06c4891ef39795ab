"""Feed journalled events to the core again, and compare its decisions with those of the time."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

import orjson
from pydantic import ValidationError

from controller.core import Controller
from controller.settings import Settings
from controller.store.database import damaged, explained, reading, stored_file
from controller.store.entries import read_event, spell_commands
from controller.store.journal import Journal
from controller.store.notice_book import Recalled
from controller.store.setups import Setup
from controller.store.stretches import Stretch, stretches
from controller.takeover import Spelt, take_over
from plant.errors import InputError
from plant.machine import Seconds
from plant.site import Site
from plant.version import VERSION

Core = Callable[[Site, Settings, bytes | None], Controller]

log = logging.getLogger("medsort.store")


@dataclass(frozen=True, slots=True)
class Difference:
    """An event that now leads to other commands."""

    number: int
    plant_s: Seconds
    event: Spelt
    journalled: list[Spelt]
    decided: list[Spelt]

    @property
    def first_pair(self) -> tuple[Spelt | None, Spelt | None]:
        return next((then, now) for then, now in zip_longest(self.journalled, self.decided) if then != now)


@dataclass(slots=True)
class Foreign:
    """Events that another version recorded. Its decisions are its own, so they are not compared."""

    version: str
    first_event: int
    last_event: int
    from_s: Seconds
    until_s: Seconds


@dataclass(slots=True)
class Rerun:
    """What came of repeating a part of the journal."""

    site: str
    written_by: str
    first_event: int
    from_s: Seconds
    until_s: Seconds
    events: int = 0
    difference: Difference | None = None
    other_versions: list[Foreign] = field(default_factory=list)

    def leave_out(self, stretch: Stretch) -> None:
        version, others = stretch.setup.version, self.other_versions
        if not others or (others[-1].version, others[-1].last_event) != (version, stretch.after_event):
            others.append(Foreign(version, stretch.after_event + 1, 0, stretch.start_s, 0.0))
        others[-1].last_event, others[-1].until_s = stretch.last_event, stretch.last_s
        if not self.events:
            self.first_event, self.from_s, self.until_s = stretch.last_event + 1, stretch.last_s, stretch.last_s


def rerun(place: str | Path, *, from_s: Seconds = 0.0, core: Core = Controller) -> Rerun:
    """Replay what this version recorded, up to the first difference. It only reads, so a controller may be running."""
    path = stored_file(place)
    result, controller, reached = None, None, 0
    with reading(path) as connection:
        for stretch in stretches(connection, from_s):
            setup = stretch.setup
            result = result or Rerun(setup.site_name, "", stretch.after_event + 1, stretch.start_s, stretch.start_s)
            if not stretch.entries:
                continue
            result.written_by = setup.version
            if setup.version != VERSION:
                result.leave_out(stretch)
                continue
            if controller is None or stretch.restart or stretch.after_event != reached:
                controller = _at_start_of(stretch, core, path)
            reached = stretch.last_event
            if difference := next(_differences(controller, stretch, path), None):
                result.events += difference.number - stretch.after_event
                result.until_s, result.difference = difference.plant_s, difference
                break
            result.events += len(stretch.entries)
            result.until_s = stretch.last_s
    if result is None:
        raise InputError(str(place), "the journal is empty", "Run a controller on this directory first.")
    return result


def state_after(tail: Stretch, core: Core, path: Path) -> bytes | None:
    """The state at the end of the journal: by replay if this version decides as the journal says, else by takeover."""
    if not tail.entries:
        # An older snapshot is brought up to date under its own site, before any change of the site is applied.
        return _at_start_of(tail, core, path).snapshot() if tail.state and tail.setup.version != VERSION else tail.state
    if tail.setup.version == VERSION:
        controller = _at_start_of(tail, core, path)
        if next(_differences(controller, tail, path), None) is None:
            return controller.snapshot()
    facts = {"written_by": tail.setup.version, "events": len(tail.entries)}
    log.warning("taking over from other decisions; every vehicle is synced again", extra={"fields": facts})
    entries = ((entry.plant_s, orjson.loads(entry.event), orjson.loads(entry.commands)) for entry in tail.entries)
    try:
        return take_over(_at_start_of(tail, core, path), entries)
    except (ValueError, KeyError, TypeError) as error:
        raise damaged(path, f"the end of the journal contradicts its snapshot: {error!r}") from error


def adopt(place: str | Path, *, core: Core = Controller) -> int:
    """Store the state that a start would reach. Returns how many events this version decides otherwise."""
    journal = Journal(stored_file(place).parent, sync=True)
    try:
        with explained(journal.path):
            tail = journal.tail()
            if tail is None or not tail.entries:
                return 0
            changed = sum(1 for _ in _differences(_at_start_of(tail, core, journal.path), tail, journal.path))
            setup = Setup.of(tail.setup.site(), tail.setup.settings(), tail.setup.site_text)
            journal.start(tail, setup, state_after(tail, core, journal.path) or b"")
            return changed
    finally:
        journal.close()


def _at_start_of(stretch: Stretch, core: Core, path: Path) -> Controller:
    try:
        site, settings = stretch.setup.site(), stretch.setup.settings()
    except ValidationError as error:
        problem = f"this version cannot read the stored site or settings ({error.errors()[0]['msg']})"
        raise InputError(str(path), problem, f"Use medsort {stretch.setup.version}, which wrote them.") from None
    return core(site, settings, stretch.state)


def _differences(controller: Controller, stretch: Stretch, path: Path) -> Iterator[Difference]:
    controller.use_notices(recalled := Recalled())
    for entry in stretch.entries:
        recalled.commands = entry.commands
        try:
            event = read_event(entry.event)
        except (ValueError, KeyError, TypeError):
            raise damaged(path, f"event {entry.number} cannot be read") from None
        decided = spell_commands(controller.handle(entry.plant_s, event))
        # Equal commands may be spelt differently: keys in another order, or 1 for 1.0.
        if decided != entry.commands and (now := orjson.loads(decided)) != (then := orjson.loads(entry.commands)):
            yield Difference(entry.number, entry.plant_s, orjson.loads(entry.event), then, now)
