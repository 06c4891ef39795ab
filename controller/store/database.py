"""Open the SQLite file of a data directory: for its one writer, or for any number of readers."""

import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from controller.storage_remedy import remedy_for
from controller.store.reader import Reader
from controller.store.schema import APPLICATION_ID, FORMAT, FORMAT_1, format_of, view_as_latest
from plant.errors import InputError

FILE_NAME = "medsort.sqlite"
LOCK_NAME = "controller.lock"

_START_WAITS_S = 3.0  # for a reader that is just recovering the log of a killed controller
_OUT_OF_REACH = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)


def take_lock(directory: Path) -> sqlite3.Connection:
    """Held until it is closed. An open transaction is a lock that ends with its process, on every platform.

    Release 0.1 takes this same lock. `filelock` takes another kind, so an old and a new controller could both start.
    """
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
    _clear_leftovers(path)
    connection = sqlite3.connect(path, timeout=_START_WAITS_S, isolation_level=None, check_same_thread=False)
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
        # From here on the plant waits meanwhile: a writer that finds the file locked holds induction.
        connection.execute("PRAGMA busy_timeout = 250")
    except BaseException:
        connection.close()
        raise
    return connection


def _clear_leftovers(path: Path) -> None:
    """Another user's program that has merely looked into the file leaves an empty log, and its index, as their own."""
    log, index = Path(f"{path}-wal"), Path(f"{path}-shm")
    foreign = [file for file in (log, index) if file.exists() and not os.access(file, os.R_OK | os.W_OK)]
    if foreign and not (log.exists() and log.stat().st_size):
        with suppress(OSError):
            for file in foreign:
                file.unlink()
    if stuck := [file for file in foreign if file.exists()]:
        remedy = "Give it to the user who runs the controller. Do not delete it: it may hold the latest records."
        raise InputError(str(stuck[0]), "this file cannot be written", remedy)


@contextmanager
def reading(path: Path) -> Iterator[Reader]:
    def prepare(connection: sqlite3.Connection) -> None:
        _require_our_format(connection, path)
        view_as_latest(connection)

    for file in (path, Path(f"{path}-wal"), Path(f"{path}-shm")):
        if not os.access(file, os.R_OK) and file.exists():
            raise InputError(str(file), "you may not read this file", "Ask its owner for the right to read it.")
    with explained(path), closing(Reader(path, prepare)) as reader:
        yield reader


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
        if _code(error) in _OUT_OF_REACH or "is locked" in str(error):
            raise InputError(str(place), str(error), remedy_for(str(error))) from None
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
