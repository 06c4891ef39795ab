"""How long each item has been stored: from before its scan, by `age_h`, until it left the site."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from controller.store.database import reading
from controller.store.items import LedgerItem
from controller.store.ledger import Ledger, Selection
from controller.store.reader import Reader
from plant.custody import BELT
from plant.site import Site

Departures = dict[tuple[str | None, int | None], float]  # by bay and load


class Stay(NamedTuple):
    """One item with the time for which it has been stored."""

    item_id: str
    category: str
    source: str | None
    trailer: str | None
    load: int | None
    age_h: float
    stored_h: float  # with `age_h`
    limit_h: float
    left: bool


def overdue(ledger: Ledger, selection: Selection | None = None) -> Iterator[Stay]:
    """The items that were stored past their limit, or are so at the journal's last event."""
    with reading(ledger.path) as reader:
        gone, limit_h = departures(ledger), cache(stored_site(reader).storage_limit_h)
        (now,) = reader.execute("SELECT plant_s FROM journal ORDER BY event DESC LIMIT 1").fetchone() or (0.0,)
    for item in ledger.items(selection):
        left = has_left(item, gone)
        end_s = gone.get((item.trailer, item.load), item.onward_s) if left else now
        stored_h = (item.age_h or 0.0) + ((end_s or 0.0) - (item.scanned_s or 0.0)) / 3600
        if stored_h > limit_h(item.category):
            where = item.category, item.source, item.trailer, item.load
            yield Stay(item.item_id, *where, item.age_h or 0.0, round(stored_h, 3), limit_h(item.category), left)


def has_left(item: LedgerItem, gone: Departures) -> bool:
    return (item.trailer, item.load) in gone if item.trailer else item.destination not in (None, BELT)


def departures(ledger: Ledger) -> Departures:
    """Version 0.1 recorded no time for one, so its loads count as gone with their last item."""
    gone = [load for load in ledger.loads() if load.status == "departed"]
    return {(load.trailer, load.load): load.departed_s or load.last_s or 0.0 for load in gone}


def stored_site(reader: Reader) -> Site:
    return Site.model_validate_json(reader.execute("SELECT site FROM setups ORDER BY id DESC LIMIT 1").fetchone()[0])
