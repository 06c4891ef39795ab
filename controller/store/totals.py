"""Counts and weights by source, category, outcome, day and month."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Any

from controller.store.periods import Zone, local
from controller.store.reader import Reader
from controller.store.schema import format_of
from controller.store.selection import Selection
from controller.store.summary import UNDATED
from plant.errors import InputError
from plant.files.wording import quoted, suggestion

KEYS = ("source", "category", "outcome", "day", "month")
FIGURES = ("items", "weight_kg", "unweighed")

_DAY_S = 86_400
_QUARTER_S = 900  # in every time zone, a day begins on a quarter of an hour
_SUMS = "count(*) AS items, total(weight_kg) AS weight_kg, count(*) - count(weight_kg) AS unweighed"

Total = dict[str, Any]
_DateOf = Callable[[int | None], str | None]  # the day or month of a quarter of an hour
_Part = tuple[str | None, Sequence[Any]]  # a day or month; then the values of the other keys, and the figures


def keys_in(given: str | Sequence[str], place: str) -> list[str]:
    keys = [key.strip().lower() for key in (given.split(",") if isinstance(given, str) else given)]
    for key in keys:
        if key not in KEYS:
            raise InputError(place, f"there are no totals by {quoted(key)}", suggestion(key, KEYS))
    return list(dict.fromkeys(keys))


def totals(reader: Reader, keys: Sequence[str], selection: Selection, zone: Zone) -> list[Total]:
    """One entry for each combination of the keys' values that has items, in the order of those values."""
    columns = [key for key in keys if key not in ("day", "month")]
    date_chars = 10 if "day" in keys else 7 if "month" in keys else 0

    @lru_cache(maxsize=4096)
    def date_of(quarter: int | None) -> str | None:
        return local(quarter * _QUARTER_S, zone).isoformat()[:date_chars] if date_chars and quarter else None

    has_index = reader.read(format_of) > 1 and not (selection.by_finish or selection.is_narrow)
    sums: dict[tuple[Any, ...], tuple[int, float, int]] = {}
    for date, row in (_day_by_day if has_index else _page_by_page)(reader, columns, selection, date_of):
        group = (date, *row[:-3])
        items, weight_kg, unweighed = sums.get(group, (0, 0.0, 0))
        sums[group] = items + row[-3], weight_kg + row[-2], unweighed + row[-1]

    entries = []
    for (date, *values), (items, weight_kg, unweighed) in sums.items():
        named = dict(zip(columns, values, strict=True), day=date, month=date and date[:7])
        entries.append((*(named[key] for key in keys), items, round(weight_kg, 3), unweighed))
    entries.sort(key=lambda entry: ["\U0010ffff" if value is None else value for value in entry[:-3]])
    names = (*keys, *FIGURES)
    return [dict(zip(names, entry, strict=True)) for entry in entries]


def _day_by_day(reader: Reader, columns: list[str], selection: Selection, date_of: _DateOf) -> Iterator[_Part]:
    condition, values = selection.as_sql()
    query = f"""
        SELECT {"".join(f"{column}, " for column in columns)} sum(items), total(weight_kg), sum(unweighed) FROM (
            SELECT source, category, outcome, {_SUMS} FROM items INDEXED BY items_by_day
            WHERE utc_day = :day AND {condition}
            AND (:day = {UNDATED} OR scanned_unix_s >= :low AND scanned_unix_s < :high)
            GROUP BY source, category, outcome
        ) GROUP BY {", ".join(columns) or "NULL"}"""
    for day in _days_with_items(reader, selection):
        quarters = range(day * _DAY_S // _QUARTER_S, (day + 1) * _DAY_S // _QUARTER_S)
        for date, run in [(None, iter(quarters))] if day == UNDATED else groupby(quarters, date_of):
            span = list(run)
            bounds = {"day": day, "low": span[0] * _QUARTER_S, "high": (span[-1] + 1) * _QUARTER_S}
            yield from ((date, row) for row in reader.execute(query, {**values, **bounds}))


def _days_with_items(reader: Reader, selection: Selection) -> Iterator[int]:
    start, before = (m.seconds if m and m.clock == "unix_s" else None for m in (selection.start, selection.before))
    day = UNDATED - 1 if start is None else int(start // _DAY_S) - 1
    while (day := reader.execute("SELECT min(utc_day) FROM items WHERE utc_day > ?", (day,)).fetchone()[0]) is not None:
        if before is not None and day * _DAY_S >= before:
            return
        yield day


def _page_by_page(reader: Reader, columns: list[str], selection: Selection, date_of: _DateOf) -> Iterator[_Part]:
    is_dated = date_of(1) is not None
    quarter = f"CAST({selection.time_column('unix_s')} / {_QUARTER_S} AS INTEGER)" if is_dated else "NULL"
    groups = ", ".join([quarter, *columns])
    for condition, values in selection.pages(reader):
        rows = reader.execute(f"SELECT {groups}, {_SUMS} FROM items WHERE {condition} GROUP BY {groups}", values)
        yield from ((date_of(row[0]), row[1:]) for row in rows)
