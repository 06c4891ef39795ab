"""Where a tag lives: a Modbus address in either of its spellings, or an OPC UA node id."""

import re
from dataclasses import dataclass
from typing import Literal

from plant.files.wording import quoted

Area = Literal["coil", "discrete", "input", "holding"]

LAST_ADDRESS = 65535
BIT_AREAS: tuple[Area, ...] = ("coil", "discrete")
WRITABLE_AREAS: tuple[Area, ...] = ("coil", "holding")
_AREA_OF_DIGIT: dict[str, Area] = {"0": "coil", "1": "discrete", "3": "input", "4": "holding"}


@dataclass(frozen=True, slots=True, order=True)
class Address:
    """A Modbus address. `offset` is what goes over the wire, from 0."""

    area: Area
    offset: int

    @property
    def register(self) -> str:
        """As manuals write it: the area's digit, then a number from 1."""
        digit = next(digit for digit, area in _AREA_OF_DIGIT.items() if area == self.area)
        return f"{digit}{self.offset + 1:0{4 if self.offset < 9999 else 5}d}"

    def __str__(self) -> str:
        return f"{self.register} ({self.area} {self.offset})"


@dataclass(frozen=True, slots=True)
class NodeName:
    """An OPC UA node id.

    `identifier` is the part of a node id after its namespace, such as `s=Line.boot` or `i=1001`.
    """

    namespace: str
    identifier: str

    def __str__(self) -> str:
        return f"nsu={self.namespace};{self.identifier}"


def from_manual(register: int | str) -> Address:
    """40001, 400001 and "4x0001" are all the first holding register."""
    text = str(register).strip()
    if address := _as_in_a_manual(text):
        return address
    if re.fullmatch(r"[0-9]{1,4}", text):
        number = max(int(text), 1)
        raise ValueError(
            f"register {text} is ambiguous: it names no area, and may count from 0 or from 1; write register = "
            f"{40000 + number} if the manual counts holding registers from 1, or address = {int(text)} if from 0"
        )
    raise ValueError(
        f"{quoted(register)} is not a register as manuals write them; these count from 1 after the area's digit "
        '(40001 or 400001 holding, 30001 input, 10001 discrete, "00001" coil). For a number on the wire, use address'
    )


def from_wire(address: int, area: Area | None) -> Address:
    if (other := _as_in_a_manual(str(address))) and address > LAST_ADDRESS:
        raise ValueError(f"address {address} is how a manual writes {other}; write register = {address}")
    if not 0 <= address <= LAST_ADDRESS:
        raise ValueError(f"address {address} is not between 0 and {LAST_ADDRESS}")
    if other and area is None:
        raise ValueError(
            f"address {address} is ambiguous: a manual means {other.area} {other.offset} by it, but it is also one "
            f'on the wire; write register = {address} for the first, or add area = "holding" for the second'
        )
    return Address(area or "holding", address)


def node_name(node: str, namespace: str | None) -> NodeName:
    if node.startswith("ns="):
        raise ValueError(
            f"{quoted(node)} names its namespace by an index, which can change when the server restarts; "
            'write "nsu=URI;s=...", or "s=..." and give opcua.namespace'
        )
    found = re.fullmatch(
        r"(?:nsu=(.+?);)?(s=.+|i=[0-9]{1,9}|g=[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12})", node
    )
    if not found:
        raise ValueError(f'{quoted(node)} is not a node id; write "s=NAME", "i=NUMBER" or "g=GUID"')
    if not (namespace := found[1] or namespace):
        raise ValueError(f'{quoted(node)} has no namespace; give opcua.namespace, or write "nsu=URI;s=..."')
    return NodeName(namespace, found[2])


def _as_in_a_manual(text: str) -> Address | None:
    found = re.fullmatch(r"([0134])(?:([0-9]{4,5})|[xX]([0-9]{1,5}))", text)
    if found and 1 <= (number := int(found[2] or found[3])) <= LAST_ADDRESS + 1:
        return Address(_AREA_OF_DIGIT[found[1]], number - 1)
    return None
