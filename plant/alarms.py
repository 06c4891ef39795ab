"""Conditions that need a person."""

from dataclasses import dataclass
from typing import Literal

# The first word says what the subject is: a vehicle's serial, an item's id, and so on.
AlarmKind = Literal[
    "vehicle_silent",
    "vehicle_stalled",
    "vehicle_error",
    "vehicle_misplaced",
    "vehicle_unknown",
    "vehicle_obstructing",
    "vehicle_waiting",
    "charger_failed",
    "item_stranded",
    "item_overdue",
    "item_repeated",
    "station_jammed",
    "device_offline",
    "device_renumbered",
    "device_in_doubt",
    "trailer_full",
    "storage_failed",
    "clock_changed",
    "message_refused",
]


@dataclass(slots=True)
class Alarm:
    id: str  # "kind:subject"
    kind: AlarmKind
    subject: str
    text: str
    remedy: str
    raised_s: float
    acknowledged_by: str | None = None
