"""Open the SQLite file of a data directory: for its one writer, or for any number of readers."""

import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from controller.store.schema import APPLICATION_ID, FORMAT, FORMAT_1, format_of, view_as_latest
from plant.errors import InputError

FILE_NAME = "medsort.sqlite"
LOCK_NAME = "controller.lock"

_OUT_OF_REACH = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)


def take_lock(directory: Path) -> sqlite3.Connection:
    """Held until it is closed. An open transaction is a lock that ends with its process, on every platform."""
    with explained(directory):
        lock = sqlite3.connect(directory / LOCK_NAME, timeout=0, isolation_level=None, check_same_thread=False)
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            lock.close()
            if _code(error) != sqlite3.SQLITE_BUSY:
                raise
            remedy = "Stop it first: a site has one controller."
            raise InputError(str(directory), "another controller is already running on this data", remedy) from None
    return lock


def connect_writer(path: Path, *, sync: bool) -> sqlite3.Connection:
    # The timeout is short because the plant waits meanwhile: a writer that finds the file locked holds induction.
    connection = sqlite3.connect(path, timeout=0.25, isolation_level=None, check_same_thread=False)
    try:
        is_new = connection.execute("SELECT count(*) FROM sqlite_master").fetchone() == (0,)
        if not is_new:
            _require_our_format(connection, path)
        connection.execute(f"PRAGMA synchronous = {'NORMAL' if sync else 'OFF'}")
        connection.execute("PRAGMA fullfsync = ON")  # on macOS a plain fsync stops at the drive's cache
        connection.execute("PRAGMA secure_delete = OFF")
        if connection.execute("PRAGMA journal_mode = WAL").fetchone() != ("wal",):
            raise InputError(str(path), "SQLite cannot use WAL mode here", "Put --data on a local disk.")
        if is_new:
            connection.executescript(FORMAT_1)
    except BaseException:
        connection.close()
        raise
    return connection


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection that cannot write. A long transaction on it makes the WAL grow, so readers go page by page."""
    # A WAL file's reader must be able to make its index file, which an archive's disk does not allow.
    is_archived = not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()
    uri = f"{path.resolve().as_uri()}?{'immutable=1' if is_archived else 'mode=ro'}"
    with explained(path), closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as connection:
        _require_our_format(connection, path)
        view_as_latest(connection)
        yield connection


def stored_file(place: str | Path) -> Path:
    """The SQLite file that a user means by a data directory, or by the file itself."""
    path = Path(place) / FILE_NAME if Path(place).is_dir() else Path(place)
    if not path.is_file():
        raise InputError(str(place), "there is no stored data here", "Name the directory that --data was given.")
    return path


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN")
    try:
        yield
        connection.execute("COMMIT")
    finally:
        if connection.in_transaction:
            connection.execute("ROLLBACK")


@contextmanager
def explained(place: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.DatabaseError, zlib.error) as error:
        if _code(error) in _OUT_OF_REACH:
            raise InputError(str(place), str(error), "Check the disk's free room and the directory's rights.") from None
        if _code(error) == sqlite3.SQLITE_BUSY:
            raise InputError(str(place), str(error), "Close the program that has it open for writing.") from None
        raise damaged(place, str(error)) from None


def damaged(place: Path, how: str) -> InputError:
    remedy = "Keep the file, and restore a backup into a new directory."
    return InputError(str(place), f"this is damaged, or is not medsort's data ({how})", remedy)


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _require_our_format(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone() != (APPLICATION_ID,):
        raise InputError(str(path), "this is not medsort's data", "Name another directory.")
    if (found := format_of(connection)) > FORMAT:
        problem = f"the data has format {found}, and this medsort reads up to format {FORMAT}"
        raise InputError(str(path), problem, "Use the newer medsort that wrote it.")
