"""All that the controller remembers. A snapshot is this tree as JSON, so a change here is a change of format.

A new field with a default needs nothing more. Anything else needs a new `FORMAT` and a step in `migration.py`.
"""

from dataclasses import dataclass, field
from typing import Literal

from controller.vehicle.state import (
    FailedCharger,
    Footprint,
    Stranger,
    VehicleState,
)
from planner.routing import Route
from plant.alarms import Alarm
from plant.channel import EventInbox, Outbox
from plant.machine import NEVER_S, Payload, Seconds
from plant.scanner_text import trimmed
from plant.site.nearness import Spot

FORMAT = 2

Stage = Literal["belt", "chute", "vehicle"]


@dataclass(slots=True)
class Divert:
    """A command that a diverter has not answered yet."""

    diverter: str
    attempt: int
    due_s: Seconds
    expires_s: Seconds


@dataclass(slots=True)
class Item:
    """An item as the controller knows it, from its scan until it is in a trailer or the manual lane."""

    id: str
    line: str
    category: str
    scanned_s: Seconds
    deadline_s: Seconds  # the end of its storage time
    named_trailer: str | None = None
    weight_kg: float | None = None
    source: str | None = None
    stage: Stage = "belt"
    manual: str = ""  # why it goes to the manual lane
    divert: Divert | None = None
    late_diverts: int = 0
    station: str | None = None
    vehicle: str | None = None
    trailer: str | None = None  # where room is kept for it
    failed_drops: list[str] = field(default_factory=list)
    drop_in_doubt: bool = False  # its drop was cut short, and the vehicle did not say whether it is still aboard
    stranded: str = ""  # why only a person can move it on
    tracked_as: str | None = None  # its label as the scanner gave it, if that is not its id
    known_as: str | None = None  # the id that it was given in the manual lane
    unreadable: bool = False  # its id is a stand-in
    doubt: str = ""  # why a person must say what it is
    consignment: str | None = None
    claimed_as: str = ""  # the id under which its notice was ticked off
    age_h: float = 0.0  # storage time used before its first scan
    earlier_s: Seconds = 0.0  # from its first scan to this one, if it has come back from the manual lane
    booked_s: Seconds | None = None  # `scanned_s` as the ledger has it, even after the clock was set
    own_weight_kg: float | None = None  # these two came from no notice and no typed label, so they hold under any id
    own_age_h: float = 0.0

    def keep_as_own(self) -> None:
        self.own_weight_kg, self.own_age_h = self.weight_kg, self.age_h

    def bears(self, label: str) -> bool:
        """Whether a device that gives this text means it."""
        return trimmed(label) in (self.id, trimmed(self.tracked_id))

    @property
    def true_id(self) -> str:
        return self.known_as or self.id

    @property
    def first_scanned_s(self) -> Seconds:
        return self.scanned_s - self.earlier_s

    @property
    def tracked_id(self) -> str:
        """What line devices call it."""
        return self.id if self.tracked_as is None else self.tracked_as


@dataclass(slots=True)
class LaneBag:
    """An item in the manual lane."""

    key: str  # its id, with `~2` if another bag here has that id
    item: Item
    since_s: Seconds
    why: str
    returning: bool = False  # it has been put on the belt again, and no scanner has seen it yet
    returned_s: Seconds = 0.0  # when that was recorded


@dataclass(slots=True)
class Loading:
    """A load that an arm has been asked for and has not answered."""

    item: str
    vehicle: str
    attempt: int
    since_s: Seconds


@dataclass(slots=True)
class StationState:
    """What the controller remembers of one station and its chute."""

    id: str
    category: str | None = None
    wanted: str | None = None  # differs from `category` while the station drains and is cleaned
    residue: str | None = None  # the category of its last item; before the first, it changes at no cost
    clean_s: Seconds | None = None  # when the running changeover ends
    changed_s: Seconds = NEVER_S
    promised: list[str] = field(default_factory=list)  # on the belt, with a divert command for here
    chute: list[str] = field(default_factory=list)
    loading: Loading | None = None
    unserved_s: Seconds = 0.0  # since when its chute has held items with none picked
    retry_s: Seconds = NEVER_S
    in_service: bool = True
    jammed: bool = False
    worked_s: Seconds = 0.0  # when it was last seen in working order


@dataclass(slots=True)
class LineState:
    """What the controller remembers of one conveyor line."""

    id: str
    mix: list[float]  # recent scans by category, fading
    held: bool = False
    last_scan: str = ""
    last_scan_s: Seconds = NEVER_S
    left_s: dict[str, Seconds] = field(default_factory=dict)  # by category: when an item last went into a chute
    batch_items: int = 0
    batch_s: Seconds = NEVER_S
    recent: list[float] = field(default_factory=list)  # like `mix`, but fading fast
    scans: float = 0.0  # up to the last, fading with time
    turns_planned_s: Seconds = NEVER_S  # until then, the policy decides when a category without a station gets one


@dataclass(slots=True)
class Due:
    """When a load must leave, for the sake of `item`."""

    item: str
    since_s: Seconds
    deadline_s: Seconds
    urgent_s: Seconds


@dataclass(slots=True)
class TrailerState:
    """What the controller remembers of one trailer and its present load."""

    id: str
    load: int = 1
    items: int = 0
    weight_kg: float = 0.0
    coming: list[str] = field(default_factory=list)
    full: bool = False
    closed: bool = False
    due: Due | None = None


@dataclass(slots=True)
class DeviceState:
    """What the controller remembers of one line device and the channel to it."""

    outbox: Outbox
    inbox: EventInbox = field(default_factory=EventInbox)
    online: bool = False
    seen: bool = False
    heard_s: Seconds = 0.0  # when it was last known to work
    busy_s: Seconds = 0.0  # since when the outbox has waited for a receipt
    reason: str = ""  # its own, for being offline
    drops: int = 0  # how often in a row it has gone offline with a reason, each soon after the last
    dropped_s: Seconds = NEVER_S
    ignores_command: bool = False
    doubted_s: Seconds = NEVER_S  # when it last sent an event that may be old or new
    in_doubt: bool = False  # it keeps sending one
    unused_boot: str = ""  # its word that it has begun to count anew, until its next event
    first_copy_s: Seconds = NEVER_S  # of an unbroken run of events that it has had an `ack` for
    last_copy_s: Seconds = NEVER_S
    refusal: Payload | None = None  # the `ack` of a panel's last request, if that was refused


@dataclass(slots=True)
class SlowEdge:
    """An edge on which vehicles have lately taken longer than planned."""

    passes: list[tuple[str, float]] = field(default_factory=list)  # the latest, all slow: the vehicle and its ratio
    timed_s: Seconds = NEVER_S


@dataclass(slots=True)
class Drift:
    """How the times of the real plant compare with those of the site file."""

    basis: int = 0  # a checksum of the site's values that were compared with; under others, timing starts anew
    ratio: float | None = None  # of the middle vehicle
    first_ratios: dict[str, float] = field(default_factory=dict)  # by vehicle: how it drove when it was first timed
    loads_s: dict[str, list[float]] = field(default_factory=dict)  # by station: how long its latest loads took
    slow_edges: dict[int, SlowEdge] = field(default_factory=dict)
    starts: dict[int, float] = field(default_factory=dict)  # the latest edges driven from rest, with their ratios
    start_ratio: float = 1.0  # the middle one
    doubts_an_edge: bool = False  # one has lately been slow, but not yet often enough
    looked_s: Seconds = NEVER_S


@dataclass(slots=True)
class Leap:
    """Time that only the computer's clock has seen pass: an outage, or a step when that clock was set."""

    at_s: Seconds
    by_s: Seconds
    counted: bool  # it is part of plant time, and so of the items' ages


@dataclass(slots=True)
class Totals:
    """Counts since the plant's first start."""

    scanned: int = 0
    delivered: int = 0
    manual: int = 0
    missed_diverts: int = 0
    refused_messages: int = 0
    route_searches: int = 0
    batches: int = 0
    recent_waits_s: list[float] = field(default_factory=list)  # scan to pickup, less the direct ride
    recent_ends_s: list[Seconds] = field(default_factory=list)


@dataclass(slots=True)
class State:
    """The root of the tree that a snapshot holds."""

    format: int = FORMAT
    next_id: int = 0
    items: dict[str, Item] = field(default_factory=dict)
    manual_lane: dict[str, LaneBag] = field(default_factory=dict)
    lane_watched_s: Seconds = NEVER_S
    lines: dict[str, LineState] = field(default_factory=dict)
    stations: dict[str, StationState] = field(default_factory=dict)
    trailers: dict[str, TrailerState] = field(default_factory=dict)
    devices: dict[str, DeviceState] = field(default_factory=dict)
    vehicles: dict[str, VehicleState] = field(default_factory=dict)
    strangers: dict[str, Stranger] = field(default_factory=dict)
    footprints: dict[str, Footprint] = field(default_factory=dict)  # of vehicles and strangers
    lifted_at: dict[str, list[float]] = field(default_factory=dict)  # where each lifted one may still believe it is
    unheard: list[str] = field(default_factory=list)  # vehicles that may have been moved while we were away
    sightings: dict[str, tuple[Seconds, str]] = field(default_factory=dict)  # the last `visualization` of each topic
    failed_chargers: dict[str, FailedCharger] = field(default_factory=dict)
    alarms: dict[str, Alarm] = field(default_factory=dict)
    ended_s: dict[str, Seconds] = field(default_factory=dict)  # by id, the alarms that have ended a moment ago
    restless: list[str] = field(default_factory=list)  # those that came back soon after
    troubles: dict[str, Seconds] = field(default_factory=dict)  # since when, by the id of the alarm that each becomes
    watched_s: Seconds = NEVER_S
    stopped: dict[str, list[int]] = field(default_factory=dict)  # the edges that each stopped vehicle blocks
    gridlock_s: Seconds = NEVER_S  # when the stopped vehicles were last checked for a gridlock
    gridlock_moves: int = 0  # made to undo the present one
    unmanned_zones: list[int] = field(default_factory=list)  # by their hubs: no vehicle can get into these
    drift: Drift = field(default_factory=Drift)
    totals: Totals = field(default_factory=Totals)
    closed_lanes: list[str] = field(default_factory=list)
    fleet_paused: bool = False
    storage_problem: str = ""
    clock_set_s: float = 0.0  # by how much the computer's clock has been set since `Settings.epoch_s` was read from it
    leaps: list[Leap] = field(default_factory=list)
    first_vehicle_s: Seconds | None = None
    opens_s: Seconds | None = None  # when induction may first begin
    manifest_s: Seconds = 0.0  # the plant time of the manifest's second 0
    stations_fixed: bool = False  # by an exact plan of the whole manifest
    policy_memory: str = "{}"  # what a policy from outside remembers, as JSON
    policy_failure: str = ""  # its first error, which outlasts the alarm
    ticks: int = 0
    retimed_s: Seconds = NEVER_S
    dispatched_s: Seconds = NEVER_S
    dispatch_set: bool = False  # its timer is running
    placed_s: Seconds = NEVER_S
    heartbeat_seq: int = 0
    heartbeat_s: Seconds = NEVER_S
    inducting: list[str] = field(default_factory=list)
    alarms_sent_s: Seconds = NEVER_S
    layout_digest: str = ""
    # Only in a snapshot. The timetable lives in arrays, and the rest lets a changed site make sense of the numbers.
    routes: dict[str, Route] = field(default_factory=dict)
    held: dict[str, list[Spot]] = field(default_factory=dict)  # by vehicle: the nodes of its base
    held_curves: dict[str, dict[int, list[Spot]]] = field(default_factory=dict)  # by vehicle and step of its base
    closed_ends: dict[str, list[Spot]] = field(default_factory=dict)  # and between them, the points of a curve
    addresses: dict[str, str] = field(default_factory=dict)  # by vehicle: its maker and serial
    categories: list[str] = field(default_factory=list)
