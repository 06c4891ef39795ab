"""Compile the kernels before the tests start, so that the processes that they launch only load them."""

from concurrent.futures import ProcessPoolExecutor

import medsort
from controller.core import warm_up
from planner.design.ground import survey
from plant.site.brief import load_brief
from plant.site.table import BUNDLED
from plant.synthetic import generate_arrivals

STREAM = generate_arrivals(count=5)


def kernels_of_the_plant():
    warm_up(medsort.load_site("hall"))
    medsort.simulate("hall", STREAM, tracks=True)


def kernels_of_the_studies():
    for method in ("exact", "vns", "heuristic"):
        medsort.plan(medsort.batch_instance("paper", STREAM), method)
    medsort.capacity("hall", STREAM)
    survey(load_brief(BUNDLED / "building.toml"))


if __name__ == "__main__":
    with ProcessPoolExecutor(1) as other_core:
        studies = other_core.submit(kernels_of_the_studies)
        kernels_of_the_plant()
        studies.result()
