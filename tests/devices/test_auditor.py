"""The test plays a controller that is deliberately wrong, and each counter must fire."""

import random

import numpy as np
import pytest

from devices.faults import Faults
from devices.world import trace
from plant.arrival import Arrival
from tests.devices.rig import Rig, items, loaded_rig, paper


def counters(rig):
    outcome = rig.outcome()
    found = {name: n for name in ("lost", "duplicated", "misrouted", "collisions") if (n := getattr(outcome, name))}
    assert not (found and outcome.passed)
    return found


def test_right_commands_pass_with_the_times_of_the_batch_model():
    rig = Rig(arrivals=items("infectious"))
    rig.fill_chute("i1")
    rig.pick_up()
    rig.order("D1", (1, 0), "B1", action="drop")
    rig.wait(20)
    outcome = rig.outcome()
    assert outcome.passed
    assert outcome.records[0].row() == ["i1", "infectious", "delivered", "S1", "AGV01", "T1", 0, 3, 3 + 1 + 5]
    assert (outcome.makespan_s, outcome.wait_p95_s, outcome.throughput_per_h) == (9, 0, 400)


def test_an_item_that_is_never_diverted_is_lost():
    rig = Rig(arrivals=items("sharps"))
    rig.heartbeat()
    rig.wait(1000)
    assert counters(rig) == {"lost": 1}


def test_an_item_that_was_never_scanned_is_not_lost_but_fails_the_run():
    rig = Rig(arrivals=items("sharps"))
    assert (counters(rig), rig.outcome().passed) == ({}, False)


def test_loading_an_item_a_second_time_is_a_duplicate():
    rig = loaded_rig()
    rig.deliver()
    rig.load("i1", "AGV02")
    assert counters(rig) == {"duplicated": 1}


def test_booking_a_delivered_item_to_another_place_is_a_duplicate():
    rig = loaded_rig()
    rig.deliver()
    rig.operation("resolve_item", "i1", "T1")
    assert counters(rig) == {}
    rig.operation("resolve_item", "i1", "T2")
    assert counters(rig) == {"duplicated": 1}


@pytest.mark.parametrize(
    ("arrival", "bay", "finding"),
    [
        (Arrival("i1", 0, "sharps"), "B1", "does not take sharps"),
        (Arrival("i1", 0, "infectious", trailer="T2"), "B1", "its label names T2"),
        (Arrival("i1", 0, "infectious", weight_kg=31), "B1", "too heavy"),
        (Arrival("i1", 0, "radioactive"), "B1", "category is unknown"),
    ],
)
def test_an_item_in_the_wrong_trailer_is_misrouted(arrival, bay, finding):
    rig = loaded_rig(paper(max_load_kg=30), [arrival])
    rig.deliver(bay)
    assert counters(rig) == {"misrouted": 1}
    assert finding in rig.outcome().findings[0]


def test_an_alias_counts_as_its_category():
    rig = loaded_rig(arrivals=items("biohazard"))
    rig.deliver()
    assert rig.outcome().passed


def test_two_categories_in_one_chute_are_misrouted():
    rig = Rig(arrivals=items("sharps", "chemical"))
    rig.fill_chute("i1", "i2")
    assert rig.outcome().misrouted == 1


def test_an_unreadable_item_in_a_chute_is_misrouted():
    rig = Rig(arrivals=items("sharps"))
    rig.inject("unreadable_label", "L1")
    rig.heartbeat()
    rig.fill_chute(rig.said("scanner/L1/event")[0]["item_id"])
    assert rig.outcome().misrouted == 1


@pytest.mark.parametrize(("diameter_m", "traffic", "collisions"), [(0.6, True, 2), (0.6, False, 0), (0, True, 0)])
def test_driving_through_a_standing_vehicle_and_back_is_two_collisions(diameter_m, traffic, collisions):
    rig = Rig(paper(diameter_m=diameter_m), traffic=traffic)
    rig.heartbeat()
    rig.order("D1", "D3", "D1")
    for _ in range(100):  # a contact that spans several searches still counts once
        rig.wait(0.2)
        outcome = rig.outcome()
    assert (outcome.collisions, outcome.collisions_counted) == (collisions, collisions > 0)
    assert [round(hit.time_s, 2) for hit in outcome.first_collisions] == [2.4, 8.4][:collisions]


@pytest.mark.parametrize(("offset_m", "collisions"), [(0.595, 1), (0.6, 0), (0.605, 0)])
def test_a_fast_graze_between_two_events_is_found(offset_m, collisions):
    rig = Rig(paper(diameter_m=0.6, speed_mps=20))
    rig.order("D1", (-50, 0), (-50, 9), (50, 9))
    rig.order("D2", (60, 0), (60, 9 + offset_m), (-40, 9 + offset_m), to="AGV02")
    rig.wait(20)
    assert rig.outcome().collisions == collisions


def test_vehicles_on_other_floors_or_lifted_do_not_collide():
    nodes = [*paper().layout.nodes, {"id": "up", "x": 3, "y": 1, "map_id": "upstairs"}]
    rig = Rig(paper(diameter_m=0.6, count=3, layout={"nodes": nodes}))
    rig.operation("vehicle_lifted", "AGV03")
    order = rig.make_order("D1", (3, 1), (3, 0), "D2")
    for node in order["nodes"][1:]:
        node["nodePosition"]["mapId"] = "upstairs"
    rig.send(rig.vehicle_topic("AGV01", "order"), order)
    rig.wait(10)
    rig.order("D2", "D4", to="AGV02")
    rig.wait(10)
    assert (rig.place(), rig.place("AGV02"), rig.outcome().collisions) == ((6, 0), (12, 0), 0)


@pytest.mark.parametrize("seed", range(4))
def test_collisions_searched_in_batches_equal_those_of_finely_sampled_tracks(seed, monkeypatch):
    monkeypatch.setattr(trace, "BATCH_LEGS", 16)
    rng = random.Random(seed)
    rig = Rig(paper(diameter_m=0.8, count=5, speed_mps=2, accel_mps2=1, turn_dps=120, slowness=0.2), tracks=True)
    rig.heartbeat()
    for n in range(1, 6):
        rig.order(f"D{n}", *((rng.uniform(0, 9), rng.uniform(0, 9)) for _ in range(12)), to=f"AGV0{n}")
    rig.wait(90)
    outcome = rig.outcome()
    places = np.concatenate([places for _, places in outcome.tracks.samples(0.002)])
    overlaps = [np.hypot(*(places[:, a] - places[:, b]).T) < 0.8 for a in range(5) for b in range(a)]
    assert outcome.collisions == sum(int((overlap[1:] & ~overlap[:-1]).sum()) for overlap in overlaps) > 0


@pytest.mark.parametrize(("waits_s", "early"), [(0, 1), (4.9, 1), (5, 0)])
def test_an_arm_that_is_told_to_load_during_docking_does_and_fails_the_audit(waits_s, early):
    rig = Rig(paper(dock_s=5), items("infectious"), faults=Faults(hasty_arms=True))
    rig.fill_chute("i1")
    rig.order("D1", order="pick", action="pick")
    rig.wait(waits_s)
    rig.load("i1")
    rig.wait(1)
    assert [event["type"] for event in rig.events("arm", "S1")] == ["loaded"]
    rig.wait(5)
    rig.deliver()
    outcome = rig.outcome()
    assert (outcome.delivered, outcome.figures()["loaded_early"], outcome.passed) == (1, early, not early)
    assert ["before that had docked" in finding for finding in outcome.findings] == [True] * early
