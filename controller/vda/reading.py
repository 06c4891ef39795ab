"""Reading a vehicle's message into one of the structs of `reports`.

States are most of what a plant sends, and `msgspec` reads one in a third of the time that `pydantic` takes. It is
stricter than some vehicles, so a message that it refuses is tidied and tried once more.
"""

from collections.abc import Container
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import msgspec
from msgspec import inspect
from pydantic import TypeAdapter, ValidationError

from plant.machine import Payload

_Message = TypeVar("_Message", bound=msgspec.Struct)
_PLAIN = {inspect.BoolType: bool, inspect.IntType: int, inspect.FloatType: float}
_ONLY_A_HINT = ("field_violated",)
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
        case inspect.UnionType(types=[inspect.StructType(fields=fields), *_]) if not isinstance(value, dict):
            return value if any(field.required for field in fields) else None
        case inspect.UnionType() if value is not None:
            return _tidied(value, shape.types[0])
        case inspect.ListType() if isinstance(value, list):
            return [_tidied(entry, shape.item_type) for entry in value]
        case inspect.StructType() if isinstance(value, dict):
            given = {field.name: field for field in shape.fields if field.encode_name in value}
            tidy = {field.encode_name: _tidied(value[field.encode_name], field.type) for field in given.values()}
            for name, field in given.items():
                if _can_be_spared(name, given) and not _fits(tidy[field.encode_name], shape.cls, name):
                    del tidy[field.encode_name]
            return tidy
        case inspect.BoolType() | inspect.IntType() | inspect.FloatType():
            with suppress(ValidationError):
                return _adapter_for(_PLAIN[type(shape)]).validate_python(value)
    return value


def _can_be_spared(name: str, given: Container[str]) -> bool:
    """Some vehicles write the names of both versions, with null or the like under one. That of 2.x then counts."""
    return name in _ONLY_A_HINT or (name.endswith("_in_3") and name.replace("_in_3", "_in_2") in given)


def _fits(value: Any, kind: type, name: str) -> bool:
    try:
        msgspec.convert(value, _types_of(kind)[name])
    except msgspec.ValidationError:
        return False
    return True


@cache
def _types_of(kind: type[msgspec.Struct]) -> dict[str, Any]:
    return {field.name: field.type for field in msgspec.structs.fields(kind)}
