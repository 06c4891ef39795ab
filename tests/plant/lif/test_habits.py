"""What makers' layouts hold beyond straight one-way edges."""

import json
import math
import random
import tomllib

import pytest

from plant.errors import InputError
from plant.lif import lif_document, read_floor, site_draft
from plant.lif.export import export_warnings
from plant.site import Layout
from tests.plant.lif.test_lif import EMPTY, edge, floor_of, graph_of, node
from tests.plant.site.curves import off_m, on, random_trajectory, traced
from tests.plant.site.yard import RING, lanes, yard
from tests.support import medsort, shared

BOW = [(0, 0), (1, 2), (4, 2), (5, 0)]
KNOTS = [0, 0, 0, 0.5, 1, 1, 1]


def trajectory(points=BOW, knots=KNOTS, degree=2, **each):
    return {"degree": degree, "knotVector": knots, "controlPoints": [{"x": x, "y": y, **each} for x, y in points]}


def exported(floor):
    """With the rest of a site, which the export needs, round it."""
    first, tables = next(iter(floor.nodes)), tomllib.loads(site_draft(floor, "t"))["layout"]
    site, layout = yard(), Layout.model_validate({"parking": [first], **tables})
    return lif_document(type(site).model_construct(name="t", lines=[], trailers=[], fleet=site.fleet, layout=layout), 0)


def rules(document, key):
    edges = (edge for layout in document["layouts"] for edge in layout["edges"])
    return {edge["edgeId"]: edge["vehicleTypeEdgeProperties"][0].get(key) for edge in edges}


@pytest.mark.parametrize(
    ("name", "key"), [("vdma1_ex17_trajectory", "trajectory"), ("vdma1_ex11_load_restrictions", "loadRestriction")]
)
def test_public_curves_and_restrictions_come_back_as_they_were(name, key):
    path = shared(f"lif/{name}.json")
    assert rules(exported(read_floor(path)), key) == rules(json.loads(path.read_text("utf-8")), key)


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        (trajectory(), None),
        (trajectory(BOW[::-1]), None),
        (trajectory(knots=[2, 2, 2, "5", 8, 8, 8]), None),
        (trajectory(knots=KNOTS[1:-1]), None),
        (trajectory(knots=None), None),
        (trajectory(weight=0), None),
        (trajectory(knots=[0, 1]), "spread evenly"),
        (trajectory(degree=None), "the one that they imply"),
        (trajectory(degree=3), "the one that they imply"),
        (trajectory(BOW[1:-1]), "its nodes are taken as the first and last"),
        (trajectory([(7 - y / 5, x / 5) for x, y in BOW]), "moved, turned and scaled"),
    ],
)
def test_one_curve_in_the_spellings_of_many_tools(tmp_path, given, warning):
    floor = floor_of(tmp_path, edges=[edge("e", "A", "B", trajectory=given)], two_way=True)
    forward, backward = graph_of(floor).edges
    truth = traced(2, KNOTS, BOW)
    assert (on(forward.curve), on(backward.curve)[::-1]) == (pytest.approx(truth, abs=1e-6),) * 2
    assert [warning in text for text in floor.warnings] == [True] if warning else floor.warnings == []


def test_a_curve_and_limits_may_stand_on_the_edge_itself(tmp_path):
    own = {"trajectory": trajectory(), "maxSpeed": 0.5, "loadRestriction": {"loaded": False, "maxKg": 3}}
    floor = floor_of(tmp_path, edges=[edge("e", "A", "B", maxSpeed=0.3) | own], two_way=True)
    first = graph_of(floor).edges[0]
    assert (on(first.curve), first.speed_mps, first.only) == (pytest.approx(traced(2, KNOTS, BOW)), 0.3, "empty")
    assert ["'maxKg' is not honoured" in text for text in floor.warnings] == [True]


@pytest.mark.parametrize("given", [{"type": "bezier", "points": BOW}, trajectory([(1, 1)], None, 0)])
def test_a_curve_that_cannot_be_read_is_not_taken_for_a_straight_line(tmp_path, given):
    floor = floor_of(tmp_path, edges=[edge("e", "A", "B", trajectory=given)])
    assert floor.lanes == [] and any("left out: its trajectory" in text for text in floor.warnings)


def test_a_stations_purpose_may_be_part_of_a_joined_name(tmp_path):
    names = {"A": "ChargingStation1", "B": "ParkingSpot"}
    stations = [{"stationId": at, "stationName": name, "interactionNodeIds": [at]} for at, name in names.items()]
    assert floor_of(tmp_path, stations=stations).purposes == {"A": ["charging"], "B": ["parking"]}


def test_the_export_names_the_lanes_that_it_does_not_give_as_they_are_driven():
    fitted = {"path": ["D1", "B"], "id": "E", "trajectory": {"degree": 2, "points": BOW, "fit": True}}
    closed = {"path": ["D2", "B"], "only": "loaded", "load_sets": ["pallet"]}
    site = yard(lanes(fitted, closed), lambda tables: tables["layout"].update(load_set="bag"))
    assert [text.partition(":")[0] for text in export_warnings(site)][1:] == ["lane 6", "lane 5"]
    assert len(list(export_warnings(yard()))) == 1


def test_curves_are_in_the_unit_of_the_file(tmp_path):
    given = trajectory([(1000 * x, 1000 * y) for x, y in BOW])
    nodes = [node("A"), node("B", 5000)]
    floor = floor_of(tmp_path, nodes, [edge("e", "A", "B", trajectory=given)], unit="mm", two_way=True)
    assert (floor.warnings, on(graph_of(floor).edges[0].curve)) == ([], pytest.approx(traced(2, KNOTS, BOW)))


def test_a_site_with_curves_headings_and_restrictions_comes_back_from_its_export(tmp_path):
    def change(tables):
        tables["layout"]["node_spacing_m"] = 2
        tables["layout"]["nodes"][0]["heading_deg"] = -90
        tables["layout"]["parking"].append("C")

    curve = {"path": [[4, 0], [12, 3]], "trajectory": random_trajectory(random.Random(3), (4, 0), (12, 3))}
    site = yard(change, lanes({"path": RING[1:3], "arc_deg": 120, "two_way": True}, curve | {"only": "empty"}))
    (tmp_path / "lif.json").write_text(json.dumps(lif_document(site, 0)))
    floor = read_floor(tmp_path / "lif.json")
    graph = graph_of(floor)
    assert (floor.warnings, graph.nodes, floor.nodes_for("parking")) == ([], site.graph.nodes, ["C", "P1", "P2"])
    for ours, theirs in zip(site.graph.edges, graph.edges, strict=True):
        assert (ours.id, ours.only, ours.length_m) == (theirs.id, theirs.only, pytest.approx(theirs.length_m))
        assert not ours.curve or off_m(on(ours.curve, 20), on(theirs.curve)).max() < 1e-3


def test_edges_between_the_same_nodes_stay_apart_if_their_rules_differ(tmp_path):
    loaded = {"loadRestriction": {"loaded": True, "unloaded": False}, "maxSpeed": 0.3}
    floor = floor_of(tmp_path, edges=[edge("fast", "A", "B", **EMPTY), edge("slow", "A", "B", **loaded)])
    found = [(edge.id, edge.only, edge.speed_mps) for edge in graph_of(floor).edges]
    assert found == [("fast", "empty", None), ("slow", "loaded", 0.3)]


@pytest.mark.parametrize(("thetas", "warned"), [((math.pi / 2, 1.5 * math.pi), False), ((90, "270"), True)])
def test_headings_are_taken_over(tmp_path, thetas, warned):
    nodes = [node("A"), node("B", 5)]
    for each, theta in zip(nodes, thetas, strict=True):
        each["vehicleTypeNodeProperties"][0]["theta"] = theta
    floor = floor_of(tmp_path, nodes, [edge("e", "A", "B")], two_way=True)
    assert ([node.heading_deg for node in graph_of(floor).nodes], bool(floor.warnings)) == ([90, -90], warned)


def test_aisles_drawn_once_get_a_warning_and_an_option(tmp_path):
    nodes = [node(name, x) for x, name in enumerate("ABC")]
    edges = [edge("in", "A", "B"), edge("out", "B", "A"), edge("spur", "B", "C")]
    floor = floor_of(
        tmp_path, nodes, edges, [{"stationId": "7", "stationName": "Charger-2", "interactionNodeIds": ["C"]}]
    )
    assert [text[:48] for text in floor.warnings] == ["1 edge ('spur'): one-way, and no lane leads back"]
    report = json.loads(medsort("import-lif", tmp_path / "lif.json", "--two-way", "--json").stdout)
    layout = tomllib.loads(report["site"])["layout"]
    found = [(lane["id"], lane.get("two_way")) for lane in layout["lanes"]]
    assert (report["warnings"], found, layout["chargers"]) == ([], [("in", None), ("out", None), ("spur", True)], ["C"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_xml_is_called_xml(tmp_path, encoding):
    (tmp_path / "plant.json").write_text("\n<plant><point name='1'/></plant>", encoding=encoding)
    with pytest.raises(InputError, match="this is XML, not LIF"):
        read_floor(tmp_path / "plant.json")
