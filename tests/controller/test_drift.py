"""The controller notices what has become slower than the site says, and is silent when nothing has."""

from collections import defaultdict

import pytest

from controller.core import Controller
from devices.agv.drive import Drive
from devices.quirks import Quirks
from tests.controller.rig import Plant, built_in, stream, varied
from tests.misdescribed import Misdescribed, truly

KINDS = ("vehicle_slow", "station_slow", "lane_slow", "site_off")


def raised(plant):
    return {kind: subjects for kind in KINDS if (subjects := plant.alarms_raised(kind))}


def trips(plant, name):
    return sum(record.step == "delivered" and record.vehicle == name for record in plant.custody)


def set_speed(plant, name, share):
    drive = plant.emulation.agvs[name].chassis.drive
    drive._top_mps = drive._cruise_mps = share * plant.site.fleet.speed_mps


@pytest.mark.parametrize("site", ["hall", "paper"])
def test_a_vehicle_that_slows_by_30_percent_is_named_within_ten_trips_and_cleared_when_mended(site):
    plant = Plant(site, stream(built_in(site), 90), vehicles=3, faults="mild")
    plant.run_until(lambda: trips(plant, "AGV02") == 3, step_s=5)
    set_speed(plant, "AGV02", 0.7)
    plant.run_until(lambda: "vehicle_slow:AGV02" in plant.state.alarms or trips(plant, "AGV02") > 13, step_s=5)
    assert trips(plant, "AGV02") <= 13
    assert 1.2 < plant.vehicle("AGV02").pace.ratio < 1.5
    assert plant.state.drift.ratio == pytest.approx(1, abs=0.05)
    set_speed(plant, "AGV02", 1)
    plant.run_until(lambda: "vehicle_slow:AGV02" not in plant.state.alarms, step_s=5)
    assert raised(plant) == {"vehicle_slow": ["AGV02"]}


@pytest.mark.parametrize("share", [0.5, 1.5])
def test_a_whole_fleet_at_another_speed_is_put_down_to_the_site_until_that_is_changed(share):
    true = truly("paper", speed_mps=share)
    plant = Misdescribed("paper", true, stream(true, 40), vehicles=4)
    plant.run_until(lambda: "site_off:paper" in plant.state.alarms, step_s=5)
    assert raised(plant) == {"site_off": ["paper"]}
    assert plant.state.drift.ratio == pytest.approx(1 / share, rel=0.02)
    snapshot = plant.controller.snapshot()
    assert Controller(built_in("paper"), plant.settings, snapshot).state.drift == plant.state.drift
    assert Controller(true, plant.settings, snapshot).state.drift.ratio is None


def test_a_vehicle_that_falls_behind_a_quick_fleet_is_named_also_where_all_nodes_have_headings():
    told = varied("hall", lambda site: [node.update(heading_deg=90) for node in site["layout"]["nodes"]])
    plant = Misdescribed(told, truly(told, speed_mps=1.85, slowness=0), stream(told, 40), vehicles=3)
    plant.run_until(lambda: trips(plant, "AGV02") == 2, step_s=5)
    set_speed(plant, "AGV02", 0.7)
    plant.run_until(lambda: "vehicle_slow:AGV02" in plant.state.alarms, 600, step_s=5)
    assert plant.vehicle("AGV02").pace.ratio < 1.14


def test_slow_turning_is_put_down_to_the_site_and_not_to_the_lanes_with_corners():
    true = truly("hall", turn_dps=80)
    plant = Misdescribed("hall", true, stream(true, 40), vehicles=8)
    plant.run()
    assert raised(plant) == {"site_off": ["hall"]}


def test_vehicles_that_report_by_the_clock_and_tell_no_position_are_not_timed():
    site, habit = built_in("hall"), Quirks(reports_when_asked=True, state_interval_s=2, no_position=True)
    plant = Plant(site, stream(site, 8), vehicles=1, quirks={"AGV01": habit})
    plant.run()
    assert plant.state.drift.ratio is None


def test_a_slow_arm_is_named():
    true = truly("paper", [1, 1.3])
    plant = Misdescribed("paper", true, stream(true, 60), faults="mild")
    plant.run()
    assert raised(plant) == {"station_slow": [true.stations[1].id]}


def test_a_lane_on_which_all_slow_down_is_named(monkeypatch):
    """It is the busiest that several vehicles use, since one vehicle alone does not put the blame on a lane."""
    site, go, drivers = built_in("hall"), Drive.go, defaultdict(list)
    patch = []

    def go_slowly(drive, now, to):
        if drive.speed_mps > 1:
            drivers[drive.x, drive.y, to.x, to.y].append(drive)
        if patch and (to.x, to.y) == patch[0][2:] and drive.speed_mps:
            to.limit_mps = drive.speed_mps = 0.75
        go(drive, now, to)

    monkeypatch.setattr(Drive, "go", go_slowly)
    plant = Plant(site, stream(site, 150), vehicles=8)
    plant.run_until(200)
    patch.append(max(drivers, key=lambda edge: (len(set(drivers[edge])) > 1, len(drivers[edge]))))
    plant.run_until(lambda: any(alarm.kind in KINDS for alarm in plant.state.alarms.values()), 900, step_s=5)
    ((kind, (edge_id,)),) = raised(plant).items()
    start, end = site.graph.points(site.graph.edges[site.graph.edge_index[edge_id]])
    assert (kind, (*start, *end)) == ("lane_slow", pytest.approx(patch[0]))


def test_stalls_crowding_and_a_wide_spread_of_speeds_raise_nothing():
    site = truly("hall", slowness=0.3)
    plant = Plant(site, stream(site, 50), vehicles=6, faults="harsh")
    plant.run()
    assert raised(plant) == {}
    assert max(len(vehicle.pace.recent) for vehicle in plant.state.vehicles.values()) >= 4
