"""Totals, loads and notes, and what --verify compares with the journal."""

import csv
import datetime as dt
import gzip
import io
import json
import random
import re
import sqlite3
from collections import Counter, defaultdict
from contextlib import closing
from pathlib import Path
from unittest.mock import patch
from zoneinfo import ZoneInfo

import pytest

import medsort
from controller.settings import Settings
from controller.store import Ledger
from controller.store.database import FILE_NAME
from controller.store.hash_chain import COLUMNS, Row
from controller.store.totals import KEYS
from plant.errors import InputError
from tests.controller.store.clerk import SITE, feed, hand_over, journey, load_step, open_store
from tests.controller.store.test_ledger import run, tampered

SOURCES = ["north", "=1+1", "<b>", None]
RELEASE = {"registration": "<i>B-MS 1", "carrier": "=2+2", "destination": "Kiln & Co", "verified": True}


def write_months(directory, zone, **options):
    """An event every 97 minutes from 20 October 2026, over the clocks' change and a month's end."""
    chance, site = random.Random(1), SITE.model_copy(update={"time_zone": zone, "address": "<u>Works\nPermit 7"})
    store, epoch_s = open_store(directory, Settings(epoch_s=1.0), site, **options), 1_792_454_400
    with closing(store), patch("time.time", lambda: epoch_s + 5820.5 * store.last_s):
        for n in range(90):
            label = {"source": chance.choice(SOURCES), "weight_kg": chance.choice([None, 1.25, 7.1])}
            label["category"], load = chance.choice(["sharps", "chemical"]), 1 + n // 40
            steps = journey(f"<s>{n}", load=load, **label)
            if n % 9 == 4:
                steps = [hand_over(f"unread-{n}", step, "") for step in ("scanned", "manual")]
                found = {"identified_as": f"<s>{n}", "by": "<q>", **label}
                steps += [hand_over(f"unread-{n}", "onward", trailer="T3", load=load, **found)][: n % 2]
            feed(store, steps[:2] if n % 31 == 30 else steps)
            if n == 39:
                feed(store, [load_step("closed", by="A", facts={"carrier": "first"}), load_step("reopened", by="A")])
                feed(store, [load_step("closed", by="B"), load_step("departed", by="<em>C", facts=RELEASE)])
            if n == 79:
                feed(store, [load_step("departed", load=2, by="D"), load_step("closed", "T1", by="D")])
    return directory


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return write_months(tmp_path_factory.mktemp("data"), "Europe/Berlin", snapshot_events=50)


def summed(items, keys, zone, when="scanned_at"):
    """The totals, worked out from the items' own entries."""
    sums = defaultdict(Counter)
    for item in items:
        day = dt.datetime.fromisoformat(getattr(item, when)).astimezone(zone).date().isoformat()
        values = item._asdict() | {"day": day, "month": day[:7]}
        sums[tuple(values[key] for key in keys)].update(items=1, weight_kg=item.weight_kg or 0)
    return {group: (sum_["items"], round(sum_["weight_kg"], 3)) for group, sum_ in sums.items()}


def by_group(totals, keys):
    assert len({tuple(total[key] for key in keys) for total in totals}) == len(totals)
    return {tuple(total[key] for key in keys): (total["items"], total["weight_kg"]) for total in totals}


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Asia/Kathmandu", "America/St_Johns", "Pacific/Kiritimati"])
def test_totals_are_the_sums_of_the_items_in_the_sites_time_zone(tmp_path, zone):
    record = medsort.Ledger(write_months(tmp_path, zone))
    items = list(record.items())
    for keys in [(), *((key,) for key in KEYS), ("month", "source"), KEYS]:
        assert by_group(record.totals(keys), keys) == summed(items, keys, ZoneInfo(zone))
    delivered = [item for item in items if item.outcome == "delivered"]
    totals = record.totals("day", outcome="delivered", finished=True)
    assert by_group(totals, ["day"]) == summed(delivered, ["day"], ZoneInfo(zone), "dropped_at")
    months = record.totals("month")
    assert [total["month"] for total in months] == ["2026-10", "2026-11"]
    assert record.totals("month", start="2026-11") == months[1:]
    assert record.totals("month", until="2026-10") == record.totals("month", until=dt.date(2026, 10, 31)) == months[:1]


def test_filters_combine(data):
    wanted = [
        item
        for item in Ledger(data).items()
        if (item.source, item.category, item.trailer) == ("<b>", "sharps", "T3") and item.scanned_at > "2026-10-31T23"
    ]
    filters = ["--source", "<b>", "--category", "sharps", "--trailer", "T3", "--from", "2026-11", "--json"]
    assert [item["item_id"] for item in json.loads(run(data, *filters).stdout)["items"]] == [i.item_id for i in wanted]
    totals = json.loads(run(data, "--totals", "outcome", *filters).stdout)["totals"]
    assert wanted and by_group(totals, ["outcome"]) == summed(wanted, ["outcome"], dt.UTC)
    loads = json.loads(run(data, "--loads", *filters).stdout)["loads"]
    assert {load["load"] for load in loads} == {item.load for item in wanted}
    assert [load.load for load in Ledger(data).loads(until="2026-10")] == [1]
    assert [load.load for load in Ledger(data).loads(item="<s>41")] == [2]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--trailer", "T33"], "Did you mean 'T3'"),
        (["--loads", "--trailer", "T33"], "no bay"),
        (["--totals", "hospital"], "no totals by"),
        (["--totals", "day", "--category", "sharp"], "Did you mean 'sharps'"),
        (["--outcome", "lost"], "no outcome"),
        (["--from", "2026-13"], "is not a time"),
        (["--totals", "day", "--loads"], "do not go together"),
        (["--note", "note.html"], "Give --trailer and --load"),
        (["--trailer", "T3", "--load", 4, "--note", "note.html"], "no load 4"),
        (["--trailer", "T3", "--load", 1, "--note", FILE_NAME], "End the name in .html"),
    ],
)
def test_a_slip_is_an_error_and_not_an_empty_record(data, options, complaint):
    with pytest.raises(InputError, match=complaint):
        run(data, *options)


def test_a_load_says_when_it_left_and_who_released_it(data):
    first, second, third = json.loads(run(data, "--loads", "--json").stdout)["loads"]
    assert first.items() >= {"status": "departed", "closed_by": "B", "released_by": "<em>C", "carrier": "=2+2"}.items()
    assert first["closed_at"] < first["departed_at"] < second["departed_at"]
    assert (first["released_by_verified"], second["released_by_verified"]) == (True, False)
    assert (third["status"], third["departed_at"], third["released_by"]) == ("filling", None, None)
    in_loads = Counter(item.load for item in Ledger(data).items())
    assert [load["items"] for load in (first, second, third)] == [in_loads[1], in_loads[2], in_loads[3]]
    assert [load.load for load in Ledger(data).loads(latest=2)] == [2, 3]
    assert "D (unverified)" in run(data, "--loads").stdout


def test_the_note_holds_the_load_and_a_seal_that_verifies(data, tmp_path):
    run(data, "--trailer", "T3", "--load", 1, "--note", tmp_path / "note.html")
    page, items = (tmp_path / "note.html").read_text(encoding="utf-8"), list(Ledger(data).items(trailer="T3", load=1))
    assert sorted(re.findall(r"&lt;s&gt;\d+", page)) == sorted(f"&lt;s&gt;{item.item_id[3:]}" for item in items)
    assert any(item.outcome == "manual" for item in items)
    for text in ("&lt;i&gt;B-MS 1", "Kiln &amp; Co", "&lt;em&gt;C<", "&lt;q&gt; (unverified)", "18 01 01", "Permit 7"):
        assert text in page
    assert f"<td>{len(items)}</td><td>{sum(item.weight_kg or 0 for item in items):.2f}</td>" in page
    assert not re.search("<(s|i|u|q|em)>|<td><b>|Not final", page)
    seal = re.search(r"\d+:[0-9a-f]{64}", page)[0]
    assert seal != Ledger(data).verify().seal and run(data, "--seal", seal).exit_code == 0
    assert "Not final" in Ledger(data).note("T3", 3)
    with pytest.raises(InputError, match="does not match its hash"):
        Ledger(tampered(data, tmp_path, "UPDATE custody SET weight_kg = 9 WHERE seq = 4")).note("T3", 1)


def test_formulas_stay_text_in_exports(data):
    for options, column, text in [(["--totals", "source"], "source", "'=1+1"), (["--loads"], "carrier", "'=2+2")]:
        assert text in [row[column] for row in csv.DictReader(io.StringIO(run(data, *options, "--csv").stdout))]


def hashed_anew(data, tmp_path, script):
    copy = tampered(data, tmp_path, script)
    with closing(sqlite3.connect(copy / FILE_NAME)) as connection, connection:
        previous = bytes(32)
        for seq, values in enumerate(connection.execute(f"SELECT {COLUMNS} FROM custody ORDER BY seq").fetchall(), 1):
            previous = Row(seq, *values[1:]).hash_after(previous)
            connection.execute("UPDATE custody SET seq = ?, hash = ? WHERE seq = ?", (seq, previous, values[0]))
        connection.execute("UPDATE head SET seq = ?, hash = ?", (seq, previous))
    return copy


@pytest.mark.parametrize(
    ("script", "problem"),
    [
        ("UPDATE custody SET trailer = 'T1' WHERE seq = 4", r"row 4 .* event 4 of the journal in trailer"),
        ("UPDATE custody SET unix_s = unix_s - 86400 WHERE seq = 1", "row 1 .* in unix_s"),
        ("UPDATE custody SET plant_s = 0 WHERE seq = 200", "row 200 .* in plant_s"),
        ("UPDATE custody SET item = 1 WHERE seq = 8", "row 8 .* in item"),
        ("UPDATE custody SET facts = '{\"verified\":true}' WHERE operator = 'B'", "load 1 at 'T3'.* in facts"),
        ("DELETE FROM custody WHERE seq = (SELECT max(seq) FROM custody)", "journal has item '<s>89' as 'delivered'"),
        ("DELETE FROM journal WHERE event = 70", "the journal is damaged"),
        ("DELETE FROM journal WHERE event = (SELECT max(event) FROM journal)", "the journal is damaged"),
        (
            "INSERT INTO custody (item, plant_s, item_id, step, category, line, hash)"
            " VALUES (0, 1e6, '', '', '', '', '')",
            "is not in the journal",
        ),
        ("UPDATE items SET source = 'south' WHERE item = 5", "totals are read, disagrees with .* row 5"),
        ("DELETE FROM items WHERE item = 5", "totals are read"),
    ],
)
def test_verify_finds_a_change_whose_chain_was_hashed_anew(data, tmp_path, script, problem):
    (found,) = Ledger(hashed_anew(data, tmp_path, script)).verify().problems
    assert re.search(problem, found)


def test_verify_says_how_far_the_journal_reaches(data, tmp_path):
    whole = Ledger(data).verify()
    assert (whole.problems, whole.rows_in_journal) == ([], whole.rows)
    short = Ledger(write_months(tmp_path, None, snapshot_events=50, kept_events=100)).verify()
    assert short.problems == [] and 100 <= short.rows_in_journal < 200


@pytest.mark.parametrize("name", ["format-1", "format-1-killed", "format-1-stopped"])
def test_format_1_gives_totals_and_notes_and_agrees_with_its_journal(tmp_path, name):
    (tmp_path / FILE_NAME).write_bytes(
        gzip.decompress((Path(__file__).parent / f"samples/{name}.sqlite.gz").read_bytes())
    )
    record = Ledger(tmp_path)
    assert {total["outcome"]: total["items"] for total in record.totals("outcome")} == Counter(
        item.outcome for item in record.items()
    )
    assert "has no dates" in run(tmp_path, "--totals", "month", "--from", "2026-12").stderr
    load = record.loads()[0]
    assert next(record.items(trailer=load.trailer, load=load.load)).item_id in record.note(load.trailer, load.load)
    verdict = record.verify()
    assert verdict.problems == [] and verdict.rows_in_journal > 0
