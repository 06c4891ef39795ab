"""What is still to come: what a manifest or the notices announce, more of what has lately come, or nothing."""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from random import Random

from controller.core import Controller
from controller.line.conveyor import RATE_MEMORY_S
from plant.arrival import Arrival
from plant.machine import Seconds
from plant.notice import Notice
from plant.site import Line

RECENT_S = 900.0
SPELL_S = 90.0  # for so long a line keeps the rate of the moment, and then it has that of RECENT_S
RATE_DOUBT = 0.15  # a rate wanders by about this share, beyond what chance explains
STOPS = 0.05  # the chance that a flow ends with a given item, before the silence since then is weighed
YOUNGEST_FLOW_S = 300.0
FULL_BELT = 0.9  # with this share of the belt in use, more items are taken to wait before the scanner


class Arrivals:
    """Times are seconds from the start of the forecast. Only an announced item has an id."""

    def __init__(self, controller: Controller, now_s: Seconds, choice: str, notices: Sequence[Notice]) -> None:
        self._site, self._state, self._now_s = controller.site, controller.state, now_s
        state = controller.state
        self._manifest = controller.settings.manifest[state.totals.scanned :] if choice == "auto" else ()
        self.kind = choice if choice != "auto" else "manifest" if self._manifest else "notices" if notices else "recent"
        self._notices = notices if self.kind == "notices" else ()
        self.announced = len(self._manifest or self._notices)
        self._open_s = max(now_s - (now_s if state.opens_s is None else state.opens_s), 1.0)
        self._counted, self._recent_per_s = self._recent_rate()
        self._sortable = [item for item in state.items.values() if not item.manual]
        self._lines = [line for line in self._site.lines if state.lines[line.id].last_scan]
        if self.kind == "recent" and not self._lines:
            self._recent_per_s = 0.0
        self.per_s = 0.0 if self.kind == "none" or not (self.announced or self.kind == "recent") else self._recent_per_s
        if self.announced and not self.per_s:  # nothing says when they come, so they come now
            self.per_s = sum(1 / line.induction_s for line in self._site.lines)
        self.total = math.inf if self.kind == "recent" and self.per_s else float(self.announced)

    def draw(self, random: Random, *, may_end: bool) -> Iterator[Arrival]:
        """If a flow that nobody has announced `may_end`, it is as likely as not to last as long again as it has."""
        if not self.total:
            return iter(())
        if self._manifest:
            shift_s, lines = self._state.manifest_s - self._now_s, self._site.lines
            return (
                replace(arrival, time_s=arrival.time_s + shift_s, line=arrival.line or lines[n % len(lines)].id)
                for n, arrival in enumerate(self._manifest, self._state.totals.scanned)
            )
        doubt = math.hypot(RATE_DOUBT, 1 / math.sqrt(self._counted or math.inf))
        per_s, lines = self.per_s * random.lognormvariate(-(doubt**2) / 2, doubt), self._lines or self._site.lines
        weights = [sum(self._state.lines[line.id].mix) for line in lines]
        flows = [self._times(random, line, per_s * w / sum(weights)) for line, w in zip(lines, weights, strict=True)]
        times = heapq.merge(*flows)
        if self._notices:
            return (
                Arrival(n.item_id, time_s, n.category, n.trailer, n.weight_kg, n.source, line, n.age_h)
                for n, (time_s, line) in zip(self._notices, times, strict=False)
            )
        end_s = max(self._open_s, YOUNGEST_FLOW_S) * (random.paretovariate(1) - 1) if may_end else math.inf
        return (self._like_the_latest(random, *due) for due in takewhile(lambda due: due[0] < end_s, times))

    def _recent_rate(self) -> tuple[int, float]:
        """The items counted, and their rate. The controller keeps only when its latest items ended."""
        state, totals = self._state, self._state.totals
        ends_s, window_s = totals.recent_ends_s, min(self._open_s, RECENT_S)
        if len(ends_s) < totals.delivered + totals.manual:
            window_s = min(window_s, max(self._now_s - min(ends_s, default=-math.inf), 1.0))
        counted = sum(end_s >= self._now_s - window_s for end_s in ends_s)
        if window_s == self._open_s:
            counted = totals.scanned
        counted = max(counted, sum(item.scanned_s >= self._now_s - window_s for item in state.items.values()))
        return counted, counted / window_s

    def _times(self, random: Random, line: Line, per_s: float) -> Iterator[tuple[Seconds, str]]:
        time_s, spell_s = 0.0, SPELL_S * bool(self._counted)
        if spell_per_s := self._draw_present_rate(random, line):
            while (time_s := time_s + random.expovariate(spell_per_s)) < spell_s:
                yield time_s, line.id
        time_s = spell_s
        while True:
            yield (time_s := time_s + random.expovariate(per_s)), line.id

    def _draw_present_rate(self, random: Random, line: Line) -> float:
        state = self._state.lines[line.id]
        on_belt = sum(item.stage == "belt" and item.line == line.id for item in self._state.items.values())
        if state.held or on_belt >= FULL_BELT * line.belt_items:
            return self.per_s / len(self._site.lines) if state.held else 1 / line.induction_s
        if state.scans <= 0:  # release 0.1 did not keep it
            return self.per_s / len(self._site.lines)
        # Counts that fade vary half as much as plain ones.
        memory_s = RATE_MEMORY_S * -math.expm1(-self._open_s / RATE_MEMORY_S)
        per_s = random.gammavariate(2 * state.scans, 1 / (2 * memory_s))
        goes_on = (1 - STOPS) * math.exp(-per_s * max(0.0, self._now_s - state.last_scan_s - line.induction_s))
        return per_s if random.random() * (goes_on + STOPS) < goes_on else 0.0

    def _like_the_latest(self, random: Random, time_s: Seconds, line: str) -> Arrival:
        state, totals = self._state.lines[line], self._state.totals
        if random.random() * totals.scanned < totals.manual:
            return Arrival("", time_s, "", line=line)
        # `mix` begins with some items of every category. `recent` does not, but release 0.1 did not keep it.
        pairs = zip(state.mix, state.recent or state.mix, strict=True)
        weights = [ever + lately if lately else 0.0 for ever, lately in pairs]
        category = random.choices(self._site.categories, weights)[0].id
        if alike := [item for item in self._sortable if item.category == category]:
            item = random.choice(alike)
            return Arrival("", time_s, category, item.named_trailer, item.weight_kg, line=line)
        loads = [self._state.trailers[trailer.id] for trailer in self._site.trailers if category in trailer.takes]
        weight_kg = sum(load.weight_kg for load in loads) / max(1, sum(load.items for load in loads))
        return Arrival("", time_s, category, None, weight_kg or None, line=line)
