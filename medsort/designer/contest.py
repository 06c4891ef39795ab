"""Which of the drafted floors the twin likes best, and the fewest vehicles that it needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from devices.faults import Faults
from medsort.designer.effort import BUDGET, Stretches
from medsort.designer.fleet_search import likely_fleet, smallest
from medsort.designer.obstacles import crowded_past
from medsort.studies.sweep import Case, Inputs
from medsort.studies.sweep_intervals import Estimate, student_t
from medsort.studies.sweep_margins import Margin, margins
from medsort.studies.sweep_sizing import Point, Target, best_effort
from medsort.studies.sweep_trials import Trial, Trials
from planner.design import Candidate, Drafter
from plant.arrival import Arrival
from plant.files.wording import counted
from plant.site.findings import in_words

_FIRST_SEEDS = 3  # a fleet that has lost its chance with these is not run with the others
_STEPS_UP = (0, 1, 2, 4)  # from a fleet that seemed enough, in fifteenths of it
_CROSSING = 0.01  # of two floors that wait about as long, the plainer wins: a crossing counts as this share of the wait
_NEARLY = 1.25  # if one vehicle fewer misses the target by less than this factor, twice as many rivals are tried
_CLEARLY = 0.85  # a floor that needs as many vehicles takes over if it waits only this share as long
_LEVEL = 0.01  # limits that differ by less than this share count as equal
_SAME_FLEET = 0.15  # heats are not run again for a fleet that differs by less, or by one


class Entry(NamedTuple):
    """A floor and how it did in its heat."""

    candidate: Candidate
    point: Point


class Sized(NamedTuple):
    """A floor, with the fleets that were tried on it.

    `points` are by rising fleet. `met` is the smallest that all seeds confirmed, if there is one.
    """

    candidate: Candidate
    points: list[Point]
    met: Point | None

    @property
    def chosen(self) -> Point:
        return self.met or best_effort(self.points)

    def with_points(self, *more: Point) -> "Sized":
        by_fleet = {point.vehicles: point for point in sorted([*self.points, *more], key=lambda point: point.runs)}
        return self._replace(points=[by_fleet[vehicles] for vehicles in sorted(by_fleet)])


class Contest:
    """Compares drafted floors in the twin, and sizes their fleets.

    No choice here depends on the order in which runs end, or on how many are made at a time.
    """

    def __init__(
        self,
        drafter: Drafter,
        trials: Trials,
        stretches: Stretches,
        faults: Faults,
        target: Target,
        seeds: range,
        tell: Callable[[str], None],
    ) -> None:
        self._drafter, self._trials, self._stretches, self._faults = drafter, trials, stretches, faults
        self._target, self._seeds, self._tell = target, seeds, tell

    @property
    def can_go_on(self) -> bool:
        return self._spent < BUDGET

    @property
    def _spent(self) -> float:
        return self._trials.items * self._stretches.per_item

    def trial(self, candidate: Candidate, vehicles: int, seeds: int, items: Sequence[Arrival] = ()) -> Trial:
        site = candidate.site
        case = Case("horizon", None, min(vehicles, site.max_vehicles), self._seeds[0])
        inputs = Inputs(site, tuple(items or self._stretches.sizing), self._faults)
        return Trial(inputs, case, min(seeds, len(self._seeds)))

    def heats(self, candidates: Sequence[Candidate], vehicles: int) -> list[Entry]:
        """The shortlist on a short stretch, the best first. The mean wait counts too, as it varies less."""
        stretch, chosen = self._stretches.heat, _shortlist(candidates, vehicles)[: self._stretches.heats]
        shortlist = [self._drafter.with_berths_for(vehicles, floor) for floor in chosen]
        self._tell(f"Trying {counted(len(shortlist), 'floor')} in the twin, on {counted(len(stretch), 'item')}.")
        trials = [self.trial(candidate, vehicles, 1, stretch) for candidate in shortlist]
        points = self._trials.points(trials)
        waits_s = [p.wait_p95_s.mean + 3 * self._trials.mean_wait_s(t) for p, t in zip(points, trials, strict=True)]
        scores = [
            (point.failed, wait_s * (1 + _CROSSING * floor.draft.crossings))
            for floor, point, wait_s in zip(shortlist, points, waits_s, strict=True)
        ]
        return [Entry(shortlist[n], points[n]) for n in sorted(range(len(points)), key=scores.__getitem__)]

    def likely_fleet(self, point: Point, items: Sequence[Arrival] = ()) -> int:
        sizing = self._stretches.sizing
        return likely_fleet(point, items or sizing, self._target, sizing)

    def size(self, candidate: Candidate, start: int) -> Sized:
        """Single runs find the smallest fleet that seems to do; all seeds then have to confirm it."""
        probes: list[Point] = []

        def attempt(fleets: list[int]) -> list[tuple[bool, int]]:
            points = self._points("Sizing the fleet", candidate, fleets, 1)
            probes.extend(points)
            return [(self._target.is_met_on_average(point), self.likely_fleet(point)) for point in points]

        likely = smallest(attempt, start, candidate.site.max_vehicles, lambda: self.can_go_on)
        sized = Sized(candidate, [], None).with_points(*probes)
        return self._confirmed(sized, likely) if likely else sized

    def better(self, holder: Sized, rival: Sized) -> Sized:
        def rank(sized: Sized) -> tuple[float, ...]:
            chosen, shortfall = sized.chosen, self._target.shortfall(sized.chosen)
            return (0, chosen.vehicles, shortfall) if sized.met else (1, chosen.failed, shortfall)

        return min(holder, rival, key=rank)

    def challenge(
        self, holder: Sized, candidates: Sequence[Candidate], entries: list[Entry]
    ) -> tuple[Sized, list[Entry]]:
        """The best other floors get one vehicle fewer than the holder needs, or as many as did best if none was enough.

        A floor that is best for one fleet need not be for another, so the heats may be run again. Where runs are
        short, they may also win with the same fleet and a clearly better result.
        """
        largest = holder.points[-1]
        vehicles = holder.met.vehicles - 1 if holder.met else (crowded_past(holder.points) or largest).vehicles
        if not (vehicles and self.can_go_on):
            return holder, entries
        if abs(vehicles - max(entry.point.vehicles for entry in entries)) > max(1, _SAME_FLEET * vehicles):
            entries = self.heats(candidates, vehicles)
        is_near = any(p.vehicles == vehicles and self._is_near(p) for p in holder.points)
        rivals = [e.candidate for e in entries if not e.candidate.is_like(holder.candidate)][: 4 if is_near else 2]
        if not rivals:
            return holder, entries
        rival, point = self._best_of(rivals, vehicles)
        if not (holder.met or self._is_near(point)) and vehicles < largest.vehicles:  # they may have room for more
            rival, point = self._best_of(rivals, largest.vehicles)
        if self._target.is_met_on_average(point) or (not holder.met and self._is_near(point)):
            best = self.better(holder, self._sized_from(rival, point, vehicles if holder.met else None))
        else:
            best = holder if holder.met else self.better(holder, Sized(rival, [point], None))
        if best is holder and holder.met and self._spent < BUDGET / 4:
            rival, point = self._best_of(rivals, holder.met.vehicles)
            if not point.failed and self._target.shortfall(point) < _CLEARLY * self._target.shortfall(holder.met):
                best = self.better(holder, self._sized_from(rival, point, point.vehicles))
        return best, entries

    def over_a_long_stretch(self, sized: Sized) -> tuple[Sized, list[Margin]]:
        """Where the fleet was sized on part of a stream, it must also last: batteries run down, and trailers fill."""
        long, most = self._stretches.long, sized.candidate.site.max_vehicles
        if not sized.met or len(long) == len(self._stretches.sizing):
            return sized, []
        for vehicles in _steps_up(sized.met.vehicles, most)[:3]:
            (point,) = self._points(f"A long run, of {len(long):,} items", sized.candidate, [vehicles], 1, long)
            if holds := self._target.is_met_on_average(point):
                break
        larger = self._confirmed(sized._replace(met=None), vehicles)
        return larger if holds else larger._replace(met=None), [Margin(f"{len(long):,} items in a row", point, holds)]

    def with_larger_fleet(self, sized: Sized) -> Sized:
        """So that the curve shows what more vehicles would gain."""
        chosen = sized.chosen.vehicles
        fleets = {min(sized.candidate.site.max_vehicles, chosen + more * max(1, chosen // 10)) for more in (1, 2)}
        if chosen < sized.points[-1].vehicles or fleets == {chosen} or not self.can_go_on:
            return sized
        return sized.with_points(*self._points("Trying larger fleets", sized.candidate, sorted(fleets), 1))

    def margins(self, sized: Sized) -> list[Margin]:
        if not sized.met:
            return []
        self._tell("Trying faults and growth.")
        trial = self.trial(sized.candidate, sized.met.vehicles, len(self._seeds) if self.can_go_on else 1)
        return margins(trial.inputs, trial.case, trial.seeds, self._target, self._trials.points)

    def _is_near(self, point: Point) -> bool:
        return not point.failed and self._target.shortfall(point) < _NEARLY

    def _best_of(self, floors: Sequence[Candidate], vehicles: int) -> Entry:
        """One lucky run must not decide. So if two floors meet the target in theirs, both get more."""
        floors = [self._drafter.with_berths_for(vehicles, floor) for floor in floors]
        step = f"Trying {counted(len(floors), 'other floor')} with {counted(vehicles, 'vehicle')}."
        ranked = self._ranked(step, floors, vehicles, 1)
        good = [entry.candidate for entry in ranked[:2] if self._target.is_met_on_average(entry.point)]
        return (self._ranked("Comparing the best two.", good, vehicles, _FIRST_SEEDS) if good[1:] else ranked)[0]

    def _ranked(self, step: str, floors: Sequence[Candidate], vehicles: int, seeds: int) -> list[Entry]:
        tried = map(Entry, floors, self._run(step, [self.trial(floor, vehicles, seeds) for floor in floors]))
        return sorted(tried, key=lambda entry: (entry.point.failed, self._target.shortfall(entry.point)))

    def _sized_from(self, floor: Candidate, point: Point, most: int | None) -> Sized:
        """Smaller fleets are tried only once this one, or one of up to `most`, is confirmed."""
        sized = self._confirmed(Sized(floor, [point], None), point.vehicles, most)
        return self.better(self.size(floor, sized.met.vehicles), sized) if sized.met else sized

    def _confirmed(self, sized: Sized, likely: int, most: int | None = None) -> Sized:
        seeds = len(self._seeds)
        for vehicles in _steps_up(likely, most or sized.candidate.site.max_vehicles):
            for runs in sorted({min(_FIRST_SEEDS, seeds), seeds}):
                (point,) = self._points("Confirming", sized.candidate, [vehicles], runs)
                sized = sized.with_points(point)
                if not self._target.is_met(_at_best(point, seeds)):
                    break
            if self._target.is_met(point):
                return sized._replace(met=point)
        return sized

    def _points(
        self, purpose: str, candidate: Candidate, fleets: list[int], seeds: int, items: Sequence[Arrival] = ()
    ) -> list[Point]:
        trials = [self.trial(candidate, vehicles, seeds, items) for vehicles in fleets]
        sizes = in_words([*map(str, fleets[:-1]), counted(fleets[-1], "vehicle")])
        return self._run(f"{purpose} ({candidate.name}): {sizes}, {counted(trials[0].seeds, 'seed')}.", trials)

    def _run(self, step: str, trials: list[Trial]) -> list[Point]:
        if not all(map(self._trials.has, trials)):
            self._tell(step)
        return self._trials.points(trials)


def _at_best(point: Point, runs: int) -> Point:
    """As it would be after so many runs, if all the further ones hit its means."""
    if point.runs == runs:
        return point
    narrower = (
        student_t(runs - 1) / student_t(point.runs - 1) * math.sqrt(math.perm(point.runs, 2) / math.perm(runs, 2))
    )
    rate, wait = (
        Estimate(mean, (margin or 0.0) * narrower) for mean, margin in (point.throughput_per_h, point.wait_p95_s)
    )
    return replace(point, throughput_per_h=rate, wait_p95_s=wait)


def _steps_up(vehicles: int, most: int) -> list[int]:
    return sorted({min(vehicles + steps * max(1, vehicles // 15), most) for steps in _STEPS_UP})


def _shortlist(candidates: Sequence[Candidate], vehicles: int) -> list[Candidate]:
    """The best by the limit of each family, number of stations, use of the doors and style, then the next best.

    The limit knows no queues, and so flatters two-way lanes. They run only while few vehicles would share them.
    """
    fit = [c for c in candidates if c.style.family != "two-way lanes" or vehicles <= len(c.site.stations)] or candidates
    best_per_h = max(each.limit_per_h for each in fit) or 1.0
    ranked = sorted(fit, key=lambda each: math.floor((1 - each.limit_per_h / best_per_h) / _LEVEL))
    traits = [(c.style.family, len(c.site.stations), tuple(c.allotment.takes), c.style) for c in ranked]
    leaders: dict[object, Candidate] = {}
    for of_one_kind in zip(*traits, strict=True):
        for trait, candidate in zip(of_one_kind, ranked, strict=True):
            leaders.setdefault(trait, candidate)
    return list({id(each): each for each in [*leaders.values(), *ranked]}.values())
