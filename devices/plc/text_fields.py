"""A text in a field of fixed size: up to a zero byte, or as a Siemens STRING.

A STRING has two bytes before its characters: its capacity, and how many are in use. What follows those is stale.
"""

from devices.plc.tags import Tag, TagError
from plant.files.wording import quoted
from plant.scanner_text import spelt, spelt_bytes, trimmed

MOST_CAPACITY = 254


def text_in(tag: Tag, field: bytes) -> str:
    if siemens_capacity(tag, field) is None:
        return tag.text_of(field.partition(b"\0")[0])
    used = field[2 : 2 + field[1]]
    return spelt(used) if 0 < len(used) < field[1] else tag.text_of(used.partition(b"\0")[0])


def text_field(tag: Tag, text: str, size: int, capacity: int | None = None) -> bytes:
    if capacity is None and tag.strings == "siemens":
        capacity = _own_capacity(tag, size)
    data, room = tag.text_bytes(text), size if capacity is None else min(capacity, size - 2)
    # A label that was too long for the PLC is known to it by as much as fits.
    if not spelt_bytes(text) and trimmed(data[room:].decode("ascii", "replace")):
        raise TagError(tag.name, f"{quoted(text)} takes {len(data)} bytes, but the STRING holds {room}")
    data = data[:room]
    return (data if capacity is None else bytes([capacity, len(data)]) + data).ljust(size, b"\0")


def siemens_capacity(tag: Tag, field: bytes) -> int | None:
    """None if the field is no STRING. No label begins as one does, so `auto` can tell from the first two bytes."""
    capacity, used = field[:2]
    if tag.strings != "auto":
        return (capacity or _own_capacity(tag, len(field))) if tag.strings == "siemens" else None
    text = field[2 : 2 + used]
    if not capacity or used > capacity or len(text) < used or b"\0" in text:
        return None
    if field.startswith(b"\r\n") and (tag.length or 0) > 14:  # the line end of the label before, and no STRING[13]
        return None
    has_control_byte = capacity < 0x20 or (0 < used < 0x20 and bool(text.strip()))
    return capacity if has_control_byte or capacity in (_own_capacity(tag, len(field)), MOST_CAPACITY) else None


def _own_capacity(tag: Tag, size: int) -> int:
    return min(tag.length or size, size - 2, MOST_CAPACITY)
