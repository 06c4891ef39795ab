"""Conditions that need a person."""

from dataclasses import dataclass
from typing import Literal

# The first word says what the subject is: a vehicle's name, an item's id, and so on. The fleet's is the site's name.
AlarmKind = Literal[
    "vehicle_silent",
    "vehicle_stalled",
    "vehicle_error",
    "vehicle_misplaced",
    "vehicle_unknown",
    "vehicle_obstructing",
    "vehicle_waiting",
    "vehicle_blocking",
    "vehicle_battery",
    "vehicle_slow",
    "fleet_stopped",
    "fleet_charging",
    "charger_failed",
    "lane_closed",
    "lane_slow",
    "line_held",
    "line_waiting",
    "item_stranded",
    "item_overdue",
    "item_repeated",
    "manual_overdue",
    "manual_unseen",
    "manual_lane_full",
    "station_jammed",
    "station_out",
    "station_waiting",
    "station_slow",
    "device_offline",
    "device_renumbered",
    "device_in_doubt",
    "trailer_full",
    "trailer_due",
    "trailer_overdue",
    "trailer_closed",
    "site_off",
    "storage_failed",
    "clock_changed",
    "message_refused",
    "policy_failed",
]


@dataclass(slots=True)
class Alarm:
    """One condition that needs a person, with what to do about it."""

    id: str  # "kind:subject"
    kind: AlarmKind
    subject: str
    text: str
    remedy: str
    raised_s: float
    acknowledged_by: str | None = None
    urgency: int = 2  # 1: sorting has stopped, or harm is near; 2: something waits for a person; 3: it can wait
    cause: str | None = None  # the id of the alarm that this one follows from
    ended: bool = False  # its condition has passed, but it stays a while because it has come and gone before
