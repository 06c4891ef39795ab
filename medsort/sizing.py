"""A sweep for the Python API."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from controller.settings import PolicyName
from devices.faults import Faults, load_faults
from medsort.streams import load_arrivals, sound_site
from medsort.studies import sweep_output
from medsort.studies.proposal import Proposal, checked_prices
from medsort.studies.sweep import Case, Inputs, Run, grid, with_conveyor
from medsort.studies.sweep_local import runner
from medsort.studies.sweep_proposal import propose
from medsort.studies.sweep_sizing import Point, Sizing, by_series, checked_target, size, summarise
from plant.arrival import Arrival
from plant.errors import InputError
from plant.site import Site


@dataclass(frozen=True)
class Sweep:
    """The results of a sweep.

    `table` has a point for each policy, belt speed and fleet, and `sizing` an answer for each of the first two.
    """

    min_vehicles: int | None
    table: list[Point]
    sizing: list[Sizing]
    runs: dict[Case, Run] = field(repr=False)
    proposal: Proposal = field(repr=False)

    def write(self, folder: str | Path) -> list[Path]:
        """The tables, the plots and the report."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        return sweep_output.write_files(Path(folder), self.runs, self.table, self.proposal)


def sweep(
    site: Site | str | Path,
    arrivals: Iterable[Arrival] | str | Path,
    *,
    vehicles: Iterable[int] | None = None,
    conveyor_mps: Iterable[float] | None = None,
    policies: Iterable[PolicyName] = ("horizon",),
    seeds: int = 5,
    seed: int = 0,
    wait_s: float | None = None,
    throughput_per_h: float | None = None,
    faults: Faults | str | Path = "none",
    manifest: bool = False,
    traffic: bool = True,
    margins: bool = True,
    prices: Mapping[str, float] | None = None,
    jobs: int = 1,
) -> Sweep:
    """As `medsort study sweep`, but it stores no runs. Without `vehicles`, only the site's fleet is tried."""
    plant, target, costs = sound_site(site), checked_target(throughput_per_h, wait_s), checked_prices(prices)
    items = tuple(load_arrivals(arrivals, plant) if isinstance(arrivals, str | Path) else arrivals)
    fleets = sorted({len(plant.vehicles(count)) for count in ([None] if vehicles is None else vehicles)})
    speeds_mps: list[float | None] = [None] if conveyor_mps is None else [*sorted(set(conveyor_mps))]
    for speed_mps in speeds_mps:
        with_conveyor(plant, speed_mps)  # so that a bad one is refused before any run
    cases = grid([*dict.fromkeys(policies)], speeds_mps, fleets, range(seed, seed + seeds))
    if not cases or not items or jobs < 1:
        raise InputError("sweep", "there is nothing to run", "Give at least one item, fleet, policy, seed and job.")
    inputs = Inputs(plant, items, faults if isinstance(faults, Faults) else load_faults(str(faults)), manifest, traffic)
    with runner(jobs) as run_all:
        runs = {cases[number]: run for number, run in sorted(run_all([(inputs, case) for case in cases]))}
        proposal = propose(inputs, runs, target, costs, run_all if margins else None)
    points = summarise(runs)
    sizings = [size(series, target) for series in by_series(points)] if target else []
    return Sweep(proposal.chosen.vehicles if proposal.meets_target else None, points, sizings, runs, proposal)
