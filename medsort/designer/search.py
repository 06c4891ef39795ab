"""Draft floors, screen them with the limit, confirm the best in the twin, and size its fleet."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from devices.faults import Faults, load_faults
from medsort.designer.contest import HEAT_ITEMS, Contest, Entry, Sized
from medsort.designer.obstacles import obstacles
from medsort.designer.site_text import site_text
from medsort.streams import load_arrivals
from medsort.studies.proposal import Alternative, Proposal, checked_prices
from medsort.studies.proposal_page import proposal_page
from medsort.studies.sweep import Case, Run
from medsort.studies.sweep_local import runner
from medsort.studies.sweep_margins import margins
from medsort.studies.sweep_sizing import Target, checked_target
from medsort.studies.sweep_trials import Trials
from medsort.variation import vary
from planner.design import MOST_PARKING, Candidate, Drafter
from plant.arrival import Arrival
from plant.errors import InputError
from plant.files.wording import counted
from plant.site import Site
from plant.site.brief import Brief, load_brief
from plant.site.findings import in_words

USUAL_WAIT_S = 120.0
LONG_STREAM = 5000
SITE, EARLIER_SITE, REPORT = "site.toml", "site.earlier.toml", "report.html"


@dataclass(frozen=True)
class Design:
    """If the target is not met, this is the best that was found, and `obstacles` says what stands in the way."""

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
    if len(items) > LONG_STREAM:
        tell(f"Each trial sorts all {len(items):,} items. It is quicker to cut out the peak with --from and --until.")
    tell(f"Drafting floors for {target}.")
    drafter = Drafter(brief, items, target.wait_p95_s, target.throughput_per_h, seed)
    candidates = list(drafter.candidates())
    tell(f"Screened {counted(len(candidates), 'sound floor')} with the limit.")

    with runner(jobs) as run_all:
        trials = Trials(run_all, lambda case, run: tell(_said(case, run)))
        contest = Contest(trials, items, injected, target, range(seed, seed + seeds), tell)
        entries = contest.heats(candidates, drafter.vehicles)
        sized, entries = contest.challenge(contest.size(entries[0].candidate, drafter.vehicles), candidates, entries)
        entries.sort(key=lambda entry: entry.candidate is not sized.candidate)
        sized = contest.with_larger_fleet(_with_enough_parking(drafter, contest, sized))
        (winner, points, met), chosen = sized, sized.chosen
        trial = contest.trial(winner, chosen.vehicles, seeds)
        if met:
            tell("Trying faults and growth.")
        tried = margins(trial.inputs, trial.case, seeds, target, trials.points) if met else []

    site = vary(winner.site, {"fleet.count": chosen.vehicles})
    in_the_way = [] if met else list(obstacles(brief, site, items, target, points))
    remarks = list(_remarks(drafter))
    proposal = Proposal(
        site=site,
        inputs=trial.inputs,
        target=target,
        chosen=chosen,
        meets_target=bool(met),
        curve=points,
        remarks=[*in_the_way, *remarks],
        alternatives=[_alternative(entry, winner) for entry in entries],
        compared=(
            f"The limit screened {counted(len(candidates), 'drafted floor')}. These were run once each,"
            f" on the busiest {min(HEAT_ITEMS, len(items)):,} items. Runs of the whole stream made the choice."
        ),
        margins=tried,
        prices=costs,
        assumptions=[*_assumptions(drafter)],
    )
    toml = site_text(site, winner.draft.purposes, [f"Made by `medsort design`. {proposal.verdict}", *proposal.remarks])
    family = winner.style.family
    return Design(
        bool(met), chosen.vehicles, len(site.stations), site, toml, family, in_the_way, remarks, len(trials), proposal
    )


def _with_enough_parking(drafter: Drafter, contest: Contest, sized: Sized) -> Sized:
    """A floor whose parking is used up while more vehicles would still help is drawn again with more."""
    floor, most = sized.candidate, sized.candidate.site.max_vehicles
    if not sized.met and sized.points[-1].bottleneck == "fleet":
        roomier = drafter.candidate(floor.allotment, floor.style, min(2 * most, MOST_PARKING))
        if roomier and roomier.site.max_vehicles > most:
            return _with_enough_parking(drafter, contest, contest.size(roomier, most + 1))
    return sized


def _said(case: Case, run: Run) -> str:
    figures = f"{run.throughput_per_h:,.0f} items/h, wait {run.wait_p95_s:,.0f} s" if run.passed else "FAILED"
    return f"  {counted(case.vehicles, 'vehicle')}, seed {case.seed}: {figures}"


def _alternative(entry: Entry, winner: Candidate) -> Alternative:
    is_chosen = entry.candidate.allotment is winner.allotment and entry.candidate.style == winner.style
    site = entry.candidate.site
    doors = ", ".join(f"{trailer.id} {'+'.join(trailer.takes)}" for trailer in site.trailers)
    lanes_m = sum(edge.length_m for edge in site.graph.edges)
    detail = f"{lanes_m:,.0f} m of lanes, counting each direction; {doors}"
    name = f"{entry.candidate.style.family}, {counted(len(site.stations), 'station')}{' (chosen)' * is_chosen}"
    return Alternative(name, detail, entry.point)


def _remarks(drafter: Drafter) -> Iterator[str]:
    if blocked := drafter.ground.unreached:
        yield f"No vehicle can get from the belts to {in_words(blocked, 12, 'or')}, so no trailer stands there."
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
