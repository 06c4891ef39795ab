"""The emulated operator answers alarms after a delay: first the physical part, then the operation on the panel."""

from dataclasses import dataclass

from pydantic import ValidationError

from devices.floor import Floor
from devices.line.port import Port
from devices.line.scanner import INDUCT_TIMER
from devices.names import (
    CLEAR_TIMER,
    LIFT_TIMER,
    LOAD_TIMER,
    REPAIR_TIMER,
    SET_DOWN_TIMER,
    TO_BERTH_TIMER,
    TO_NODE_TIMER,
    machine_name,
)
from devices.world import TIE_S, Body, PhysicalItem, World
from devices.world.stalls import LOOK_S, StallWatch
from plant.alarms import Alarm
from plant.machine import Command, Connected, Event, Payload, Received, Seconds, SetTimer, Timer
from plant.messages import AlarmList
from plant.operations import Operation
from plant.topics import PANEL, controller_topic

OPERATOR = "emulated operator"
LOOK_AGAIN_S = 5.0
# Standing alarms are repeated every few seconds. After this long without a list, none can be trusted to stand.
STALE_LIST_S = 20.0

# What was done to a vehicle gets this long to end its alarm, before it is done again.
TAKES_EFFECT_S = 20.0

_PLACE_ALARMS = ("vehicle_misplaced", "vehicle_obstructing")
_VEHICLE_ALARMS = ("vehicle_silent", "vehicle_stalled", "vehicle_error", *_PLACE_ALARMS)


@dataclass(slots=True)
class _Job:
    alarm: Alarm
    due_s: Seconds
    begun: bool = False
    acknowledged: bool = False
    moves: int = 0


class Operator:
    """The emulated person who answers alarms.

    A process with only vehicles has one too, with a `name` of its own, for those vehicles and their loads.
    """

    def __init__(self, world: World, boot: str, patience: float, floor: Floor, name: str = "") -> None:
        site = world.site.name
        self.port = Port(site, "panel", PANEL, boot, patience)
        self.name = name or machine_name("panel", PANEL)
        self._at_the_line = not name
        self._alarm_topic, self._operations_topic = (
            controller_topic(site, "alarms"),
            controller_topic(site, "operations"),
        )
        self._heartbeat_topic = controller_topic(site, "status")
        self.subscriptions = [*self.port.subscriptions, self._alarm_topic, self._operations_topic]
        self.will = self.port.will
        self._world, self._patience, self._floor = world, patience, floor
        self._stall_watch = StallWatch(world)
        self._last_list, self._listed_s = ("", -1), 0.0
        self._answered: dict[str, Seconds] = {}  # for each alarm id, the `raised_s` that got its job
        self._jobs: dict[str, _Job] = {}
        self._answer_s, self._standing = world.faults.operator_s, list[Alarm]()
        self._sees_all = not name and not any(body.foreign for body in world.bodies.values()) and patience == 1
        self._set_aside: set[str] = set()  # vehicles that someone has taken out of service
        self._lifted: set[str] = set()
        self._left_alone_s: dict[str, Seconds] = {}  # by vehicle: until when

    def handle(self, now: Seconds, event: Event) -> list[Command]:
        commands, _ = self.port.handle(now, event)
        if isinstance(event, Received):
            try:
                commands += self._hear(now, event.topic, event.payload)
            except ValidationError:
                return commands
        elif isinstance(event, Timer) and event.name == "work":
            for job in [job for job in self._jobs.values() if job.due_s <= now + TIE_S]:
                job.due_s = now + LOOK_AGAIN_S
                commands += self._work(now, job)
            commands += self._next_timer()
        elif isinstance(event, Timer | Connected) and getattr(event, "name", "look") == "look" and self._sees_all:
            self._look_for_stalls(now)
            commands.append(SetTimer("look", now + LOOK_S))
        return commands

    def come(self, now: Seconds, within_s: Seconds) -> list[SetTimer]:
        """From now on, alarms are answered within this time."""
        self._answer_s = within_s
        for job in self._jobs.values():
            job.due_s = min(job.due_s, now + within_s)
        return [SetTimer("work", now, self.name)]

    def _look_for_stalls(self, now: Seconds) -> None:
        """The auditor hears no messages, so it is shown the alarms here."""
        world, agvs, battery = self._world, self._floor.agvs, self._world.site.fleet.battery
        if not world.inside:
            return
        spare = {
            name
            for name, agv in agvs.items()
            if not (agv.chassis.body.load or agv.chassis.body.broken or agv.chassis.manual or name in self._set_aside)
            and agv.chassis.level_pct(now) >= (battery.resume_pct if battery else 0)
        }
        positions = {name: agv.chassis.drive.pose(now)[:2] for name, agv in agvs.items()}
        is_there = world.presence.unbroken_s(now - LOOK_S) > 0
        self._stall_watch.look(now, positions, spare, self._standing if is_there else None)

    def _hear(self, now: Seconds, topic: str, payload: Payload) -> list[Command]:
        if topic == self._heartbeat_topic:
            self._world.presence.hear(now, payload)
        elif topic == self._alarm_topic:
            return self._read_alarms(now, AlarmList.model_validate(payload))
        elif topic == self._operations_topic:
            return self._follow(now, Operation.model_validate(payload))
        return []

    def _read_alarms(self, now: Seconds, listed: AlarmList) -> list[Command]:
        if listed.boot == self._last_list[0] and listed.seq < self._last_list[1]:
            return []
        self._last_list, self._listed_s = (listed.boot, listed.seq), now
        alarms = [alarm for alarm in listed.alarms if not alarm.ended]
        self._answered = {
            key: s for key, s in self._answered.items() if all(a.id != key or not a.ended for a in listed.alarms)
        }
        standing, self._standing = {alarm.id for alarm in alarms}, alarms
        self._jobs = {key: job for key, job in self._jobs.items() if key in standing or self._is_swapping(job)}
        for alarm in alarms:
            under_way = alarm.id in self._jobs and self._is_swapping(self._jobs[alarm.id])
            if self._answered.get(alarm.id) != alarm.raised_s and self._is_mine(alarm) and not under_way:
                self._jobs[alarm.id] = _Job(alarm, now + self._answer_s)
            self._answered[alarm.id] = alarm.raised_s
        return self._next_timer()

    def _is_mine(self, alarm: Alarm) -> bool:
        world = self._world
        if alarm.kind in _VEHICLE_ALARMS:
            return alarm.subject in world.bodies and not world.bodies[alarm.subject].foreign
        if alarm.kind == "item_stranded":
            return world.find(alarm.subject) is not None
        if alarm.kind == "charger_failed":
            return alarm.subject in world.site.layout.chargers and bool(self._floor.agvs)
        subjects = {"trailer_full": world.bays.keys(), "station_jammed": world.chutes.keys()}
        return self._at_the_line and alarm.subject in subjects.get(alarm.kind, ())

    @staticmethod
    def _is_swapping(job: _Job) -> bool:
        return job.begun and job.alarm.kind == "trailer_full"

    def _next_timer(self) -> list[Command]:
        return [SetTimer("work", min(job.due_s for job in self._jobs.values()))] if self._jobs else []

    def _work(self, now: Seconds, job: _Job) -> list[Command]:
        """A job that is not deleted here is looked at again."""
        kind, subject = job.alarm.kind, job.alarm.subject
        if job.alarm.id not in self._jobs:
            return []
        if now > self._listed_s + STALE_LIST_S * self._patience and not self._is_swapping(job):
            return []
        if kind == "trailer_full":
            return self._swap(now, job)
        if kind == "item_stranded":
            return self._resolve(now, job)
        if kind == "station_jammed":
            del self._jobs[job.alarm.id]
            return [SetTimer(CLEAR_TIMER, now, machine_name("arm", subject))]
        if kind == "charger_failed":
            del self._jobs[job.alarm.id]
            self._world.broken_chargers.discard(subject)
            return self._request(now, Operation(action="acknowledge_alarm", target=job.alarm.id, by=OPERATOR))
        return self._repair(now, job)

    def _swap(self, now: Seconds, job: _Job) -> list[Command]:
        bay = self._world.bays[job.alarm.subject]
        if not job.begun:
            job.begun, job.due_s, bay.swapping = True, now + bay.trailer.swap_s, True
            return []
        del self._jobs[job.alarm.id]
        bay.swap()
        return self._request(now, Operation(action="swap_trailer", target=bay.trailer.id, by=OPERATOR))

    def _resolve(self, now: Seconds, job: _Job) -> list[Command]:
        world, item = self._world, self._world.find(job.alarm.subject)
        if item is None:
            return []
        body = world.bodies[item.vehicle] if item.vehicle else None
        if body.foreign if body else not self._at_the_line:
            return []  # only the process that has the vehicle knows the truth
        if not (item.finished or item.place == "chute" or (body and not body.under_way)):
            return []
        del self._jobs[job.alarm.id]
        place = item.trailer or ""
        operation = Operation(action="resolve_item", target=job.alarm.subject, place=place, by=OPERATOR)
        return [*self._request(now, operation), *self._carry(now, item, place)]

    def _repair(self, now: Seconds, job: _Job) -> list[Command]:
        body = self._world.bodies[job.alarm.subject]
        stranded = self._jobs.get(f"item_stranded:{body.load.tracked_id}") if body.load else None
        if stranded and (commands := self._resolve(now, stranded)):
            return commands
        if not body.broken and body.name not in self._lifted:
            if job.alarm.kind in _PLACE_ALARMS or self._floor.is_lost(body.name):
                return self._put_back(now, job, body)
            if self._floor.is_in_hand(body.name):
                job.begun = True  # whoever has it will hand it back
                return []
        if job.begun and not body.broken and job.alarm.kind == "vehicle_error" and not job.acknowledged:
            job.acknowledged = True
            return self._request(now, Operation(action="acknowledge_alarm", target=job.alarm.id, by=OPERATOR))
        # The job stays while its alarm does, since a vehicle can break anew before the controller has seen it well.
        if self.port.unconfirmed or (job.begun and not body.broken) or body.name in self._lifted:
            return []
        self._begin_all(body, now + self._world.faults.reboot_s + LOOK_AGAIN_S)
        return [SetTimer(REPAIR_TIMER, now, machine_name("agv", body.name))]

    def _put_back(self, now: Seconds, job: _Job, body: Body) -> list[Command]:
        """Onto a free node, or else out of the way. One that is lost is then told where it is."""
        floor, name = self._floor, body.name
        if now < self._left_alone_s.get(name, 0.0):
            return []
        is_lost, node = floor.is_lost(name), floor.node_under(now, name)
        if is_lost and node and not floor.is_in_hand(name):
            self._left_alone_s[name] = now + TAKES_EFFECT_S
            self._begin_all(body, now + LOOK_AGAIN_S)
            return self._request(now, Operation(action="init_position", target=name, place=node.id, by=OPERATOR))
        in_berth = not is_lost and (job.moves > 0 or job.alarm.kind == "vehicle_obstructing")
        job.moves += 1
        if floor.shows_position(name):
            self._left_alone_s[name] = now + floor.reaction_s + TAKES_EFFECT_S
        self._begin_all(body, now + LOOK_AGAIN_S)
        return [SetTimer(TO_BERTH_TIMER if in_berth else TO_NODE_TIMER, now, machine_name("agv", name))]

    def _begin_all(self, body: Body, look_again_s: Seconds) -> None:
        for job in self._jobs.values():
            if job.alarm.kind in _VEHICLE_ALARMS and job.alarm.subject == body.name:
                job.begun, job.acknowledged, job.due_s = True, False, look_again_s

    def _request(self, now: Seconds, operation: Operation) -> list[Command]:
        return self.port.report(now, {"type": "requested", "operation": operation.model_dump()})

    def _follow(self, now: Seconds, operation: Operation) -> list[Command]:
        """Do in the world what a person has told the controller was done."""
        world, action, target = self._world, operation.action, operation.target
        if action in ("vehicle_out", "vehicle_finish", "vehicle_lifted", "vehicle_in"):
            (self._set_aside.discard if action == "vehicle_in" else self._set_aside.add)(target)
        if action == "swap_trailer" and target in world.bays:
            if operation.by != OPERATOR or not self._at_the_line:
                self._jobs.pop(f"trailer_full:{target}", None)
                world.bays[target].swap()
        elif action == "resolve_item" and (item := world.find(target)):
            if not operation.place or operation.place in world.bays:
                return self._carry(now, item, operation.place)
        elif action.startswith(("identify_item", "onward_")):
            item = world.find(target)
            if item and item.place == "manual" and not item.onward:
                return self._at_the_manual_lane(now, item, operation)
        elif target in world.bodies and not world.bodies[target].foreign:
            if action == "vehicle_lifted":
                self._lifted.add(target)
                return [SetTimer(LIFT_TIMER, now, machine_name("agv", target))]
            if action == "vehicle_in" and target in self._lifted:
                self._lifted.remove(target)
                berth = self._floor.loneliest_parking(now, target)
                return [SetTimer(SET_DOWN_TIMER + berth.id, now, machine_name("agv", target))]
        return []

    def _at_the_manual_lane(self, now: Seconds, item: PhysicalItem, operation: Operation) -> list[Command]:
        world = self._world
        if operation.action == "identify_item":
            if all(category.id != item.category for category in world.site.categories):
                item.category = operation.category or item.category  # the stream does not know better
        elif operation.action != "onward_to_belt":
            world.from_manual_lane(item, operation.place or operation.destination)
        else:
            world.back_to_scanner(now, item)
            return [SetTimer(INDUCT_TIMER, now, machine_name("scanner", item.line))] if self._at_the_line else []
        return []

    def _carry(self, now: Seconds, item: PhysicalItem, trailer: str) -> list[Command]:
        body = self._world.bodies[item.vehicle] if item.place == "vehicle" and item.vehicle else None
        self._world.carry(now, item, trailer)
        return [SetTimer(LOAD_TIMER, now, machine_name("agv", body.name))] if body and not body.foreign else []
