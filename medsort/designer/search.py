"""Draft floors, screen them with the limit, confirm the best in the twin, and size its fleet."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from devices.faults import Faults, load_faults
from medsort.designer.contest import Contest, Entry, Sized
from medsort.designer.effort import Stretches, stretches
from medsort.designer.obstacles import obstacles, too_thin, wants_vehicles
from medsort.designer.site_text import site_text
from medsort.streams import load_arrivals
from medsort.studies.proposal import Alternative, Proposal, checked_prices
from medsort.studies.proposal_page import proposal_page
from medsort.studies.sweep import Case, Run
from medsort.studies.sweep_local import runner
from medsort.studies.sweep_sizing import Target, checked_target
from medsort.studies.sweep_trials import Trials
from medsort.variation import vary
from planner.design import Candidate, Drafter
from plant.arrival import Arrival
from plant.errors import InputError
from plant.files.wording import counted
from plant.site import Site
from plant.site.brief import Brief, load_brief
from plant.site.findings import in_words

USUAL_WAIT_S = 120.0
_MOST_REDRAWN = 2
SITE, EARLIER_SITE, REPORT = "site.toml", "site.earlier.toml", "report.html"


@dataclass(frozen=True)
class Design:
    """The site that was designed for a building.

    If the target is not met, this is the best that was found, and `obstacles` says what stands in the way.
    """

    meets_target: bool
    vehicles: int
    stations: int
    site: Site = field(repr=False)
    toml: str = field(repr=False)
    layout: str
    obstacles: list[str]
    remarks: list[str]
    runs: int
    proposal: Proposal = field(repr=False)

    def write(self, folder: str | Path) -> list[Path]:
        """The site and the report. A different site that is there already may have been edited, so it is kept."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        site, earlier, report = (Path(folder) / name for name in (SITE, EARLIER_SITE, REPORT))
        kept = [site.replace(earlier)] if site.is_file() and site.read_bytes() != self.toml.encode() else []
        site.write_bytes(self.toml.encode())
        report.write_bytes(proposal_page(self.proposal).encode())
        return [site, report, *kept]


def design(
    building: Brief | str | Path,
    arrivals: Iterable[Arrival] | str | Path,
    *,
    wait_s: float | None = None,
    throughput_per_h: float | None = None,
    seed: int = 0,
    seeds: int = 5,
    faults: Faults | str | Path = "none",
    prices: Mapping[str, float] | None = None,
    jobs: int = 1,
    progress: Callable[[str], None] | None = None,
) -> Design:
    """The floor and the fewest vehicles that meet the target, which by default is a wait of two minutes.

    The same arguments give the same design, whatever `jobs` is. `progress` is told each step.
    """
    brief, tell = building if isinstance(building, Brief) else load_brief(building), progress or (lambda text: None)
    items = load_arrivals(arrivals, brief.stand_in()) if isinstance(arrivals, str | Path) else list(arrivals)
    target = checked_target(throughput_per_h, wait_s) or Target(wait_p95_s=USUAL_WAIT_S)
    costs, injected = checked_prices(prices), faults if isinstance(faults, Faults) else load_faults(str(faults))
    if seeds < 1 or jobs < 1:
        raise InputError("seeds" if seeds < 1 else "jobs", "it is below 1", "Give a whole number from 1 up.")
    tell(f"Drafting floors for {target}.")
    drafter, candidates = Drafter(brief, items, target.wait_p95_s, target.throughput_per_h, seed), []
    for candidate in drafter.candidates():
        candidates.append(candidate)
        tell(f"  floor {len(candidates)}: {candidate.name}, a limit of {candidate.limit_per_h:,.0f} items/h")
    parts = stretches(items, max(candidates, key=lambda c: c.limit_per_h), drafter.vehicles, drafter.load.per_h)
    remarks = [*_remarks(drafter), *_shortened(parts, len(items))]
    for remark in remarks:
        tell(remark)

    with runner(jobs) as run_all:
        trials = Trials(run_all, lambda case, run: tell(_said(case, run)))
        contest = Contest(drafter, trials, parts, injected, target, range(seed, seed + seeds), tell)
        entries = contest.heats(candidates, drafter.vehicles)
        sized = _sized(drafter, contest, entries[0].candidate, contest.likely_fleet(entries[0].point, parts.heat))
        if not (starved := too_thin(sized.candidate.site, items, target)):
            sized, entries = contest.challenge(sized, candidates, entries)
        sized, lasting = contest.over_a_long_stretch(sized)
        sized = contest.with_larger_fleet(sized)
        tried = [*lasting, *contest.margins(sized)]

    winner, points, chosen, met = sized.candidate, sized.points, sized.chosen, bool(sized.met) and not starved
    entries.sort(key=lambda entry: not entry.candidate.is_like(winner))
    site = vary(winner.site, {"fleet.count": chosen.vehicles})
    in_the_way = [] if met else [starved] if starved else list(obstacles(brief, winner, target, points, lasting))
    remarks += _untried(sized)
    proposal = Proposal(
        site=site,
        inputs=contest.trial(winner, chosen.vehicles, seeds).inputs,
        target=target,
        chosen=chosen,
        meets_target=met,
        curve=points,
        remarks=[*in_the_way, *remarks],
        alternatives=[_alternative(entry, winner) for entry in entries],
        compared=(
            f"The limit screened {counted(len(candidates), 'drafted floor')}. These were run once each,"
            f" on the busiest {len(parts.heat):,} items. Further runs of the best few made the choice."
        ),
        margins=tried,
        prices=costs,
        assumptions=[*_assumptions(drafter)],
    )
    toml = site_text(site, winner.draft.purposes, [f"Made by `medsort design`. {proposal.verdict}", *proposal.remarks])
    family = winner.style.family
    return Design(
        met, chosen.vehicles, len(site.stations), site, toml, family, in_the_way, remarks, len(trials), proposal
    )


def _sized(drafter: Drafter, contest: Contest, floor: Candidate, vehicles: int) -> Sized:
    """The floor is drawn again with berths for this fleet, and again while more vehicles would help."""
    sized = contest.size(drafter.with_berths_for(vehicles, floor), vehicles)
    for _ in range(_MOST_REDRAWN):
        if sized.met or not wants_vehicles(sized.points) or not contest.can_go_on:
            break
        most = sized.candidate.site.max_vehicles
        vehicles = max(contest.likely_fleet(sized.points[-1]), most + 2)
        roomier = drafter.with_berths_for(vehicles, sized.candidate)
        if roomier.site.max_vehicles <= most:
            break
        if contest.better(sized, larger := contest.size(roomier, vehicles)) is sized:
            break
        sized = larger
    return sized


def _said(case: Case, run: Run) -> str:
    figures = f"{run.throughput_per_h:,.0f} items/h, wait {run.wait_p95_s:,.0f} s" if run.passed else "FAILED"
    return f"  {counted(case.vehicles, 'vehicle')}, seed {case.seed}: {figures}"


def _alternative(entry: Entry, winner: Candidate) -> Alternative:
    site = entry.candidate.site
    doors = ", ".join(f"{trailer.id} {'+'.join(trailer.takes)}" for trailer in site.trailers)
    lanes_m = sum(edge.length_m for edge in site.graph.edges)
    crossings = counted(entry.candidate.draft.crossings, "crossing")
    detail = f"{lanes_m:,.0f} m of lanes, counting each direction, with {crossings}; {doors}"
    return Alternative(entry.candidate.name + " (chosen)" * entry.candidate.is_like(winner), detail, entry.point)


def _untried(sized: Sized) -> Iterator[str]:
    vehicles = sized.chosen.vehicles
    too_few = max((point.vehicles for point in sized.points if point.vehicles < vehicles), default=0)
    if sized.met and too_few < vehicles - 1:
        yield (
            f"A fleet of {vehicles - 1} was not tried, to keep the search short. `medsort study sweep` on this site"
            " may save a few vehicles."
        )


def _shortened(parts: Stretches, items: int) -> Iterator[str]:
    if len(parts.sizing) < items:
        long = "all" if len(parts.long) == items else f"the busiest {len(parts.long):,}"
        lasting = f", and then tried once on {long}" * (len(parts.long) > len(parts.sizing))
        yield (
            f"The fleet is sized on the busiest {len(parts.sizing):,} of the stream's {items:,} items{lasting}."
            " `medsort study sweep` sizes it on all."
        )


def _remarks(drafter: Drafter) -> Iterator[str]:
    for door in drafter.ground.unreached:
        yield f"{drafter.ground.why_unreached(door)}, so it gets no trailer."
    kept: Sequence[str] = drafter.choices.categories
    if dropped := [category.id for category in drafter.ground.brief.categories if category.id not in kept]:
        yield (
            f"There is no door for {in_words(dropped, 12, 'or')}, of which the stream has none. Such items would go to"
            " the manual lane."
        )


def _assumptions(drafter: Drafter) -> Iterator[tuple[str, str]]:
    offset_m = drafter.ground.lattice.dock_offset_m
    yield "Docks", f"A vehicle's middle is about {offset_m:.3g} m from the belt's, and a chute and arm fit there."
    yield "Floor", "All of it that the building file leaves free may be used. No walkway or escape route is kept."
    yield "Search", "The best of the floors that were drafted. A better one may exist."
