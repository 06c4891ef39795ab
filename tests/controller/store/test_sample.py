"""Data that an earlier version stored must stay readable. scripts/make_stored_sample.py made the samples."""

import gzip
import json
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest

from controller.settings import Settings
from controller.store import JournalledController, Ledger
from controller.store.database import FILE_NAME
from plant.machine import Connected, Publish
from plant.site import load_site
from tests.support import medsort


@pytest.fixture(params=[1, 2])
def sample(request, tmp_path):
    packed = Path(__file__).parent / f"samples/format-{request.param}.sqlite.gz"
    (tmp_path / FILE_NAME).write_bytes(gzip.decompress(packed.read_bytes()))
    return tmp_path


def test_the_ledger_of_each_format_reads_and_verifies(sample):
    outcomes = Counter(item["outcome"] for item in json.loads(medsort("ledger", sample, "--json").stdout)["items"])
    assert outcomes["delivered"] >= 5
    assert outcomes["manual"] == 1
    assert outcomes["open"] > 0
    assert Ledger(sample).verify().problems == []


def test_a_controller_starts_from_each_format_with_its_open_items(sample):
    under_way = {item.item_id for item in Ledger(sample).items() if item.outcome == "open"}
    with closing(JournalledController.open(sample, load_site("hall"), Settings(vehicles=4))) as store:
        assert set(store.controller.open_items()) == under_way
        assert any(isinstance(command, Publish) for command in store.handle(store.last_s + 1, Connected()))
