"""What a vehicle holds in memory about its order, and how it works through it (6.6.2, 6.6.3, 6.10.2)."""

import math

from devices.agv.chassis import Chassis
from devices.agv.dialect import Dialect, error
from devices.agv.order import Action, Order, Rejected, Waypoint
from devices.quirks import Quirks
from devices.world import TIE_S
from plant.machine import Payload, Seconds


class Mission:
    """A reboot replaces it with a new one."""

    def __init__(self, chassis: Chassis, dialect: Dialect, quirks: Quirks, last_node_id: str) -> None:
        self.order_id, self.update_id = "", 0
        self.last_node_id, self.last_sequence_id = last_node_id, 0
        self.ahead: list[Waypoint] = []
        self.actions: list[Action] = []
        self.errors: dict[str, Payload] = {}  # by type; they stand until an order is accepted
        self.paused = False
        self.cancels: list[Action] = []  # those that wait for the vehicle to be still
        self.due: list[Action] = []  # the actions of the last node that have not ended
        self.action_end_s: Seconds = math.inf  # of a drop, of docking, of `pick_s`, or of the braking for a cancel
        self.manoeuvring = False  # it reports `driving`, though it stays on the spot
        self._chassis, self._drive, self._dialect, self._quirks = chassis, chassis.drive, dialect, quirks
        self._content: object = None
        self._cancelled = self._docking = False
        self._paused_left_s: Seconds = math.inf
        self._reports_every_node = not quirks.skips_passed_nodes

    @property
    def busy(self) -> bool:
        return bool(self.ahead or self.due or self.cancels)

    def accept(self, now: Seconds, order: Order) -> bool:
        """Take an order or an update, or raise `Rejected` and change nothing. A repeat gives False."""
        if order.id == self.order_id and order.update_id == self.update_id:
            if self._dialect.v3 and order.content != self._content:
                raise Rejected("changed", "it has this orderUpdateId already, with other content")
            return False
        chassis = self._chassis
        if chassis.flat or chassis.manual or "lost_position" in chassis.troubles or not self._drive.on_floor:
            raise Rejected("unavailable", "it needs a person")
        if order.id == self.order_id:
            self._extend(now, order)
        else:
            self._begin(order)
        self.update_id, self._content = order.update_id, order.content
        self.errors.clear()
        return True

    def cancel(self, now: Seconds, action: Action) -> None:
        """Stop at the first node where that is possible, or at once if not rolling. A drop runs to its end."""
        action.become("RUNNING")
        is_first = not self.cancels
        if self._quirks.one_cancel_slot and not is_first:
            self.cancels.clear()
            self._chassis.wedged = self._chassis.body.broken = True
        self.cancels.append(action)
        if is_first:
            self._fail_actions([due for due in self.due if due.kind == "drop" and due.status == "RUNNING"], "cancelled")
        self._drive.settle(now)
        if self._drive.speed_mps > 0:
            del self.ahead[self._drive.first_stop(self.ahead, self._quirks.braking_s) + 1 :]
            self._drive.limit_speeds(self.ahead)
            if self._quirks.braking_s and is_first:
                self.action_end_s, self.manoeuvring = now + self._quirks.braking_s, True
        else:
            self._drive.halt(now)
            self.ahead = []

    def clear(self, now: Seconds) -> None:
        """Stop dead and drop the order, as on entering MANUAL. Its ids stay (3.0, 6.6.7)."""
        self._drive.halt(now)
        self._chassis.stop_charging(now)
        self._fail_actions([], "a person has taken over")
        self._finish_cancel()

    def retry(self, action_id: object, *, skip: bool) -> str | None:
        if not self.due or self.due[0].id != action_id or self.due[0].status != "RETRIABLE":
            return "no action of this id is RETRIABLE"
        if skip:
            self.due.pop(0).become("FAILED")
        else:
            self.due[0].start_again()
        return None

    def end(self, action: Action, failure: str | None) -> None:
        if failure:
            action.become("FAILED", **{self._dialect.action_result: failure})
        else:
            action.become("FINISHED")

    def warn(self, error_type: str, description: str, references: Payload) -> None:
        self.errors[error_type] = error(error_type, "WARNING", description, references)

    def advance(self, now: Seconds) -> bool:
        """Do all that is due by now, and say whether anything changed."""
        drive, chassis, changed = self._drive, self._chassis, False
        while True:
            start_s = now
            if drive.moving:
                if drive.end_s > now + TIE_S:
                    return changed
                arrived = drive.finish()
                if arrived and self.ahead[0].bends:
                    self.ahead[0].bends = self.ahead[0].bends[1:]
                    changed = changed or drive.speed_mps == 0
                elif not arrived or (self.ahead[0].theta is not None and self._turns_first(now)):
                    changed = changed or not drive.moving
                    if drive.moving:
                        continue
                else:
                    self._reach(self.ahead.pop(0))
                    changed = changed or self._reports_every_node or self._is_at_end_of_base(0)
                if drive.speed_mps > 0:
                    start_s = drive.end_s  # a timer that fires late must not slow a rolling vehicle
                chassis.check_battery(drive.end_s)
            held = self.paused or chassis.held or chassis.flat
            while self.due and self._work(now, self.due[0], held):
                changed = True
            if self.cancels and not self.due and (not self.ahead or (held and drive.speed_mps == 0)):
                if self.manoeuvring and self.action_end_s > now + TIE_S:
                    return changed
                self._finish_cancel()
                return True
            if self.due or not self.ahead or not self.ahead[0].released or (held and drive.speed_mps == 0):
                return changed
            if chassis.charge.charging:
                chassis.stop_charging(now)
            (drive.brake if held else drive.go)(start_s, self.ahead[0].next_point)

    def _begin(self, order: Order) -> None:
        first, *rest = order.waypoints
        drive = self._drive
        if self.busy or self._chassis.wedged:
            raise Rejected("busy", f"the order {self.order_id} has not ended")
        if self._chassis.charge.charging and self._quirks.busy_while_charging:
            raise Rejected("busy", "it is charging")
        if first.sequence_id != 0 or (self._dialect.v3 and order.update_id != 0):
            raise Rejected("malformed", "this continues an order that the vehicle does not have")
        if first.map_id != drive.map_id or math.hypot(first.x - drive.x, first.y - drive.y) > order.deviation_m:
            raise Rejected("too_far", f"the vehicle is not at the first node, {first.node_id}")
        self.order_id, self._cancelled = order.id, False
        self.ahead, self.actions = rest, [action for waypoint in order.waypoints for action in waypoint.actions]
        if first.theta is not None and (first.actions or not rest) and drive.off(first.theta) > first.most_askew:
            first.x, first.y = drive.x, drive.y
            self.ahead.insert(0, first)  # it is not reached until the vehicle has turned
        else:
            self._reach(first)
        drive.survey(None, self.ahead)
        drive.limit_speeds(self.ahead)

    def _extend(self, now: Seconds, order: Order) -> None:
        if order.update_id < self.update_id:
            raise Rejected("outdated", f"it has update {self.update_id} already")
        if self._cancelled:
            raise Rejected("after_cancel", "the order was cancelled")
        stitch, *rest = order.waypoints
        kept = [waypoint for waypoint in self.ahead if waypoint.released or self._quirks.joins_at_horizon]
        end = kept[-1] if kept else None
        expected = (end.node_id, end.sequence_id) if end else (self.last_node_id, self.last_sequence_id)
        if (stitch.node_id, stitch.sequence_id) != expected:
            raise Rejected("bad_stitch", f"an update must start at {expected[0]}, with sequenceId {expected[1]}")
        for waypoint in self.ahead[len(kept) :]:
            for action in waypoint.actions:
                self.actions.remove(action)
        for waypoint in rest:
            self.actions += waypoint.actions
        self.ahead = kept + rest
        self._drive.survey(end, rest)
        exit_mps = kept[0].exit_mps if kept else 0.0
        self._drive.limit_speeds(self.ahead)
        if kept and kept[0].exit_mps != exit_mps:
            self._drive.settle(now)

    def _is_at_end_of_base(self, following: int) -> bool:
        return len(self.ahead) <= following or not self.ahead[following].released

    def _turns_first(self, now: Seconds) -> bool:
        """On the node where it stops, it must face `theta` before it has arrived (6.10.2)."""
        drive, node = self._drive, self.ahead[0]
        if node.theta is None or drive.speed_mps or self.cancels or drive.off(node.theta) <= node.most_askew:
            return False
        if not (node.actions or self._is_at_end_of_base(1)):
            return False
        if not (self.paused or self._chassis.held):
            drive.turn(now, node, node.theta)
        return True

    def _reach(self, waypoint: Waypoint) -> None:
        self.last_node_id, self.last_sequence_id = waypoint.node_id, waypoint.sequence_id
        self._drive.reach_node()
        if waypoint.actions:
            self.due = [action for action in waypoint.actions if not action.ended]

    def _work(self, now: Seconds, action: Action, held: bool) -> bool:
        """Take the action one step on, if it can go on."""
        chassis = self._chassis
        if action.status == "WAITING":
            return not held and self._start(now, action)
        if self._docking:
            if self.action_end_s > now + TIE_S:
                return False
            self.action_end_s, self._docking, self.manoeuvring = self._least_pick_end_s(now), False, False
            action.become("RUNNING")
            return True
        if self._quirks.pauses_actions and self._pause_or_resume(now, action):
            return True
        if action.status != "RUNNING":
            return False
        if action.kind == "pick" and self.action_end_s <= now + TIE_S:
            self.action_end_s = math.inf
        if action.kind == "pick" and chassis.body.load and self.action_end_s == math.inf:
            chassis.body.docking = failure = None
        elif action.kind == "drop" and self.action_end_s <= now + TIE_S:
            self.action_end_s, failure = math.inf, chassis.drop(now)
        else:
            return False
        return self._conclude(action, failure)

    def _start(self, now: Seconds, action: Action) -> bool:
        chassis, quirks = self._chassis, self._quirks
        action.become("RUNNING")
        if action.kind == "drop":
            self.action_end_s = now + chassis.drop_s
        elif action.kind == "stopCharging":
            chassis.stop_charging(now)
            return self._conclude(action, None)
        elif action.kind == "startCharging":
            return chassis.charging_hangs() or self._conclude(action, chassis.start_charging(now))
        elif failure := chassis.dock(now):
            return self._conclude(action, failure)
        elif chassis.dock_s:
            self.action_end_s, self._docking = now + chassis.dock_s, True
            self.manoeuvring = bool(quirks.docking_s) or quirks.runs_while_docking
            if not quirks.runs_while_docking:
                action.become("INITIALIZING")
        else:
            self.action_end_s = self._least_pick_end_s(now)
        return True

    def _least_pick_end_s(self, docked_s: Seconds) -> Seconds:
        return docked_s + self._chassis.pick_s if self._chassis.pick_s else math.inf

    def _pause_or_resume(self, now: Seconds, action: Action) -> bool:
        troubles = self._chassis.troubles
        is_stopped = self.paused or "protective_stop" in troubles or "emergency_stop" in troubles
        if action.status == "RUNNING" and is_stopped and not self.cancels:
            self._paused_left_s, self.action_end_s = self.action_end_s - now, math.inf
            action.become("PAUSED")
        elif action.status == "PAUSED" and not is_stopped:
            self.action_end_s = now + self._paused_left_s
            action.become("RUNNING")
        else:
            return False
        return True

    def _conclude(self, action: Action, failure: str | None) -> bool:
        if failure and action.retriable and not self.cancels:
            action.become("RETRIABLE", **{self._dialect.action_result: failure})
        else:
            self.end(self.due.pop(0), failure)
        return True

    def _fail_actions(self, spared: list[Action], why: str) -> None:
        self.due, self._cancelled, self._chassis.body.docking = spared, True, None
        self._docking = self.manoeuvring = False
        if not spared:
            self.action_end_s = math.inf
        for action in self.actions:
            if not action.ended and action not in spared:
                self.end(action, why)

    def _finish_cancel(self) -> None:
        for action in self.cancels:
            self.end(action, None)
        self.ahead, self.cancels = [], []
        self.action_end_s, self.manoeuvring = math.inf, False
