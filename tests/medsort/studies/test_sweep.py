import sqlite3
from dataclasses import replace

import pytest

from controller.dispatch.policy_names import BUILT_IN
from devices.faults import load_faults
from medsort.cli import sweep_options
from medsort.studies import sweep, sweep_cluster
from medsort.studies.sweep import Case, Inputs, Run, run_case, with_conveyor
from medsort.studies.sweep_intervals import estimate, student_t
from medsort.studies.sweep_plots import draw_fleets
from medsort.studies.sweep_sizing import Target, enough, plateau, size, summarise
from medsort.studies.sweep_store import SweepStore
from medsort.twin import simulate
from plant.errors import InputError
from tests.medsort.report.runs import paper, stream

INPUTS = Inputs(paper(), tuple(stream(8, 1)), load_faults("mild"))
CASE = Case("nearest", 2.0, 3, 7)
RUN = Run(True, 1, 1, 0, 0, 0, 0, 0, 60.0, 1000.0, 5.0, 2.0, 0.5, "fleet", 1200.0)


def points(waits_s, failing=()):
    runs = {
        Case("horizon", 1.0, vehicles, seed): RUN._replace(
            wait_p95_s=wait_s, passed=vehicles not in failing or seed > 0
        )
        for vehicles, seeds in waits_s.items()
        for seed, wait_s in enumerate(seeds)
    }
    return summarise(runs)


def test_a_case_is_the_run_that_simulate_gives():
    site = paper(line={"speed_mps": 2.0})
    outcome = simulate(site, INPUTS.arrivals, vehicles=3, policy="nearest", faults="mild", seed=7).outcome
    run = run_case(INPUTS, CASE)
    assert (run.passed, run.makespan_s, run.wait_p95_s) == (True, outcome.makespan_s, outcome.wait_p95_s)


@pytest.mark.parametrize(
    ("degrees", "tabled"), [(1, 12.706), (2, 4.303), (3, 3.182), (4, 2.776), (29, 2.045), (120, 1.98)]
)
def test_students_t_is_that_of_the_tables(degrees, tabled):
    assert student_t(degrees) == pytest.approx(tabled, abs=5e-4)


def test_an_interval_needs_two_values():
    assert estimate([9, 10, 11]) == (10, 2.484)
    assert estimate([9]) == (9, None)


def test_a_fleet_meets_a_target_only_with_its_whole_interval():
    sizing = size(points({2: [90, 91, 92], 4: [20, 28, 36], 8: [9, 10, 11], 9: [9, 10, 50]}), Target(wait_p95_s=30))
    assert (sizing.vehicles, sizing.vehicles_on_average) == (8, 4)
    assert "Not tried: 5 to 7. Larger fleets that miss it: 9. With 4 the mean meets it" in sizing.verdict


def test_a_failed_run_rules_its_fleet_out_and_both_targets_must_hold():
    series = points({1: [5, 5], 2: [5, 5]}, failing=[1])
    assert size(series, Target(1000, 5)).vehicles == 2
    assert size(series, Target(1001, 5)).vehicles is size(series, Target(1000, 4.9)).vehicles is None


@pytest.mark.parametrize(
    ("rates", "waits_s", "vehicles"),
    [
        ((400, 465, 470, 462), (900, 800, 795, 805), 12),
        ((400, 465, 470, 600), (900, 800, 795, 600), None),
        ((300, 300, 300, 300), (200, 90, 40, 39.5), 16),
    ],
)
def test_it_notices_when_more_vehicles_have_stopped_helping(rates, waits_s, vehicles):
    runs = {
        Case("horizon", None, fleet, 0): RUN._replace(throughput_per_h=rate, wait_p95_s=wait_s, bottleneck="station")
        for fleet, rate, wait_s in zip((8, 12, 16, 20), rates, waits_s, strict=True)
    }
    series = summarise(runs)
    assert getattr(enough(series), "vehicles", None) == size(series, Target(999)).enough_vehicles == vehicles
    assert f"more than {vehicles} vehicles do not help" in plateau(series) if vehicles else plateau(series) is None


def test_any_policy_can_be_drawn(tmp_path):
    runs = {Case(policy, None, 2, 0): RUN for policy in (*BUILT_IN, "my_own")}
    draw_fleets(summarise(runs), Target(), "paper", tmp_path / "fleet.png")
    assert (tmp_path / "fleet.png").read_bytes().startswith(b"\x89PNG")


def test_every_input_and_the_code_change_the_fingerprint(monkeypatch):
    changes = [
        {},
        {"site": with_conveyor(INPUTS.site, 2)},
        {"arrivals": (replace(INPUTS.arrivals[0], weight_kg=1.0), *INPUTS.arrivals[1:])},
        {"faults": load_faults("none")},
        {"manifest": True},
        {"traffic": False},
    ]
    fingerprints = {replace(INPUTS, **change).fingerprint() for change in changes}
    assert replace(INPUTS, site=paper()).fingerprint() in fingerprints
    monkeypatch.setattr(sweep, "code_fingerprint", lambda: "another version")
    assert len(fingerprints | {INPUTS.fingerprint()}) == len(changes) + 1


def test_a_worker_with_other_code_refuses():
    with pytest.raises(InputError, match="other medsort code"):
        sweep_cluster._run(CASE, b"", "another version", "--scheduler")


def test_the_store_gives_back_only_runs_of_the_same_inputs(tmp_path):
    ours, theirs = SweepStore(tmp_path / "runs", "ours"), SweepStore(tmp_path / "runs", "theirs")
    ours.add(CASE, RUN)
    assert (ours.runs(), theirs.runs(), theirs.count_others()) == ({CASE: RUN}, {}, 1)


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        ("PRAGMA user_version = 2", "format 2"),
        ("PRAGMA application_id = 0", "holds no sweep"),
        ("UPDATE runs SET figures = '{}'", "damaged"),
        (None, "damaged"),
    ],
)
def test_a_store_that_cannot_be_trusted_is_refused_and_left_alone(tmp_path, damage, problem):
    path = tmp_path / "runs"
    SweepStore(path, "ours").add(CASE, RUN)
    if damage:
        sqlite3.connect(path, isolation_level=None).execute(damage).connection.close()
    else:
        path.write_text("notes " * 100)
    before = path.read_bytes()
    with pytest.raises(InputError, match=problem):
        SweepStore(path, "ours").runs()
    assert path.read_bytes() == before


def test_lists_and_ranges():
    assert sweep_options.fleets(["30, 10-20:5", "2..3", "10"], 30, 40) == [2, 3, 10, 15, 20, 30]
    assert sweep_options.fleets(None, 30, 40) == [5, 10, 15, 20, 25, 30, 35, 40]
    assert sweep_options.fleets(None, 1, 1) == [1]
    assert sweep_options.conveyor_speeds([".1:0.3:0.1"], {1.0}) == [0.1, 0.2, 0.3]
    assert sweep_options.conveyor_speeds(None, {1.0, 2.0}) == [None]
    assert sweep_options.policies(["nearest, horizon", "nearest"]) == ["horizon", "nearest"]


@pytest.mark.parametrize("text", ["", "0", "41", "2.5", "9-3", "1-9:0", "ten", "-3", "nan", "1-999999999:0.000001"])
def test_bad_fleets_are_refused(text):
    with pytest.raises(InputError, match="--vehicles"):
        sweep_options.fleets([text], 30, 40)
