"""What `medsort design` gains over a careful draft, and how long it takes."""

import os
import time

import medsort
from medsort.studies.sweep_local import usable_cores
from tests.benchmarks.twin_runs import verdict
from tests.support import ROOT

SHARED = ROOT.parent / "shared"
STREAM = SHARED / "buildings" / "north-peak.csv"
WAIT_S = 90


def designed(name):
    started_s, before = time.perf_counter(), os.times()
    found = medsort.design(SHARED / "buildings" / f"{name}.toml", STREAM, wait_s=WAIT_S, jobs=usable_cores())
    wall_s, cpu_s = time.perf_counter() - started_s, sum(os.times()[:4]) - sum(before[:4])
    wait = found.proposal.chosen.wait_p95_s
    print(f"{name}: {found.proposal.verdict} Wait {wait.mean:.0f} ± {wait.margin or 0:.0f} s.")
    print(
        f"  {found.runs} runs in {wall_s:.0f} s, {cpu_s:.0f} s of CPU; target 300 s: {verdict(wall_s < 300)}",
        flush=True,
    )
    return found


def main():
    if not STREAM.exists():
        print("Skipped: ../shared/buildings is not there.")
        return
    print(f"A peak hour, a wait of {WAIT_S} s, five seeds. A fleet meets it with its whole interval.")
    ours = designed("north").vehicles
    fleets, jobs = range(ours, ours + 5), usable_cores()
    draft = medsort.sweep(
        SHARED / "floors" / "loops.toml", STREAM, vehicles=fleets, wait_s=WAIT_S, margins=False, jobs=jobs
    )
    theirs = draft.min_vehicles or fleets.stop
    print(f"The draft needs {theirs}: a ratio of {ours / theirs:.2f}; target 0.80: {verdict(ours <= 0.8 * theirs)}")
    designed("corner")


if __name__ == "__main__":
    main()
