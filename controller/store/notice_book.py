"""The advance notices of a running controller: a table of its data directory, or of memory if it has none."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from itertools import islice
from operator import attrgetter, itemgetter
from typing import Self

import orjson

from controller.notices import Claim, NoNotices
from controller.store.schema import NOTICE_TABLE
from controller.store.trips import LATE_S, RememberedTrips, Trips
from plant.machine import Announced, LookedUp, Seconds
from plant.notice import Notice
from plant.site.label_rules import NoticeRules

MOST_AWAITED = 1_000_000
BATCH = 250  # notices in one event: the controller answers its devices between any two
SAME_ROUND_S = 86_400.0

Write = Callable[[], object]

_FIELDS = [field.name for field in fields(Notice)]
COLUMNS = ", ".join(_FIELDS)
_VALUES_OF = attrgetter(*_FIELDS)
_ENTER = f"""
    INSERT INTO notices ({COLUMNS}, operator, first_s, plant_s) VALUES ({", ".join("?" * (len(_FIELDS) + 3))})
    ON CONFLICT DO UPDATE SET {", ".join(f"{name} = excluded.{name}" for name in (*_FIELDS[2:], "operator", "plant_s"))}
"""
_MOST_FOR_ONE_ID = 50
_PAGE_ROWS = 2000
_SAME_SCAN_S = 0.001


def in_batches(notices: Sequence[Notice], by: str, withdrawn: Sequence[Claim] = ()) -> Iterator[Announced]:
    for start in range(0, len(notices), BATCH):
        yield Announced(list(notices[start : start + BATCH]), by)
    keys = iter(withdrawn)
    while some := list(islice(keys, BATCH)):
        yield Announced([], by, some)


class NoticeBook:
    """Keeps the advance notices, and looks them up.

    `write` takes each change. The journal's makes it in one transaction with the event that caused it.
    """

    def __init__(
        self,
        connection: sqlite3.Connection,
        rules: NoticeRules,
        write: Callable[[Write], object],
        trips: Trips | None = None,
    ) -> None:
        self._connection, self._write, self._trips = connection, write, trips or Trips(connection)
        self._awaited_s, self._kept_s = rules.awaited_days * 86_400, rules.kept_days * 86_400

    @classmethod
    def in_memory(cls, rules: NoticeRules) -> Self:
        """There are no books to keep them for."""
        connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        for statement in NOTICE_TABLE:
            connection.execute(statement)
        rules = rules.model_copy(update={"kept_days": rules.awaited_days})
        return cls(connection, rules, lambda change: change(), RememberedTrips(connection))

    def enter(self, now: Seconds, announced: Announced) -> None:
        """Each batch also removes twice as many old notices as it can add, so the table does not grow for ever."""

        def change() -> None:
            old = "SELECT rowid FROM notices WHERE plant_s < ? LIMIT ?"
            self._connection.execute(f"DELETE FROM notices WHERE rowid IN ({old})", (now - self._kept_s, 2 * BATCH))
            self._connection.executemany(_ENTER, [(*_VALUES_OF(n), announced.by, now, now) for n in announced.notices])
            self._connection.executemany(
                "DELETE FROM notices WHERE consignment = ? AND item_id = ? AND came_s IS NULL", announced.withdrawn
            )

        self._write(change)

    def awaited(self, now: Seconds, ids: Sequence[str], claim: Claim | None, scanned_s: Seconds) -> LookedUp | None:
        """A bin's trips come in the order of their notices, but one that was sent long before the rest has not come."""
        query = f"""
            SELECT first_s, plant_s, came_s, {COLUMNS} FROM notices INDEXED BY notices_by_id
            WHERE item_id IN ({", ".join("?" * len(ids))})
            AND ((came_s IS NULL AND plant_s >= ?) OR (consignment = ? AND came_as = ?))
            ORDER BY first_s DESC, rowid DESC LIMIT {_MOST_FOR_ONE_ID}"""
        rows = self._connection.execute(query, (*ids, now - self._awaited_s, *(claim or (None, None)))).fetchall()
        if not rows:
            return LookedUp([], []) if self._connection.execute("SELECT 1 FROM notices LIMIT 1").fetchone() else None
        stale_s = rows[0][0] - SAME_ROUND_S
        rows.reverse()
        trips = [trip for trip in self._trips.of(ids[0], rows[0][0] - LATE_S) if trip[0] < scanned_s - _SAME_SCAN_S]
        unannounced = [at_s for at_s, consignment in trips if not consignment]
        usable, late = [], []
        for first_s, last_s, came_s, *values in rows:
            before = [at_s for at_s in unannounced if 0 <= first_s - at_s <= LATE_S]
            # One that was sent again after this bag came is for the operator to give to it.
            if came_s is not None or not before or last_s > scanned_s:
                usable.append((first_s < stale_s, Notice(*values)))
                continue
            unannounced.remove(before[-1])
            if trips[-1][0] <= last_s:  # else a trip since then has already borne the doubt
                late.append(Notice(*values))
        return LookedUp([notice for _, notice in sorted(usable, key=itemgetter(0))], late)

    def note_trip(self, tracked_as: str, scanned_s: Seconds, item_id: str, consignment: str | None) -> None:
        self._trips.note(tracked_as, scanned_s, item_id, consignment)

    def tick_off(self, notice: Notice, item_id: str, now: Seconds) -> None:
        query = "UPDATE notices SET came_s = ?, came_as = ? WHERE consignment = ? AND item_id = ?"
        self._write(lambda: self._connection.execute(query, (now, item_id, notice.consignment, notice.item_id)))

    def release(self, claim: Claim) -> None:
        query = "UPDATE notices SET came_s = NULL, came_as = NULL WHERE consignment = ? AND came_as = ?"
        self._write(lambda: self._connection.execute(query, claim))

    def count_awaited(self, now: Seconds) -> int:
        query = "SELECT count(*) FROM notices WHERE came_s IS NULL AND plant_s >= ?"
        return int(self._connection.execute(query, (now - self._awaited_s,)).fetchone()[0])

    def awaited_pages(self, now: Seconds) -> Iterator[list[Notice]]:
        """Those that have not come, the oldest first. The book may change between two pages."""
        query = f"""
            SELECT plant_s, rowid, {COLUMNS} FROM notices INDEXED BY notices_awaited
            WHERE came_s IS NULL AND {{}} ORDER BY plant_s, rowid LIMIT {BATCH}"""
        after = (now - self._awaited_s, -1)
        # As one condition, each page would step over all that came before it at the same moment.
        while page := (
            self._connection.execute(query.format("plant_s = ? AND rowid > ?"), after).fetchall()
            or self._connection.execute(query.format("plant_s > ?"), after[:1]).fetchall()
        ):
            yield [Notice(*row[2:]) for row in page]
            after = page[-1][:2]

    def pages_of(self, consignment: str) -> Iterator[list[tuple[str, bool]]]:
        """Each id, and whether it has come. The book may change between two pages."""
        query = (
            "SELECT item_id, came_s IS NOT NULL FROM notices WHERE consignment = ? AND item_id > ? ORDER BY 1 LIMIT ?"
        )
        after = ""
        while page := self._connection.execute(query, (consignment, after, _PAGE_ROWS)).fetchall():
            yield page
            after = page[-1][0]


class Recalled(NoNotices):
    """For a replay: the answer that the journal holds among the event's `commands`."""

    commands = b"[]"

    def awaited(self, now: Seconds, ids: Sequence[str], claim: Claim | None, scanned_s: Seconds) -> LookedUp | None:
        answer = next((said for name, said in orjson.loads(self.commands) if name == "LookedUp"), None)
        if answer is None:
            return None
        return LookedUp(*([Notice(**notice) for notice in answer.get(key, ())] for key in ("notices", "late")))
