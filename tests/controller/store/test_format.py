"""Format 2, and the way there from format 1."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from controller.settings import Settings
from controller.store import JournalledController, Ledger, schema
from controller.store.database import FILE_NAME
from plant.errors import InputError
from plant.machine import Connected
from plant.site import load_site
from tests.controller.store.clerk import feed, hand_over, journey, load_step, open_store


@pytest.fixture
def old(tmp_path):
    packed = Path(__file__).parent / "samples/format-1-killed.sqlite.gz"
    (tmp_path / FILE_NAME).write_bytes(gzip.decompress(packed.read_bytes()))
    return tmp_path


def stored_format(directory):
    with closing(sqlite3.connect(directory / FILE_NAME)) as connection:
        return schema.format_of(connection)


def start(directory, site="hall"):
    with closing(JournalledController.open(directory, load_site(site), Settings(), sync=False)) as store:
        store.handle(store.last_s + 1, Connected())


def test_format_1_is_read_as_it_is_and_its_seal_outlasts_the_upgrade(old):
    before = (old / FILE_NAME).read_bytes()
    items, verdict = list(Ledger(old).items()), Ledger(old).verify()
    assert items
    assert (verdict.problems, (old / FILE_NAME).read_bytes()) == ([], before)
    start(old)
    assert stored_format(old) == 2
    assert list(Ledger(old).items()) == items
    assert Ledger(old).verify(verdict.seal).problems == []


def test_an_upgrade_that_breaks_off_or_a_refused_start_leaves_format_1(old, monkeypatch):
    with pytest.raises(InputError, match="data of the site"):
        start(old, "paper")
    with monkeypatch.context() as patch:
        patch.setattr(schema, "_TO_FORMAT_2", (*schema._TO_FORMAT_2, "SELECT no_such_function()"))
        with pytest.raises(InputError):
            start(old)
    assert stored_format(old) == 1
    start(old)
    assert Ledger(old).verify().problems == []


def test_an_item_is_followed_through_the_manual_lane(tmp_path):
    by_hand = {"by": "A", "identified_as": "bin"}
    with closing(open_store(tmp_path)) as store:
        for name in ("unread-1", "unread-2"):
            feed(store, [hand_over(name, "scanned", "", facts={"label": "??"}), hand_over(name, "manual", "")])
        feed(store, [hand_over("unread-1", "identified", **by_hand, facts={"consignment": "C1"})])
        feed(store, [hand_over("unread-1", "onward", **by_hand, trailer="T3", load=1, facts={"verified": True})])
        feed(store, [hand_over("unread-2", "onward", facts={"destination": "belt"}), load_step("departed")])
        feed(store, [hand_over("bag", "scanned", facts={"continues": "unread-2"}), *journey("bag", load=2)[1:]])
    first, second = Ledger(tmp_path).items()
    assert (first.item_id, first.outcome, first.trailer, first.load) == ("bin", "manual", "T3", 1)
    assert (first.label, first.consignment, first.verified) == ("??", "C1", True)
    assert (second.item_id, second.tracked_as, second.outcome, second.scanned_s) == ("bag", "unread-2", "delivered", 3)
    assert Ledger(tmp_path).verify().problems == []
