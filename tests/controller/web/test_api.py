import json
import re
from typing import get_args

import pytest
from prometheus_client.parser import text_string_to_metric_families

from controller.store.ledger import Ledger
from controller.web import memory
from plant.arrival import Arrival
from plant.operations import Action
from tests.controller.web.rig import OPERATOR, VirtualPlant, bearer, serving
from tests.support import ROOT


async def act(client, action, target="", **more):
    answer = await client.post("/api/operations", json={"action": action, "target": target, **more})
    assert answer.status_code == 200, answer.text
    return (await client.get("/api/state")).json()


async def test_an_action_shows_in_the_very_next_state(operator):
    lane = (await operator.get("/api/site")).json()["edges"][0][0]
    assert (await act(operator, "hold_induction"))["lines"][0]["why_held"] == "held by an operator"
    assert (await act(operator, "pause_fleet"))["fleet_paused"]
    assert (await act(operator, "vehicle_out", "AGV02"))["vehicles"][1]["status"] == "out"
    assert (await act(operator, "station_out", "S1"))["stations"][0]["reason"] == "is out of service"
    assert (await act(operator, "close_lane", lane))["closed_lanes"] == [lane]
    state = await act(operator, "swap_trailer", "T2", by="yard")
    assert state["trailers"][1]["load"] == 2
    assert [(entry["what"], entry["by"]) for entry in state["log"][-2:]] == [
        ("close_lane", "api"),
        ("swap_trailer", "yard"),
    ]


def is_too_deep_to_parse(depth):
    """It depends on the version of Python."""
    try:
        json.loads("[" * depth + "]" * depth)
    except RecursionError:
        return True
    return False


@pytest.mark.parametrize(
    ("path", "body", "status", "says"),
    [
        ("operations", b'{"action": "vehicle_out", "target": "AGV99"}', 409, "no vehicle 'AGV99'"),
        ("operations", b'{"action": "_vehicle"}', 422, "hold_induction"),
        ("operations", b'{"action": "hold_induction", "line": "L1"}', 422, "line"),
        ("operations", b'{"action": "hold_induction", "target": "\\ud800"}', 422, "target"),
        ("operations", b'{"action": "hold_induction", "\\ud800": 1}', 422, "body"),
        ("operations", b'{"action": ', 422, "JSON"),
        ("operations", b"[" * 8000, 400 if is_too_deep_to_parse(8000) else 422, "body"),
        ("faults", b'{"kind": "flood", "target": "S1"}', 409, "arm_jam"),
    ],
    ids=range(8),
)
async def test_a_bad_request_changes_nothing_and_says_why(operator, plant, path, body, status, says):
    before = plant.controller.snapshot()
    answer = await operator.post(f"/api/{path}", content=body, headers={"content-type": "application/json"})
    assert answer.status_code == status and says in answer.json()["error"]
    assert plant.controller.snapshot() == before


async def test_a_stranded_item_is_resolved_under_the_operators_name(tmp_path):
    plant = VirtualPlant(data=tmp_path)
    while not (
        loaded := [vehicle for vehicle in plant.run_for(0.5).controller.state.vehicles.values() if vehicle.item]
    ):
        pass
    serial, item = loaded[0].serial, loaded[0].item
    async with serving(plant) as client:
        client.headers.update(bearer(OPERATOR))
        await client.post("/api/faults", json={"kind": "vehicle_death", "target": serial})
        plant.run_for(2)
        state = await act(client, "acknowledge_alarm", f"item_stranded:{item}", by="day shift")
        assert {alarm["kind"]: alarm["acknowledged_by"] for alarm in state["alarms"]} == {
            "item_stranded": "day shift",
            "vehicle_silent": None,
        }
        await act(client, "resolve_item", item, by="day shift")
        log = (await client.get("/api/vehicle", params={"id": serial})).json()["log"]
        assert [entry["kind"] for entry in log] == ["fault", "raised"]
    plant.host.close()
    assert [(entry.item_id, entry.operator) for entry in Ledger(tmp_path).items() if entry.operator] == [
        (item, "day shift")
    ]


@pytest.mark.parametrize("with_ledger", [False, True])
async def test_history_comes_from_the_ledger_or_else_from_a_bounded_memory(tmp_path, monkeypatch, with_ledger):
    monkeypatch.setattr(memory, "ITEMS_KEPT", 3)
    ids = ["first", "b", "c", "../a/b?c=<d>&e#袋"]
    items = [Arrival(name, 30.0 * n, "sharps", source="ward 3") for n, name in enumerate(ids)]
    plant = VirtualPlant(items=items, data=tmp_path if with_ledger else None).run_for(150)
    async with serving(plant) as client:
        client.headers.update(bearer(OPERATOR))
        last = (await client.get("/api/item", params={"id": ids[-1]})).json()
        assert [step["step"] for step in last["history"]] == ["scanned", "chute", "vehicle", "delivered"]
        assert (last["stage"], last["source"], last["history"][-1]["trailer"]) == ("delivered", "ward 3", "T3")
        assert (await client.get("/api/item", params={"id": "first"})).status_code == (200 if with_ledger else 404)
        for text, wanted in [("B", {"b", ids[-1]}), ("first", {"first"} if with_ledger else set()), ("%", set())]:
            found = (await client.get("/api/search", params={"text": text})).json()["items"]
            assert {item["id"] for item in found} == wanted
    plant.host.close()


async def test_readiness_follows_the_broker_and_health_does_not(stranger, plant):
    plant.connected = False
    ready = await stranger.get("/readyz")
    assert (ready.status_code, ready.json()) == (503, {"status": "the broker is unreachable"})
    assert (await stranger.get("/healthz")).status_code == 200


async def test_metrics_agree_with_the_world(operator, plant):
    families = text_string_to_metric_families((await operator.get("/metrics")).text)
    samples = [sample for family in families for sample in family.samples]

    def total(name):
        return sum(sample.value for sample in samples if sample.name == f"medsort_{name}")

    assert total("items_delivered_total") == total("trailer_items") == plant.emulation.progress()[0] > 0
    assert total("items_open") == total("items_scanned_total") - total("items_delivered_total") > 0
    assert total("vehicles") == 5
    assert plant.host.handled == total("event_seconds_count") > total("planner_seconds_count") > 0


async def test_the_manual_names_every_route_action_metric_and_key(operator):
    manual = (ROOT / "docs/reference/http.md").read_text()
    metrics = re.findall(r"# TYPE (medsort_\w+)", (await operator.get("/metrics")).text)
    routes = (await operator.get("/api/openapi.json")).json()["paths"]
    keys = (await operator.get("/api/state")).json()
    assert [
        name for name in [*metrics, *routes, *keys, *get_args(Action)] if not re.search(f"[` ]{name}[`?]", manual)
    ] == []
