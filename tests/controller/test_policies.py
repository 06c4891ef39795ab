"""What the policies are for, and policies from outside."""

import json
import os
import sys
from collections import Counter
from itertools import repeat

import pytest

import medsort
from controller.dispatch.outlook import open_drops, open_items
from medsort.twin import Twin
from tests.controller.rig import NO_OPERATOR, Plant, assert_sound, built_in, items, stream, varied
from tests.floors import random_floor, random_stream
from tests.support import medsort as command
from tests.support import shared

PACKAGE = """
import medsort

class InTurn(medsort.Policy):
    def decide(self, view):
        waiting = [station.id for station in view.stations.values() if station.unserved]
        for vehicle in list(view.free)[: len(waiting)]:
            view.memory["turn"] = view.memory.get("turn", 0) + 1
            yield medsort.Fetch(vehicle, waiting[view.memory["turn"] % len(waiting)])
"""


def test_horizon_gives_an_overloaded_dock_a_second_station_and_starves_nothing():
    site, arrivals = random_floor(4), random_stream(4, 110, "dominant")
    assert len(site.stations) == len(site.categories)
    horizon, greedy = (medsort.simulate(site, arrivals, vehicles=14, policy=name) for name in ("horizon", "greedy"))
    assert_sound(horizon)
    assert len({record.station for record in horizon.outcome.records if record.category == "infectious"}) > 1
    assert horizon.outcome.throughput_per_h > 1.2 * greedy.outcome.throughput_per_h


@pytest.mark.parametrize("policy", ["horizon", "greedy", "paper"])
def test_no_chute_is_passed_over_for_long_under_overload(policy):
    site, waits_s = built_in("hall"), []
    twin = Twin(site, stream(site, 50, 0.2, mix="realistic"), vehicles=3, policy=policy, traffic=False)
    stations = twin.controller.state.stations.values()
    assert_sound(twin.run(lambda now, *_: waits_s.extend(now - s.unserved_s for s in stations if s.chute)))
    assert 60 < max(waits_s) < 420


def test_horizon_counts_on_no_closed_trailer():
    plant = Plant("hall", items("infectious"), vehicles=1)
    plant.run_until(lambda: any(station.promised for station in plant.state.stations.values()))
    work, trailers = plant.controller.parts.work, plant.site.trailers
    left = {number for number, trailer in enumerate(trailers) if "infectious" in trailer.takes}
    assert len(left) > 1
    while left:
        queue, waiting, _ = open_items(work, list(plant.state.stations.values()))
        assert set(open_drops(work, waiting, []).takes[0].nonzero()[0]) == left
        left.remove(queue.trailer[0])
        plant.do("close_trailer", trailers[queue.trailer[0]].id)


@pytest.mark.parametrize("why", ["no trailer", "no scan"])
def test_no_vehicle_stands_at_a_dock_for_an_announced_item_that_cannot_be_picked(why):
    plant = Plant("hall", items(*["chemical"] * 8, every_s=40), vehicles=2, manifest=True, faults=NO_OPERATOR)
    plant.run_until(lambda: plant.state.totals.scanned)
    if why == "no scan":
        plant.do("hold_induction")
    else:
        for trailer in (trailer for trailer in plant.site.trailers if "chemical" in trailer.takes):
            plant.do("close_trailer", trailer.id)
    plant.run_until(plant.now + 170)
    blocked = [station.id for station in plant.state.stations.values() if station.chute or why == "no scan"]
    assert blocked
    assert not any(plant.controller.parts.work.inbound()[station] for station in blocked)


@pytest.mark.parametrize("policy", ["horizon", "greedy", "paper"])
def test_under_the_papers_rule_no_category_is_ever_in_two_chutes(policy):
    site, most = varied("hall", lambda tables: tables["rules"].update(one_station_per_category=True)), []
    twin = Twin(site, stream(site, 50, mix="realistic"), vehicles=20, policy=policy)
    chutes = twin.emulation.world.chutes.values()
    result = twin.run(lambda *_: most.extend(Counter(chute[0].category for chute in chutes if chute).values()))
    assert_sound(result)
    assert max(most) == 1
    assert result.outcome.throughput_per_h <= result.bottleneck.limit_per_h


def test_under_the_papers_rule_only_one_of_several_empty_stations_gets_the_circling_items():
    site = varied("hall", lambda tables: tables["rules"].update(one_station_per_category=True))
    plant = Plant(site, items(*["chemical"] * 30), vehicles=1)
    plant.run_until(25)
    for station in plant.state.stations.values():  # as after each has stood in for the last
        station.category = station.wanted = "chemical"
        station.chute.clear()
        station.promised.clear()
    plant.controller.parts.work.conveyor.offer(site.lines[0])
    assert sum(bool(station.chute or station.promised) for station in plant.state.stations.values()) == 1


def test_once_a_stream_ebbs_no_category_circles_until_all_others_are_done():
    site = built_in(str(shared("floors/aisles.toml")))
    plant = Plant(site, stream(site, 200, mix="realistic"), vehicles=15)
    assert_sound(plant.run())
    assert not plant.alarms_raised("line_waiting")


def test_greedy_places_its_stations_again_when_the_mix_shifts():
    plant = Plant("hall", items(*["chemical"] * 25), vehicles=4, policy="greedy", traffic=False)
    plant.run_until(45)
    assert Counter(station.wanted for station in plant.state.stations.values())["chemical"] >= 3


def test_a_policy_from_outside_survives_restarts_and_is_run_again(tmp_path):
    (tmp_path / "ours.py").write_text(PACKAGE)
    (info := tmp_path / "ours-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: ours\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[medsort.policies]\nin-turn = ours:InTurn\n")
    (tmp_path / "stream.csv").write_text(
        "item_id,time,category\n" + "".join(f"i{n},{4 * n},sharps\n" for n in range(12))
    )
    (tmp_path / "faults.toml").write_text("controller_crashes_per_h = 200\n")
    paths = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": paths}}
    options = "--policy", "in-turn", "--vehicles", 2, "--faults", "faults.toml", "--data", "data", "--json"
    run = command("simulate", "paper", "stream.csv", *options, **there)
    assert json.loads(run.stdout)["delivered"] == 12, run.stderr
    assert (again := command("rerun", "data", **there)).returncode == 0, again.stderr
    without = command("rerun", tmp_path / "data")
    assert (without.returncode, "no policy 'in-turn'" in without.stderr) == (2, True), without.stderr


def test_only_the_memory_of_a_policy_lasts_and_it_survives_a_crash():
    class Counting(medsort.Policy):
        def decide(self, view):
            self.calls = getattr(self, "calls", 0) + 1
            view.memory.update(own=self.calls, calls=view.memory.get("calls", 0) + 1)
            return [medsort.Park(vehicle, "S5") for vehicle in view.free]

        def place(self, view, line):
            return [medsort.Assign("S5", "sharps")]

    plant = Plant("paper", items("sharps"), vehicles=1, policy=Counting)
    plant.run_until(20)
    calls = json.loads(plant.state.policy_memory)["calls"]
    plant.crash_controller(1)
    plant.run_until(40)
    memory = json.loads(plant.state.policy_memory)
    assert (memory["own"], memory["calls"] > calls > 1) == (1, True)
    assert (plant.state.stations["S5"].chute, plant.position("AGV01")) == (["I0"], (15, 0))


@pytest.mark.parametrize(
    ("answer", "named"),
    [
        (lambda view: 1 / 0, "ZeroDivisionError"),
        (lambda view: sys.exit(), "failed in test_policies.py, line "),
        (lambda view: repeat(medsort.Park("AGV01", "S1")), "more than 10,000"),
        (lambda view: [medsort.Fetch("nobody", "S1")], "nobody"),
        (lambda view: ["S1"], "is no Fetch"),
        (lambda view: view.memory.update(odd={1}), "serializable"),
    ],
)
def test_a_failing_policy_raises_an_alarm_and_the_plant_carries_on(answer, named, capsys):
    class Failing(medsort.Policy):
        def decide(self, view):
            print("thinking")
            return answer(view)

    twin = Twin("paper", items("sharps", "chemical"), vehicles=1, policy=Failing)
    result, alarms = twin.run(), twin.controller.state.alarms.values()
    assert (result.outcome.delivered, result.outcome.passed, result.passed) == (2, True, False)
    assert named in result.policy_failure == next(alarm.text for alarm in alarms if alarm.kind == "policy_failed")
    assert capsys.readouterr().out == ""


def test_items_that_a_policy_leaves_are_not_blamed_on_the_fleet():
    class Idle(medsort.Policy):
        def decide(self, view):
            return []

    result = Twin("paper", items("sharps"), vehicles=1, policy=Idle).run(stuck_after_s=30)
    assert "the policy has sent no vehicle" in result.stuck["I0"]


@pytest.mark.parametrize(("policy", "words"), [("gredy", "greedy"), (medsort.Policy, "decide"), (dict, "no policy")])
def test_what_is_no_policy_is_refused(policy, words):
    with pytest.raises(medsort.InputError, match=words):
        medsort.simulate("paper", [], policy=policy)
