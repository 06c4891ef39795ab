"""All that the controller remembers of vehicles. It is part of the snapshot: see `controller/state.py`."""

from dataclasses import dataclass, field
from typing import Literal

from controller.vehicle.life import Life
from controller.vehicle.life_words import Hold, Task
from planner.routing import NOBODY
from plant.machine import NEVER_S, Payload, Seconds
from plant.site.nearness import Spot

NO_STOP = -1


@dataclass(slots=True)
class Job:
    """What a vehicle has been sent to do, and where."""

    kind: Literal["fetch", "deliver", "park", "charge"]
    station: str | None = None  # to fetch from, or to park near
    trailer: str | None = None  # to deliver to; for a fetch, the likely one
    bay: str | None = None  # the berth to end at; stored snapshots know it by this name
    pickup_s: Seconds = 0.0
    item_coming: bool = True  # False while the vehicle only takes position for a manifest
    wanted_s: Seconds = 0.0  # when dispatch last had an item for it


@dataclass(slots=True)
class Action:
    """A pick or drop that has been released, and so can no longer be taken back."""

    id: str
    kind: Literal["pick", "drop"]
    status: str = "WAITING"  # as the vehicle last gave it, or VANISHED
    since_s: Seconds = 0.0
    listed: bool = False  # a state has shown it
    tells_docking: bool = False  # the vehicle has shown that it was still docking, so it will show when it has docked


@dataclass(slots=True)
class Order:
    """The VDA 5050 order that a vehicle was last sent."""

    id: str = ""
    update_id: int = 0
    head_seq: int = 0  # the sequenceId of step 0 of the timetable
    has_horizon: bool = False
    joint: Payload | None = None  # the position of the base's last node as it was sent: an update must repeat it
    unconfirmed: Payload | None = None
    made_s: Seconds = NEVER_S
    sent_s: Seconds = NEVER_S
    confirmed_s: Seconds = NEVER_S


@dataclass(slots=True)
class Pace:
    """How a vehicle's driving compares with the plan."""

    runs: int = 0
    timed: bool = True  # the present run
    at_rest: bool = True
    speed_mps: float = 0.0  # at its last node, by the plan
    is_sure: bool = True  # of that speed
    edges: list[tuple[int, float, float]] = field(default_factory=list)  # for the next sample: edge, planned, taken
    recent: list[float] = field(default_factory=list)  # samples of the time taken over the time planned
    ratio: float = 1.0  # the middle one


@dataclass(slots=True)
class Limits:
    """What a vehicle's factsheet allows. A limit of 0 means none."""

    order_nodes: int = 0
    order_interval_s: float = 0.0
    state_interval_s: float = 0.0
    least_state_interval_s: float = 0.0
    id_chars: int = 0
    numbered: bool = False  # the site's ids do not fit, so nodes and edges go by number
    load_kg: float = 0.0
    supported: list[str] | None = None  # optional fields by their last name in 2.1; None if it gives no list
    required: list[str] = field(default_factory=list)  # by their full names
    parameters: dict[str, list[str]] = field(default_factory=dict)  # by action: those that are not optional


@dataclass(slots=True)
class Sync:
    """A `cancelOrder` under way. The state that answers it is newer than every order of ours."""

    cancel_ids: list[str] = field(default_factory=list)
    first_s: Seconds | None = None
    answered: bool = False
    found: tuple[int, int] | None = None  # the node and the edge ahead where it stands, until there is room for it


@dataclass(slots=True)
class Request:
    """An instant action that is repeated until it has had its effect."""

    id: str
    first_s: Seconds
    sent_s: Seconds
    times: int = 1
    status: str = ""  # as the vehicle last gave it; empty if its latest state does not show it as under way


@dataclass(slots=True)
class Radio:
    """The exchange of messages with one vehicle."""

    version: str
    prefix: str
    heard_s: Seconds = 0.0
    header_id: int = -1
    will_s: Seconds = NEVER_S
    requests: dict[str, Request] = field(default_factory=dict)  # by kind
    takes_actions: bool = True  # by its operating mode
    next_header: dict[str, int] = field(default_factory=dict)  # by topic
    factsheet_waits: int = 2  # how often a `factsheetRequest` may still go unanswered before orders begin
    limits: Limits = field(default_factory=Limits)
    tells_pause: bool = True  # its states have `paused`
    has_sensed_load: bool = False  # until then, `loads: []` may come from a vehicle with no sensor


@dataclass(slots=True)
class VehicleState:
    """All that the controller remembers of one vehicle."""

    name: str
    index: int
    radio: Radio
    life: Life = field(default_factory=Life)
    alarmed_for: dict[str, Hold] = field(default_factory=dict)  # by kind of alarm
    # What it last reported.
    x: float | None = None
    y: float | None = None
    map_id: str = ""
    theta: float = 0.0
    driving: bool = False
    battery_pct: float = 100.0
    charging: bool = False
    paused: bool = False
    reports_load: bool = False
    errors: list[str] = field(default_factory=list)
    # What it is doing.
    item: str | None = None
    job: Job | None = None
    action: Action | None = None
    order: Order = field(default_factory=Order)
    sync: Sync = field(default_factory=Sync)
    carried: int = 0  # items, in all its life
    failures: int = 0  # orders or picks that failed in a row
    renewals: int = 0  # empty orders that it is still to be sent, to clear its errors or its list of actions
    paused_by_us_s: Seconds | None = None  # when a `startPause` was last wanted that has not been undone
    moved_by_hand: bool = False  # since it was last located
    vouched_node: int | None = None  # where an operator says that it stands
    charged_pct: float = 0.0  # the highest level of this charge
    post: str | None = None  # its station, under the `dedicated` policy
    route: list[tuple[str, str]] = field(default_factory=list)  # under `paper`: the lines and categories to fetch
    # Its route.
    stop_step: int = NO_STOP  # the step of the timetable at which it picks or drops
    blocked_by: int = NOBODY
    holds_up: bool = False  # some vehicle may be `blocked_by` this one
    no_route_s: dict[str, Seconds] = field(default_factory=dict)  # by station: when none was found
    planned_s: Seconds = NEVER_S
    moved_s: Seconds = 0.0
    halted_s: Seconds = 0.0  # when it last stood for a known reason, such as a pause or a restart of ours
    pace: Pace = field(default_factory=Pace)

    @property
    def serial(self) -> str:
        """Its name, as policies written for release 0.1 ask for it."""
        return self.name

    @property
    def loading(self) -> bool:
        return self.life.task is Task.LOADING

    @property
    def spot(self) -> Spot | None:
        return None if self.x is None or self.y is None else Spot(self.x, self.y, self.map_id)

    def excuse_standing(self, now: float) -> None:
        """It has stood for a known reason, so no time before `now` counts toward a stall or a jam."""
        self.moved_s = self.halted_s = now


@dataclass(slots=True)
class Stranger:
    """A vehicle on the broker that the site does not list."""

    x: float | None
    y: float | None
    heard_s: Seconds


@dataclass(slots=True)
class Footprint:
    """Where a vehicle stands, or may stand, outside the places that the timetable holds for it."""

    x: float
    y: float
    map_id: str
    edges: list[int]  # no other vehicle may enter these
    since_s: Seconds
    vague: bool = False  # it may be anywhere round this spot: it sends no position, or a person is driving it
    standing: bool = True  # routes go round it. False for one that only swerves as it drives its order

    @property
    def spot(self) -> Spot:
        return Spot(self.x, self.y, self.map_id)


@dataclass(slots=True)
class FailedCharger:
    """A charger on which a charge has failed."""

    vehicles: list[str]  # those that it has failed
    failed_s: Seconds
