"""How far the forecast of when the open items are done is off, at 50 moments in varied runs.

Each run keeps a data folder, and the forecast reads that. The truth is the same run, continued. The forecast knows
neither its seed, nor its fault file, nor its stream. Arguments: the numbers of the cases to run.
SEED (1) gives other runs and moments, and SEEDS (8) sets the runs of each forecast.
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from random import Random
from typing import NamedTuple

import medsort
from medsort.twin import Twin
from plant.operations import Operation
from tests.benchmarks.targets import verdict
from tests.controller.rig import built_in, small_batteries, stream, varied
from tests.support import ROOT

FLOORS = ROOT.parent / "shared" / "floors"
SEED, SEEDS = int(os.environ.get("SEED", "1")), int(os.environ.get("SEEDS", "8"))
MOMENTS = 5  # of each case
APART_S = 80.0


class Case(NamedTuple):
    site: str
    vehicles: int
    rate_per_s: float
    pattern: str = "steady"
    faults: str = "none"
    policy: str = "horizon"
    trouble: str = ""


CASES = [
    Case("hall", 12, 0.22),
    Case("hall", 24, 0.45, faults="mild"),
    Case("hall", 8, 0.15, "bursts"),
    Case("hall", 10, 0.15, trouble="small batteries"),
    Case("hall", 10, 0.15, faults="mild", trouble="slow vehicles"),
    Case("paper", 20, 0.5, faults="mild", policy="greedy"),
    Case("grid", 12, 0.5, "poisson"),
    Case("loops", 10, 0.2, "poisson", faults="mild"),
    Case("aisles", 8, 0.12, trouble="a station out"),
    Case("ring", 8, 0.12, faults="harsh"),
]


def started(case, seed, folder):
    site = built_in(case.site if case.site in ("hall", "paper") else str(FLOORS / f"{case.site}.toml"))
    if case.trouble == "small batteries":
        site = varied(case.site, small_batteries)
    count = int(case.rate_per_s * APART_S * (MOMENTS + 3))
    arrivals = stream(site, count, case.rate_per_s, pattern=case.pattern, truck_items=20, seed=seed)
    twin = Twin(site, arrivals, vehicles=case.vehicles, policy=case.policy, faults=case.faults, seed=seed, data=folder)
    if case.trouble == "slow vehicles":
        for agv in twin.emulation.agvs.values():
            agv.chassis.drive.stretch_time(1.3)
    if case.trouble == "a station out":
        twin.operate(Operation(action="station_out", target=site.stations[0].id, by="benchmark"))
    return twin


def moments(case, seed):
    """Each as the truth and the forecast's range."""
    random, asked, ended_s = Random(seed), [], {}
    with tempfile.TemporaryDirectory() as folder, started(case, seed, Path(folder)) as twin:
        twin.runner.on_custody = lambda now, row: ended_s.update({row.item_id: now})
        for number in range(MOMENTS):
            twin.run_until(max(twin.now, APART_S * (number + 0.5 + random.random())))
            if not twin.controller.state.items and twin.emulation.world.next_arrival_s() == float("inf"):
                break
            twin.run_until(lambda: twin.controller.state.items)
            answer = medsort.forecast(folder, seeds=SEEDS, ahead_s=0, limit_s=600)
            asked.append((answer, list(twin.controller.state.items)))
        twin.run_until(lambda: all(twin.controller.state.items.keys().isdisjoint(items) for _, items in asked))
    return [(max(map(ended_s.get, items)) - answer["from_s"], answer["open_done_s"]) for answer, items in asked]


def error(truth_s, told):
    return float("inf") if told["mean"] is None else abs(told["mean"] / truth_s - 1)


def holds(truth_s, told):
    """A range with no upper end counts as a miss."""
    return told["high"] is not None and told["low"] <= truth_s <= told["high"]


def summary(title, results):
    errors, held = [error(*result) for result in results], sum(holds(*result) for result in results)
    widths = [(told["high"] - told["low"]) / truth_s for truth_s, told in results if told["high"] is not None]
    truth_s = statistics.median(truth_s for truth_s, _ in results)
    figures = f"{statistics.median(errors):>8.1%}{max(errors):>8.0%}{f'{held}/{len(results)}':>8}"
    print(f"{title:<52}{truth_s:>7.0f} s{figures}{statistics.median(widths or [0]):>8.0%}", flush=True)
    return statistics.median(errors), held / len(results)


def main(words):
    if not FLOORS.exists():
        print("Not run: ../shared/floors is not beside the checkout")
        return
    print(f"{'medians, but for the worst':<52}{'truth':>9}{'error':>8}{'worst':>8}{'held':>8}{'width':>8}")
    results = []
    for number, case in enumerate(CASES, 1):
        if str(number) in words or not words:
            results += (own := moments(case, 100 * SEED + number))
            about = [f"{case.site} {case.vehicles}", case.pattern, f"faults {case.faults}", case.trouble]
            summary(", ".join(filter(None, about)), own)
    median_error, held = summary(f"all {len(results)} moments", results)
    print(f"Median error {median_error:.1%}; target 5% or less: {verdict(median_error <= 0.05)}")
    print(f"The 90% range held {held:.0%} of the time; target 80% or more: {verdict(held >= 0.8)}")
    print(f"Processor time: {time.process_time():.0f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
