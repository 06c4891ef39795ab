"""What real PLCs, their programs and their servers do that the manual does not ask for. The emulated PLC can too."""

from collections.abc import Collection, Iterable
from typing import Literal, get_args

from devices.plc.tags import Tag
from plant.errors import InputError
from plant.files.wording import quoted, suggestion

Habit = Literal[
    "boot-zero",
    "reused-boot",
    "wrapping-numbers",
    "no-receipts",
    "halting",
    "padded-labels",
    "odd-labels",
    "siemens-strings",
    "small-requests",
    "busy",
    "read-only-acks",
    "late-values",
    "slow-subscriptions",
]
Habits = Collection[Habit]

EVENTS_BEFORE_MISHAP = 5  # with `reused-boot`, `wrapping-numbers` and `halting`
SMALL_REQUEST = 20  # registers or nodes
BUSY_EVERY = 3
LATE_VALUES_S = 0.3
SLOW_SUBSCRIPTION_MS = 1000.0

_ONLY_FOR = {"siemens-strings": "modbus", "late-values": "opcua", "slow-subscriptions": "opcua"}


def is_writable(tag: Tag, habits: Habits) -> bool:
    return tag.signal.writer == "gateway" and not ("read-only-acks" in habits and tag.signal.name == "ack_seq")


def habits_named(names: Iterable[str], protocol: str) -> list[Habit]:
    known: dict[str, Habit] = {habit: habit for habit in get_args(Habit)}
    habits = []
    for name in names:
        if name not in known:
            raise InputError("--plc-habit", f"there is no habit {quoted(name)}", suggestion(name, known))
        if (needed := _ONLY_FOR.get(name, protocol)) != protocol:
            raise InputError("--plc-habit", f"{protocol} has no {name}", f"Leave it out, or say --plc {needed}.")
        habits.append(known[name])
    return habits
