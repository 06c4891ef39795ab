"""When a vehicle and the books disagree: hold its places, cancel its order, and start again from what it reports."""

from controller.alarms import Alarms
from controller.context import Context
from controller.fleet.cargo import Cargo
from controller.fleet.jobs import Jobs
from controller.fleet.life_tables import Event, Hold, Service
from controller.fleet.link import VehicleLink
from controller.fleet.lives import Lives
from controller.fleet.locating import Locator
from controller.fleet.traffic import Traffic
from controller.state import Order, Sync, VehicleState
from controller.vda.reports import UNDER_FLEET_CONTROL, Report
from planner.routing import NO_EDGE

LATEST_MESSAGE_S = 3.5  # no message is taken to arrive later than this after one that was sent after it
UNANSWERED_CANCEL_S = 3 * LATEST_MESSAGE_S
_REMEMBERED_CANCELS = 8


class Resync:
    def __init__(
        self,
        context: Context,
        alarms: Alarms,
        link: VehicleLink,
        traffic: Traffic,
        jobs: Jobs,
        cargo: Cargo,
        lives: Lives,
    ) -> None:
        self._context, self._alarms, self._link, self._traffic = context, alarms, link, traffic
        self._jobs, self._cargo, self._lives = jobs, cargo, lives
        self.locator = Locator(context.site)

    def begin(self, vehicle: VehicleState) -> None:
        vehicle.sync, vehicle.order.unconfirmed = Sync(), None
        self._jobs.halt(vehicle, stuck=False)
        self.cancel(vehicle)

    def cancel(self, vehicle: VehicleState) -> None:
        """A cancel counts only if no order of ours can still arrive after it."""
        sync = vehicle.sync
        if sync.answered or Hold.MANUAL_MODE in vehicle.life.holds:
            return
        action_id = self._link.instant(vehicle, "cancelOrder")
        if action_id and self._context.timed_out(vehicle.order.sent_s, LATEST_MESSAGE_S):
            sync.cancel_ids = [*sync.cancel_ids[-_REMEMBERED_CANCELS:], action_id]
            sync.first_s = self._context.now if sync.first_s is None else sync.first_s

    def free_places(self, vehicle: VehicleState) -> None:
        self._traffic.lift(vehicle)
        for kind in ("vehicle_silent", "vehicle_stalled", "vehicle_misplaced"):
            self._alarms.clear(kind, vehicle.serial)

    def on_report(self, vehicle: VehicleState, report: Report) -> None:
        sync = vehicle.sync
        # Naming the cancel in its answer is only recommended, so a vehicle that never does is believed after a while.
        unnamed = sync.first_s is not None and self._context.timed_out(sync.first_s, UNANSWERED_CANCEL_S)
        sync.answered = (sync.answered or report.mentions(sync.cancel_ids) or unnamed) and report.is_at_rest
        if vehicle.life.service is Service.LIFTED:
            return  # in someone's hands, it may still believe that it is where it was
        if sync.answered and not vehicle.loading and report.mode in UNDER_FLEET_CONTROL:
            self.start_from(vehicle, report)

    def start_from(self, vehicle: VehicleState, report: Report) -> None:
        """The vehicle stands still with no order, and this report is known to be fresh."""
        found = self.locator.locate(report, self._link.dialects[vehicle.index].node_named(report.last_node))
        if found:
            self._traffic.place(vehicle, found.node, found.edge_ahead)
            self._jobs.reroute(self._traffic.routed_into(vehicle, 0))
        if not (found and found.on_lane):
            vehicle.sync.answered = True
            self._lives.hold(vehicle, Hold.MISPLACED)
            where = "stands off the lanes" if found else "does not know where it is"
            self._alarms.sound("vehicle_misplaced", vehicle.serial, f"Vehicle {vehicle.serial} {where}.")
            return
        self._lives.lift(vehicle, Hold.MISPLACED)
        self._lives.lift(vehicle, Hold.STALLED)
        self._cargo.reconcile(vehicle, report, found.node if found.edge_ahead == NO_EDGE else None)
        vehicle.order = Order(sent_s=vehicle.order.sent_s)
        self._lives.tell(vehicle, Event.LOCATED)
        self._jobs.end(vehicle)
