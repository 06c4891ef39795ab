"""When a vehicle and the books disagree: hold its places, cancel its order, and start again from what it reports."""

from controller.context import Context
from controller.fleet.cargo import Cargo
from controller.fleet.footprints import Footprints
from controller.fleet.jobs import Jobs
from controller.fleet.link import QUICK_REPEATS, VehicleLink
from controller.fleet.locating import locate
from controller.fleet.orders import Orders
from controller.fleet.traffic import Traffic
from controller.lives import Lives
from controller.vda.reports import ENDED, Report
from controller.vehicle.life_tables import SPARE_TASKS
from controller.vehicle.life_words import Event, Hold, Service
from controller.vehicle.state import Order, Sync, VehicleState
from planner.routing import NO_EDGE
from plant.site.nearness import Spot

RENEWALS = 3  # an order can be lost
MOST_ACTIONS_IN_2 = 40
_REMEMBERED_CANCELS = 8
_MISPLACED = (Hold.UNLOCATED, Hold.OTHER_MAP, Hold.OFF_THE_LANES)
_NO_ROOM = (Hold.TOO_CLOSE, Hold.HEMMED_IN)


class Resync:
    """Takes a vehicle through the steps that make it and the controller agree again."""

    def __init__(
        self,
        context: Context,
        link: VehicleLink,
        traffic: Traffic,
        jobs: Jobs,
        orders: Orders,
        cargo: Cargo,
        footprints: Footprints,
        lives: Lives,
    ) -> None:
        self._context, self._link, self._traffic, self._jobs = context, link, traffic, jobs
        self._orders, self._cargo, self._footprints, self._lives = orders, cargo, footprints, lives
        self._latest_s = context.site.timing.latest_message_s

    def begin(self, vehicle: VehicleState) -> None:
        vehicle.sync, vehicle.order.unconfirmed = Sync(), None
        self._jobs.halt(vehicle, stuck=False)
        self.press_on(vehicle)

    def press_on(self, vehicle: VehicleState) -> None:
        """Repeat whatever the vehicle has not answered, and place it once there is room."""
        if not vehicle.sync.answered:
            self._cancel(vehicle)
        elif vehicle.vouched_node is not None:
            dialect = self._link.dialects[vehicle.index]
            self._link.request(
                vehicle, "initPosition", dialect.position_parameters(vehicle.vouched_node, vehicle.theta)
            )
        elif vehicle.sync.found:
            self._place(vehicle, *vehicle.sync.found)

    def vouch(self, vehicle: VehicleState, node: int) -> None:
        """An operator says that the vehicle stands on this node."""
        vehicle.vouched_node = node
        self._link.forget(vehicle, "initPosition")
        if self._context.floor.exclusive and self._traffic.held(vehicle)[0] != [node]:
            self._footprints.mark(vehicle.name, self._context.nearness.spot_of(node))
        self._lives.tell(vehicle, Event.INTERRUPTED)
        self.press_on(vehicle)

    def clear_errors(self, vehicle: VehicleState) -> None:
        """A person has seen to it. Some errors stand until it accepts a new order, and an empty one will do."""
        self._lives.lift(vehicle, Hold.KEEPS_FAILING)
        if Hold.ERROR in vehicle.life.holds and vehicle.life.in_service:
            vehicle.renewals = RENEWALS
            self._lives.tell(vehicle, Event.DOUBTED)

    def clear_actions(self, vehicle: VehicleState, report: Report) -> None:
        """The vehicle lists many instant actions. Before 3.0, only a new order empties that list."""
        if report.instant_actions:
            earlier = vehicle.radio.requests.get("clearInstantActions")
            if earlier and earlier.status != "FAILED" and self._context.timed_out(earlier.sent_s, self._latest_s):
                self._link.forget(vehicle, "clearInstantActions")
            self._link.request(vehicle, "clearInstantActions")
        elif len(report.actions) > MOST_ACTIONS_IN_2 and vehicle.life.task in SPARE_TASKS:
            seldom = self._context.timed_out(vehicle.order.sent_s, 10 * self._context.site.timing.waiting_s)
            if seldom and vehicle.life.usable and self._traffic.is_in_berth(vehicle):
                vehicle.renewals = 1
                self._lives.tell(vehicle, Event.INTERRUPTED)

    def on_report(self, vehicle: VehicleState, report: Report, spot: Spot | None) -> None:
        context, sync = self._context, vehicle.sync
        # Naming the cancel in its answer is only recommended, so a vehicle that never does is believed after a while.
        unnamed = sync.first_s is not None and context.timed_out(sync.first_s, 3 * self._latest_s)
        sync.answered = (sync.answered or report.mentions(sync.cancel_ids) or unnamed) and report.is_at_rest
        sync.found = None
        if sync.answered:
            self._link.forget(vehicle, "cancelOrder")
            self._lives.lift(vehicle, Hold.IGNORES_CANCEL, Hold.OBSTRUCTED)
        if vehicle.life.service is Service.LIFTED or vehicle.loading:
            return
        if not vehicle.radio.takes_actions:
            # The mode has wiped its order. Once it is seen elsewhere, the places of that order are of no use to it.
            wiped = not report.pending and context.timed_out(vehicle.order.sent_s, self._latest_s)
            if wiped and spot and self._traffic.is_placed(vehicle) and not self._footprints.is_held(vehicle, spot):
                self._traffic.lift(vehicle)
        elif sync.answered:
            self._start_from(vehicle, report, spot)

    def _cancel(self, vehicle: VehicleState) -> None:
        """A cancel counts only if no order of ours can still arrive after it, so there may have to be a second."""
        context, sync, earlier = self._context, vehicle.sync, vehicle.radio.requests.get("cancelOrder")
        counts = context.timed_out(vehicle.order.sent_s, self._latest_s)
        if earlier and earlier.status in ENDED and not counts:
            return
        # Some vehicles confirm nothing until they stand, and lose track of a cancel that another follows.
        if earlier and not earlier.status and vehicle.radio.heard_s < earlier.sent_s + self._latest_s:
            return
        if (action_id := self._link.request(vehicle, "cancelOrder")) and counts:
            sync.cancel_ids = [*sync.cancel_ids[-_REMEMBERED_CANCELS:], action_id]
            sync.first_s = context.now if sync.first_s is None else sync.first_s

    def _start_from(self, vehicle: VehicleState, report: Report, spot: Spot | None) -> None:
        """The vehicle stands still with no order, and this report is known to be fresh."""
        last = self._link.dialects[vehicle.index].node_named(report.last_node)
        if vehicle.vouched_node is not None:
            asked = vehicle.radio.requests.get("initPosition")
            if asked is None or (asked.status not in ENDED and (asked.status or asked.times < QUICK_REPEATS)):
                return
            self._link.forget(vehicle, "initPosition")
            if report.position is None:
                last = vehicle.vouched_node
                self._traffic.lift(vehicle)
                self._footprints.clear(vehicle.name)
                vehicle.vouched_node, vehicle.moved_by_hand = None, False
                self._found(vehicle, report, last, NO_EDGE)
                return
            vehicle.vouched_node = None
        if spot:
            found = locate(self._context, spot, last, self._traffic.held(vehicle)[1])
        else:
            found = self._after(vehicle, last) if report.position is None and last is not None else None
        if found:
            self._found(vehicle, report, *found)
            return
        if spot:
            self._traffic.lift(vehicle)
            self._footprints.on_position(vehicle, spot)
        hold = (
            Hold.OFF_THE_LANES
            if spot
            else Hold.OTHER_MAP
            if report.position and report.position.known
            else Hold.UNLOCATED
        )
        self._lives.hold(vehicle, hold)
        self._lives.lift(vehicle, *(other for other in (*_MISPLACED, *_NO_ROOM) if other is not hold))
        self._traffic.mark_stuck(vehicle)
        self._jobs.reroute(self._traffic.routed_into(vehicle, 0) if self._traffic.is_placed(vehicle) else [])

    def _after(self, vehicle: VehicleState, last: int) -> tuple[int, int]:
        """For a vehicle that sends no position: it is on its last node, or on the way that leads on from there."""
        nodes, edges = self._traffic.held(vehicle)
        if vehicle.moved_by_hand or last not in nodes:
            if not vehicle.moved_by_hand and self._context.floor.network.is_berth[last]:
                self._footprints.clear(vehicle.name)  # a vehicle is switched off and on in a berth, not beside it
            return last, NO_EDGE
        return last, [*edges, NO_EDGE][nodes.index(last)]

    def _found(self, vehicle: VehicleState, report: Report, node: int, edge_ahead: int) -> None:
        if report.position is None:
            vehicle.x = vehicle.y = None
        self._lives.lift(vehicle, *_MISPLACED)
        self._cargo.reconcile(vehicle, report, node if edge_ahead == NO_EDGE else None)
        vehicle.sync.found = node, edge_ahead
        self._place(vehicle, node, edge_ahead)

    def _place(self, vehicle: VehicleState, node: int, edge_ahead: int) -> None:
        traffic, footprints, spot = self._traffic, self._footprints, vehicle.spot
        if not footprints.has_room(vehicle, node, edge_ahead, spot):
            if spot and traffic.is_placed(vehicle):
                traffic.lift(vehicle)
                footprints.mark(vehicle.name, spot)
            elif not spot and not traffic.is_placed(vehicle) and vehicle.name not in self._context.state.footprints:
                footprints.mark(vehicle.name, self._context.nearness.spot_of(node))
            self._lives.hold(vehicle, Hold.TOO_CLOSE)
            return
        traffic.place(vehicle, node, edge_ahead)
        footprint = self._context.state.footprints.get(vehicle.name)
        if footprint and not footprint.vague:
            footprints.clear(vehicle.name)
        self._jobs.reroute(traffic.routed_into(vehicle, 0))
        self._lives.lift(vehicle, *_NO_ROOM)
        if vehicle.renewals and vehicle.life.in_service:
            if self._link.may_order(vehicle):
                vehicle.renewals -= 1
                self._orders.send_empty(vehicle)
                self._lives.tell(vehicle, Event.DOUBTED)
            return
        vehicle.order, vehicle.sync, vehicle.moved_by_hand = Order(sent_s=vehicle.order.sent_s), Sync(), False
        vehicle.moved_s = self._context.now
        self._lives.lift(vehicle, Hold.STALLED, Hold.ACTION_OVERDUE, Hold.WAITING)
        self._lives.tell(vehicle, Event.LOCATED)
        self._jobs.end(vehicle)
