"""Whatever cannot be sorted raises an alarm that names the cause and the remedy.

Every few seconds the watchdog lists the troubles that there are: first those with a known cause, and then whatever has
stopped getting on with no such cause. A trouble that lasts becomes an alarm, which ends with it.
"""

from controller.alarms import Alarms
from controller.dispatch.work import Work
from controller.line.induction import Induction
from controller.trailers import Trailers
from controller.watchdog.causes import Causes
from controller.watchdog.cut_offs import cut_offs
from controller.watchdog.grouping import group
from controller.watchdog.stalls import stalls
from controller.watchdog.trouble import Trouble
from plant.alarms import AlarmKind

LOOK_S = 2.0
_KINDS: set[AlarmKind] = {
    "lane_closed",
    "vehicle_blocking",
    "vehicle_battery",
    "station_out",
    "station_waiting",
    "trailer_closed",
    "line_held",
    "line_waiting",
    "fleet_stopped",
    "fleet_charging",
}


class Watchdog:
    """Looks for troubles, and keeps an alarm up for each that lasts."""

    def __init__(self, work: Work, alarms: Alarms, trailers: Trailers, induction: Induction) -> None:
        self._work, self._alarms, self._context, self._state = work, alarms, work.context, work.context.state
        self._causes = Causes(work, trailers, induction)

    def tick(self) -> None:
        context, state = self._context, self._state
        if context.now - state.watched_s < LOOK_S:
            return
        state.watched_s = context.now
        known = [*cut_offs(self._work), *self._causes.troubles()]
        self._raise_or_end([*known, *stalls(self._work, self._causes)])
        if state.alarms:
            group(self._work, self._alarms, self._causes, known)
        self._alarms.forget_ended()

    def _raise_or_end(self, troubles: list[Trouble]) -> None:
        context, state = self._context, self._state
        if not troubles and not state.troubles:
            return
        found = {trouble.alarm_id: trouble for trouble in troubles}
        state.troubles = {key: state.troubles.get(key, context.now) for key in found}
        for key, trouble in found.items():
            if context.now - state.troubles[key] >= trouble.after_s or key in state.alarms:
                if key in state.alarms:
                    self._alarms.reword(key, trouble.text)
                self._alarms.sound(trouble.kind, trouble.subject, trouble.text)
        for alarm in [alarm for alarm in state.alarms.values() if alarm.kind in _KINDS and alarm.id not in found]:
            self._alarms.clear(alarm.kind, alarm.subject)
