"""What the plant relies on is on the disk before the plant hears of it, and in the order in which it happened."""

from contextlib import closing

import pytest

from controller.store import Ledger
from controller.store.ledger import Selection
from plant.custody import Custody, LoadCustody
from plant.machine import Announced, Publish, Timer
from tests.controller.store.clerk import Clerk, feed, fill_disk, free_disk, hand_over, open_store

TICK = Timer("tick")
SCANNED = Custody("A", "scanned", "sharps", "L1")


def deciding(*commands):
    class Decided(Clerk):
        def handle(self, now, event):
            return list(commands)

    return Decided


def watch_writes(store):
    """For each entry written from now on, whether SQLite waited for the disk when its transaction ended."""
    connection, waited, pending, mode = store._journal.connection, [], [], ["NORMAL"]

    def on_statement(text):
        if text.startswith("PRAGMA synchronous"):
            mode.append(text.split()[-1])
        elif text.startswith("INSERT INTO journal"):
            pending.append(text)
        if text == "COMMIT" or not connection.in_transaction:
            waited.extend(mode[-1] == "FULL" for _ in pending)
            pending.clear()

    connection.set_trace_callback(on_statement)
    return waited


@pytest.mark.parametrize(
    ("event", "command", "waits"),
    [
        (TICK, Publish("medsort/v1/paper/scanner/L1/ack", {}), True),
        (TICK, Publish("medsort/v1/paper/arm/S1/command", {}), True),
        (TICK, Publish("medsort/v1/paper/controller/operations", {}), True),
        (TICK, SCANNED, True),
        (TICK, LoadCustody("closed", "T1", 1), True),
        (Announced([], "clerk"), Publish("other", {}), True),
        (TICK, Publish("medsort/v1/paper/controller/status", {}), False),
    ],
    ids=["ack", "command", "operation", "hand-over", "load", "notices", "heartbeat"],
)
def test_each_thing_that_binds_waits_for_the_disk_by_itself(tmp_path, event, command, waits):
    with closing(open_store(tmp_path, sync=True, core=deciding(command))) as store:
        waited = watch_writes(store)
        assert feed(store, [event]) == [command]
        assert waited == [waits]


def test_an_ack_that_a_full_disk_held_back_waits_for_the_disk_too(tmp_path):
    with closing(open_store(tmp_path, sync=True)) as store:
        fill_disk(store)
        while not store.storage_problem:
            *_, retry = feed(store, [hand_over(str(store.last_s), "scanned", note="x" * 2000)])
        free_disk(store)
        waited = watch_writes(store)
        assert store.handle(retry.at_s, Timer(retry.name))[1].topic == "device/ack"
        assert set(waited) == {True}


def test_the_hand_overs_of_one_event_keep_their_order(tmp_path):
    with closing(open_store(tmp_path, core=deciding(SCANNED, Custody("A", "manual", "sharps", "L1")))) as store:
        feed(store, [TICK])
    assert [row.step for row in Ledger(tmp_path).hand_overs(Selection(item_id="A"))] == ["scanned", "manual"]
