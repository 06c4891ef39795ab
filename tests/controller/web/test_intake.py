"""Advance notices over HTTP, and the books from the command line."""

import csv
import io
import json

import pytest
from typer.testing import CliRunner

from controller.web import intake
from medsort.cli import build_app
from plant.arrival import Arrival
from plant.machine import Operated
from plant.operations import Operation
from tests.controller.web.rig import OPERATOR, VIEWER, VirtualPlant, bearer, serving

FILE = "consignment,item_id,category\nC1,A,chemical\nC1,B,sharps\nC1,C,sharps\n"


def run(*arguments):
    return CliRunner().invoke(build_app(arguments[0]), list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.mark.parametrize("stored", [True, False])
async def test_notices_can_be_sent_again_corrected_and_withdrawn(tmp_path, stored):
    stream = [Arrival(name, n, "sharps") for n, name in enumerate("ABC")]
    plant = VirtualPlant(items=stream, vehicles=2, data=tmp_path if stored else None, labels="id")
    async with serving(plant) as client:

        async def send(**request):
            answer = (await client.post("/api/notices", headers=bearer(OPERATOR), **request)).json()
            return [answer[key] for key in ("notices", "new", "not_listed", "withdrawn")]

        assert await send(content=FILE) == [3, 3, 0, 0]
        assert await send(files={"file": ("notices.csv", FILE.encode("utf-16"))}) == [3, 0, 0, 0]
        assert await send(json=[{"consignment": "C1", "item_id": "A", "category": "sharps"}]) == [1, 0, 2, 0]
        options = {"replace": "true", "column": "item_id=Tag", "default-category": "sharps"}
        assert await send(content="consignment,Tag\nC1,A\nC1,B", params=options) == [2, 0, 0, 1]
        client.headers.update(bearer(OPERATOR))
        assert (await client.post("/api/notices", content=FILE.replace("C1", "C2"))).status_code == 200
        for status in (200, 404):
            assert (await client.delete("/api/notices", params={"consignment": "C2"})).status_code == status
        plant.run_for(90)
        lane = (await client.get("/api/manual-lane")).json()
    plant.host.close()
    assert [(bag["id"], bag["why"]) for bag in lane["bags"]] == [("C", "no notice announces it")]
    assert plant.emulation.outcome(plant.now()).passed


async def test_what_may_not_be_entered_changes_nothing(monkeypatch):
    monkeypatch.setattr(intake, "MOST_UPLOAD_BYTES", 100)
    monkeypatch.setattr(intake, "MOST_AWAITED", 2)
    plant = VirtualPlant()
    async with serving(plant) as client:
        for headers, content, status, words in [
            ({}, FILE, 401, "Bearer"),
            (bearer(VIEWER), FILE, 403, "viewer"),
            (bearer(OPERATOR), FILE + "C1,,sharps", 422, "notices, line 5"),
            (bearer(OPERATOR), "", 422, "empty"),
            (bearer(OPERATOR), FILE * 2, 413, "at most"),
            (bearer(OPERATOR), FILE, 409, "can be awaited"),
        ]:
            answer = await client.post("/api/notices", headers=headers, content=content)
            assert (answer.status_code, words in answer.json()["error"]) == (status, True), answer.text
    assert plant.notices.count_awaited(0.0) == 0


def test_names_stay_text_in_the_books_and_in_a_cleaned_file(tmp_path):
    (sent := tmp_path / "sent.csv").write_text("consignment,item_id,category,source\n=1+1,@A1,sharps,<b>\x1b[2J")
    (came := tmp_path / "came.csv").write_text("item_id,time,category,age_h\n+B,0,sharps,99")
    (clean := tmp_path / "clean.csv").write_text(run("notices", sent, "--csv"))
    assert "'=1+1,'@A1" in clean.read_text()
    data = tmp_path / "data"
    run("simulate", "paper", came, "--vehicles", 1, "--labels", "id", "--notices", clean, "--data", data)
    books = json.loads(run("ledger", data, "--consignments", "--json"))
    assert (books["consignments"][0]["consignment"], books["consignments"][0]["missing"]) == ("=1+1", ["@A1"])
    assert books["unannounced"] == ["+B"]
    rows = list(csv.reader(io.StringIO(run("ledger", data, "--consignments", "--csv"))))
    assert [row[:3] for row in rows[1:]] == [["'=1+1", "missing", "'@A1"], ["", "unannounced", "'+B"]]
    assert "<b>\\x1b[2J" in run("ledger", data, "--consignment", "=1+1")


async def test_a_wrong_option_beside_a_file_is_named(operator):
    answer = await operator.post("/api/notices?decimal=dot", content=FILE, headers={"content-type": "text/csv"})
    assert answer.status_code == 422 and "decimal" in answer.json()["error"]


def test_the_contents_of_a_load_say_when_a_bag_from_the_lane_was_loaded(tmp_path):
    plant = VirtualPlant(items=[Arrival("A", 0, "sharps")], vehicles=1, data=tmp_path, labels="id").run_for(77)
    for action, fields in [("identify_item", {"category": "sharps"}), ("onward_to_trailer", {"place": "T3"})]:
        plant.runner.deliver("controller", Operated(Operation(action=action, target="A", by="Ada", **fields)))
    plant.host.close()
    assert "Ada (unverified)  77.0" in run("ledger", tmp_path, "--trailer", "T3", "--load", 1)
