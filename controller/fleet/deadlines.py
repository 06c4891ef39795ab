"""Noticing when a vehicle's reports stop, or it gets no further."""

from controller.alarms import STARTING_S, Alarms
from controller.context import Context
from controller.fleet.cargo import Cargo
from controller.fleet.jobs import Jobs
from controller.fleet.life_tables import Contact, Event, Hold
from controller.fleet.link import VehicleLink
from controller.fleet.lives import Lives
from controller.fleet.resync import LATEST_MESSAGE_S, Resync
from controller.fleet.traffic import Traffic
from controller.state import NEVER_S, VehicleState
from planner.routing.timetable import EDGE

BUSY_QUIET_S = 3.0  # a vehicle that owes us a report is asked for one after this long
STATE_INTERVAL_S = 30.0  # an idle one reports this often, unless its factsheet says otherwise
SILENT_S = 10.0
UNCONFIRMED_S = 6.0
STALLED_S = 15.0  # beyond three times what the edge or the drop should take
REST_S = 60.0


class Deadlines:
    def __init__(
        self,
        context: Context,
        alarms: Alarms,
        link: VehicleLink,
        traffic: Traffic,
        jobs: Jobs,
        cargo: Cargo,
        resync: Resync,
        lives: Lives,
    ) -> None:
        self._context, self._alarms, self._link, self._traffic = context, alarms, link, traffic
        self._jobs, self._cargo, self._resync, self._lives = jobs, cargo, resync, lives

    def restart_clocks(self) -> None:
        """Nobody could be heard while we were away."""
        now = self._context.now
        for vehicle in self._context.vehicles:
            vehicle.radio.heard_s, vehicle.radio.asked_s, vehicle.radio.header_id = now, None, -1
            vehicle.moved_s = vehicle.order.made_s = now
            vehicle.radio.instant_s.clear()
            self._link.ask_for_state(vehicle)

    def tick(self, vehicles: list[VehicleState]) -> None:
        context = self._context
        for vehicle in vehicles:
            if context.now >= vehicle.life.holds.get(Hold.RESTING, context.now) + REST_S:
                self._lives.lift(vehicle, Hold.RESTING)
            radio, moving = vehicle.radio, self._traffic.last_step(vehicle) > 0
            driving = moving and self._traffic.base(vehicle) > 0 and vehicle.order.id != ""
            silent_s = STARTING_S if vehicle.life.contact is Contact.UNSEEN else SILENT_S
            if radio.asked_s is not None and context.timed_out(radio.asked_s, silent_s):
                self._lives.tell(vehicle, Event.UNANSWERED)
            owes = vehicle.life.contact is not Contact.READY or bool(
                vehicle.action or vehicle.order.unconfirmed or vehicle.alarmed_for
            )
            owes = owes or driving or (vehicle.reports_load and not vehicle.item)
            idle_s = (radio.limits.state_interval_s or STATE_INTERVAL_S) + 5
            if radio.asked_s is not None or context.timed_out(radio.heard_s, BUSY_QUIET_S if owes else idle_s):
                self._link.ask_for_state(vehicle)
            if vehicle.life.contact is Contact.SYNCING:
                self._resync.cancel(vehicle)
            elif vehicle.life.contact is Contact.READY:
                self._link.await_factsheet(vehicle)
                self._watch_order(vehicle)
                self._match_pause(vehicle)
                # One that is driving is seen to at each of its reports, unless its orders must be spaced.
                has_more = moving or vehicle.stop_step == 0 or vehicle.order.has_horizon
                if has_more and (not driving or self._link.order_interval_s(vehicle)):
                    context.agenda.drive(vehicle)

    def _watch_order(self, vehicle: VehicleState) -> None:
        context, order, action = self._context, vehicle.order, vehicle.action
        if order.unconfirmed:
            answered_s = vehicle.radio.heard_s - order.made_s
            if answered_s > UNCONFIRMED_S * context.settings.patience + 2 * self._link.order_interval_s(vehicle):
                self._lives.tell(vehicle, Event.DOUBTED)
                self._cargo.count_failure(vehicle, "it does not accept its orders")
            else:
                self._link.resend_order(vehicle)
            return
        # A pause from its own button counts as a stall, since nothing else would call a person to end it.
        meant_to_stand = vehicle.paused and (vehicle.paused_by_us or context.state.fleet_paused)
        if not vehicle.life.usable or meant_to_stand or not order.id:
            return
        if self._traffic.base(vehicle):
            expected_s = float(context.floor.network.edge_s[self._traffic.table.ways[vehicle.index, 1, EDGE]])
        elif action and (action.kind == "drop" or vehicle.item or action.status == "WAITING"):
            expected_s = context.site.fleet.drop_s + 5
        else:
            return
        if context.timed_out(max(vehicle.moved_s, action.since_s if action else NEVER_S) + 3 * expected_s, STALLED_S):
            self._lives.hold(vehicle, Hold.STALLED)

    def _match_pause(self, vehicle: VehicleState) -> None:
        """A pause from the vehicle's own button is not ours to end."""
        wanted = self._context.state.fleet_paused
        if wanted and not vehicle.paused:
            vehicle.paused_by_us = True
            self._link.instant(vehicle, "startPause")
        elif vehicle.paused_by_us and not wanted:
            if vehicle.paused:
                self._link.instant(vehicle, "stopPause")
            elif self._context.timed_out(vehicle.radio.instant_s.get("startPause", NEVER_S), 2 * LATEST_MESSAGE_S):
                vehicle.paused_by_us = False
