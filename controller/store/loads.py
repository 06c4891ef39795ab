"""The trailer loads: what went into each, and how it left."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from controller.store.hash_chain import COLUMNS, Row
from controller.store.items import date_of
from controller.store.reader import Reader
from controller.store.selection import Selection
from plant.custody import Facts
from plant.timestamps import timestamp

_PAGE_LOADS = 100
_OF_A_BAY = ("step = 'delivered'", "step = 'onward'", "item = 0")  # each has an index by bay and load
_IN_PAGE = "trailer = :trailer AND load >= :low AND load < :high"
_CONTENTS = f"""
    SELECT load, count(*), round(total(weight_kg), 3), count(*) - count(weight_kg),
        min(plant_s), max(plant_s), max(unix_s)
    FROM (
        SELECT load, weight_kg, plant_s, unix_s FROM custody WHERE step = 'delivered' AND {_IN_PAGE} UNION ALL
        SELECT load, weight_kg, plant_s, unix_s FROM custody WHERE step = 'onward' AND {_IN_PAGE}
    ) GROUP BY load"""


@dataclass(frozen=True, slots=True)
class Load:
    """What went into one trailer between two swaps. `_s` is the controller's clock and `_at` the date in UTC."""

    trailer: str
    load: int | None
    items: int = 0
    weight_kg: float = 0.0
    unweighed: int = 0
    first_s: float | None = None
    last_s: float | None = None
    status: Literal["filling", "closed", "departed"] = "filling"
    closed_s: float | None = None
    closed_at: str | None = None
    closed_by: str | None = None
    closed_by_verified: bool | None = None
    departed_s: float | None = None
    departed_at: str | None = None
    released_by: str | None = None
    released_by_verified: bool | None = None
    registration: str | None = None
    carrier: str | None = None
    destination: str | None = None


def loads(reader: Reader, bays: Sequence[str], selection: Selection, latest: int | None = None) -> Iterator[Load]:
    """By bay and number. The period applies to a load's departure, or to its last item while it has not left.

    Conditions on items select the whole loads that hold such an item. `latest` keeps that many of each bay.
    """
    holding = _holding(reader, selection)
    for bay in [selection.trailer] if selection.trailer is not None else sorted(bays):
        top, found = last_number(reader, bay), list[Load]()
        high = top + 1 if selection.load is None else selection.load + 1
        floor = selection.load or 0
        while high > floor and len(found) < (latest or top + 2):
            low = max(floor, high - min(latest or _PAGE_LOADS, _PAGE_LOADS))
            page = _page(reader, bay, low, high, top, selection)
            found[:0] = [load for load in page if holding is None or (bay, load.load) in holding]
            high = low
        yield from found[-latest:] if latest else found


def last_number(reader: Reader, bay: str) -> int:
    query = "SELECT coalesce(max(load), 0) FROM custody WHERE {} AND trailer = ?"
    return int(max(reader.execute(query.format(kind), (bay,)).fetchone()[0] for kind in _OF_A_BAY))


def steps_of(reader: Reader, bay: str, low: int, high: int) -> list[Row]:
    query = f"SELECT {COLUMNS} FROM custody WHERE item = 0 AND {_IN_PAGE} ORDER BY load, seq"
    return [Row(*values) for values in reader.execute(query, {"trailer": bay, "low": low, "high": high})]


def _page(reader: Reader, bay: str, low: int, high: int, top: int, selection: Selection) -> Iterator[Load]:
    steps = defaultdict(list)
    for row in steps_of(reader, bay, low, high):
        steps[row.load or 0].append(row)
    contents = {
        values[0]: values[1:] for values in reader.execute(_CONTENTS, {"trailer": bay, "low": low, "high": high})
    }
    for number in sorted(contents.keys() | steps.keys()):
        load, clocks = Load(bay, number), {}
        if number in contents:
            items, weight_kg, unweighed, first_s, last_s, last_unix_s = contents[number]
            load = Load(bay, number, items, weight_kg, unweighed, round(first_s, 3), round(last_s, 3))
            clocks = {"plant_s": last_s, "unix_s": last_unix_s}
        for row in steps[number]:
            load = _after(load, row)
            if row.step == "departed":
                clocks = {"plant_s": row.plant_s, "unix_s": row.unix_s}
        if clocks and _is_in_period(clocks, selection):
            # Version 0.1 recorded no departure: there, only the next load tells of it.
            yield replace(load, status="departed") if number < top else load


def _after(load: Load, row: Row) -> Load:
    facts: Facts = row.further
    load = replace(
        load,
        registration=facts.get("registration", load.registration),
        carrier=facts.get("carrier", load.carrier),
        destination=facts.get("destination", load.destination),
    )
    if row.step == "reopened":
        return replace(load, status="filling", closed_s=None, closed_at=None, closed_by=None, closed_by_verified=None)
    # A load that has left always has a date. That of a virtual run counts from 1970, as its messages do.
    at_s, at, verified = round(row.plant_s, 3), date_of(row) or timestamp(row.plant_s), facts.get("verified", False)
    if row.step == "departed":
        load = replace(load, status="departed", departed_s=at_s, departed_at=at)
        return replace(load, released_by=row.operator, released_by_verified=verified)
    if load.status == "closed":  # this row only corrects the details
        return load
    return replace(
        load, status="closed", closed_s=at_s, closed_at=at, closed_by=row.operator, closed_by_verified=verified
    )


def _is_in_period(clocks: dict[str, float | None], selection: Selection) -> bool:
    for moment, is_start in ((selection.start, True), (selection.before, False)):
        if moment and ((seconds := clocks[moment.clock]) is None or (seconds >= moment.seconds) != is_start):
            return False
    return True


def _holding(reader: Reader, selection: Selection) -> set[tuple[str, int]] | None:
    of_items = replace(selection, start=None, before=None, by_finish=False)
    if replace(of_items, trailer=None, load=None) == Selection():
        return None
    query = "SELECT DISTINCT trailer, load FROM items WHERE {}"
    return {row for where, values in of_items.pages(reader) for row in reader.execute(query.format(where), values)}
