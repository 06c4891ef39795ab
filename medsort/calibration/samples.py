"""What a journal shows of the real plant, before anything is fitted to it."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from typing import NamedTuple

MOST_LEGS = 20_000
MOST_SAMPLES = 20_000


class Step(NamedTuple):
    """One edge of a leg."""

    length_m: float
    limit_mps: float
    turn_rad: float  # on the spot, before it sets off
    room_m: float  # from the edge's end to where the vehicle then knew that it must stop
    ended_s: float  # from the start of the leg; NaN if no report tells


class Leg(NamedTuple):
    """A drive from rest to rest, with no pause, fault or safety stop."""

    vehicle: str
    steps: list[Step]
    margin_m: float  # the least room that it had when its base was extended late. It was free if it can brake in that
    top_mps: float  # the highest speed that it reported


class Pick(NamedTuple):
    """One for which the item lay ready, in seconds since the vehicle docked."""

    loaded_s: float
    finished_s: float


class Change(NamedTuple):
    """Of a battery's level, over some driving or charging."""

    seconds: float
    pct: float


def latest() -> deque[float]:
    return deque(maxlen=MOST_SAMPLES)


@dataclass(slots=True)
class Samples:
    """The times and counts that have been gathered from a journal."""

    legs: deque[Leg] = field(default_factory=lambda: deque(maxlen=MOST_LEGS))
    cruising_mps: deque[float] = field(default_factory=latest)  # of vehicles that report seldom
    seldom: set[str] = field(default_factory=set)  # those vehicles
    round_trips_s: deque[float] = field(default_factory=latest)  # from an order to the state that shows it
    docking_s: deque[float] = field(default_factory=latest)
    dropping_s: deque[float] = field(default_factory=latest)
    handling_s: dict[str, deque[float]] = field(default_factory=lambda: defaultdict(latest))  # by station
    picks: deque[Pick] = field(default_factory=lambda: deque(maxlen=MOST_SAMPLES))
    draining: list[Change] = field(default_factory=list)
    charging: list[Change] = field(default_factory=list)
    faults: Counter[str] = field(default_factory=Counter)  # by their names in a fault file
    occasions: Counter[str] = field(default_factory=Counter)  # scans, diverts, loads, picks, drops, orders, states
