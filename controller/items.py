"""The books: which item is where. Every change of hands passes through here and leaves a custody record."""

from controller.alarms import Alarms
from controller.context import Context
from controller.lives import Lives
from controller.manual_lane import ManualLane
from controller.state import Item
from controller.storage import Storage
from controller.vehicle.life_words import Event
from plant.custody import Custody, Facts, Step

# Where an item may go next. `delivered` straight from the belt or a chute is a hand-over by a person.
TRANSITIONS: dict[str, tuple[Step, ...]] = {
    "belt": ("chute", "manual", "delivered"),
    "chute": ("vehicle", "manual", "delivered"),
    "vehicle": ("delivered", "manual"),
}

RECENT = 200  # items behind the running figures


class Items:
    """The only writer of where an item is."""

    def __init__(self, context: Context, alarms: Alarms, lives: Lives, storage: Storage, lane: ManualLane) -> None:
        self._context, self._alarms, self._lives, self._state = context, alarms, lives, context.state
        self._storage, self._lane = storage, lane
        self.is_urgent = storage.is_urgent

    def admit(self, item: Item, note: str | None = None, facts: Facts | None = None) -> None:
        self._storage.set_deadline(item)
        self._state.items[item.id] = item
        self._state.totals.scanned += 1
        self._record(item, "scanned", trailer=item.named_trailer, note=note, facts=facts)

    def to_chute(self, item: Item, station: str) -> None:
        self._leave(item, "chute")
        item.stage, item.station = "chute", station
        place = self._state.stations[station]
        place.unserved_s = place.unserved_s if place.chute else self._context.now
        place.chute.append(item.id)
        if item.category in self._context.category_index:
            self._state.lines[item.line].left_s[item.category] = self._context.now
        self._record(item, "chute")

    def to_vehicle(self, item: Item, vehicle: str, wait_s: float) -> None:
        self._leave(item, "vehicle")
        item.stage, item.vehicle = "vehicle", vehicle
        self._state.vehicles[vehicle].item = item.id
        self._state.vehicles[vehicle].carried += 1
        _remember(self._state.totals.recent_waits_s, wait_s)
        self._record(item, "vehicle")
        self._lives.tell(self._state.vehicles[vehicle], Event.LOADED)

    def to_trailer(self, item: Item, trailer_id: str, by: str | None = None) -> None:
        self._leave(item, "delivered")
        trailer = self._state.trailers[trailer_id]
        trailer.items += 1
        trailer.weight_kg += item.weight_kg or 0.0
        self._storage.on_loaded(trailer, item)
        self._state.totals.delivered += 1
        self._record(item, "delivered", trailer=trailer_id, load=trailer.load, by=by)
        self._close(item)

    def to_manual(self, item: Item, by: str | None = None, identified_as: str | None = None) -> None:
        note = item.stranded or item.manual or None
        self._leave(item, "manual")
        self._state.totals.manual += 1
        if identified_as and not item.unreadable and item.bears(identified_as):
            identified_as = None  # a reader at the lane may repeat every label, whose text need not be the id
        facts = self._lane.recognise(item, identified_as) if identified_as and not item.consignment else None
        self._record(item, "manual", by=by, identified_as=item.known_as or identified_as, note=note, facts=facts)
        self._close(item)
        self._lane.merge(self._lane.enter(item, note or ""), item.true_id)

    def strand(self, item: Item, why: str) -> None:
        item.stranded = why
        self._alarms.sound("item_stranded", item.id, f"Item {item.id} is stranded: {why}.")

    def unstrand(self, item: Item) -> None:
        item.stranded = ""
        self._alarms.clear("item_stranded", item.id)

    def withdraw_divert(self, item: Item) -> None:
        if item.divert and (station := self._state.stations.get(item.divert.diverter)):
            station.promised.remove(item.id)
        item.divert = None

    def give_up_trailer(self, item: Item) -> None:
        if item.trailer:
            self._state.trailers[item.trailer].coming.remove(item.id)
            item.trailer = None

    def _leave(self, item: Item, step: Step) -> None:
        if step not in TRANSITIONS[item.stage]:
            raise ValueError(f"item {item.id!r} cannot go from {item.stage} to {step}")
        self.withdraw_divert(item)
        self.give_up_trailer(item)
        self.unstrand(item)
        if item.stage == "chute" and item.station:
            self._state.stations[item.station].chute.remove(item.id)
            self._state.stations[item.station].unserved_s = self._context.now
        if item.stage == "vehicle" and item.vehicle:
            self._state.vehicles[item.vehicle].item = None
            self._lives.tell(self._state.vehicles[item.vehicle], Event.UNLOADED)

    def _close(self, item: Item) -> None:
        del self._state.items[item.id]
        self._alarms.clear("item_overdue", item.id)
        _remember(self._state.totals.recent_ends_s, self._context.now)

    def _record(
        self,
        item: Item,
        step: Step,
        *,
        trailer: str | None = None,
        load: int | None = None,
        by: str | None = None,
        identified_as: str | None = None,
        note: str | None = None,
        facts: Facts | None = None,
    ) -> None:
        what = item.category, item.line, item.source, item.weight_kg, item.station, item.vehicle
        self._context.commands.append(
            Custody(item.id, step, *what, trailer, load, by, identified_as, note, facts or None)
        )


def _remember(recent: list[float], value: float) -> None:
    recent.append(value)
    del recent[:-RECENT]
