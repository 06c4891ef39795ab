"""Judge each hand-over by the site's rules alone, with none of the controller's code."""

import math
from collections.abc import Iterable

from devices.world.things import PhysicalItem
from plant.site import Site, Trailer


class Auditor:
    """Notes what goes wrong with items in the world.

    Each dictionary gives, for the id of an item, the first thing that was wrong with it.
    """

    def __init__(self, site: Site) -> None:
        self.misrouted: dict[str, str] = {}
        self.duplicated: dict[str, str] = {}
        self.loaded_early: dict[str, str] = {}
        self.late_diverts = 0
        self.flat_batteries = 0
        self._categories = {category.id for category in site.categories}
        self._max_load_kg = site.fleet.max_load_kg or math.inf

    def enters_chute(self, item: PhysicalItem, chute: Iterable[PhysicalItem]) -> None:
        if reason := self._belongs_in_manual_lane(item):
            self._misrouted(item, f"went to {item.station}, but {reason}")
        elif other := next((other for other in chute if other.can_be_judged and other.category != item.category), None):
            self._misrouted(item, f"is {item.category}, and shared the chute of {item.station} with {other.category}")

    def enters_trailer(self, item: PhysicalItem, trailer: Trailer) -> None:
        if item.category not in trailer.takes:
            self._misrouted(item, f"is in {trailer.id}, which does not take {item.category or 'an empty category'}")
        elif item.arrival.trailer not in (None, trailer.id):
            self._misrouted(item, f"is in {trailer.id}, but its label names {item.arrival.trailer}")

    def loads_early(self, item: PhysicalItem, vehicle: str, early_s: float) -> None:
        how = f"was lifted onto {vehicle} {early_s:.2f} s before that had docked"
        self.loaded_early.setdefault(item.arrival.item_id, how)

    def handled_twice(self, item: PhysicalItem, how: str) -> None:
        """Matter is never doubled, so a duplicate shows as a second hand-over of an item that is no longer there."""
        self.duplicated.setdefault(item.arrival.item_id, f"was {how} while it was {item.whereabouts}")

    def _belongs_in_manual_lane(self, item: PhysicalItem) -> str | None:
        if not item.readable:
            return "its label was unreadable"
        if item.category not in self._categories:
            return "its category is unknown"
        if (item.arrival.weight_kg or 0.0) > self._max_load_kg:
            return "it is too heavy for a vehicle"
        return None

    def _misrouted(self, item: PhysicalItem, how: str) -> None:
        if item.can_be_judged:
            self.misrouted.setdefault(item.arrival.item_id, how)
