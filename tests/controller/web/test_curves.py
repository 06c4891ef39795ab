"""The dashboard's geometry, run in Chromium on what the controller says of a curved site."""

from types import SimpleNamespace

import numpy as np
import orjson

from controller.web.floor_plan import floor_plan
from tests.browser import watched_page
from tests.plant.site.yard import RING, built, lanes, yard
from tests.support import ROOT

DRAW_A_ROUTE = """async ([source, site, route, at]) => {
  const { survey, wayOn } = await import(URL.createObjectURL(new Blob([source], { type: "text/javascript" })));
  site.stations = site.lines.flatMap((line) => line.stations.map((station) => ({ ...station, line })));
  site.curves = new Map(Object.entries(site.curves));
  const floor = survey(site);
  return [wayOn(floor, route, at), floor.bounds.size];
}"""


def test_a_route_is_drawn_on_along_its_curve_and_the_view_holds_the_building(browser):
    site = yard(built(), lanes(ring=[RING[:2], {"path": RING[1:3], "arc_deg": -180}, RING[2:]]))
    plant = SimpleNamespace(controller=SimpleNamespace(site=site))
    plan = floor_plan(SimpleNamespace(plant=plant, faults={}, forecast_every_s=None))
    source = (ROOT / "controller/web/static/geometry.js").read_text(encoding="utf-8")
    route = [site.graph.node_index[node] for node in ("x4000y0", "B", "x12000y0")]
    with watched_page(browser) as page:
        way, size = page.evaluate(DRAW_A_ROUTE, [source, orjson.loads(orjson.dumps(plan)), route, [6, 2]])
    *curve, end = (complex(*point) for point in way)
    assert (len(curve) > 8, end, size[0], min(point.real for point in curve) >= 6) == (True, 12, 20, True)
    assert np.allclose(abs(np.array(curve) - 6), 2, atol=0.002)
