"""The finished runs of sweeps, each committed as it ends and filed under the fingerprint of its inputs."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path

from medsort.studies.sweep import Case, Run
from medsort.studies.sweep_local import Runner, Task
from plant.errors import InputError
from plant.files.wording import printable

FORMAT = 1
APPLICATION_ID = 0x6D737770  # "mswp"
_START_OVER = "Delete that file to start again, or give another --out."
_SCHEMA = f"""
    BEGIN IMMEDIATE;
    CREATE TABLE IF NOT EXISTS runs (inputs TEXT, settings TEXT, figures TEXT NOT NULL, PRIMARY KEY (inputs, settings));
    PRAGMA application_id = {APPLICATION_ID};
    PRAGMA user_version = {FORMAT};
    COMMIT;
"""


class SweepStore:
    """The file from which an interrupted sweep carries on."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        self._place, self._fingerprint = printable(str(path)), fingerprint
        with self._explained():
            self._database = sqlite3.connect(path, isolation_level=None, timeout=30)
            if not self._database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                self._database.executescript(_SCHEMA)
            owner, version = self._database.execute(
                "SELECT * FROM pragma_application_id, pragma_user_version"
            ).fetchone()
        if (owner, version) != (APPLICATION_ID, FORMAT):
            self.close()
            ours = owner == APPLICATION_ID
            problem = f"it has format {version}, and this medsort reads {FORMAT}" if ours else "it holds no sweep"
            raise InputError(self._place, problem, _START_OVER)

    def runs(self) -> dict[Case, Run]:
        """Those with our inputs."""
        with self._explained():
            rows = self._database.execute("SELECT settings, figures FROM runs WHERE inputs = ?", [self._fingerprint])
            return {Case(**json.loads(case)): Run(**json.loads(run)) for case, run in rows}

    def count_others(self) -> int:
        with self._explained():
            rows = self._database.execute("SELECT count(*) FROM runs WHERE inputs != ?", [self._fingerprint])
            return int(rows.fetchone()[0])

    def add(self, case: Case, run: Run) -> None:
        with self._explained():
            row = self._fingerprint, json.dumps(case._asdict()), json.dumps(run._asdict())
            self._database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?)", row)

    def close(self) -> None:
        self._database.close()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise InputError(self._place, str(error), "Check the disk and its rights, then run this again.") from None
        except (sqlite3.DatabaseError, ValueError, TypeError) as error:
            raise InputError(self._place, f"it is damaged ({printable(str(error))})", _START_OVER) from None


def remembering(run_all: Runner, path: Path) -> Runner:
    """For a few runs with differing inputs: it makes only those that are not in this file, and adds them."""

    def run_missing(tasks: Sequence[Task]) -> Iterator[tuple[int, Run]]:
        with contextlib.ExitStack() as stack:
            stores = [stack.enter_context(contextlib.closing(SweepStore(path, i.fingerprint()))) for i, _ in tasks]
            known = [store.runs().get(case) for store, (_, case) in zip(stores, tasks, strict=True)]
            yield from ((number, run) for number, run in enumerate(known) if run)
            missing = [number for number, run in enumerate(known) if not run]
            for done, run in run_all([tasks[number] for number in missing]):
                stores[missing[done]].add(tasks[missing[done]][1], run)
                yield missing[done], run

    return run_missing
