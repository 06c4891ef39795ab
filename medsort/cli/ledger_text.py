"""The custody record as plain text for people."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from controller.store.ledger import LedgerItem, Load, Selection
from controller.store.note import named, spelt_time
from controller.store.periods import Zone
from controller.store.totals import FIGURES
from plant.errors import InputError
from plant.files.wording import counted, printable, quoted

_ROWS_MEASURED = 1000
_OF_LOADS = ("trailer", "load", "items", "weight_kg", "unweighed", "first_s", "last_s", "status")
_OVERVIEW = ("item_id", "category", "outcome", "trailer", "load", "source", "weight_kg", "scanned_s", "dropped_s")


def print_items(items: Iterable[LedgerItem], *, in_full: bool) -> None:
    outcomes: Counter[str] = Counter()

    def overview() -> Iterator[list[object]]:
        for item in items:
            outcomes[item.outcome] += 1
            yield [getattr(item, name) for name in _OVERVIEW]

    if in_full:
        for item in items:
            outcomes[item.outcome] += 1
            given = [(name, value) for name, value in item._asdict().items() if value is not None]
            print_line("".join(f"{name:<13}{_cell(value)}\n" for name, value in given))
    else:
        print_table(_OVERVIEW, overview())
    shares = ", ".join(f"{outcomes[outcome]:,} {outcome}" for outcome in ("delivered", "manual", "open"))
    print_line(f"{counted(outcomes.total(), 'item')}: {shares}")


def print_contents(selection: Selection, items: Sequence[LedgerItem]) -> None:
    if not items:
        problem = f"no such item went into load {selection.load} at {quoted(selection.trailer)}"
        raise InputError("--load", problem, "List the loads with --loads.")
    print_line(f"Contents of load {selection.load} at trailer bay {_cell(selection.trailer)}\n")
    when = "dropped_at" if items[0].dropped_at else "dropped_s"
    columns = ("item_id", "category", "source", "weight_kg", "vehicle", "operator", when)
    # A bag from the manual lane went into the trailer when it was carried onward.
    loaded = (it._replace(dropped_s=it.onward_s, dropped_at=it.onward_at) if it.onward_s else it for it in items)
    in_order = sorted(loaded, key=lambda item: item.dropped_s or 0.0)
    shown = (item._replace(operator=named(item.operator, item.verified)) for item in in_order)
    print_table(columns, ([getattr(item, name) for name in columns] for item in shown))
    print_line("")
    categories = sorted({item.category for item in items})
    totals = [_totals(category, [item for item in items if item.category == category]) for category in categories]
    print_table(("category", "items", "weight_kg", "unweighed"), [*totals, _totals("in all", items)])


def print_loads(loads: Iterable[Load], zone: Zone) -> None:
    def row(load: Load) -> list[object]:
        departure = (
            spelt_time(load.departed_at, load.departed_s, zone),
            named(load.released_by, load.released_by_verified),
        )
        return [*(getattr(load, name) for name in _OF_LOADS), *departure, load.registration]

    print_table((*_OF_LOADS, "departed", "released_by", "registration"), map(row, loads))


def print_totals(keys: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    in_all = [sum(row[column] for row in rows) for column in range(-len(FIGURES), 0)]
    print_table((*keys, *FIGURES), [*rows, ["in all", *[""] * (len(keys) - 1), *in_all]])


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The first rows set the columns' widths, so that a long record starts to print at once."""
    texts = ([_cell(value) for value in row] for row in rows)
    first = [list(header), *islice(texts, _ROWS_MEASURED)]
    widths = [min(40, max(map(len, column))) for column in zip(*first, strict=True)]
    for row in chain(first, texts):
        print_line("  ".join(map(str.ljust, row, widths)).rstrip())


def _totals(label: str, items: Sequence[LedgerItem]) -> tuple[str, int, float, int]:
    weights_kg = [item.weight_kg for item in items if item.weight_kg is not None]
    return label, len(items), sum(weights_kg), len(items) - len(weights_kg)


def _cell(value: object) -> str:
    return "-" if value is None else printable(str(round(value, 3) if isinstance(value, float) else value))


def print_line(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
