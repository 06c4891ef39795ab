"""Values as 16-bit Modbus registers, in the four orders. ABCD is the order of the standard: highest byte first.

The converters of `pymodbus` swap words but not bytes, and know no Siemens strings. A map is also checked without it.
"""

import struct
from collections.abc import Sequence

from devices.plc.addresses import Address
from devices.plc.tags import STRUCT_FORMAT, Order, Tag, Value
from devices.plc.text_fields import text_field, text_in


def width(tag: Tag) -> int:
    """In registers. A text has room for a zero byte after it, and fills whole pairs if they swap."""
    if tag.length is None:
        return struct.calcsize(STRUCT_FORMAT[tag.type]) // 2
    registers = tag.length // 2 + 1
    return registers + registers % 2 if _swaps_words(tag.order) else registers


def addresses(tag: Tag) -> list[Address]:
    assert isinstance(tag.place, Address)
    return [Address(tag.place.area, tag.place.offset + index) for index in range(width(tag))]


def encode(tag: Tag, value: Value, capacity: int | None = None) -> list[int]:
    """With a `capacity`, a text becomes a Siemens STRING of that size."""
    if isinstance(value, str):
        data = text_field(tag, value, 2 * width(tag), capacity)
    else:
        data = struct.pack(STRUCT_FORMAT[tag.type], tag.to_stored(value))
    return _in_word_order(tag, struct.unpack(_words_format(tag), data))


def decode(tag: Tag, registers: Sequence[int]) -> Value:
    data = bytes_of(tag, registers)
    if tag.length is None:
        return tag.from_stored(struct.unpack(STRUCT_FORMAT[tag.type], data)[0])
    return text_in(tag, data)


def bytes_of(tag: Tag, registers: Sequence[int]) -> bytes:
    return struct.pack(_words_format(tag), *_in_word_order(tag, registers))


def _swaps_words(order: Order) -> bool:
    return order in ("CDAB", "DCBA")


def _words_format(tag: Tag) -> str:
    return f"{'<' if tag.order in ('BADC', 'DCBA') else '>'}{width(tag)}H"


def _in_word_order(tag: Tag, words: Sequence[int]) -> list[int]:
    """Its own inverse. A number is turned round as a whole, a text four bytes at a time."""
    if not _swaps_words(tag.order):
        return list(words)
    return list(reversed(words)) if tag.length is None else [words[index ^ 1] for index in range(len(words))]
