"""Which items are wanted, and how SQL finds them in the table `items`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from controller.store.reader import Reader

PAGE_ROWS = 20_000
OUTCOMES = ("delivered", "manual", "open")

IN_LOAD = """
    SELECT item FROM custody WHERE step = 'delivered' AND trailer = :trailer AND load = :load UNION ALL
    SELECT item FROM custody WHERE step = 'onward' AND trailer = :trailer AND load = :load"""
_WITH_ID = (
    "SELECT item FROM custody WHERE item_id = :item_id UNION SELECT item FROM custody WHERE identified_as = :item_id"
)


@dataclass(frozen=True, slots=True)
class Moment:
    """A time on the controller's clock, or on the calendar."""

    seconds: float
    clock: Literal["plant_s", "unix_s"] = "plant_s"


@dataclass(frozen=True, slots=True)
class Selection:
    """The items that meet every condition that is given."""

    item_id: str | None = None  # its true id, or the stand-in under which it was tracked
    trailer: str | None = None  # it went into a trailer at this bay
    load: int | None = None
    source: str | None = None
    start: Moment | None = None
    before: Moment | None = None
    by_finish: bool = False  # the period is that of the last hand-over, not of the scan
    category: str | None = None
    outcome: str | None = None

    @property
    def is_narrow(self) -> bool:
        """Whether an index of the chain leads straight to the few items that it can mean."""
        return self.item_id is not None or self.load is not None

    def time_column(self, clock: str) -> str:
        return ("finished" if self.by_finish else "scanned") + ("_unix_s" if clock == "unix_s" else "_s")

    def as_sql(self) -> tuple[str, dict[str, object]]:
        """A condition on a row of `items`, and its parameters."""
        conditions, values = ["1"], dict[str, object]()
        for name, relation, moment in (("start", ">=", self.start), ("before", "<", self.before)):
            if moment is not None:
                values[name] = moment.seconds
                conditions.append(f"{self.time_column(moment.clock)} {relation} :{name}")
        for name in ("source", "category", "outcome", "trailer"):
            values[name] = getattr(self, name)
            if values[name] is not None:
                conditions.append(f"{name} = :{name}")
        if self.item_id is not None:
            conditions.append(f"item IN ({_WITH_ID})")
        if self.load is not None:
            conditions.append(f"item IN ({IN_LOAD})")
        return " AND ".join(conditions), {**values, "item_id": self.item_id, "load": self.load}

    def pages(self, reader: Reader) -> Iterator[tuple[str, dict[str, object]]]:
        """The same for the items that there are now, cut into pieces that each take a moment to read."""
        (top,) = reader.execute("SELECT coalesce(max(seq), 0) FROM custody").fetchone()
        condition, values = self.as_sql()
        if self.is_narrow:
            yield condition, values
            return
        for low in range(0, top, PAGE_ROWS):
            bounds = {"low": low, "high": min(low + PAGE_ROWS, top)}
            yield f"item > :low AND item <= :high AND {condition}", {**values, **bounds}
