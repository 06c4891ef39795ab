"""How well the twin predicts vehicles that we did not write, before and after calibration.

Vehicles of vda-5050-lib sort one stream on `hall`, live over Mosquitto, and the site is calibrated on that journal. A
larger fleet of them then sorts another stream, and the twin predicts that run's makespan from either site.
"""

import os
import signal
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean

import medsort
from tests import npm, support
from tests.benchmarks.targets import verdict
from tests.brokers import Mosquitto
from tests.processes import Background, assert_all_sorted

SEEDS = 3
# By the vehicles' ticks in a second of plant time: how much faster than the wall the plant runs.
SPEEDS = {5: 5, 1: 10}


def live_makespan_s(folder, ticks, *, items, vehicles, seed):
    folder.mkdir()
    fleet, stream = folder / "fleet.json", folder / "stream.csv"
    fleet.write_text(support.medsort("check", "hall", "--json").stdout)
    support.medsort("generate", "--site", "hall", "--count", items, "--rate", 0.5, "--seed", seed, "--out", stream)
    launcher = {
        "command": [
            support.program("node"),
            support.ROOT / "docs/examples/lib_vehicles.js",
            fleet,
            "--ticks",
            str(ticks),
        ],
        "env": os.environ | {"NODE_PATH": str(npm.node_modules("vda-5050-lib@1.4.0"))},
    }
    with Mosquitto(folder) as broker, ExitStack() as running:
        shared = ["--broker", broker.url, "--speed", SPEEDS[ticks], "--vehicles", vehicles]

        def start(*arguments, **options):
            return running.enter_context(Background(folder, *arguments, *shared, **options))

        start(**launcher).wait_for("online")
        controller = start("run", "hall", "--data", folder / "data", "--profile", "vda-5050-lib")
        figures = start("emulate", "hall", stream, "--only", "line", "--json").figures()
        assert controller.end(signal.SIGTERM) == 0
    assert_all_sorted(figures, items)
    return figures["makespan_s"]


def compare(ticks):
    with tempfile.TemporaryDirectory() as name:
        first, second = Path(name) / "first", Path(name) / "second"
        live_makespan_s(first, ticks, items=30, vehicles=7, seed=1)
        fitted = medsort.calibrate(first / "data").site
        real_s = live_makespan_s(second, ticks, items=80, vehicles=12, seed=2)
        print(f"{ticks} ticks a second: the live run took {real_s:.0f} s")
        for label, site in [("before", "hall"), ("after", fitted)]:
            runs = (medsort.simulate(site, second / "stream.csv", vehicles=12, seed=seed) for seed in range(SEEDS))
            off = [run.outcome.makespan_s / real_s - 1 for run in runs]
            print(f"  {label}: {fmean(off):+.1%} ({min(off):+.1%} to {max(off):+.1%} over {SEEDS} seeds)")
        print(f"  target within 5%: {verdict(abs(fmean(off)) <= 0.05)}", flush=True)


if __name__ == "__main__":
    print(" ".join(__doc__.split("\n\n")[1].split()), flush=True)
    for wanted in map(int, sys.argv[1:] or SPEEDS):
        compare(wanted)
