"""Follow a line that runs elsewhere by its events."""

from collections import defaultdict

from pydantic import ValidationError

from devices.names import LOAD_TIMER, machine_name
from devices.world import World
from plant.channel import Inbox
from plant.machine import Command, Event, Publish, Received, Seconds, SetTimer
from plant.messages import DEVICE_EVENT, ControllerStatus, DeviceEvent, Diverted, Loaded, Scanned
from plant.topics import controller_topic, device_topic


class LineFollower:
    """It acknowledges nothing: that is the controller's part."""

    will: Publish | None = None

    def __init__(self, world: World, name: str) -> None:
        site = world.site
        self.name = name
        self._world = world
        self._heartbeat = controller_topic(site.name, "status")
        events = [device_topic(site.name, kind, "+", "event") for kind in ("scanner", "diverter", "arm")]
        self.subscriptions = [self._heartbeat, *events]
        self._handling_s = {station.id: station.handling_s for station in site.stations}
        self._inboxes: defaultdict[str, Inbox] = defaultdict(Inbox)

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
        if not self._inboxes[event.topic].accept(told.boot, told.seq):
            return []
        return [*self._world.start_stream(now), *self._follow(now, event.topic.split("/")[-2], told)]

    def _follow(self, now: Seconds, device: str, told: DeviceEvent) -> list[Command]:
        world = self._world
        if not isinstance(told, Scanned | Diverted | Loaded):
            return []
        item = world.find(told.identified_as or told.item_id if isinstance(told, Diverted) else told.item_id)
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
