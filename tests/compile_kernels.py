"""Compile the kernels before the tests start, so that the processes that they launch only load them."""

import medsort
from controller.core import warm_up
from planner.design.ground import survey
from plant.site.brief import load_brief
from plant.site.table import BUNDLED
from plant.synthetic import generate_arrivals

if __name__ == "__main__":
    stream = generate_arrivals(count=5)
    warm_up(medsort.load_site("hall"))
    medsort.simulate("hall", stream, tracks=True)
    medsort.capacity("hall", stream)
    survey(load_brief(BUNDLED / "building.toml"))
    for method in ("exact", "vns", "heuristic"):
        medsort.plan(medsort.batch_instance("paper", stream), method)
