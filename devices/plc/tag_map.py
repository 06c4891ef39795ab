"""A tag map, read and checked: every signal of every device with its tag."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from devices.plc import registers
from devices.plc.addresses import (
    BIT_AREAS,
    LAST_ADDRESS,
    WRITABLE_AREAS,
    Address,
    NodeName,
    from_manual,
    from_wire,
    node_name,
)
from devices.plc.map_file import Entries, MapFile, ModbusSettings, OpcUaSettings, TagEntry
from devices.plc.signals import PLC_SIGNALS, SIGNALS_OF, Form, Kind, Signal
from devices.plc.tags import Tag, TagError, TagType, Value, Values
from plant.errors import InputError
from plant.files.documents import load_toml

BOOT, HEARTBEAT, GATEWAY_HEARTBEAT = "plc.boot", "plc.heartbeat", "plc.gateway_heartbeat"

TYPES_OF: dict[Form, tuple[TagType, ...]] = {
    "flag": ("bool", "uint16", "int16"),
    "count": ("uint16", "int16", "uint32", "int32"),
    "id": ("uint32", "int32"),
    "number": ("float32", "float64", "int16", "uint16", "int32", "uint32"),
    "text": ("string",),
}


@dataclass(frozen=True)
class Device:
    """A scanner, diverter or arm. Its `tags` go by signal; everywhere else a tag goes by its full name."""

    kind: Kind
    id: str
    tags: dict[str, Tag]

    def __str__(self) -> str:
        return f"{self.kind} {self.id}"

    def tag_names(self, *signals: str) -> list[str]:
        return [self.tags[signal].name for signal in signals]

    def signals_of(self, part: str) -> list[str]:
        return [signal for signal, tag in self.tags.items() if tag.signal.part == part]

    def integers(self, values: Values, *signals: str) -> tuple[int, ...]:
        """Whole-number signals out of values that go by tag name."""
        return tuple(int(values[name]) for name in self.tag_names(*signals))

    def by_tag_name(self, **by_signal: Value) -> Values:
        """Values by tag name, without the optional signals that the map leaves out."""
        return {self.tags[signal].name: value for signal, value in by_signal.items() if signal in self.tags}


@dataclass(frozen=True)
class TagMap:
    """A PLC's address, its devices and all their tags."""

    path: Path
    site: str
    poll_s: float
    watchdog_s: float
    server: ModbusSettings | OpcUaSettings
    devices: list[Device]
    tags: dict[str, Tag]
    first_diverter_s: float | None = None

    @cached_property
    def polled_tags(self) -> list[str]:
        """The tags that the gateway looks at all the time."""
        handshake = (tag for tag in self.tags.values() if tag.signal.part == "handshake")
        return [tag.name for tag in handshake if tag.signal.name not in ("receipt_boot", "receipt_seq")]


def load_map(path: Path) -> TagMap:
    document = load_toml(path, MapFile)
    server = document.modbus or document.opcua
    assert server is not None
    try:
        common = _tags(document, "plc", PLC_SIGNALS, document.plc)
        devices = [
            Device(kind, name, _tags(document, f"{kind}.{name}", signals, entries))
            for kind, signals in SIGNALS_OF.items()
            for name, entries in getattr(document, kind).items()
        ]
        tags = {tag.name: tag for group in (common, *(device.tags for device in devices)) for tag in group.values()}
        _require_apart(list(tags.values()))
        _require_room_for_ids(list(tags.values()))
    except TagError as error:
        raise InputError(f"{path}, {error.tag}", error.problem, "Correct the map.") from None
    return TagMap(
        path, document.site, document.poll_s, document.watchdog_s, server, devices, tags, document.first_diverter_s
    )


def _tags(document: MapFile, table: str, signals: tuple[Signal, ...], entries: Entries) -> dict[str, Tag]:
    tags = {}
    for signal in (signal for signal in signals if signal.name in entries):
        name = f"{table}.{signal.name}"
        try:
            tags[signal.name] = _tag(document, name, signal, entries[signal.name])
        except ValueError as error:
            raise TagError(name, str(error)) from None
    return tags


def _tag(document: MapFile, name: str, signal: Signal, entry: TagEntry) -> Tag:
    allowed = TYPES_OF[signal.form]
    tag_type = entry.type or allowed[0]
    if tag_type not in allowed:
        raise ValueError(f"its type cannot be {tag_type}; use {' or '.join(allowed)}")
    if entry.length is not None and signal.form != "text":
        raise ValueError("only a text has a length")
    if entry.scale != 1 and signal.form != "number":
        raise ValueError("only a weight or a time has a scale")
    if document.opcua:
        place = _node(entry, document.opcua)
        return Tag(name, signal, place, tag_type, entry.length, entry.scale, encoding=document.encoding)
    assert document.modbus is not None
    if signal.form == "text" and entry.length is None:
        raise ValueError("a text in registers needs a length, in bytes")
    order = entry.order or (document.modbus.text_order if signal.form == "text" else None) or document.modbus.order
    address = _address(entry, signal, tag_type)
    if address.area in BIT_AREAS:
        order = "ABCD"  # a bit has no bytes to swap
    tag = Tag(
        name, signal, address, tag_type, entry.length, entry.scale, order, document.encoding, document.modbus.strings
    )
    if address.offset + registers.width(tag) > LAST_ADDRESS + 1:
        raise ValueError("it runs past the last register")
    return tag


def _node(entry: TagEntry, settings: OpcUaSettings) -> NodeName:
    if entry.node is None or entry.model_fields_set & {"manual_register", "address", "area", "order"}:
        raise ValueError("in an OPC UA map a tag has a node, and no register, address, area or order")
    return node_name(entry.node, settings.namespace)


def _address(entry: TagEntry, signal: Signal, tag_type: TagType) -> Address:
    match entry:
        case TagEntry(manual_register=int() | str() as register, address=None, area=None, node=None):
            address = from_manual(register)
        case TagEntry(manual_register=None, address=int() as offset, node=None):
            address = from_wire(offset, entry.area)
        case _:
            raise ValueError(
                "in a Modbus map a tag has either a register (40001), or an address (0) and perhaps an area"
            )
    if address.area in BIT_AREAS and tag_type != "bool":
        raise ValueError(f"{address} is a single bit, which cannot hold the type {tag_type}")
    if signal.writer == "gateway" and address.area not in WRITABLE_AREAS:
        raise ValueError(f"the gateway writes this signal, but {address} can only be read")
    return address


def _require_apart(tags: list[Tag]) -> None:
    first_at: dict[Address | NodeName, Tag] = {}
    for tag in tags:
        if (first := first_at.setdefault(tag.place, tag)) is not tag:
            raise TagError(tag.name, f"{tag.place} is taken by {first.name}")
    for low, high in pairwise(sorted(place for place in first_at if isinstance(place, Address))):
        if low.area == high.area and low.offset + (count := registers.width(first_at[low])) > high.offset:
            problem = f"{high} lies inside {first_at[low].name}, which takes {count} registers from {low.register}"
            raise TagError(first_at[high].name, problem)


def _require_room_for_ids(tags: list[Tag]) -> None:
    """An id that a scanner can report comes back in commands, and in the results of those."""
    ids = [tag for tag in tags if tag.signal.name in ("event_item", "command_item")]
    longest = max((tag.length or 0 for tag in ids if tag.name.startswith("scanner.")), default=0)
    for tag in ids:
        if not tag.name.startswith("scanner.") and (tag.length or longest) < longest:
            raise TagError(tag.name, f"its length is {tag.length}, but a scanner's ids may take {longest} bytes")
