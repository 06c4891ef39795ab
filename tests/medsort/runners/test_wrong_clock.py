"""The field scenario R6, and other ways in which the computer's clock is wrong for a while."""

from datetime import datetime
from types import SimpleNamespace

import pytest

from controller.settings import Settings
from controller.store.replay import rerun
from medsort.runners import clock_watch
from medsort.runners.hosted import HostedController
from plant.machine import Connected, Publish, Received, Timer
from tests.controller.rig import built_in

DAY_S = 86_400
SITE = built_in("paper")
LIMIT_S = SITE.rules.storage_limit_h * 3600


class Computer:
    """Starts and stops `run`'s controller on one data folder, under a clock that is `wrong_s` ahead."""

    def __init__(self, data):
        self.data, self.true_s, self.wrong_s, self.host = data, 1.8e9, 0.0, None

    def time(self):
        return self.true_s + self.wrong_s

    def start(self, *, wrong_s, after_s=30):
        if self.host:
            self.host.close()
        self.true_s, self.wrong_s = self.true_s + after_s, wrong_s
        self.host = HostedController(SITE, Settings(vehicles=1, epoch_s=self.time()), self.data)
        self.now = self.host.follow_computers_clock(1.0)
        self.host.handle(self.now, Connected())
        self.tick()

    def tick(self, after_s=1):
        self.true_s, self.now = self.true_s + after_s, self.now + after_s
        return self.host.handle(self.now, Timer("tick"))

    def scan(self, item_id):
        event = {"boot": item_id, "seq": 1, "type": "scanned", "item_id": item_id, "category": "sharps"}
        self.host.handle(self.now, Received("medsort/v1/paper/scanner/L1/event", event))
        self.scanned_s = getattr(self, "scanned_s", {}) | {item_id: self.true_s}

    def alarms(self, kind):
        return [alarm.subject for alarm in self.host.controller.state.alarms.values() if alarm.kind == kind]

    def assert_right(self):
        (vehicle,) = SITE.vehicles(1)
        online = {"headerId": int(self.true_s) % 10**6, "version": "2.1.0", "connectionState": "ONLINE"}
        topic = f"uagv/v2/{vehicle.manufacturer}/{vehicle.serial}/connection"
        sent = [*self.host.handle(self.now, Received(topic, online)), *self.tick(2)]
        stamps = [c.payload["timestamp"] for c in sent if isinstance(c, Publish) and "timestamp" in c.payload]
        assert datetime.fromisoformat(stamps[-1]).timestamp() == pytest.approx(self.true_s, abs=3)
        for item in self.host.controller.state.items.values():
            left_s = self.scanned_s[item.id] + LIMIT_S - self.true_s
            assert item.deadline_s - self.now == pytest.approx(left_s, abs=61), item.id
        assert self.alarms("item_overdue") == []


@pytest.fixture
def computer(tmp_path, monkeypatch):
    computer = Computer(tmp_path)
    monkeypatch.setattr(clock_watch, "time", SimpleNamespace(time=computer.time))
    yield computer
    computer.host.close()
    assert rerun(tmp_path).difference is None


@pytest.mark.parametrize("put_right", ["before the next start", "while it runs"])
def test_one_start_with_the_clock_days_ahead_leaves_true_times_and_no_overdue_item(computer, put_right, caplog):
    computer.start(wrong_s=0)
    computer.scan("before")
    computer.start(wrong_s=LIMIT_S + DAY_S)
    assert "long outage" in caplog.text and computer.alarms("item_overdue") == ["before"]
    computer.scan("during")
    if put_right == "while it runs":
        computer.wrong_s = 0
    else:
        computer.start(wrong_s=0)
    computer.assert_right()
    assert computer.alarms("clock_changed") and "clock has been set" in caplog.text
    computer.start(wrong_s=0, after_s=1800)
    computer.assert_right()


@pytest.mark.parametrize("wrongs_s", [(3 * DAY_S, 0), (0, -9000 * DAY_S, 0), (0, 3 * DAY_S, 3 * DAY_S, 0)])
def test_a_clock_that_was_wrong_from_the_first_or_far_behind_or_for_two_starts_is_put_right(computer, wrongs_s):
    for number, wrong_s in enumerate(wrongs_s):
        computer.start(wrong_s=wrong_s, after_s=20)
        computer.scan(f"I{number}")
    computer.assert_right()


def test_a_clock_that_is_set_forward_and_back_takes_nothing_off_a_true_outage(computer):
    computer.start(wrong_s=0)
    computer.scan("old")
    computer.start(wrong_s=0, after_s=7200)
    for computer.wrong_s in (3600, 0):
        computer.tick()
    computer.assert_right()


def test_a_true_outage_past_the_storage_limit_makes_items_overdue(computer):
    computer.start(wrong_s=0)
    computer.scan("old")
    computer.start(wrong_s=0, after_s=LIMIT_S)
    assert (computer.alarms("item_overdue"), computer.alarms("clock_changed")) == (["old"], [])
