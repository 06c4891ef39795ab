"""Read the custody record, from any thread or process, also while the controller runs."""

import os
import re
import sqlite3
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Literal

from controller.store.chain import COLUMNS, FINAL_STEPS, Row, Verdict, verify
from controller.store.database import FILE_NAME, explained, reading, stored_file
from controller.store.items import Item, item_of
from controller.store.reader import Reader
from plant.arrival import Arrival
from plant.errors import InputError
from plant.files.wording import quoted

__all__ = ["Item", "Ledger", "Load", "Moment", "Selection"]

_PAGE_ROWS = 20_000


@dataclass(frozen=True, slots=True)
class Moment:
    """A time on the controller's clock, or on the calendar."""

    seconds: float
    clock: Literal["plant_s", "unix_s"] = "plant_s"


@dataclass(frozen=True, slots=True)
class Selection:
    """Which items are wanted: those that meet every condition that is given."""

    item_id: str | None = None  # its true id, or the stand-in under which it was tracked
    trailer: str | None = None  # delivered into this bay
    load: int | None = None
    source: str | None = None
    start: Moment | None = None
    before: Moment | None = None
    by_finish: bool = False  # the period is that of the last hand-over, not of the scan


@dataclass(frozen=True, slots=True)
class Load:
    """What went into one trailer between two swaps."""

    trailer: str
    load: int | None
    items: int
    weight_kg: float
    unweighed: int
    first_s: float
    last_s: float


class Ledger:
    def __init__(self, directory: str | Path) -> None:
        self.path = stored_file(directory)

    def items(self, selection: Selection | None = None) -> Iterator[Item]:
        """One entry for each item, in the order of their scans."""
        return (item_of(rows) for rows in self._histories(selection or Selection()))

    def hand_overs(self, selection: Selection | None = None) -> Iterator[Row]:
        """The rows themselves, item by item."""
        return (row for rows in self._histories(selection or Selection()) for row in rows)

    def arrivals(self, selection: Selection | None = None) -> Iterator[Arrival]:
        """The items as they were scanned, the first at second 0. An id that comes again gets `~2`, `~3` and so on."""
        origin_s, used = None, dict[str, int]()
        for rows in self._histories(selection or Selection()):
            scan = rows[0]
            origin_s = scan.plant_s if origin_s is None else origin_s
            item_id = true_id = item_of(rows).item_id
            while item_id in used:
                used[true_id] += 1
                item_id = f"{true_id[:190]}~{used[true_id]}"
            used[item_id] = 1
            time_s = round(scan.plant_s - origin_s, 3)
            yield Arrival(item_id, time_s, scan.category, scan.trailer, scan.weight_kg, scan.source, scan.line)

    def loads(self, trailer: str | None = None) -> list[Load]:
        query = """
            SELECT trailer, load, count(*), round(total(weight_kg), 3), count(*) - count(weight_kg),
                   round(min(plant_s), 3), round(max(plant_s), 3)
            FROM custody WHERE step = 'delivered' AND (:trailer IS NULL OR trailer = :trailer)
            GROUP BY trailer, load ORDER BY trailer, load"""
        with reading(self.path) as connection:
            return [Load(*values) for values in connection.execute(query, {"trailer": trailer})]

    def verify(self, seal: str | None = None) -> Verdict:
        if seal is not None and not re.fullmatch(r"[0-9]{1,18}:[0-9a-f]{64}", seal):
            raise InputError("--seal", f"{quoted(seal)} is not a seal", "Give one that --verify printed, in full.")
        with reading(self.path) as connection:
            return verify(connection, seal)

    def back_up(self, directory: Path) -> Path:
        """Copy everything as of one moment into a directory, from which a controller can start."""
        target = directory / FILE_NAME
        if target.exists() or Path(f"{target}-wal").exists():
            raise InputError(str(directory), "there is stored data here already", "Back up into a new directory.")
        directory.mkdir(parents=True, exist_ok=True)
        # The copy gets its name only when it is whole and on the disk.
        with tempfile.TemporaryDirectory(dir=directory) as scratch, reading(self.path) as reader:
            copy = Path(scratch).resolve() / FILE_NAME

            def write_copy(connection: sqlite3.Connection) -> None:
                copy.unlink(missing_ok=True)
                with explained(directory):
                    connection.execute("VACUUM INTO ?", (copy.as_uri(),))

            reader.read(write_copy)
            with copy.open("r+b") as file:
                os.fsync(file.fileno())
            copy.replace(target)
        return target

    def _histories(self, selection: Selection) -> Iterator[list[Row]]:
        with reading(self.path) as connection:
            for page in _pages(connection, selection):
                yield from (list(rows) for _, rows in groupby(page, attrgetter("item")))


def _pages(connection: Reader, selection: Selection) -> Iterator[list[Row]]:
    """The rows of the selected items as of now, read in short transactions so that the writer's WAL can rewind."""
    (top,) = connection.execute("SELECT coalesce(max(seq), 0) FROM custody").fetchone()
    conditions, values = _conditions(selection)
    query = f"""
        SELECT {COLUMNS} FROM custody WHERE +seq <= :top AND item IN (
            SELECT seq FROM custody AS first WHERE seq = item AND seq > :low AND seq <= :high {conditions}
        ) ORDER BY item, seq"""
    step = _PAGE_ROWS if selection.item_id is None and selection.load is None else max(top, 1)
    for low in range(0, top, step):
        rows = connection.execute(query, {**values, "top": top, "low": low, "high": low + step})
        yield [Row(*row) for row in rows]


def _conditions(selection: Selection) -> tuple[str, dict[str, object]]:
    """SQL about an item's first row, and its parameters."""
    final = f"SELECT {{}} FROM custody AS last WHERE last.item = first.seq AND last.step IN {FINAL_STEPS}"
    conditions = []
    values: dict[str, object] = {name: getattr(selection, name) for name in ("item_id", "trailer", "load", "source")}
    if selection.item_id is not None:
        conditions.append(
            "seq IN (SELECT item FROM custody WHERE item_id = :item_id"
            " UNION SELECT item FROM custody WHERE identified_as = :item_id)"
        )
    if selection.load is not None:
        conditions.append(
            "seq IN (SELECT item FROM custody WHERE step = 'delivered' AND trailer = :trailer AND load = :load)"
        )
    elif selection.trailer is not None:
        conditions.append(f"({final.format('trailer')} AND last.step = 'delivered') = :trailer")
    if selection.source is not None:
        conditions.append("source = :source")
    for name, relation, moment in (("start", ">=", selection.start), ("before", "<", selection.before)):
        if moment is not None:
            values[name] = moment.seconds
            conditions.append(
                f"({final.format(moment.clock) if selection.by_finish else moment.clock}) {relation} :{name}"
            )
    return "".join(f" AND {condition}" for condition in conditions), values
