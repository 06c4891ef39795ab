"""The items as the ledger has them, with what the operator has done and the alarms that stood."""

from dataclasses import replace

from controller.parts import Parts
from controller.reception import UNREADABLE
from controller.state import Item
from plant.alarms import Alarm
from plant.custody import BELT, Custody
from plant.machine import Payload
from plant.messages import Scanned
from plant.topics import controller_topic

_VEHICLE_STOPPED = ("its vehicle", "it is on vehicle")  # how the reason begins, today and in version 0.1
_FROM_REPORTS = ("vehicle_", "storage_")  # these alarms come back by themselves, if their cause still stands


class Books:
    """Brings the items of a state up to date from the journal and the ledger."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._context, self._state = parts, parts.context, parts.context.state
        site = parts.context.site.name
        self._operations, self._alarms = controller_topic(site, "operations"), controller_topic(site, "alarms")
        self._status = controller_topic(site, "status")

    def on_hand_over(self, row: Custody, message: Payload) -> None:
        """`message` is the message or the operation that led to this row of the ledger."""
        state, now = self._state, self._context.now
        if row.step == "identified" or row.step == "onward" or row.step == "merged":
            self._in_the_lane(row, message)
            return
        if row.step == "scanned":
            scan, facts = Scanned.model_validate(message), row.facts or {}
            item = Item(row.item_id, row.line, row.category, now, now, row.trailer, row.weight_kg, row.source)
            item.tracked_as = None if scan.item_id == item.id else scan.item_id
            item.age_h, item.booked_s, item.unreadable = scan.age_h, now, not scan.readable or bool(row.note)
            self._keep_own(item, row, scan.weight_kg)
            if not ("continues" in facts and self._parts.manual_lane.take_back(item)):
                item.doubt = UNREADABLE if item.unreadable else ""
            self._learn(item, row)
            item.manual = self._parts.conveyor.why_manual(item)
            state.items[item.id] = item
            state.lines[row.line].last_scan, state.lines[row.line].last_scan_s = item.id, now
            state.totals.scanned += 1
            return
        item = state.items[row.item_id]
        if item.stage == "chute":
            state.stations[item.station or ""].chute.remove(item.id)
        item.divert, item.station, item.vehicle = None, row.station, row.vehicle
        if row.step == "chute" or row.step == "vehicle":
            item.stage = row.step
            if row.step == "chute":
                state.stations[row.station or ""].chute.append(item.id)
            return
        del state.items[item.id]
        state.totals.manual += row.step == "manual"
        if row.step == "delivered":
            self._load(item, row)
            state.totals.delivered += 1
        else:
            if row.facts:  # a device at the lane has read its label
                self._keep_own(item, row, item.weight_kg)
            self._learn(item, row)
            self._parts.manual_lane.enter(item, row.note or "")

    def on_sent(self, topic: str, payload: Payload) -> None:
        if topic == self._operations:
            self._on_operation(payload["action"], payload["target"])
        elif topic in (self._alarms, self._status):
            self._state.heartbeat_seq = max(self._state.heartbeat_seq, payload.get("seq", 0))
            if topic == self._alarms:
                keys = Alarm.__dataclass_fields__.keys()
                self._state.alarms = {a["id"]: Alarm(**{key: a[key] for key in keys & a}) for a in payload["alarms"]}

    def close(self) -> None:
        state = self._state
        state.alarms = {
            key: alarm
            for key, alarm in state.alarms.items()
            if not (alarm.ended or alarm.kind.startswith(_FROM_REPORTS))
        }
        state.storage_problem = ""
        for item in state.items.values():
            alarm = state.alarms.get(f"item_stranded:{item.id}")
            item.stranded = alarm.text.partition(" is stranded: ")[2].removesuffix(".") or alarm.text if alarm else ""
            # A load that is stranded only because its vehicle has stopped is as surely aboard as before.
            item.drop_in_doubt = item.stage == "vehicle" and (
                item.drop_in_doubt or (bool(alarm) and not item.stranded.startswith(_VEHICLE_STOPPED))
            )
            item.trailer = None
        for trailer in state.trailers.values():
            trailer.coming, trailer.full = [], f"trailer_full:{trailer.id}" in state.alarms

    def _in_the_lane(self, row: Custody, message: Payload) -> None:
        lane, facts = self._parts.manual_lane, row.facts or {}
        bags = {(bag.item.id, bag.item.booked_s): bag for bag in self._state.manual_lane.values()}
        bag = bags[row.item_id, facts.get("of_scan_s")]
        if row.step == "identified":
            bag.item.doubt, bag.returning = "", False
            if (row.category, row.identified_as) != (bag.item.category, bag.item.known_as):
                bag.item.named_trailer = None
            if message.get("operation", message).get("weight_kg") is not None:
                bag.item.own_weight_kg = row.weight_kg
            self._learn(bag.item, row)
        elif facts.get("destination") == BELT:
            lane.await_scan(bag)
        else:
            lane.remove(bag)
            if row.trailer:
                self._load(bag.item, row)

    def _keep_own(self, item: Item, row: Custody, weight_kg: float | None) -> None:
        """The row does not say which of its figures came from a notice, so the label is read again."""
        reception, bare, text = (
            self._parts.reception,
            replace(item, weight_kg=weight_kg),
            (row.facts or {}).get("label"),
        )
        if text and (label := reception.read(text)):
            reception.apply_label(bare, label, text)
        item.own_weight_kg, item.own_age_h = bare.weight_kg, bare.age_h

    def _learn(self, item: Item, row: Custody) -> None:
        facts = row.facts or {}
        item.category, item.source, item.weight_kg = row.category, row.source, row.weight_kg
        item.known_as, item.doubt = row.identified_as, facts.get("doubt", item.doubt)
        item.age_h, item.consignment = (
            facts.get("age_h", item.age_h),
            facts.get("consignment", item.consignment) or None,
        )
        item.claimed_as = item.true_id if item.consignment else ""
        self._parts.storage.set_deadline(item)

    def _load(self, item: Item, row: Custody) -> None:
        trailer = self._state.trailers[row.trailer or ""]
        trailer.items, trailer.weight_kg = trailer.items + 1, trailer.weight_kg + (item.weight_kg or 0.0)
        self._parts.storage.on_loaded(trailer, item)

    def _on_operation(self, action: str, target: str) -> None:
        state = self._state
        match action:
            case "hold_induction" | "resume_induction":
                for line in [state.lines[target]] if target else state.lines.values():
                    line.held = action == "hold_induction"
            case "pause_fleet" | "resume_fleet":
                state.fleet_paused = action == "pause_fleet"
            case "station_out" | "station_in":
                state.stations[target].in_service = action == "station_in"
            case "close_lane" | "open_lane":
                others = [lane for lane in state.closed_lanes if lane != target]
                state.closed_lanes = [*others, target] if action == "close_lane" else others
            case "close_trailer" | "open_trailer":
                state.trailers[target].closed = action == "close_trailer"
            case "swap_trailer":
                self._parts.trailers.swap(state.trailers[target])
