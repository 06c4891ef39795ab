"""Which trailer may take an item, when one is full, and how its load leaves."""

from collections.abc import Iterator, Sequence

from controller.alarms import Alarms
from controller.context import Context
from controller.reach import Reach
from controller.state import Item, TrailerState
from controller.vehicle.life_words import Task
from plant.custody import Facts, LoadCustody, LoadStep
from plant.operations import Operation

_BOUND_FOR_NO_TRAILER = (Task.LOADING, Task.ENDING_PICK, Task.WAITING_LOADED)


class Trailers:
    """Chooses trailers for items, keeps room in them, and records their loads."""

    def __init__(self, context: Context, alarms: Alarms, reach: Reach) -> None:
        self._reach = reach
        self._context, self._alarms, self._trailers = context, alarms, context.state.trailers
        self._bays = {trailer.id: trailer for trailer in context.site.trailers}
        self._taking = {c.id: [t.id for t in context.site.trailers if c.id in t.takes] for c in context.site.categories}
        # Where lanes are for one load only, a loaded vehicle may have no way to a berth in which to wait for room.
        self._room_first = context.floor.exclusive and context.site.graph.restricted
        driving = context.floor.driving
        self._cost_s = (driving.carry_s + driving.return_s.T).tolist()
        self._queue_s = context.floor.drop_cycle_s.tolist()

    def allowed(self, item: Item) -> list[str]:
        """Those that may take the item when they are empty."""
        weight_kg = item.weight_kg or 0.0
        return [
            trailer
            for trailer in self._taking.get(item.category, ())
            if item.named_trailer in (None, trailer) and weight_kg <= (self._bays[trailer].max_kg or weight_kg)
        ]

    def is_open(self, trailer_id: str) -> bool:
        trailer = self._trailers[trailer_id]
        return not (trailer.full or trailer.closed)

    def has_one_for(self, item: Item) -> bool:
        """Some trailer that may take it is open, and can be reached from its chute or at all."""
        if self._reach.is_whole and item.named_trailer is None and not item.weight_kg:
            return self.takes_category(item.category)
        return any(self._usable_for(item))

    def _usable_for(self, item: Item) -> Iterator[str]:
        station = item.station if item.stage == "chute" else None
        return (trailer for trailer in self.allowed(item) if self.is_usable(trailer, station))

    def takes_category(self, category: str, station: str | None = None) -> bool:
        for trailer in self._taking.get(category, ()):  # noqa: SIM110  (a generator takes thrice as long)
            if self.is_usable(trailer, station):
                return True
        return False

    def is_usable(self, trailer: str, station: str | None = None) -> bool:
        """It is open, and can be reached from the station or at all."""
        reach = self._reach
        return self.is_open(trailer) and (
            reach.is_whole or (reach.joins(station, trailer) if station else reach.has(reach.trailer_node(trailer)))
        )

    def best_first(self, item: Item, station: str, start: int | None = None, *, anyhow: bool = False) -> list[str]:
        """The open trailers for the item that can be reached from `start`, or from the station.

        One that refused a drop of it comes last. With `anyhow`, those that count as cut off are among them.
        """
        cost_s, index = self._cost_s[self._context.station_index[station]], self._context.trailer_index
        reach, start = (
            self._reach,
            self._context.floor.docks[self._context.station_index[station]] if start is None else start,
        )
        return sorted(
            (
                t
                for t in self.allowed(item)
                if self.is_open(t) and (anyhow or reach.is_whole or reach.carries(start, t))
            ),
            key=lambda t: (
                item.failed_drops.count(t),
                cost_s[index[t]] + self._queue_s[index[t]] * len(self._trailers[t].coming),
            ),
        )

    def is_worth_fetching(self, item: Item) -> bool:
        """Vehicles that loaded items for which no trailer is open would be missing elsewhere."""
        return self.has_one_for(item) and (
            any(self._has_places(t, 1) for t in self._usable_for(item)) or self._may_load_without_room()
        )

    def admit_loading(self, item: Item) -> bool:
        """Whether the arm may load it now. If it must be sure of room, what other arms are loading comes first."""
        if self._may_load_without_room():
            return True
        state = self._context.state
        loading = [
            state.items[s.loading.item] for s in state.stations.values() if s.loading and s.loading.item in s.chute
        ]
        loading += [
            state.items[v.item] for v in self._context.vehicles if v.item and v.action and v.action.kind == "pick"
        ]
        return any(
            self._fits(trailer, item, [other for other in loading if trailer in self.allowed(other)])
            for trailer in self._usable_for(item)
        )

    def _may_load_without_room(self) -> bool:
        """Such a vehicle may have to wait for a swap with its load, so half of them are kept for other categories."""
        usable = [vehicle for vehicle in self._context.vehicles if vehicle.life.usable]
        unsure = sum(vehicle.life.task in _BOUND_FOR_NO_TRAILER for vehicle in usable)
        return not self._room_first and unsure < len(usable) // 2

    def has_room(self, item: Item, trailer_id: str) -> bool:
        """Beside the items that are on their way to it. Asking does not make the trailer count as full."""
        most_kg = self._bays[trailer_id].max_kg
        is_light = not most_kg or self._weight_kg_with(trailer_id, item) <= most_kg
        return self.is_open(trailer_id) and self._has_places(trailer_id, 1) and is_light

    def keep_room(self, item: Item, trailer_id: str) -> bool:
        if not self._fits(trailer_id, item):
            return False
        item.trailer = trailer_id
        self._trailers[trailer_id].coming.append(item.id)
        return True

    def _has_places(self, trailer_id: str, count: int) -> bool:
        trailer, most = self._trailers[trailer_id], self._bays[trailer_id].max_items
        return not most or trailer.items + len(trailer.coming) + count <= most

    def _fits(self, trailer_id: str, item: Item, after: Sequence[Item] = ()) -> bool:
        """A trailer that the item alone no longer fits into by weight counts as full."""
        trailer, most_kg = self._trailers[trailer_id], self._bays[trailer_id].max_kg
        if not self._has_places(trailer_id, 1 + len(after)):
            return False
        total_kg = self._weight_kg_with(trailer_id, item)
        if most_kg and total_kg > most_kg:
            trailer.full = True
        return not most_kg or total_kg + sum(other.weight_kg or 0.0 for other in after) <= most_kg

    def _weight_kg_with(self, trailer_id: str, item: Item) -> float:
        trailer, items = self._trailers[trailer_id], self._context.state.items
        coming_kg = sum(items[other].weight_kg or 0.0 for other in trailer.coming)
        return trailer.weight_kg + coming_kg + (item.weight_kg or 0.0)

    def watch(self) -> None:
        """Call for a swap once nothing more is on its way."""
        for trailer in self._trailers.values():
            bay = self._bays[trailer.id]
            if (bay.max_items and trailer.items >= bay.max_items) or (bay.max_kg and trailer.weight_kg >= bay.max_kg):
                trailer.full = True
            if trailer.full and not trailer.coming:
                self._alarms.sound("trailer_full", trailer.id, full_in_words(trailer))

    def close(self, trailer: TrailerState, operation: Operation) -> None:
        """Closing it again corrects its registration, carrier or destination."""
        if (details := _details(operation)) or not trailer.closed:
            self._record("closed", trailer, operation, details)
        trailer.closed = True

    def reopen(self, trailer: TrailerState, operation: Operation) -> None:
        if trailer.closed:
            self._record("reopened", trailer, operation, {})
        trailer.closed = False

    def release(self, trailer: TrailerState, operation: Operation) -> None:
        """The load leaves the site."""
        if not trailer.closed:
            self._record("closed", trailer, operation, {})
        site, takes = self._context.site, self._bays[trailer.id].takes
        codes = {kind.id: kind.waste_code for kind in site.categories if kind.waste_code and kind.id in takes}
        self._record("departed", trailer, operation, {**_details(operation), "waste_codes": codes})
        self.swap(trailer)

    def swap(self, trailer: TrailerState) -> None:
        trailer.load += 1
        trailer.items, trailer.weight_kg, trailer.full, trailer.closed = 0, 0.0, False, False
        trailer.due = None
        for kind in ("trailer_full", "trailer_due", "trailer_overdue"):
            self._alarms.clear(kind, trailer.id)

    def _record(self, step: LoadStep, trailer: TrailerState, operation: Operation, facts: Facts) -> None:
        self._context.commands.append(LoadCustody(step, trailer.id, trailer.load, operation.by, facts))


def _details(operation: Operation) -> Facts:
    details: Facts = {}
    for key in ("registration", "carrier", "destination"):
        if given := getattr(operation, key).strip():
            details[key] = given
    return details


def full_in_words(trailer: TrailerState) -> str:
    return f"Trailer {trailer.id} is full: {trailer.items} items, {trailer.weight_kg:.0f} kg."
