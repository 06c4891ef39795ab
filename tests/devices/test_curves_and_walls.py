"""The emulated vehicle on curves, and the auditor against a controller that ignores them or the building."""

import math
import random

import numpy as np
import pytest

from devices.world.nurbs import along_nurbs
from plant.site import Curve
from tests.devices.rig import Rig
from tests.plant.site.curves import off_m, random_trajectory, traced
from tests.plant.site.yard import built, lanes, square, yard

P1 = (-2, 3)  # where AGV01 starts
BOW = Curve.arc(P1, (4, 3), -180)


def places(rig, seconds, step_s=0.1):
    found = []
    for _ in range(round(seconds / step_s)):
        rig.wait(step_s)
        found.append(complex(*rig.place()))
    return np.array(found)


def on_the_bow(points):
    return abs(abs(points - (1 + 3j)) - 3).max() <= 0.0011 and points.imag.min() >= 3


@pytest.mark.parametrize("seed", range(10))
def test_its_steps_stay_on_any_curve(seed):
    given = random_trajectory(random.Random(seed), (0, 0), (6, 1))
    curve = given["degree"], tuple(given["knots"]), tuple((*point, 1)[:3] for point in given["points"])
    assert off_m(traced(*curve, 2000), along_nurbs(*curve)).max() < 0.0015


@pytest.mark.parametrize("how", [{"trajectory": BOW.as_json()}, {"edgeId": "bow"}])
def test_it_drives_a_curve_from_the_order_or_its_own_map_without_stopping_or_reporting(how):
    rig = Rig(yard(lanes({"path": ["P1", [4, 3]], "arc_deg": -180, "id": "bow"})), logbook=True)
    rig.order("P1", (4, 3), **how)
    states = len(rig.said("AGV01/state"))
    assert on_the_bow(places(rig, 9))
    assert (rig.place(), len(rig.said("AGV01/state"))) == ((4, 3), states + 1)
    assert rig.times("AGV01/state")[-1] == pytest.approx(0.5 + 3 * math.pi / 1.5 + 1.5, abs=0.02)
    assert rig.outcome().logbook.passes == {rig.site.graph.edge_index["bow"]: 1}


@pytest.mark.parametrize("after_s", [0.8, 2.5, 4.0])
def test_stopped_on_a_curve_it_goes_on_along_it_with_a_new_order(after_s):
    rig = Rig(yard())
    rig.order("P1", (4, 3), trajectory=BOW.as_json())
    rig.wait(after_s)
    rig.instant("startPause")
    braking = places(rig, 2)
    rig.instant("cancelOrder")
    rig.instant("stopPause")
    rig.order("P1", (4, 3), order="b", trajectory=BOW.as_json(), position={"allowedDeviationXY": 7})
    points = np.concatenate([braking, places(rig, 9)])
    assert (on_the_bow(points), np.diff(points.real).min() >= 0, rig.place()) == (True, True, (4, 3))


@pytest.mark.parametrize(
    "change",
    [{"degree": 7}, {"knotVector": [0, 1]}, {"controlPoints": 3}, Curve.arc(P1, (9, 9), 90).as_json()],
)
def test_it_rejects_a_trajectory_that_it_cannot_follow(change):
    rig = Rig(yard())
    rig.order("P1", (4, 3), trajectory=BOW.as_json() | change)
    rig.wait(5)
    assert (rig.errors(), rig.place()) == (["validationError"], P1)


@pytest.mark.parametrize(("turn_deg", "collisions"), [(None, 0), (70, 1)])
def test_vehicles_on_curves_collide_though_their_chords_are_far_apart(turn_deg, collisions):
    rig = Rig(yard())
    for name, start, y, side in [("AGV01", "P1", 3, -1), ("AGV02", "P2", 5, 1)]:
        curve = {"trajectory": Curve.arc((-2, y), (4, y), side * turn_deg).as_json()} if turn_deg else {}
        rig.order(start, (4, y), to=name, **curve)
    rig.wait(10)
    assert rig.outcome().collisions == collisions


@pytest.mark.parametrize(
    ("path", "edge", "touched"),
    [
        ([(4, 3)], {}, []),
        ([(4, 3)], {"trajectory": BOW.as_json()}, ["the obstacle pillar"]),
        ([(-3.6, 3), (-3.6, 0)], {}, []),
        ([(-3.7, 3), (-3.7, 1), (-3.7, 0), (0, 0), (-9, 0)], {}, ["the wall", "the wall"]),
        ([(6, 3), (6, 9.2)], {}, ["the belt of L"]),
    ],
)
def test_the_auditor_counts_a_vehicle_that_touches_the_building(path, edge, touched):
    rig = Rig(yard(built(pillar=square(1, 6.6))), vehicles=1)
    rig.order("P1", *path, **edge)
    rig.wait(30)
    rig.outcome()
    outcome = rig.outcome()
    assert (outcome.building_contacts, outcome.collisions, outcome.passed) == (len(touched), len(touched), not touched)
    assert all(f"AGV01 drove into {what}" in text for what, text in zip(touched, outcome.findings, strict=True))
