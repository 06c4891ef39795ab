"""Items on the belt: from the scan to a chute or the manual lane. What finds no room rides the loop again."""

import math
import re

from controller.alarms import Alarms
from controller.context import Context, Impossible
from controller.items import Items
from controller.line.link import LineLink
from controller.line.stations import Stations
from controller.line.tracking_ids import items_labelled, raw_label_note
from controller.manual_lane import ManualLane
from controller.reception import UNREADABLE, Reception, facts_of
from controller.state import Divert, Item, StationState
from controller.trailers import Trailers
from planner.horizon import after_scan
from plant.custody import Facts
from plant.messages import Diverted, Missed, Scanned
from plant.scanner_text import Label
from plant.site import Line

MOST_LEAD_S = 2.0  # to which a fast plant clock may stretch the lead
MARGIN_S = 2.0  # a diverter waits this much longer than the item should take
UNANSWERED_S = 10.0
LATE_DIVERTS = 4  # after so many, the item is probably not on the belt
PATIENT_LAPS = 2  # after these, an item gets the next room in a chute, wherever on the loop it is
NO_STATION_S = 900.0  # after this long with no station that may take it, an item goes to the manual lane
SAFETY_S = 4.0  # on the time that a vehicle takes from the nearest berth, which may be empty
RATE_MEMORY_S = 30.0


class Conveyor:
    """Admits scanned items, promises each to a chute, and books what the diverters answer."""

    def __init__(
        self,
        context: Context,
        alarms: Alarms,
        link: LineLink,
        items: Items,
        stations: Stations,
        trailers: Trailers,
        reception: Reception,
        lane: ManualLane,
    ) -> None:
        self._context, self._alarms, self._link, self._state = context, alarms, link, context.state
        self._items, self._stations, self._trailers = items, stations, trailers
        self._reception, self._lane = reception, lane
        lead_s = context.site.timing.lead_s
        self._lead_s = min(lead_s * context.settings.patience, max(lead_s, MOST_LEAD_S))

    def on_scanned(self, line: Line, scan: Scanned) -> None:
        context, line_state = self._context, self._state.lines[line.id]
        labelled = line.id_on(scan.item_id)
        namesake = None if scan.readable else self._state.items.get(labelled)
        if namesake and namesake.unreadable and not re.search("[1-9]", labelled):
            labelled = ""  # a stand-in with no number in it is the scanner's word for every such bag
        is_stale = namesake is not None and not namesake.unreadable  # it is the label of an earlier bag
        label = self._reception.read(labelled) if scan.readable else None
        # Labels that give no id may all look alike, so each such scan is another bag.
        item_id = label.item_id if label else labelled or f"unread-{line.id}-{context.new_id()}"
        if item_id == line_state.last_scan and not (is_stale or context.timed_out(line_state.last_scan_s, line.loop_s)):
            return  # one label, read twice
        line_state.scans = self.scans_per_s(line) * RATE_MEMORY_S + 1
        line_state.last_scan, line_state.last_scan_s = item_id, context.now
        if item_id in self._state.items:
            self._alarms.sound("item_repeated", item_id, f"A second bag labelled {item_id} is on {line.id}.")
            return
        category = self._reception.category_named(scan.category)
        item = Item(item_id, line.id, category, context.now, math.inf, scan.trailer, scan.weight_kg, scan.source)
        item.tracked_as = None if scan.item_id == item_id else scan.item_id
        item.age_h, item.booked_s, item.unreadable = scan.age_h, context.now, not (scan.readable and labelled)
        facts = self._examine(item, label, labelled)
        item.manual = self.why_manual(item)
        self._items.admit(item, None if labelled else raw_label_note(scan.item_id), facts)
        if not item.manual:
            index = context.category_index[item.category]
            line_state.mix, line_state.recent = after_scan(line_state.mix, line_state.recent, index)
            line_state.batch_items += 1
        self.offer(line)

    def on_diverted(self, diverter: str, event: Diverted) -> None:
        """The diverter's word is the truth, whatever was asked of it."""
        labelled = items_labelled(self._state, event.item_id, "belt")
        if not labelled:
            raise Impossible(f"item {event.item_id[:200]!r} is not on the belt")
        item = min(labelled, key=lambda item: item.divert is None or item.divert.diverter != diverter)
        if diverter not in self._state.stations:
            self._items.to_manual(item, identified_as=event.identified_as)
            return
        unasked = item.divert is None or item.divert.diverter != diverter
        self._items.to_chute(item, diverter)
        self._state.stations[diverter].residue = item.category
        if unasked and item.manual:
            self._items.strand(item, f"it fell into the chute of {diverter} but belongs in the manual lane")

    def on_missed(self, event: Missed) -> None:
        labelled = items_labelled(self._state, event.item_id, "belt")
        item = next((item for item in labelled if item.divert and item.divert.attempt == event.attempt), None)
        if item is None:
            return
        self._items.withdraw_divert(item)
        self._state.totals.missed_diverts += 1
        item.late_diverts += event.reason == "late"
        if item.late_diverts == LATE_DIVERTS:
            self._items.strand(item, f"no diverter of {item.line} has seen it for several laps")
        self._context.agenda.dispatch()

    def restart_clocks(self) -> None:
        """The second reading of a label may have waited for as long as we were away.

        Not so if its item has since been heard to leave the belt: then the same label is a bin that has come back.
        """
        for line in self._state.lines.values():
            if (item := self._state.items.get(line.last_scan)) and item.stage == "belt":
                line.last_scan_s = self._context.now

    def scans_per_s(self, line: Line) -> float:
        state = self._state.lines[line.id]
        return state.scans * math.exp(min(0.0, state.last_scan_s - self._context.now) / RATE_MEMORY_S) / RATE_MEMORY_S

    def on_belt(self, line: Line) -> list[Item]:
        return [item for item in self._state.items.values() if item.stage == "belt" and item.line == line.id]

    def tick(self, lines: list[Line]) -> None:
        for line in lines if self._state.items else ():
            belt = self.on_belt(line)
            for item in belt:
                self._watch(line, item)
            self._stations.cover(
                line, [item for item in belt if not item.divert and not item.manual], self._items.is_urgent
            )
            self.offer(line)

    def offer(self, line: Line) -> None:
        """Give every free place in a chute to an item on the belt."""
        waiting: dict[str, list[Item]] = {}
        for item in self.on_belt(line):
            if item.divert:
                continue
            if item.manual:
                self._divert(line, item, line.manual_diverter, line.manual_at_m)
            elif item.named_trailer is None or self._trailers.has_one_for(item):  # or it would hold up a whole chute
                waiting.setdefault(item.category, []).append(item)
        for category, items in waiting.items():
            stations = [
                s
                for s in self._stations.of_line[line.id]
                if s.category == category and self._stations.takes(s, category)
            ]
            while items and (
                roomy := [s for s in stations if self._has_room(s) and not self._stations.holding_back(s, category)]
            ):
                weight = self._context.weights.quiet if len(stations) > 1 and self._context.is_quiet() else 1.0
                pairs = ((item, station) for item in self._next_in_turn(line, items, stations) for station in roomy)
                item, station = min(pairs, key=lambda pair: self._cost_s(line, pair[0], pair[1], weight))
                items.remove(item)
                self._promise(line, item, station)

    def why_manual(self, item: Item) -> str:
        if item.doubt:
            return item.doubt
        if item.category not in self._context.category_index:
            return "its category is unknown"
        limits_kg = [vehicle.radio.limits.load_kg for vehicle in self._context.vehicles]
        if not self._context.site.fleet.can_carry(item.weight_kg) or any(
            0 < kg < (item.weight_kg or 0) for kg in limits_kg
        ):
            return "it is too heavy for a vehicle"
        return "" if self._trailers.allowed(item) else "no trailer may take it"

    def _examine(self, item: Item, label: Label | None, text: str) -> Facts:
        if item.unreadable:
            item.doubt = UNREADABLE
            return facts_of(item)
        facts = self._reception.apply_label(item, label, text) if label else {}
        item.keep_as_own()
        if earlier := self._lane.take_back(item):
            return facts | earlier
        item.doubt = self._lane.doubt_about(item) or item.doubt
        self._reception.apply_notice(item, text)
        return facts | facts_of(item)

    def _watch(self, line: Line, item: Item) -> None:
        context, divert = self._context, item.divert
        if divert:
            # If the diverter has forgotten the command, ask it again and no other: the item could be in its chute.
            key = f"diverter/{divert.diverter}"
            if context.timed_out(divert.expires_s, UNANSWERED_S) and self._link.has_confirmed_all(key):
                divert.attempt, divert.expires_s = self._ask(item, divert.diverter, line.loop_s)
        elif context.now - item.scanned_s > NO_STATION_S and not item.manual:
            stations = self._stations.of_line[line.id]
            if not any(self._stations.may_follow(s, item.category) and s.in_service for s in stations):
                item.manual = "no station may take its category"

    def _has_room(self, station: StationState) -> bool:
        """Vehicles on their way will make room. If they are late, the full chute refuses and the item rides on."""
        spare = self._context.site.stations[self._context.station_index[station.id]].chute_items - len(station.chute)
        if spare > len(station.promised):
            return True
        inbound = [
            job for v in self._context.vehicles if (job := v.job) and job.station == station.id and job.kind == "fetch"
        ]
        return spare + len(inbound) > len(station.promised)

    def _next_in_turn(self, line: Line, waiting: list[Item], stations: list[StationState]) -> list[Item]:
        """Keeping a place for an item far up the loop wastes it, so only one overdue item at a time may do that."""
        soonest = min(waiting, key=lambda item: item.deadline_s)
        if self._items.is_urgent(soonest):
            return [soonest]
        overdue_s = self._context.now - PATIENT_LAPS * line.loop_s
        promised = (self._state.items[item_id] for station in stations for item_id in station.promised)
        if waiting[0].scanned_s < overdue_s and all(item.scanned_s > waiting[0].scanned_s for item in promised):
            return waiting[:1]
        return waiting

    def _cost_s(self, line: Line, item: Item, station: StationState, weight: float) -> float:
        context, weights = self._context, self._context.weights
        index = context.station_index[station.id]
        ride_s, cycle_s = (
            self._ride_s(line, item, context.site.stations[index].at_m),
            context.floor.driving.cycle_s[index],
        )
        free_s = len(station.chute) * cycle_s
        for other in station.promised:
            divert = self._state.items[other].divert
            if divert and divert.due_s - context.now <= ride_s:
                free_s = max(free_s, divert.due_s - context.now) + cycle_s
        free_s = max(free_s, context.floor.from_berth_s[index] + SAFETY_S)
        trip_s = context.floor.round_trip_s[index, context.category_index[item.category]]
        return float(max(0.0, free_s - ride_s) + weight * (weights.ride * ride_s + weights.round_trip * trip_s))

    def _ride_s(self, line: Line, item: Item, at_m: float) -> float:
        """Until the item next passes `at_m`, with time enough for a command."""
        due_s = item.scanned_s + at_m / line.speed_mps - self._context.now
        lead_s = min(self._lead_s, at_m / line.speed_mps)
        return due_s if due_s >= lead_s - 1e-9 else (due_s - lead_s) % line.loop_s + lead_s

    def _promise(self, line: Line, item: Item, station: StationState) -> None:
        self._divert(line, item, station.id, self._context.site.stations[self._context.station_index[station.id]].at_m)
        station.promised.append(item.id)
        station.residue = item.category
        self._context.agenda.dispatch()

    def _divert(self, line: Line, item: Item, diverter: str, at_m: float) -> None:
        ride_s = self._ride_s(line, item, at_m)
        # After a late command, the scan itself may have been late, and the item could be anywhere on the loop.
        attempt, expires_s = self._ask(item, diverter, line.loop_s if item.late_diverts else ride_s)
        item.divert = Divert(diverter, attempt, self._context.now + ride_s, expires_s)

    def _ask(self, item: Item, diverter: str, ride_s: float) -> tuple[int, float]:
        attempt, within_s = self._context.new_id() % 2**31, ride_s + MARGIN_S * self._context.settings.patience
        body = {"type": "divert", "item_id": item.tracked_id, "attempt": attempt, "within_s": round(within_s, 3)}
        self._link.command(f"diverter/{diverter}", body)
        return attempt, self._context.now + within_s
