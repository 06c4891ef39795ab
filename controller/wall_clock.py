"""The computer's clock, which may be wrong for a while.

Plant time runs on evenly while a controller runs. Only two things rest on the computer's clock: the dates in messages,
and how long the plant is taken to have been without a controller. When that clock is set, both are put right.
"""

from controller.alarms import Alarms
from controller.context import Context
from controller.state import Leap
from plant.files.quantities import say_duration
from plant.machine import ClockChanged, Seconds

STEP_S = 60.0  # a smaller difference is drift or delay
UNDONE_WITHIN_S = 86_400.0  # a clock that was set back, and is still so after this much running, is taken to be right
MOST_LEAPS = 20


class WallClock:
    """Follows changes of the computer's clock, by which plant time is dated."""

    def __init__(self, context: Context, alarms: Alarms) -> None:
        self._context, self._alarms, self._state = context, alarms, context.state

    def on_changed(self, change: ClockChanged) -> None:
        now, leaps = self._context.now, self._state.leaps
        if change.skipped_s:
            self._after_outage(Leap(now - change.skipped_s, change.skipped_s, counted=True))
        if not change.set_by_s:
            return
        self._state.clock_set_s += change.set_by_s
        by_s = change.set_by_s * change.speed
        # A clock that was too far ahead has made one leap at least as long as the step back.
        ahead = next((leap for leap in reversed(leaps) if by_s < 0 and leap.by_s >= -by_s - STEP_S), None)
        if ahead:
            self._take_back(ahead, min(-by_s, ahead.by_s))
        else:
            self._remember(Leap(now, by_s, counted=False))
        way = "back" if change.set_by_s < 0 else "forward"
        text = f"The computer's clock has been set {way} by {say_duration(abs(change.set_by_s))}."
        self._alarms.clear("clock_changed", "controller")
        self._alarms.sound("clock_changed", "controller", text)

    def _after_outage(self, outage: Leap) -> None:
        """If the clock was behind in the last run and is right now, the outage seems longer by that much."""
        leaps = self._state.leaps
        behind = leaps[-1] if leaps and 0 < -leaps[-1].by_s <= outage.by_s + STEP_S else None
        if behind and outage.at_s - behind.at_s < UNDONE_WITHIN_S:
            leaps[-1] = outage
            self._take_back(outage, min(-behind.by_s, outage.by_s))
        else:
            self._remember(outage)

    def _take_back(self, leap: Leap, untrue_s: Seconds) -> None:
        """This much of the leap never passed, so the items that were in the plant then are that much younger."""
        leap.by_s -= untrue_s
        if not leap.counted:
            return
        for item in [*self._state.items.values(), *(bag.item for bag in self._state.manual_lane.values())]:
            if item.scanned_s <= leap.at_s:
                item.scanned_s += untrue_s
                item.deadline_s += untrue_s
                if item.deadline_s > self._context.now:
                    self._alarms.clear("item_overdue", item.id)
                    self._alarms.clear("manual_overdue", item.id)
        for trailer in self._state.trailers.values():
            if (due := trailer.due) and due.since_s <= leap.at_s:
                due.since_s += untrue_s
                due.deadline_s += untrue_s
                due.urgent_s += untrue_s
                self._alarms.clear("trailer_due", trailer.id)
                self._alarms.clear("trailer_overdue", trailer.id)
        for earlier in [other for other in self._state.leaps if other.at_s <= leap.at_s]:
            earlier.at_s += untrue_s

    def _remember(self, leap: Leap) -> None:
        self._state.leaps.append(leap)
        del self._state.leaps[:-MOST_LEAPS]
