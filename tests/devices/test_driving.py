import math
import random

import numpy as np
import pytest

from tests.devices.rig import Rig, paper

EAST = ["D1", *((x, 0) for x in range(4, 14))]  # 10 m, with a node at each metre


def physical(**fleet):
    return Rig(paper(**{"speed_mps": 2, "accel_mps2": 1} | fleet), tracks=True)


def arrival_s(rig):
    rig.wait(25)
    assert not rig.state()["driving"]
    return rig.times("AGV01/state")[-1]


def test_a_point_vehicle_takes_length_over_speed_and_reports_each_node_once():
    rig = Rig()
    rig.order("D1", (1, 0), "B1")
    rig.wait(10)
    assert rig.times("AGV01/state") == [0, 0, 2, 5]
    assert [state["lastNodeId"] for state in rig.said("AGV01/state")] == ["D1", "D1", "1/0", "B1"]


def test_the_speed_profile_is_one_trapezoid_over_many_nodes():
    rig = physical()
    rig.order(*EAST)
    assert arrival_s(rig) == 10 / 2 + 2


def test_a_short_run_never_reaches_top_speed():
    rig = physical()
    rig.order(*EAST[:2])
    assert arrival_s(rig) == 2


def test_it_stops_at_the_end_of_its_base():
    rig = physical()
    rig.order(*EAST, base=5)
    assert (arrival_s(rig), rig.place()) == (4, (7, 0))
    assert [node["released"] for node in rig.state()["nodeStates"]] == [False] * 6


def test_an_update_in_good_time_costs_no_braking():
    rig = physical()
    rig.order(*EAST, base=7)
    rig.wait(2.7)
    rig.order(*EAST[6:], update=1, first=12)
    assert arrival_s(rig) == 7


def test_it_stops_and_turns_at_a_sharp_corner_and_from_rest():
    rig = physical(turn_dps=90)
    rig.order("D1", (3, 4), (7, 4))
    assert arrival_s(rig) == 1 + 4 + 1 + 4


def test_it_rolls_through_a_gentle_bend():
    rig = physical(turn_dps=90)
    rig.order("D1", (8, 0), (8 + 5 * math.cos(0.3), 5 * math.sin(0.3)))
    assert arrival_s(rig) == 7


def test_it_keeps_to_an_edges_speed_limit():
    rig = physical()
    rig.order(*EAST, maxSpeed=1)
    assert arrival_s(rig) == 11


def test_slowness_is_random_within_its_bound():
    times_s = set()
    for seed in range(5):
        rig = Rig(paper(slowness=0.5), seed=seed)
        rig.order(*EAST)
        times_s.add(arrival_s(rig))
    assert len(times_s) == 5
    assert 10 < min(times_s) < max(times_s) <= 20


def test_a_pause_brakes_past_nodes_and_keeps_the_order():
    rig = physical()
    rig.order(*EAST)
    rig.wait(2.25)
    rig.instant("startPause")
    rig.wait(10)
    assert (rig.place(), rig.state()["lastNodeId"]) == ((7.5, 0), "7/0")
    assert (rig.state()["paused"], rig.state()["driving"]) == (True, False)
    rig.instant("stopPause")
    rig.wait(10)
    assert rig.place() == (13, 0)


def test_a_cancel_runs_until_the_first_node_at_which_it_can_stop():
    rig = physical()
    rig.order(*EAST, action="drop")
    rig.wait(2.25)
    rig.instant("cancelOrder")
    assert (rig.status("cancelOrder"), rig.status("drop")) == ("RUNNING", "FAILED")
    rig.wait(10)
    assert (rig.place(), rig.status("cancelOrder"), rig.state()["nodeStates"]) == ((8, 0), "FINISHED", [])


def test_after_a_stop_between_nodes_it_drives_on_from_where_it_stands():
    rig = physical()
    rig.order("D1", (13, 0))
    rig.wait(3)
    rig.inject("vehicle_reboot", "AGV01")
    rig.wait(10)
    assert rig.state()["agvPosition"]["x"] == 7
    order = rig.make_order("D1", (13, 0), order="b")
    rig.send(rig.vehicle_topic("AGV01", "order"), order)
    assert rig.errors() == ["noRouteError"]
    order["nodes"][0]["nodePosition"]["allowedDeviationXY"] = 10
    rig.send(rig.vehicle_topic("AGV01", "order"), order)
    assert arrival_s(rig) == 13 + 5


@pytest.mark.parametrize("seed", range(20))
def test_whatever_it_is_told_it_keeps_to_its_limits_and_within_its_base(seed):
    rng = random.Random(seed)
    rig = physical(slowness=0.3, turn_dps=90)
    rig.heartbeat()
    xs = [3 + x for x in np.cumsum([rng.uniform(0.2, 3) for _ in range(40)]).tolist()]
    path, end = ["D1", *((x, 0) for x in xs)], 0
    for update in range(12):
        grow = rng.randint(1, 3)
        rig.order(
            *path[end : end + grow + 2], update=update, first=2 * end, base=grow + 1, maxSpeed=rng.uniform(0.5, 3)
        )
        end += grow
        rig.instant(rng.choice(["startPause", "stopPause", "stopPause", "stateRequest"]))
        rig.wait(rng.uniform(0, 3))
        assert rig.place()[0] <= xs[end - 1] + 1e-6
    rig.instant("stopPause")
    rig.wait(rng.uniform(0, 3))
    rig.instant("cancelOrder")
    rig.wait(20)
    assert rig.place()[0] in [3, *(round(x, 6) for x in xs[:end])]
    step_s = 0.02
    track = np.concatenate([places[:, 0, 0] for _, places in rig.outcome().tracks.samples(step_s)])
    speeds = np.diff(track) / step_s
    assert -1e-6 <= speeds.min() <= speeds.max() <= 2 + 1e-6
    assert np.abs(np.diff(speeds)).max() / step_s <= 1 + 1e-3


def battery_rig():
    layout = {"parking": ["D1", "D2"], "chargers": ["D3"]}
    return Rig(paper(layout=layout, battery={"driving_h": 100 / 3600, "charging_h": 50 / 3600}))


def charge_pct(rig):
    rig.instant("stateRequest")
    return rig.state()["batteryState"]["batteryCharge"]


def test_the_battery_drains_only_in_motion_and_fills_only_on_a_charger():
    rig = battery_rig()
    start_pct = charge_pct(rig)
    assert 70 <= start_pct <= 100
    rig.instant("startCharging")
    assert rig.status("startCharging") == "FAILED"
    rig.order("D1", "D3")
    rig.wait(20)
    assert charge_pct(rig) == pytest.approx(start_pct - 6)
    rig.instant("startCharging")
    rig.wait(2)
    assert (charge_pct(rig), rig.state()["batteryState"]["charging"]) == (pytest.approx(start_pct - 2), True)
    rig.wait(100)
    assert charge_pct(rig) == 100
    rig.order("D3", "D4", order="b")
    assert not rig.state()["batteryState"]["charging"]


def test_a_flat_battery_stops_it_until_it_is_repaired():
    rig = battery_rig()
    flat_x = 3 + math.ceil(charge_pct(rig))
    rig.order("D1", *((x, 0) for x in range(4, 120)))
    rig.wait(200)
    assert (rig.place(), rig.errors(), rig.outcome().flat_batteries) == ((flat_x, 0), ["batteryFlat"], 1)
    rig.touch("agv-AGV01", "repair")
    rig.wait(10)
    assert (charge_pct(rig), rig.errors()) == (50, [])
