"""Items, trailer bays and the bodies of vehicles."""

import math
from dataclasses import dataclass
from typing import Literal

from plant.arrival import Arrival
from plant.machine import Seconds
from plant.site import Node, Trailer

# Times this close are the same moment: they differ only by the rounding of floats.
TIE_S = 1e-6
# A vehicle this close to a node stands on it.
ON_NODE_M = 0.1

Place = Literal["waiting", "belt", "chute", "vehicle", "trailer", "manual"]


@dataclass(slots=True, eq=False)
class PhysicalItem:
    """An item, and where it truly is. `inducted_s` is plant time; the other times are seconds of the stream."""

    arrival: Arrival
    category: str
    line: str
    tracked_id: str
    place: Place = "waiting"
    readable: bool = True
    listed: bool = True  # in the stream; any other item is known only from what a real line says of it
    inducted_s: Seconds = 0.0
    station: str | None = None
    vehicle: str | None = None
    trailer: str | None = None
    trailer_load: int | None = None
    by_hand: bool = False
    onward: tuple[str, int | None] | None = None  # from the manual lane: a bay and its load, or another destination
    scanned_s: Seconds | None = None
    chute_s: Seconds | None = None
    picked_s: Seconds | None = None
    dropped_s: Seconds | None = None

    @property
    def finished(self) -> bool:
        return self.place == "trailer" or self.place == "manual"

    @property
    def can_be_judged(self) -> bool:
        """Not if its true category is unknown to the world."""
        return self.listed or bool(self.category)

    @property
    def whereabouts(self) -> str:
        return {
            "waiting": f"before the scanner of {self.line}",
            "belt": f"on the belt of {self.line}",
            "chute": f"in the chute of {self.station}",
            "vehicle": f"on the vehicle {self.vehicle}",
            "trailer": f"in the trailer {self.trailer}",
            "manual": "in the manual lane",
        }[self.place]


@dataclass(slots=True, eq=False)
class Bay:
    """A trailer bay and the trailer that stands in it."""

    trailer: Trailer
    node: Node
    load: int = 1
    items: int = 0
    weight_kg: float = 0.0
    swapping: bool = False

    @property
    def full(self) -> bool:
        return self.items >= (self.trailer.max_items or math.inf) or self.weight_kg >= (self.trailer.max_kg or math.inf)

    def swap(self) -> None:
        self.load, self.items, self.weight_kg, self.swapping = self.load + 1, 0, 0.0, False


@dataclass(slots=True, eq=False)
class Docking:
    """One stay of a vehicle at a dock, ready for the arm from `docked_s`."""

    dock: str
    docked_s: Seconds


@dataclass(slots=True, eq=False)
class Body:
    """A vehicle as an arm or a person sees it. A `foreign` one is known only from its messages."""

    name: str
    foreign: bool
    load: PhysicalItem | None = None
    docking: Docking | None = None
    broken: bool = False  # it needs a person
    under_way: bool = False  # it may move or drop without further notice
    untold_since_s: Seconds | None = None  # it has dropped an item, and nothing shows yet that the controller knows


def stands_on(node: Node, x: float, y: float, map_id: str) -> bool:
    return node.map_id == map_id and math.hypot(node.x - x, node.y - y) <= ON_NODE_M
