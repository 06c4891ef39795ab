"""The books of each consignment: what was announced, against what the ledger says came and left."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from controller.store.database import reading
from controller.store.items import LedgerItem
from controller.store.ledger import Ledger, Moment, Selection
from controller.store.reader import Reader
from controller.store.stays import Departures, departures, has_left, stored_site
from controller.store.trips import LATE_S
from plant.errors import InputError
from plant.files.wording import folded, quoted, suggestion
from plant.site.label_rules import NoticeRules

_IDENTIFIED_WITHIN_S = 30 * 86_400.0  # a notice is ticked off at most this long after its bag's scan
_PAGE_ROWS = 20_000


class _Notice(NamedTuple):
    consignment: str
    item_id: str
    category: str
    source: str | None
    weight_kg: float | None
    carrier: str | None
    first_s: float
    came_s: float | None
    came_as: str | None


@dataclass(frozen=True, slots=True)
class Difference:
    """A bag that was found to be other than announced."""

    item_id: str
    announced: str | float
    found: str | float


@dataclass(slots=True)
class Consignment:
    """The account of one consignment.

    announced = came + missing, and came = left + inside. An unknown weight counts as 0.
    """

    consignment: str
    source: str | None
    carrier: str | None
    announced: int = 0
    announced_kg: float = 0.0
    came: int = 0
    came_kg: float = 0.0
    left: int = 0
    left_kg: float = 0.0
    inside: int = 0
    inside_kg: float = 0.0
    missing: list[str] = field(default_factory=list)
    announced_late: list[str] = field(default_factory=list)
    weight_differences: list[Difference] = field(default_factory=list)
    category_differences: list[Difference] = field(default_factory=list)
    source_differences: list[Difference] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Books:
    """The account of every consignment, and the items that none announced."""

    consignments: list[Consignment]
    unannounced: list[str]


def consignment_books(ledger: Ledger, selection: Selection | None = None, name: str | None = None) -> Books:
    """A selection limits the unannounced items, and leaves out consignments whose bags all came outside it."""
    with reading(ledger.path) as reader:
        notices, gone, rules = _notices(reader, name), departures(ledger), stored_site(reader).notices
    selection, strangers, items = selection or Selection(), [], {}
    if name is None:
        for item in ledger.items(selection):
            if item.consignment:
                items[item.consignment, item.item_id] = item
            else:
                strangers.append(item)
    if name is not None or selection != Selection():
        if name is None:
            seen = {consignment for consignment, _ in items}
            notices = {key: own for key, own in notices.items() if key in seen or _none_came(own)}
        since = _since(ledger, [notice for own in notices.values() for notice in own])
        items = {(item.consignment or "", item.item_id): item for item in since if item.consignment in notices}
        others = [item for item in since if not item.consignment]
    else:
        others = strangers
    late = _announced_late(notices.values(), others)
    consignments = [_account(own, items, late, gone, rules) for own in notices.values()]
    matched = set(late.values())
    return Books(consignments, [item.item_id for item in strangers if item not in matched])


def _notices(reader: Reader, name: str | None) -> dict[str, list[_Notice]]:
    def pages() -> Iterator[_Notice]:
        query = f"""SELECT rowid, {", ".join(_Notice._fields)} FROM notices
            WHERE rowid > ? AND (?2 IS NULL OR consignment = ?2) ORDER BY rowid LIMIT {_PAGE_ROWS}"""
        after = 0
        while page := reader.execute(query, (after, name)).fetchall():
            yield from (_Notice(*row[1:]) for row in page)
            after = page[-1][0]

    found = defaultdict(list)
    for notice in pages():
        found[notice.consignment].append(notice)
    if name is not None and not found:
        names = [known for (known,) in reader.execute("SELECT DISTINCT consignment FROM notices LIMIT 10000")]
        remedy = suggestion(name, names) if names else "No notices have been sent."
        raise InputError("--consignment", f"there is no consignment {quoted(name)}", remedy)
    return dict(found)


def _none_came(notices: list[_Notice]) -> bool:
    return all(notice.came_s is None for notice in notices)


def _since(ledger: Ledger, notices: list[_Notice]) -> list[LedgerItem]:
    """All items that may belong to these notices."""
    ids = {notice.came_as or notice.item_id for notice in notices}
    start = Moment(min((notice.first_s for notice in notices), default=0.0) - _IDENTIFIED_WITHIN_S)
    return [item for item in ledger.items(Selection(start=start)) if item.item_id in ids] if ids else []


def _announced_late(consignments: Iterable[list[_Notice]], unannounced: list[LedgerItem]) -> dict[_Notice, LedgerItem]:
    """An item that came after a notice of its id, and did not use it, is another trip: that notice had lapsed."""
    by_id = defaultdict(list)
    for item in unannounced:
        by_id[item.item_id].append(item)
    late = {}
    for notice in (notice for notices in consignments for notice in notices if notice.came_s is None):
        came, sent_s = by_id.get(notice.item_id, []), round(notice.first_s, 3)
        if before := [item for item in came if 0 <= sent_s - (item.scanned_s or 0.0) <= LATE_S]:
            late[notice] = before[-1]
            came.remove(before[-1])
    return late


def _account(
    notices: list[_Notice],
    items: dict[tuple[str, str], LedgerItem],
    late: dict[_Notice, LedgerItem],
    gone: Departures,
    rules: NoticeRules,
) -> Consignment:
    def named(key: str) -> str | None:
        return ", ".join(dict.fromkeys(filter(None, (getattr(notice, key) for notice in notices)))) or None

    book = Consignment(notices[0].consignment, named("source"), named("carrier"), len(notices))
    book.announced_kg, came = _weight_kg(notices), []
    for notice in notices:
        item = late.get(notice) or items.get((notice.consignment, notice.came_as or notice.item_id))
        if item is None:
            book.missing.append(notice.item_id)
            continue
        came.append(item)
        book.announced_late += [notice.item_id] * (notice in late)
        if notice.weight_kg is not None and item.weight_kg is not None:
            tolerance_kg = max(rules.tolerance_kg, notice.weight_kg * rules.tolerance_pct / 100)
            if round(abs(item.weight_kg - notice.weight_kg) - tolerance_kg, 6) > 0:
                book.weight_differences.append(Difference(notice.item_id, notice.weight_kg, item.weight_kg))
        for differences, said, found in (
            (book.category_differences, notice.category, item.category),
            (book.source_differences, notice.source, item.source),
        ):
            if said and found and folded(said) != folded(found):
                differences.append(Difference(notice.item_id, said, found))
    left = [item for item in came if has_left(item, gone)]
    inside = [item for item in came if not has_left(item, gone)]
    book.came, book.left, book.inside = map(len, (came, left, inside))
    book.came_kg, book.left_kg, book.inside_kg = map(_weight_kg, (came, left, inside))
    return book


def _weight_kg(bags: Iterable[LedgerItem | _Notice]) -> float:
    return round(sum((bag.weight_kg or 0.0 for bag in bags), 0.0), 3)
