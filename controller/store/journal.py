"""The one writer of a data directory."""

import sqlite3
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from controller.store import hash_chain
from controller.store.checkpoints import Checkpoints, checkpoint
from controller.store.database import FILE_NAME, connect_writer, explained, take_lock, transaction
from controller.store.entries import spell_commands
from controller.store.schema import upgrade
from controller.store.setups import Setup
from controller.store.stretches import Stretch, tail
from plant.custody import Custody, LoadCustody
from plant.errors import InputError
from plant.machine import Command, Seconds

KEPT_EVENTS = 5_000_000
ROOM_BYTES = 1 << 20

_INSERT = "INSERT INTO journal VALUES (?, ?, ?)"


class Journal:
    """Entries are added in memory and then committed. If that fails they stay, for a later commit."""

    def __init__(self, directory: Path, *, sync: bool, kept_events: int = KEPT_EVENTS) -> None:
        if directory.exists() and not directory.is_dir():
            raise InputError(str(directory), "this is a file", "Give --data a directory.")
        directory.mkdir(parents=True, exist_ok=True)
        self.path = directory / FILE_NAME
        with ExitStack() as opened, explained(self.path):
            opened.callback(take_lock(directory).close)
            self.connection = connect_writer(self.path, sync=sync)
            opened.callback(self.connection.close)
            self._checkpoints = Checkpoints(self.path, self.connection) if sync else None
            if self._checkpoints:
                opened.callback(self._checkpoints.stop)
            self._opened = opened.pop_all()
        self.last_event = 0
        self.last_s: Seconds = 0.0
        self._sync = sync
        self._kept_events = kept_events
        self._setup_id = 0
        self._stream = zlib.compressobj(1)
        self._entries: list[tuple[int, Seconds, bytes]] = []
        self._hand_overs: list[tuple[Seconds, float | None, Custody | LoadCustody]] = []
        self._changes: list[Callable[[], object]] = []

    def tail(self) -> Stretch | None:
        return tail(self.connection)

    def start(self, after: Stretch | None, setup: Setup, state: bytes) -> None:
        """Begin a stretch for a controller that starts in this state."""
        self.last_event, self.last_s = (after.last_event, after.last_s) if after else (0, 0.0)
        self._entries.clear()
        self._hand_overs.clear()
        self._changes.clear()
        with transaction(self.connection):
            upgrade(self.connection)  # only now, so that a start that is refused leaves the data as it was
            self._setup_id = setup.write(self.connection)
            self._write_snapshot(state, restart=True)
        self._stream = zlib.compressobj(1)

    def add(self, now: Seconds, unix_s: float | None, spelt_event: bytes, commands: list[Command]) -> None:
        rows = [(now, unix_s, command) for command in commands if isinstance(command, Custody | LoadCustody)]
        date = b"\n%r" % unix_s if rows and unix_s is not None else b""
        packed = self._stream.compress(b"%b\n%b%b" % (spelt_event, spell_commands(commands), date))
        packed += self._stream.flush(zlib.Z_SYNC_FLUSH)
        self._entries.append((self.last_event + len(self._entries) + 1, now, packed))
        self._hand_overs += rows

    def with_next_commit(self, change: Callable[[], object]) -> None:
        """Change another table in the same transaction."""
        self._changes.append(change)

    def commit(self, *, durable: bool) -> None:
        """What is committed survives the end of the process. If `durable`, it and all before it survive a power cut."""
        if self._checkpoints:
            self._checkpoints.let_wal_rewind()
        if durable and self._sync:
            self.connection.execute("PRAGMA synchronous = FULL")
            try:
                self._write_entries()
            finally:
                self.connection.execute("PRAGMA synchronous = NORMAL")
        else:
            self._write_entries()
        self.last_event, self.last_s, _ = self._entries[-1]
        self._entries.clear()
        self._hand_overs.clear()
        self._changes.clear()

    def snapshot(self, state: bytes) -> None:
        """Begin a new stretch with the state after the last committed event, and drop the oldest one."""
        with transaction(self.connection):
            self._write_snapshot(state, restart=False)
            self._compact()
        self._stream = zlib.compressobj(1)

    def has_room(self) -> bool:
        """Whether a good deal more than one entry can be written, so that the alarm does not come and go."""
        checkpoint(self.connection)
        try:
            self.connection.execute("REPLACE INTO probe (rowid, filler) VALUES (1, zeroblob(?))", (ROOM_BYTES,))
            self.connection.execute("DELETE FROM probe")
        except sqlite3.DatabaseError:
            return False
        return True

    def close(self) -> None:
        self._opened.close()

    def _write_entries(self) -> None:
        if len(self._entries) == 1 and not (self._hand_overs or self._changes):
            self.connection.execute(_INSERT, self._entries[0])  # the usual case: a transaction by itself
            return
        with transaction(self.connection):
            self.connection.executemany(_INSERT, self._entries)
            for hand_over in self._hand_overs:
                hash_chain.append(self.connection, *hand_over)
            for change in self._changes:
                change()

    def _write_snapshot(self, state: bytes, *, restart: bool) -> None:
        # No state is stored before the first event, so that any later version can rerun a run from its start.
        packed = zlib.compress(state, 1) if self.last_event else None
        values = (self.last_event, self.last_s, self._setup_id, restart, packed)
        self.connection.execute("REPLACE INTO snapshots VALUES (?, ?, ?, ?, ?)", values)

    def _compact(self) -> None:
        # Two stretches at most: enough to catch up, and little enough not to hold up the next event.
        query = "SELECT after_event FROM snapshots WHERE after_event <= ? ORDER BY after_event LIMIT 3"
        if old := self.connection.execute(query, (self.last_event - self._kept_events,)).fetchall():
            self.connection.execute("DELETE FROM journal WHERE event <= ?", old[-1])
            self.connection.execute("DELETE FROM snapshots WHERE after_event < ?", old[-1])
