"""Which of the drafted floors the twin likes best, and the fewest vehicles that it needs."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from devices.faults import Faults
from medsort.studies.sweep import Case, Inputs
from medsort.studies.sweep_sizing import Point, Target, best_effort
from medsort.studies.sweep_trials import Trial, Trials
from planner.design import Candidate, busiest
from plant.arrival import Arrival
from plant.files.wording import counted

IN_HEATS = 6
HEAT_ITEMS = 500
PROBE_SEEDS = 2
_MOST_CONFIRMED = 4
_LEVEL = 0.01  # limits that differ by less than this share count as equal
_SAME_FLEET = 0.15  # heats are not run again for a fleet that differs by less


class Entry(NamedTuple):
    """A floor and how it did on the busiest stretch."""

    candidate: Candidate
    point: Point


class Sized(NamedTuple):
    """`points` are by rising fleet. `met` is the smallest that all seeds confirmed, if there is one."""

    candidate: Candidate
    points: list[Point]
    met: Point | None

    @property
    def chosen(self) -> Point:
        return self.met or best_effort(self.points)

    @property
    def rank(self) -> tuple[float, ...]:
        chosen = self.chosen
        return (0, chosen.vehicles, chosen.wait_p95_s.mean) if self.met else (1, chosen.failed, chosen.wait_p95_s.mean)


class Contest:
    """No choice here depends on the order in which runs end, or on how many are made at a time."""

    def __init__(
        self,
        trials: Trials,
        arrivals: Sequence[Arrival],
        faults: Faults,
        target: Target,
        seeds: range,
        tell: Callable[[str], None],
    ) -> None:
        self._trials, self._arrivals, self._faults = trials, tuple(arrivals), faults
        self._target, self._seeds, self._tell = target, seeds, tell

    def trial(self, candidate: Candidate, vehicles: int, seeds: int, items: Sequence[Arrival] = ()) -> Trial:
        site = candidate.site
        case = Case("horizon", None, min(vehicles, site.max_vehicles), self._seeds[0])
        return Trial(Inputs(site, tuple(items) or self._arrivals, self._faults), case, min(seeds, len(self._seeds)))

    def heats(self, candidates: Sequence[Candidate], vehicles: int) -> list[Entry]:
        """The shortlist on the busiest stretch, the best first. The mean wait counts too, as it varies less."""
        shortlist, stretch = _shortlist(candidates, vehicles), busiest(self._arrivals, HEAT_ITEMS)
        self._tell(f"Trying {counted(len(shortlist), 'floor')} in the twin, on {counted(len(stretch), 'item')}.")
        trials = [self.trial(candidate, vehicles, 1, stretch) for candidate in shortlist]
        points = self._trials.points(trials)
        scores = [
            (point.failed, point.wait_p95_s.mean + 3 * self._trials.mean_wait_s(trial))
            for point, trial in zip(points, trials, strict=True)
        ]
        return [Entry(shortlist[n], points[n]) for n in sorted(range(len(points)), key=scores.__getitem__)]

    def size(self, candidate: Candidate, start: int) -> Sized:
        """A few runs each find the smallest fleet that seems to do; all seeds then have to confirm it."""
        most, seeds, points = candidate.site.max_vehicles, len(self._seeds), dict[int, Point]()

        def run(vehicles: int, seeds: int) -> Point:
            points[vehicles] = self._point("Sizing the fleet", candidate, vehicles, seeds)
            return points[vehicles]

        likely = smallest(lambda size: self._target.is_met_on_average(run(size, PROBE_SEEDS)), min(start, most), most)
        sizes = [*range(likely, most, max(1, likely // 15))[:_MOST_CONFIRMED], most] if likely else []
        met = next(filter(self._target.is_met, (run(size, seeds) for size in sizes)), None)
        return Sized(candidate, [points[size] for size in sorted(points)], met)

    def challenge(
        self, holder: Sized, candidates: Sequence[Candidate], entries: list[Entry]
    ) -> tuple[Sized, list[Entry]]:
        """The best other floor gets one vehicle fewer than the holder needs, or the most if no fleet was enough.

        A floor that is best for one fleet need not be for another, so the heats may be run again.
        """
        vehicles = holder.met.vehicles - 1 if holder.met else holder.points[-1].vehicles
        if not vehicles:
            return holder, entries
        if abs(vehicles - max(entry.point.vehicles for entry in entries)) > _SAME_FLEET * vehicles:
            entries = self.heats(candidates, vehicles)
        if rival := next((entry.candidate for entry in entries if entry.candidate is not holder.candidate), None):
            point = self._point("Trying the best other floor", rival, vehicles, PROBE_SEEDS)
            is_nearer = not holder.met and point.wait_p95_s.mean < holder.points[-1].wait_p95_s.mean
            if is_nearer or self._target.is_met_on_average(point):
                holder = min(holder, self.size(rival, vehicles), key=lambda sized: sized.rank)
        return holder, entries

    def with_larger_fleet(self, sized: Sized) -> Sized:
        """So that the curve shows what more vehicles would gain."""
        chosen = sized.chosen.vehicles
        larger = min(sized.candidate.site.max_vehicles, chosen + max(2, chosen // 6))
        if larger <= sized.points[-1].vehicles:
            return sized
        point = self._point("Trying a larger fleet", sized.candidate, larger, PROBE_SEEDS)
        return sized._replace(points=[*sized.points, point])

    def _point(self, purpose: str, candidate: Candidate, vehicles: int, seeds: int) -> Point:
        trial = self.trial(candidate, vehicles, seeds)
        self._tell(f"{purpose}: {counted(trial.case.vehicles, 'vehicle')}, {counted(trial.seeds, 'seed')}.")
        return self._trials.points([trial])[0]


def smallest(will_do: Callable[[int], bool], start: int, most: int) -> int | None:
    """From 1 to `most`: by growing steps from `start`, then by halves."""
    too_few, enough, size, step = 0, most + 1, start, max(1, start // 10)
    while enough - too_few > 1:
        too_few, enough = (too_few, size) if will_do(size) else (size, enough)
        middle = (too_few + enough) // 2
        size = min(most, too_few + step) if enough > most else max(middle, enough - step)
        step *= 2
    return enough if enough <= most else None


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
    return list({id(each): each for each in [*leaders.values(), *ranked]}.values())[:IN_HEATS]
