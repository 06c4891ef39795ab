"""What one message costs: through plain aiomqtt, through medsort's link, and in the virtual runner."""

import asyncio
import socket
import tempfile
import time
from pathlib import Path
from statistics import median

import aiomqtt
import orjson

from medsort.runners.virtual import VirtualRunner
from plant.link.broker import broker_at
from plant.link.link import Link
from plant.machine import Connected, Publish, SetTimer, Timer
from tests.benchmarks.targets import verdict
from tests.brokers import Mosquitto

MESSAGES, IN_FLIGHT, REPEATS = 4000, 8, 5
PAYLOAD = {"headerId": 1, "orderId": "o-1", "nodeStates": [{"nodeId": f"n{n}", "sequenceId": n} for n in range(12)]}


async def through_aiomqtt(port, qos):
    no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
    async with aiomqtt.Client("127.0.0.1", port, socket_options=no_delay) as client, asyncio.TaskGroup() as sends:
        client.pending_calls_threshold = MESSAGES
        await client.subscribe("t")
        started_s, received = time.process_time(), 0
        for _ in range(IN_FLIGHT):
            sends.create_task(client.publish("t", orjson.dumps(PAYLOAD), qos))
        async for message in client.messages:
            sends.create_task(client.publish("t", orjson.dumps(orjson.loads(message.payload)), qos))
            if (received := received + 1) == MESSAGES:
                return time.process_time() - started_s


async def through_link(port, qos):
    done, left = asyncio.Event(), iter(range(MESSAGES - 1, -IN_FLIGHT - 1, -1))

    def echo(topic, body):
        if next(left, 0) <= 0:
            done.set()
        else:
            link.publish(Publish(topic, orjson.loads(body), qos))

    link = Link(broker_at(f"mqtt://127.0.0.1:{port}"), "bench", ["t"], None, lambda: None, echo)
    await link.open()
    started_s = time.process_time()
    for _ in range(IN_FLIGHT):
        link.publish(Publish("t", PAYLOAD, qos))
    await done.wait()
    took_s = time.process_time() - started_s
    await link.close()
    return took_s


class Chatter:
    will = None

    def __init__(self, number):
        self.name, self.subscriptions = f"m{number}", [f"to/{number}"]
        self._message, self._period_s = Publish(f"to/{(number + 1) % 250}", PAYLOAD), 1 + number / 1000

    def handle(self, now, event):
        return [self._message, SetTimer("t", now + self._period_s)] if type(event) in (Timer, Connected) else []


def virtual_us():
    runner = VirtualRunner([Chatter(number) for number in range(250)])
    runner.run_until(2)
    started_s, before = time.process_time(), runner.events
    runner.run_until(400)
    return (time.process_time() - started_s) / (runner.events - before) * 1e6


def main():
    print(f"Method: one client echoes {MESSAGES} messages to itself over Mosquitto on loopback, {IN_FLIGHT} in flight.")
    print(f"CPU time of the client for one message in and one out; median of {REPEATS} alternating runs.")
    with tempfile.TemporaryDirectory() as folder, Mosquitto(Path(folder)) as broker:
        for qos in (0, 1):
            runs = [
                [asyncio.run(way(broker.port, qos)) for way in (through_aiomqtt, through_link)] for _ in range(REPEATS)
            ]
            plain_us, lean_us = (median(column) / MESSAGES * 1e6 for column in zip(*runs, strict=True))
            met = verdict(plain_us >= 1.5 * lean_us)
            print(f"QoS {qos}: aiomqtt {plain_us:.0f} µs, link {lean_us:.0f} µs: {plain_us / lean_us:.1f}x", end="")
            print(f" (target 1.5x: {met})")
    event_us = median(virtual_us() for _ in range(REPEATS))
    print(f"Virtual runner, 250 trivial machines: {event_us:.1f} µs an event, {lean_us / event_us:.0f}x under the link")


if __name__ == "__main__":
    main()
