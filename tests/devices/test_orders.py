import copy
import json
import random

import pytest
from jsonschema import Draft202012Validator

from devices.agv import Quirks
from plant.machine import Garbled, Stopping
from tests.devices.rig import Rig, items, loaded_rig, paper
from tests.support import shared


def speaking(version):
    return paper(vehicles=[{"serial": "AGV01", "emulated_version": version}])


@pytest.mark.parametrize(("version", "schemas"), [("2.0.0", "2.1.0"), ("2.1.0", "2.1.0"), ("3.0.0", "3.0.0")])
def test_all_that_a_vehicle_sends_passes_the_official_schemas(version, schemas):
    folder = shared(f"vda5050/schemas/{schemas}")
    rig = loaded_rig(speaking(version))
    rig.order("D1", (1, 0), "B1", base=2, action="drop")
    for action in ("startPause", "stopPause", "factsheetRequest", "startCharging", "dance"):
        rig.wait(0.5)
        rig.instant(action)
    rig.order((1, 0), "B1", update=1, first=2, action="drop")
    rig.order("D1", order="too soon")
    rig.wait(10)
    rig.instant("cancelOrder")
    rig.inject("vehicle_reboot", "AGV01")
    rig.wait(10)
    rig.runner.deliver("agv-AGV01", Stopping())
    assert rig.outcome().delivered == 1
    prefix = "vda5050/v3" if version == "3.0.0" else "uagv/v2"
    for name in ("state", "connection", "factsheet"):
        validator = Draft202012Validator(json.loads((folder / f"{name}.schema").read_text(encoding="utf-8")))
        messages = rig.said(f"{prefix}/medsort/AGV01/{name}")
        assert len(messages) > 2
        for message in messages:
            validator.validate(json.loads(json.dumps(message, allow_nan=False)))
            assert message["version"] == version
    broken = "CONNECTION_BROKEN" if version == "3.0.0" else "CONNECTIONBROKEN"
    assert [m["connectionState"] for m in rig.said("AGV01/connection")] == ["ONLINE", broken, "ONLINE", "OFFLINE"]


def test_a_published_state_never_changes():
    rig = loaded_rig()
    copies = []
    rig.runner.taps.append(lambda now, message: copies.append(copy.deepcopy(message)))
    rig.deliver()
    assert [message for _, message in rig.heard[-len(copies) :]] == copies


def test_an_idle_vehicle_reports_every_30_s():
    rig = Rig()
    rig.wait(10)
    rig.instant("stateRequest")
    rig.wait(61)
    assert rig.times("AGV01/state") == [0, 10, 40, 70]
    assert [state["headerId"] for state in rig.said("AGV01/state")] == [1, 2, 3, 4]


FLAWS = {
    "no nodes": lambda order: order.update(nodes=[], edges=[]),
    "no order id": lambda order: order.pop("orderId"),
    "an edge too few": lambda order: order["edges"].pop(),
    "a gap in the sequence": lambda order: order["nodes"][2].update(sequenceId=6),
    "a base that ends on an edge": lambda order: order["nodes"][2].update(released=False),
    "a hole in the base": lambda order: [
        part.update(released=False) for part in (order["nodes"][1], order["edges"][0])
    ],
    "an edge between other nodes": lambda order: order["edges"][0].update(endNodeId="D5"),
    "no list of actions": lambda order: order["nodes"][0].pop("actions"),
    "text as a position": lambda order: order["nodes"][1]["nodePosition"].update(x="6"),
    "no speed": lambda order: order["edges"][0].update(maxSpeed=0),
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_malformed_order_is_rejected(flaw):
    rig = Rig()
    order = rig.make_order("D1", "D2", "D3")
    FLAWS[flaw](order)
    rig.send(rig.vehicle_topic("AGV01", "order"), order)
    assert (rig.errors(), rig.state()["orderId"], rig.state()["driving"]) == (["validationError"], "", False)


def test_no_damage_to_an_order_brings_the_vehicle_down():
    rng, rig = random.Random(1), Rig(paper(accel_mps2=1))
    for n in range(1500):
        order = copy.deepcopy(rig.make_order("D1", (4, 0), "D1", order=str(n), action="drop", maxSpeed=1))
        order["nodes"][0]["nodePosition"]["allowedDeviationXY"] = 1e6
        holder = order
        while True:
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not (isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.85):
                break
            holder = holder[key]
        holder[key] = rng.choice([None, True, -1, 0.5, 10**400, 1e308, "", "x", [], [[]], {}, {"a": 1}])
        rig.send(rig.vehicle_topic("AGV01", "order"), order)
        rig.instant("cancelOrder")
    rig.runner.deliver("agv-AGV01", Garbled(rig.vehicle_topic("AGV01", "order"), "it is no JSON"))
    assert "validationError" in rig.errors()
    json.dumps(rig.said("AGV01/state"), allow_nan=False)


@pytest.mark.parametrize(
    ("path", "options", "in_2", "in_3"),
    [
        (["D2", "D3"], {"update": 0, "first": 2}, "orderUpdateError", "OUTDATED_ORDER_UPDATE"),
        (["D3", "D4"], {"update": 2, "first": 4}, "orderUpdateError", "VALIDATION_FAILURE"),
        (["D2", "D4"], {"update": 1, "first": 2}, None, "SAME_ORDER_UPDATE_ID"),
        (["D2", "D3"], {"order": "b"}, "orderError", "OTHER_ORDER_ACTIVE"),
        (["D2", "D3"], {"update": 2, "first": 2, "action": "dance"}, "orderError", "INVALID_ORDER_ACTION"),
    ],
)
@pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
def test_a_rejection_keeps_the_old_order_and_stands_until_the_next_is_accepted(version, path, options, in_2, in_3):
    rig = Rig(speaking(version))
    rig.order("D1", "D2")
    rig.order("D2", "D3", update=1, first=2, base=1)
    rig.order(*path, **options)
    rig.wait(10)
    expected = in_3 if version == "3.0.0" else in_2
    assert rig.errors() == ([expected] if expected else [])
    assert (rig.state()["orderId"], rig.state()["orderUpdateId"], rig.place()) == ("a", 1, (6, 0))
    rig.order("D2", "D4", update=3, first=2)
    rig.wait(10)
    assert (rig.errors(), rig.place()) == ([], (12, 0))


def test_a_repeated_order_is_confirmed_and_carried_out_once():
    rig = loaded_rig()
    order = rig.make_order("D1", "B1", action="drop")
    for _ in range(2):
        rig.send(rig.vehicle_topic("AGV01", "order"), order)
        rig.wait(10)
    assert (rig.times("AGV01/state")[-1], rig.status("drop"), rig.errors()) == (14, "FINISHED", [])


def test_an_update_replaces_the_horizon_with_its_actions_and_adds_none_at_the_stitch():
    rig = Rig()
    rig.order("D1", "D2", "D3", base=2, action="pick")
    rig.order("D2", update=1, first=2, action="drop")
    assert (rig.state()["actionStates"], [node["nodeId"] for node in rig.state()["nodeStates"]]) == ([], ["D2"])


def test_a_cancelled_order_takes_no_update_and_a_doubled_cancel_spares_the_next():
    rig = Rig()
    rig.order("D1", "D2", base=1)
    rig.instant("cancelOrder", actionId="once")
    rig.order("D1", "D2", update=1)
    assert (rig.status("cancelOrder"), rig.errors()) == ("FINISHED", ["orderUpdateError"])
    rig.order("D1", "D2", "D3", order="b")
    rig.instant("cancelOrder", actionId="once")
    rig.wait(10)
    assert rig.place() == (9, 0)


def test_a_cancel_with_no_order_fails_and_a_warning_names_it():
    rig = Rig()
    rig.instant("cancelOrder", actionId="mine")
    [warning] = rig.state()["errors"]
    assert (rig.status("cancelOrder"), warning["errorType"]) == ("FAILED", "noOrderToCancel")
    assert warning["errorReferences"] == [{"referenceKey": "actionId", "referenceValue": "mine"}]


def test_a_drop_runs_out_before_a_cancel_finishes():
    rig = loaded_rig(paper(drop_s=30))
    rig.deliver()
    rig.instant("cancelOrder")
    assert (rig.status("drop"), rig.status("cancelOrder")) == ("RUNNING", "RUNNING")
    rig.wait(30)
    assert (rig.status("drop"), rig.status("cancelOrder"), rig.outcome().delivered) == ("FINISHED", "FINISHED", 1)


def test_version_3_lists_instant_actions_until_they_are_cleared():
    rig = Rig(speaking("3.0.0"))
    rig.instant("stateRequest")
    rig.order("D1")
    assert (len(rig.state()["instantActionStates"]), rig.state()["actionStates"]) == (1, [])
    rig.instant("clearInstantActions")
    assert [entry["actionType"] for entry in rig.state()["instantActionStates"]] == ["clearInstantActions"]


def result(rig):
    return rig.state()["actionStates"][0].get("resultDescription")


def test_a_pick_fails_away_from_a_station_or_with_a_load():
    rig = loaded_rig()
    rig.order("D1", action="pick")
    assert result(rig) == "it has a load already"
    rig.order("D1", "B1", order="b", action="pick")
    rig.wait(10)
    assert result(rig) == "there is no station here"


def test_a_drop_needs_a_load_and_a_trailer_with_room():
    rig = Rig(paper(trailer={"max_items": 1}), items("infectious", "infectious"))
    rig.order("D1", action="drop")
    assert result(rig) == "it has no load"
    rig.fill_chute("i1", "i2")
    rig.pick_up()
    rig.deliver("D1", order="here")
    assert result(rig) == "there is no trailer here"
    rig.deliver()
    rig.order("B1", "D1", order="back")
    rig.wait(10)
    rig.pick_up("i2")
    rig.deliver(order="again")
    assert (result(rig), rig.emulation.stuck()) == ("the trailer is full", {"i2": "on the vehicle AGV01"})


def test_a_reboot_forgets_the_order_and_keeps_position_and_load():
    rig = loaded_rig()
    rig.order("D1", "D2", "D3")
    rig.wait(4)
    rig.inject("vehicle_reboot", "AGV01")
    rig.wait(8)
    state = rig.state()
    assert (state["headerId"], state["orderId"], state["nodeStates"]) == (1, "", [])
    assert (state["lastNodeId"], state["agvPosition"]["x"], state["loads"]) == ("D2", 7, [{"loadId": "i1"}])


def test_a_silent_vehicle_keeps_its_socket_and_works_off_its_base():
    rig = loaded_rig()
    rig.order("D1", "B1", action="drop")
    rig.inject("vehicle_silence", "AGV01")
    rig.heard.clear()
    rig.instant("cancelOrder")
    rig.wait(100)
    assert (rig.said("AGV01/state"), rig.said("AGV01/connection"), rig.outcome().delivered) == ([], [], 1)


def test_a_stalled_vehicle_answers_but_does_not_move():
    rig = Rig()
    rig.order("D1", "D2")
    rig.wait(1)
    rig.inject("vehicle_stall", "AGV01")
    rig.wait(1000)
    assert (rig.place(), rig.state()["driving"], rig.times("AGV01/state")[-1] > 970) == ((4, 0), False, True)


def quirky(**quirks):
    return {"quirks": {"AGV01": Quirks(**quirks)}}


def test_a_stale_horizon_makes_it_busy_until_cancelled():
    rig = Rig(**quirky(stale_horizon=True))
    rig.order("D1", "D2")
    assert rig.errors() == ["orderError"]
    rig.instant("cancelOrder")
    rig.order("D1", "D2")
    assert rig.state()["driving"]


@pytest.mark.parametrize(("first_order", "errors"), [(["D1", "D2", "D3"], ["orderUpdateError"]), (["D1", "D2"], [])])
def test_a_vehicle_that_joins_at_the_horizon_needs_orders_without_one(first_order, errors):
    rig = Rig(**quirky(joins_at_horizon=True))
    rig.order(*first_order, base=2)
    rig.order("D2", "D3", update=1, first=2)
    assert rig.errors() == errors


def test_errors_can_stand_in_every_state_or_pass_in_one():
    rig = Rig(**quirky(standing_error="dirtyLidar", passing_error="bump", stale_rejection=True))
    rig.order("D1", "D2")
    assert rig.errors() == ["dirtyLidar", "validationError", "bump"]
    rig.wait(5)
    assert rig.errors() == ["dirtyLidar", "validationError"]


def test_after_a_failed_drop_it_drives_on_with_its_load():
    rig = loaded_rig(**quirky(failing_drops=1))
    rig.order("D1", "B1", action="drop")
    rig.order("B1", "D1", update=1, first=2)
    rig.wait(20)
    assert (rig.status("drop"), rig.place(), rig.state()["loads"]) == ("FAILED", (3, 0), [{"loadId": "i1"}])
