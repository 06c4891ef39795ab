"""The line devices' numbering, and the diverts and loads that they were asked for and have not answered."""

from controller.line.conveyor import MARGIN_S
from controller.line.tracking_ids import items_labelled
from controller.parts import Parts
from controller.state import Divert, Loading
from plant.machine import NEVER_S, Payload
from plant.messages import DEVICE_EVENT, Missed
from plant.topics import PANEL


class Line:
    """Brings the line devices of a state up to date from the journal."""

    def __init__(self, parts: Parts) -> None:
        self._context, self._state, self._senders = parts.context, parts.context.state, parts.line_link.senders
        self._commanded = {topic.rpartition("/")[0] + "/command": key for topic, (key, _) in self._senders.items()}

    def on_heard(self, topic: str, payload: Payload, *, acknowledged: bool) -> None:
        key, channel = self._senders.get(topic, ("", ""))
        if channel == "receipt":
            self._state.devices[key].outbox.confirm(self._context.now, payload.get("boot", ""), payload.get("seq", -1))
        if channel != "event" or not acknowledged:
            return
        device = self._state.devices[key]
        device.seen = True
        event = DEVICE_EVENT.validate_python(payload)
        if device.inbox.novelty(self._context.now, event) != "new":
            return
        device.inbox.store(self._context.now, event)
        station = self._state.stations.get(key.partition("/")[2])
        if isinstance(event, Missed):
            for item in items_labelled(self._state, event.item_id, "belt"):
                item.divert = None if item.divert and item.divert.attempt == event.attempt else item.divert
        elif key.startswith("arm/") and station and station.loading and payload["type"] != "cleared":
            answered = payload["type"] == "loaded" or payload["attempt"] == station.loading.attempt
            station.loading = None if answered else station.loading

    def on_sent(self, topic: str, payload: Payload) -> None:
        """A command that was never sent is unknown to its device too, so its number can be used again."""
        key, now = self._commanded.get(topic), self._context.now
        if topic.endswith(f"/panel/{PANEL}/ack") and "refused" in payload:
            self._state.devices[f"panel/{PANEL}"].refusal = {name: payload[name] for name in ("boot", "seq", "refused")}
        if key is None or payload["seq"] <= (outbox := self._state.devices[key].outbox).seq:
            return
        outbox.seq = payload["seq"]
        outbox.queue.append(payload)
        name = key.partition("/")[2]
        labelled = items_labelled(self._state, payload["item_id"], "chute" if payload["type"] == "load" else "belt")
        item = min(labelled, key=lambda item: item.divert is not None, default=None)
        station = self._state.stations.get(name)
        if item and station and payload["type"] == "load":
            station.loading = Loading(item.id, payload["vehicle"], payload["attempt"], now)
        elif item and payload["type"] == "divert":
            expires_s = now + payload["within_s"]
            item.divert = Divert(name, payload["attempt"], expires_s - MARGIN_S, expires_s)
            if station:  # changeovers are not published, so a station serves what it was last sent
                station.category = station.wanted = station.residue = item.category
                station.clean_s = None
            else:
                item.manual = item.manual or "no station may take its category"

    def close(self) -> None:
        state, now = self._state, self._context.now
        for station in state.stations.values():
            station.promised = [i.id for i in state.items.values() if i.divert and i.divert.diverter == station.id]
            station.jammed, station.worked_s = f"station_jammed:{station.id}" in state.alarms, now
            if station.loading and station.loading.item not in station.chute:
                station.loading = None
        for key, device in state.devices.items():
            device.online, device.busy_s = device.online and f"device_offline:{key}" not in state.alarms, now
        for line in state.lines.values():
            line.batch_s = NEVER_S
