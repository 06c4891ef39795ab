"""What `--verify` holds the chain against, besides its own hashes: the journal, and the table `items`."""

import sqlite3
import zlib
from collections.abc import Iterator
from itertools import pairwise

import orjson

from controller.store import summary
from controller.store.hash_chain import COLUMNS, Row, row_of
from controller.store.reader import Reader
from controller.store.schema import format_of
from controller.store.stretches import Entry, stretch_after
from plant.custody import Custody, LoadCustody

_PAGE_ROWS = 5000
_KINDS: dict[str, type[Custody | LoadCustody]] = {"Custody": Custody, "LoadCustody": LoadCustody}


class JournalCheck:
    """The rows that the journal's commands call for must be the end of the chain. Both are walked from their ends."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.rows = 0  # how many of the last rows the journal vouches for
        self._from_the_first_event = False
        self._from_s = float("inf")

    def problems(self) -> list[str]:
        found: list[str] = []
        try:
            found.extend(self._differences())
        except (zlib.error, ValueError, TypeError, sqlite3.DatabaseError) as error:
            if isinstance(error, sqlite3.OperationalError):
                raise
            found.append(f"the journal is damaged, so earlier rows were not compared with it ({error})")
        return found[::-1]

    def _differences(self) -> Iterator[str]:
        query = "SELECT coalesce((SELECT max(seq) FROM custody), 0), coalesce((SELECT max(event) FROM journal), 0)"
        top_seq, last_event = self._reader.execute(query).fetchone()
        rows = self._rows_down_from(top_seq)
        row, follows = next(rows, (None, None))
        for event, due in self._called_for(last_event):
            while row and row.plant_s > due.plant_s and _edited(row, due, follows) != ["plant_s"]:
                yield f"{_named(row)} is not in the journal"
                row, follows = next(rows, (None, None))
            if row is None or (row.plant_s < due.plant_s and _edited(row, due, follows) != ["plant_s"]):
                subject = f"item {due.item_id!r}" if due.item else f"load {due.load} at {due.trailer}"
                yield f"the journal has {subject} as {due.step!r} in event {event}, and the ledger does not"
                continue
            if columns := _edited(row, due, follows):
                yield f"{_named(row)} differs from event {event} of the journal in {', '.join(columns)}"
            self.rows += 1
            row, follows = next(rows, (None, None))
        while row and (self._from_the_first_event or row.plant_s > self._from_s):
            yield f"{_named(row)} is not in the journal"
            row, follows = next(rows, (None, None))

    def _called_for(self, last_event: int) -> Iterator[tuple[int, Row]]:
        starts = [start for (start,) in self._reader.execute("SELECT after_event FROM snapshots ORDER BY 1 DESC")]
        for after_event in starts:
            if after_event > last_event:
                continue
            if (stretch := stretch_after(self._reader, after_event)) is None:
                return  # the controller has just dropped it
            for entry in reversed(stretch.entries):
                if entry.number <= last_event and b'Custody"' in entry.commands:
                    yield from ((entry.number, row) for row in reversed(_rows_of(entry)))
            self._from_the_first_event, self._from_s = after_event == 0, stretch.start_s

    def _rows_down_from(self, top_seq: int) -> Iterator[tuple[Row, str | None]]:
        """Each with the id in its item's previous row."""
        query = f"""
            SELECT {COLUMNS}, CASE WHEN item > 0 THEN (
                SELECT item_id FROM custody WHERE item = this.item AND seq < this.seq ORDER BY seq DESC LIMIT 1
            ) END FROM custody AS this WHERE seq <= ? ORDER BY seq DESC LIMIT {_PAGE_ROWS}"""
        while page := self._reader.leniently(query, (top_seq,)):
            yield from ((Row(*values[:-1]), values[-1]) for values in page)
            top_seq = page[-1][0] - 1


def summary_problems(reader: Reader) -> Iterator[str]:
    if reader.read(format_of) == 1:
        return
    (top,) = reader.execute("SELECT coalesce(max(seq), 0) FROM custody").fetchone()
    sides = [
        f"SELECT * FROM ({side}) WHERE item > ?1 AND item <= ?2"
        for side in (summary.from_rows(), "SELECT * FROM items")
    ]
    query = " UNION ".join(f"SELECT item FROM ({one} EXCEPT {other})" for one, other in (sides, sides[::-1]))
    for bounds in pairwise([-(2**63), *range(_PAGE_ROWS, top, _PAGE_ROWS), 2**63 - 1]):
        for (item,) in reader.leniently(query, bounds):
            yield f"the table `items`, from which totals are read, disagrees with the rows of the item at row {item}"


def _rows_of(entry: Entry) -> list[Row]:
    commands = [_KINDS[name](**fields) for name, fields in orjson.loads(entry.commands) if name in _KINDS]
    return [row_of(0, int(isinstance(command, Custody)), entry.plant_s, entry.unix_s, command) for command in commands]


def _edited(row: Row, due: Row, follows: str | None) -> list[str]:
    """The columns that differ. The journal knows no row numbers, and that of version 0.1 no dates."""
    columns = []
    if row[2:] != due[2:]:
        unknown = ("seq", "item", "unix_s") if due.unix_s is None else ("seq", "item")
        columns = [
            name for name, ours, its in zip(Row._fields, row, due, strict=True) if ours != its and name not in unknown
        ]
    may_follow = due.further.get("continues") if due.step == "scanned" else due.item_id
    is_linked = row.item == row.seq if follows is None else follows == may_follow
    if not columns and not (is_linked if due.item else row.item == 0):
        columns.append("item")
    return columns


def _named(row: Row) -> str:
    return f"row {row.seq} ({f'item {row.item_id!r}' if row.item else f'load {row.load} at {row.trailer!r}'})"
