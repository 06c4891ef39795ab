"""The line protocol's events and commands as the values of a device's tags, and back."""

import zlib
from typing import Any

from pydantic import ValidationError

from devices.plc.signals import EVENT_CODES
from devices.plc.tag_map import Device
from devices.plc.tags import TagError, Values
from plant.files.wording import quoted
from plant.machine import Payload
from plant.messages import DEVICE_COMMAND, DEVICE_EVENT, MOST_TEXT_CHARS, DeviceCommand, DeviceEvent
from plant.scanner_text import trimmed

# Signal -> the key that it has in a message.
_KEYS = {
    "event_item": "item_id",
    "event_readable": "readable",
    "event_category": "category",
    "event_weight_kg": "weight_kg",
    "event_age_h": "age_h",
    "event_trailer": "trailer",
    "event_source": "source",
    "event_attempt": "attempt",
    "event_true_item": "identified_as",
    "event_vehicle": "vehicle",
    "command_seq": "seq",
    "command_attempt": "attempt",
    "command_item": "item_id",
    "command_within_s": "within_s",
    "command_vehicle": "vehicle",
}
_UNKNOWN_WEIGHT = -1.0


def boot_number(boot: str) -> int:
    """The controller's boot id as a number from 1 that fits a signed 32-bit variable."""
    return zlib.crc32(boot.encode(errors="backslashreplace")) % (2**31 - 1) + 1


def event_from(device: Device, values: Values) -> DeviceEvent:
    """The event, but with no true numbers yet. An item's id stays as the PLC has it, to come back so in commands."""
    event_type, reason = _what_happened(device, values)
    body = _by_key(device, "event", values)
    if "vehicle" in body:
        body["vehicle"] = trimmed(body["vehicle"])[:MOST_TEXT_CHARS]
    try:
        return DEVICE_EVENT.validate_python(body | {"boot": "-", "seq": 0, "type": event_type, "reason": reason})
    except ValidationError as error:
        fault = error.errors()[0]
        signal = next(signal for signal in device.signals_of("event") if _KEYS.get(signal) == fault["loc"][-1])
        raise TagError(device.tags[signal].name, f"{quoted(fault['input'])} is refused: {fault['msg']}") from None


def event_values(device: Device, event: Payload) -> Values:
    values = _by_name(device, "event", event)
    if event.get("weight_kg") is None:
        values |= device.by_tag_name(event_weight_kg=_UNKNOWN_WEIGHT)
    if device.kind != "scanner":
        codes = {meaning: code for code, meaning in EVENT_CODES[device.kind].items()}
        values |= device.by_tag_name(event_code=codes[event["type"], event.get("reason")])
    return values


def command_values(device: Device, command: DeviceCommand) -> Values:
    return _by_name(device, "command", command.model_dump()) | device.by_tag_name(
        command_boot=boot_number(command.boot)
    )


def command_from(device: Device, values: Values) -> DeviceCommand:
    head = {
        "type": "divert" if device.kind == "diverter" else "load",
        "boot": str(*device.integers(values, "command_boot")),
    }
    return DEVICE_COMMAND.validate_python(head | _by_key(device, "command", values))


def _what_happened(device: Device, values: Values) -> tuple[str, str | None]:
    if device.kind == "scanner":
        return "scanned", None
    codes, (code,) = EVENT_CODES[device.kind], device.integers(values, "event_code")
    if code not in codes:
        raise TagError(device.tags["event_code"].name, f"{code} is no code of this device, which has 1 to {len(codes)}")
    return codes[code]


def _by_key(device: Device, part: str, values: Values) -> dict[str, Any]:
    return {_KEYS[signal]: values[device.tags[signal].name] for signal in device.signals_of(part) if signal in _KEYS}


def _by_name(device: Device, part: str, message: Payload) -> Values:
    tags = {_KEYS[signal]: device.tags[signal] for signal in device.signals_of(part) if signal in _KEYS}
    return {tag.name: tag.blank if message.get(key) is None else message[key] for key, tag in tags.items()}
