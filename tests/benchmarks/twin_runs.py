"""What the benchmarks of the twin share: seeded runs, spread over the cores, and their spread in words."""

import os
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import NamedTuple

from medsort.streams import load_arrivals
from medsort.twin import Twin
from tests.controller.rig import assert_sound, built_in, stream, varied
from tests.floors import random_floor, random_stream


class Case(NamedTuple):
    site: str = "hall"
    items: int = 1000
    rate_per_s: float = 1.0
    pattern: str = "steady"
    mix: str = "even"
    vehicles: int | None = None
    policy: str = "horizon"
    traffic: bool = True
    one_to_one: bool = False
    file: str = ""  # in place of a generated stream
    floor: int | None = None  # the seed of a random floor and of its stream; `site` is then the floor's kind

    def loaded_site(self):
        if self.floor is not None:
            return random_floor(self.floor, self.site)
        if self.one_to_one:
            return varied(self.site, lambda document: document["rules"].update(one_station_per_category=True))
        return built_in(self.site)

    def arrivals(self, site, seed):
        if self.floor is not None:
            return random_stream(self.floor, self.items)
        if self.file:
            return load_arrivals(self.file, site)
        return stream(site, self.items, self.rate_per_s, pattern=self.pattern, mix=self.mix, seed=seed)


class Figures(NamedTuple):
    throughput_per_h: float
    wait_p95_s: float
    plant_s: float
    cpu_s: float
    limit_per_h: float
    bottleneck: str
    fleet_gain: float


def run(case, seed):
    """Every run must pass the audit: no collision, no deadlock, every item delivered. None may beat its limit."""
    site = case.loaded_site()
    arrivals = case.arrivals(site, seed)
    twin = Twin(site, arrivals, vehicles=case.vehicles, policy=case.policy, traffic=case.traffic, seed=seed)
    started_s = time.process_time()
    result = twin.run()
    cpu_s = time.process_time() - started_s
    assert_sound(result, f"{case}, seed {seed}:")
    outcome, found = result.outcome, result.bottleneck
    assert outcome.throughput_per_h <= found.limit_per_h, f"{case}, seed {seed}"
    return Figures(
        outcome.throughput_per_h,
        outcome.wait_p95_s,
        result.plant_s,
        cpu_s,
        found.limit_per_h,
        found.kind,
        found.fleet_gain,
    )


@cache
def workers():
    return ProcessPoolExecutor(int(os.environ.get("JOBS", "0")) or None)


@cache
def over_seeds(case, seeds):
    return list(workers().map(run, [case] * seeds, range(seeds)))


def spread(values, form=".0f"):
    return f"{statistics.mean(values):{form}} ({min(values):{form}} to {max(values):{form}})"
