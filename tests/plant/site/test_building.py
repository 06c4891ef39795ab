import cmath
import math
import random
from itertools import pairwise

import numpy as np
import pytest
from pydantic import ValidationError

from plant.site import Site
from plant.site.advice import advice
from plant.site.barriers import Barrier
from plant.site.check import findings, problems
from tests.plant.site.yard import ROOM, built, lanes, moved, square, yard

L_SHAPED = [[-4, -2], [16, -2], [16, 12], [-4, 12], [-4, 7], [1, 7], [1, 6.5], [-4, 6.5]]


@pytest.mark.parametrize(
    ("changes", "said", "near"),
    [
        ([built(pillar=square(6, 0.6))], "on lane 1 would touch the obstacle pillar, which is 0.3 m from", (6, 0)),
        ([built(pillar=square(2, 0, 0.05))], "on lane 1 would run into the obstacle pillar", (2, 0)),
        ([built(store=square(14, 3, 1))], "at the charger C would run into the obstacle store", (14, 3)),
        ([built(), moved("C", 15.7, 3)], "at the charger C would touch the wall, which is 0.3 m", (15.7, 3)),
        ([built(), moved("C", 30, 3)], "at the charger C would be in or beyond the wall", (30, 3)),
        ([built(L_SHAPED)], "on lane 1 would be in or beyond the wall", (0, 6.75)),
        ([built(), moved("D1", 3, 9.2)], "at the dock D1 of station S1 would touch the belt of L", (3, 9.2)),
        ([built(belt_width_m=2.4)], "would touch the belt of L, which is 0.3 m", None),
        ([built(pillar=square(0, 3, 0.1))], "on lanes 1 and 2 would run into", None),
    ],
)
def test_each_touch_gets_one_message_at_its_place(changes, said, near):
    [found] = findings(yard(*changes))
    assert said in found.text
    assert near is None or math.dist(found.spots[0][:2], near) < 0.05


def test_a_footprint_that_only_just_fits_is_sound_with_a_warning():
    site = yard(built(pillar=square(6, 0.7)))
    assert problems(site) == []
    assert "clears the obstacle pillar by only 0.00 m" in advice(site)[0].text
    assert advice(yard(built(pillar=square(6, 0.8)))) == []


def test_points_may_not_cross_an_obstacle_either():
    site = yard(built(pillar=square(2, 0), beside=square(6, 0.4)), lambda tables: tables["fleet"].pop("diameter_m"))
    assert ["obstacle pillar" in text for text in problems(site)] == [True]


def test_without_a_building_a_lane_on_the_belt_gets_only_a_warning():
    site = yard(moved("D1", 3, 9.4))
    assert (problems(site), "belt of L" in advice(site)[0].text) == ([], True)


def test_the_building_stands_on_one_floor_only():
    def upstairs(tables):
        tables["layout"]["nodes"] += [{"id": name, "x": x, "y": 4, "map_id": "up"} for name, x in [("U", 3), ("V", 9)]]

    assert problems(yard(upstairs, lanes({"path": ["U", "V"]}), built(pillar=square(6, 4)))) == []


@pytest.mark.parametrize(
    ("outline", "said"),
    [
        ([[0, 0], [9, 9], [9, 0], [0, 9]], "meets the one from"),
        ([[0, 0], [1, 1], [2, 2]], "encloses nothing"),
        ([[1, 1]] * 3, "encloses nothing"),
    ],
)
def test_an_outline_must_be_a_simple_polygon(outline, said):
    with pytest.raises(ValidationError, match=said):
        yard(built(outline))


def test_an_outline_may_be_closed_and_run_either_way_and_is_stored():
    site = yard(built([*ROOM, ROOM[0]][::-1]))
    assert (len(site.building.outline), problems(site)) == (4, [])
    assert Site.model_validate_json(site.model_dump_json()).building == site.building


@pytest.mark.parametrize("seed", range(6))
def test_gaps_agree_with_sampling_and_winding_numbers(seed):
    chance = random.Random(seed)
    corners = np.array([cmath.rect(chance.uniform(1, 5), math.tau * n / 9) for n in range(9)])
    rim = np.concatenate([np.linspace(a, b, 200) for a, b in pairwise([*corners, corners[0]])])
    starts = np.array([complex(chance.uniform(-7, 7), chance.uniform(-7, 7)) for _ in range(30)])
    ends = starts + [cmath.rect(chance.uniform(0, 3), chance.uniform(0, 7)) for _ in starts]
    for kind in ("wall", "obstacle", "belt"):
        barrier = Barrier(kind, "b", [(corner.real, corner.imag) for corner in corners])
        gaps_m = barrier.gaps_m(*(np.column_stack([z.real, z.imag]) for z in (starts, ends)), 1.5)
        for start, end, gap_m in zip(starts, ends, gaps_m, strict=True):
            inside = abs(np.angle((np.roll(corners, 1) - start) / (corners - start)).sum()) > 1
            barred = {"wall": not inside, "obstacle": inside, "belt": False}[kind]
            sampled_m = np.abs(np.linspace(start, end, 60)[:, None] - rim).min()
            assert gap_m == pytest.approx(0 if barred else min(sampled_m, 1.5), abs=0.04)
