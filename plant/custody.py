"""What the controller tells the ledger: a hand-over of one item, or a step of a whole trailer load."""

from dataclasses import dataclass
from typing import Literal, TypedDict

Step = Literal["scanned", "chute", "vehicle", "delivered", "manual", "identified", "onward", "merged"]
LoadStep = Literal["closed", "reopened", "departed"]

BELT = "belt"  # the `destination` of an item that goes from the manual lane onto the belt again


class Facts(TypedDict, total=False):
    """What a row may say beyond its columns. A key without a value is left out."""

    # At `scanned`, or at `identified` if they are learnt in the manual lane.
    label: str  # the label's text, as the scanner sent it
    labelled_at: str  # the date on the label, in ISO 8601
    age_h: float  # storage time used before the scan
    consignment: str
    doubt: str  # why a person must say what it is
    continues: str  # for an item that comes back from the manual lane onto the belt: the `item_id` of its earlier rows
    of_scan_s: float | None  # with that, `identified` and `onward`: when those rows' item was scanned, as ids repeat
    # At `onward`.
    destination: str  # also at `closed` and `departed`
    reason: str
    # At `closed` and `departed`.
    registration: str
    carrier: str
    waste_codes: dict[str, str]  # by category, as the site gave them when the load left
    # Wherever an operator is named: whether they signed in under that name with a password of their own.
    verified: bool


@dataclass(slots=True)
class Custody:
    """An item changes hands. Its way over the belt ends with exactly one of `delivered` and `manual`.

    In the manual lane it may be `identified`, and then goes `onward`: into `trailer`, or to another destination.
    One that turns out to be an earlier item, back on the belt with an unreadable label, is `merged` and counts no more.
    """

    item_id: str
    step: Step
    category: str
    line: str
    source: str | None = None
    weight_kg: float | None = None
    station: str | None = None
    vehicle: str | None = None
    trailer: str | None = None  # at `scanned`, the one that the label names, if any
    load: int | None = None  # which load of that trailer bay: one more with every swap
    by: str | None = None  # the operator, for a hand-over by hand
    identified_as: str | None = None  # the true id of an item that was tracked under a stand-in id
    note: str | None = None
    facts: Facts | None = None


@dataclass(slots=True)
class LoadCustody:
    """A load is closed to further items, opened again, or leaves the site."""

    step: LoadStep
    trailer: str
    load: int
    by: str | None = None
    facts: Facts | None = None
