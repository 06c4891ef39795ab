"""`medsort rerun`: feed the journal to the core again and compare decisions."""

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from medsort.cli.ledger import DataArgument
from medsort.cli.output import JsonFlag, note, print_json
from plant.errors import InputError
from plant.files.quantities import parse_duration_s
from plant.files.wording import counted
from plant.version import VERSION

if TYPE_CHECKING:
    from controller.store.replay import Rerun


def rerun(
    directory: DataArgument,
    start: Annotated[str, typer.Option("--from", help="Begin at the last snapshot before this plant time.")] = "0",
    show: Annotated[bool, typer.Option("--show", help="Only print the journal, as JSON Lines.")] = False,
    adopt: Annotated[
        bool, typer.Option("--adopt", help="After a crash and an upgrade: store now what a start would take over.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Feed the journal to the core again, and show the first decision that differs (exit 1)."""
    from_s = parse_duration_s(start, "--from")
    if show and (adopt or as_json):
        raise InputError("--show", "this goes with neither --adopt nor --json", "Give one of them.")
    if show:
        _show(directory, from_s)
        return

    from controller.store import replay

    if adopt:
        changed = replay.adopt(directory)
        if as_json:
            print_json({"decided_otherwise": changed})
        note(f"{counted(changed, 'event')} decided otherwise; what was done then stands. The controller can start.")
        return
    result = replay.rerun(directory, from_s=from_s)
    if as_json:
        same = None if result.other_versions and not result.events else result.difference is None
        print_json({"same": same, **dataclasses.asdict(result)})
    (note if as_json else print)(_report(result))
    if result.difference:
        raise typer.Exit(1)


def _report(result: "Rerun") -> str:
    lines = [
        f"Events {other.first_event:,} to {other.last_event:,} (second {other.from_s:,.1f} to {other.until_s:,.1f})"
        f" were recorded by medsort {other.version}. Only that version can replay them, and this is {VERSION}."
        for other in result.other_versions
    ]
    return "\n".join(lines if lines and not result.events else [*lines, _comparison(result)])


def _comparison(result: "Rerun") -> str:
    origin = "the start" if result.first_event == 1 else f"the snapshot at second {result.from_s:,.1f}"
    replayed = f"{counted(result.events, 'event')} from {origin} to second {result.until_s:,.1f}"
    if result.difference is None:
        return f"Replayed {replayed}: every decision is the same."
    difference = result.difference
    then, now = difference.first_pair
    return "\n".join(
        [
            f"Replayed {replayed}. Event {difference.number} is decided otherwise than by medsort {result.written_by}.",
            f"  event:       {json.dumps(difference.event)}",
            f"  journalled:  {json.dumps(then) if then else 'no further command'}",
            f"  now decided: {json.dumps(now) if now else 'no further command'}",
        ]
    )


def _show(directory: Path, from_s: float) -> None:
    from controller.store.database import reading, stored_file
    from controller.store.stretches import stretches

    with reading(stored_file(directory)) as connection:
        for stretch in stretches(connection, from_s):
            for number, plant_s, event, commands, _ in stretch.entries:
                if plant_s >= from_s:
                    spelt = {"event": json.loads(event), "commands": json.loads(commands)}
                    print_json({"number": number, "plant_s": plant_s, **spelt})
