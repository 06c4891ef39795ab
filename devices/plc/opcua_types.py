"""Tags in OPC UA's terms."""

import math

from asyncua import ua

from devices.plc.addresses import NodeName
from devices.plc.tags import Tag, TagError, TagType, Value
from plant.files.wording import listed, quoted
from plant.scanner_text import spelt, spelt_bytes

VARIANT_OF: dict[TagType, ua.VariantType] = {
    "bool": ua.VariantType.Boolean,
    "int16": ua.VariantType.Int16,
    "uint16": ua.VariantType.UInt16,
    "int32": ua.VariantType.Int32,
    "uint32": ua.VariantType.UInt32,
    "float32": ua.VariantType.Float,
    "float64": ua.VariantType.Double,
    "string": ua.VariantType.String,
}
# Status codes, from OPC 10000-4 and 10000-8.
_NOT_THERE_YET = ("BadWaitingForInitialData", "UncertainInitialValue", "BadNoData")
_FAILED_SENSOR = ("BadSensorFailure", "BadDeviceFailure", "BadOutOfRange", "BadOutOfService", "BadNoCommunication")


def node_id(tag: Tag, namespaces: list[str]) -> ua.NodeId:
    """`namespaces` is the server's table of today: an index from an earlier session means nothing."""
    assert isinstance(tag.place, NodeName)
    if tag.place.namespace not in namespaces:
        raise TagError(
            tag.name, f"the server has no namespace {quoted(tag.place.namespace)}, only {listed(namespaces)}"
        )
    return ua.NodeId.from_string(f"ns={namespaces.index(tag.place.namespace)};{tag.place.identifier}")


def data_value(tag: Tag, value: Value) -> ua.DataValue:
    """With no timestamp, since some PLCs refuse a write that has one."""
    raw = spelt_bytes(value) if isinstance(value, str) else None
    stored = raw.decode(errors="surrogateescape") if raw else tag.to_stored(value)
    return ua.DataValue(ua.Variant(stored, VARIANT_OF[tag.type]))


def value_of(tag: Tag, data: ua.DataValue) -> Value:
    status, variant = _status(data), data.Value or ua.Variant()
    if (stand_in := _stand_in(tag, status)) is not None:
        return stand_in
    if not status.startswith("Good"):
        raise TagError(tag.name, f"the server answers {status} for {tag.place}")
    if variant.VariantType != VARIANT_OF[tag.type] or variant.is_array:
        found = f"{variant.VariantType.name}{' array' if variant.is_array else ''}"
        raise TagError(tag.name, f"the node holds the type {found}, but the map says {tag.type}")
    if variant.Value is None:
        return tag.blank
    return _text(tag, variant.Value) if tag.type == "string" else tag.from_stored(variant.Value)


def is_pending(tag: Tag, data: ua.DataValue) -> bool:
    """Whether the value is not there yet, and must be waited for."""
    return (status := _status(data)) in _NOT_THERE_YET and _stand_in(tag, status) is None


def _status(data: ua.DataValue) -> str:
    if data.StatusCode is not None and not data.StatusCode.is_good():
        return data.StatusCode.name
    return "BadNoData" if data.Value is None or data.Value.VariantType == ua.VariantType.Null else "Good"


def _stand_in(tag: Tag, status: str) -> Value | None:
    """What nobody has written yet is blank, unless the item's way depends on it. A failed scale gives no number."""
    if status == "Good":
        return None
    if tag.signal.form == "number" and tag.signal.writer == "plc":
        return math.nan if status in _NOT_THERE_YET + _FAILED_SENSOR or status.startswith("Uncertain") else None
    is_harmless = tag.signal.writer == "gateway" or tag.signal.name in ("event_source", "event_true_item")
    return tag.blank if is_harmless and status in _NOT_THERE_YET else None


def _text(tag: Tag, text: str) -> str:
    """asyncua keeps bytes that are no UTF-8 as surrogates."""
    text = text.partition("\0")[0]
    try:
        return text if tag.text_of(text.encode(tag.encoding)) == text else spelt(text.encode())
    except UnicodeError:
        return spelt(text.encode(errors="surrogateescape"))
