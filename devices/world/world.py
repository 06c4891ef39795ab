"""Where every item and vehicle physically is. Devices move things only through the methods here."""

import math
from collections import Counter, deque
from collections.abc import Collection, Iterable, Sequence
from itertools import cycle

from devices.faults import NO_FAULTS, Faults
from devices.random_faults import RandomFaults
from devices.script import Script
from devices.world.auditor import Auditor
from devices.world.clock import StreamClock
from devices.world.presence import Presence
from devices.world.things import Bay, Body, PhysicalItem, Place
from plant.arrival import Arrival
from plant.errors import InputError
from plant.labels import Labels, read_label
from plant.machine import Seconds, SetTimer
from plant.scanner_text import trimmed
from plant.site import Site, Vehicle


class World:
    """The physical truth of an emulated plant, against which the controller is audited."""

    def __init__(
        self,
        site: Site,
        arrivals: Iterable[Arrival],
        vehicles: Sequence[Vehicle],
        foreign: Collection[str] = (),
        faults: Faults = NO_FAULTS,
        seed: int = 0,
    ) -> None:
        self.site = site
        self.faults = faults
        self.labels: Labels = "full"
        self.clock = StreamClock()
        self.auditor = Auditor(site)
        self.presence = Presence()
        self.silent_stalls: dict[str, str] = {}  # by item: what `StallWatch` has found
        self.script = Script(site, [vehicle.name for vehicle in vehicles], faults.script)
        self.faults_met: Counter[str] = Counter()
        self.items = _items(site, arrivals)
        self.queues: dict[str, deque[PhysicalItem]] = {line.id: deque() for line in site.lines}
        self.on_belt = {line.id: 0 for line in site.lines}
        self.chutes: dict[str, deque[PhysicalItem]] = {station.id: deque() for station in site.stations}
        self.jammed: set[str] = set()
        self.broken_chargers: set[str] = set()
        self.bays = {trailer.id: Bay(trailer, site.graph.node(trailer.node)) for trailer in site.trailers}
        self.bodies = {vehicle.name: Body(vehicle.name, vehicle.name in foreign) for vehicle in vehicles}
        self.inside = 0  # scanned, and not yet in a trailer or the manual lane
        self.open_items: dict[int, PhysicalItem] = {}  # the same, by identity
        self.finished = 0
        self.last_progress_s: Seconds = 0.0
        self._seed = seed
        self._stand_ins: dict[str, PhysicalItem] = {}
        self._ids_on_labels: dict[str, PhysicalItem] = {}
        for item in self.items.values():
            self.queues[item.line].append(item)

    def random_faults(self, machine: str) -> RandomFaults:
        return RandomFaults(f"{self._seed}/{machine}", self.faults.rates, self.faults_met)

    def find(self, tracked_id: str) -> PhysicalItem | None:
        item = self._stand_ins.get(tracked_id) or self.items.get(tracked_id) or self.items.get(trimmed(tracked_id))
        return item or self._ids_on_labels.get(tracked_id)

    def adopt(self, arrival: Arrival, line: str) -> PhysicalItem:
        """Take in an item that the stream does not list. A finished one with its id stays on the account."""
        if earlier := self.items.pop(arrival.item_id, None):
            self.items[f"{arrival.item_id} ({self.finished}, {len(self.items)})"] = earlier
        item = self.items[arrival.item_id] = PhysicalItem(
            arrival, arrival.category, line, arrival.item_id, listed=False
        )
        self.queues[line].append(item)
        return item

    def start_stream(self, now: Seconds) -> list[SetTimer]:
        if self.clock.started:
            return []
        self.clock.origin_s = self.last_progress_s = now
        return self.script.timers(now, self.clock.plant_s)

    def next_arrival_s(self) -> Seconds:
        """In plant time; infinite before the stream starts and after its last item."""
        heads = (queue[0].arrival.time_s for queue in self.queues.values() if queue)
        return self.clock.plant_s(min(heads, default=math.inf))

    def to_belt(self, now: Seconds, item: PhysicalItem, stand_in: str | None = None) -> None:
        self._move(now, item, "belt")
        item.inducted_s, item.scanned_s = now, self.clock.stream_s(now) if item.scanned_s is None else item.scanned_s
        self.on_belt[item.line] += 1
        if stand_in:
            item.readable, item.tracked_id = False, stand_in
            self._stand_ins[stand_in] = item
        if label := read_label(self.site.label_rules, item.arrival.item_id):
            self._ids_on_labels[label.item_id] = item  # people call it by this

    def to_chute(self, now: Seconds, item: PhysicalItem, station: str) -> None:
        self._move(now, item, "chute")
        item.station, item.chute_s = station, self.clock.stream_s(now)
        self.auditor.enters_chute(item, self.chutes[station])
        self.chutes[station].append(item)

    def to_vehicle(self, now: Seconds, item: PhysicalItem, body: Body, picked_s: Seconds) -> None:
        self._move(now, item, "vehicle")
        item.vehicle, item.picked_s = body.name, self.clock.stream_s(picked_s)
        body.load = item

    def to_trailer(self, now: Seconds, item: PhysicalItem, bay: Bay) -> None:
        self._finish(now, item, "trailer")
        item.trailer, item.trailer_load = bay.trailer.id, bay.load
        bay.items += 1
        bay.weight_kg += item.arrival.weight_kg or 0.0
        self.auditor.enters_trailer(item, bay.trailer)

    def to_manual_lane(self, now: Seconds, item: PhysicalItem) -> None:
        self._finish(now, item, "manual")

    def carry(self, now: Seconds, item: PhysicalItem, trailer: str) -> None:
        """A person takes the item to a trailer, or to the manual lane if `trailer` is empty."""
        if item.finished:
            if (item.trailer or "") != trailer:
                self.auditor.handled_twice(item, f"booked to {trailer or 'the manual lane'}")
            return
        item.by_hand = True
        if trailer:
            self.to_trailer(now, item, self.bays[trailer])
        else:
            self.to_manual_lane(now, item)

    def from_manual_lane(self, item: PhysicalItem, destination: str) -> None:
        """Into a trailer, or out of the plant. Its outcome stays `manual`."""
        bay = self.bays.get(destination)
        item.onward = destination, bay.load if bay else None
        if bay:
            bay.items += 1
            bay.weight_kg += item.arrival.weight_kg or 0.0
            self.auditor.enters_trailer(item, bay.trailer)

    def back_to_scanner(self, now: Seconds, item: PhysicalItem) -> None:
        """From the manual lane, with a new label, before all that wait there."""
        item.place, item.readable, item.tracked_id = "waiting", True, item.arrival.item_id
        item.station = item.vehicle = item.chute_s = item.picked_s = item.dropped_s = None
        self.queues[item.line].appendleft(item)
        self.finished -= 1
        self.last_progress_s = now

    def _finish(self, now: Seconds, item: PhysicalItem, place: Place) -> None:
        self._move(now, item, place)
        item.dropped_s = self.clock.stream_s(now)
        self.inside -= 1
        self.open_items.pop(id(item), None)
        self.finished += 1

    def _move(self, now: Seconds, item: PhysicalItem, place: Place) -> None:
        if item.place == "waiting":
            self.queues[item.line].remove(item)
            self.inside += 1
            self.open_items[id(item)] = item
        elif item.place == "belt":
            self.on_belt[item.line] -= 1
        elif item.place == "chute" and item.station:
            self.chutes[item.station].remove(item)
        elif item.place == "vehicle" and item.vehicle and self.bodies[item.vehicle].load is item:
            self.bodies[item.vehicle].load = None
        item.place = place
        self.last_progress_s = now


def _items(site: Site, arrivals: Iterable[Arrival]) -> dict[str, PhysicalItem]:
    """In time order. Items that name no line are dealt out to the lines in turn."""
    category_of = {alias: category.id for category in site.categories for alias in category.aliases}
    category_of |= {category.id: category.id for category in site.categories}
    lines = [line.id for line in site.lines]
    turns = cycle(lines)
    items: dict[str, PhysicalItem] = {}
    for arrival in sorted(arrivals, key=lambda arrival: arrival.time_s):
        item_id, line = arrival.item_id, arrival.line or next(turns)
        if item_id in items:
            raise InputError(f"item {item_id!r}", "it arrives twice", "Give each item an id of its own.")
        if line not in lines:
            raise InputError(f"item {item_id!r}", f"the site has no line {line!r}", f"Name one of {', '.join(lines)}.")
        items[item_id] = PhysicalItem(arrival, category_of.get(arrival.category, arrival.category), line, item_id)
    return items
