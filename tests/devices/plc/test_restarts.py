"""The PLC, the gateway and the real controller each restart at any step, with their memory kept or lost.

`python -m tests.devices.plc.test_restarts 1000` runs that many seeds.
"""

import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pytest

from controller.core import Controller
from controller.settings import Settings
from plant.custody import Custody
from plant.machine import Connected, Publish, Received, Timer
from plant.topics import device_topic
from tests.devices.plc.rig import SITE, Plc, Rig, scan, small_map

SCANNER = "scanner L1"
MISHAPS = ["gateway", "link", "controller", "plc", "plc forgets", "plc forgets its boot too", "controller forgets"]


class Plant(Rig):
    """`books` has, for each memory that the controller has had, how often it booked each label."""

    def __init__(self, tag_map, rng):
        self.rng, self.books = rng, []
        self.scanned, self.acknowledged = [], []
        super().__init__(tag_map)
        self.start_controller(snapshot=None)
        self.lose, self.shuffle = lambda: rng.random() < 0.1, rng.shuffle
        self.words_per_step = lambda: rng.choice([3, 30, 1000])

    def start_controller(self, snapshot):
        if snapshot is None:
            self.books.append(Counter())
        self.in_flight.clear()
        self.core, self.tick_s = Controller(SITE, Settings(vehicles=1, boot=f"c{len(self.books)}"), snapshot), self.now
        self._decide(Connected())

    def hand_in(self, label):
        self.scanned.append(label)
        self.plc.report(self.now, SCANNER, scan(label))

    def step(self):
        waiting = [event["item_id"] for event in self.waiting]
        super().step()
        self.acknowledged += waiting[: len(waiting) - len(self.waiting)]

    @property
    def waiting(self):
        return self.plc.programs[SCANNER]._events.queue

    def suffer(self, mishap):
        if mishap.startswith("controller"):
            self.start_controller(None if "forgets" in mishap else self.core.snapshot())
        elif mishap == "gateway":
            self.start_gateway()
        else:
            if "forgets" in mishap:
                self.plc = Plc(self.map, boot=self.rng.randrange(8, 2**31) if "boot" in mishap else 7)
            self.drop_link()

    def settle(self):
        deadline_s = self.now + 15
        while self.waiting and self.now < deadline_s:
            self.step()

    def _controller(self):
        if self.now >= self.tick_s:
            self.tick_s += 0.5
            self._decide(Timer("tick"))
        while self.in_flight and self.rng.random() < 0.5:
            device, channel, payload = self.in_flight.popleft()
            self._decide(Received(device_topic("paper", *device.split(), channel), payload))

    def _decide(self, event):
        for command in self.core.handle(self.now, event):
            if isinstance(command, Custody) and command.step == "scanned":
                self.books[-1][self.core.state.items[command.item_id].tracked_id] += 1
            elif isinstance(command, Publish):
                self.say(command.topic, command.payload)


def run(tag_map, seed):
    rng = random.Random(seed)
    plant, mishaps = Plant(tag_map, rng), rng.sample(MISHAPS, rng.randint(1, 4))
    plant.hand_in("first")
    plant.settle()
    for number in range(12):
        plant.hand_in("NoRead" if rng.random() < 0.25 else f"I{number}")
        for _ in range(rng.randrange(60)):
            plant.step()
        plant.suffer(rng.choice(mishaps))
    if seed % 2:  # the alarm must not wait for another scan
        plant.hand_in("last")
    plant.run(1)
    plant.settle()

    case = f"seed {seed}: {mishaps}"
    booked, scanned = sum(plant.books, Counter()), Counter(plant.scanned)
    alarms = {alarm.kind for alarm in plant.core.state.alarms.values()} & {"device_renumbered", "device_in_doubt"}
    assert not Counter(plant.acknowledged) - booked, f"acknowledged, but not booked; {case}"
    assert not any(books - scanned for books in plant.books), f"booked twice; {case}"
    assert not plant.waiting or "device_in_doubt" in alarms, f"stalled in silence; {case}"
    if "controller forgets" not in mishaps:  # which takes its alarms with it
        assert booked == scanned or alarms, f"lost in silence; {case}"
    if not any(mishap.startswith("plc forgets") for mishap in mishaps):
        assert "device_renumbered" not in alarms and (alarms or not scanned - booked), case


@pytest.mark.parametrize("seed", range(25))
def test_each_scan_is_booked_exactly_once_or_an_alarm_stands(tmp_path, seed):
    run(small_map(tmp_path), seed)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for each in range(int(sys.argv[1])):
            run(small_map(Path(folder)), each)
    print("all seeds pass")
