"""The load note: the page that goes with a trailer's driver."""

import datetime as dt
import html
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from importlib.resources import files
from string import Template

from controller.store.hash_chain import COLUMNS, Row, is_intact, seal_of
from controller.store.items import LedgerItem
from controller.store.loads import Load
from controller.store.periods import Zone
from controller.store.premises import Premises
from controller.store.reader import Reader
from controller.store.selection import IN_LOAD
from plant.errors import InputError
from plant.files.quantities import say_clock
from plant.files.wording import counted, printable

STYLE = (files(__package__) / "note.css").read_text(encoding="utf-8")

_STANDING = {
    "filling": "Not final: this load is still being filled.",
    "closed": "This load is closed. Its departure is not yet recorded.",
}
_NOT_RECORDED = "This load has left. The version that recorded it kept no details of departures."
_NO_DATE = "1970"  # see `Load.departed_at`


def seal_of_load(reader: Reader, trailer: str, load: int) -> tuple[str, dict[str, str]]:
    """The seal, and the waste codes, as of the departure: a reprint shows the same. Until then, the chain's end."""
    query = f"""
        SELECT {COLUMNS}, hash, coalesce((SELECT hash FROM custody WHERE seq = this.seq - 1), zeroblob(32))
        FROM custody AS this WHERE seq IN (
            SELECT seq FROM custody WHERE item IN ({IN_LOAD})
            UNION ALL SELECT seq FROM custody WHERE item = 0 AND trailer = :trailer AND load = :load
        )"""
    departure = None
    for *values, digest, previous in reader.execute(query, {"trailer": trailer, "load": load}):
        row = Row(*values)
        if not (isinstance(previous, bytes) and is_intact(row, previous, digest)):
            problem = f"row {row.seq} of this load does not match its hash, so the load cannot be sealed"
            raise InputError("--note", problem, "Run --verify, and compare the ledger with a backup.")
        if row.step == "departed":
            departure = seal_of(row.seq, digest), row.further.get("waste_codes", {})
    return departure or (seal_of(*reader.execute("SELECT seq, hash FROM head").fetchone()), {})


def note_page(site: Premises, load: Load, items: Sequence[LedgerItem], seal: str, waste_codes: dict[str, str]) -> str:
    codes, zone = site.waste_codes | waste_codes, site.zone
    items = sorted(items, key=lambda item: item.onward_s or item.dropped_s or 0.0)
    standing = _STANDING.get(load.status) or ("" if load.departed_at else _NOT_RECORDED)
    details = {
        "Trailer registration": load.registration,
        "Carrier": load.carrier,
        "Destination": load.destination,
        "Contents": f"{counted(len(items), 'item')}, {_kg(_weight_kg(items))} kg{_without_weight(items)}",
        "Closed": spelt_time(load.closed_at, load.closed_s, zone),
        "Closed by": named(load.closed_by, load.closed_by_verified),
        "Departed": spelt_time(load.departed_at, load.departed_s, zone),
        "Released by": named(load.released_by, load.released_by_verified),
    }
    by_category = ([kind, codes.get(kind), *sums] for kind, sums in _sums_by(items, lambda item: item.category))
    by_source = ([source or "(not given)", *sums] for source, sums in _sums_by(items, lambda item: item.source or ""))
    figures = ["Items", "Weight, kg", "Not weighed"]
    return Template((files(__package__) / "note.html").read_text(encoding="utf-8")).substitute(
        style=STYLE,
        title=_text(f"{site.name} · bay {load.trailer} · load {load.load}"),
        address="<br>".join(map(_text, (site.address or f"Site {site.name}").splitlines())),
        standing=_text(standing),
        details="".join(f"<div><dt>{name}</dt><dd>{_text(value)}</dd></div>" for name, value in details.items()),
        by_category=_table(["Category", "Waste code", *figures], by_category, ["In all", "", *_sums(items)]),
        by_source=_table(["Source", *figures], by_source, ["In all", *_sums(items)]),
        items=_table(
            ["No.", "Item", "Category", "Source", "Loaded", "By", "Weight, kg"],
            (_line_of(number, item, zone) for number, item in enumerate(items, 1)),
        ),
        seal=seal,
    )


def named(operator: str | None, verified: bool | None) -> str | None:
    return operator if verified or not operator else f"{operator} (unverified)"


def spelt_time(at: str | None, plant_s: float | None, zone: Zone) -> str | None:
    if at and not at.startswith(_NO_DATE):
        return f"{dt.datetime.fromisoformat(at).astimezone(zone):%Y-%m-%d %H:%M %Z}"
    return None if plant_s is None else f"{say_clock(plant_s)} plant time"


def _line_of(number: int, item: LedgerItem, zone: Zone) -> list[object]:
    loaded = spelt_time(item.onward_at or item.dropped_at, item.onward_s or item.dropped_s, zone)
    by = ", ".join(filter(None, [item.vehicle, named(item.operator, item.verified)]))
    return [number, item.item_id, item.category, item.source, loaded, by, _kg(item.weight_kg)]


def _sums_by(items: Sequence[LedgerItem], key: Callable[[LedgerItem], str]) -> list[tuple[str, list[str]]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return [(name, _sums(groups[name])) for name in sorted(groups)]


def _sums(items: Sequence[LedgerItem]) -> list[str]:
    return [f"{len(items):,}", _kg(_weight_kg(items)), f"{sum(item.weight_kg is None for item in items):,}"]


def _weight_kg(items: Sequence[LedgerItem]) -> float:
    return sum(item.weight_kg or 0.0 for item in items)


def _without_weight(items: Sequence[LedgerItem]) -> str:
    unweighed = sum(item.weight_kg is None for item in items)
    return f" ({unweighed:,} not weighed)" if unweighed else ""


def _kg(weight_kg: float | None) -> str:
    """To the gram, so that a column adds up. A last zero is dropped."""
    return "" if weight_kg is None else f"{weight_kg:.3f}".removesuffix("0")


def _table(header: Sequence[str], rows: Iterable[Sequence[object]], in_all: Sequence[object] = ()) -> str:
    def line(cells: Sequence[object], tag: str = "td", attributes: str = "") -> str:
        return f"<tr{attributes}>{''.join(f'<{tag}>{_text(cell)}</{tag}>' for cell in cells)}</tr>\n"

    last = line(in_all, attributes=' class="sum"') if in_all else ""
    return f"<thead>{line(header, 'th')}</thead><tbody>\n{''.join(map(line, rows))}{last}</tbody>"


def _text(value: object) -> str:
    """Neither markup nor a character that turns the direction of writing gets through."""
    text = "" if value is None else str(value)
    return html.escape(text if text.isprintable() else printable(" ".join(text.split())))
