"""Does the live controller miss a divert while forecasts run without pause?

`run --data`, `emulate` and Mosquitto are processes of their own, at twice real speed. This process asks for one
forecast after another, every second one a what-if, and times each line event to its acknowledgement.
"""

import itertools
import os
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path

import httpx
import numpy as np
import psutil

from tests.benchmarks.bench_live import Stopwatch, connect
from tests.benchmarks.targets import verdict
from tests.brokers import Mosquitto, wait_until
from tests.controller.web.rig import OPERATOR, bearer
from tests.processes import Background, assert_all_sorted, stream_file
from tests.support import free_port

STREAM_S, SPEED = 50, 2
ITEMS_PER_S = {"hall": 0.7, "hub": 2.0}
LEAST_BUSY = 0.5  # of a core: with less, the forecasts were not much of a burden


def ask_without_pause(client, answers, stop):
    what_if = {
        "operations": [{"action": "vehicle_out", "target": client.get("/api/state").json()["vehicles"][0]["serial"]}]
    }
    for body in itertools.cycle([{}, what_if]):
        answer = client.post("/api/forecast", json=body)
        if stop.is_set():
            return
        answers.append(answer)


def main(site):
    items, port = int(STREAM_S * ITEMS_PER_S[site]), free_port()
    print(
        f"{site}, {items} items in {STREAM_S} s of plant time. " + " ".join(__doc__.split("\n\n")[1].split()),
        flush=True,
    )
    answers, stop, stopwatch = [], threading.Event(), Stopwatch()
    with (
        tempfile.TemporaryDirectory() as name,
        Mosquitto(folder := Path(name)) as broker,
        httpx.Client(
            base_url=f"http://127.0.0.1:{port}", headers=bearer(OPERATOR), trust_env=False, timeout=200
        ) as client,
        Background(
            folder,
            *("run", site, "--broker", broker.url, "--data", folder / "data", "--http", port, "--speed", SPEED),
            env=os.environ | {"MEDSORT_TOKEN": OPERATOR},
        ).wait_for("online") as controller,
    ):
        topics = [f"medsort/v1/{site}/+/+/{channel}" for channel in ("event", "ack")]
        (watcher := connect(broker.port, topics, stopwatch.on_message)).loop_start()
        stream = stream_file(folder, items, every_s=1 / ITEMS_PER_S[site])
        with Background(folder, "emulate", site, stream, "--broker", broker.url, "--speed", SPEED, "--json") as devices:
            wait_until(lambda: stopwatch.answers_ms["controller"], 120, "the first scan")
            started_s = time.monotonic()
            (asking := threading.Thread(target=ask_without_pause, args=(client, answers, stop))).start()
            figures = devices.figures()
        (worker,) = psutil.Process(controller.process.pid).children()
        busy = sum(worker.cpu_times()[:2]) / (time.monotonic() - started_s)
        metrics = dict(line.rsplit(" ", 1) for line in client.get("/metrics").text.splitlines())
        stop.set()
        assert controller.end(signal.SIGTERM) == 0
        asking.join()
        watcher.disconnect()
        watcher.loop_stop()
    assert_all_sorted(figures, items)
    assert answers and all(answer.status_code == 200 for answer in answers), [answer.text[:200] for answer in answers]
    print(f"{len(answers)} forecasts; their process used {busy:.2f} cores: {verdict(busy >= LEAST_BUSY)}")
    times_ms = stopwatch.answers_ms["controller"]
    median_ms, p99_ms = np.percentile(times_ms, [50, 99])
    print(f"{len(times_ms)} events: answered in a median of {median_ms:.1f} ms, 99% within {p99_ms:.1f} ms")
    missed, late = int(float(metrics["medsort_missed_diverts_total"])), figures["late_diverts"]
    print(f"Diverts missed: {missed} by the controller's count, {late} for lateness: {verdict(missed == late == 0)}")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "hall")
