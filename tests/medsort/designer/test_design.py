import json
import re
import tomllib

import pytest
from typer.testing import CliRunner

import medsort
from medsort.cli import build_app
from medsort.designer.site_text import site_text
from planner.design import Drafter
from plant.errors import InputError
from plant.site.brief import Brief
from tests.buildings import building

SHED = """
name = "shed"
categories = [{ id = "bags" }]
doors = [{ id = "T1", at = [6, 0] }]
building = { outline = [[0, 0], [12, 0], [12, 10], [0, 10]], obstacles = [
    { id = "<script>", outline = [[1, 1], [2, 1], [2, 2]] },
] }
lines = [{ id = "L1", path = [[1, 9], [11, 9]], speed_mps = 1, handling_s = 2, most_stations = 1 }]
fleet = { diameter_m = 0.8, speed_mps = 1.5, accel_mps2 = 1, turn_dps = 180, slowness = 0.1 }
"""


@pytest.fixture
def design(tmp_path):
    """The command, for ten bags that come so many seconds apart."""

    def run(apart_s, *options, text=SHED):
        (tmp_path / "shed.toml").write_text(text)
        rows = "".join(f"i{n},{n * apart_s},bags\n" for n in range(10))
        (tmp_path / "bags.csv").write_text(f"item_id,time,category\n{rows}")
        files = [tmp_path / "shed.toml", tmp_path / "bags.csv", "--out", tmp_path / "out"]
        arguments = ["design", *files, "--jobs", 1, "--seeds", 2, *options]
        return CliRunner().invoke(build_app("design"), list(map(str, arguments)), catch_exceptions=False)

    return run


def test_it_writes_the_site_with_the_fewest_vehicles_and_the_same_for_any_number_of_jobs(design, tmp_path):
    options = ["--wait", "15s", "--json", "--price", "vehicle=1000", "--price", "other=50.5"]
    done = design(10, *options)
    answer, out = json.loads(done.stdout), tmp_path / "out"
    assert (done.exit_code, answer["meets_target"], answer["vehicles"], answer["stations"]) == (0, True, 2, 1)
    assert "Sizing the fleet" in done.stderr
    site = medsort.load_site(out / "site.toml")
    assert site.fleet.count == 2
    waits_s = [medsort.simulate(site, tmp_path / "bags.csv", vehicles=n).outcome.wait_p95_s for n in (1, 2)]
    assert waits_s[0] > 15 > waits_s[1]

    page = (out / "report.html").read_text(encoding="utf-8")
    sections = ["recommendation", "floor", "fleet", "margin", "cost", "alternatives", "assumptions"]
    assert re.findall(r'<section id="(\w+)"', page) == sections
    assert all(words in page for words in ("2,050.50", "mild faults", "&lt;script&gt;", "never charge"))
    assert "<script" not in page

    written = (out / "site.toml").read_text()
    (out / "site.toml").write_text(f"{written}# an edit\n")
    assert design(10, *options, "--jobs", 2).stdout == done.stdout
    assert (out / "site.toml").read_text() == written
    assert (out / "report.html").read_text(encoding="utf-8") == page
    assert (out / "site.earlier.toml").read_text().endswith("# an edit\n")


@pytest.mark.parametrize(
    ("apart_s", "target", "reason"),
    [
        (1, ["--wait", 10], "L1 has 1 station, which is its most_stations"),
        (20, ["--throughput", "15/min"], "stream itself"),
    ],
)
def test_a_target_out_of_reach_gets_its_reason_and_the_best_site(design, tmp_path, apart_s, target, reason):
    done = design(apart_s, *target, "--json")
    answer = json.loads(done.stdout)
    assert (done.exit_code, answer["meets_target"]) == (1, False)
    assert reason in " ".join(answer["obstacles"])
    assert reason in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert medsort.load_site(tmp_path / "out" / "site.toml").fleet.count == answer["vehicles"]


@pytest.mark.parametrize(
    ("options", "text", "message"),
    [
        (["--price", "vehicle=25,000"], SHED, "is no price"),
        (["--price", "vehicles=1"], SHED, "Did you mean 'vehicle'"),
        (["--price", "vehicle=nan"], SHED, "is no price"),
        (["--throughput", "fast"], SHED, "Write items an hour"),
        (["--throughput", 0], SHED, "is no throughput"),
        ([], SHED.replace("[1, 9], [11, 9]", "[1, 19], [11, 19]"), r"shed\.toml, lines: no vehicle can get"),
        ([], SHED.replace("most_stations", "max_stations"), "most_stations"),
    ],
)
def test_bad_input_is_refused(design, options, text, message):
    with pytest.raises(InputError, match=message):
        design(10, *options, text=text)


def test_the_file_reads_back_as_the_site_that_was_tried():
    tables = building(9) | {"address": 'Ward "7"\nKöln\x1b', "time_zone": "Europe/Berlin"}
    tables["profiles"] = {"a b": {"fixed_fields": {"order.edges.maxHeight": 2.0}}}
    stream = medsort.generate_arrivals(count=50)
    drawn = next(Drafter(Brief(**tables), stream, 90, None, 0).candidates()).draft
    text = site_text(drawn.site, drawn.purposes, ["two\nlines"])
    assert medsort.Site(**tomllib.loads(text)).model_dump_json() == drawn.site.model_dump_json()


def test_a_building_file_is_drawn_with_its_doors_and_told_from_a_site(tmp_path):
    path = tmp_path / "shed.toml"
    for text, problems in ((SHED, "0 problems"), (SHED.replace("at = [6, 0]", "at = [6, 3]"), "1 problem")):
        path.write_text(text)
        done = CliRunner().invoke(build_app("draw"), ["draw", str(path)], catch_exceptions=False)
        assert problems in done.stderr
        assert "trailer T1 at (6, " in done.stdout
    with pytest.raises(InputError, match=r"a building file, not a site\. `medsort design`"):
        medsort.load_site(path)
