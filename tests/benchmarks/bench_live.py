"""`hub` live over Mosquitto at real speed: what the controller needs, and how fast it answers.

`run --data` and `emulate` are processes of their own, and so is a bare echo client. This process watches the broker. It
times each event of a line device to its acknowledgement, which waits for the disk, and its own pings to their echoes:
both from when it sees the one to when it sees the other.
"""

import signal
import socket
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import orjson
import paho.mqtt.client as paho
import psutil

from tests.benchmarks.targets import verdict
from tests.brokers import Mosquitto, wait_until
from tests.processes import Background, assert_all_sorted
from tests.support import medsort

SECONDS = 600
ITEMS_PER_S = 2.6  # a little more than the hub can sort
PING_S = 0.05


def connect(port, topics, on_message):
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.on_message = lambda _client, _data, message: on_message(client, message)
    client.connect("127.0.0.1", port)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.subscribe([(topic, 0) for topic in topics])
    return client


def echo(port):
    connect(
        port, ["ping/event"], lambda client, message: client.publish("ping/ack", message.payload, qos=1)
    ).loop_forever()


class Stopwatch:
    def __init__(self):
        self.asked_s, self.answers_ms = {}, {"echo": [], "controller": []}

    def on_message(self, _, message):
        sender, _, channel = message.topic.rpartition("/")
        key = sender, orjson.loads(message.payload)["seq"]
        if channel == "event":
            self.asked_s.setdefault(key, message.timestamp)
        elif key in self.asked_s:
            self.answers_ms["echo" if sender == "ping" else "controller"].append(
                1e3 * (message.timestamp - self.asked_s.pop(key))
            )


def measure(broker, controller, seconds):
    stopwatch, process, memory_mb = Stopwatch(), psutil.Process(controller.process.pid), 0.0
    client = connect(
        broker.port, ["ping/+", "medsort/v1/hub/+/+/event", "medsort/v1/hub/+/+/ack"], stopwatch.on_message
    )
    client.loop_start()
    wait_until(lambda: stopwatch.answers_ms["controller"], 300, "the first scan")
    started_s, used_s, seq = time.monotonic(), sum(process.cpu_times()[:2]), 0
    while time.monotonic() < started_s + seconds:
        client.publish("ping/event", orjson.dumps({"seq": (seq := seq + 1)}), qos=1)
        memory_mb = max(memory_mb, process.memory_info().rss / 1e6)
        time.sleep(PING_S)
    cores = (sum(process.cpu_times()[:2]) - used_s) / (time.monotonic() - started_s)
    client.disconnect()
    client.loop_stop()
    return cores, memory_mb, stopwatch.answers_ms


def main(seconds):
    items = int(seconds * ITEMS_PER_S)
    print(f"{items} items in {seconds} s. " + " ".join(__doc__.split("\n\n")[1].split()), flush=True)
    with tempfile.TemporaryDirectory() as name, Mosquitto(folder := Path(name)) as broker:
        stream = folder / "stream.csv"
        assert (
            medsort("generate", "--site", "hub", "--count", items, "--rate", ITEMS_PER_S, "--out", stream).returncode
            == 0
        )
        with (
            Background(folder, "--echo", broker.port, command=[sys.executable, "-m", __spec__.name]),
            Background(folder, "run", "hub", "--broker", broker.url, "--data", folder / "data") as controller,
            Background(folder, "emulate", "hub", stream, "--broker", broker.url, "--json") as devices,
        ):
            cores, memory_mb, answers_ms = measure(broker, controller, seconds)
            devices.process.wait(seconds + 600)
            figures = devices.figures()
            assert controller.end(signal.SIGTERM) == 0
    assert_all_sorted(figures, items)
    print(f"Controller: {cores:.2f} cores: {verdict(cores < 1)}; {memory_mb:.0f} MB: {verdict(memory_mb < 500)}")
    print(f"Diverts missed for lateness: {figures['late_diverts']}: {verdict(figures['late_diverts'] == 0)}")
    for who, times_ms in answers_ms.items():
        median_ms, p99_ms = np.percentile(times_ms, [50, 99])
        print(f"{who}: {len(times_ms)} answers, median {median_ms:.2f} ms, 99th percentile {p99_ms:.2f} ms")
    ratio = np.percentile(answers_ms["controller"], 99) / np.percentile(answers_ms["echo"], 99)
    print(f"99th percentile, controller / echo: {ratio:.1f}; target at most 20: {verdict(ratio <= 20)}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--echo"]:
        echo(int(sys.argv[2]))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else SECONDS)
