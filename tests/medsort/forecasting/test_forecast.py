"""The forecast against the plant that it is of, continued."""

import gzip
import json
import math
import pickle
import sys
import time
from itertools import count
from random import Random

import pytest

import medsort
from controller.store.database import FILE_NAME
from medsort.cli import main
from medsort.forecasting import Moment, Options, RefusedOperation, forecast_from, schedule
from medsort.forecasting.ranges import range_of_times
from plant.errors import InputError
from plant.notice import Notice
from plant.operations import Operation
from tests.controller.rig import Plant, items, varied
from tests.support import ROOT

FOUR = ("sharps", "infectious", "sharps", "chemical")


def busy(site="hall", until_s=25.0, arrivals=None, **options):
    plant = Plant(site, arrivals or items(*FOUR, every_s=3), vehicles=3, seed=5, **options)
    plant.run_until(until_s)
    return plant


def ask(plant, *operations, announced=(), **options):
    moment = Moment(plant.site, plant.settings, plant.controller.snapshot(), plant.now, announced)
    what_if = [Operation(action=action, target=target, by="test") for action, target in operations]
    return forecast_from(moment, what_if, Options(**{"arrivals": "none", "seeds": 2, "ahead_s": 0} | options))


def truth_s(plant):
    start_s = plant.now
    plant.run_until(lambda: not plant.state.items)
    return plant.now - start_s


def test_it_tells_when_the_open_items_are_done_from_every_stage_of_a_trip():
    plant, told, tasks = busy(until_s=10.0, arrivals=items("sharps", "infectious")), [], set()
    stages = {"to_dock", "docking", "loading", "to_trailer", "dropping"}
    while plant.state.items:
        if new := {vehicle.life.task for vehicle in plant.state.vehicles.values()} & stages - tasks:
            tasks |= new
            told.append((plant.now, ask(plant)["open_done_s"]["median"]))
        plant.run_until(plant.now + 0.2)
    assert tasks == stages
    assert [at_s + done_s for at_s, done_s in told] == pytest.approx([plant.now] * len(told), abs=2)


def test_vehicles_that_are_slower_than_the_site_says_are_forecast_so():
    plant = busy(until_s=0.0, arrivals=items(*["sharps"] * 9, every_s=3))
    for agv in plant.emulation.agvs.values():
        agv.chassis.drive.stretch_time(1.6)
    plant.run_until(70.0)
    assert ask(plant, seeds=3)["open_done_s"]["median"] == pytest.approx(truth_s(plant), rel=0.15)


def test_a_paused_plant_gets_no_time_but_a_reason_and_a_time_if_it_were_resumed():
    plant = busy("paper", 12.0)
    plant.do("pause_fleet")
    plant.run_until(plant.now + 30)
    answer = ask(plant, ("resume_fleet", ""))
    assert set(answer["without"]["open_done_s"].values()) == {None}
    assert "paused" in answer["without"]["open_done_why"]
    assert {entry["item_id"] for entry in answer["without"]["unfinished"]} == set(plant.state.items)
    plant.do("resume_fleet")
    assert answer["open_done_s"]["median"] == pytest.approx(truth_s(plant), rel=0.1)


def test_fewer_vehicles_cost_time_and_an_idle_operation_costs_none():
    plant = busy("paper", 8.0, items(*FOUR * 2))
    assert ask(plant, ("vehicle_finish", "AGV01"), ("vehicle_finish", "AGV02"))["cost_s"]["mean"] > 15
    assert ask(plant, ("resume_induction", ""))["cost_s"]["mean"] == pytest.approx(0, abs=0.5)


def test_a_dead_vehicle_s_load_waits_for_a_person_unless_nobody_has_come_for_long():
    plant = busy("paper", 1.0, items("sharps"))
    plant.emulation.operator.come(plant.now, math.inf)
    plant.run_until(lambda: any(vehicle.item for vehicle in plant.state.vehicles.values()))
    plant.inject("vehicle_death", plant.state.items["I0"].vehicle)
    plant.run_until(plant.now + 1)
    soon, late = ask(plant, operator_s=10), ask(plant, operator_s=50)
    assert soon["by_hand"] == 1
    assert soon["open_done_s"]["mean"] < late["open_done_s"]["mean"]
    plant.run_until(plant.now + 620)
    answer = ask(plant)
    assert answer["open_done_s"]["mean"] is None
    assert "stranded" in answer["open_done_why"]


def test_a_device_that_is_offline_is_taken_to_come_back():
    plant = busy("paper", 8.0, faults="harsh")
    plant.runner.cut_link(f"arm-{plant.site.stations[0].id}")
    plant.run_until(plant.now + 0.5)
    assert ask(plant, operator_s=5)["unfinished"] == []


def test_announced_bags_fill_a_trailer_and_one_of_them_goes_overdue():
    def small(site):
        site["trailers"] = [trailer | {"max_items": 3} for trailer in site["trailers"]]

    plant = busy(varied("paper", small), until_s=2.0, arrivals=items("chemical"))
    takes = next(trailer.id for trailer in plant.site.trailers if "sharps" in trailer.takes)
    announced = [Notice("C", f"N{n}", "sharps", trailer=takes, age_h=47.999 * (n == 0)) for n in range(3)]
    answer = ask(plant, announced=announced, arrivals="auto", ahead_s=200)
    filled = [trailer for trailer in answer["trailers"] if trailer["full_s"]["mean"]]
    assert [(trailer["trailer"], trailer["extrapolated"]) for trailer in filled] == [(takes, False)]
    assert [(bag["item_id"], bag["share"]) for bag in answer["overdue"]] == [("N0", 1.0)]


def test_a_trailer_and_batteries_with_no_charger_are_followed_beyond_the_runs():
    def one_trailer(site):
        site["trailers"] = [site["trailers"][0] | {"max_items": 200, "takes": ["sharps"]}]
        site["fleet"]["battery"] = {"driving_h": 0.5}

    plant = busy(varied("paper", one_trailer), 400.0, items(*["sharps"] * 100, every_s=10))
    answer = ask(plant, arrivals="recent", ahead_s=200, seeds=3)
    (trailer,), batteries = answer["trailers"], answer["batteries"]
    assert trailer["extrapolated"]
    assert trailer["full_s"]["low"] < 10 * (200 - trailer["items"]) < trailer["full_s"]["high"]
    assert batteries["last"] is False
    assert batteries["reserve_s"]["mean"] > 400


def test_when_the_time_is_up_it_says_so_and_gives_what_it_can(monkeypatch):
    plant = busy("paper", 8.0, items(*FOUR * 2))
    monkeypatch.setattr(time, "monotonic", count().__next__)  # so each second of a run takes one
    answer = ask(plant, limit_s=3)
    assert (answer["cut_short"], answer["seeds"], answer["open_done_s"]["mean"]) == (True, 0, None)
    assert "time was up" in answer["open_done_why"]
    whole_s = ask(plant, limit_s=3600)["open_done_s"]["mean"]
    for seeds, share in enumerate((0.75, 1.5)):
        answer = ask(plant, limit_s=share * whole_s)
        done = answer["open_done_s"]
        assert (answer["seeds"], "guess" in answer["open_done_why"]) == (seeds, True)
        assert done["low"] < min(whole_s, done["mean"]) <= max(whole_s, done["mean"]) < done["high"]


def test_the_work_is_bounded_unless_more_is_asked_for_and_the_answer_is_always_the_same(monkeypatch):
    plant = busy("paper", 4.0, items("sharps"))
    monkeypatch.setattr(schedule, "EVENTS_FOR_SEEDS", 1)
    monkeypatch.setattr(schedule, "EVENTS_AHEAD", 50)
    plain, what_if = (
        ask(plant, *operations, seeds=None, ahead_s=None, arrivals="recent")
        for operations in ([], [("vehicle_finish", "AGV03")])
    )
    assert (plain["seeds"], plain["cut_short"], plain["ahead_s"] < 100) == (4, False, True)
    assert what_if["without"].items() <= plain.items()
    assert ask(plant, seeds=5)["seeds"] == 5


def test_a_refusal_has_the_controller_s_reason_and_crosses_processes():
    with pytest.raises(RefusedOperation) as caught:
        ask(busy("paper", 2.0), ("pause_fleet", ""), ("station_out", "S99"))
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.number, copy.reason, str(copy)) == (2, "There is no station 'S99'.", str(caught.value))


@pytest.mark.parametrize("option", [{"seeds": 1}, {"seeds": 2.5}, {"limit_s": math.nan}, {"arrivals": "all"}])
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        Options(**option)


@pytest.mark.parametrize(("runs", "spread"), [(1, 0.15), (2, 0.15), (4, 0.2), (12, 0.2)])
def test_a_range_holds_the_next_value_nine_times_in_ten(runs, spread):
    random, held = Random(runs), 0
    for _ in range(1000):
        found = range_of_times([random.lognormvariate(5, spread) for _ in range(runs)], 0.0)
        held += found["low"] <= random.lognormvariate(5, spread) <= found["high"]
    assert 860 <= held <= (940 if runs > 2 else 990)


def test_the_folder_of_a_running_controller_gives_its_last_state_and_its_notices(tmp_path):
    with busy("paper", 8.0, data=tmp_path, notices=[Notice("C", "N1", "sharps")]) as plant:
        answer = json.loads(json.dumps(medsort.forecast(tmp_path, seeds=2, ahead_s=0), allow_nan=False))
        assert (answer["from_s"], answer["open_items"]) == (pytest.approx(plant.now, abs=0.5), len(plant.state.items))
        assert (answer["arrivals"]["kind"], answer["arrivals"]["announced"]) == ("notices", 1)


def test_the_command_reads_a_folder_of_the_first_release_and_leaves_it_as_it_was(tmp_path, monkeypatch, capsys):
    """Its controller was killed with both trailers of one category closed."""
    stored = gzip.decompress((ROOT / "tests/controller/store/samples/format-1-killed.sqlite.gz").read_bytes())
    (tmp_path / FILE_NAME).write_bytes(stored)
    flags = ["--seeds", "2", "--ahead", "0", "--arrivals", "none", "--what-if", "open_trailer T11"]
    monkeypatch.setattr(sys, "argv", ["medsort", "forecast", str(tmp_path), *flags])
    with pytest.raises(SystemExit, match="0"):
        main()
    before, after = capsys.readouterr().out.split("After the operations")
    assert "6 items cannot finish" in before
    assert "no trailer for it is open" in before
    assert "open items  done in" in after
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {FILE_NAME: stored}
