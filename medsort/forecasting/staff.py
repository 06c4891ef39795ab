"""The people of a forecast: the emulated operator, who is shown each alarm only after a delay of its own."""

import math
from random import Random

from devices.operator import Operator
from plant.alarms import Alarm
from plant.machine import Command, Event, Payload, Received, Seconds, SetTimer, Timer
from plant.site import Site
from plant.topics import controller_topic

SPREAD = 0.5  # of the logarithm of the time to answer
GIVEN_UP_S = 600.0  # or ten usual answers, if that is longer
NEED_A_PERSON = (
    "trailer_full",
    "item_stranded",
    "station_jammed",
    "charger_failed",
    "device_offline",
    "vehicle_silent",
    "vehicle_stalled",
    "vehicle_error",
    "vehicle_misplaced",
    "vehicle_obstructing",
)

_SHOW = "show"
_DRAWS = 20


class Delays:
    """When each alarm is dealt with. One that has long been left standing is taken to stay."""

    def __init__(self, site: Site, start_s: Seconds, usual_s: Seconds, seed: int) -> None:
        self.usual_s, self._start_s, self._seed = usual_s, start_s, seed
        self._swap_s = {f"trailer_full:{trailer.id}": trailer.swap_s for trailer in site.trailers}
        self._left: set[str] = set()
        self._ends_s: dict[tuple[str, Seconds], Seconds] = {}

    def leave_old_ones(self, alarms: list[Alarm]) -> None:
        """Whatever else comes up about their subjects is left too."""
        for alarm in alarms:
            if self._age_s(alarm.id, alarm.raised_s) > max(GIVEN_UP_S, 10 * self.usual_s):
                self._left.add(_subject(alarm.id))

    def is_left(self, alarm_id: str) -> bool:
        return _subject(alarm_id) in self._left

    def ends_s(self, alarm_id: str, raised_s: Seconds) -> Seconds:
        if self.is_left(alarm_id):
            return math.inf
        if (alarm_id, raised_s) not in self._ends_s:
            random, age_s = Random(f"{self._seed} {_subject(alarm_id)}"), self._age_s(alarm_id, raised_s)
            draws_s = (self.usual_s * random.lognormvariate(0.0, SPREAD) for _ in range(_DRAWS))
            answer_s = next((draw_s for draw_s in draws_s if draw_s > age_s), None) or age_s * (1 + random.random())
            self._ends_s[alarm_id, raised_s] = raised_s + answer_s + self._swap_s.get(alarm_id, 0.0)
        return self._ends_s[alarm_id, raised_s]

    def _age_s(self, alarm_id: str, raised_s: Seconds) -> Seconds:
        return self._start_s - raised_s - self._swap_s.get(alarm_id, 0.0)


class Staff:
    """A machine in the place of an operator who answers at once."""

    def __init__(self, site: Site, operator: Operator, delays: Delays) -> None:
        self.name, self.subscriptions, self.will = operator.name, operator.subscriptions, operator.will
        self._operator, self._delays = operator, delays
        self._topic = controller_topic(site.name, "alarms")
        self._list: Payload = {}

    def handle(self, now: Seconds, event: Event) -> list[Command]:
        if isinstance(event, Received) and event.topic == self._topic:
            self._list = event.payload
        elif not isinstance(event, Timer) or event.name != _SHOW:
            return self._operator.handle(now, event)
        alarms = [(self._delays.ends_s(alarm["id"], alarm["raised_s"]), alarm) for alarm in self._list["alarms"]]
        shown = self._list | {"alarms": [alarm for due_s, alarm in alarms if due_s <= now]}
        next_s = min((due_s for due_s, _ in alarms if due_s > now), default=math.inf)
        timers = [SetTimer(_SHOW, next_s)] if next_s < math.inf else []
        return [*self._operator.handle(now, Received(self._topic, shown)), *timers]


def _subject(alarm_id: str) -> str:
    kind, _, subject = alarm_id.partition(":")
    return f"{kind.partition('_')[0]} {subject}"
