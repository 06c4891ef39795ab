"""The texts under which the emulated PLC tracks items. It knows an item by no other spelling, as a real one would."""

from itertools import cycle

from devices.plc.habits import Habits
from plant.machine import Payload
from plant.messages import DeviceCommand
from plant.scanner_text import spelt

_TOO_LONG = spelt(b"0" * 300)  # a tag holds only its beginning
_ODD_LABELS = (spelt(b"BAG-\xff\xfe"), "NoRead", "", _TOO_LONG)


class BeltLabels:
    """Translates between items' labels and the PLC's spelling of them.

    All programs of one PLC share it. Without a habit that concerns labels, it changes nothing.
    """

    def __init__(self, habits: Habits) -> None:
        self._ending = "\r\n  " if "padded-labels" in habits else ""
        # Nothing shows that a STRING was cut, so such a label would not be odd.
        odd_labels = [label for label in _ODD_LABELS if label != _TOO_LONG or "siemens-strings" not in habits]
        self._odd = cycle(odd_labels) if "odd-labels" in habits else None
        self._odd_label_of: dict[str, str] = {}  # by the emulation's id, for the items on the belt, oldest first

    def as_the_plc_has_it(self, event: Payload) -> Payload:
        if "item_id" not in event:
            return event
        item = event["item_id"]
        if self._odd and event["type"] == "scanned" and not event["readable"]:
            self._odd_label_of.setdefault(item, next(self._odd))
        if item in self._odd_label_of:
            label = self._odd_label_of.pop(item) if event["type"] == "diverted" else self._odd_label_of[item]
            return event | {"item_id": label, "readable": True}
        padded = {key: event[key] + self._ending for key in ("item_id", "category") if event.get(key)}
        return event | padded

    def as_the_hardware_has_it(self, command: DeviceCommand) -> DeviceCommand:
        label = command.item_id
        for item, odd in self._odd_label_of.items():
            if odd == label or (odd == _TOO_LONG and label and odd.startswith(label)):
                return command.model_copy(update={"item_id": item})
        item = label.removesuffix(self._ending) if label.endswith(self._ending) else f"{label} (not on the belt)"
        return command.model_copy(update={"item_id": item})
