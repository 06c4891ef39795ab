"""Which events are new. A device may lose count, so an event is acknowledged only if that very event is stored."""

from typing import Literal

from controller.alarms import Alarms
from controller.context import Context
from controller.line.tracking_ids import items_labelled
from controller.state import DeviceState
from plant.channel import LATE_S
from plant.files.wording import quoted
from plant.machine import NEVER_S
from plant.messages import Cleared, DeviceEvent, Diverted, Loaded, Requested, Scanned
from plant.scanner_text import trimmed

INSISTING_S = 10.0  # a sender that waits for its ack repeats the event well within this time

Verdict = Literal["store", "acknowledge", "withhold"]


class Numbering:
    """Judges whether a device's event is new or a repeat."""

    def __init__(self, context: Context, alarms: Alarms) -> None:
        self._context, self._alarms, self._state = context, alarms, context.state
        self._late_s = LATE_S * context.settings.patience

    def judge(self, key: str, event: DeviceEvent) -> Verdict:
        """To `store` is to acknowledge as well."""
        device = self._state.devices[key]
        novelty = device.inbox.novelty(self._context.now, event, self._late_s)
        if novelty == "new":
            return self._store(key, device, event)
        if novelty == "copy" and not device.inbox.may_be_a_namesake(event):
            return "acknowledge"
        if not self._could_be_news(key, event):
            if novelty == "again" and isinstance(event, Scanned):
                self._tell_of_break(
                    key, f"has sent event {event.seq} again, for the open item {trimmed(event.item_id)}"
                )
            return "acknowledge"
        # The sender of a late copy has gone on. One that has started again will repeat the event.
        return "withhold" if novelty == "late" else self._doubt(key, device, event)

    def on_unused_boot(self, key: str, boot: str) -> None:
        """A status may come late, so it only tells of a restart. Which events are new is left to their numbers."""
        device = self._state.devices[key]
        if boot and boot != device.unused_boot and (device.unused_boot or device.inbox.last_seq):
            self._tell_of_break(key, "has restarted")
        device.unused_boot = boot

    def tick(self) -> None:
        for key, device in self._state.devices.items():
            if device.in_doubt and device.online and self._context.timed_out(device.doubted_s, INSISTING_S):
                self._end_doubt(key, device)

    def _store(self, key: str, device: DeviceState, event: DeviceEvent) -> Verdict:
        inbox = device.inbox
        known_boots = {*inbox.last_seq, device.unused_boot} - {""}
        has_restarted, device.unused_boot = bool(known_boots) and event.boot not in known_boots, ""
        before = inbox.store(self._context.now, event, self._late_s)
        if before is not None:
            self._tell_of_break(key, f"has gone from event {before} to event {event.seq}")
        elif has_restarted and isinstance(event, Scanned):  # what other devices forget, a timeout finds
            self._tell_of_break(key, "has restarted")
        if device.in_doubt:
            self._end_doubt(key, device)
        return "store"

    def _could_be_news(self, key: str, event: DeviceEvent) -> bool:
        """Whether the same could have happened once more. A failure could not, since it names its attempt."""
        match event:
            case Scanned():
                return not event.readable or trimmed(event.item_id) not in self._state.items
            case Diverted():
                return bool(items_labelled(self._state, event.item_id, "belt"))
            case Loaded():
                return bool(items_labelled(self._state, event.item_id, "chute"))
            case Cleared():
                return self._state.stations[key.partition("/")[2]].jammed
        return isinstance(event, Requested)

    def _doubt(self, key: str, device: DeviceState, event: DeviceEvent) -> Verdict:
        """Only a person can tell an old event from a new one that is the same in number and content."""
        alarm = self._state.alarms.get(f"device_in_doubt:{key}")
        if alarm and alarm.acknowledged_by:
            device.inbox.store(self._context.now, event, self._late_s)
            self._end_doubt(key, device)
            return "store"
        insists, device.doubted_s = not self._context.timed_out(device.doubted_s, INSISTING_S), self._context.now
        if insists:
            device.in_doubt = True
            what = event.type + (f" {quoted(event.item_id)}" if isinstance(event, Scanned | Diverted | Loaded) else "")
            text = f"The {key.replace('/', ' ')} sends its event {event.seq} ({what}) anew, just as it was once stored."
            self._alarms.sound("device_in_doubt", key, text)
        return "withhold"

    def _end_doubt(self, key: str, device: DeviceState) -> None:
        device.in_doubt, device.doubted_s = False, NEVER_S
        self._alarms.clear("device_in_doubt", key)
        if (lingering := self._state.alarms.get(f"device_in_doubt:{key}")) and lingering.acknowledged_by:
            self._alarms.acknowledge(lingering, lingering.acknowledged_by)  # it goes, or it would pass later events too

    def _tell_of_break(self, key: str, what: str) -> None:
        self._alarms.sound("device_renumbered", key, f"The {key.replace('/', ' ')} {what}. It may have lost events.")
