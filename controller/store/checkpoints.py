"""Copy the WAL into the main file on a thread of its own, so that the controller does not wait for the disk."""

import sqlite3
import threading
from contextlib import suppress
from pathlib import Path

PERIOD_S = 1.0
REWIND_PAGES = 4000


class Checkpoints:
    """The thread that copies the WAL into the main file.

    Each checkpoint syncs the WAL first, so a power cut takes at most the last period of unsynced events.
    """

    def __init__(self, path: Path, writer: sqlite3.Connection) -> None:
        writer.execute("PRAGMA wal_autocheckpoint = 0")
        # A long backup makes the WAL grow; afterwards it shrinks to this.
        writer.execute(f"PRAGMA journal_size_limit = {4 * REWIND_PAGES * 4096}")
        self._writer = writer
        self._connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        self._connection.execute("PRAGMA fullfsync = ON")
        self._nearly_copied = False
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="journal checkpoints", daemon=True)
        self._thread.start()

    def let_wal_rewind(self) -> None:
        """For the writer, between transactions.

        SQLite starts the WAL over only when all of it is copied, and the thread never catches up with a busy writer.
        So once the WAL is long, the writer copies the few pages that came during the thread's last pass.
        """
        if self._nearly_copied:
            self._nearly_copied = False
            checkpoint(self._writer)

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()
        self._connection.close()

    def _run(self) -> None:
        while not self._stopping.wait(PERIOD_S):
            if checkpoint(self._connection) >= REWIND_PAGES:
                self._nearly_copied = checkpoint(self._connection) >= REWIND_PAGES


def checkpoint(connection: sqlite3.Connection) -> int:
    """The pages of the WAL, or 0 if a reader or a full disk kept some from being copied."""
    with suppress(sqlite3.DatabaseError):
        _, pages, copied = connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
        return int(pages) if copied == pages else 0
    return 0
