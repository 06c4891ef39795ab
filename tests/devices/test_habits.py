"""Each habit, with the test as master control. All that the vehicle says must pass the official schemas."""

import json
import math

import pytest

from devices.habits import HABITS, draw_habits, is_workable
from devices.quirks import Quirks
from plant.site import Site
from tests.devices.rig import Rig, items, loaded_rig, paper
from tests.vda_schemas import validator

BOTH = pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])


@pytest.fixture
def having():
    rigs = []

    def make(site=None, *, loaded=False, **quirks):
        build = loaded_rig if loaded else Rig
        rigs.append(build(site, items("infectious"), quirks={"AGV01": Quirks(**quirks)}))
        return rigs[-1]

    yield make
    for _, message in (heard for rig in rigs for heard in rig.heard if "/AGV01/" in heard[1].topic):
        schemas = "3.0.0" if message.topic.startswith("vda5050") else "2.1.0"
        validator(schemas, message.topic.split("/")[-1]).validate(json.loads(json.dumps(message.payload)))


def story(rig, action):
    """Each change in the action's status or in `driving`, with its time."""
    told = []
    for time_s, state in zip(rig.times("AGV01/state"), rig.said("AGV01/state"), strict=True):
        for entry in state["actionStates"]:
            now = entry["actionStatus"], state["driving"]
            if entry["actionType"] == action and (not told or told[-1][1:] != now):
                told.append((time_s, *now))
    return told


def position(rig):
    return rig.state().get("agvPosition") or rig.state()["mobileRobotPosition"]


def facing(heading_deg, **keys):
    nodes = [node.model_copy(update={"heading_deg": heading_deg}) for node in paper().layout.nodes]
    return paper(layout={"nodes": nodes}, **keys)


def on_charger():
    return paper(
        layout={"chargers": ["D1"], "parking": ["D2"]}, battery={}, vehicles=[{"serial": "AGV01", "start": "D1"}]
    )


@pytest.mark.parametrize(("quirks", "first"), [({}, "INITIALIZING"), ({"runs_while_docking": True}, "RUNNING")])
def test_slow_docking_reports_driving(having, quirks, first):
    rig = having(docking_s=10, **quirks)
    rig.order("D1", action="pick")
    rig.wait(20)
    assert story(rig, "pick") == [(0, first, True), (10, "RUNNING", False)]


def test_a_plain_pick_runs_only_once_docked(having):
    rig = having(paper(dock_s=2))
    rig.order("D1", action="pick")
    rig.wait(20)
    assert story(rig, "pick") == [(0, "INITIALIZING", False), (2, "RUNNING", False)]


def test_a_cancel_ends_docking(having):
    rig = having(docking_s=10)
    rig.order("D1", action="pick")
    rig.instant("cancelOrder")
    assert (rig.status("pick"), rig.status("cancelOrder"), rig.state()["driving"]) == ("FAILED", "FINISHED", False)


@pytest.mark.parametrize(("path", "arrives_s"), [(["D1", "D2"], 3), (["D1"], 0)])
def test_it_turns_to_theta_before_it_has_arrived(having, path, arrives_s):
    rig = having(facing(90, turn_dps=45))
    rig.emulation.agvs["AGV01"].chassis.drive.heading = 0.0
    rig.order(*path, action="pick", position={"theta": math.pi / 2})
    rig.wait(arrives_s + 1)
    rig.instant("stateRequest")
    assert (position(rig)["theta"], len(rig.state()["nodeStates"])) == (pytest.approx(math.pi / 4), 1)
    rig.wait(5)
    assert story(rig, "pick") == [(0, "WAITING", True), (arrives_s + 2, "RUNNING", False)]


def test_a_pause_interrupts_the_turn(having):
    rig = having(paper(turn_dps=45))
    rig.order("D1", "D2", position={"theta": -math.pi / 2})
    rig.wait(4)
    rig.instant("startPause")
    rig.wait(10)
    rig.instant("stopPause")
    rig.wait(10)
    assert (rig.times("AGV01/state")[-1], rig.state()["lastNodeId"]) == (15, "D2")
    assert position(rig)["theta"] == pytest.approx(-math.pi / 2)


@pytest.mark.parametrize("told", [{}, {"theta": 1.57, "allowedDeviationTheta": 2}])
def test_a_pick_fails_if_the_vehicle_was_not_made_to_face_the_dock(having, told):
    rig = having(facing(90))
    rig.order("D1", "D2", action="pick", position=told)
    rig.wait(10)
    assert rig.state()["actionStates"][0]["resultDescription"] == "it faces the wrong way"


@pytest.mark.parametrize(
    ("quirk", "status", "charging", "trend"),
    [
        ("failing_charges", "FAILED", False, 0),
        ("hanging_charges", "RUNNING", False, 0),
        ("false_charges", "FINISHED", True, -1),
    ],
)
def test_charging_goes_wrong_once(having, quirk, status, charging, trend):
    rig = having(on_charger(), **{quirk: 1})
    for expected in [(status, charging, trend), ("FINISHED", True, 1)]:
        rig.instant("startCharging")
        before = rig.state()["batteryState"]["batteryCharge"]
        rig.wait(60)
        level, is_charging = rig.state()["batteryState"].values()
        assert (rig.status("startCharging"), is_charging, (level > before) - (level < before)) == expected
        rig.instant("stopCharging")


def test_a_broken_charger_fails_every_time(having):
    for rig in (having(on_charger(), failing_chargers=["D1"]), having(on_charger())):
        rig.inject("charger_failure", "AGV01")
        for _ in range(3):
            rig.instant("startCharging")
            assert (rig.status("startCharging"), rig.errors()) == ("FAILED", [])


def test_one_that_is_busy_while_charging_must_be_stopped_first(having):
    rig = having(on_charger(), busy_while_charging=True)
    for action, errors in [("startCharging", ["orderError"]), ("stopCharging", [])]:
        rig.instant(action)
        rig.order("D1", "D2")
        assert rig.errors() == errors


@pytest.mark.parametrize(("version", "level"), [("2.1.0", "FATAL"), ("3.0.0", "CRITICAL")])
def test_only_a_new_order_clears_an_unreachable_node(having, version, level):
    rig = having(loaded=True, speaks=version, node_unreachable=True)
    rig.order("D1", "D2")
    rig.wait(10)
    rig.order("D2", "D3", update=1, first=2)
    rig.instant("cancelOrder")
    rig.wait(100)
    assert ([e["errorLevel"] for e in rig.state()["errors"]], rig.place()) == ([level], (5, 0))
    rig.order((5, 0), "D3", order="b")
    rig.wait(10)
    assert (rig.errors(), rig.place(), rig.world.bodies["AGV01"].broken) == ([], (9, 0), False)


@pytest.mark.parametrize(("loads", "shown"), [("empty", []), ("absent", None), ("unnamed", [{"loadType": "bag"}])])
def test_loads_without_a_sensor_or_a_reader(having, loads, shown):
    rig = having(loaded=True, loads=loads)
    assert (rig.state().get("loads"), rig.status("pick")) == (shown, "FINISHED")


@pytest.mark.parametrize(("quirks", "told"), [({"forgets_ended_actions": True}, 1), ({"loses_results": ["drop"]}, 0)])
def test_an_ended_action_vanishes(having, quirks, told):
    rig = having(loaded=True, **quirks)
    rig.deliver()
    rig.wait(40)
    states = rig.said("AGV01/state")
    ended = [
        a for s in states for a in s["actionStates"] if (a["actionType"], a["actionStatus"]) == ("drop", "FINISHED")
    ]
    assert (len(ended), states[-1]["actionStates"], rig.outcome().delivered) == (told, [], 1)
    assert states[-1]["headerId"] == len(states) + 1 - told


def test_slow_braking_rolls_on_and_an_overwritten_cancel_never_ends(having):
    rig = having(braking_s=2.8, one_cancel_slot=True)
    rig.order("D1", "D2", "D3", "D4")
    rig.wait(1)
    for action_id in ("first", "first", "second"):
        rig.instant("cancelOrder", actionId=action_id)
    rig.wait(100)
    assert ([a["actionStatus"] for a in rig.state()["actionStates"]], rig.place()) == (["RUNNING", "FINISHED"], (9, 0))
    rig.order("D3", "D4", order="b")
    assert rig.errors() == ["orderError"]
    rig.touch("agv-AGV01", "repair")
    rig.wait(10)
    rig.order("D3", "D4", order="b")
    assert rig.state()["driving"]


def test_a_slow_cancel_lasts_its_time_at_the_end_of_the_base(having):
    rig = having(braking_s=2.8, one_cancel_slot=True)
    rig.order("D1", "D2")
    rig.wait(2)
    rig.instant("cancelOrder")
    rig.wait(10)
    assert (story(rig, "cancelOrder"), rig.place()) == ([(2, "RUNNING", True), (4.8, "FINISHED", False)], (6, 0))


@pytest.mark.parametrize(("version", "errors"), [("2.1.0", []), ("3.0.0", ["INSTANT_ACTION_STATES_FULL"])])
def test_instant_actions_pile_up(having, version, errors):
    rig = having(speaks=version, keeps_instant_actions=True)
    asked = [{"actionType": "stateRequest", "actionId": str(n), "blockingType": "NONE"} for n in range(150)]
    rig.send(rig.vehicle_topic("AGV01", "instantActions"), {"actions": asked})
    key = "instantActionStates" if errors else "actionStates"
    assert (len(rig.state()[key]), rig.errors()) == (150, errors)
    rig.order("D1")
    assert len(rig.state()[key]) == (150 if errors else 0)


def test_a_line_guided_vehicle_has_no_node_until_it_is_told(having):
    rig = having(no_position=True, forgets_last_node=True)
    for _ in range(2):
        assert (rig.state()["lastNodeId"], "agvPosition" in rig.state()) == ("", False)
        rig.instant_with("initPosition", x=3, y=0, theta=0, mapId=rig.site.layout.map_id, lastNodeId="D1")
        assert (rig.state()["lastNodeId"], rig.status("initPosition")) == ("D1", "FINISHED")
        rig.inject("vehicle_reboot", "AGV01")
        rig.wait(10)


@pytest.mark.parametrize(
    ("version", "name", "other"),
    [("2.1.0", "initPosition", "initializePosition"), ("3.0.0", "initializePosition", "initPosition")],
)
def test_an_unlocalised_vehicle_takes_no_order_until_it_is_told_the_truth(having, version, name, other):
    rig = having(speaks=version, starts_unlocalised=True)
    assert rig.errors() == (["LOCALIZATION_ERROR"] if version == "3.0.0" else [])
    pose = {"x": 3, "y": 0, "theta": 0, "mapId": rig.site.layout.map_id, "lastNodeId": "D1"}
    for action, wrong in [(other, {}), (name, {"x": 6}), (name, {"mapId": "m"}), (name, {"theta": None})]:
        rig.instant_with(action, **pose | wrong)
        rig.order("D1", "D2")
        assert (rig.status(action), list(position(rig).values())[-1], rig.state()["orderId"]) == ("FAILED", False, "")
    rig.instant_with(name, **pose)
    rig.order("D1", "D2")
    assert (rig.errors(), rig.state()["driving"], position(rig)["x"]) == ([], True, 3)


@BOTH
@pytest.mark.parametrize("in_silence", [False, True])
def test_required_fields_are_in_the_factsheet_and_in_every_order(having, version, in_silence):
    rig = having(speaks=version, requires=["theta", "length"], rejects_in_silence=in_silence)
    optional = rig.said("AGV01/factsheet")[0]["protocolFeatures"]["optionalParameters"]
    required = [entry["parameter"] for entry in optional if entry["support"] == "REQUIRED"]
    assert required == ["order.nodes.nodePosition.theta", "order.edges.length"]
    rig.order("D1", "D2", length=3)
    rig.order("D1", "D2", position={"theta": 0})
    assert (rig.state()["orderId"], len(rig.said("AGV01/state"))) == ("", 1 if in_silence else 3)
    rig.order("D1", "D2", length=3, position={"theta": 0})
    assert rig.state()["driving"]


@pytest.mark.parametrize(
    ("told", "off_m"), [({}, 0.25), ({"allowedDeviationXY": 0.1}, 0.08), ({"allowedDeviationXY": 1}, 0.25)]
)
def test_it_truly_stops_off_the_node_unless_told_a_tighter_tolerance(having, told, off_m):
    rig = having(stops_off_m=0.25)
    rig.order("D1", "D2", action="pick", position=told)
    rig.wait(10)
    assert (math.dist(rig.place(), (6, 0)), rig.status("pick")) == (pytest.approx(off_m, abs=1e-5), "RUNNING")
    rig.instant("cancelOrder")
    rig.order("D2", "D3", order="b", position=told)
    assert rig.state()["driving"]


def test_odd_versions_and_no_factsheet(having):
    rig = having(version_text="v2", no_factsheet=True)
    rig.instant("factsheetRequest")
    assert {message.payload["version"] for _, message in rig.heard if "AGV01" in message.topic} == {"v2"}
    assert (rig.said("AGV01/factsheet"), rig.status("factsheetRequest")) == ([], "FAILED")


def test_its_own_frame_is_a_quarter_turn_from_the_sites(having):
    points = [{"site": (x, y), "vehicle": (100 - y, x)} for x, y in [(0, 0), (9, 0), (0, 9)]]
    tables = paper().model_dump() | {"profiles": {"standard": {"map_id": "own", "map_points": points}}}
    rig = having(Site.model_validate(tables))
    assert list(position(rig).values())[:4] == [pytest.approx(v) for v in (100, 3, math.pi / 2)] + ["own"]
    rig.order((100, 3), (100, 6))
    assert rig.errors() == ["noRouteError"]
    rig.order((100, 3), (100, 6), position={"mapId": "own", "theta": 0})
    rig.wait(10)
    assert (rig.place(), rig.emulation.agvs["AGV01"].chassis.drive.heading) == ((6, 0), pytest.approx(-math.pi / 2))


def test_it_reports_another_map_for_a_while_and_drives_on(having):
    rig = having(loaded=True, other_map_s=20)
    rig.order("D1", "D2")
    rig.wait(10)
    assert (position(rig)["mapId"], rig.place()) == ("service-area", (6, 0))
    rig.wait(15)
    assert (position(rig)["mapId"], position(rig)["x"]) == (rig.site.layout.map_id, 6)


@pytest.mark.parametrize(
    ("quirks", "times_s"),
    [
        ({}, [0, 0, 3, 6, 9, 20]),
        ({"skips_passed_nodes": True}, [0, 0, 9, 20]),
        ({"reports_when_asked": True}, [0, 20]),
        ({"reports_when_asked": True, "state_interval_s": 8}, [0, 8, 16, 20]),
    ],
)
def test_sparse_reports(having, quirks, times_s):
    rig = having(**quirks)
    rig.order("D1", "D2", "D3", "D4")
    rig.wait(20)
    rig.instant("stateRequest")
    assert (rig.times("AGV01/state"), rig.state()["lastNodeId"]) == (times_s, "D4")


@pytest.mark.parametrize(
    ("version", "quirk", "shown"),
    [
        ("2.1.0", "protective_stop_s", ["AUTOACK", True]),
        ("3.0.0", "protective_stop_s", ["NONE", True]),
        ("2.1.0", "emergency_stop_s", ["MANUAL", False]),
        ("3.0.0", "emergency_stop_s", ["MANUAL", False]),
    ],
)
def test_a_stop_lasts_and_the_order_then_goes_on(having, version, quirk, shown):
    rig = having(loaded=True, speaks=version, **{quirk: 100})
    rig.order("D1", "D2")
    rig.wait(101)
    assert (list(rig.state()["safetyState"].values()), rig.place()) == (shown, (5, 0))
    rig.wait(5)
    assert (list(rig.state()["safetyState"].values()), rig.place()) == (["NONE", False], (6, 0))


def test_a_stop_pauses_a_drop(having):
    rig = having(paper(drop_s=30), loaded=True, pauses_actions=True)
    rig.deliver()
    rig.inject("protective_stop", "AGV01", for_s=50)
    rig.wait(100)
    (start_s, *_), *_, (end_s, *_) = told = story(rig, "drop")[1:]
    assert ([status for _, status, _ in told], end_s - start_s) == (["RUNNING", "PAUSED", "RUNNING", "FINISHED"], 80)


@pytest.mark.parametrize(
    ("answer", "status"), [("retry", "FINISHED"), ("skipRetry", "FAILED"), ("cancelOrder", "FAILED")]
)
@pytest.mark.parametrize("unasked", [False, True])
def test_a_retriable_drop_waits_for_an_answer(having, answer, status, unasked):
    rig = having(loaded=True, speaks="3.0.0", failing_drops=1, always_retriable=unasked)
    order = rig.make_order("D1", "B1", action="drop")
    (drop,) = order["nodes"][-1]["actions"]
    drop["retriable"] = not unasked
    rig.send(rig.vehicle_topic("AGV01", "order"), order)
    rig.wait(20)
    rig.instant_with("retry", actionId="another")
    assert (rig.status("drop"), rig.status("retry")) == ("RETRIABLE", "FAILED")
    rig.instant_with(answer, actionId=drop["actionId"])
    assert (rig.status("drop"), rig.status(answer)) == (status, "FINISHED")


def test_one_serial_from_two_makers():
    rig = Rig(paper(vehicles=[{"serial": "0:1", "manufacturer": maker} for maker in "ab"]))
    rig.order("D2", "D3", to="b.0:1")
    rig.inject("vehicle_stall", "a.0:1")
    rig.wait(10)
    assert (rig.place("a.0:1"), rig.place("b.0:1"), rig.state("b/0:1")["serialNumber"]) == ((3, 0), (9, 0), "0:1")


def test_habits_follow_the_seed_and_all_that_can_work_are_drawn():
    site = paper()
    vehicle = site.vehicles()[0]
    drawn = [draw_habits(site, vehicle, 0.5, seed) for seed in range(60)]
    assert drawn[0] == draw_habits(site, vehicle, 0.5, 0) != drawn[1]
    every = {key for forms in HABITS for form in forms for key in form}
    assert every - {key for quirks in drawn for key in quirks.model_fields_set} == {"joins_at_horizon"}
    assert not any(quirks.requires and quirks.no_factsheet for quirks in drawn)
    assert is_workable(site, vehicle.model_copy(update={"profile": "no-horizon"}), Quirks(joins_at_horizon=True))
