"""What a PLC and the gateway tell each other. A tag map says where each of these signals lives."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["scanner", "diverter", "arm"]
Form = Literal["flag", "count", "id", "number", "text"]

# Counts wrap to 1 after this, so that they fit a signed 16-bit variable and one register: no reader sees half of one.
LAST_COUNT = 32767


@dataclass(frozen=True, slots=True)
class Signal:
    """One value that passes between a PLC and the gateway, with who writes it."""

    name: str
    writer: Literal["plc", "gateway"]
    form: Form
    meaning: str
    part: Literal["handshake", "event", "command"] = "handshake"
    optional: bool = False


def next_count(count: int) -> int:
    return count % LAST_COUNT + 1


PLC_SIGNALS = (
    Signal("boot", "plc", "id", "Above 0, and new whenever event numbers start again."),
    Signal("heartbeat", "plc", "count", "Changes while the program runs."),
    Signal("gateway_heartbeat", "gateway", "count", "Changes while the gateway runs."),
)
_EVENT_HANDSHAKE = (
    Signal("online", "plc", "flag", "The device can work.", optional=True),
    Signal("event_seq", "plc", "id", "The number of the event on offer, from 1. Written last."),
    Signal("ack_boot", "gateway", "id", "The `boot` of the last event that the controller has stored."),
    Signal("ack_seq", "gateway", "id", "Its number."),
)
_COMMAND_HANDSHAKE = (
    Signal("command_count", "gateway", "count", "Changes when a command is complete. Written last."),
    Signal("receipt_count", "plc", "count", "A copy of `command_count`, once the command is taken. Written last."),
    Signal("receipt_boot", "plc", "id", "A copy of `command_boot`."),
    Signal("receipt_seq", "plc", "id", "A copy of `command_seq`."),
)
_COMMAND = (
    Signal("command_boot", "gateway", "id", "Stands for the controller's boot id.", "command"),
    Signal("command_seq", "gateway", "id", "The controller's number for the command.", "command"),
    Signal("command_attempt", "gateway", "id", "To be given back with a failure.", "command"),
    Signal("command_item", "gateway", "text", "The item to take off the belt, or to load.", "command"),
)
_RESULT = (
    Signal("event_code", "plc", "count", "What happened.", "event"),
    Signal("event_attempt", "plc", "id", "With a failure: the `command_attempt` that failed.", "event"),
)
_ITEM = Signal("event_item", "plc", "text", "The id under which the belt tracks the item.", "event")

SIGNALS_OF: dict[Kind, tuple[Signal, ...]] = {
    "scanner": (
        *_EVENT_HANDSHAKE,
        Signal("induct", "gateway", "flag", "The controller allows induction."),
        _ITEM,
        Signal("event_readable", "plc", "flag", "If 0, `event_item` is a stand-in that the PLC made up.", "event"),
        Signal("event_category", "plc", "text", "A category id or alias of the site.", "event"),
        Signal("event_weight_kg", "plc", "number", "Negative if unknown.", "event", optional=True),
        Signal("event_age_h", "plc", "number", "Storage time already used.", "event", optional=True),
        Signal("event_trailer", "plc", "text", "The trailer that the label names, or empty.", "event", optional=True),
        Signal("event_source", "plc", "text", "Where the item came from, or empty.", "event", optional=True),
    ),
    "diverter": (
        *_EVENT_HANDSHAKE,
        *_COMMAND_HANDSHAKE,
        *_RESULT,
        _ITEM,
        Signal("event_true_item", "plc", "text", "Manual lane: an unreadable item's own id.", "event", optional=True),
        *_COMMAND,
        Signal("command_within_s", "gateway", "number", "Report `late` if it has not come by then.", "command"),
    ),
    "arm": (
        *_EVENT_HANDSHAKE,
        *_COMMAND_HANDSHAKE,
        *_RESULT,
        _ITEM,
        Signal("event_vehicle", "plc", "text", "The vehicle that was loaded.", "event"),
        *_COMMAND,
        Signal("command_vehicle", "gateway", "text", "The vehicle at the dock.", "command"),
    ),
}

# event_code -> the event's type and reason.
EVENT_CODES: dict[Kind, dict[int, tuple[str, str | None]]] = {
    "diverter": {1: ("diverted", None), 2: ("missed", "late"), 3: ("missed", "full"), 4: ("missed", "failed")},
    "arm": {
        1: ("loaded", None),
        2: ("load_failed", "no_vehicle"),
        3: ("load_failed", "no_item"),
        4: ("load_failed", "slipped"),
        5: ("load_failed", "jammed"),
        6: ("cleared", None),
    },
}
