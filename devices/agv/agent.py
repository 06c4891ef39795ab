"""The vehicle as a machine on the broker."""

import math

from devices.agv.chassis import Chassis
from devices.agv.dialect import DIALECTS, error
from devices.agv.health import Health
from devices.agv.instant import InstantActions
from devices.agv.manual_driving import STEP_TIMER, ManualDriving, Surroundings
from devices.agv.mission import Mission
from devices.agv.order import OrderReader, Rejected, Waypoint
from devices.agv.own_map import OwnMap
from devices.agv.reporter import Reporter
from devices.names import LOAD_TIMER, TO_BERTH_TIMER, TO_NODE_TIMER, machine_name
from devices.quirks import NO_QUIRKS, Quirks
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
    """One emulated vehicle, put together from its parts."""

    def __init__(
        self,
        world: World,
        floor: Surroundings,
        vehicle: Vehicle,
        trace: Trace,
        epoch_s: float = 0.0,
        quirks: Quirks = NO_QUIRKS,
    ) -> None:
        site = world.site
        self.name, self.vehicle = machine_name("agv", vehicle.name), vehicle
        self.quirks = quirks
        random_faults = world.random_faults(self.name)
        self._dialect = DIALECTS[quirks.speaks or vehicle.emulated_version]
        prefix, profile = site.fleet.prefix(self._dialect.version), site.all_profiles[vehicle.profile]
        self.subscriptions = [vehicle_topic(prefix, vehicle.manufacturer, vehicle.serial, name) for name in TO_VEHICLE]
        self.chassis = Chassis(world, vehicle, trace, random_faults, quirks)
        self._manual_driving = ManualDriving(
            floor, self.chassis, random_faults, lambda now: self.mission.clear(now), self._on_moved
        )
        self.health = Health(world, self.chassis, random_faults, quirks, self._manual_driving, self._forget)
        self._own_map = OwnMap(site, profile)
        off_bearing = math.tau * random_faults.random() if quirks.stops_off_m else 0.0
        self._reader = OrderReader(site, self._dialect, profile, quirks, self._own_map, off_bearing)
        self._reporter = Reporter(site, vehicle, self._dialect, quirks, self._own_map, epoch_s)
        self._reports_plainly = not (quirks.reports_when_asked or quirks.forgets_ended_actions or quirks.loses_results)
        self._is_asked = False  # for a state, by the clock, the master control or a person
        self.will = self._reporter.will()
        self._logbook, self._index = trace.logbook, trace.names.index(vehicle.name)
        self._starts_blank = quirks.forgets_last_node or quirks.starts_unlocalised
        self._forget("" if self._starts_blank else vehicle.start)
        self._reported_s = self._wake_s = -math.inf
        self._passing_error = quirks.passing_error
        for _ in range(quirks.failing_drops):
            random_faults.arm("failed_drop")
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
            if self._reports_plainly:
                commands.append(self._reporter.state(now, mission, self._instant.listed, self.chassis))
                self._reported_s = now
            else:
                commands += self._report_by_habit(now)
        self._show(now)
        return commands

    def _report_by_habit(self, now: Seconds) -> list[Command]:
        mission, quirks = self.mission, self.quirks
        if quirks.reports_when_asked and not self._is_asked:
            return []
        self._reported_s, self._is_asked = now, False
        state, listed = self._reporter.state(now, mission, self._instant.listed, self.chassis), self._instant.listed
        is_lost = any(a.status == "FINISHED" and a.kind in quirks.loses_results for a in (*mission.actions, *listed))
        if quirks.forgets_ended_actions or quirks.loses_results:
            mission.actions = [action for action in mission.actions if not action.ended]
            self._instant.clear_ended()
        return [] if is_lost else [state]

    def _on_link(self, now: Seconds, event: Event, commands: list[Command]) -> bool:
        if isinstance(event, Received):
            try:
                if event.topic == self.subscriptions[0]:
                    self._on_order(now, event.payload, commands)
                else:
                    self._on_instant_actions(now, event.payload, commands)
            except Rejected as rejected:
                if self.quirks.rejects_in_silence:
                    return False
                ids: Payload = {key: event.payload[key] for key in ("orderId", "orderUpdateId") if key in event.payload}
                self.mission.warn(self._dialect.error_types[rejected.problem], rejected.description, ids)
        elif isinstance(event, Garbled):
            self.mission.warn(self._dialect.error_types["malformed"], event.problem, {"topic": event.topic})
        elif isinstance(event, Connected):
            commands += [self._reporter.connection(now, "ONLINE"), *self._reporter.factsheet(now)]
            commands.append(SetTimer("report", now + self.quirks.state_interval_s))
            self._is_asked = True
        elif isinstance(event, Stopping):
            commands.append(self._reporter.connection(now, "OFFLINE"))
            return False
        return True

    def _on_order(self, now: Seconds, message: Payload, commands: list[Command]) -> None:
        order = self._reader.order(message)
        is_new = order.id != self.mission.order_id
        if not self.mission.accept(now, order):
            return
        if self.health.habits_to_come and self.mission.ahead:
            commands += self.health.on_way_ahead(now)
        if not is_new:
            return
        self.chassis.body.untold_since_s = None
        if not self._dialect.v3:
            self._instant.clear_ended()
        if self._passing_error:
            self._reporter.errors_once.append(
                error(self._passing_error, self.quirks.error_level, "it is reported once")
            )
            self._passing_error = ""
        commands += self.health.on_new_order(now)

    def _on_instant_actions(self, now: Seconds, message: Payload, commands: list[Command]) -> None:
        for action in self._reader.instant_actions(message):
            self._instant.run(now, action)
            self.mission.advance(now)
            if action.kind == "factsheetRequest":
                commands += self._reporter.factsheet(now)
            self._is_asked |= action.kind == "stateRequest"

    def _on_timer(self, now: Seconds, name: str, commands: list[Command]) -> bool:
        """Say whether a state is due."""
        if name == "report":
            interval_s = self.quirks.state_interval_s
            self._is_asked = due = now >= self._reported_s + interval_s - TIE_S
            commands.append(SetTimer("report", (now if due else self._reported_s) + interval_s))
            return due
        if name == LOAD_TIMER:
            return True
        was_off, was_manual = self.health.condition == "off", self.chassis.manual
        if name == STEP_TIMER:
            commands += self._manual_driving.step(now)
        elif name in (TO_NODE_TIMER, TO_BERTH_TIMER):
            commands += self._manual_driving.put_back(now, in_berth=name == TO_BERTH_TIMER)
        else:
            commands += self.health.on_timer(now, name)
        self._is_asked |= was_manual or self.chassis.manual
        return not was_off  # one that has just booted reports once it is connected

    def _forget(self, moved_to: str | None) -> None:
        last_node_id = self.mission.last_node_id if moved_to is None else moved_to
        if self.health.condition == "off":
            self._reporter.restart_numbering()
            last_node_id = "" if self._starts_blank else last_node_id
        self.mission: Mission = Mission(self.chassis, self._dialect, self.quirks, last_node_id)
        self._instant = InstantActions(self.mission, self.chassis, self._dialect, self.quirks, self._own_map)

    def _on_moved(self) -> None:
        """Only 3.0 says that it must then stop naming its last node (6.6.6)."""
        if self._dialect.v3 or self.quirks.no_position:
            self.mission.last_node_id = ""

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
        if chassis.body.broken or chassis.held or chassis.manual or mission.paused:
            return "broken"
        if chassis.charge.charging:
            return "charging"
        if mission.due:
            return "picking" if mission.due[0].kind == "pick" else "dropping"
        return "waiting" if mission.ahead or chassis.body.load else "idle"
