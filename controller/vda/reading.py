"""Reading a vehicle's message into one of the structs of `reports`.

States are most of what a plant sends, and `msgspec` reads one in a third of the time that `pydantic` takes. It is
stricter than some vehicles, so a message that it refuses is tidied and tried once more.
"""

from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import msgspec
from msgspec import inspect
from pydantic import TypeAdapter, ValidationError

from plant.machine import Payload

_Message = TypeVar("_Message", bound=msgspec.Struct)
_PLAIN = {inspect.BoolType: bool, inspect.IntType: int, inspect.FloatType: float}
_shape_of, _adapter_for = cache(inspect.type_info), cache(TypeAdapter)


def read(payload: Payload, kind: type[_Message]) -> _Message:
    """What does not fit raises `msgspec.ValidationError`, which names the field."""
    try:
        return msgspec.convert(payload, kind)
    except msgspec.ValidationError:
        return msgspec.convert(_tidied(payload, _shape_of(kind)), kind)


def _tidied(value: Any, shape: inspect.Type) -> Any:
    """Numbers and truth values may come as text, and an object of which nothing is required as `[]` or the like."""
    match shape:
        case inspect.UnionType() if value is not None:
            return _tidied(value, shape.types[0])
        case inspect.ListType() if isinstance(value, list):
            return [_tidied(entry, shape.item_type) for entry in value]
        case inspect.StructType() if isinstance(value, dict):
            given = (field for field in shape.fields if field.encode_name in value)
            return {field.encode_name: _tidied(value[field.encode_name], field.type) for field in given}
        case inspect.StructType() if not any(field.required for field in shape.fields):
            return {}
        case inspect.BoolType() | inspect.IntType() | inspect.FloatType():
            with suppress(ValidationError):
                return _adapter_for(_PLAIN[type(shape)]).validate_python(value)
    return value
