"""What the search does with its runs. A formula stands in for the twin, so that any stream is quick."""

import contextlib
import tomllib

import pytest

import medsort
from medsort.designer import search
from medsort.designer.fleet_search import smallest
from medsort.studies.sweep import Run
from plant.site.brief import Brief
from tests.medsort.designer.test_design import SHED


@pytest.fixture
def design(monkeypatch):
    """For a wait of 60 s. It gives the design, and the number of items in each run."""

    def run(count, apart_s, wait_s, **options):
        sizes = []

        def run_all(tasks):
            for number, (inputs, case) in enumerate(tasks):
                sizes.append(items := len(inputs.arrivals))
                waited_s = wait_s(case.vehicles, items)
                yield number, Run(True, items, items, 0, 0, 0, 0, 0, 1, 300, waited_s, waited_s, 0.9, "none", 400)

        monkeypatch.setattr(search, "runner", lambda jobs: contextlib.nullcontext(run_all))
        stream = [medsort.Arrival(f"i{n}", n * apart_s, "bags") for n in range(count)]
        return medsort.design(Brief(**tomllib.loads(SHED)), stream, wait_s=60, **options), sizes

    return run


def test_a_long_stream_is_sized_on_its_rush_and_the_fleet_grows_if_it_does_not_last(design):
    found, sizes = design(20_000, 12, lambda vehicles, items: (110 if items < 3000 else 170) / vehicles)
    assert (found.meets_target, found.vehicles) == (True, 3)
    assert sum(sizes) < 3 * 20_000
    assert "of the stream's 20,000 items" in found.remarks[0]
    assert found.proposal.margins[0].what == f"{max(sizes):,} items in a row"


def test_a_fleet_that_never_lasts_does_not_meet_the_target(design):
    found, _ = design(6000, 12, lambda vehicles, items: 50 if items < 3000 else 500)
    assert not found.meets_target
    assert "not hour after hour" in found.obstacles[0]


def test_a_thin_stream_gets_shorter_runs_as_each_item_is_more_work(design):
    found, sizes = design(3000, 3600, lambda vehicles, items: 10)
    assert found.vehicles == 1
    assert sum(sizes) < 5000


@pytest.mark.parametrize("wait_s", [lambda vehicles, items: 900, lambda vehicles, items: 61 + 100 / vehicles])
def test_a_target_out_of_reach_ends_the_search_after_few_runs(design, wait_s):
    found, sizes = design(300, 12, wait_s)
    assert not found.meets_target
    assert found.obstacles
    assert len(sizes) < 30


def test_a_fleet_that_only_queues_for_longer_is_not_made_ever_larger(design):
    fleets = []

    def crowded_s(vehicles, items):
        fleets.append(vehicles)
        return 100 + vehicles

    found, _ = design(300, 12, crowded_s)
    assert "do not help" in found.obstacles[0]
    assert max(fleets) <= found.site.max_vehicles


def test_a_fleet_grows_for_as_long_as_each_vehicle_helps_a_little(design):
    found, _ = design(300, 12, lambda vehicles, items: 52 + 60 / vehicles)
    assert (found.meets_target, found.vehicles) == (True, 8)


@pytest.mark.parametrize("is_guessed", [True, False])
def test_the_smallest_fleet_is_found_from_any_start(is_guessed):
    for start in range(1, 21):
        for answer in range(1, 22):
            tried = []

            def attempt(fleets, tried=tried, answer=answer):
                tried += fleets
                return [(fleet >= answer, answer if is_guessed else 1) for fleet in fleets]

            assert smallest(attempt, start, 20, lambda: True) == (answer if answer <= 20 else None)
            assert len(tried) == len(set(tried)) <= (4 if is_guessed else 12)
