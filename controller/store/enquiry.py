"""Answer one question of the records page, as a process of its own: however long the ledger, the plant does not wait.

The question is a JSON object on standard input. The answer goes to standard output; with exit code 2, it is a refusal.
"""

import os
import sys
from dataclasses import astuple, fields
from typing import Any

import orjson

from controller.store.ledger import Ledger, Load
from controller.store.totals import FIGURES, keys_in
from plant.errors import InputError
from plant.files.exports import write_csv

REFUSED = 2


def answer(question: dict[str, Any]) -> None:
    record, what, filters = Ledger(question["ledger"]), question["what"], question["filters"]
    if what == "note":
        sys.stdout.buffer.write(record.note(**filters).encode())
        return
    rows: list[tuple[Any, ...]]
    if what == "totals":
        keys = keys_in(question["by"], "by")
        header, rows = [*keys, *FIGURES], [tuple(total.values()) for total in record.totals(keys, **filters)]
    else:
        header = [field.name for field in fields(Load)]
        rows = [astuple(load) for load in record.loads(latest=question["latest"], **filters)]
    if question["format"] == "csv":
        write_csv(sys.stdout, header, rows)
    else:
        entries = [dict(zip(header, row, strict=True)) for row in rows]
        sys.stdout.buffer.write(orjson.dumps({what: entries, "time_zone": record.site().time_zone}))


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)
    try:
        answer(orjson.loads(sys.stdin.buffer.read()))
    except InputError as error:
        problem = f"{error.place.removeprefix('--')}: {error.problem}. {error.remedy}"
        sys.stdout.buffer.write(problem.encode(errors="replace"))
        sys.exit(REFUSED)
