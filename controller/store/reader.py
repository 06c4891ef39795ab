"""Read the SQLite file without leaving a trace, while its controller may start and stop.

SQLite makes a `-wal` and a `-shm` file for whoever opens a WAL database first. If that is another user, the controller
cannot write them. So where they do not exist, the file is read as immutable, without locks. That is right only for as
long as no controller starts, which is checked after each read; if one has, the read is done again the usual way.
"""

import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, TypeVar

from controller.store.schema import format_of

Result = TypeVar("Result")

_ATTEMPTS, _PAUSE_S = 20, 0.05
# A user who cannot write the `-shm` file meets these for a moment while the controller sets it up or removes it.
_PASSING = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PROTOCOL)


class Rows:
    """The whole result of a query, with a cursor's manners."""

    def __init__(self, rows: list[Any]) -> None:
        self._rows = rows

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)

    def fetchall(self) -> list[Any]:
        return self._rows

    def fetchone(self) -> Any:
        return self._rows[0] if self._rows else None


class Reader:
    """A read-only connection to a data directory's file.

    No transaction outlasts a call. A long one would make the WAL grow, so callers go page by page.
    """

    def __init__(self, path: Path, prepare: Callable[[sqlite3.Connection], None]) -> None:
        self._path, self._prepare = path.resolve(), prepare
        self._opened = ExitStack()
        self._connection: sqlite3.Connection | None = None
        self._format = 0
        self._unlocked_at: object = None  # how the files stood when they were opened without locks

    def execute(self, query: str, values: Sequence[object] | Mapping[str, object] = ()) -> Rows:
        return Rows(self.read(lambda connection: connection.execute(query, values).fetchall()))

    def leniently(self, query: str, values: Sequence[object] = ()) -> list[Any]:
        """For rows that may have been overwritten with what is no UTF-8. It is slower."""

        def look(connection: sqlite3.Connection) -> list[Any]:
            connection.text_factory = lambda raw: raw.decode(errors="replace")
            try:
                return connection.execute(query, values).fetchall()
            finally:
                connection.text_factory = str

        return self.read(look)

    def read(self, look: Callable[[sqlite3.Connection], Result]) -> Result:
        """`look` may be called again, if the file changed under it."""
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                connection = self._connection or self._open()
                result = look(connection)
                if format_of(connection) == self._format and not self._was_overtaken():
                    return result
            except Exception as error:
                passing = getattr(error, "sqlite_errorcode", 0) & 0xFF in _PASSING and attempt < _ATTEMPTS
                if not (passing or self._was_overtaken()):
                    raise
                time.sleep(_PAUSE_S)
            self.close()
        raise sqlite3.OperationalError("database is locked: it keeps changing")

    def close(self) -> None:
        self._connection = self._unlocked_at = None
        self._opened.close()

    def _open(self) -> sqlite3.Connection:
        files = _, wal, has_index = self._files()
        path, mode = self._path, "mode=ro"
        if not (wal and has_index):
            self._unlocked_at = files
            if wal and wal[0]:  # the log of a killed controller, copied without its index
                path = self._private_copy()
            else:
                mode = "immutable=1"
        connection = sqlite3.connect(f"{path.as_uri()}?{mode}", uri=True, isolation_level=None, check_same_thread=False)
        self._opened.enter_context(closing(connection))
        self._format = format_of(connection)
        self._prepare(connection)
        self._connection = connection
        return connection

    def _private_copy(self) -> Path:
        copy = Path(self._opened.enter_context(tempfile.TemporaryDirectory())).resolve() / self._path.name
        for suffix in ("", "-wal"):
            shutil.copyfile(f"{self._path}{suffix}", f"{copy}{suffix}")
        return copy

    def _was_overtaken(self) -> bool:
        return self._unlocked_at is not None and self._unlocked_at != self._files()

    def _files(self) -> tuple[tuple[int, ...] | None, tuple[int, ...] | None, bool]:
        return _stamp(self._path), _stamp(Path(f"{self._path}-wal")), Path(f"{self._path}-shm").exists()


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ino
