"""The stored format. A new file is made in format 1 and then upgraded, so that old and new files are alike."""

import sqlite3

from controller.store import summary

FORMAT = 2
APPLICATION_ID = int.from_bytes(b"MSRT")

FORMAT_1 = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = 1;

-- Every site and settings that a controller has run under here, as JSON.
CREATE TABLE setups (
    id INTEGER PRIMARY KEY,
    version TEXT NOT NULL,
    site TEXT NOT NULL,
    settings TEXT NOT NULL,
    site_text TEXT NOT NULL
);

CREATE TABLE snapshots (
    after_event INTEGER PRIMARY KEY,
    plant_s REAL NOT NULL,
    setup INTEGER NOT NULL REFERENCES setups,
    restart INTEGER NOT NULL,  -- 1 if a controller started from it
    state BLOB                 -- zlib; NULL before the first event
);

-- The entries between two snapshots are one zlib stream, flushed after each.
CREATE TABLE journal (
    event INTEGER PRIMARY KEY,
    plant_s REAL NOT NULL,
    entry BLOB NOT NULL
);

CREATE TABLE custody (
    seq INTEGER PRIMARY KEY,
    item INTEGER NOT NULL,  -- the seq of the item's first row, since an id may come again
    plant_s REAL NOT NULL,
    unix_s REAL,
    item_id TEXT NOT NULL,
    step TEXT NOT NULL,
    category TEXT NOT NULL,
    line TEXT NOT NULL,
    source TEXT,
    weight_kg REAL,
    station TEXT,
    vehicle TEXT,
    trailer TEXT,
    load INTEGER,
    operator TEXT,
    identified_as TEXT,
    note TEXT,
    hash BLOB NOT NULL
);
CREATE INDEX custody_by_item ON custody (item);
CREATE INDEX custody_by_id ON custody (item_id);
CREATE INDEX custody_by_true_id ON custody (identified_as) WHERE identified_as IS NOT NULL;
CREATE INDEX custody_by_load ON custody (trailer, load) WHERE step = 'delivered';
CREATE INDEX custody_by_source ON custody (source) WHERE seq = item AND source IS NOT NULL;

CREATE TRIGGER custody_is_not_edited BEFORE UPDATE ON custody
BEGIN SELECT RAISE(ABORT, 'the custody ledger is append-only'); END;
CREATE TRIGGER custody_is_not_removed BEFORE DELETE ON custody
BEGIN SELECT RAISE(ABORT, 'the custody ledger is append-only'); END;
-- INSERT OR REPLACE fires no delete trigger.
CREATE TRIGGER custody_is_not_replaced BEFORE INSERT ON custody WHEN NEW.seq != (SELECT seq + 1 FROM head)
BEGIN SELECT RAISE(ABORT, 'the custody ledger is append-only'); END;

-- One row: where the chain ends, so that rows cut off its end are missed.
CREATE TABLE head (seq INTEGER NOT NULL, hash BLOB NOT NULL);
INSERT INTO head VALUES (0, zeroblob(32));

-- Written and emptied to learn whether a full disk has room again.
CREATE TABLE probe (filler BLOB);
COMMIT;
"""

NOTICE_TABLE = (
    """CREATE TABLE notices (
        consignment TEXT NOT NULL,
        item_id TEXT NOT NULL,
        category TEXT NOT NULL,
        source TEXT,
        weight_kg REAL,
        carrier TEXT,
        trailer TEXT,
        age_h REAL NOT NULL,
        operator TEXT NOT NULL,
        first_s REAL NOT NULL,  -- when it was first sent
        plant_s REAL NOT NULL,  -- when it was last sent
        came_s REAL,
        came_as TEXT,           -- the id of its bag in `custody`
        PRIMARY KEY (consignment, item_id)
    )""",
    "CREATE INDEX notices_by_id ON notices (item_id)",
    "CREATE INDEX notices_by_age ON notices (plant_s)",
    "CREATE INDEX notices_awaited ON notices (plant_s) WHERE came_s IS NULL",
    "CREATE INDEX notices_by_claim ON notices (came_as) WHERE came_as IS NOT NULL",
)

_TO_FORMAT_2 = (
    # A JSON object of `plant.custody.Facts`. A row without one is hashed as in format 1.
    "ALTER TABLE custody ADD COLUMN facts TEXT",
    # The steps of a load, whose `item` is 0, and the items that went into it from the manual lane.
    "CREATE INDEX custody_by_load_step ON custody (trailer, load) WHERE item = 0",
    "CREATE INDEX custody_by_onward_load ON custody (trailer, load) WHERE step = 'onward'",
    *NOTICE_TABLE,
    *summary.CREATE,
)

# A reader may not write, so it sees format 1 through these. SQLite looks a name up in `temp` first.
_AS_FORMAT_2 = (
    """CREATE TEMP VIEW custody AS SELECT seq, item, plant_s, unix_s, item_id, step, category, line, source, weight_kg,
        station, vehicle, trailer, load, operator, identified_as, note, hash, NULL AS facts FROM main.custody
        WHERE step != 'onward' -- it has no such row, nor their index: told so, SQLite does not search for one""",
    f"CREATE TEMP VIEW items AS {summary.from_rows(format_1=True)}",
    NOTICE_TABLE[0].replace("TABLE", "TEMP TABLE"),
)


def format_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def upgrade(connection: sqlite3.Connection) -> None:
    """Inside the caller's transaction, so that a crash leaves the old format whole."""
    if format_of(connection) == 1:
        for statement in _TO_FORMAT_2:
            connection.execute(statement)
        connection.execute("PRAGMA user_version = 2")


def view_as_latest(connection: sqlite3.Connection) -> None:
    if format_of(connection) == 1:
        connection.execute("PRAGMA temp_store = MEMORY")
        for statement in _AS_FORMAT_2:
            connection.execute(statement)
