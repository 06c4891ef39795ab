"""Outside policies: `medsort.Policy` reads a `View` and returns decisions. See docs/how-to/extending.md."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from plant.site import Site


@dataclass(frozen=True, slots=True)
class ItemView:
    """An item that waits for a vehicle or a chute, as a policy sees it."""

    id: str
    category: str
    waited_s: float  # since its scan
    ready_in_s: float  # until it lies in the chute; 0 if it does, or has no chute yet
    urgent: bool  # it is near its storage limit
    trailer: str | None  # the one that its label names


@dataclass(frozen=True, slots=True)
class StationView:
    """A station with its unserved items, as a policy sees it."""

    id: str
    line: str
    category: str | None  # what it serves, or will after its changeover
    changing: bool
    working: bool
    unserved: tuple[ItemView, ...]  # in its chute or on the way there, with no vehicle yet; the next first
    inbound: int  # vehicles on their way to it
    cycle_s: float  # the least time from one vehicle to the next


@dataclass(frozen=True, slots=True)
class LineView:
    """A conveyor line with the items on its belt, as a policy sees it."""

    id: str
    mix: dict[str, float]  # by category, the share of the items to expect
    circling: tuple[ItemView, ...]  # on the belt with no chute yet; the oldest first


@dataclass(frozen=True, slots=True)
class VehicleView:
    """A vehicle that is free for a job, as a policy sees it."""

    id: str
    battery_pct: float
    reach_s: dict[str, float]  # by station: its way there on empty lanes; infinite if it finds none


@dataclass(frozen=True, slots=True)
class View:
    """A copy of the plant's state. Only `memory` lasts: what JSON can hold is stored there with the rest."""

    now_s: float
    site: Site
    seed: int
    lines: dict[str, LineView]
    stations: dict[str, StationView]
    free: dict[str, VehicleView]  # the vehicles that could set off now
    round_trip_s: Callable[[str, str], float]  # from a station to the nearest trailer of a category, and back
    memory: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Fetch:
    """Send a free vehicle for the station's next unserved item. With no such item, or no route, it stays free."""

    vehicle: str
    station: str


@dataclass(frozen=True, slots=True)
class Assign:
    """Have the station serve this category, once it is empty and clean."""

    station: str
    category: str


@dataclass(frozen=True, slots=True)
class Park:
    """Have a free vehicle wait near this station."""

    vehicle: str
    near: str


Decision = Fetch | Assign | Park


class Policy(ABC):
    """The base class of a dispatch policy of your own.

    It must give the same decisions for the same view, and keep what it remembers in `view.memory`.
    """

    @abstractmethod
    def decide(self, view: View) -> Iterable[Decision]:
        """Called when a vehicle comes free or an item gets a chute, and at least once a second while there is work."""

    def place(self, view: View, line: str) -> Iterable[Assign] | None:
        """Called when the plant opens and on each batch of a line. None places the stations as `greedy` does."""
        return None
