"""One item's hand-overs, folded into one entry."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from controller.store.hash_chain import FINAL_STEPS, Row
from plant.custody import Facts
from plant.timestamps import timestamp


class LedgerItem(NamedTuple):
    """One item, as its rows in the ledger add up.

    `_s` is the controller's clock and `_at` the date in UTC. `dropped` is into the trailer or the manual lane.
    """

    item_id: str
    category: str
    outcome: Literal["delivered", "manual", "open"]
    trailer: str | None
    load: int | None
    source: str | None
    weight_kg: float | None
    line: str
    station: str | None
    vehicle: str | None
    scanned_s: float | None
    chute_s: float | None
    picked_s: float | None
    dropped_s: float | None
    scanned_at: str | None
    chute_at: str | None
    picked_at: str | None
    dropped_at: str | None
    tracked_as: str | None  # the stand-in id of an item whose label could not be read
    operator: str | None
    note: str | None
    verified: bool | None = None  # whether `operator` signed in under that name
    label: str | None = None
    labelled_at: str | None = None
    age_h: float | None = None
    consignment: str | None = None
    onward_s: float | None = None  # when it left the manual lane
    onward_at: str | None = None
    destination: str | None = None
    reason: str | None = None


def item_of(rows: Sequence[Row]) -> LedgerItem:
    # Each column as its latest row gives it.
    latest = Row(*(next((v for v in reversed(column) if v is not None), None) for column in zip(*rows, strict=True)))  # type: ignore[arg-type]
    # An item that came back onto the belt keeps its first scan; the rest is of its last round.
    first_scan = rows[0] if rows[0].step == "scanned" else None
    last_round = rows[max((index for index, row in enumerate(rows) if row.step == "scanned"), default=0) :]
    steps = {("dropped" if row.step in FINAL_STEPS else row.step): row for row in last_round}
    chute, picked, dropped, onward = map(steps.get, ("chute", "vehicle", "dropped", "onward"))
    onward = None if rows[-1].step == "identified" else onward  # it is back in the lane
    delivered = dropped if dropped and dropped.step == "delivered" else None
    loaded = delivered or onward
    facts: Facts = {}
    for row in rows:
        if row.facts:
            facts.update(row.further)
    by_hand = next((row for row in reversed(rows) if row.operator), None)
    item_id = last_round[0].item_id if not any(row.identified_as for row in last_round) else latest.identified_as or ""
    return LedgerItem(
        item_id=item_id,
        category=latest.category,
        outcome="delivered" if delivered else "manual" if dropped else "open",
        trailer=loaded.trailer if loaded else None,
        load=loaded.load if loaded else None,
        source=latest.source,
        weight_kg=latest.weight_kg,
        line=latest.line,
        station=latest.station,
        vehicle=latest.vehicle,
        scanned_s=_second(first_scan),
        chute_s=_second(chute),
        picked_s=_second(picked),
        dropped_s=_second(dropped),
        scanned_at=date_of(first_scan),
        chute_at=date_of(chute),
        picked_at=date_of(picked),
        dropped_at=date_of(dropped),
        tracked_as=rows[0].item_id if rows[0].item_id != item_id else None,
        operator=latest.operator,
        note="; ".join(dict.fromkeys(row.note for row in rows if row.note)) or None,
        verified=by_hand.further.get("verified", False) if by_hand else None,
        label=facts.get("label"),
        labelled_at=facts.get("labelled_at"),
        age_h=facts.get("age_h"),
        consignment=facts.get("consignment") or None,
        onward_s=_second(onward),
        onward_at=date_of(onward),
        destination=onward.further.get("destination") if onward else None,
        reason=onward.further.get("reason") if onward else None,
    )


def date_of(row: Row | None) -> str | None:
    return None if row is None or row.unix_s is None else timestamp(row.unix_s)


def _second(row: Row | None) -> float | None:
    return None if row is None else round(row.plant_s, 3)
