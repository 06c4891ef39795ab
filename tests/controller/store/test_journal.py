import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from controller.settings import Settings
from controller.store import Ledger, checkpoints
from controller.store.database import FILE_NAME
from controller.store.replay import rerun
from plant.errors import InputError
from plant.machine import Connected, Garbled, Operated, Publish, Received, Stopping, Timer
from plant.operations import Operation
from plant.site import load_site
from tests.controller.store.clerk import Clerk, feed, hand_over, journey, open_store
from tests.support import ROOT

TICK = Timer("tick")


def sql(directory, statement):
    with closing(sqlite3.connect(directory / FILE_NAME, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


class Upgraded(Clerk):
    """Decides otherwise from the third event on."""

    def handle(self, now, event):
        commands = super().handle(now, event)
        return commands if self.state["events"] < 3 else [Publish("other", {})]


@pytest.mark.parametrize("ending", ["close", "abandon"])
@pytest.mark.parametrize("events", [0, 1, 9, 10, 11, 35])
def test_a_restart_carries_on_where_the_controller_was(tmp_path, ending, events):
    store = open_store(tmp_path, snapshot_events=10)
    feed(store, [TICK] * events)
    getattr(store, ending)()
    with closing(open_store(tmp_path, snapshot_events=10)) as store:
        assert store.last_s == events
        assert feed(store, [TICK])[0].payload["number"] == events + 1
    assert (rerun(tmp_path, core=Clerk).events, rerun(tmp_path, core=Clerk).difference) == (events + 1, None)


def test_every_kind_of_event_replays_as_it_was_handled(tmp_path):
    seen = []

    class Witness(Clerk):
        def handle(self, now, event):
            seen.append((now, event))
            return super().handle(now, event)

    operation = Operation(action="pause_fleet", by="night\nshift")
    events = [
        Connected(),
        Received("t", {"a": [0.1 + 0.2, 2**53, "感染\n\0"]}),
        Garbled("t", "why"),
        Operated(operation),
    ]
    unspellable = [Received("t", {"a": "\ud800"}), Received("t", {"a": 10**30}), Garbled("\udfff", "why")]
    with closing(open_store(tmp_path, core=Witness)) as store:
        feed(store, [*events, *unspellable, TICK, Stopping()])
    handled = seen.copy()
    seen.clear()
    rerun(tmp_path, core=Witness)
    assert seen == handled
    assert [event for _, event in seen[:4]] == events
    assert [type(event) for _, event in seen[4:7]] == [Garbled] * 3


def test_the_tail_replays_under_the_old_settings_and_the_new_ones_hold_after_it(tmp_path):
    store = open_store(tmp_path, Settings(policy="nearest", boot="first", epoch_s=1e9))
    feed(store, [TICK] * 3)
    store.abandon()
    with closing(open_store(tmp_path, Settings(policy="dedicated", boot="second", epoch_s=2e9))) as store:
        assert store.settings == Settings(policy="dedicated", boot="first", epoch_s=1e9)
        assert feed(store, [TICK])[0].payload == {"number": 4, "policy": "dedicated"}
    result = rerun(tmp_path, core=Clerk)
    assert (result.events, result.difference) == (4, None)


def test_a_site_that_the_state_does_not_fit_leaves_the_data_as_it_was(tmp_path):
    def fussy(site, settings, snapshot):
        if settings.vehicles == 1:
            raise InputError("--vehicles", "one that carries an item would be left out", "Keep it.")
        return Clerk(site, settings, snapshot)

    store = open_store(tmp_path)
    feed(store, [TICK] * 3)
    store.abandon()
    with pytest.raises(InputError, match="would be left out"):
        open_store(tmp_path, Settings(vehicles=1), core=fussy)
    with closing(open_store(tmp_path)) as store:
        assert store.controller.state["events"] == 3


def test_a_version_that_decides_otherwise_starts_after_a_clean_stop_and_rerun_shows_where(tmp_path):
    with closing(open_store(tmp_path)) as store:
        feed(store, [TICK] * 5)
    with closing(open_store(tmp_path, core=Upgraded)) as store:
        assert store.controller.state["events"] == 5
    difference = rerun(tmp_path, core=Upgraded).difference
    assert (difference.number, difference.event) == (3, ["Timer", {"name": "tick"}])
    assert [command[1]["topic"] for command in difference.first_pair] == ["order", "other"]


def test_compaction_keeps_the_recent_events_and_all_custody(tmp_path):
    with closing(open_store(tmp_path, snapshot_events=20, kept_events=100)) as store:
        feed(store, [event for number in range(250) for event in journey(f"A{number}")])
    assert sql(tmp_path, "SELECT min(event), max(event) FROM journal") == [(901, 1000)]
    assert sql(tmp_path, "SELECT count(*) FROM snapshots") == [(6,)]
    assert Ledger(tmp_path).verify().rows == 1000
    whole, recent = rerun(tmp_path, core=Clerk), rerun(tmp_path, from_s=970, core=Clerk)
    assert (whole.first_event, whole.events, whole.difference) == (901, 100, None)
    assert (recent.first_event, recent.events, recent.difference) == (961, 40, None)


@pytest.mark.parametrize("ending", ["close", "go on"])
def test_what_a_failing_core_did_to_its_state_is_never_stored(tmp_path, ending):
    with closing(open_store(tmp_path)) as store:
        feed(store, [TICK])
        with pytest.raises(ZeroDivisionError):
            feed(store, [Received("bug", {})])
        if ending == "go on":
            assert feed(store, [TICK])[0].payload["number"] == 2
    with closing(open_store(tmp_path)) as store:
        assert store.controller.state["events"] == store.last_s


def test_a_second_controller_is_refused_until_the_first_is_killed(tmp_path):
    script = f"""
from tests.controller.store.clerk import *
store = open_store({str(tmp_path)!r}, sync=True, snapshot_events=50)
for number in range(10**6):
    feed(store, [hand_over(str(number), "scanned")])
    print(number, flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True, cwd=ROOT) as first:
        try:
            acknowledged = [first.stdout.readline().strip() for _ in range(120)]
            with pytest.raises(InputError, match="another controller is already running"):
                open_store(tmp_path)
            assert Ledger(tmp_path).verify().problems == []
            Ledger(tmp_path).back_up(tmp_path / "backup")
        finally:
            first.send_signal(signal.SIGKILL)
        acknowledged += first.stdout.read().split()
    for directory, promised in [(tmp_path, acknowledged), (tmp_path / "backup", acknowledged[:120])]:
        with closing(open_store(directory)) as store:
            recorded = [item.item_id for item in Ledger(directory).items()]
            assert recorded[: len(promised)] == promised
            assert store.controller.state["events"] == len(recorded) == Ledger(directory).verify().rows


def test_another_site_is_refused(tmp_path):
    open_store(tmp_path).close()
    with pytest.raises(InputError, match="data of the site 'paper', not of 'hall'"):
        open_store(tmp_path, site=load_site("hall"))


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ("PRAGMA user_version = 3", "has format 3"),
        ("PRAGMA application_id = 7", "not medsort's data"),
        ("DELETE FROM journal WHERE event = 2", "event 2 is missing"),
        ("UPDATE journal SET entry = x'ffff' WHERE event = 2", "damaged"),
    ],
)
def test_foreign_or_damaged_data_is_refused(tmp_path, change, complaint):
    store = open_store(tmp_path)
    feed(store, [TICK] * 3)
    store.abandon()
    sql(tmp_path, change)
    for attempt in (open_store, lambda directory: rerun(directory, core=Clerk)):
        with pytest.raises(InputError, match=complaint):
            attempt(tmp_path)


def test_a_file_in_the_way_is_left_alone(tmp_path):
    (tmp_path / FILE_NAME).write_text("somebody's notes")
    with pytest.raises(InputError, match="not medsort's data"):
        open_store(tmp_path)
    with pytest.raises(InputError, match="this is a file"):
        open_store(tmp_path / FILE_NAME)
    assert (tmp_path / FILE_NAME).read_text() == "somebody's notes"


@pytest.mark.parametrize("sync", [True, False])
def test_only_what_binds_a_device_waits_for_the_disk(tmp_path, sync):
    with closing(open_store(tmp_path, sync=sync)) as store:
        statements = []
        store._journal.connection.set_trace_callback(statements.append)
        feed(store, [TICK])
        assert len(statements) == 1
        feed(store, [hand_over("A", "scanned")])
        assert (statements[1] == "PRAGMA synchronous = FULL") == sync


def test_the_wal_starts_over_under_a_writer_that_never_pauses(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "PERIOD_S", 0.01)
    monkeypatch.setattr(checkpoints, "REWIND_PAGES", 50)
    with closing(open_store(tmp_path, sync=True)) as store, (tmp_path / f"{FILE_NAME}-wal").open("rb", 0) as wal:
        deadline_s, rewinds = time.monotonic() + 60, 0
        while rewinds < 3 and time.monotonic() < deadline_s:
            feed(store, [TICK] * 100)
            wal.seek(12)  # the header's checkpoint sequence number
            rewinds = int.from_bytes(wal.read(4))
    assert rewinds >= 3
