"""Loading: the oldest item of a chute goes onto whichever vehicle stands ready at the dock."""

from controller.alarms import Alarms
from controller.context import Context, Impossible
from controller.items import Items
from controller.line.link import LineLink
from controller.line.tracking_ids import items_labelled
from controller.lives import Lives
from controller.state import Item, Loading, StationState
from controller.trailers import Trailers
from controller.vehicle.life_words import Event, Task
from controller.vehicle.state import VehicleState
from plant.messages import Loaded, LoadFailed

RETRY_S = 1.0
UNANSWERED_S = 30.0


class Arms:
    """Asks the arms to load, and books their answers."""

    def __init__(
        self, context: Context, alarms: Alarms, link: LineLink, items: Items, trailers: Trailers, lives: Lives
    ) -> None:
        self._context, self._alarms, self._link, self._items = context, alarms, link, items
        self._trailers, self._lives, self._state = trailers, lives, context.state

    def load(self, station: StationState) -> None:
        """Start the arm, if an item and a vehicle are both there."""
        if station.loading or not station.chute or station.jammed or not station.in_service:
            return
        if self._context.now < station.retry_s or self._state.fleet_paused:
            return
        docked = [vehicle for vehicle in self._context.vehicles if vehicle.action and _awaits_load(vehicle, station)]
        if docked and not self._state.items[station.chute[0]].stranded:
            vehicle = min(docked, key=lambda vehicle: vehicle.moved_s)
            item = self._state.items[station.chute[0]]
            if 0 < vehicle.radio.limits.load_kg < (item.weight_kg or 0):  # its factsheet came after the scan
                self._items.strand(item, f"it is too heavy for vehicle {vehicle.name}")
                return
            if self._trailers.admit_loading(item):
                self._ask(station, item, vehicle.name)
                self._lives.tell(vehicle, Event.ARM_STARTED)

    def on_loaded(self, station: StationState, event: Loaded) -> VehicleState:
        """Returns the vehicle. A report that cannot be true strands the item that the arm was asked for."""
        loading, items = station.loading, self._state.items
        vehicle, item = (
            self._state.vehicles.get(event.vehicle),
            next(iter(items_labelled(self._state, event.item_id, "chute")), None),
        )
        self.forget(station)
        if vehicle is None or not vehicle.life.allows(Event.LOADED) or item is None or item.id not in station.chute:
            if loading and loading.item in station.chute:
                self._items.strand(items[loading.item], f"the arm of {station.id} reported another load in its place")
            raise Impossible(f"item {event.item_id!r} cannot have been put on vehicle {event.vehicle!r}")
        line, index = self._context.line_of[station.id], self._context.station_index[station.id]
        began_s = loading.since_s if loading else self._context.now
        wait_s = began_s - item.scanned_s - line.ride_s(self._context.site.stations[index])
        self._items.to_vehicle(item, vehicle.name, max(0.0, wait_s))
        return vehicle

    def on_failed(self, station: StationState, event: LoadFailed) -> None:
        loading = station.loading
        if event.reason == "jammed":
            station.jammed = True
            self._alarms.sound("station_jammed", station.id, f"The arm of station {station.id} is jammed.")
        if loading is None or loading.attempt != event.attempt:
            return
        self.forget(station)
        station.retry_s = self._context.now + RETRY_S
        if event.reason == "no_item" and loading.item in station.chute:
            self._items.strand(self._state.items[loading.item], f"the arm of {station.id} finds its chute empty")

    def on_cleared(self, station: StationState) -> None:
        station.jammed = False
        self._alarms.clear("station_jammed", station.id)

    def forget(self, station: StationState) -> None:
        if station.loading:
            vehicle, station.loading = self._state.vehicles[station.loading.vehicle], None
            self._lives.tell(vehicle, Event.ARM_STOPPED)

    def tick(self) -> None:
        for station, place in zip(self._state.stations.values(), self._context.site.stations, strict=True):
            loading = station.loading
            if loading is None:
                self.load(station)
                continue
            overdue = self._context.timed_out(loading.since_s + place.handling_s, UNANSWERED_S)
            if overdue and self._link.has_confirmed_all(f"arm/{station.id}") and loading.item in station.chute:
                # An arm that restarts may have loaded the item or not. Asking again could put a second one on top.
                why = f"the arm of {station.id} never said whether it put it on {loading.vehicle}"
                self._items.strand(self._state.items[loading.item], why)

    def _ask(self, station: StationState, item: Item, serial: str) -> None:
        attempt = self._context.new_id() % 2**31
        station.loading = Loading(item.id, serial, attempt, self._context.now)
        self._link.command(
            f"arm/{station.id}", {"type": "load", "item_id": item.tracked_id, "vehicle": serial, "attempt": attempt}
        )


def _awaits_load(vehicle: VehicleState, station: StationState) -> bool:
    life, action, job = vehicle.life, vehicle.action, vehicle.job
    if action is None or job is None or job.station != station.id or life.task is not Task.DOCKED:
        return False
    return life.usable and action.status in ("RUNNING", "FINISHED") and not (vehicle.driving or vehicle.paused)
