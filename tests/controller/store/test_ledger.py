import csv
import io
import json
import shutil
import sqlite3
from contextlib import closing
from unittest.mock import patch

import pytest
from typer.testing import CliRunner

from controller.settings import Settings
from controller.store import Ledger, selection
from controller.store.database import FILE_NAME
from medsort.cli import build_app
from plant.errors import InputError
from plant.files.arrivals import ReadOptions, read_arrivals
from tests.controller.store.clerk import SITE, feed, hand_over, journey, open_store
from tests.support import medsort

NASTY = "=1+1\x1b[2J'; DROP TABLE custody; --"
EPOCH_S = 1_773_532_790.0  # ten seconds before the midnight that ends 14 March 2026, UTC


def write_record(directory, weight_kg=2):
    store = open_store(directory, Settings(epoch_s=EPOCH_S))
    with closing(store), patch("time.time", lambda: EPOCH_S + store.last_s + 1):
        feed(store, journey("007", source="north", weight_kg=weight_kg))  # seconds 1 to 4
        feed(store, [hand_over("unread-1", "scanned", ""), hand_over("B", "scanned", trailer="T3", source="north")])
        feed(store, [hand_over("unread-1", "manual", "", identified_as="C")])
        feed(store, journey("007", load=2, source=NASTY, weight_kg=1.5))  # seconds 8 to 11
        feed(store, journey("D", trailer="T1", category="infectious"))
    return directory


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return write_record(tmp_path_factory.mktemp("data"))


def run(*arguments):
    return CliRunner().invoke(build_app("ledger"), ["ledger", *map(str, arguments)], catch_exceptions=False)


def items(*arguments):
    return json.loads(run(*arguments, "--json").stdout)["items"]


def tampered(data, tmp_path, script):
    copy = shutil.copytree(data, tmp_path / "copy")
    with closing(sqlite3.connect(copy / FILE_NAME)) as connection:
        for trigger in ("edited", "removed", "replaced"):
            connection.execute(f"DROP TRIGGER custody_is_not_{trigger}")
        connection.executescript(script)
    return copy


def test_each_item_has_one_entry_under_its_true_id(data):
    entries = items(data)
    assert [(entry["item_id"], entry["outcome"], entry["trailer"], entry["load"]) for entry in entries] == [
        ("007", "delivered", "T3", 1),
        ("C", "manual", None, None),
        ("B", "open", None, None),
        ("007", "delivered", "T3", 2),
        ("D", "delivered", "T1", 1),
    ]
    first = entries[0]
    assert [first[f"{step}_s"] for step in ("scanned", "chute", "picked", "dropped")] == [1, 2, 3, 4]
    assert [first[key] for key in ("source", "weight_kg", "station", "vehicle")] == ["north", 2, "S2", "AGV01"]
    assert first["dropped_at"] == "2026-03-14T23:59:54.000Z"
    assert entries[1]["tracked_as"] == "unread-1"


@pytest.mark.parametrize(
    ("options", "scanned_s"),
    [
        (["--item", "007"], [1, 8]),
        (["--item", "C"], [5]),
        (["--item", "unread-1"], [5]),
        (["--item", "7"], []),
        (["--item", "\udcff"], []),
        (["--trailer", "T3"], [1, 8]),
        (["--trailer", "T3", "--load", 2], [8]),
        (["--source", "north"], [1, 6]),
        (["--source", NASTY], [8]),
        (["--source", "north", "--trailer", "T3"], [1]),
        (["--from", 5, "--until", 8], [5, 6]),
        (["--from", "2026-03-15T01:00+01:00"], [12]),
        (["--from", "2026-03-15T00:00Z", "--finished"], [8, 12]),
        (["--until", "2026-03-15T00:00Z", "--finished"], [1, 5]),
        (["--from", "2026-03-13", "--until", "2026-03-15"], [1, 5, 6, 8, 12]),
    ],
)
@pytest.mark.parametrize("page_rows", [3, 1000])
def test_queries(data, options, scanned_s, page_rows, monkeypatch):
    monkeypatch.setattr(selection, "PAGE_ROWS", page_rows)
    assert [entry["scanned_s"] for entry in items(data, *options)] == scanned_s


def test_users_text_stays_text(data):
    rows = list(csv.DictReader(io.StringIO(run(data, "--csv").stdout)))
    assert [row["item_id"] for row in rows] == ["007", "C", "B", "007", "D"]
    assert rows[3]["source"] == "'" + NASTY
    for view in ([], ["--item", "007"], ["--hand-overs"], ["--trailer", "T3", "--load", 2]):
        shown = run(data, *view).stdout
        assert "\x1b" not in shown
        assert "=1+1\\x1b" in shown


def test_each_trailer_load_lists_its_contents(data):
    loads = json.loads(run(data, "--loads", "--json").stdout)["loads"]
    assert [(load["trailer"], load["load"], load["weight_kg"], load["unweighed"]) for load in loads] == [
        ("T1", 1, 0, 1),
        ("T3", 1, 2, 0),
        ("T3", 2, 1.5, 0),
    ]
    contents = run(data, "--trailer", "T3", "--load", 1).stdout.splitlines()
    assert contents[0] == "Contents of load 1 at trailer bay T3"
    assert contents[-1].split() == ["in", "all", "1", "2.0", "0"]


def test_the_arrivals_read_back_as_a_stream(data, tmp_path):
    (tmp_path / "again.csv").write_bytes(run(data, "--arrivals").stdout_bytes)
    stream = read_arrivals(tmp_path / "again.csv", SITE, ReadOptions()).items
    assert list(stream) == list(Ledger(data).arrivals())
    assert [(a.item_id, a.time_s, a.trailer) for a in stream[:4]] == [
        ("007", 0, None),
        ("C", 4, None),
        ("B", 5, "T3"),
        ("007~2", 7, None),
    ]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE custody SET trailer = 'T1'",
        "DELETE FROM custody WHERE seq = 15",
        "REPLACE INTO custody SELECT * FROM custody WHERE seq = 2",
    ],
)
def test_the_file_itself_refuses_a_change(data, statement):
    with closing(sqlite3.connect(data / FILE_NAME)) as connection, pytest.raises(sqlite3.Error, match="append-only"):
        connection.execute(statement)


@pytest.mark.parametrize(
    ("script", "problem"),
    [
        ("UPDATE custody SET trailer = 'T1' WHERE seq = 4", "row 4 (item '007') was edited"),
        ("UPDATE custody SET weight_kg = 2.0000000001 WHERE seq = 1", "row 1 (item '007') was edited"),
        ("UPDATE custody SET note = x'ff' WHERE seq = 15", "row 15 (item 'D') was edited"),
        ("UPDATE custody SET source = cast(x'ff' AS TEXT) WHERE seq = 15", "row 15 (item 'D') was edited"),
        ("UPDATE custody SET hash = 'text' WHERE seq = 6", "row 6 (item 'B') was edited"),
        ("DELETE FROM custody WHERE seq IN (5, 6)", "rows 5 to 6 were removed"),
        ("DELETE FROM custody WHERE seq = 1", "row 1 was removed"),
        ("DELETE FROM custody WHERE seq = 15", "row 15 was cut off the end"),
        ("DELETE FROM custody", "rows 1 to 15 were cut off the end"),
        ("UPDATE head SET seq = 14", "row 15 was added by something other"),
        ("DELETE FROM head", "where the chain ends was removed"),
    ],
)
def test_verify_names_the_row_that_was_changed(data, tmp_path, script, problem):
    result = run(tampered(data, tmp_path, script), "--verify", "--json")
    assert result.exit_code == 1
    assert problem in json.loads(result.stdout)["problems"][0]


def test_a_seal_holds_as_the_ledger_grows_and_exposes_one_that_was_hashed_anew(data, tmp_path):
    seal = json.loads(run(data, "--verify", "--json").stdout)["seal"]
    assert run(data, "--backup", tmp_path / "grown").exit_code == 0
    with closing(open_store(tmp_path / "grown")) as store:
        feed(store, journey("E"))
    assert run(tmp_path / "grown", "--seal", seal).exit_code == 0
    forged = write_record(tmp_path / "forged", weight_kg=3)
    assert run(forged, "--verify").exit_code == 0
    assert run(forged, "--seal", seal).exit_code == 1


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--json", "--csv"], "do not go together"),
        (["--verify", "--item", "B"], "do not go together"),
        (["--load", 1], "Give --trailer too"),
        (["--trailer", "T3", "--load", 9], "List the loads"),
        (["--from", "03/04/2026"], "is not a time"),
        (["--seal", "12"], "is not a seal"),
    ],
)
def test_bad_options_get_a_remedy(data, options, complaint):
    with pytest.raises(InputError, match=complaint):
        run(data, *options)


def test_a_backup_never_overwrites_data(data):
    with pytest.raises(InputError, match="stored data here already"):
        Ledger(data).back_up(data)


def test_a_directory_without_data_is_bad_input_and_stays_empty(tmp_path):
    result = medsort("ledger", tmp_path, "--json")
    assert (result.returncode, result.stdout) == (2, "")
    assert "no stored data" in result.stderr
    assert list(tmp_path.iterdir()) == []
