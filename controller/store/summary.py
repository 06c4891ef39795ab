"""The table `items`: for each item, what its rows come to. Filters and totals read it, and a trigger keeps it.

It says nothing that the chain does not, so it is not hashed, and `--verify` works it out again.
"""

UNDATED = -1  # the `utc_day` of an item of a virtual run

_FINISHED = ("delivered", "manual", "identified", "onward")


def _latest(value: str, among: str = "1") -> str:
    return f"(SELECT {value} FROM custody WHERE item = first.seq AND {among} ORDER BY seq DESC LIMIT 1)"


def from_rows(*, format_1: bool = False) -> str:
    """The query that defines the table. In format 1 an item stays what it was scanned as, which is quicker to read."""
    source, category, weight_kg = (
        name if format_1 else _latest(name, f"{name} IS NOT NULL") for name in ("source", "category", "weight_kg")
    )
    outcome = _latest(f"CASE WHEN step = 'delivered' THEN step WHEN step IN {_FINISHED} THEN 'manual' ELSE 'open' END")
    trailer, load = (
        _latest(f"CASE WHEN step IN ('delivered', 'onward') THEN {name} END", "step != 'identified'")
        for name in ("trailer", "load")
    )
    finished_s, finished_unix_s = (
        _latest(f"CASE WHEN step IN {_FINISHED} THEN {name} END") for name in ("plant_s", "unix_s")
    )
    counts = "1" if format_1 else "NOT EXISTS (SELECT 1 FROM custody WHERE item = first.seq AND step = 'merged')"
    return f"""
        SELECT seq AS item, coalesce(CAST(unix_s / 86400 AS INTEGER), {UNDATED}) AS utc_day,
            {source} AS source, {category} AS category, {outcome} AS outcome, {weight_kg} AS weight_kg,
            {trailer} AS trailer, {load} AS load, plant_s AS scanned_s, unix_s AS scanned_unix_s,
            {finished_s} AS finished_s, {finished_unix_s} AS finished_unix_s
        FROM custody AS first WHERE +item = +seq AND {counts}"""


CREATE = (
    """CREATE TABLE items (
        item INTEGER PRIMARY KEY,
        utc_day INTEGER NOT NULL,
        source TEXT,
        category TEXT NOT NULL,
        outcome TEXT NOT NULL,
        weight_kg REAL,
        trailer TEXT,
        load INTEGER,
        scanned_s REAL NOT NULL,
        scanned_unix_s REAL,
        finished_s REAL,
        finished_unix_s REAL
    )""",
    f"INSERT INTO items {from_rows(format_1=True)}",
    # In this order, a day's totals are one pass over the index, with nothing to sort.
    "CREATE INDEX items_by_day ON items (utc_day, source, category, outcome, scanned_unix_s, weight_kg, trailer)",
    f"""CREATE TRIGGER custody_is_summed_up AFTER INSERT ON custody WHEN NEW.item > 0
    BEGIN
        REPLACE INTO items {from_rows()} AND seq = NEW.item;
        DELETE FROM items WHERE NEW.step = 'merged' AND item = NEW.item;
    END""",
)
