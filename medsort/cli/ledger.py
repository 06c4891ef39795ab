"""`medsort ledger`: query, export, verify and back up the custody record."""

import dataclasses
import json
import sys
from collections.abc import Iterable, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Annotated, Any

import typer

from controller.store.consignments import consignment_books
from controller.store.hash_chain import Row
from controller.store.items import date_of
from controller.store.ledger import Ledger, LedgerItem, Load
from controller.store.periods import SPELLINGS
from controller.store.stays import Stay, overdue
from controller.store.totals import FIGURES, KEYS, keys_in
from medsort.cli.consignments import show_books
from medsort.cli.ledger_text import print_contents, print_items, print_loads, print_table, print_totals
from medsort.cli.output import JsonFlag, note, print_json
from plant.errors import InputError
from plant.files.exports import write_csv
from plant.files.wording import counted

DataArgument = Annotated[Path, typer.Argument(metavar="DIR", help="The directory that `--data` was given.")]


def ledger(
    directory: DataArgument,
    item: Annotated[str | None, typer.Option(help="Only the item with this id.")] = None,
    trailer: Annotated[str | None, typer.Option(help="Only items that went into a trailer at this bay.")] = None,
    load: Annotated[
        int | None, typer.Option(min=0, max=2**53, metavar="N", help="With --trailer: what one load holds.")
    ] = None,
    source: Annotated[str | None, typer.Option(help="Only items from this source.")] = None,
    category: Annotated[str | None, typer.Option(help="Only items of this category.")] = None,
    outcome: Annotated[str | None, typer.Option(help="Only items that are `delivered`, `manual` or `open`.")] = None,
    start: Annotated[str | None, typer.Option("--from", help=f"Only items scanned from this {SPELLINGS}.")] = None,
    until: Annotated[
        str | None, typer.Option(help="Only items scanned before this, or up to this day's or month's end.")
    ] = None,
    finished: Annotated[bool, typer.Option("--finished", help="The period is of the last hand-over.")] = False,
    loads: Annotated[bool, typer.Option("--loads", help="List the trailer loads.")] = False,
    totals: Annotated[
        str | None, typer.Option(metavar="KEY[,KEY]", help=f"Count and weigh the items by {', '.join(KEYS)}.")
    ] = None,
    note_file: Annotated[
        Path | None, typer.Option("--note", metavar="FILE.html", help="With --trailer and --load: write its note.")
    ] = None,
    consignments: Annotated[bool, typer.Option("--consignments", help="What was announced, and what came.")] = False,
    consignment: Annotated[str | None, typer.Option(metavar="NAME", help="The same for one consignment.")] = None,
    late: Annotated[bool, typer.Option("--overdue", help="The items that were stored past their limit.")] = False,
    hand_overs: Annotated[bool, typer.Option("--hand-overs", help="One row for each hand-over.")] = False,
    arrivals: Annotated[bool, typer.Option("--arrivals", help="Print the arrivals as a stream that replays.")] = False,
    verify: Annotated[
        bool, typer.Option("--verify", help="Check the hashes and the journal; exit 1 on a change.")
    ] = False,
    seal: Annotated[str | None, typer.Option(help="Verify, also against a seal that was printed earlier.")] = None,
    backup: Annotated[Path | None, typer.Option(help="Copy all stored data into this new directory.")] = None,
    as_json: JsonFlag = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV on standard output.")] = False,
) -> None:
    """Query, export, verify and back up the custody record, also while the controller runs."""
    verify = verify or seal is not None
    whole = {"--verify": verify, "--backup": backup}
    _at_most_one({"--json": as_json, "--csv": as_csv})
    views = {"--loads": loads, "--totals": totals is not None, "--hand-overs": hand_overs, "--arrivals": arrivals}
    views |= {"--overdue": late, "--consignments": consignments or consignment is not None}
    _at_most_one({**whole, **views, "--note": note_file})
    of_items = {"--item": item, "--source": source, "--category": category, "--outcome": outcome}
    for option, value in {**of_items, "--from": start, "--until": until}.items():
        _at_most_one({**whole, "--note": note_file, option: value is not None})
    for option, given in {"--trailer": trailer is not None, "--load": load is not None}.items():
        _at_most_one({**whole, option: given})
    record = Ledger(directory)
    if verify:
        return _verify(record, seal, as_json)
    if backup:
        return _back_up(record, backup, as_json)
    if note_file:
        return _write_note(record, trailer, load, note_file, as_json)
    selection = record.select(
        item=item,
        trailer=trailer,
        load=load,
        source=source,
        category=category,
        outcome=outcome,
        start=start,
        until=until,
        finished=finished,
    )
    if any(end and end.clock == "unix_s" for end in (selection.start, selection.before)) and record.is_undated():
        note("This is the record of a virtual run, which has no dates. Give the period in plant time, such as 2h.")

    def show(key: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        if as_json:
            _stream_json(key, header, rows)
        elif as_csv or arrivals:
            write_csv(sys.stdout, header, rows)
        else:
            print_table(header, rows)

    if totals is not None:
        keys = keys_in(totals, "--totals")
        rows = [list(total.values()) for total in record.totals(keys, selection)]
        if as_json or as_csv:
            show("totals", [*keys, *FIGURES], rows)
        else:
            print_totals(keys, rows)
    elif loads and (as_json or as_csv):
        names = [field.name for field in dataclasses.fields(Load)]
        show("loads", names, map(attrgetter(*names), record.loads(selection)))
    elif loads:
        print_loads(record.loads(selection), record.site().zone)
    elif consignments or consignment is not None:
        show_books(
            consignment_books(record, selection, consignment and consignment.encode(errors="replace").decode()),
            as_json=as_json,
            as_csv=as_csv,
        )
    elif late:
        show("items", Stay._fields, overdue(record, selection))
    elif hand_overs:
        show("hand_overs", [*Row._fields[:-1], "at", "facts"], map(_hand_over, record.hand_overs(selection)))
    elif arrivals:
        header = ["item_id", "time", "category", "trailer", "weight_kg", "source", "line", "age_h"]
        show("items", header, map(dataclasses.astuple, record.arrivals(selection)))
    elif as_json or as_csv:
        show("items", LedgerItem._fields, record.items(selection))
    elif load is not None:
        print_contents(selection, list(record.items(selection)))
    else:
        print_items(record.items(selection), in_full=item is not None)


def _hand_over(row: Row) -> tuple[object, ...]:
    return *row[:-1], date_of(row), row.facts


def _verify(record: Ledger, seal: str | None, as_json: bool) -> None:
    verdict = record.verify(seal)
    if as_json:
        print_json({"intact": not verdict.problems, **dataclasses.asdict(verdict)})
    elif not verdict.problems:
        reach = "All" if verdict.rows_in_journal == verdict.rows else f"The last {verdict.rows_in_journal:,}"
        print(f"The ledger is intact: {counted(verdict.rows, 'row')}.")
        print(f"{reach} of them are within the journal's reach, and agree with it.\nSeal: {verdict.seal}")
    if verdict.problems:
        more = [f"and {len(verdict.problems) - 20:,} more"] if len(verdict.problems) > 20 else []
        note(
            "\n  ".join(
                [f"{record.path}: the ledger was changed. Compare it with a backup.", *verdict.problems[:20], *more]
            )
        )
        raise typer.Exit(1)


def _write_note(record: Ledger, trailer: str | None, load: int | None, file: Path, as_json: bool) -> None:
    if trailer is None or load is None:
        raise InputError("--note", "a note is of one load", "Give --trailer and --load too; --loads lists them.")
    if file.suffix.lower() not in (".html", ".htm"):
        raise InputError(str(file), "a note is a page of HTML", "End the name in .html. A browser prints it to PDF.")
    page = record.note(trailer, load)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(page.encode())
    if as_json:
        print_json({"note": str(file)})
    note(f"Wrote {file}. Open it in a browser to print it.")


def _back_up(record: Ledger, directory: Path, as_json: bool) -> None:
    copy = record.back_up(directory)
    if as_json:
        print_json({"backup": str(copy)})
    note(f"Backed up to {copy} ({copy.stat().st_size / 1e6:,.1f} MB).")


def _stream_json(key: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """One JSON object, written row by row: years of records need not fit in memory."""
    opening = f'{{"{key}": ['
    for row in rows:
        sys.stdout.write(f"{opening or ','}\n{json.dumps(dict(zip(header, row, strict=True)), default=repr)}")
        opening = ""
    print(f"{opening}]}}")


def _at_most_one(options: dict[str, object]) -> None:
    if len(given := [option for option, value in options.items() if value]) > 1:
        raise InputError(" and ".join(given), "these do not go together", "Give one of them.")
