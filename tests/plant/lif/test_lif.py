import json
import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant.errors import InputError
from plant.lif import lif_document, read_floor, site_draft
from plant.site import LaneGraph, Layout, load_site
from plant.synthetic import generate_arrivals
from tests.support import ROOT, medsort, shared

# Nodes, edges, stations, and what a warning must name.
PUBLIC_FILES = {
    "continua_example": (3, 2, 2, ["3 vehicle types", "--unit mm", "as degrees", "required action 'move'", "no edge"]),
    "kit_robofleet5050": (53, 228, 17, []),
    "lifreader_example2": (15, 36, 2, ["no mapId", "no vehicle type", "required action 'drop'"]),
    "vdma1_ex01_forward_edge": (2, 1, 0, ["vehicleOrientation", "rotationAllowed", "--two-way"]),
    "vdma1_ex07_station_two_nodes": (5, 6, 1, ["stationHeight", "parameters of the action 'pick'"]),
    "vdma1_ex11_load_restrictions": (5, 8, 0, ["rotationAllowed"]),
    "vdma1_ex13_charging": (2, 2, 1, ["rotationAtStartNodeAllowed"]),
    "vdma1_ex14_two_levels": (4, 5, 0, ["no lift"]),
    "vdma1_ex17_trajectory": (2, 2, 0, ["does not meet its nodes"]),
    "vdma2_ex01_forward_edge": (2, 1, 0, ["mobileRobotOrientations"]),
}

EMPTY = {"loadRestriction": {"loaded": False, "unloaded": True}}


def node(node_id, x=0, types=("a",), **more):
    properties = [{"vehicleTypeId": name} for name in types]
    position = {"x": x, "y": 0}
    return {"nodeId": node_id, "mapId": "m", "nodePosition": position, "vehicleTypeNodeProperties": properties, **more}


def edge(edge_id, start, end, **properties):
    ends = {"startNodeId": start, "endNodeId": end}
    return {"edgeId": edge_id, **ends, "vehicleTypeEdgeProperties": [{"vehicleTypeId": "a", **properties}]}


def floor_of(folder, nodes=None, edges=(), stations=(), **options):
    layout = {"nodes": nodes or [node("A"), node("B", 5)], "edges": edges, "stations": stations}
    (folder / "lif.json").write_text(json.dumps({"layouts": [layout]}))
    return read_floor(folder / "lif.json", **options)


def graph_of(floor):
    """The lanes as the written file gives them."""
    return LaneGraph(Layout.model_validate({"parking": ["any"], **tomllib.loads(site_draft(floor, "t"))["layout"]}))


def edges_of(graph):
    return {edge.id: (graph.nodes[edge.start], graph.nodes[edge.end], edge.speed_mps) for edge in graph.edges}


@pytest.mark.parametrize("name", PUBLIC_FILES)
def test_public_files_import_whole(name):
    nodes, edges, stations, warned = PUBLIC_FILES[name]
    floor = read_floor(shared(f"lif/{name}.json"))
    assert floor.counts == {"nodes": nodes, "edges": edges, "stations": stations}
    graph = graph_of(floor)
    assert (len(graph.nodes), len(graph.edges), len(floor.stops)) == (nodes, edges, stations)
    assert [word for word in warned if word not in "\n".join(floor.warnings)] == []
    assert bool(floor.warnings) == bool(warned)


def test_the_public_layout_completed_as_the_docs_say_sorts_a_stream(tmp_path):
    from medsort.twin import simulate

    path = tmp_path / "kit.toml"
    imported = medsort("import-lif", shared("lif/kit_robofleet5050.json"), "--name", "kit", "--out", path, "--json")
    assert json.loads(imported.stdout).items() >= {"nodes": 53, "edges": 228, "stations": 17, "warnings": []}.items()
    refusal = medsort("check", path)
    assert refusal.returncode != 0
    assert all(
        f"'{key}' is missing" in refusal.stdout + refusal.stderr for key in ("lines", "trailers", "fleet", "parking")
    )

    tables, places = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/how-to/lif.md").read_text("utf-8"), re.DOTALL)
    text = path.read_text().replace("\n[layout]\n", f"\n{tables}\n[layout]\n")
    path.write_text(re.sub(r"(?m)^chargers = .*\n", places, text))
    categories = [category.id for category in load_site(path).categories]
    outcome = simulate(path, generate_arrivals(count=40, rate_per_s=0.2, categories=categories, seed=1)).outcome
    assert (outcome.delivered, outcome.collisions, outcome.passed) == (40, 0, True)


@pytest.mark.parametrize("name", ["paper", "hall"])
def test_a_site_comes_back_from_its_export(tmp_path, name):
    site = load_site(name)
    (tmp_path / "lif.json").write_text(json.dumps(lif_document(site, 0)))
    floor = read_floor(tmp_path / "lif.json")
    assert floor.warnings == []
    assert edges_of(graph_of(floor)) == edges_of(site.graph)
    layout = tomllib.loads(site_draft(floor, name))["layout"]
    assert (layout["parking"], layout["chargers"]) == (site.layout.parking, site.layout.chargers)
    assert set(floor.nodes_for("pick")) == {station.dock for station in site.stations}
    assert set(floor.nodes_for("drop")) == {trailer.node for trailer in site.trailers}
    assert len({stop.id for stop in floor.stops}) == len(floor.stops)


@pytest.mark.parametrize(
    ("edges", "lanes", "warning"),
    [
        ([edge("e", "A", "B", maxSpeed="0.5")], {"e": 0.5}, None),
        ([edge("e", "A", "B", maximumSpeed=0.5)], {"e": 0.5}, None),
        ([edge("e", "A", "B", maxSpeed=0)], {"e": None}, "taken to mean no limit"),
        ([edge("e", "A", "B", maxSpeed=2), edge("f", "A", "B", maxSpeed=1)], {"e": 1}, "merged"),
        ([edge("e", "A", "B"), edge("e", "B", "A")], {"e": None, "e-back": None}, None),
        ([edge("e", "A", "B"), edge("e", "A", "B", **EMPTY)], {"e": None, "A-B": None}, "another edge has this id"),
        ([edge("e", "A", "B", trajectory="arc")], {}, "is no curve"),
        ([edge("e", "A", "nowhere")], {}, "not in the layout"),
        ([edge("e", "A", "A")], {}, "to itself"),
        ([edge("e", "A", "B", loadRestriction={"loaded": False, "unloaded": False})], {}, "neither a loaded nor"),
        ([edge("e", "A", "B", actions=[{"actionType": "openDoor"}])], {"e": None}, "'openDoor' is never sent"),
        ([edge("e", "A", "B", makersOwnKey=0)], {"e": None}, "'makersOwnKey' is not honoured"),
    ],
)
def test_an_odd_edge_is_never_passed_over_in_silence(tmp_path, edges, lanes, warning):
    floor = floor_of(tmp_path, edges=edges)
    assert {edge.id: edge.speed_mps for edge in graph_of(floor).edges} == lanes
    warnings = [text for text in floor.warnings if "--two-way" not in text]
    assert warning in warnings[0] if warning else warnings == []


def test_one_vehicle_type_and_another_unit_can_be_chosen(tmp_path):
    nodes = [node("A"), node(7, 5000, types="ab"), node("C", 9000, types="b")]
    floor = floor_of(tmp_path, nodes, [edge("e", "A", 7), edge("f", 7, "C")], vehicle_type="a", unit="mm")
    assert [(n.id, n.x) for n in floor.nodes.values()] == [("A", 0), ("7", 5)]
    assert [lane.path for lane in floor.lanes] == [["A", "7"]]
    assert len(floor.warnings) == 3


@pytest.mark.parametrize(
    ("nodes", "options", "complaint"),
    [
        ([node("A"), node("A", 1)], {}, "two nodes in different places"),
        ([node("A", 1e6)], {}, "--unit mm"),
        ([node("A", "1,5")], {}, r"nodes\[0\].nodePosition.x"),
        ([{"nodeId": "A"}], {}, "'nodePosition' is missing"),
        ([node("A")], {"vehicle_type": "z"}, "no type 'z'"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(tmp_path, nodes, options, complaint):
    with pytest.raises(InputError, match=complaint):
        floor_of(tmp_path, nodes, **options)


@pytest.mark.parametrize("text", ["{}", "[]", '{"layouts": [{}]}', '{"layouts": 3}'])
def test_other_json_is_refused(tmp_path, text):
    (tmp_path / "other.json").write_text(text)
    with pytest.raises(InputError):
        read_floor(tmp_path / "other.json")


@given(st.text(st.characters(codec="utf-8") | st.sampled_from('"\\\n\r\x7f#]'), min_size=1, max_size=20))
def test_any_id_or_name_stays_text_in_the_site_file(tmp_path_factory, text):
    name = f"{text}\nformat = 2"
    stations = [{"stationId": name, "interactionNodeIds": [name], "stationType": name, name: 1}]
    nodes = [node(name, nodeName=text), node("B", 1)]
    floor = floor_of(tmp_path_factory.getbasetemp(), nodes, [edge(name, name, "B")], stations)
    draft = site_draft(floor, name)
    assert all(line.isprintable() for line in draft.split("\n"))
    assert tomllib.loads(draft)["format"] == 1
    assert edges_of(graph_of(floor))[name][0].id == name


def test_an_import_keeps_the_file_that_was_in_its_way(tmp_path):
    (tmp_path / "site.toml").write_text("my work")
    assert medsort("export-lif", "paper", "--out", tmp_path).returncode == 0
    assert medsort("import-lif", tmp_path / "paper.lif.json", "--out", tmp_path / "site.toml").returncode == 0
    assert (tmp_path / "site.toml.1.bak").read_text() == "my work"
    assert tomllib.loads((tmp_path / "site.toml").read_text())["layout"]["map_id"] == "paper"
