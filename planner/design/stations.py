"""How many stations a line gets, where they stand, and what each door takes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from random import Random
from typing import NamedTuple

import numpy as np

from planner.design.doors import Choices, Takes
from planner.design.ground import Ground
from planner.design.load import Load, Lot
from planner.routing.network import Floats
from plant.errors import InputError
from plant.site import Fleet

RARE = 0.05  # categories with a smaller share of a line may take turns at a station
FULL, EASY = 0.85, 0.5  # shares of a dock's time
_LATE = 0.15  # no vehicle waits for a rare item: each second that it beats one to the dock counts as so much driving
_CRAMPED_S = 20.0  # what a trip is taken to lose at a dock that stands right at a door
_WORK, _FEWEST_PLACINGS, _MOST_PLACINGS = 30_000_000, 10, 400  # a placing takes stations times positions times doors

Role = dict[Lot, float]  # what one station is expected to load, in items an hour


class Spacing(NamedTuple):
    """What a style of lanes means for the placing of stations."""

    apart_m: float  # between two docks, and if possible between a dock and a door
    pooling: float  # the share of vehicles that come to a dock from any door, rather than from its own


class Allotment(NamedTuple):
    """Where the stations stand, and what each door takes.

    `flows` has items an hour by station and door; a station is an index into `positions`.
    """

    cost: float
    positions: list[int]
    takes: list[Takes]
    flows: dict[tuple[int, int], float]


def exchange_s(fleet: Fleet) -> float:
    """Roughly, from one vehicle leaving a place on a loop until the next stands there."""
    hop_m = 1.25 * fleet.reach_m
    hop_s = max(hop_m / fleet.speed_mps, 2 * math.sqrt(hop_m / (fleet.accel_mps2 or math.inf)))
    return 2 * hop_s + 90 / (fleet.turn_dps or math.inf)


class Allotter:
    """Shares out stations and doors among the categories of a stream."""

    def __init__(self, ground: Ground, load: Load, choices: Choices) -> None:
        self._ground, self._load, self._choices, brief = ground, load, choices, ground.brief
        self._dock_s = [belt.handling_s + brief.fleet.dock_s + exchange_s(brief.fleet) for belt in brief.lines]
        filled = [max(1 / (d.max_items or math.inf), load.mean_kg / (d.max_kg or math.inf)) for d in ground.doors]
        self._door_s = (
            brief.fleet.drop_s + exchange_s(brief.fleet) + np.array(filled) * [d.swap_s for d in ground.doors]
        )
        self._points = ground.lattice.points[[position.cell for position in ground.positions]]
        doors = ground.lattice.points[ground.door_cells]
        self._off_doors_m = np.linalg.norm(self._points[:, None] - doors, axis=2).min(axis=1)
        self._line = np.array([position.line for position in ground.positions])
        self._at_m = np.array([position.at_m for position in ground.positions])
        self._ride_s = self._at_m / np.array([belt.speed_mps for belt in brief.lines])[self._line]
        self._per_h: list[defaultdict[str, float]] = [defaultdict(float) for _ in brief.lines]
        for lot, share in load.shares.items():
            self._per_h[lot.line][lot.category] += share * load.per_h

    def counts(self, more: int) -> list[int]:
        """By line: so many more than it takes for no station to be over half busy, within what the line may have."""
        useful = [
            sum(self._needed(line, per_h, EASY) for per_h in own.values()) for line, own in enumerate(self._per_h)
        ]
        lines = self._ground.brief.lines
        return [min(belt.most_stations, max(1, count + more)) for belt, count in zip(lines, useful, strict=True)]

    def allot(
        self, counts: Sequence[int], spacing: Spacing, chance: Random, tried: Sequence[list[Takes]] = ()
    ) -> Allotment:
        """A local search over the doors, which shuns those `tried`. A belt without room for its count gets fewer."""

        def cost(allotment: Allotment) -> float:
            return round(allotment.cost * (2 if allotment.takes in tried else 1), 3)

        counts, choices = list(counts), self._choices
        while isinstance(best := self._place(roles := self._roles(counts), choices.start, spacing), int):
            if max(counts) == 1:
                problem = f"the belt of {self._ground.brief.lines[best].id} has no room for a dock of its own"
                raise InputError("lines", problem, "Move the belts further apart.")
            counts[best if counts[best] > 1 else counts.index(max(counts))] -= 1
        most = min(max(_WORK // (len(roles) * self._ground.driving_s.size), _FEWEST_PLACINGS), _MOST_PLACINGS)
        placings, improved = 0, True
        while improved and placings < most:
            improved, nearby = False, list(self._nearby(best.takes))
            chance.shuffle(nearby)
            for takes in nearby[: most - placings]:
                placings += 1
                if not isinstance(found := self._place(roles, takes, spacing), int) and cost(found) < cost(best):
                    best, improved = found, True
                    break
        return best

    def busy_vehicles(self, allotment: Allotment) -> float:
        """How many would be at work on average, by the quickest ways and with no queue."""
        ground, fleet, vehicles = self._ground, self._ground.brief.fleet, 0.0
        for station, position in enumerate(allotment.positions):
            line = ground.positions[position].line
            own = {door: per_h for (each, door), per_h in allotment.flows.items() if each == station}
            loadable = min(1.0, 3600 / self._dock_s[line] / (sum(own.values()) or 1.0))
            work_s = (
                ground.brief.lines[line].handling_s + fleet.dock_s + fleet.drop_s + 270 / (fleet.turn_dps or math.inf)
            )
            for door, per_h in own.items():
                round_s = work_s + 2 * ground.driving_s[position, door] / (1 - fleet.slowness / 2)
                vehicles += loadable * per_h * float(round_s) / 3600
        return vehicles

    def driven_m(self, allotment: Allotment) -> float:
        """For one item, there and back, by the quickest ways."""
        ground, flows = self._ground, allotment.flows
        driving_s = sum(per_h * ground.driving_s[allotment.positions[n], door] for (n, door), per_h in flows.items())
        return float(2 * driving_s / sum(flows.values()) * ground.brief.fleet.speed_mps)

    def _nearby(self, takes: list[Takes]) -> Iterator[list[Takes]]:
        options = self._choices.options
        changes = [{door: other} for door, own in enumerate(options) for other in own if other != takes[door]]
        changes += [
            {a: takes[b], b: takes[a]}
            for a, b in combinations(range(len(takes)), 2)
            if takes[a] != takes[b] and takes[b] in options[a] and takes[a] in options[b]
        ]
        changed = ([change.get(door, own) for door, own in enumerate(takes)] for change in changes)
        return filter(self._choices.covers, changed)

    def _needed(self, line: int, per_h: float, busy: float) -> int:
        if self._ground.brief.rules.one_station_per_category:
            return 1
        return math.ceil(per_h * self._dock_s[line] / 3600 / busy)

    def _roles(self, counts: Sequence[int]) -> list[tuple[int, Role]]:
        """Each station's line and role, much as the controller will share them out. The busiest come first."""
        roles = [
            (line, {lot: self._load.per_h * share / stations for lot, share in self._lots(line, categories)})
            for line, count in enumerate(counts)
            for categories, stations in self._teams(line, count)
            for _ in range(stations)
        ]
        return sorted(roles, key=lambda role: -sum(role[1].values()))

    def _lots(self, line: int, categories: list[str]) -> list[tuple[Lot, float]]:
        return [(lot, s) for lot, s in self._load.shares.items() if lot.line == line and lot.category in categories]

    def _teams(self, line: int, count: int) -> list[tuple[list[str], int]]:
        """Sets of categories, each with the number of stations that serve it."""
        per_h = self._per_h[line]
        ranked = sorted(per_h, key=per_h.__getitem__, reverse=True)
        common = [category for category in ranked if per_h[category] >= RARE * sum(per_h.values())]
        common = common[: count if len(ranked) <= count else count - 1]
        stations, rare = dict.fromkeys(common, 1), ranked[len(common) :]
        for_rare = 1 if rare or not common else 0
        for _ in range(count - len(common) - for_rare):
            busiest = max(common, key=lambda category: per_h[category] / stations[category], default=None)
            if busiest and (for_rare >= len(rare) or stations[busiest] < self._needed(line, per_h[busiest], FULL)):
                stations[busiest] += 1
            else:
                for_rare += 1
        sharing = self._rare_teams(rare, for_rare)
        return [([category], number) for category, number in stations.items()] + sharing

    def _rare_teams(self, rare: list[str], stations: int) -> list[tuple[list[str], int]]:
        """Categories that go into one trailer stay together, so that a station needs lanes to few doors."""
        by_door: defaultdict[Takes, list[str]] = defaultdict(list)
        for category in rare:
            door = next(takes for takes in self._choices.start if category in takes)
            by_door[door if stations < len(rare) else (category,)].append(category)
        groups = list(by_door.values())
        if not 0 < stations <= len(groups):
            return [(rare, stations)]
        return [([category for group in groups[n::stations] for category in group], 1) for n in range(stations)]

    def _place(self, roles: list[tuple[int, Role]], takes: list[Takes], spacing: Spacing) -> Allotment | int:
        """Each station in turn takes the position that costs it least. If one finds none, the answer is its line."""
        ground = self._ground
        round_s = 2 * ground.driving_s + _CRAMPED_S * np.maximum(1 - self._off_doors_m / spacing.apart_m, 0)[:, None]
        allowed, spread = {}, np.zeros(len(takes))
        for lot, share in self._load.shares.items():
            doors = [door for door, own in enumerate(takes) if lot.category in own]
            allowed[lot] = [door for door in doors if ground.doors[door].id == lot.door] or doors
            spread[allowed[lot]] += share / len(allowed[lot])
        from_any_s = round_s @ spread
        at_door, is_open = np.zeros(len(takes)), np.ones(len(ground.positions), np.bool_)
        total, positions, flows = 0.0, [], defaultdict[tuple[int, int], float](float)
        for station, (line, role) in enumerate(roles):
            costs = {
                lot: (per_h * round_s + self._queueing(at_door + per_h) - self._queueing(at_door))[:, allowed[lot]]
                for lot, per_h in role.items()
            }
            cost = spacing.pooling * (sum(role.values()) + 1) * from_any_s + sum(
                each.min(axis=1) for each in costs.values()
            )
            cost += _LATE * self._rare_per_h(line, role) * np.maximum(from_any_s - self._ride_s, 0)
            cost[~is_open | (self._line != line)] = np.inf
            if not np.isfinite(cost[position := int(cost.argmin())]):
                return line
            for lot, per_h in role.items():
                door = allowed[lot][int(costs[lot][position].argmin())]
                at_door[door] += per_h
                flows[station, door] += per_h
            total += float(cost[position])
            positions.append(position)
            is_open &= np.hypot(*(self._points - self._points[position]).T) >= spacing.apart_m
            is_open &= (self._line != line) | (np.abs(self._at_m - self._at_m[position]) >= 1)
        return Allotment(total, positions, takes, dict(flows))

    def _rare_per_h(self, line: int, role: Role) -> float:
        own = self._per_h[line]
        return sum(per_h for lot, per_h in role.items() if own[lot.category] < RARE * sum(own.values()))

    def _queueing(self, per_h: Floats) -> Floats:
        """By door: the seconds that vehicles lose there in an hour, as in a queue with a fixed time of service."""
        busy = per_h * self._door_s / 3600
        return np.asarray(3600 * busy**2 / (2 * np.maximum(1 - busy, 0.1)))
