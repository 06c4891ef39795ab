"""`medsort ledger`: query, export, verify and back up the custody record."""

import dataclasses
import datetime
import json
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from controller.store.chain import Row
from controller.store.items import date_of
from controller.store.ledger import Item, Ledger, Load, Moment, Selection
from medsort.cli.ledger_text import print_items, print_manifest, print_table
from medsort.cli.output import JsonFlag, note, print_json
from plant.errors import InputError
from plant.files.exports import write_csv
from plant.files.quantities import duration_s
from plant.files.wording import counted, quoted

DataArgument = Annotated[Path, typer.Argument(metavar="DIR", help="The directory that `--data` was given.")]

_PERIOD = "plant time (90, 2h) or a date and time (2026-03-14, '2026-03-14 08:30', with Z or +01:00 unless local)"


def ledger(
    directory: DataArgument,
    item: Annotated[str | None, typer.Option(help="Only the item with this id.")] = None,
    trailer: Annotated[str | None, typer.Option(help="Only items delivered at this trailer bay.")] = None,
    load: Annotated[int | None, typer.Option(min=0, max=2**53, help="With --trailer: one load's manifest.")] = None,
    source: Annotated[str | None, typer.Option(help="Only items from this source.")] = None,
    start: Annotated[str | None, typer.Option("--from", help=f"Only items scanned from this {_PERIOD}.")] = None,
    until: Annotated[str | None, typer.Option(help="Only items scanned before this, or up to this day's end.")] = None,
    finished: Annotated[bool, typer.Option("--finished", help="The period is of the last hand-over.")] = False,
    loads: Annotated[bool, typer.Option("--loads", help="List the trailer loads.")] = False,
    hand_overs: Annotated[bool, typer.Option("--hand-overs", help="One row for each hand-over.")] = False,
    arrivals: Annotated[bool, typer.Option("--arrivals", help="Print the arrivals as a stream that replays.")] = False,
    verify: Annotated[bool, typer.Option("--verify", help="Check the hash chain; exit 1 if it is broken.")] = False,
    seal: Annotated[str | None, typer.Option(help="Verify, also against a seal that was printed earlier.")] = None,
    backup: Annotated[Path | None, typer.Option(help="Copy all stored data into this new directory.")] = None,
    as_json: JsonFlag = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV on standard output.")] = False,
) -> None:
    """Query, export, verify and back up the custody record, also while the controller runs."""
    verify = verify or seal is not None
    whole = {"--verify": verify, "--backup": backup, "--loads": loads}
    _at_most_one({"--json": as_json, "--csv": as_csv})
    _at_most_one({**whole, "--hand-overs": hand_overs, "--arrivals": arrivals})
    for option, value in {
        "--item": item,
        "--source": source,
        "--from": start,
        "--until": until,
        "--load": load,
    }.items():
        _at_most_one({**whole, option: value is not None})
    _at_most_one({"--verify": verify, "--backup": backup, "--trailer": trailer})
    if load is not None and trailer is None:
        raise InputError("--load", "loads are numbered for each trailer bay", "Give --trailer too.")
    period = _moment("--from", start), _moment("--until", until)
    selection = Selection(_utf8(item), _utf8(trailer), load, _utf8(source), *period, finished)
    record = Ledger(directory)

    def show(key: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        if as_json:
            _stream_json(key, header, rows)
        elif as_csv or arrivals:
            write_csv(sys.stdout, header, rows)
        else:
            print_table(header, rows)

    if verify:
        _verify(record, seal, as_json)
    elif backup:
        _back_up(record, backup, as_json)
    elif loads:
        show("loads", [f.name for f in dataclasses.fields(Load)], map(dataclasses.astuple, record.loads(trailer)))
    elif hand_overs:
        show("hand_overs", [*Row._fields[:-1], "at", "facts"], map(_hand_over, record.hand_overs(selection)))
    elif arrivals:
        header = ["item_id", "time", "category", "trailer", "weight_kg", "source", "line"]
        show("items", header, (dataclasses.astuple(arrival)[: len(header)] for arrival in record.arrivals(selection)))
    elif as_json or as_csv:
        show("items", Item._fields, record.items(selection))
    elif load is not None:
        print_manifest(selection, list(record.items(selection)))
    else:
        print_items(record.items(selection), in_full=item is not None)


def _hand_over(row: Row) -> tuple[object, ...]:
    return *row[:-1], date_of(row), row.facts


def _verify(record: Ledger, seal: str | None, as_json: bool) -> None:
    verdict = record.verify(seal)
    if as_json:
        print_json({"intact": not verdict.problems, **dataclasses.asdict(verdict)})
    elif not verdict.problems:
        print(f"The ledger is intact: {counted(verdict.rows, 'row')}.\nSeal: {verdict.seal}")
    if verdict.problems:
        more = [f"and {len(verdict.problems) - 20:,} more"] if len(verdict.problems) > 20 else []
        note(
            "\n  ".join(
                [f"{record.path}: the ledger was changed. Compare it with a backup.", *verdict.problems[:20], *more]
            )
        )
        raise typer.Exit(1)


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


def _utf8(text: str | None) -> str | None:
    """Bytes of a command line that are no UTF-8 match nothing, and SQLite would refuse them."""
    return text and text.encode(errors="replace").decode()


def _moment(option: str, text: str | None) -> Moment | None:
    if text is None:
        return None
    if (plant_s := duration_s(text)) is not None:
        return Moment(plant_s)
    try:
        moment = datetime.datetime.fromisoformat(text.strip())
        if option == "--until" and re.fullmatch(r"\d{4}-\d\d-\d\d", text.strip()):
            moment += datetime.timedelta(days=1)
        return Moment(moment.timestamp(), "unix_s")
    except (ValueError, OverflowError):
        raise InputError(option, f"{quoted(text)} is not a time", f"Write {_PERIOD}.") from None
