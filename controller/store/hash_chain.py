"""The custody rows, each hashed together with the hash of the row before it."""

import hashlib
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, cast

import orjson

from controller.store.reader import Reader
from plant.custody import Custody, Facts, LoadCustody, LoadStep, Step
from plant.machine import Seconds

FINAL_STEPS = ("delivered", "manual")

_UNDER_WAY = ("scanned", "chute", "vehicle")
_IN_THE_LANE = ("manual", "identified", "onward")
_NO_ITEM = Custody("", "scanned", "", "")
_PAGE_ROWS = 5000


class Row(NamedTuple):
    """The columns of the table `custody`, in the order in which they are hashed."""

    seq: int
    item: int  # 0 in the step of a load
    plant_s: float
    unix_s: float | None
    item_id: str
    step: Step | LoadStep
    category: str
    line: str
    source: str | None
    weight_kg: float | None
    station: str | None
    vehicle: str | None
    trailer: str | None
    load: int | None
    operator: str | None
    identified_as: str | None
    note: str | None
    facts: str | None = None

    @property
    def further(self) -> Facts:
        return cast(Facts, orjson.loads(self.facts)) if self.facts else {}

    def hash_after(self, previous: bytes) -> bytes:
        # Floats go in as hexadecimal, which no release of a JSON library can spell in another way.
        values = [value.hex() if isinstance(value, float) else value for value in self]
        if self.facts is None:
            values.pop()  # format 1 had no such column, and its hashes must stand
        return hashlib.sha256(previous + orjson.dumps(values)).digest()


COLUMNS = ", ".join(Row._fields)
_INSERT = f"INSERT INTO custody ({COLUMNS}, hash) VALUES ({'?, ' * len(Row._fields)}?)"


def append(connection: sqlite3.Connection, now: Seconds, unix_s: float | None, custody: Custody | LoadCustody) -> None:
    """Add one row, inside the caller's transaction."""
    last, previous = connection.execute("SELECT seq, hash FROM head").fetchone()
    item = 0 if isinstance(custody, LoadCustody) else _item_continued(connection, custody) or last + 1
    row = row_of(last + 1, item, now, unix_s, custody)
    digest = row.hash_after(previous)
    connection.execute(_INSERT, (*row, digest))
    connection.execute("UPDATE head SET seq = ?, hash = ?", (row.seq, digest))


def row_of(seq: int, item: int, now: Seconds, unix_s: float | None, custody: Custody | LoadCustody) -> Row:
    given = {key: value for key, value in (custody.facts or {}).items() if value is not None}
    facts = orjson.dumps(given, option=orjson.OPT_SORT_KEYS).decode() if given else None
    of_item = custody if isinstance(custody, Custody) else _NO_ITEM
    return Row(
        seq=seq,
        item=item,
        plant_s=now + 0.0,
        unix_s=unix_s,
        item_id=of_item.item_id,
        step=custody.step,
        category=of_item.category,
        line=of_item.line,
        source=of_item.source,
        weight_kg=None if of_item.weight_kg is None else of_item.weight_kg + 0.0,  # as SQLite returns it: no int, no -0
        station=of_item.station,
        vehicle=of_item.vehicle,
        trailer=custody.trailer,
        load=custody.load,
        operator=custody.by,
        identified_as=of_item.identified_as,
        note=of_item.note,
        facts=facts,
    )


def _item_continued(connection: sqlite3.Connection, custody: Custody) -> int | None:
    """The item to which this hand-over belongs, unless it is the first of a new one."""
    item_id: str | None = custody.item_id
    if custody.step == "scanned":
        item_id, before = (custody.facts or {}).get("continues"), _IN_THE_LANE
    else:
        before = _IN_THE_LANE if custody.step in ("identified", "onward", "merged") else _UNDER_WAY
    if item_id is None:
        return None
    # A bin's id may be in the manual lane from several trips, and on the belt from the next.
    if (scanned_s := (custody.facts or {}).get("of_scan_s")) is not None:
        query = "SELECT item FROM custody WHERE item_id = ? AND step = 'scanned' AND plant_s = ? ORDER BY seq DESC"
        if scan := connection.execute(query, (item_id, scanned_s)).fetchone():
            return int(scan[0])
    query = f"""
        SELECT item FROM custody AS this WHERE item_id = ? AND step IN {before}
        AND seq = (SELECT max(seq) FROM custody WHERE item = this.item) ORDER BY seq DESC LIMIT 1"""
    latest = connection.execute(query, (item_id,)).fetchone()
    return None if latest is None else int(latest[0])


@dataclass(frozen=True, slots=True)
class Verdict:
    """What verifying the ledger has found.

    `seal` names the end of the chain. Kept somewhere else, it exposes even a chain that was hashed anew.
    """

    rows: int
    seal: str
    problems: list[str]
    rows_in_journal: int = 0  # how many of the last rows were compared with the journal


def verify(reader: Reader, seal: str | None = None) -> Verdict:
    # The head is read together with the last row, since the controller may be appending.
    heads = reader.execute("SELECT seq, hash, (SELECT max(seq) FROM custody) FROM head").fetchall()
    if len(heads) != 1 or not isinstance(heads[0][0], int):
        return Verdict(0, "", ["the record of where the chain ends was removed or edited"])
    head_seq, head_hash, top_seq = heads[0]
    sealed_seq = int(seal.partition(":")[0]) if seal else 0

    problems, rows, last, previous = [], 0, 0, bytes(32)
    found_seal = seal_of(last, previous)
    for row, digest in _rows_up_to(reader, top_seq or 0):
        if row.seq > last + 1:
            problems.append(f"{_span(last + 1, row.seq - 1)} removed")
        elif not is_intact(row, previous, digest):
            problems.append(f"row {row.seq} (item {row.item_id!r}) was edited: it does not match its hash")
        rows, last, previous = rows + 1, row.seq, digest if isinstance(digest, bytes) else b""
        if last == sealed_seq:
            found_seal = seal_of(last, previous)

    if last < head_seq:
        problems.append(f"{_span(last + 1, head_seq)} cut off the end")
    elif last > head_seq:
        problems.append(f"{_span(head_seq + 1, last)} added by something other than the controller")
    elif previous != head_hash:
        problems.append(f"row {last} is not the row with which the controller ended the chain")
    if seal and found_seal != seal:
        problems.append(f"the rows up to {sealed_seq} are not those that were sealed")
    return Verdict(rows, seal_of(last, previous), problems)


def _rows_up_to(reader: Reader, top_seq: int) -> Iterator[tuple[Row, object]]:
    query = f"SELECT {COLUMNS}, hash FROM custody WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT {_PAGE_ROWS}"
    after = -(2**63)
    while page := reader.leniently(query, (after, top_seq)):
        yield from ((Row(*values), digest) for *values, digest in page)
        after = page[-1][0]


def is_intact(row: Row, previous: bytes, digest: object) -> bool:
    try:
        return row.hash_after(previous) == digest
    except orjson.JSONEncodeError:  # a column was overwritten with a blob
        return False


def seal_of(seq: int, digest: bytes) -> str:
    return f"{seq}:{digest.hex()}"


def _span(first: int, last: int) -> str:
    return f"row {first} was" if first == last else f"rows {first} to {last} were"
