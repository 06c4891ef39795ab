"""Calibration finds the devices' true values in a journal that a controller wrote under a wrong site."""

import gzip
import json
import tomllib
from random import Random

import pytest

import medsort
from devices.faults import Faults, LinkFaults, Rates, ScriptedFault, load_faults
from devices.quirks import Quirks
from medsort.calibration.findings import Value, usual_times
from medsort.calibration.handling import fit_handling
from medsort.calibration.recording import read_journal
from medsort.calibration.rewriting import rewritten, text_of, written_out
from medsort.calibration.samples import Samples
from plant.site import Site, load_site, site_path
from tests import support
from tests.controller.rig import Plant, built_in, items, stream
from tests.misdescribed import Misdescribed, truly

HANDLING_S = [1.5, 0.5, 1.2, 0.7, 0.8, 1.4, 0.6, 0.9]
TRUE_FLEET = {"speed_mps": 0.8, "accel_mps2": 0.7, "turn_dps": 100, "dock_s": 0.75, "drop_s": 1.5}
HALL_TEXT = site_path("hall").read_text().replace("speed_mps = 1.5\naccel", "speed_mps = 1.5  # from the maker\naccel")


def record(folder, told, true, count, **options):
    with Misdescribed(told, true, stream(true, count, 0.5), data=folder, **options) as plant:
        assert plant.run().passed
    return folder


def values_of(found):
    return {value.key: value for value in found.values}


@pytest.fixture(scope="module")
def slow_hall(tmp_path_factory):
    """With `mild` faults, a long stall, and a crash of the controller."""
    stall = ScriptedFault(time_s=60, kind="vehicle_stall", target="AGV02", for_s=12)
    faults = load_faults("mild").model_copy(update={"script": [stall], "controller_crashes_per_h": 10})
    true = truly("hall", HANDLING_S, **TRUE_FLEET, battery={"driving_h": 3, "charging_h": 1})
    return record(
        tmp_path_factory.mktemp("data"),
        "hall",
        true,
        36,
        vehicles=8,
        faults=faults,
        site_text=HALL_TEXT.replace("\n", "\r\n"),
    )


def test_it_finds_speed_and_handling_within_three_percent_under_faults(slow_hall):
    found = medsort.calibrate(slow_hall)
    assert {key: getattr(found.site.fleet, key) for key in TRUE_FLEET} == pytest.approx(TRUE_FLEET, rel=0.03)
    assert found.site.fleet.battery.driving_h == pytest.approx(3, rel=0.03)
    assert found.site.timing.message_s == pytest.approx(0.01, abs=0.002)
    values = values_of(found)
    told = [not values[f"stations.{station.id}.handling_s"].left_alone for station in found.site.stations]
    expected = [true_s if is_told else 1 for true_s, is_told in zip(HANDLING_S, told, strict=True)]
    assert [station.handling_s for station in found.site.stations] == pytest.approx(expected, rel=0.03)
    assert sum(told) >= 4
    assert values["fleet.battery.charging_h"].left_alone
    assert abs(found.site.fleet.speed_mps - 0.8) <= values["fleet.speed_mps"].uncertainty < 0.03
    for check in found.checks:  # a station that is left alone keeps its error
        most = check.error_before / 2 if check.what == "loading" and not all(told) else 0.05
        assert check.error_after < most and check.error_before > 0.15, check
    assert {check.what for check in found.checks} == {"driving", "docking", "dropping", "loading"}
    assert next(rate.count for rate in found.faults if rate.key == "rates.vehicle_stall") >= 1


def test_the_command_keeps_the_users_text_and_the_file_that_was_there(slow_hall, tmp_path):
    out = tmp_path / "site.toml"
    out.write_text("# edited since\n")
    done = support.medsort("calibrate", slow_hall, "--out", out, "--json")
    assert done.returncode == 0, done.stderr
    answer = json.loads(done.stdout)
    speed = next(value["after"] for value in answer["values"] if value["key"] == "fleet.speed_mps")
    assert f"speed_mps = {speed}  # from the maker" in out.read_text()
    assert out.read_bytes().count(b"\r\n") == out.read_bytes().count(b"\n")
    assert load_site(out).layout == built_in("hall").layout
    assert all(line[line.index("#") :] in out.read_text() for line in HALL_TEXT.splitlines() if "#" in line)
    assert (tmp_path / "site.toml.1.old").read_text() == "# edited since\n"
    assert load_faults(answer["fault_file"]).rates.vehicle_stall > 0
    refused = support.medsort("calibrate", slow_hall, "--from", "2h")
    assert (refused.returncode, "no event after second 7200" in refused.stderr) == (2, True)


def test_vehicles_that_lose_time_at_nodes_and_pick_slowly_are_predicted_on_another_stream(tmp_path):
    true = truly("paper", speed_mps=1.4, node_s=1.5, pick_s=4, dock_s=1)
    faults = Faults(link=LinkFaults(latency_s=0.2))
    found = medsort.calibrate(record(tmp_path, "paper", true, 30, vehicles=4, faults=faults))
    fleet = found.site.fleet
    assert (fleet.speed_mps, fleet.node_s, fleet.pick_s) == pytest.approx((1.4, 1.5, 4), rel=0.03)
    assert (fleet.accel_mps2, found.site.timing.message_s, found.site.timing.reaction_s) == (None, 0.2, 0.4)
    other = stream(true, 40, seed=5)
    real_s, before_s, after_s = (
        medsort.simulate(site, other, vehicles=6, faults=link).outcome.makespan_s
        for site, link in [(true, faults), ("paper", "none"), (found.site, "none")]
    )
    assert after_s == pytest.approx(real_s, rel=0.02)
    assert before_s != pytest.approx(real_s, rel=0.1)


def test_a_speed_that_the_bases_never_allowed_is_given_as_a_lower_bound(tmp_path):
    found = medsort.calibrate(record(tmp_path, "hall", truly("hall", speed_mps=4, accel_mps2=0.6), 8, vehicles=3))
    assert 2 < found.site.fleet.speed_mps < 4
    assert found.site.fleet.accel_mps2 == pytest.approx(0.6, rel=0.03)
    assert any("fleet.speed_mps is at least" in warning for warning in found.warnings)


def test_a_speed_that_short_drives_never_reach_is_a_lower_bound_too(tmp_path):
    told = truly("hall", speed_mps=1.5, accel_mps2=0.3)
    found = medsort.calibrate(record(tmp_path, told, truly(told, speed_mps=3), 6, vehicles=3))
    assert values_of(found)["fleet.speed_mps"].at_least
    assert 1.6 < found.site.fleet.speed_mps < 3


@pytest.mark.parametrize(
    "habit",
    [
        Quirks(reports_when_asked=True),
        Quirks(reports_when_asked=True, state_interval_s=2, no_position=True),
        Quirks(skips_passed_nodes=True, no_position=True),
    ],
)
def test_vehicles_that_report_seldom_give_their_speed_and_no_wrong_time(tmp_path, habit):
    true = truly("hall", speed_mps=1.05)
    quirks = {vehicle.name: habit for vehicle in true.vehicles(3)}
    found = medsort.calibrate(record(tmp_path, "hall", true, 12, vehicles=3, quirks=quirks))
    fleet = found.site.fleet
    assert (fleet.speed_mps, fleet.dock_s, fleet.drop_s, fleet.pick_s) == pytest.approx((1.05, 0.5, 1, 0), rel=0.03)
    assert any("only by the clock" in warning for warning in found.warnings) == habit.reports_when_asked


def test_a_plant_that_has_changed_is_fitted_as_it_is_now_though_the_site_was_edited(tmp_path):
    site, edited = built_in("paper"), truly("paper", clearance_m=0.25)
    with Misdescribed(site, site, items(*["sharps"] * 70, every_s=12), vehicles=3, data=tmp_path) as plant:
        plant.run_until(600)
        plant._told = edited
        plant.crash_controller()
        for agv in plant.emulation.agvs.values():
            agv.chassis.drive._cruise_mps = 0.7
        assert plant.run().passed
    found = medsort.calibrate(tmp_path)
    assert (found.site.fleet.speed_mps, found.site.fleet.clearance_m) == pytest.approx((0.7, 0.25), rel=0.01)
    assert [value.key for value in found.values if value.changed] == ["fleet.speed_mps"]


def test_an_arm_that_has_become_slow_is_not_taken_for_outliers():
    samples, site = Samples(), built_in("paper")
    noise = Random(1).gauss
    samples.handling_s["S1"].extend(noise(time_s, 0.02) for time_s in [1.0] * 200 + [1.4] * 10)
    samples.handling_s["S2"].extend(noise(time_s, 0.02) for time_s in [1.0] * 100 + [9.0] * 3 + [1.0] * 9 + [9.0])
    slowed, jammed = (value for value in fit_handling(samples, site)[0] if not value.left_alone)
    assert (slowed.after, jammed.after) == pytest.approx((1.4, 1), rel=0.02)
    assert (slowed.changed, jammed.changed) == (True, False)


def test_times_that_come_in_ticks_are_all_usual_but_a_stall_is_not():
    assert usual_times([1, 1, 1, 2] * 10 + [15]).mean() == 1.25


def test_the_faults_that_it_counts_are_those_that_struck(tmp_path):
    kinds = ["unreadable_label", "missed_divert", "arm_slip", "failed_pick", "failed_drop"]
    site, faults = built_in("paper"), Faults(rates=Rates(**dict.fromkeys(kinds, 0.15)))
    with Plant(site, stream(site, 40), faults=faults, data=tmp_path) as plant:
        struck = plant.run().outcome.faults
    counted = {rate.key.removeprefix("rates."): rate.count for rate in medsort.calibrate(tmp_path).faults if rate.count}
    assert [counted[kind] for kind in kinds] == [struck[kind] for kind in kinds]


def test_too_short_a_journal_changes_nothing_that_it_cannot_tell(tmp_path):
    with Plant(truly("paper", speed_mps=1.1), items("sharps"), vehicles=1, data=tmp_path) as plant:
        plant.runner.publish("uagv/v2/medsort/AGV01/state", {"headerId": "garbled"})
        plant.finish()
    found = medsort.calibrate(tmp_path)
    assert found.site.model_dump() == plant.site.model_dump()
    assert values_of(found)["fleet.speed_mps"].left_alone
    assert "no comments" in found.warnings[-1]


def of_the_first_release(folder, name):
    sample = support.ROOT / f"tests/controller/store/samples/{name}.sqlite.gz"
    (folder / "old.sqlite").write_bytes(gzip.decompress(sample.read_bytes()))
    return folder / "old.sqlite"


def test_a_journal_of_the_first_release_is_read(tmp_path):
    found = medsort.calibrate(of_the_first_release(tmp_path, "format-1-killed"))
    assert not values_of(found)["timing.message_s"].left_alone


def test_the_docking_that_the_first_release_let_arms_wait_for_is_not_their_handling(tmp_path):
    recording = read_journal(of_the_first_release(tmp_path, "format-1"))
    loads_s = [took_s for own_s in recording.samples.handling_s.values() for took_s in own_s]
    assert recording.site.fleet.dock_s > 0
    assert (min(loads_s), max(loads_s)) == pytest.approx((1, 1), abs=0.05)


def test_a_key_that_an_inline_table_left_out_is_added_in_its_style():
    text = HALL_TEXT.replace(", handling_s = 1 }", " }")
    added = rewritten(text, [Value("stations.S1.handling_s", 1, 1.5, 3)], None)
    assert added == text.replace('"D1", chute_items = 8 }', '"D1", chute_items = 8, handling_s = 1.5 }')


@pytest.mark.parametrize(
    "fleet", ["fleet = { count = 2 }", "fleet.count = 2", 'fleet = { count = 2, vehicles = [{ serial = "A" }] }']
)
def test_values_go_into_tables_however_these_are_written(fleet):
    others = built_in("paper").model_copy(update={"name": "mine"})
    document = tomllib.loads(written_out(others))
    assert Site.model_validate(document).model_dump() == others.model_dump()
    before, _, rest = written_out(others).partition("[fleet]")
    text = f"{fleet}\r\n{before}{rest[rest.index('[layout]') :]}"
    text = text_of(Site.model_validate(tomllib.loads(text)), text)
    station = others.stations[1].id
    changes = {"fleet.node_s": 0.5, "timing.message_s": 0.1, f"stations.{station}.handling_s": 2.0}
    text = rewritten(text, [Value(key, 0, after, 1) for key, after in changes.items()], "no-horizon")
    site = Site.model_validate(tomllib.loads(text))
    assert (site.fleet.node_s, site.timing.message_s, site.stations[1].handling_s) == (0.5, 0.1, 2)
    assert {vehicle.profile for vehicle in site.vehicles()} == {"no-horizon"}
