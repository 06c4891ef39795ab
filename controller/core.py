"""The controller: `handle(now, event) -> list[Command]`. It reads no clock and opens no socket."""

import math

import msgspec
from pydantic import ValidationError

from controller.context import Context, Impossible
from controller.notices import Notices
from controller.operations import Operations
from controller.parts import Parts
from controller.reasons import item_reason
from controller.settings import Settings
from controller.snapshot import lay_routes, restore, save
from controller.storage_remedy import remedy_for
from controller.vda.factsheet import Factsheet
from controller.vda.reading import read
from controller.vda.reports import Connection
from controller.vehicle.life_tables import CHARGE_TASKS
from controller.warming import warm_up
from plant.machine import (
    NEVER_S,
    Announced,
    ClockChanged,
    Command,
    Connected,
    Event,
    Garbled,
    Operated,
    Payload,
    Publish,
    Received,
    Seconds,
    SetTimer,
    Stopping,
    StorageChanged,
    Timer,
)
from plant.messages import Cleared, DeviceEvent, Diverted, Loaded, LoadFailed, Missed, Requested, Scanned
from plant.site import Site
from plant.topics import VISUALIZATION

__all__ = ["Controller", "warm_up"]

TICK_S = 0.5
VEHICLES_A_TURN = 50
SIGHTING_S = 0.25
MOST_SIGHTINGS = 2000
_VISUALIZATION = f"/{VISUALIZATION}"
_MESSAGES = (Received, Garbled)


class Controller:
    """The whole controller as one machine, which starts empty or from a snapshot."""

    name = "controller"

    def __init__(self, site: Site, settings: Settings, snapshot: bytes | None = None) -> None:
        self.site, self.settings = site, settings
        self.state = restore(site, settings, snapshot)
        self._context = Context(site, settings, self.state)
        self.parts = parts = Parts(self._context)
        self._operations = Operations(parts)
        self._turns = math.ceil(len(self.state.vehicles) / VEHICLES_A_TURN) if site.fleet.diameter_m else 1
        lay_routes(parts)
        self.subscriptions = [*parts.line_link.subscriptions, *parts.vehicle_link.subscriptions]
        self.will = Publish(parts.induction.topic, {"online": False}, qos=1)

    def handle(self, now: Seconds, event: Event) -> list[Command]:
        context, parts = self._context, self.parts
        if self.ignores(now, event):
            return []
        context.now, context.commands = now, []
        match event:
            case Received():
                self._on_message(event.topic, event.payload)
            case Timer("dispatch"):
                self.state.dispatch_set = False
                parts.dispatcher.dispatch()
                context.agenda.take_dispatch()  # what it has called off itself waits for the next cause
            case Timer():
                self._on_tick()
            case Connected():
                self._on_connected()
            case Operated(operation):
                self._operations.carry_out(operation)
                parts.induction.beat()
            case Announced():
                context.notices.enter(now, event)
                return []
            case Garbled(topic, problem):
                parts.alarms.refuse_message(topic, problem)
            case StorageChanged(problem):
                self._on_storage(problem)
            case ClockChanged():
                parts.wall_clock.on_changed(event)
            case Stopping():
                return [self.will]
        if context.agenda.take_dispatch() and not self.state.dispatch_set:
            # As an event of its own, so that the answer to this one does not wait for the planner.
            context.commands.append(SetTimer("dispatch", parts.dispatcher.next_due_s()))
            self.state.dispatch_set = True
        while vehicle := context.agenda.take_vehicle():
            parts.orders.drive(vehicle)
        parts.alarms.publish()
        return context.commands

    def ignores(self, now: Seconds, event: Event) -> bool:
        """A `visualization` may come many times a second. Only a few matter, and the journal is spared the rest."""
        if not (isinstance(event, _MESSAGES) and event.topic.endswith(_VISUALIZATION)):
            return False
        sender = self.parts.vehicle_link.senders.get(event.topic)
        if isinstance(event, Garbled) or (sender and sender[0].life.usable):
            return True
        last_s, last = self.state.sightings.get(event.topic, (NEVER_S, None))
        return now < last_s + SIGHTING_S or _seen_at(event.payload) == last

    def use_notices(self, notices: Notices) -> None:
        """Until this is called, it has none and keeps none."""
        self._context.notices = notices

    def snapshot(self) -> bytes:
        return save(self.parts)

    def open_items(self) -> dict[str, str]:
        """Each item under way, with why it waits."""
        return {item.id: item_reason(self.parts, item) for item in self.state.items.values()}

    @property
    def idle(self) -> bool:
        """No item is open, nothing moves or charges, and nothing waits to be confirmed."""
        state = self.state
        if state.items or state.opens_s is None or (self.parts.traffic.table.count > 1).any():
            return False
        if any(device.outbox.queue for device in state.devices.values()):
            return False
        return not any(v.order.unconfirmed or v.life.task in CHARGE_TASKS for v in state.vehicles.values())

    def _on_connected(self) -> None:
        self.parts.line_link.restart_clocks()
        self.parts.conveyor.restart_clocks()
        self.parts.deadlines.restart_clocks()
        self.state.alarms_sent_s = self.state.heartbeat_s = NEVER_S
        self.state.dispatch_set, self.state.ticks = False, 0
        self._on_tick()

    def _on_tick(self) -> None:
        """Every part is looked at once in TICK_S: a large plant in several turns, so that no message waits long."""
        context, parts, turns = self._context, self.parts, self._turns
        turn, self.state.ticks = self.state.ticks % turns, self.state.ticks + 1
        if turn == 0:
            parts.line_link.tick()
            parts.stations.tick()
            parts.arms.tick()
            parts.trailers.watch()
            parts.storage.watch()
            parts.manual_lane.watch()
        parts.conveyor.tick(self.site.lines[turn::turns])
        parts.deadlines.tick(context.vehicles[turn::turns])
        parts.jobs.tick(context.vehicles[turn::turns])
        if turn == turns - 1:
            parts.footprints.tick()
            parts.standstills.tick()
            parts.gridlock.tick()
            parts.chargers.tick()
            parts.dispatcher.tick()
            parts.drift.tick()
            parts.watchdog.tick()
            parts.induction.beat()
        every_s = TICK_S / turns
        context.commands.append(SetTimer("tick", (math.floor(context.now / every_s + 1e-6) + 1) * every_s))

    def _on_storage(self, problem: str) -> None:
        self.state.storage_problem, self.state.heartbeat_s = problem, NEVER_S
        if problem:
            remedy = f"{remedy_for(problem)} Induction resumes by itself."
            self.parts.alarms.sound("storage_failed", "journal", f"The journal cannot be written: {problem}.", remedy)
        else:
            self.parts.alarms.clear("storage_failed", "journal")
        self.parts.induction.beat()

    def _on_message(self, topic: str, payload: Payload) -> None:
        """Whatever is wrong with a message, it changes nothing but the alarms."""
        parts = self.parts
        if topic.endswith(_VISUALIZATION):
            sightings = self.state.sightings
            sightings[topic] = self._context.now, _seen_at(payload)
            if len(sightings) > MOST_SIGHTINGS:
                del sightings[next(iter(sightings))]
        try:
            if topic in parts.vehicle_link.senders:
                self._on_vehicle_message(topic, payload)
            elif topic in parts.line_link.senders:
                key, channel = parts.line_link.senders[topic]
                if event := parts.line_link.receive(key, channel, payload):
                    self._on_device_event(key.partition("/")[2], event)
            else:
                self._on_stranger(topic, payload)
        except ValidationError as error:
            first = error.errors(include_input=False)[0]
            parts.alarms.refuse_message(topic, f"{'.'.join(map(str, first['loc']))}: {first['msg']}")
        except (msgspec.ValidationError, Impossible) as error:
            parts.alarms.refuse_message(topic, str(error))

    def _on_vehicle_message(self, topic: str, payload: Payload) -> None:
        parts = self.parts
        vehicle, prefix, channel = parts.vehicle_link.senders[topic]
        if channel == "state":
            parts.listening.on_state(vehicle, prefix, payload)
        elif channel == VISUALIZATION:
            parts.listening.on_sighting(vehicle, payload)
        elif channel == "connection":
            parts.listening.on_connection(vehicle, prefix, read(payload, Connection))
        else:
            parts.listening.on_factsheet(vehicle, Factsheet.model_validate(payload))

    def _on_device_event(self, device: str, event: DeviceEvent) -> None:
        parts, stations = self.parts, self.state.stations
        match event:
            case Scanned():
                parts.conveyor.on_scanned(self._context.lines[device], event)
            case Diverted():
                parts.conveyor.on_diverted(device, event)
                if device in stations:
                    parts.arms.load(stations[device])
            case Missed():
                parts.conveyor.on_missed(event)
            case Loaded():
                parts.stopwatch.on_loaded(stations[device])
                vehicle = parts.arms.on_loaded(stations[device], event)
                parts.cargo.strand_load(vehicle)
                parts.cargo.after_pick(vehicle)
                parts.arms.load(stations[device])
                parts.conveyor.offer(self._context.line_of[device])
            case LoadFailed():
                parts.arms.on_failed(stations[device], event)
            case Cleared():
                parts.arms.on_cleared(stations[device])
            case Requested():
                parts.line_link.answer(event, self._operations.carry_out(event.operation, done_already=True))

    def _on_stranger(self, topic: str, payload: Payload) -> None:
        if topic.startswith(f"medsort/v1/{self.site.name}/"):
            raise Impossible("the site has no such device")
        *_, manufacturer, serial, channel = ["", "", *topic.split("/")]
        if channel in ("state", VISUALIZATION):
            self.parts.strangers.on_state(manufacturer, serial, payload)
        elif channel == "connection" and read(payload, Connection).state == "ONLINE":
            self.parts.strangers.on_state(manufacturer, serial, {})


def _seen_at(payload: Payload) -> str:
    """To the centimetre, so that a vehicle that stands is the same each time."""
    position = payload.get("agvPosition") or payload.get("mobileRobotPosition")
    parts = [position.get(key) for key in ("x", "y", "mapId")] if isinstance(position, dict) else []
    return str([round(part, 2) if isinstance(part, float) else part for part in parts])[:200]
