"""The earlier trips of an id, which tell whether a notice was sent only after its bag had come."""

import sqlite3

from plant.machine import Seconds

LATE_S = 86_400.0  # a notice that was sent this long after its bag came still counts for it
MOST_REMEMBERED = 50_000

Trip = tuple[Seconds, str | None]  # its first scan, and its consignment

_IN_THE_LEDGER = """
    SELECT plant_s, (
        SELECT json_extract(facts, '$.consignment') AS name FROM custody
        WHERE item = first.seq AND name IS NOT NULL ORDER BY seq DESC LIMIT 1
    ) FROM custody AS first
    WHERE seq IN (
        SELECT item FROM custody WHERE item_id = :id AND step = 'scanned' AND plant_s >= :since
        UNION SELECT item FROM custody WHERE identified_as = :id AND plant_s >= :since
    )
    AND :id = coalesce((
        SELECT identified_as FROM custody WHERE item = first.seq AND identified_as IS NOT NULL ORDER BY seq DESC LIMIT 1
    ), item_id)
    AND NOT EXISTS (SELECT 1 FROM custody WHERE item = first.seq AND step = 'merged')
    ORDER BY seq"""


class Trips:
    """The earlier trips of item ids, as the ledger has them."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def note(self, tracked_as: str, scanned_s: Seconds, item_id: str, consignment: str | None) -> None:
        """The bag's own rows say it."""

    def of(self, item_id: str, since_s: Seconds) -> list[Trip]:
        return self._connection.execute(_IN_THE_LEDGER, {"id": item_id, "since": since_s}).fetchall()


class RememberedTrips(Trips):
    """The latest ones, for a controller that has no ledger."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        super().__init__(connection)
        connection.execute("CREATE TABLE trips (tracked, scanned_s, item_id, consignment, UNIQUE (tracked, scanned_s))")
        connection.execute("CREATE INDEX trips_by_id ON trips (item_id)")

    def note(self, tracked_as: str, scanned_s: Seconds, item_id: str, consignment: str | None) -> None:
        values = tracked_as, scanned_s, item_id, consignment
        row = self._connection.execute("REPLACE INTO trips VALUES (?, ?, ?, ?)", values).lastrowid or 0
        self._connection.execute("DELETE FROM trips WHERE rowid <= ?", (row - MOST_REMEMBERED,))

    def of(self, item_id: str, since_s: Seconds) -> list[Trip]:
        query = "SELECT scanned_s, consignment FROM trips WHERE item_id = ? AND scanned_s >= ? ORDER BY 1"
        return self._connection.execute(query, (item_id, since_s)).fetchall()
