"""What the controller has done lately, gathered from its commands. It is bounded, and a restart empties it."""

import math
import time
from collections import OrderedDict, defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

from controller.state import State
from controller.web.figures import running_figures
from controller.web.forecast_score import Score
from controller.web.timings import Timings
from plant.custody import Custody
from plant.machine import Command, Payload, Publish, Seconds
from plant.topics import controller_topic

ITEMS_KEPT = 10_000
STEPS_KEPT = 20  # for each item and each vehicle
ENTRIES_KEPT = 500
SCORE_STEP_S = 1.0
TREND_STEP_S, TREND_STEPS = 10.0, 90


class HandOver(NamedTuple):
    """A custody record with its time."""

    at_s: Seconds
    custody: Custody
    unix_s: float


@dataclass(frozen=True, slots=True)
class Entry:
    """A line of the log."""

    at_s: Seconds
    kind: Literal["raised", "cleared", "operation", "fault"]
    what: str  # the kind of alarm or fault, or the action
    target: str
    place: str = ""
    by: str = ""
    unix_s: float = field(default_factory=time.time)


class Memory:
    """The recent past that the dashboard shows."""

    def __init__(self, site_name: str) -> None:
        self.of_item: OrderedDict[str, list[HandOver]] = OrderedDict()
        self.of_vehicle: dict[str, deque[HandOver]] = defaultdict(partial(deque, maxlen=STEPS_KEPT))
        self.log: deque[Entry] = deque(maxlen=ENTRIES_KEPT)
        self.trend: deque[dict[str, float | None]] = deque(maxlen=TREND_STEPS)
        self.events, self.planning = Timings(), Timings()
        self.forecast: Payload | None = None  # the latest that was made with no operations and no options
        self.forecasts = {"made": 0, "failed": 0}
        self.score = Score()
        self._readers = {
            controller_topic(site_name, "alarms"): self._read_alarms,
            controller_topic(site_name, "operations"): self._read_operation,
        }
        self._alarms: dict[str, Payload] = {}
        self._planned: tuple[int, int] | None = None
        self._sampled_s = self._scored_s = -math.inf

    def observe(self, now: Seconds, state: State, commands: Iterable[Command], took_s: float) -> None:
        """Call it after every event that the controller has handled."""
        for command in commands:
            if type(command) is Custody:
                self._hand_over(now, command)
                self._scored_s = -math.inf
            elif type(command) is Publish and command.topic in self._readers:
                self._readers[command.topic](now, command.payload)
        if now >= self._scored_s + SCORE_STEP_S:
            self._scored_s = now
            self.score.look(now, state)
        self.events.add(took_s)
        planned = state.totals.route_searches, state.totals.batches
        if self._planned not in (planned, None):
            self.planning.add(took_s)
        self._planned = planned
        if now >= self._sampled_s + TREND_STEP_S:
            self._sampled_s = now
            self.trend.append(running_figures(state, now, self.planning))

    def _hand_over(self, now: Seconds, custody: Custody) -> None:
        steps = self.of_item.setdefault(custody.item_id, [])
        steps.append(step := HandOver(now, custody, time.time()))
        del steps[:-STEPS_KEPT]
        self.of_item.move_to_end(custody.item_id)
        if custody.identified_as:
            self.of_item[custody.identified_as] = steps
        while len(self.of_item) > ITEMS_KEPT:
            self.of_item.popitem(last=False)
        if custody.vehicle:
            self.of_vehicle[custody.vehicle].append(step)

    def _read_alarms(self, now: Seconds, payload: Payload) -> None:
        before, standing = self._alarms, {alarm["id"]: alarm for alarm in payload["alarms"]}
        self.log += [Entry(now, "cleared", a["kind"], a["subject"]) for a in before.values() if a["id"] not in standing]
        self.log += [Entry(now, "raised", a["kind"], a["subject"]) for a in standing.values() if a["id"] not in before]
        self._alarms = standing

    def _read_operation(self, now: Seconds, payload: Payload) -> None:
        self.log.append(Entry(now, "operation", payload["action"], payload["target"], payload["place"], payload["by"]))
