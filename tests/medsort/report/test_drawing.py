import math
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from medsort.report.drawing import site_svg
from medsort.report.playback import _thinned
from plant.site.check import findings
from plant.site.sketch import Sketch
from tests.plant.site.yard import built, changed, square, written, yard, yard_tables
from tests.support import medsort


def parts(svg, name):
    return list(ElementTree.fromstring(svg).iter(f"{{http://www.w3.org/2000/svg}}{name}"))


def texts(svg):
    return [part.text for part in parts(svg, "text")]


def circle(svg, words):
    found = next(part for part in parts(svg, "circle") if len(part) and words in part[0].text)
    return complex(float(found.get("cx")), float(found.get("cy"))), float(found.get("r"))


def test_the_drawing_is_to_scale_with_north_up_and_marks_a_problem_where_it_is():
    site = yard(built(pillar=square(2, 0)))
    svg = site_svg(site, findings(site))
    (d1, radius), (d2, _), (b, _) = (circle(svg, words) for words in ("dock D1", "dock D2", "trailer B"))
    per_m = abs(d2 - d1) / 6
    assert (radius / per_m, (b - d1) / per_m) == pytest.approx((0.4, 5 + 8j), abs=0.01)
    assert (circle(svg, "obstacle pillar")[0] - b) / per_m == pytest.approx(-6, abs=0.05)
    assert {"S1", "D1", "P2", "C", "T", "pillar", "L scanner"} <= set(texts(svg))
    assert len(parts(svg, "polygon")) == 2


def test_names_stay_text():
    name = "</text><script>alert(1)</script>\x00"
    svg = site_svg(yard(built(**{name: square(6, 4)})))
    assert parts(svg, "script") == []
    assert any(text.startswith(name[:-1]) for text in texts(svg))


def test_a_file_that_is_refused_is_drawn_as_far_as_it_goes(tmp_path):
    path = written(tmp_path, changed(lambda tables: tables["lines"][0]["stations"][0].update(dock="D11")))
    assert medsort("draw", path, "--out", tmp_path / "floor.svg").returncode == 0
    shown = texts((tmp_path / "floor.svg").read_text(encoding="utf-8"))
    assert {"D2", "S2", "P1"} <= set(shown)
    assert "did you mean 'D1'" in " ".join(shown)
    assert medsort("draw", path, "--out", path).returncode == 2


@pytest.mark.parametrize("junk", [None, 3, "x", [], [3], {}, [{}], math.inf])
def test_any_part_of_a_file_may_be_junk(junk):
    tables = yard_tables() | {"building": {}}
    for key in tables:
        assert parts(site_svg(Sketch.salvaged(tables | {key: junk})), "text")
    for key in [*tables["layout"], "map_id", "node_spacing_m"]:
        assert (
            "S1" in texts(site_svg(Sketch.salvaged(tables | {"layout": tables["layout"] | {key: junk}})))
            or key == "nodes"
        )


def test_the_playback_keeps_enough_frames_of_a_curve():
    frames = [(n / 20, 3 * math.cos(n / 40), 3 * math.sin(n / 40)) for n in range(120)]
    kept = _thinned(frames)
    middles = [math.hypot(a[1] + b[1], a[2] + b[2]) / 2 for a, b in pairwise(kept)]
    assert (len(kept) < 20, min(middles) > 3 - 0.04) == (True, True)
