"""Whatever can still be sorted is sorted; whatever cannot raises one alarm that names the cause."""

import math
import sys
from collections import Counter

import pytest

from controller.core import Controller
from controller.place_names import lane_in_words
from controller.settings import Settings
from controller.watchdog import Watchdog
from controller.watchdog.stalls import stalls
from devices.emulation import Quirks
from devices.faults import Faults
from medsort.site_review import review
from plant.arrival import Arrival
from plant.errors import InputError
from tests.controller.careless import put_right
from tests.controller.rig import Plant, built_in, items, stream, varied
from tests.controller.vda.rig import rewrite

HALL = built_in("hall")
NOBODY_COMES = Faults(operator_s=600)


def edges_into(node, site=HALL):
    return [edge.id for edge in site.graph.edges if site.graph.nodes[edge.end].id == node]


def causes(plant):
    """The alarms that follow from no other."""
    return {key: alarm for key, alarm in plant.state.alarms.items() if not (alarm.cause or alarm.ended)}


def delivered(plant, category, since_s=0):
    records = plant.emulation.outcome(plant.now).records
    return [r for r in records if r.category == category and r.outcome == "delivered" and r.picked_s >= since_s]


def only_station(plant):
    served = [station.category for station in plant.state.stations.values()]
    return next(s for s in plant.state.stations.values() if served.count(s.category) == 1)


def test_parking_places_that_are_cut_off_are_done_without():
    plant = Plant(HALL, stream(HALL, 25, 0.5), vehicles=8)
    for edge in (*edges_into("P31"), *edges_into("P37")):
        plant.do("close_lane", edge)
    assert plant.controller.parts.reach.cut_off().parking == ["P31", "P37"]
    assert all(record.outcome == "delivered" for record in plant.finish().values())
    assert plant.now < 400
    assert not any(message["alarms"] for message in plant.sent("/alarms"))


def test_a_chute_whose_vehicle_stands_in_a_jam_has_stalled_though_others_are_busy():
    plant = Plant(HALL, stream(HALL, 12, 1.0), vehicles=2)
    parts, (first, second) = plant.controller.parts, plant.state.vehicles.values()

    def is_fetching_from_afar():
        job = first.job
        return (
            first.life.task == "to_dock" and plant.state.stations[job.station].chute and second.item and second.driving
        )

    plant.run_until(is_fetching_from_afar, within_s=300)
    station, long_ago_s = plant.state.stations[first.job.station], plant.now - 2 * HALL.timing.waiting_s

    def stalled():
        return [trouble.subject for trouble in stalls(parts.work, parts.watchdog._causes)]

    station.unserved_s = long_ago_s
    assert station.id not in stalled()
    set_off_s, first.life.task_s, first.halted_s = first.life.task_s, long_ago_s, long_ago_s  # it creeps in a queue
    assert station.id in stalled()
    first.life.task_s, first.moved_s = set_off_s, long_ago_s
    assert station.id in stalled()
    second.job = first.job  # it is moving, but may be creeping up to the same jam
    assert station.id in stalled()


def test_an_overdue_item_is_put_down_to_a_closed_lane_only_if_that_traps_it(monkeypatch):
    """Whatever the alarm's text says: it names only the first few items, and holds words that an id may be."""
    monkeypatch.setattr(sys.modules["controller.watchdog.cut_offs"], "MOST_NAMED", 1)
    arrivals = [*items("sharps", "sharps", "sharps"), Arrival("station", 3.0, "chemical")]
    plant = Plant(HALL, arrivals, vehicles=1, policy="paper", faults=NOBODY_COMES)  # one station for a category
    plant.do("pause_fleet")
    plant.run_until(lambda: sum(len(station.chute) for station in plant.state.stations.values()) == 4, step_s=1)
    station = next(station for station in HALL.stations if "I0" in plant.state.stations[station.id].chute)
    for edge in edges_into(station.dock):
        plant.do("close_lane", edge)
    for item in plant.state.items.values():
        item.deadline_s = plant.now
    plant.run_until(plant.now + HALL.timing.waiting_s / 2)
    (closed,) = (alarm for alarm in plant.state.alarms.values() if alarm.kind == "lane_closed")
    assert ("I2" in closed.text, " station " in closed.text) == (False, True)
    assert {alarm.subject for alarm in plant.state.alarms.values() if alarm.cause == closed.id} == {"I0", "I1", "I2"}
    assert "item_overdue:station" in causes(plant)


def test_a_charger_that_is_cut_off_is_done_without():
    plant = Plant(HALL, [], vehicles=4)
    for edge in edges_into("C2"):
        plant.do("close_lane", edge)
    for name in plant.state.vehicles:
        plant.set_battery(name, 11)
    plant.run_until(lambda: all(vehicle.charging for vehicle in plant.state.vehicles.values()), within_s=120)


@pytest.mark.parametrize("cause", ["lane", "vehicle"])
def test_a_category_whose_only_dock_is_cut_off_gets_another_station_and_one_alarm_names_what_is_trapped(cause):
    plant = Plant(HALL, stream(HALL, 60, 0.2), vehicles=8, faults=NOBODY_COMES)
    plant.run_until(5)
    station = only_station(plant)
    category, dock = station.category, next(s.dock for s in HALL.stations if s.id == station.id)
    if cause == "lane":
        plant.run_until(lambda: station.promised)
        for edge in edges_into(dock):
            plant.do("close_lane", edge)
    else:
        plant.run_until(lambda: station.loading)
        plant.inject("vehicle_death", station.loading.vehicle)
    cut_s = plant.now
    plant.run_until(cut_s + 119)
    (alarm,) = (a for a in plant.state.alarms.values() if a.kind in ("lane_closed", "vehicle_blocking"))
    assert len(causes(plant)) == 1
    assert station.chute
    assert all(name in alarm.text for name in (f"station {station.id}", *station.chute))
    plant.run_until(cut_s + 400)
    assert len(delivered(plant, category, since_s=cut_s + 10)) >= 4
    for edge in list(plant.state.closed_lanes):
        plant.do("open_lane", edge)
    plant.finish()
    plant.run_until(plant.now + 5)
    assert plant.state.alarms == {}


def test_what_a_closure_would_cut_off_can_be_asked_and_changes_nothing():
    plant = Plant(HALL, [], vehicles=2)
    plant.run_until(5)
    before, edges = plant.controller.snapshot(), [HALL.graph.edge_index[edge] for edge in edges_into("D5")]
    assert plant.controller.parts.reach.cut_off_by(edges).stations == ["S5"]
    assert plant.controller.snapshot() == before
    assert lane_in_words(HALL, "x28800y20400-D5") == "the lane north into the dock of S5"


def test_other_categories_are_sorted_while_every_trailer_of_one_is_full_and_the_alarm_says_what_is_coming():
    def change(site):
        for trailer in site["trailers"]:
            trailer |= {"max_items": 1} if "infectious" in trailer["takes"] else {}

    site = varied("hall", change)
    plant = Plant(site, items(*["infectious", "infectious", "sharps"] * 16, every_s=6), vehicles=8, faults=NOBODY_COMES)
    plant.run_until(480)
    assert len(delivered(plant, "sharps")) == 16
    assert {alarm.kind for alarm in plant.state.alarms.values()} == {"trailer_full"}
    assert all("line will stop" in alarm.text for alarm in plant.state.alarms.values())


def test_at_most_half_of_the_fleet_waits_with_items_whose_trailers_are_full():
    def change(site):
        for trailer in site["trailers"]:
            trailer |= {"max_items": 1} if "infectious" in trailer["takes"] else {}

    arrivals = items(*["infectious"] * 9, "sharps", "sharps", every_s=3)
    plant = Plant(varied("hall", change), arrivals, vehicles=4, faults=NOBODY_COMES)
    for trailer in ("T4", "T7", "T8"):
        plant.do("close_trailer", trailer)
    plant.run_until(300)
    assert sum(bool(vehicle.item) for vehicle in plant.state.vehicles.values()) <= 2
    assert len(delivered(plant, "sharps")) == 2
    assert "line will stop" in plant.state.alarms["trailer_full:T3"].text
    plant.do("open_trailer", "T4")
    plant.run_until(plant.now + 4)
    assert "line will stop" not in plant.state.alarms["trailer_full:T3"].text


def test_a_chute_that_waits_because_every_vehicle_waits_for_a_closed_trailer_follows_from_that():
    plant = Plant(HALL, items("infectious", "sharps", every_s=40), vehicles=1, faults=NOBODY_COMES)
    plant.run_until(lambda: plant.vehicle().item)
    for trailer in (trailer for trailer in HALL.trailers if "infectious" in trailer.takes):
        plant.do("close_trailer", trailer.id)
    plant.run_until(240)
    assert plant.alarms_raised("station_waiting")
    assert {alarm.kind for alarm in causes(plant).values()} == {"trailer_closed"}


def test_a_fleet_that_is_shut_in_follows_from_the_closed_lane():
    plant = Plant(HALL, items("sharps"), vehicles=1)
    for edge in HALL.graph.edges:
        if HALL.graph.nodes[edge.start].id == plant.held_nodes("AGV01")[0]:
            plant.do("close_lane", edge.id)
    plant.run_until(119)
    assert "fleet_stopped:hall" in plant.state.alarms
    assert [alarm.kind for alarm in causes(plant).values()] == ["lane_closed"]


def test_an_item_for_a_closed_trailer_holds_up_no_other_and_is_named():
    arrivals = [*items("infectious", trailer="T3"), *items(*["infectious"] * 9, every_s=5)[1:]]
    plant = Plant(HALL, arrivals, vehicles=4)
    plant.do("close_trailer", "T3")
    plant.run_until(119)
    assert list(plant.state.alarms) == ["trailer_closed:T3"]
    plant.run_until(240)
    assert list(plant.state.items) == ["I0"]


@pytest.mark.parametrize(
    ("action", "target", "alarm"),
    [
        ("pause_fleet", "", "fleet_stopped:hall"),
        ("vehicle_out", "AGV01", "fleet_stopped:hall"),
        ("hold_induction", "", "line_held:L1"),
        ("station_out", None, "station_out"),
    ],
)
def test_what_an_operator_has_stopped_and_forgotten_raises_an_alarm(action, target, alarm):
    plant = Plant(HALL, items("sharps", "sharps", "sharps"), vehicles=1, faults=NOBODY_COMES)
    plant.run_until(lambda: plant.state.items and all(item.stage == "chute" for item in plant.state.items.values()))
    plant.do(action, plant.state.items["I2"].station if target is None else target)
    plant.run_until(plant.now + 119)
    assert [key for key in causes(plant) if key.startswith(alarm)]


@pytest.mark.parametrize("are_unused", [True, False])
def test_a_chute_that_waits_in_a_rush_is_neglected_only_if_a_vehicle_stays_unused(monkeypatch, are_unused):
    plant = Plant(HALL, items("sharps", *["infectious"] * 30, every_s=5), vehicles=12)
    work = plant.controller.parts.work
    fetch = work.fetch
    monkeypatch.setattr(work, "fetch", lambda v, s, *rest: s.category != "sharps" and fetch(v, s, *rest))
    for now in range(1, 130):
        plant.run_until(now)
        for vehicle in filter(work.is_free, () if are_unused else plant.state.vehicles.values()):
            vehicle.life.task_s = now  # as if it had only just dropped an item
    assert bool(plant.alarms_raised("station_waiting")) == are_unused


def test_the_watchdog_names_a_chute_that_a_policy_neglects(monkeypatch):
    plant = Plant(HALL, items("sharps"), vehicles=1)
    monkeypatch.setattr(plant.controller.parts.work, "fetch", lambda *_: False)
    plant.run_until(lambda: plant.state.items and plant.state.items["I0"].stage == "chute")
    plant.run_until(plant.now + 119)
    assert [(a.kind, "I0" in a.text) for a in plant.state.alarms.values()] == [("station_waiting", True)]


def test_items_that_no_station_may_take_are_named():
    barred = varied("hall", lambda site: site["rules"].update(never_follows={"chemical": ["sharps"]}))
    plant = Plant(barred, items("chemical"), vehicles=1)
    for station in plant.state.stations.values():
        station.category = station.wanted = station.residue = "sharps"
    plant.run_until(119)
    assert [(a.kind, "I0" in a.text) for a in plant.state.alarms.values()] == [("line_waiting", True)]


def test_a_vehicle_whose_battery_lasts_six_minutes_takes_no_job_that_it_cannot_finish():
    site = varied("hall", lambda site: site["fleet"].update(battery={"driving_h": 0.1, "charging_h": 0.02}))
    plant = Plant(site, stream(site, 20), vehicles=3)
    assert not any(record.by_hand for record in plant.finish().values())


def test_an_alarm_says_when_charging_limits_the_plant():
    site = varied("hall", lambda site: site["layout"].update(chargers=site["layout"]["chargers"][:1]))
    plant = Plant(site, stream(site, 10), vehicles=8, faults=NOBODY_COMES)
    for name in plant.state.vehicles:
        plant.set_battery(name, 14)
    plant.run_until(119)
    assert list(causes(plant)) == ["fleet_charging:hall"]
    assert len(plant.alarms_raised("vehicle_battery")) == 7


def test_an_alarm_that_comes_and_goes_stays_until_it_has_been_calm_for_a_minute():
    plant = Plant(HALL, [], vehicles=1, quirks={"AGV01": Quirks(state_interval_s=1)}, faults=NOBODY_COMES)
    rewrite(
        plant,
        "/state",
        lambda s: s["safetyState"].update(eStop="MANUAL" if plant.now < 100 and plant.now % 6 < 3 else "NONE"),
    )
    plant.run_until(140)
    listed = [bool(message["alarms"]) for message in plant.sent("/alarms", 8)]
    assert len(plant.alarms_raised("vehicle_error")) == 2
    assert all(listed)
    assert plant.state.alarms["vehicle_error:AGV01"].ended
    plant.run_until(170)
    assert plant.state.alarms == {}


def with_another_lane(site):
    site["layout"]["lanes"].insert(0, {"path": [[-9, -9], [-9, -12]]})


def with_closer_nodes(site):
    site["layout"]["node_spacing_m"] = 0.6


@pytest.mark.parametrize("change", [with_another_lane, with_closer_nodes])
def test_a_restart_on_a_changed_site_keeps_a_dead_vehicle_and_all_that_an_operator_has_stopped(change, tmp_path):
    with Plant(HALL, stream(HALL, 12, 0.5), vehicles=4, faults=NOBODY_COMES, data=tmp_path) as plant:
        plant.run_until(lambda: plant.vehicle().life.task == "to_trailer" and plant.position("AGV01")[1] < 17)
        plant.inject("vehicle_death", "AGV01")
        for action, target in [("hold_induction", ""), ("vehicle_out", "AGV02"), ("close_lane", "x28800y20400-D5")]:
            plant.do(action, target)
        plant.run_until(plant.now + 5)
        plant.site = varied("hall", change)
        plant.crash_controller(1.0)
        plant.run_until(plant.now + 100)
        state, graph = plant.state, plant.site.graph
        assert (state.lines["L1"].held, state.vehicles["AGV02"].life.service) == (True, "out")
        assert plant.controller.parts.reach.cut_off().stations.count("S5") == 1
        assert "vehicle_silent:AGV01" in state.alarms
        blocked = [graph.nodes[graph.edges[edge].end] for edge in state.stopped["AGV01"]]
        assert min(math.dist((node.x, node.y), plant.position("AGV01")) for node in blocked) < 0.7
        put_right(plant)
        plant.finish()


def test_a_closed_lane_that_a_changed_site_lacks_is_named_and_refused():
    plant = Plant(varied("hall", with_another_lane), [], vehicles=1)
    plant.do("close_lane", plant.site.graph.edges[0].id)
    with pytest.raises(InputError, match=f"the lane {plant.site.graph.edges[0].id} is closed"):
        Controller(HALL, plant.settings, plant.controller.snapshot())


def test_a_vehicle_that_is_left_out_of_the_fleet_still_blocks_where_it_stood():
    plant = Plant(HALL, [], vehicles=2)
    plant.run_until(4)
    smaller = Controller(HALL, Settings(vehicles=1), plant.controller.snapshot())
    assert smaller.state.footprints["medsort/AGV02"].edges


def test_check_objects_to_a_reserve_that_does_not_cover_a_job(tmp_path):
    site = varied("hall", lambda site: site["fleet"].update(battery={"driving_h": 0.1}))
    assert ["reserve_pct is 15" in found.text for found in review(site, tmp_path / "none").problems] == [True]


@pytest.mark.parametrize("watching", [True, False])
def test_the_auditor_finds_a_stall_if_and_only_if_the_watchdog_is_off(watching, monkeypatch):
    if not watching:
        monkeypatch.setattr(Watchdog, "tick", lambda _: None)
    plant = Plant(HALL, items("sharps"), vehicles=2)
    plant.run_until(lambda: plant.state.items and plant.state.items["I0"].divert)
    for edge in edges_into(next(s.dock for s in HALL.stations if s.id == plant.state.items["I0"].divert.diverter)):
        plant.do("close_lane", edge)
    plant.run_until(300)  # the auditor's two minutes begin once the idle vehicles have found their berths
    assert plant.result().outcome.silent_stalls == (0 if watching else 1)


def test_a_light_load_is_spread_over_the_fleet_at_no_cost_in_waiting():
    records = Plant(HALL, stream(HALL, 60, 0.04, seed=1), vehicles=10).finish().values()
    carried = Counter(record.vehicle for record in records)
    assert (len(carried), max(carried.values()) <= 11) == (10, True), carried
    assert sum(record.wait_s for record in records) / 60 < 1.5
