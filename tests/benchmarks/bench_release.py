"""The twin of this checkout beside that of release 0.1, which is taken from the git history.

The two run each seed at the same time on one core, so that whatever else the machine does slows both alike.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack

from tests.benchmarks.targets import verdict
from tests.benchmarks.twin_runs import spread
from tests.support import ROOT

RELEASE, SEEDS, ITEMS, LEAST = "9132ac1", 8, 400, 0.97
RUNS = """
import os, sys, time
from medsort import load_arrivals, load_site, simulate
os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
site = load_site("hall")
arrivals = list(load_arrivals(sys.argv[1], site))
simulate(site, arrivals[:40], vehicles=10)
print(flush=True)
for seed in sys.stdin:
    started_s = time.process_time()
    outcome = simulate(site, arrivals, vehicles=30, seed=int(seed)).outcome
    print(outcome.makespan_s / (time.process_time() - started_s), outcome.throughput_per_h, flush=True)
"""


def runner(folder, stream):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    return subprocess.Popen([sys.executable, "-c", RUNS, stream], cwd=folder, env=environment, **pipes)


def main():
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        print(f"Not run: this checkout's history does not hold {RELEASE}")
        return
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        stream = os.path.join(folder, "stream.csv")
        subprocess.run(
            [sys.executable, "-m", "medsort", "generate", "--count", str(ITEMS), "--out", stream], check=True
        )
        both = [stack.enter_context(runner(where, stream)) for where in (folder, ROOT)]
        for process in both:
            process.stdout.readline()
        pairs = []
        for seed in range(SEEDS):
            for process in both:
                print(seed, file=process.stdin)
            pairs.append([[*map(float, process.stdout.readline().split())] for process in both])
    print(f"hall, 30 vehicles, {ITEMS} items, {SEEDS} seeds: this checkout over release 0.1")
    for column, title in enumerate(("Speed of the twin", "Throughput")):
        ratios = [ours[column] / released[column] for released, ours in pairs]
        print(f"  {title}: {spread(ratios, '.3f')}; target {LEAST}: {verdict(statistics.mean(ratios) >= LEAST)}")


if __name__ == "__main__":
    main()
