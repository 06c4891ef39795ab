"""Dispatch, phase by phase."""

from collections.abc import Callable

from controller.dispatch.baselines import Dedicated, Nearest
from controller.dispatch.charging import Charging
from controller.dispatch.greedy import Greedy
from controller.dispatch.horizon import Horizon
from controller.dispatch.opening import is_ready_to_open, open_plant
from controller.dispatch.outside import Outside
from controller.dispatch.paper import Paper
from controller.dispatch.policy import BuiltInPolicy
from controller.dispatch.policy_names import outside_policy
from controller.dispatch.work import Work
from plant.machine import NEVER_S

POLICIES: dict[str, Callable[[Work], BuiltInPolicy]] = {
    "horizon": Horizon,
    "greedy": Greedy,
    "paper": Paper,
    "nearest": Nearest,
    "dedicated": Dedicated,
}

# A batch closes on a count, an age or a disturbance.
BATCH_ITEMS = 8
BATCH_S = 20.0
DISPATCH_S = 1.0  # at the least, while there is work
IDLE_DISPATCH_S = 5.0
PAUSE_PER_VEHICLE_S = 0.002


class Dispatcher:
    """Runs the chosen policy, and the phases that are the same under every policy."""

    def __init__(self, work: Work, charging: Charging) -> None:
        self._work, self._charging, self._context, self._state = work, charging, work.context, work.context.state
        name = work.context.settings.policy
        self._policy = POLICIES[name](work) if name in POLICIES else Outside(outside_policy(name), work)

    def tick(self) -> None:
        context, state = self._context, self._state
        if state.opens_s is None:
            if not is_ready_to_open(self._work):
                return
            open_plant(self._work)
            for line in context.site.lines:
                state.lines[line.id].batch_s = context.now
                self._policy.assign_stations(line, first=True)
        self._close_a_batch()
        busy = state.items or state.totals.scanned < len(context.settings.manifest)
        if context.now - state.dispatched_s >= (DISPATCH_S if busy else IDLE_DISPATCH_S):
            context.agenda.dispatch()

    def dispatch(self) -> None:
        context, work, state = self._context, self._work, self._state
        for vehicle in context.vehicles:
            if vehicle.job is None and work.traffic.last_step(vehicle):
                context.agenda.drive(vehicle)
        if state.opens_s is None or state.fleet_paused:
            return
        self._charging.send_to_chargers()
        free = [vehicle for vehicle in context.vehicles if work.is_free(vehicle)]
        if not free and context.now - state.dispatched_s < DISPATCH_S:
            return
        state.dispatched_s = context.now
        self._follow_manifest()
        self._policy.send_vehicles(free)
        idle = [v for v in free if v.job is None or (v.job.kind == "park" and (v.job.station or not v.job.bay))]
        if any(vehicle.job is None for vehicle in idle) or (idle and context.now - state.placed_s >= DISPATCH_S):
            state.placed_s = context.now
            self._policy.place_idle(idle)

    def next_due_s(self) -> float:
        """A large fleet's dispatch takes long enough to be worth gathering several causes for."""
        pause_s = PAUSE_PER_VEHICLE_S * len(self._context.vehicles) * self._context.floor.real_size
        return max(self._context.now, self._state.dispatched_s + pause_s)

    def disturb(self, line: str) -> None:
        self._state.lines[line].batch_s = NEVER_S

    def _close_a_batch(self) -> None:
        """One line a tick, so that no event takes long."""
        context = self._context
        for line in context.site.lines:
            state = self._state.lines[line.id]
            has_news = state.batch_items or self._state.items or state.batch_s == NEVER_S
            aged = context.now - state.batch_s >= BATCH_S and has_news
            if aged or state.batch_items >= BATCH_ITEMS:
                state.batch_items, state.batch_s = 0, context.now
                self._state.totals.batches += 1
                self._policy.assign_stations(line, first=False)
                return

    def _follow_manifest(self) -> None:
        """A stream that runs ahead of its manifest moves the manifest with it."""
        state, manifest = self._state, self._context.settings.manifest
        if 0 < state.totals.scanned <= len(manifest):
            last_scan_s = max(line.last_scan_s for line in state.lines.values())
            state.manifest_s = min(state.manifest_s, last_scan_s - manifest[state.totals.scanned - 1].time_s)
