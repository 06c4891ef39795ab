"""The items as the ledger has them, with what the operator has done and the alarms that stood."""

from controller.parts import Parts
from controller.state import Item
from plant.alarms import Alarm
from plant.custody import Custody
from plant.machine import Payload
from plant.messages import Scanned
from plant.topics import controller_topic

_FROM_REPORTS = ("vehicle_", "storage_")  # these alarms come back by themselves, if their cause still stands


class Books:
    def __init__(self, parts: Parts) -> None:
        self._parts, self._context, self._state = parts, parts.context, parts.context.state
        site = parts.context.site.name
        self._operations, self._alarms = controller_topic(site, "operations"), controller_topic(site, "alarms")
        self._status = controller_topic(site, "status")

    def on_hand_over(self, row: Custody, message: Payload) -> None:
        """`message` is the one that led to this row of the ledger."""
        state, now = self._state, self._context.now
        if row.step == "scanned":
            scan = Scanned.model_validate(message)
            deadline_s = now + (self._context.site.rules.storage_limit_h - scan.age_h) * 3600
            item = Item(row.item_id, row.line, row.category, now, deadline_s, row.trailer, row.weight_kg, row.source)
            item.tracked_as = None if scan.item_id == item.id else scan.item_id
            item.manual = self._parts.conveyor.why_manual(item, readable=scan.readable and not row.note)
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
            trailer = state.trailers[row.trailer or ""]
            trailer.items, trailer.weight_kg = trailer.items + 1, trailer.weight_kg + (item.weight_kg or 0.0)
            state.totals.delivered += 1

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
                item.drop_in_doubt or (bool(alarm) and not item.stranded.startswith("it is on vehicle"))
            )
            item.trailer = None
        for trailer in state.trailers.values():
            trailer.coming, trailer.full = [], f"trailer_full:{trailer.id}" in state.alarms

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
