import math
import random
from itertools import combinations

import numpy as np
import pytest
from pydantic import ValidationError

from plant.site import Curve, LaneGraph, Layout, Site
from plant.site.check import problems
from plant.site.conflicts import conflicts
from tests.plant.site.curves import off_m, on, random_trajectory, traced
from tests.plant.site.yard import RING, built, lanes, square, yard


def graph_of(*listed, **more):
    return LaneGraph(Layout(parking=["A"], nodes=[{"id": "A", "x": 0, "y": 0}], lanes=listed, **more))


def line(points):
    return np.array([complex(*point) for point in points])


@pytest.mark.parametrize("turn_deg", [90, -90, 180, 37, -300])
@pytest.mark.parametrize("spacing_m", [None, 1.0])
def test_an_arc_lies_on_its_circle_and_has_its_length(turn_deg, spacing_m):
    turn, centre = math.radians(turn_deg), 3j * np.sign(turn_deg)
    end = centre - centre * np.exp(1j * turn)
    graph = graph_of({"path": ["A", [end.real, end.imag]], "arc_deg": turn_deg}, node_spacing_m=spacing_m)
    assert abs(np.concatenate([on(edge.curve) for edge in graph.edges]) - centre) == pytest.approx(3, abs=0.002)
    lengths_m = [edge.length_m for edge in graph.edges]
    assert sum(lengths_m) == pytest.approx(3 * abs(turn), rel=1e-3)
    assert lengths_m == pytest.approx([spacing_m or sum(lengths_m)] * len(lengths_m), rel=0.07)
    headings = graph.headings_rad(graph.edges[0])[0], graph.headings_rad(graph.edges[-1])[1]
    assert headings == pytest.approx((0, math.remainder(turn, math.tau)), abs=0.003) or turn_deg == 180


@pytest.mark.parametrize("seed", range(12))
def test_the_points_and_parts_of_any_curve_lie_on_it(seed):
    chance = random.Random(seed)
    given = random_trajectory(chance, (0, 0), (5, 2))
    degree, controls = given["degree"], [(*point, 1)[:3] for point in given["points"]]
    knots = given["knots"] if seed % 2 else sorted(chance.uniform(-5, 5) for _ in given["knots"])
    truth, curve = traced(degree, knots, controls, 4000), Curve.of(degree, knots, controls)
    assert off_m(truth, line(curve.points)).max() <= 0.002
    assert curve.length_m == pytest.approx(abs(np.diff(truth)).sum(), rel=2e-3)
    parts = [*curve.split(3), curve.reversed()]
    assert all(off_m(on(part, 40), truth).max() < 0.002 for part in parts)
    assert sum(part.length_m for part in parts) == pytest.approx(2 * curve.length_m, rel=2e-3)


@pytest.mark.parametrize("seed", range(8))
def test_curves_conflict_where_they_come_within_reach(seed):
    chance, listed = random.Random(seed), []
    for _ in range(6):
        ends = [[chance.randint(1, 9), chance.randint(n, n + 4)] for n in (1, 6)]
        listed.append(
            {"path": ends} | chance.choice([{"trajectory": random_trajectory(chance, *ends)}, {"arc_deg": 70}, {}])
        )
    graph = graph_of(*listed)
    places = [line([(node.x, node.y)] * 2) for node in graph.nodes]
    places += [on(e.curve, 150) if e.curve else np.linspace(*line(graph.points(e)), 150) for e in graph.edges]
    near = conflicts(graph, 0.8)
    for (one, first), (other, second) in combinations(enumerate(places), 2):
        gap_m = min(off_m(first, second).min(), off_m(second, first).min())
        assert (other in near[one]) == (gap_m < 0.8) or abs(gap_m - 0.8) < 0.02


def test_a_curve_and_not_its_chord_must_clear_the_building():
    def rounded(pillar):
        return yard(lanes(ring=[RING[:2], {"path": RING[1:3], "arc_deg": -180}, RING[2:]]), built(pillar=pillar))

    assert problems(rounded(square(6, 0))) == []
    assert "on lane 2 would run into the obstacle pillar" in problems(rounded(square(6, 2)))[0]


def test_two_curves_between_the_same_nodes_are_two_lanes():
    graph = graph_of(*({"path": ["A", [4, 0]], "arc_deg": turn, "two_way": True} for turn in (90, -90)))
    assert [graph.same_ground(edge) for edge in graph.edges] == [[0, 1], [1, 0], [2, 3], [3, 2]]
    assert len(graph.edge_index) == 4


def test_a_makers_edge_keeps_its_id_both_ways_and_gets_no_further_nodes():
    graph = graph_of({"path": ["A", [9, 0]], "id": "E7", "two_way": True}, node_spacing_m=1)
    assert [(edge.id, edge.order_id) for edge in graph.edges] == [("E7", "E7"), ("E7-back", "E7")]


def test_a_charger_may_be_a_parking_place():
    site = yard(lambda tables: tables["layout"].update(parking=["P1", "C"]))
    assert (problems(site), site.layout.berths, site.layout.bays) == ([], ["P1", "C"], ["P1", "C"])


def test_a_site_with_curves_is_stored_whole():
    curve = random_trajectory(random.Random(1), (4, 0), (12, 3))
    site = yard(lanes({"path": [[4, 0], [12, 3]], "trajectory": curve, "only": "empty"}))
    assert Site.model_validate_json(site.model_dump_json()).graph.edges == site.graph.edges


@pytest.mark.parametrize(
    ("lane", "said"),
    [
        ({"arc_deg": 90, "path": ["A", [1, 1], [2, 2]]}, "two points in its path"),
        ({"arc_deg": 360}, "less than 360"),
        ({"trajectory": {"degree": 2, "points": [[0, 0], [4, 0]]}}, "needs 3 points"),
        ({"trajectory": {"degree": 1, "points": [[0, 0], [4, 0]], "knots": [0, 1]}}, "need 4 knots"),
        ({"trajectory": {"degree": 1, "points": [[0, 0], [4, 0]], "knots": [1, 1, 0, 0]}}, "must rise"),
        ({"trajectory": {"degree": 1, "points": [[0, 0], [4, 1]]}}, "lane 1: its trajectory misses an end .* by 1 m"),
        ({"trajectory": {"degree": 1, "points": [[7, 7], [7, 7]], "fit": True}}, "ends where it starts"),
    ],
)
def test_what_is_no_curve_is_refused(lane, said):
    with pytest.raises((ValidationError, ValueError), match=said):
        graph_of({"path": ["A", [4, 0]]} | lane)
