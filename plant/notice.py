"""Word of one bag that is on its way to the plant."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Notice:
    """A sender's announcement of one item.

    `category` is a category id of the site, or the text as it was written. `age_h` is as it will be on arrival.
    """

    consignment: str
    item_id: str
    category: str
    source: str | None = None
    weight_kg: float | None = None
    carrier: str | None = None
    trailer: str | None = None
    age_h: float = 0.0
