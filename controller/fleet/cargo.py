"""What a pick or drop came to, and what the books say a vehicle carries."""

from controller.alarms import Alarms
from controller.context import Context
from controller.fleet.jobs import Jobs
from controller.fleet.link import VehicleLink
from controller.fleet.traffic import Traffic
from controller.fleet.vehicle_alarms import HOW_LOST
from controller.items import Items
from controller.line.arms import Arms
from controller.lives import Lives
from controller.vda.reports import ENDED, VANISHED, Report
from controller.vehicle.life_words import Contact, Event, Hold, Task
from controller.vehicle.state import Action, VehicleState

MOST_FAILURES = 3
MOST_RESTS = 3  # after these it waits for a person
STILL_LOADED_S = 10.0
UNLISTED_S = 10.0  # for an action that the vehicle has never shown, from when it reached the node


class Cargo:
    """Books each pick and drop from a vehicle's reports."""

    def __init__(
        self,
        context: Context,
        alarms: Alarms,
        link: VehicleLink,
        traffic: Traffic,
        jobs: Jobs,
        items: Items,
        arms: Arms,
        lives: Lives,
    ) -> None:
        self._context, self._alarms, self._link, self._traffic = context, alarms, link, traffic
        self._jobs, self._items, self._arms, self._lives, self._state = jobs, items, arms, lives, context.state

    def on_report(self, vehicle: VehicleState, action: Action, report: Report) -> None:
        if action.status not in ENDED:
            self._note_status(vehicle, action, report)
        if action.kind == "drop":
            self._after_drop(vehicle, action, report)
            return
        item = self._state.items.get(vehicle.item or "")
        named = report.loads[0].id if report.loads else None
        if item and named and not item.bears(named) and self._link.dialects[vehicle.index].profile.reports_load_id:
            self._items.strand(item, f"vehicle {vehicle.name} reads another label, {named!r}, on its load")
        if vehicle.stop_step == 0 and (
            action.status == "INITIALIZING" or (action.status == "RUNNING" and report.driving)
        ):
            action.tells_docking = True
        self._note_docking(vehicle, action)
        self.after_pick(vehicle)

    def tick(self, vehicle: VehicleState) -> None:
        action = vehicle.action
        if action and vehicle.life.task is Task.DOCKING and not action.tells_docking:
            self._note_docking(vehicle, action)
            self.after_pick(vehicle)

    def after_pick(self, vehicle: VehicleState) -> None:
        """The vehicle leaves only when both it and the arm have finished."""
        action, job = vehicle.action, vehicle.job
        if (
            action is None
            or action.kind != "pick"
            or job is None
            or vehicle.life.contact is not Contact.READY
            or vehicle.loading
        ):
            return
        if vehicle.item and action.status in ENDED:
            vehicle.failures = 0
            self._jobs.end(vehicle)
            self._jobs.deliver(vehicle)
        elif action.status in ("FAILED", VANISHED):
            vehicle.action = None  # the next order picks again
            self._lives.tell(vehicle, Event.PICK_FAILED)
            self.count_failure(vehicle, "its pick keeps failing")
        elif job.station and vehicle.life.task is Task.DOCKED:
            self._arms.load(self._state.stations[job.station])

    def on_load_gone(self, vehicle: VehicleState) -> None:
        """Away from any stop. A drop with nothing to drop may still finish, and must not count."""
        item = self._state.items[vehicle.item or ""]
        self._items.give_up_trailer(item)
        self._items.strand(item, f"it left vehicle {vehicle.name} on the way")

    def strand_load(self, vehicle: VehicleState) -> None:
        """If the vehicle is out of service or silent, only a person can move its load on."""
        life = vehicle.life
        if vehicle.item and (not life.in_service or life.lost_by):
            why = HOW_LOST[life.lost_by] if life.lost_by and life.in_service else "is out of service"
            self._items.strand(self._state.items[vehicle.item], f"its vehicle {vehicle.name} {why}")

    def count_failure(self, vehicle: VehicleState, what: str) -> None:
        vehicle.failures += 1
        if vehicle.failures % MOST_FAILURES:
            return
        if vehicle.failures >= MOST_FAILURES * MOST_RESTS:
            self._lives.hold(vehicle, Hold.KEEPS_FAILING)
        else:
            self._lives.lift(vehicle, Hold.RESTING)
            self._lives.hold(vehicle, Hold.RESTING)
            self._alarms.sound("vehicle_error", vehicle.name, f"Vehicle {vehicle.name} rests for a minute: {what}.")
        if vehicle.action is None:
            self._jobs.end(vehicle)

    def reconcile(self, vehicle: VehicleState, report: Report, node: int | None) -> None:
        """After a cancel or a reboot, with the vehicle at `node`: compare the books with what it says it carries."""
        item, action = self._state.items.get(vehicle.item or ""), vehicle.action
        if item is None:
            return
        may_have_dropped = action is not None and action.kind == "drop" and item.trailer is not None
        ended_unseen = may_have_dropped and action and action.status != "FAILED" and not vehicle.moved_by_hand
        item.drop_in_doubt = not report.loads and (may_have_dropped or item.drop_in_doubt)
        if report.loads or (report.loads is None and not item.drop_in_doubt):
            may_go_on = vehicle.life.in_service and len(item.failed_drops) < MOST_FAILURES
            if may_go_on and (not report.loads or self._is_named(vehicle, report)):
                self._items.unstrand(item)
        elif ended_unseen and report.loads == [] and node == self._node_of(item.trailer or ""):
            self._items.to_trailer(item, item.trailer or "")
        else:
            self._items.strand(item, f"vehicle {vehicle.name} should carry it, but does not say so")

    def _note_status(self, vehicle: VehicleState, action: Action, report: Report) -> None:
        """An ended action may be missing from later states, so its result is kept when it first shows."""
        context = self._context
        status = next((state.status[:20] for state in report.actions if state.id == action.id), None)
        if status is not None:
            action.listed = True
        elif vehicle.life.contact is Contact.READY and vehicle.stop_step == 0 and not vehicle.order.unconfirmed:
            unlisted = action.listed or context.timed_out(max(vehicle.moved_s, action.since_s), UNLISTED_S)
            status = VANISHED if unlisted and report.is_at_rest else None
        if status == "RETRIABLE":  # it waits for us, and `skipRetry` makes it fail like any other
            self._link.request(vehicle, "skipRetry", {"actionId": action.id})
        if status is not None and status != action.status:
            action.status, action.since_s = status, context.now
            if status in ENDED:
                self._link.forget(vehicle, "skipRetry")
            if vehicle.stop_step == 0:
                vehicle.moved_s = context.now
                self._lives.lift(vehicle, Hold.ACTION_OVERDUE)

    def _note_docking(self, vehicle: VehicleState, action: Action) -> None:
        """A vehicle that does not show when it has docked is given the time that the site allows for that."""
        life, dock_s = vehicle.life, self._context.site.fleet.dock_s
        begun = action.status in ("RUNNING", "FINISHED") and vehicle.stop_step == 0
        still = begun and not (vehicle.driving or vehicle.paused or Hold.PROTECTIVE_STOP in life.holds)
        if life.task is Task.DOCKED and not still:
            self._lives.tell(vehicle, Event.UNDOCKED)
        elif life.task is Task.DOCKING and still:
            waited = self._context.now >= action.since_s + dock_s - 1e-9
            if waited or action.tells_docking or action.status == "FINISHED":
                self._lives.tell(vehicle, Event.DOCKED)

    def _is_at(self, vehicle: VehicleState, report: Report, trailer: str) -> bool:
        """Some vehicles call a cancelled drop finished, so its result counts only at the trailer."""
        if vehicle.life.contact is Contact.READY:
            return vehicle.stop_step == 0
        node, spot = self._node_of(trailer), vehicle.spot
        near = (
            spot is None or self._context.nearness.to_node_m(spot, node) <= self._context.site.fleet.tolerance_m + 1e-3
        )
        return (
            near
            and not vehicle.moved_by_hand
            and self._link.dialects[vehicle.index].node_named(report.last_node) == node
        )

    def _is_named(self, vehicle: VehicleState, report: Report) -> bool:
        if not self._link.dialects[vehicle.index].profile.reports_load_id:
            return True
        item = self._state.items.get(vehicle.item or "")
        return any(not load.id or (item and item.bears(load.id)) for load in report.loads or ())

    def _node_of(self, trailer: str) -> int:
        return self._context.floor.trailers[self._context.trailer_index[trailer]]

    def _after_drop(self, vehicle: VehicleState, action: Action, report: Report) -> None:
        item = self._state.items.get(vehicle.item or "")
        if action.status not in ENDED:
            return
        # An action that is no longer listed says nothing itself, so then only a sensor can tell.
        emptied = report.loads == [] if action.status == VANISHED else action.status == "FINISHED" and not report.loads
        if item and item.trailer and emptied and self._is_at(vehicle, report, item.trailer):
            self._items.to_trailer(item, item.trailer)
            vehicle.failures = 0
        elif vehicle.life.contact is not Contact.READY:
            return  # a cancel fails it too; `reconcile` has the last word
        elif item and action.status == "FINISHED" and not self._context.timed_out(action.since_s, STILL_LOADED_S):
            return
        elif item and action.status != "FAILED" and report.loads is None:
            item.drop_in_doubt = True
            self._items.strand(item, f"vehicle {vehicle.name} never said whether it dropped it into {item.trailer}")
        elif item:
            item.failed_drops.append(item.trailer or "")
            if report.loads == []:
                self._items.strand(item, f"its drop failed, yet vehicle {vehicle.name} is empty")
            elif len(item.failed_drops) >= MOST_FAILURES:
                self._items.strand(item, f"vehicle {vehicle.name} failed {len(item.failed_drops)} times to drop it")
        self._jobs.end(vehicle)
        if vehicle.item:
            self._jobs.deliver(vehicle)
