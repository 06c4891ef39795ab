"""Events and commands as the journal spells them: JSON lists that begin with a name."""

from collections.abc import Callable, Sequence
from typing import Any

import orjson

from plant.machine import (
    Announced,
    ClockChanged,
    Command,
    Connected,
    Event,
    Garbled,
    Operated,
    Received,
    Stopping,
    StorageChanged,
    Timer,
)
from plant.notice import Notice
from plant.operations import Operation

_EVENTS: dict[str, Callable[..., Event]] = {
    "Connected": Connected,
    "Received": Received,
    "Garbled": Garbled,
    "Timer": Timer,
    "Operated": lambda operation: Operated(Operation.model_validate(operation)),
    "Announced": lambda notices, by, withdrawn: Announced([Notice(**notice) for notice in notices], by, withdrawn),
    "StorageChanged": StorageChanged,
    "ClockChanged": ClockChanged,
    "Stopping": Stopping,
}


def storable(event: Event) -> tuple[Event, bytes]:
    """The event and its spelling. A message that has none is garbled: the core must see only what can be replayed."""
    try:
        return event, orjson.dumps((type(event).__name__, event), default=_plain)
    except orjson.JSONEncodeError as error:
        if not isinstance(event, Received | Garbled):
            raise
        return storable(Garbled(event.topic.encode(errors="replace").decode(), f"it cannot be journalled ({error})"))


def read_event(spelt: bytes) -> Event:
    name, fields = orjson.loads(spelt)
    return _EVENTS[name](**fields)


def spell_commands(commands: Sequence[Command]) -> bytes:
    named = [(type(command).__name__, command) for command in commands]
    return orjson.dumps(named, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)


def _plain(value: Any) -> object:
    if isinstance(value, Operation):
        return value.model_dump()
    raise TypeError(type(value).__name__)
