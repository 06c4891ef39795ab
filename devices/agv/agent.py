"""The vehicle as a machine on the broker."""

import math

from devices.agv.chassis import Chassis
from devices.agv.dialect import DIALECTS, error
from devices.agv.factsheet import STATE_INTERVAL_S
from devices.agv.health import Health
from devices.agv.instant import InstantActions
from devices.agv.mission import Mission
from devices.agv.order import OrderReader, Rejected, Waypoint
from devices.agv.quirks import NO_QUIRKS, Quirks
from devices.agv.voice import Voice
from devices.names import LOAD_TIMER, machine_name
from devices.world import TIE_S, World
from devices.world.logbook import Activity
from devices.world.trace import Trace
from plant.machine import (
    Command,
    Connected,
    Event,
    Garbled,
    Payload,
    Received,
    Seconds,
    SetTimer,
    Stopping,
    Timer,
)
from plant.site import Vehicle
from plant.topics import TO_VEHICLE, vehicle_topic


class Agv:
    def __init__(
        self, world: World, vehicle: Vehicle, trace: Trace, epoch_s: float = 0.0, quirks: Quirks = NO_QUIRKS
    ) -> None:
        site = world.site
        self.name, self.vehicle = machine_name("agv", vehicle.name), vehicle
        self._quirks = quirks
        dice = world.dice(self.name)
        self._dialect = DIALECTS[vehicle.emulated_version]
        prefix = site.fleet.prefix(vehicle.emulated_version)
        self.subscriptions = [vehicle_topic(prefix, vehicle.manufacturer, vehicle.serial, name) for name in TO_VEHICLE]
        self.chassis = Chassis(world, vehicle, trace, dice)
        self.health = Health(world, self.chassis, dice, self._forget)
        self._reader = OrderReader(site, self._dialect, site.all_profiles[vehicle.profile])
        self._voice = Voice(site, vehicle, self._dialect, quirks, epoch_s)
        self.will = self._voice.will()
        self._logbook, self._index = trace.logbook, trace.names.index(vehicle.name)
        self._forget(vehicle.start)
        self._reported_s = self._wake_s = -math.inf
        self._passing_error = quirks.passing_error
        for _ in range(quirks.failing_drops):
            dice.arm("failed_drop")
        if quirks.stale_horizon:
            self._remember_a_horizon()

    def handle(self, now: Seconds, event: Event) -> list[Command]:
        """Whatever one event changes goes into one state."""
        commands: list[Command] = []
        mission, drive = self.mission, self.chassis.drive
        report = drive.moving and drive.end_s <= now and mission.advance(now)
        if isinstance(event, Timer):
            if event.name != "wake":
                report |= self._on_timer(now, event.name, commands)
        elif self.health.condition == "well":
            report |= self._on_link(now, event, commands)
        mission = self.mission
        report |= mission.advance(now)
        wake_s = drive.end_s if drive.moving else mission.action_end_s
        if wake_s != self._wake_s and wake_s < math.inf:
            commands.append(SetTimer("wake", wake_s))
        self._wake_s = wake_s
        if report and self.health.condition == "well":
            commands.append(self._voice.state(now, mission, self._instant.listed, self.chassis))
            self._reported_s = now
        self._show(now)
        return commands

    def _on_link(self, now: Seconds, event: Event, commands: list[Command]) -> bool:
        if isinstance(event, Received):
            try:
                if event.topic == self.subscriptions[0]:
                    self._on_order(now, event.payload, commands)
                else:
                    self._on_instant_actions(now, event.payload, commands)
            except Rejected as rejected:
                ids: Payload = {key: event.payload[key] for key in ("orderId", "orderUpdateId") if key in event.payload}
                self.mission.warn(self._dialect.error_types[rejected.problem], rejected.description, ids)
        elif isinstance(event, Garbled):
            self.mission.warn(self._dialect.error_types["malformed"], event.problem, {"topic": event.topic})
        elif isinstance(event, Connected):
            commands += [self._voice.connection(now, "ONLINE"), self._voice.factsheet(now)]
            commands.append(SetTimer("report", now + STATE_INTERVAL_S))
        elif isinstance(event, Stopping):
            commands.append(self._voice.connection(now, "OFFLINE"))
            return False
        return True

    def _on_order(self, now: Seconds, message: Payload, commands: list[Command]) -> None:
        order = self._reader.order(message)
        is_new = order.id != self.mission.order_id
        if not self.mission.accept(now, order) or not is_new:
            return
        self.chassis.body.untold_since_s = None
        if not self._dialect.v3:
            self._instant.clear_ended()
        if self._passing_error:
            self._voice.errors_once.append(error(self._passing_error, self._quirks.error_level, "it is reported once"))
            self._passing_error = ""
        commands += self.health.on_new_order(now)

    def _on_instant_actions(self, now: Seconds, message: Payload, commands: list[Command]) -> None:
        for action in self._reader.instant_actions(message):
            self._instant.run(now, action)
            self.mission.advance(now)
            if action.kind == "factsheetRequest":
                commands.append(self._voice.factsheet(now))

    def _on_timer(self, now: Seconds, name: str, commands: list[Command]) -> bool:
        """Say whether a state is due."""
        if name == "report":
            due = now >= self._reported_s + STATE_INTERVAL_S - TIE_S
            commands.append(SetTimer("report", (now if due else self._reported_s) + STATE_INTERVAL_S))
            return due
        if name == LOAD_TIMER:
            return True
        was_off = self.health.condition == "off"
        commands += self.health.on_timer(now, name)
        return not was_off  # one that has just booted reports once it is connected

    def _forget(self, moved_to: str | None) -> None:
        self.mission: Mission = Mission(
            self.chassis, self._dialect, self._quirks, moved_to or self.mission.last_node_id
        )
        self._instant = InstantActions(self.mission, self.chassis, self._dialect)
        if self.health.condition == "off":
            self._voice.restart_numbering()

    def _remember_a_horizon(self) -> None:
        node_state = {"nodeId": "forgotten", "sequenceId": 2, "released": False}
        edge_state = {"edgeId": "forgotten", "sequenceId": 1, "released": False}
        self.mission.order_id = "forgotten"
        self.mission.ahead = [Waypoint("forgotten", 2, False, 0.0, 0.0, "", 1.0, [], node_state, edge_state)]

    def _show(self, now: Seconds) -> None:
        """Keep up what a bystander sees of it."""
        mission, chassis = self.mission, self.chassis
        if self.health.condition == "well":
            chassis.body.under_way = mission.busy and not chassis.flat
        else:
            chassis.body.under_way = chassis.drive.moving or mission.action_end_s < math.inf
        if self._logbook:
            self._logbook.note(now, self._index, self._activity())

    def _activity(self) -> Activity:
        mission, chassis = self.mission, self.chassis
        if chassis.drive.moving:
            return "carrying" if chassis.body.load else "driving"
        if chassis.body.broken or mission.paused:
            return "broken"
        if chassis.charge.charging:
            return "charging"
        if mission.due:
            return "picking" if mission.due[0].kind == "pick" else "dropping"
        return "waiting" if mission.ahead or chassis.body.load else "idle"
