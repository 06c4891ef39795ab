"""Keeping the deadlines of a vehicle's life, and asking again for whatever it has left unanswered."""

from collections.abc import Callable

from controller.context import Context
from controller.fleet.cargo import Cargo
from controller.fleet.link import VehicleLink
from controller.fleet.pauses import Pauses
from controller.fleet.resync import Resync
from controller.fleet.traffic import Traffic
from controller.lives import Lives
from controller.vehicle.life_deadlines import DRIVING, IGNORED, SLOW, STANDING, UNANSWERED, Deadline
from controller.vehicle.life_tables import HOLDS, SPARE_TASKS
from controller.vehicle.life_words import Contact, Event, Hold, Service
from controller.vehicle.state import VehicleState
from planner.routing.timetable import EDGE
from plant.machine import Seconds

BUSY_QUIET_S = 3.0  # a vehicle that owes us a report is asked for one after this long
STATE_INTERVAL_S = 30.0  # an idle one reports this often, unless its factsheet says otherwise
UNCONFIRMED_S = 6.0
_NOT_HEARD = (Contact.UNSEEN, Contact.SILENT)


class Deadlines:
    """Checks the deadlines of all vehicles on each tick."""

    def __init__(
        self,
        context: Context,
        link: VehicleLink,
        traffic: Traffic,
        cargo: Cargo,
        resync: Resync,
        pauses: Pauses,
        lives: Lives,
        is_explained: Callable[[VehicleState], bool],
    ) -> None:
        self._context, self._link, self._traffic, self._cargo = context, link, traffic, cargo
        self._resync, self._pauses, self._lives = resync, pauses, lives
        self._is_explained = is_explained
        of_holds = [rule.deadline for rule in HOLDS.values() if rule.deadline]
        deadlines = [DRIVING, *UNANSWERED.values(), *IGNORED.values(), *STANDING.values(), *of_holds]
        self._after_s = {deadline: deadline.after_s(context.site) for deadline in deadlines}
        self._soonest_s = min(self._after_s[deadline] for deadline in (DRIVING, *STANDING.values()))

    def restart_clocks(self) -> None:
        """Nobody could be heard while we were away. Nothing is released until each has said where it is now."""
        context = self._context
        context.state.unheard = [v.name for v in context.vehicles if context.floor.exclusive and _is_heard_from(v)]
        for vehicle in context.vehicles:
            vehicle.radio.heard_s = vehicle.order.made_s = context.now
            vehicle.excuse_standing(context.now)
            self._link.on_reconnect(vehicle)
            if not vehicle.radio.takes_actions:
                self._link.ask_in_any_mode(vehicle)

    def tick(self, vehicles: list[VehicleState]) -> None:
        context, traffic = self._context, self._traffic
        if unheard := context.state.unheard:
            unheard[:] = [name for name in unheard if _is_heard_from(context.state.vehicles[name])]
        for vehicle in vehicles:
            life, radio, moving = vehicle.life, vehicle.radio, traffic.last_step(vehicle) > 0
            driving = moving and traffic.base(vehicle) > 0 and vehicle.order.id != ""
            quiet_s, at_rest = context.now - radio.heard_s, life.usable and not moving and life.task in SPARE_TASKS
            if radio.requests or (quiet_s >= BUSY_QUIET_S and (not at_rest or quiet_s >= self._idle_s(vehicle))):
                self._watch_contact(vehicle, driving=driving)
            if life.holds:
                self._watch_holds(vehicle)
            if life.contact in _NOT_HEARD:
                continue
            if context.state.fleet_paused or vehicle.paused_by_us_s is not None or life.holds:
                self._pauses.match(vehicle)
            if life.contact is Contact.SYNCING:
                self._resync.press_on(vehicle)
                continue
            if radio.factsheet_waits:
                self._link.await_factsheet(vehicle)
            if vehicle.order.unconfirmed:
                self._watch_order(vehicle)
            elif life.usable and (moving or life.task not in SPARE_TASKS or not traffic.ends_at_berth(vehicle)):
                self._watch_task(vehicle, driving=driving)
            # One that is driving is seen to at each of its reports, unless its orders must be spaced.
            has_more = moving or vehicle.stop_step == 0 or vehicle.order.has_horizon
            if has_more and (not driving or self._link.order_interval_s(vehicle)):
                context.agenda.drive(vehicle)

    def _watch_contact(self, vehicle: VehicleState, *, driving: bool) -> None:
        context, life, radio = self._context, vehicle.life, vehicle.radio
        asked, deadline = radio.requests.get("stateRequest"), UNANSWERED.get(life.contact)
        if deadline and not life.lost_by:
            # One that is not in automatic mode is asked nothing, so its own reports must show that it is there.
            unasked_s = context.now if radio.takes_actions else radio.heard_s + 2 * self._idle_s(vehicle)
            self._keep(vehicle, deadline, asked.first_s if asked else unasked_s)
        if life.contact is Contact.SYNCING or life.contact is Contact.READY:
            for kind in [kind for kind in radio.requests if kind in IGNORED and radio.takes_actions]:
                if life.usable or not vehicle.alarmed_for:
                    self._keep(vehicle, IGNORED[kind], radio.requests[kind].first_s)
        if asked or context.timed_out(radio.heard_s, self._quiet_s(vehicle, driving=driving)):
            self._link.ask_for_state(vehicle)

    def _quiet_s(self, vehicle: VehicleState, *, driving: bool) -> float:
        """How long the vehicle may be quiet before it is asked. The longer nothing changes, the rarer the questions."""
        life, now = vehicle.life, self._context.now
        if life.usable and not vehicle.paused:
            if driving or vehicle.order.unconfirmed:
                return BUSY_QUIET_S
            if vehicle.action:
                return max(
                    BUSY_QUIET_S, (now - max(vehicle.moved_s, life.task_s)) / 3 / self._context.settings.patience
                )
            if not vehicle.radio.requests:
                return self._idle_s(vehicle)
        awaited = [request.first_s for request in vehicle.radio.requests.values() if request.status != "FINISHED"]
        owes = awaited or (life.contact is not Contact.READY and not vehicle.sync.answered)
        since_s = max(life.changed_s, vehicle.moved_s, *awaited)
        return max(
            BUSY_QUIET_S if owes else self._idle_s(vehicle), (now - since_s) / 3 / self._context.settings.patience
        )

    def _idle_s(self, vehicle: VehicleState) -> float:
        return (vehicle.radio.limits.state_interval_s or STATE_INTERVAL_S) + 5

    def _watch_holds(self, vehicle: VehicleState) -> None:
        for hold, since_s in list(vehicle.life.holds.items()):
            deadline = HOLDS[hold].deadline
            if deadline and self._keep(vehicle, deadline, since_s) and deadline.then is None:
                self._lives.lift(vehicle, hold)
        if vehicle.life.task_s > vehicle.life.holds.get(Hold.WAITING, vehicle.life.task_s):
            self._lives.lift(vehicle, Hold.WAITING)

    def _watch_order(self, vehicle: VehicleState) -> None:
        answered_s = vehicle.radio.heard_s - vehicle.order.made_s
        if answered_s > UNCONFIRMED_S * self._context.settings.patience + 2 * self._link.order_interval_s(vehicle):
            was_usable = vehicle.life.usable
            self._lives.tell(vehicle, Event.DOUBTED)
            if was_usable:
                self._cargo.count_failure(vehicle, "it does not accept its orders")
        else:
            self._link.resend_order(vehicle)
            if self._context.timed_out(vehicle.radio.heard_s, BUSY_QUIET_S):
                self._link.ask_for_state(vehicle)

    def _watch_task(self, vehicle: VehicleState, *, driving: bool) -> None:
        context, life = self._context, vehicle.life
        if context.state.fleet_paused or vehicle.paused or (life.holds and Hold.PROTECTIVE_STOP in life.holds):
            vehicle.excuse_standing(context.now)
        if vehicle.action:
            self._cargo.tick(vehicle)
        if context.now - vehicle.moved_s < self._soonest_s:
            return
        if driving:
            edge_s = float(context.floor.network.edge_s[self._traffic.table.ways[vehicle.index, 1, EDGE]])
            self._keep(vehicle, DRIVING, vehicle.moved_s + SLOW * edge_s)
        elif STANDING[life.task].then is not Hold.WAITING or not self._is_explained(vehicle):
            self._keep(vehicle, STANDING[life.task], max(vehicle.moved_s, life.task_s))

    def _keep(self, vehicle: VehicleState, deadline: Deadline, since_s: Seconds) -> bool:
        """Whether it has passed."""
        if not self._context.timed_out(since_s, self._after_s[deadline]):
            return False
        if isinstance(deadline.then, Hold):
            self._lives.hold(vehicle, deadline.then)
        elif deadline.then:
            self._lives.tell(vehicle, deadline.then)
        return True


def _is_heard_from(vehicle: VehicleState) -> bool:
    return vehicle.life.contact in (Contact.READY, Contact.SYNCING) and vehicle.life.service is not Service.LIFTED
