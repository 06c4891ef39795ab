"""A tag: one signal at one place in a PLC, and how its values are stored there."""

import struct
from dataclasses import dataclass
from typing import Literal

from devices.plc.addresses import Address, NodeName
from devices.plc.signals import Signal
from plant.files.wording import quoted
from plant.scanner_text import spelt, spelt_bytes, trimmed

Value = bool | int | float | str
Values = dict[str, Value]
TagType = Literal["bool", "int16", "uint16", "int32", "uint32", "float32", "float64", "string"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]
Strings = Literal["auto", "plain", "siemens"]

STRUCT_FORMAT = {
    "bool": ">H",
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "float32": ">f",
    "float64": ">d",
}


class TagError(Exception):
    """A tag cannot be read, or cannot hold a value. The link itself works."""

    def __init__(self, tag: str, problem: str) -> None:
        super().__init__(f"{tag}: {problem}")
        self.tag = tag
        self.problem = problem


@dataclass(frozen=True, slots=True)
class Tag:
    """One signal at one place in a PLC.

    `length` is the most bytes that a text may have. A stored number times `scale` is in the signal's unit.
    """

    name: str
    signal: Signal
    place: Address | NodeName
    type: TagType
    length: int | None = None
    scale: float = 1.0
    order: Order = "ABCD"
    encoding: str = "utf-8"
    strings: Strings = "plain"

    @property
    def blank(self) -> Value:
        return "" if self.type == "string" else self.from_stored(0)

    def to_stored(self, value: Value) -> Value:
        """The value as the PLC's variable holds it. What does not fit is refused, never cut."""
        if isinstance(value, str):
            self.text_bytes(value)
            return value
        if self.type == "bool":
            return bool(value)
        try:
            number = value / self.scale if self.type.startswith("float") else round(value / self.scale)
            struct.pack(STRUCT_FORMAT[self.type], number)
        except (struct.error, OverflowError):
            raise TagError(self.name, f"{value} does not fit the type {self.type}") from None
        return number

    def from_stored(self, stored: Value) -> Value:
        """The reverse of `to_stored`."""
        if isinstance(stored, str):
            return stored
        if self.signal.form == "flag":
            return bool(stored)
        if self.signal.form != "number":
            return int(stored)
        # A float32 has seven digits; the rest would turn 4.2 kg into 4.199999809 in the ledger.
        return float(f"{stored * self.scale:.{7 if self.type == 'float32' else 15}g}")

    def text_of(self, data: bytes) -> str:
        """Bytes that make no text, or one that may have been cut, are spelt out. Padding is kept."""
        try:
            text = data.decode(self.encoding)
            self.text_bytes(text)
        except (UnicodeError, TagError):
            return spelt(data)
        return text if spelt_bytes(text) is None else spelt(data)

    def text_bytes(self, text: str) -> bytes:
        """The reverse of `text_of`. Only padding and spelt bytes may go past `length`."""
        if raw := spelt_bytes(text):
            return raw
        try:
            data = text.encode(self.encoding)
        except UnicodeError:
            raise TagError(self.name, f"{quoted(text)} cannot be written in {self.encoding}") from None
        if b"\0" in data:
            raise TagError(self.name, f"{quoted(text)} holds a zero byte, which would end it early")
        if self.length is not None and len(data) > self.length and not self._ends_in_padding(data):
            raise TagError(self.name, f"{quoted(text)} takes {len(data)} bytes, but the tag's length is {self.length}")
        return data

    def _ends_in_padding(self, data: bytes) -> bool:
        return not trimmed(data[self.length :].decode("ascii", "replace"))
