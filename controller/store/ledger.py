"""Read the custody record, from any thread or process, also while the controller runs."""

import os
import re
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import TypedDict, Unpack

from controller.store.database import FILE_NAME, explained, reading, stored_file
from controller.store.hash_chain import COLUMNS, Row, Verdict, verify
from controller.store.items import LedgerItem, item_of
from controller.store.loads import Load, last_number, loads
from controller.store.note import note_page, seal_of_load
from controller.store.periods import When, moment_of
from controller.store.premises import Premises, premises
from controller.store.selection import OUTCOMES, Moment, Selection
from controller.store.totals import Total, keys_in, totals
from plant.arrival import Arrival
from plant.errors import InputError
from plant.files.wording import quoted, suggestion

__all__ = ["Ledger", "LedgerItem", "Load", "Moment", "Selection"]


class Filters(TypedDict, total=False):
    """The options of `medsort ledger` that select items; `start` is `--from`. They combine."""

    item: str | None
    trailer: str | None
    load: int | None
    source: str | None
    category: str | None
    outcome: str | None
    start: When | None
    until: When | None
    finished: bool


class Ledger:
    """The custody record in a data directory. It holds nothing open between calls, and never writes there."""

    def __init__(self, directory: str | Path) -> None:
        self.path = stored_file(directory)

    def site(self) -> Premises:
        with reading(self.path) as reader:
            return premises(reader)

    def is_undated(self) -> bool:
        with reading(self.path) as reader:
            return reader.execute("SELECT unix_s FROM custody ORDER BY seq DESC LIMIT 1").fetchall() == [(None,)]

    def select(self, **filters: Unpack[Filters]) -> Selection:
        """A bay, category or outcome that does not exist is an error, since a slip would look like an empty record."""
        for name in filters.keys() - Filters.__annotations__.keys():
            raise TypeError(f"there is no filter {name!r}. {suggestion(name, Filters.__annotations__)}")
        trailer, load, outcome = _utf8(filters.get("trailer")), filters.get("load"), filters.get("outcome")
        category, start, until = _utf8(filters.get("category")), filters.get("start"), filters.get("until")
        if load is not None and trailer is None:
            raise InputError("--load", "loads are numbered for each trailer bay", "Give --trailer too.")
        if outcome is not None and outcome not in OUTCOMES:
            raise InputError("--outcome", f"there is no outcome {quoted(outcome)}", suggestion(outcome, OUTCOMES))
        with reading(self.path) as reader:
            site = premises(reader)
            if trailer is not None and trailer not in site.bays and not last_number(reader, trailer):
                raise InputError("--trailer", f"there is no bay {quoted(trailer)}", suggestion(trailer, site.bays))
            # A label may name a category that the site does not have.
            query = "SELECT 1 FROM items WHERE category = ? LIMIT 1"
            if category and category not in site.waste_codes and not reader.execute(query, (category,)).fetchone():
                problem = f"there is no category {quoted(category)}"
                raise InputError("--category", problem, suggestion(category, site.waste_codes))
        return Selection(
            item_id=_utf8(filters.get("item")),
            trailer=trailer,
            load=load,
            source=_utf8(filters.get("source")),
            start=None if start is None else moment_of(start, site.zone, "--from"),
            before=None if until is None else moment_of(until, site.zone, "--until", is_end=True),
            by_finish=filters.get("finished", False),
            category=category,
            outcome=outcome,
        )

    def items(self, selection: Selection | None = None, **filters: Unpack[Filters]) -> Iterator[LedgerItem]:
        """One entry for each item, in the order of their scans."""
        return (item_of(rows) for rows in self._histories(selection or self.select(**filters)))

    def hand_overs(self, selection: Selection | None = None, **filters: Unpack[Filters]) -> Iterator[Row]:
        """The rows themselves, item by item."""
        return (row for rows in self._histories(selection or self.select(**filters)) for row in rows)

    def arrivals(self, selection: Selection | None = None, **filters: Unpack[Filters]) -> Iterator[Arrival]:
        """The items as they were scanned, the first at second 0. An id that comes again gets `~2`, `~3` and so on."""
        origin_s, used = None, dict[str, int]()
        for rows in self._histories(selection or self.select(**filters)):
            scan = rows[0]
            origin_s = scan.plant_s if origin_s is None else origin_s
            item_id = true_id = item_of(rows).item_id
            while item_id in used:
                used[true_id] += 1
                item_id = f"{true_id[:190]}~{used[true_id]}"
            used[item_id] = 1
            time_s = round(scan.plant_s - origin_s, 3)
            yield Arrival(
                item_id,
                time_s,
                scan.category,
                scan.trailer,
                scan.weight_kg,
                scan.source,
                scan.line,
                scan.further.get("age_h", 0.0),
            )

    def totals(
        self, by: str | Sequence[str] = (), selection: Selection | None = None, **filters: Unpack[Filters]
    ) -> list[Total]:
        """For each combination of the keys in `by`: those keys, `items`, `weight_kg` and `unweighed`."""
        keys, selection = keys_in(by, "--totals"), selection or self.select(**filters)
        with reading(self.path) as reader:
            return totals(reader, keys, selection, premises(reader).zone)

    def loads(
        self, selection: Selection | None = None, *, latest: int | None = None, **filters: Unpack[Filters]
    ) -> list[Load]:
        """By bay and number; with `latest`, only that many of each bay."""
        selection = selection or self.select(**filters)
        with reading(self.path) as reader:
            return list(loads(reader, premises(reader).bays, selection, latest))

    def note(self, trailer: str, load: int) -> str:
        """The load's note, as a page of HTML that needs no other file."""
        selection = self.select(trailer=trailer, load=load)
        if not (found := self.loads(selection)):
            raise InputError("--load", f"there is no load {load} at {quoted(trailer)}", "List the loads with --loads.")
        items = list(self.items(selection))
        with reading(self.path) as reader:
            return note_page(premises(reader), found[0], items, *seal_of_load(reader, trailer, load))

    def verify(self, seal: str | None = None) -> Verdict:
        """Check the hashes, and compare the rows with the journal as far as that reaches."""
        from controller.store.cross_checks import JournalCheck, summary_problems  # it loads the whole site model

        if seal is not None and not re.fullmatch(r"[0-9]{1,18}:[0-9a-f]{64}", seal):
            raise InputError("--seal", f"{quoted(seal)} is not a seal", "Give one that --verify printed, in full.")
        with reading(self.path) as reader:
            verdict = verify(reader, seal)
            if verdict.problems:
                return verdict  # the other checks would name the same rows again
            journal = JournalCheck(reader)
            problems = journal.problems() or list(summary_problems(reader))
            return replace(verdict, problems=problems, rows_in_journal=min(journal.rows, verdict.rows))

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
        query = f"SELECT {COLUMNS} FROM custody WHERE item IN (SELECT item FROM items WHERE {{}}) ORDER BY item, seq"
        with reading(self.path) as reader:
            for condition, values in selection.pages(reader):
                page = (Row(*row) for row in reader.execute(query.format(condition), values))
                yield from (list(rows) for _, rows in groupby(page, attrgetter("item")))


def _utf8(text: str | None) -> str | None:
    """Bytes of a command line that are no UTF-8 match nothing, and SQLite would refuse them."""
    return text and text.encode(errors="replace").decode()
