"""How much the twin may do for one design. It is counted in nodes that vehicles pass, so that no clock has a say."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.design import Candidate, busiest
from plant.arrival import Arrival

# An hour of 1,200 items in a hall of 32 by 18 m is about 30,000.
BUDGET = 700_000  # once it is spent, the search leaves out every step that an answer can do without
_FOR_A_RUN, _FOR_A_HEAT, _FOR_THE_LONG_RUN = 50_000, 13_000, 200_000
_FOR_ALL_HEATS, _MOST_HEATS = 80_000, 10
_FEWEST_ITEMS, _ITEMS_PER_VEHICLE = 100, 5  # fewer would say nothing about a fleet
_LONGEST_GAP_S = 250.0  # the twin skips the rest of a lull


class Stretches(NamedTuple):
    """The busiest parts of a stream: for comparing `heats` floors, for sizing a fleet, and for one long run.

    Each is the whole stream if that is not too much work. `per_item` is the work for one item.
    """

    heat: list[Arrival]
    sizing: list[Arrival]
    long: list[Arrival]
    heats: int
    per_item: float


def stretches(arrivals: Sequence[Arrival], floor: Candidate, vehicles: int, per_h: float) -> Stretches:
    """`vehicles` and `per_h` are what the plant is expected to have and to sort."""
    times_s = [item.time_s for item in arrivals]
    gap_s = min((max(times_s) - min(times_s)) / len(times_s), _LONGEST_GAP_S)
    per_item = floor.nodes_per_item + max(gap_s, 3600 / max(min(per_h, floor.limit_per_h), 1.0))  # a second is a node
    fewest = max(_FEWEST_ITEMS, _ITEMS_PER_VEHICLE * vehicles)
    heat, sizing, long = (
        busiest(arrivals, max(fewest, int(work / per_item))) for work in (_FOR_A_HEAT, _FOR_A_RUN, _FOR_THE_LONG_RUN)
    )
    return Stretches(heat, sizing, long, min(max(int(_FOR_ALL_HEATS / per_item / len(heat)), 2), _MOST_HEATS), per_item)
