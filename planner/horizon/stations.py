"""The categories of one line's stations: the paper's VNS, scored by how soon each assignment clears the backlog."""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planner.horizon.clearing import Backlog, Places, clear
from planner.horizon.shares import NO_CATEGORY
from planner.vns import Fitness, NeighbourhoodSearch, Order, exchanges, reversals


class Costs(NamedTuple):
    """What counts besides the time to clear the backlog. Each is a share of that time."""

    change: list[float]  # [station]: for taking it from today's category
    lack: list[float]  # [category]: for having no station
    short_notice: list[list[float]]  # [station][category]: for waits there, if the category has no better station
    crowding: Sequence[Sequence[float]] = ()  # [category][how many stations it has]: for the queues in their chutes


def search_stations(
    today: Order,
    allowed: list[list[bool]],
    places: Places,
    backlog: Backlog,
    costs: Costs,
    *,
    one_each: bool,
    budget: int,
    seed: int,
) -> Order:
    """A category for each station, from today's, within `budget` scores. `allowed` is by station and category."""
    stations, chance = len(today), random.Random(seed)
    known: dict[Order, Fitness] = {}

    def fits(candidate: Order) -> bool:
        changed = [(at, category) for at, category in enumerate(candidate) if category != today[at]]
        if one_each and any(c != NO_CATEGORY and candidate.count(c) > 1 for _, c in changed):
            return False
        return all(any(allowed[at]) if c == NO_CATEGORY else allowed[at][c] for at, c in changed)

    def fitness(candidate: Order) -> Fitness:
        if candidate not in known:
            if not fits(candidate):
                return (math.inf,)
            by_category, changes = [math.inf] * len(costs.lack), 0.0
            for at, category in enumerate(candidate):
                changes += costs.change[at] * (category != today[at])
                if category != NO_CATEGORY:
                    by_category[category] = min(by_category[category], costs.short_notice[at][category])
            waits = sum(lack if cost == math.inf else cost for cost, lack in zip(by_category, costs.lack, strict=True))
            waits += sum(by_count[candidate.count(category)] for category, by_count in enumerate(costs.crowding))
            known[candidate] = (math.log(clear(np.array(candidate), places, backlog)) + changes + waits,)
        return known[candidate]

    def shuffled(candidates: Iterable[Order]) -> list[Order]:
        """So that a budget that covers only some of them does not always leave out the same."""
        listed = list(candidates)
        chance.shuffle(listed)
        return listed

    neighbourhoods = (
        lambda order: shuffled(_reassignments(order, len(costs.lack))),
        lambda order: shuffled(exchanges(order, stations)),
        lambda order: shuffled(reversals(order, stations)),
    )
    search = NeighbourhoodSearch(fitness, neighbourhoods, seed, lambda: budget - len(known))
    return search.run(today, patience=budget // stations**3)


def _reassignments(order: Order, categories: int) -> Iterator[Order]:
    """The paper has no such move, since it gives each category just one station."""
    for at in range(len(order)):
        for category in range(categories):
            yield (*order[:at], category, *order[at + 1 :])
