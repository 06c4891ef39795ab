"""Do viewers delay the controller? A live controller with no viewer, and with 20, of which two are slow and one stuck.

python -m tests.benchmarks.bench_viewers [SITE ...]
"""

import asyncio
import contextlib
import json
import signal
import socket
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from tests.benchmarks.targets import verdict

ROUNDS, SETTLE_S, MEASURE_S = 3, 6.0, 10.0
PROBE_S = 0.002
READING, SLOW, STUCK = 17, 2, 1
SLOW_BYTES_PER_S = 20_000
ITEMS_PER_S = {"paper": 0.8, "hall": 0.6, "hub": 1.6}
MOST_ADDED_S, MOST_ADDED_CORES, LEAST_FRAMES_PER_S = 0.005, 0.1, 0.9


def be_the_viewers(link):
    """In a process of its own, until standard input closes. Prints the frames a second of each kind of viewer."""
    address = urlsplit(link)
    token = address.query.removeprefix("token=")
    frames = {"reading": [0] * READING, "slow": [0] * SLOW, "stuck": [0] * STUCK}

    def view(kind, n):
        with socket.socket() as connection:
            if kind != "reading":
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            connection.connect((address.hostname, address.port))
            connection.sendall(f"GET /api/feed HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\n\r\n".encode())
            if kind == "stuck":
                threading.Event().wait()
            while data := connection.recv(1 << 20):
                frames[kind][n] += data.count(b"}\n\n")
                if kind == "slow":
                    time.sleep(len(data) / SLOW_BYTES_PER_S)

    started_s = time.monotonic()
    for kind, counts in frames.items():
        for n in range(len(counts)):
            threading.Thread(target=view, args=(kind, n), daemon=True).start()
    sys.stdin.read()
    print(json.dumps({kind: min(counts) / (time.monotonic() - started_s) for kind, counts in frames.items()}))


@dataclass
class Readings:
    late_s: list[float] = field(default_factory=list)
    own_s: list[float] = field(default_factory=list)
    cpu_s: float = 0.0
    events: int = 0
    frames_per_s: list[dict] = field(default_factory=list)

    async def take(self, host):
        """A message that arrives waits for the loop just as this timer does."""
        until_s, cpu_before_s, handled = time.monotonic() + MEASURE_S, time.thread_time(), host.handled
        while (wall_s := time.monotonic()) < until_s:
            cpu_s = time.thread_time()
            await asyncio.sleep(PROBE_S)
            self.late_s.append(time.monotonic() - wall_s - PROBE_S)
            self.own_s.append(min(self.late_s[-1], time.thread_time() - cpu_s))
        self.cpu_s += time.thread_time() - cpu_before_s
        self.events += host.handled - handled

    @property
    def cores(self):
        return self.cpu_s / (ROUNDS * MEASURE_S)


def quantile(values, share):
    return sorted(values)[int(share * len(values))]


async def compare(plant, link, alone, watched):
    while plant.controller.state.totals.delivered < 5:
        await asyncio.sleep(0.5)
    for _ in range(ROUNDS):
        await alone.take(plant.host)
        command, pipe = [sys.executable, "-m", __spec__.name, link], asyncio.subprocess.PIPE
        viewers = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe)
        await asyncio.sleep(SETTLE_S)  # the stuck one's buffers fill
        await watched.take(plant.host)
        viewers.stdin.close()
        watched.frames_per_s.append(json.loads(await viewers.stdout.read()))
        await viewers.wait()
        await asyncio.sleep(1)


def measure(site, folder):
    from controller.settings import Settings
    from medsort.dashboard.companion import Dashboard
    from medsort.runners.processes import ControllerPart, run_controller
    from plant.link.broker import broker_at
    from plant.site import load_site
    from tests.brokers import Mosquitto
    from tests.processes import Background, stream_file

    alone, watched = Readings(), Readings()

    @contextlib.asynccontextmanager
    async def comparing(plant):
        task = asyncio.create_task(compare(plant, dashboard.link, alone, watched))
        task.add_done_callback(lambda _: signal.raise_signal(signal.SIGTERM))
        yield
        task.result()

    stream = stream_file(folder, 2000, every_s=1 / ITEMS_PER_S[site])
    with (
        Mosquitto(folder) as broker,
        Background(folder, "emulate", site, stream, "--broker", broker.url),
        Dashboard("127.0.0.1:0", lambda _link, _made_up: None, always_link=True) as dashboard,
    ):
        part = ControllerPart(Settings())
        asyncio.run(run_controller(load_site(site), broker_at(broker.url), 1.0, part, [dashboard, comparing]))
    return alone, watched


def report(site, alone, watched):
    print(
        f"\n{site:<12}{'events/s':>9}{'cores':>7}{'wait p50':>10}{'wait p99':>10}{'own p99':>9}{'own p99.9':>11}   (ms)"
    )
    for name, readings in [("no viewer", alone), ("20 viewers", watched)]:
        late_ms = [1000 * quantile(readings.late_s, share) for share in (0.5, 0.99)]
        own_ms = [1000 * quantile(readings.own_s, share) for share in (0.99, 0.999)]
        load = f"{readings.events / (ROUNDS * MEASURE_S):>9.0f}{readings.cores:>7.3f}"
        print(f"{name:<12}{load}{late_ms[0]:>10.2f}{late_ms[1]:>10.2f}{own_ms[0]:>9.2f}{own_ms[1]:>11.2f}")
    rates = {kind: min(rates[kind] for rates in watched.frames_per_s) for kind in ("reading", "slow", "stuck")}
    print("frames a second, worst viewer: " + ", ".join(f"{kind} {rate:.1f}" for kind, rate in rates.items()))
    before_s, after_s = (quantile(readings.own_s, 0.99) for readings in (alone, watched))
    added_cores = watched.cores - alone.cores
    for met, text in [
        (
            after_s - before_s <= MOST_ADDED_S,
            f"own p99 grows by at most {1000 * MOST_ADDED_S:g} ms: "
            f"{1000 * (after_s - before_s):+.2f} ms, {after_s / before_s:.2f} times",
        ),
        (added_cores <= MOST_ADDED_CORES, f"the viewers cost at most {MOST_ADDED_CORES:g} cores: {added_cores:+.3f}"),
        (rates["reading"] >= LEAST_FRAMES_PER_S, f"the others get at least {LEAST_FRAMES_PER_S:g} frames a second"),
    ]:
        print(f"{verdict(met):<8}{text}")


def main(sites):
    print(
        f"The controller runs alone in this process at real speed; Mosquitto, the devices and the viewers in others.\n"
        f"{ROUNDS} rounds of {MEASURE_S:g} s without viewers and {MEASURE_S:g} s with {READING} that read, "
        f"{SLOW} that take {SLOW_BYTES_PER_S // 1000} kB/s and {STUCK} that never reads.\n"
        f"`wait` is how late a {1000 * PROBE_S:g} ms timer fires on the controller's loop. `own` caps each wait at the "
        "processor time that the loop used meanwhile, which leaves out other programs."
    )
    for site in sites:
        with tempfile.TemporaryDirectory() as folder:
            report(site, *measure(site, Path(folder)))


if __name__ == "__main__":
    arguments = sys.argv[1:] or ["hall", "hub"]
    if arguments[0].startswith("http://127.0.0.1:"):
        be_the_viewers(arguments[0])
    else:
        main(arguments)
