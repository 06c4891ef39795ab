"""Follow a line that runs elsewhere by its events."""

from collections import defaultdict
from dataclasses import replace

from pydantic import ValidationError

from devices.names import LOAD_TIMER, machine_name
from devices.world import PhysicalItem, World
from plant.arrival import Arrival
from plant.channel import EventInbox
from plant.files.wording import folded
from plant.machine import Command, Event, Publish, Received, Seconds, SetTimer
from plant.messages import DEVICE_EVENT, ControllerStatus, DeviceEvent, Diverted, Loaded, Scanned
from plant.scanner_text import trimmed
from plant.topics import controller_topic, device_topic


class LineFollower:
    """Keeps the world in step with a line that runs elsewhere.

    It acknowledges nothing: that is the controller's part. Items that the stream does not list are adopted.
    """

    will: Publish | None = None

    def __init__(self, world: World, name: str) -> None:
        site = world.site
        self.name = name
        self._world = world
        self._heartbeat = controller_topic(site.name, "status")
        events = [device_topic(site.name, kind, "+", "event") for kind in ("scanner", "diverter", "arm")]
        self.subscriptions = [self._heartbeat, *events]
        self._handling_s = {station.id: station.handling_s for station in site.stations}
        self._inboxes: defaultdict[str, EventInbox] = defaultdict(EventInbox)
        self._category_named = {folded(name): each.id for each in site.categories for name in (each.id, *each.aliases)}
        self._line_of = {
            device: line
            for line in site.lines
            for device in (line.id, line.manual_diverter, *(station.id for station in line.stations))
        }

    def handle(self, now: Seconds, event: Event) -> list[Command]:
        if not isinstance(event, Received):
            return []
        try:
            if event.topic == self._heartbeat:
                inducts = ControllerStatus.model_validate(event.payload).induct
                return [*self._world.start_stream(now)] if inducts else []
            told = DEVICE_EVENT.validate_python(event.payload)
        except ValidationError:
            return []
        inbox = self._inboxes[event.topic]
        if inbox.novelty(now, told) != "new":
            return []
        inbox.store(now, told)
        return [*self._world.start_stream(now), *self._follow(now, event.topic.split("/")[-2], told)]

    def _follow(self, now: Seconds, device: str, told: DeviceEvent) -> list[Command]:
        world = self._world
        if not isinstance(told, Scanned | Diverted | Loaded):
            return []
        label = told.identified_as or told.item_id if isinstance(told, Diverted) else told.item_id
        item = world.find(label)
        if item is None or (item.finished and not item.listed):
            item = self._adopt(now, device, trimmed(label), told)
        if item is None or item.finished:
            return []
        # Each device's events come in order, but those of different devices need not.
        if item.place == "waiting":
            world.to_belt(now, item)
        if isinstance(told, Diverted) and item.place == "belt":
            if device in world.chutes:
                world.to_chute(now, item, device)
            else:
                world.to_manual_lane(now, item)
        elif isinstance(told, Loaded) and device in world.chutes and (body := world.bodies.get(told.vehicle)):
            item.station = device
            world.to_vehicle(now, item, body, now - self._handling_s[device])
            return [] if body.foreign else [SetTimer(LOAD_TIMER, now, machine_name("agv", body.name))]
        return []

    def _adopt(self, now: Seconds, device: str, item_id: str, told: Scanned | Diverted | Loaded) -> PhysicalItem | None:
        """An unreadable item waits until it leaves the belt, where it may turn out to be one of the stream."""
        line = self._line_of.get(device)
        if line is None or (isinstance(told, Scanned) and not (told.readable and line.id_on(item_id))):
            return None
        arrival = Arrival(item_id, self._world.clock.stream_s(now), "")
        if isinstance(told, Scanned):
            category = self._category_named.get(folded(told.category), "") if folded(told.category) else ""
            arrival = replace(
                arrival, category=category, trailer=told.trailer, weight_kg=told.weight_kg, source=told.source
            )
        return self._world.adopt(arrival, line.id)
