"""A what-if sweep: one stream, sorted again and again with other fleets, belts, policies and seeds."""

import hashlib
import inspect
from dataclasses import astuple, dataclass
from functools import cache
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from controller.dispatch.policy_names import BUILT_IN, outside_policy
from controller.settings import PolicyName
from devices.faults import Faults
from medsort.report.journeys import Journeys
from medsort.report.utilisation import measure
from medsort.twin import Twin
from medsort.variation import vary
from plant.arrival import Arrival
from plant.site import Site

# What the result of a run depends on, from the root of the installation.
_SOURCES = ("plant", "planner", "controller", "devices", "medsort/twin.py", "medsort/runners", "medsort/report")
# Programs read the tables of a sweep, which have always had these words for two kinds of bottleneck.
_IN_TABLES = {"trailer": "trailers", "lane": "traffic"}


@dataclass(frozen=True)
class Inputs:
    """What all runs of a sweep share."""

    site: Site
    arrivals: tuple[Arrival, ...]
    faults: Faults
    manifest: bool = False
    traffic: bool = True
    policy_code: str = ""  # from `policy_fingerprint`

    def fingerprint(self) -> str:
        """Changes with anything that could change a result, medsort's own code included."""
        digest = hashlib.sha256(code_fingerprint().encode())
        for part in (self.site.model_dump(), self.faults.model_dump(), self.manifest, self.traffic, self.policy_code):
            digest.update(ascii(part).encode())
        for arrival in self.arrivals:
            digest.update(ascii(astuple(arrival)).encode())
        return digest.hexdigest()


class Case(NamedTuple):
    """The settings of one run of a sweep. A `conveyor_mps` of None leaves each line at its own speed."""

    policy: PolicyName
    conveyor_mps: float | None
    vehicles: int
    seed: int


class Run(NamedTuple):
    """The auditor's figures. There is no wall time among them, so a run is the same wherever it ran."""

    passed: bool
    items: int
    delivered: int
    manual: int
    lost: int
    duplicated: int
    misrouted: int
    collisions: int
    makespan_s: float
    throughput_per_h: float
    wait_p95_s: float
    wait_mean_s: float
    fleet_busy: float
    bottleneck: str
    limit_per_h: float
    policy_failure: str = ""


def grid(policies: list[PolicyName], speeds_mps: list[float | None], fleets: list[int], seeds: range) -> list[Case]:
    return [Case(*values) for values in product(policies, speeds_mps, fleets, seeds)]


def run_case(inputs: Inputs, case: Case) -> Run:
    site = with_conveyor(inputs.site, case.conveyor_mps)
    result = Twin(
        site,
        inputs.arrivals,
        vehicles=case.vehicles,
        policy=case.policy,
        manifest=inputs.manifest,
        faults=inputs.faults,
        seed=case.seed,
        traffic=inputs.traffic,
        logbook=True,
    ).run()
    outcome, book = result.outcome, result.outcome.logbook
    assert book is not None
    journeys = Journeys(site, outcome.records, book)
    use = measure(site, journeys, book, inputs.traffic)
    waits_s = [record.wait_s for record in outcome.records if record.wait_s is not None]
    return Run(
        passed=result.passed,
        **{name: getattr(outcome, name) for name in outcome.figures() if name in Run._fields},
        wait_mean_s=round(fmean(waits_s or [0.0]), 3),
        fleet_busy=round(use.fleet.overall, 3),
        bottleneck=_IN_TABLES.get(result.bottleneck.kind, result.bottleneck.kind),
        limit_per_h=result.limit_per_h,
        policy_failure=result.policy_failure,
    )


def with_conveyor(site: Site, speed_mps: float | None) -> Site:
    return site if speed_mps is None else vary(site, {"lines.*.speed_mps": speed_mps})


@cache
def code_fingerprint() -> str:
    here, digest = Path(__file__), hashlib.sha256()
    for source in (here, *(here.parents[2] / name for name in _SOURCES)):
        for file in sorted(source.rglob("*.py"), key=Path.as_posix) if source.is_dir() else [source]:
            digest.update(file.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


def policy_fingerprint(names: list[PolicyName]) -> str:
    """Of the files that define the policies from outside, so that an edited one is run again."""
    kinds = (kind for name in names if name not in BUILT_IN for kind in outside_policy(name).__mro__[:-1])
    files = dict.fromkeys(filter(None, map(inspect.getsourcefile, kinds)))
    return "".join(hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in files)
