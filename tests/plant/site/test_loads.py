"""Lanes for loaded or empty vehicles only, in `check` and in driving times."""

import pytest

from planner.floor import Floor
from planner.limit import Geometry
from plant.site.advice import advice
from plant.site.check import problems
from tests.plant.site.yard import RING, lanes, yard


def ring_with(start, **keys):
    """The ring, with these keys on its stretch from the point with this index."""
    parts = [RING[: start + 1], {"path": RING[start : start + 2], **keys}, RING[start + 1 :]]
    return lanes(ring=[part for part in parts if len(part) > 1])


def spur(number, **keys):
    return lambda tables: tables["layout"]["lanes"][number].update(keys)


def load_set(name):
    return lambda tables: tables["layout"].update(load_set=name)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ([ring_with(1, only="empty")], "A loaded vehicle cannot get from the dock D1 of station S1 to the node B"),
        ([ring_with(3, only="loaded")], "because it may not use lane 2"),
        ([ring_with(7, only="loaded")], "leaves a dock empty when its pick is cancelled"),
        (
            [spur(1, only="loaded")],
            "An empty vehicle cannot get from the dock D1 of station S1 to the parking place P1",
        ),
        ([ring_with(1, load_sets=["pallet"]), load_set("bag")], "A loaded vehicle cannot get"),
    ],
)
def test_a_trip_that_a_lane_forbids_gets_one_message(changes, said):
    [found] = problems(yard(*changes))
    assert said in found


@pytest.mark.parametrize(
    ("changes", "warned"),
    [
        ([spur(3, only="empty")], []),
        ([ring_with(1, only="loaded"), lanes({"path": [[4, 0], [12, 3]]})], []),
        ([ring_with(1, load_sets=["bag"]), load_set("bag")], []),
        ([ring_with(1, load_sets=["bag"])], ["no layout.load_set"]),
        ([spur(1, only="empty")], ["can use only 1 of the parking places"]),
        ([ring_with(3, only="empty")], ["cannot get from the node B of trailer T to a parking place"]),
        ([lanes({"path": RING[1:3], "only": "loaded"})], ["drawn over lane 5"]),
    ],
)
def test_restrictions_that_leave_every_trip_possible_are_sound(changes, warned):
    site = yard(*changes)
    assert problems(site) == []
    assert all(words in found.text for words, found in zip(warned, advice(site), strict=True))


@pytest.mark.parametrize("only", ["empty", "loaded"])
def test_a_short_cut_shortens_only_the_trips_that_may_use_it(only):
    sites = yard(), yard(lanes({"path": ["D1", "B"], "two_way": True, "only": only}))
    for plain, cut in ([Floor(site).driving for site in sites], map(Geometry, sites)):
        shorter = [(getattr(cut, trip) < getattr(plain, trip)).any() for trip in ("return_s", "carry_s")]
        assert shorter == [only == "empty", only == "loaded"]
