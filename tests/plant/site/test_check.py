import json
import math

import pytest
from pydantic import ValidationError

from plant.errors import InputError
from plant.site import BUILT_IN_SITES, load_site, site_path
from plant.site.check import problems
from scripts import draw_sites
from tests.controller.rig import built_in, varied
from tests.support import medsort


def move(site, node_id, x, y):
    next(node for node in site["layout"]["nodes"] if node["id"] == node_id).update(x=x, y=y)


def spur(site, start, x, y):
    site["layout"]["nodes"].append({"id": "New", "x": x, "y": y})
    site["layout"]["parking"].append("New")
    site["layout"]["lanes"].append({"path": [start, "New"], "two_way": True})


@pytest.mark.parametrize("name", BUILT_IN_SITES)
def test_the_built_in_sites_are_sound(name):
    assert problems(built_in(name)) == []


@pytest.mark.parametrize("floor", [draw_sites.HALL, draw_sites.HUB], ids=lambda floor: floor.name)
def test_the_drawn_sites_are_current(floor):
    assert site_path(floor.name).read_text(encoding="utf-8") == draw_sites.site_file(floor)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda site: site["fleet"].update(count=41), "41 vehicles have 40 parking places"),
        (lambda site: site["layout"].pop("chargers"), "there is no charger"),
        (lambda site: site["trailers"].__delitem__(slice(10, 12)), "No trailer takes chemical"),
        (lambda site: move(site, "P9", 6.0, 18.6), "P1 and P9 would touch"),
        (lambda site: spur(site, "D1", 4.8, 22.2), "New would block the dock D1 of station S1"),
        (
            lambda site: site["layout"]["parking"].append("x12000y1200"),
            "trailer T3 while a vehicle stands at x12000y1200",
        ),
        (lambda site: site["layout"]["lanes"].pop(), "No lane leads into the charger C12. Add a lane"),
        (
            lambda site: site["layout"]["lanes"][-1].update(two_way=False, path=[[55.2, 8.4], "C12"]),
            "out of the charger C12",
        ),
        (
            lambda site: site["fleet"].update(vehicles=[{"serial": s, "start": "D1"} for s in "ab"]),
            "a and b start at D1",
        ),
    ],
)
def test_check_names_the_offending_place(change, said):
    assert said in "\n".join(problems(varied("hall", change)))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda site: site["lines"][0]["stations"][0].update(dock="D11"), "did you mean 'D1'"),
        (lambda site: site["lines"][0]["stations"][0].update(id="S2"), "'S2' stands 2 times"),
        (lambda site: site["lines"][0]["stations"][0].update(at_m=99), "the loop is 42 m long"),
        (lambda site: site["lines"][0]["stations"][0].update(id="S/#"), "goes into MQTT topics"),
        (lambda site: site.update(name="a+b"), "goes into MQTT topics"),
        (lambda site: site["trailers"][0].update(takes=["sharp"]), "did you mean 'sharps'"),
        (lambda site: site["fleet"].update(profile="acme"), "profile 'acme'"),
        (lambda site: site["fleet"].update(speed_mps=math.nan), "speed_mps"),
        (lambda site: site["layout"]["lanes"].append({"path": ["D1", [3, 0]]}), "to itself"),
        (lambda site: site["layout"].update(node_spacing_m=0.1, lanes=[{"path": [[0, 0], [9e4, 0]]}]), "50,000 nodes"),
    ],
)
def test_a_broken_site_is_refused_with_the_remedy(change, said):
    with pytest.raises(ValidationError, match=said):
        varied("paper", change)


def test_named_vehicles_come_first_and_keep_their_starts():
    site = varied("hall", lambda site: site["fleet"].update(vehicles=[{"serial": "AGV02", "start": "P1"}]))
    assert [(vehicle.serial, vehicle.start) for vehicle in site.vehicles(2)] == [("AGV02", "P1"), ("AGV03", "P2")]
    with pytest.raises(InputError, match="1 to 40 vehicles"):
        site.vehicles(41)


def test_init_writes_a_sound_site_and_overwrites_nothing(tmp_path):
    assert medsort("init", cwd=tmp_path).returncode == 0
    assert load_site(tmp_path / "site.toml").name == "hall"
    again = medsort("init", "paper", cwd=tmp_path)
    assert (again.returncode, load_site(tmp_path / "site.toml").name) == (2, "hall")

    report = json.loads(medsort("check", tmp_path / "site.toml", "--json").stdout)
    assert (report["problems"], report["vehicle_diameter_m"], len(report["vehicles"])) == ([], 0.7, 40)
    first = {"manufacturer": "medsort", "serial": "AGV01", "mapId": "hall", "nodeId": "P1", "x": 6.0, "y": 19.2}
    assert report["vehicles"][0] == first | {"speed": 1.5}


@pytest.mark.parametrize(
    ("old", "new", "said"), [("count = 30", "count = 41", "parking"), ("speed_mps", "speed", "speed_mps")]
)
def test_check_exits_with_2_and_still_prints_json(tmp_path, old, new, said):
    path = tmp_path / "site.toml"
    path.write_text(site_path("hall").read_text().replace(old, new))
    done = medsort("check", path, "--json")
    assert (done.returncode, "Traceback" in done.stderr, said in done.stderr) == (2, False, True)
    assert said in json.loads(done.stdout)["problems"][0]


def test_check_writes_its_report_but_never_over_the_site(tmp_path):
    path, site = tmp_path / "site.toml", site_path("paper").read_bytes()
    path.write_bytes(site)
    done = medsort("check", path, "--json", "--out", tmp_path / "report.json")
    assert json.loads(done.stdout) == json.loads((tmp_path / "report.json").read_text())
    assert medsort("check", path, "--out", path).returncode == 2
    assert path.read_bytes() == site
