"""Read the journal back, one stretch at a time: a snapshot, and the events from there to the next."""

import sqlite3
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from controller.store.database import transaction
from controller.store.reader import Reader
from controller.store.setups import Setup
from plant.machine import Seconds


class Entry(NamedTuple):
    """One journalled event with what the controller answered."""

    number: int
    plant_s: Seconds
    event: bytes
    commands: bytes
    unix_s: float | None = None  # the date of its rows in the ledger


@dataclass(frozen=True, slots=True)
class Stretch:
    """A snapshot with the events that follow it."""

    after_event: int
    start_s: Seconds
    setup: Setup
    restart: bool
    state: bytes | None
    entries: list[Entry]

    @property
    def last_event(self) -> int:
        return self.after_event + len(self.entries)

    @property
    def last_s(self) -> Seconds:
        return self.entries[-1].plant_s if self.entries else self.start_s


def tail(connection: sqlite3.Connection) -> Stretch | None:
    """The latest snapshot and what followed it; nothing in a new file."""
    (latest,) = connection.execute("SELECT max(after_event) FROM snapshots").fetchone()
    return None if latest is None else _stretch_from(connection, latest)


def stretches(reader: Reader, from_s: Seconds = 0.0) -> Iterator[Stretch]:
    """From the last snapshot before `from_s`, or else the oldest, to the end that the journal has now.

    A running controller may compact stretches away before they are reached; those are left out.
    """
    snapshots = reader.execute("SELECT after_event, plant_s FROM snapshots ORDER BY after_event").fetchall()
    first = max((index for index, (_, plant_s) in enumerate(snapshots) if plant_s < from_s), default=0)
    for after_event, _ in snapshots[first:]:
        if stretch := stretch_after(reader, after_event):
            yield stretch


def stretch_after(reader: Reader, after_event: int) -> Stretch | None:
    return reader.read(lambda connection: _stretch_from(connection, after_event))


def _stretch_from(connection: sqlite3.Connection, after_event: int) -> Stretch | None:
    with transaction(connection):
        query = "SELECT plant_s, setup, restart, state FROM snapshots WHERE after_event = ?"
        if (snapshot := connection.execute(query, (after_event,)).fetchone()) is None:
            return None
        start_s, setup_id, restart, state = snapshot
        setup = Setup.read(connection, setup_id)
        (end,) = connection.execute(
            "SELECT min(after_event) FROM snapshots WHERE after_event > ?", (after_event,)
        ).fetchone()
        query = "SELECT event, plant_s, entry FROM journal WHERE event > ? AND event <= ? ORDER BY event"
        rows = connection.execute(query, (after_event, end or 2**63 - 1)).fetchall()

    stream, entries = zlib.decompressobj(), []
    for expected, (number, plant_s, packed) in enumerate(rows, after_event + 1):
        if number != expected:
            raise sqlite3.DatabaseError(f"event {expected} is missing from the journal")
        event, _, rest = stream.decompress(packed).partition(b"\n")
        commands, _, date = rest.partition(b"\n")
        entries.append(Entry(number, plant_s, event, commands, float(date) if date else None))
    if end is not None and after_event + len(entries) != end:
        raise sqlite3.DatabaseError(f"event {end} is missing from the journal")
    return Stretch(after_event, start_s, setup, bool(restart), state and zlib.decompress(state), entries)
