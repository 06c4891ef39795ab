"""Reading leaves no trace, and is not put off by a controller that starts or stops."""

import multiprocessing
import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from controller.store import Ledger, selection
from controller.store.database import FILE_NAME
from plant.machine import Operated, Refusal
from plant.operations import Operation
from tests.controller.store.clerk import feed, journey, open_store

CONTROLLER, OFFICER = 61001, 61002


def record(directory, names):
    with closing(open_store(directory)) as store:
        for name in names:
            feed(store, journey(name))


def contents(directory):
    return {file.name: file.read_bytes() for file in directory.iterdir()}


def succeeds_as(user, deed):
    def run():
        os.setgid(user)
        os.setuid(user)
        deed()

    process = multiprocessing.get_context("fork").Process(target=run)
    process.start()
    process.join()
    return process.exitcode == 0


def test_reading_a_stopped_controllers_folder_changes_nothing(tmp_path):
    record(data := tmp_path / "data", "AB")
    before = contents(data)
    assert Ledger(data).verify().problems == []
    Ledger(data).back_up(tmp_path / "backup")
    assert len(list(Ledger(data).items())) == len(list(Ledger(tmp_path / "backup").items())) == 2
    assert contents(data) == before


def test_a_log_that_was_copied_without_its_index_is_read_too(tmp_path):
    with closing(open_store(tmp_path / "data")) as store:
        feed(store, journey("A"))
        copy = shutil.copytree(tmp_path / "data", tmp_path / "copy", ignore=shutil.ignore_patterns("*-shm"))
    before = contents(copy)
    assert [item.item_id for item in Ledger(copy).items()] == ["A"]
    assert contents(copy) == before


@pytest.mark.parametrize("stops_again", [False, True])
def test_a_controller_may_start_during_an_export(tmp_path, monkeypatch, stops_again):
    monkeypatch.setattr(selection, "PAGE_ROWS", 8)
    record(tmp_path, names := [f"old-{n}" for n in range(200)])
    export = Ledger(tmp_path).items()
    first = next(export)
    with closing(open_store(tmp_path)) as store:
        for n in range(300):
            feed(store, journey(f"new-{n}"))
        store._journal.connection.execute("VACUUM")  # every page moves
        store._journal.connection.execute("PRAGMA wal_checkpoint")
        rest = [] if stops_again else list(export)
    assert [item.item_id for item in (first, *rest, *export)] == names


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root can act as two users")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_the_controller_starts_after_another_user_has_looked(tmp_path):
    record(tmp_path, "A")
    Ledger(tmp_path).verify()  # all is imported before the rights are given up
    with tempfile.TemporaryDirectory() as name:
        (data := Path(name)).chmod(0o777)

        def verify():
            assert Ledger(data).verify().problems == []

        def look_with_another_program():
            sqlite3.connect(f"{(data / FILE_NAME).as_uri()}?mode=ro", uri=True).execute("SELECT * FROM head").fetchall()

        def get_killed():
            feed(store := open_store(data), journey("K"))
            os._exit(not store)

        assert succeeds_as(CONTROLLER, lambda: record(data, "A"))
        for look in (verify, look_with_another_program):
            assert succeeds_as(OFFICER, look)
            assert (OFFICER in {file.stat().st_uid for file in data.iterdir()}) == (look is not verify)
            assert succeeds_as(CONTROLLER, lambda: record(data, "B"))
        assert succeeds_as(CONTROLLER, get_killed)
        assert succeeds_as(OFFICER, verify)
        assert succeeds_as(CONTROLLER, lambda: record(data, "C"))
        assert [item.item_id for item in Ledger(data).items()] == list("ABBKC")


def test_a_locked_database_is_not_blamed_on_the_disk(tmp_path):
    hold = Operated(Operation(action="hold_induction", by="A"))
    with closing(open_store(tmp_path)) as store, closing(sqlite3.connect(tmp_path / FILE_NAME)) as other:
        other.execute("BEGIN IMMEDIATE")
        reasons = [command.reason for command in feed(store, [hold, hold]) if isinstance(command, Refusal)]
    assert len(reasons) == 2
    assert all("Close the other program" in reason and "room" not in reason for reason in reasons)
