"""What `medsort design` gains over a careful draft, and how long it takes."""

import os
import time

import medsort
from devices.faults import load_faults
from medsort.studies.sweep import Case, Inputs
from medsort.studies.sweep_local import runner, usable_cores
from medsort.studies.sweep_sizing import Target
from medsort.studies.sweep_trials import Trial, Trials
from plant.files.wording import counted
from plant.site.check import problems
from tests.benchmarks.targets import verdict
from tests.support import ROOT

SHARED = ROOT.parent / "shared"
STREAM = SHARED / "buildings" / "north-peak.csv"
WAIT_S = 90
FAR = 1.25


def said(point):
    return (
        f"a wait of {point.wait_p95_s.mean:.0f} ± {point.wait_p95_s.margin or 0:.0f} s in {counted(point.runs, 'run')}"
    )


def designed(name):
    started_s, before = time.perf_counter(), os.times()
    found = medsort.design(SHARED / "buildings" / f"{name}.toml", STREAM, wait_s=WAIT_S, jobs=usable_cores())
    wall_s, cpu_s = time.perf_counter() - started_s, sum(os.times()[:4]) - sum(before[:4])
    print(f"{name}: {found.proposal.verdict} They have {said(found.proposal.chosen)}.")
    print(
        f"  {found.runs} runs in {wall_s:.0f} s, {cpu_s:.0f} s of CPU; target 300 s: {verdict(wall_s < 300)}",
        flush=True,
    )
    return found


def fewest_for_the_draft(start):
    """Upward from `start`. A fleet whose first run misses the target by far is spared the other seeds."""
    site = medsort.load_site(SHARED / "floors" / "loops.toml")
    inputs = Inputs(site, tuple(medsort.load_arrivals(STREAM, site)), load_faults("none"))
    target = Target(wait_p95_s=WAIT_S)
    with runner(usable_cores()) as run_all:
        trials = Trials(run_all)
        for low in range(start, site.max_vehicles, 2):
            pair = [Trial(inputs, Case("horizon", None, vehicles, 0), 1) for vehicles in (low, low + 1)]
            for trial, point in zip(pair, trials.points(pair), strict=True):
                if target.shortfall(point) <= FAR:
                    (point,) = trials.points([trial._replace(seeds=5)])
                print(f"loops: {point.vehicles} vehicles, {said(point)}", flush=True)
                if target.is_met(point):
                    return point
    raise AssertionError("no fleet meets the target on the draft")


def main():
    if not STREAM.exists():
        print("Skipped: ../shared/buildings is not there.")
        return
    print(f"A peak hour, a wait of {WAIT_S} s, five seeds. A fleet meets it with its whole interval.")
    north = designed("north")
    ours, theirs = north.proposal.chosen, fewest_for_the_draft(north.vehicles)
    is_better = (ours.vehicles, ours.wait_p95_s.mean) < (theirs.vehicles, theirs.wait_p95_s.mean)
    ratio = ours.vehicles / theirs.vehicles
    print(f"Fewer vehicles than the draft, or a shorter wait: {verdict(north.meets_target and is_better)}")
    print(f"A ratio of {ratio:.2f}; target 0.80: {verdict(north.meets_target and ratio <= 0.8)}", flush=True)
    corner = designed("corner")
    print(f"It is sound: {verdict(not problems(corner.site) and not corner.proposal.chosen.failed)}")


if __name__ == "__main__":
    main()
