"""Many sound floors for one building, each with its limit."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from random import Random
from typing import NamedTuple

from planner.design.doors import door_choices
from planner.design.draft import Draft, draft
from planner.design.ground import survey
from planner.design.lanes import Style
from planner.design.load import busiest, load_of
from planner.design.stations import Allotment, Allotter, Spacing
from planner.limit import Capacity
from plant.arrival import Arrival
from plant.errors import InputError
from plant.files.wording import counted
from plant.site import Site
from plant.site.brief import Brief
from plant.site.check import problems

# The more promising come first, since a large building gets only the first few.
STYLES = (
    Style("curved loops", 6.0, (1,)),
    Style("square loops", 6.0, (1,)),
    Style("two-way lanes", 6.0, (1,)),
    Style("curved loops", 6.0, (-1,)),
    Style("curved loops", 10.0, (1,)),
    Style("curved loops", 4.0, (1,)),
    Style("curved loops", 6.0, (1, -1)),
    Style("curved loops", 6.0, (-1, 1)),
)
_MOST_THRIFT = 50.0
USUAL_BUSY = 0.85  # the share of its time that a fleet which meets its target is at work
# How many stations more than are useful, their least distance in reaches, how much they share their vehicles, and
# whether the doors must be given out in a new way.
_STATIONS = (
    (0, 3.3, 0.15, False),
    (2, 3.3, 0.3, False),
    (-1, 3.3, 0.3, False),
    (0, 3.3, 0.3, True),
    (0, 3.3, 0.8, False),
    (0, 2.3, 0.3, False),
    (0, 4.5, 0.3, False),
)
_STARTS = 3
_WORK, _FEWEST_DRAFTS, _MOST_DRAFTS = 3_000_000, 3, 18  # a draft takes work in proportion to cells times stops
MOST_PARKING = 400
_SCREENED_ITEMS = 2000

Recipe = tuple[Allotment, Style]


class Candidate(NamedTuple):
    """A drafted floor with its limit.

    `limit_per_h` is what it could sustain with a generous fleet, which is the same for all that have room for it.
    """

    draft: Draft
    limit_per_h: float
    allotment: Allotment
    style: Style
    nodes_per_item: float  # that a vehicle passes, there and back

    @property
    def site(self) -> Site:
        return self.draft.site

    @property
    def name(self) -> str:
        return f"{self.style.family}, {counted(len(self.site.stations), 'station')}"

    def is_like(self, other: "Candidate") -> bool:
        """Whether the two differ at most in their berths."""
        return self.allotment is other.allotment and self.style == other.style


class Drafter:
    """Drafts many floors for one building. `vehicles` is a first guess at the fleet."""

    def __init__(
        self, brief: Brief, arrivals: Sequence[Arrival], wait_s: float | None, throughput_per_h: float | None, seed: int
    ) -> None:
        self.load = load_of(brief, arrivals, wait_s, throughput_per_h)
        self.ground = survey(brief)
        self.choices = door_choices(self.ground, self.load)
        self._items = busiest(arrivals, _SCREENED_ITEMS)
        allotter, chance = Allotter(self.ground, self.load, self.choices), Random(seed)
        self._allotter, self._chance, self._refusal = allotter, chance, ""
        self._allotments = found = list[Allotment]()
        for more, apart, pooling, other_doors in _STATIONS:
            counts, spacing = allotter.counts(more), Spacing(apart * brief.fleet.reach_m, pooling)
            tried = [each.takes for each in found] * other_doors
            starts = (allotter.allot(counts, spacing, chance, tried) for _ in range(_STARTS))
            best = min(starts, key=lambda each: (each.takes in tried, each.cost))
            if not any(self._are_alike(best, other) for other in found):
                found.append(best)
        self.vehicles = min(MOST_PARKING, math.ceil(allotter.busy_vehicles(self._allotments[0]) / USUAL_BUSY))

    def candidates(self) -> Iterator[Candidate]:
        """The likeliest first. Where none has room for the fleet, floors with fewer stations and lanes follow."""
        work = len(self.ground.lattice.points) * (len(self._allotments[0].positions) + len(self.ground.doors))
        found: list[Site] = []
        yield from islice(self._new(self._recipes(), found), min(max(_WORK // work, _FEWEST_DRAFTS), _MOST_DRAFTS))
        if all(site.max_vehicles < self.vehicles for site in found):
            yield from islice(self._new(self._sparse_recipes(), found), _FEWEST_DRAFTS)
        if found:
            return
        if self._refusal:
            raise InputError("building", f"no floor passes `medsort check`: {self._refusal}", "Mend the building file.")
        problem = "once lanes join the docks and doors, there is no room for a vehicle to park or charge"
        remedy = f"Parking needs {self.ground.lattice.reach_m:g} m beside a lane. Clear some floor, or use fewer doors."
        raise InputError("building", problem, remedy)

    def with_berths_for(self, vehicles: int, floor: Candidate) -> Candidate:
        """The floor as it is, unless it has too few berths for this fleet, or half as many again as it needs."""
        has, wants = floor.site.max_vehicles, _parking(vehicles)
        if wants <= has < 1.5 * wants or (has < wants and floor.draft.is_full):
            return floor
        return self._candidate(floor.allotment, floor.style, vehicles) or floor

    def _candidate(self, allotment: Allotment, style: Style, vehicles: int) -> Candidate | None:
        drawn = draft(self.ground, allotment, style, self.choices.categories, _parking(vehicles))
        if drawn is None:
            return None
        if refusals := problems(site := drawn.site):
            self._refusal = refusals[0].rstrip(".")
            return None
        limit_per_h = Capacity(site, self._items).sustained(min(math.ceil(1.2 * vehicles), site.max_vehicles)).per_h
        nodes = self._allotter.driven_m(allotment) / (site.layout.node_spacing_m or 1.0)
        return Candidate(drawn, limit_per_h, allotment, style, nodes)

    def _recipes(self) -> list[Recipe]:
        """Every style for the likeliest stations, and the likeliest styles for the others."""
        first, *others = self._allotments
        recipes = [(first, style) for style in STYLES[:4]] + [(other, STYLES[0]) for other in others]
        recipes += [(first, style) for style in STYLES[4:]] + [(other, STYLES[3]) for other in others]
        return recipes + [(other, STYLES[2]) for other in others]

    def _sparse_recipes(self) -> Iterator[Recipe]:
        spacing = Spacing(_STATIONS[0][1] * self.ground.lattice.reach_m, 1.0)
        for counts in dict.fromkeys(tuple(math.ceil(n / by) for n in self._allotter.counts(0)) for by in (1, 2, 64)):
            allotment = self._allotter.allot(counts, spacing, self._chance)
            yield from ((allotment, style._replace(thrift=_MOST_THRIFT)) for style in STYLES[:3])

    def _new(self, recipes: Iterable[Recipe], found: list[Site]) -> Iterator[Candidate]:
        """The sound floors that are not yet among those `found`, to which they are added."""
        for allotment, style in recipes:
            candidate = self._candidate(allotment, style, self.vehicles)
            if candidate and not any(candidate.site.layout == site.layout for site in found):
                found.append(candidate.site)
                yield candidate

    def _are_alike(self, first: Allotment, second: Allotment) -> bool:
        """Whether they differ only by docks that have moved less than two reaches."""
        lattice, positions = self.ground.lattice, self.ground.positions
        a, b = ([lattice.point(positions[n].cell) for n in each.positions] for each in (first, second))
        is_near = all(any(math.dist(one, other) < 2 * lattice.reach_m for other in b) for one in a)
        return is_near and len(a) == len(b) and first.takes == second.takes


def _parking(vehicles: int) -> int:
    """With room to grow by a fifth, and a spare berth."""
    return min(MOST_PARKING, math.ceil(1.2 * vehicles) + 1)
