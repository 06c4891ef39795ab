"""Tell from a PLC's values that the map has the wrong word or byte order. Nothing here can prove the order right."""

from itertools import pairwise

from devices.plc.tags import Tag, Value

_REMEDY = "Check modbus.order"
_LEAST, _MOST = 1e-9, 1e9  # of a weight or a time; a float with its halves swapped is mostly far outside


def implausible(tag: Tag, value: Value) -> str | None:
    """`value` is from the PLC's program."""
    if tag.signal.form == "id" and isinstance(value, int) and value and value % 2**16 == 0:
        return f"it holds {value:#010x}, which looks like a small number with its words swapped. {_REMEDY}"
    if (
        tag.type.startswith("float")
        and isinstance(value, float)
        and (0 < abs(value) < _LEAST or _MOST < abs(value) < 1e38)
    ):
        return f"it holds {value:g}, which looks like a number with its words or bytes swapped. {_REMEDY}"
    return None


def implausible_count(values: list[int]) -> str | None:
    """`values` are those of a heartbeat, one after another."""
    steps = [later - earlier for earlier, later in pairwise(values)]
    if len(steps) > 2 and all(step % 256 == 0 for step in steps):
        return f"it goes {', '.join(map(str, values))}, which looks like a count with its bytes swapped. {_REMEDY}"
    return None
