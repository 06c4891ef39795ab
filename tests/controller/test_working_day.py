"""Stations, trailers, batteries, the manual lane and priorities."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

from controller.reasons import vehicle_reason
from devices.faults import Faults, Rates
from plant.arrival import Arrival
from tests.controller.rig import Plant, built_in, items, stream, varied

HALL = built_in("hall")
POLICIES = ["horizon", "greedy", "paper", "nearest", "dedicated"]


def visits(records, station):
    """The items of a station, in the order in which they reached its chute."""
    return sorted((record for record in records.values() if record.station == station), key=lambda r: r.chute_s)


def test_stations_follow_the_mix_as_it_shifts():
    first = stream(HALL, 120, 0.7, mix="realistic")
    then = [
        replace(item, item_id=f"B{n}", time_s=item.time_s + 180)
        for n, item in enumerate(stream(HALL, 330, 0.7, mix={"sharps": 9, "chemical": 1}))
    ]
    plant = Plant(HALL, first + then)
    plant.run_until(lambda: plant.state.totals.scanned == 120)
    assert Counter(station.wanted for station in plant.state.stations.values())["infectious"] >= 3
    records = plant.finish()
    assert Counter(station.wanted for station in plant.state.stations.values())["sharps"] >= 3
    changes = [
        pair for s in HALL.stations for pair in pairwise(visits(records, s.id)) if pair[0].category != pair[1].category
    ]
    assert changes
    assert all(after.chute_s - before.picked_s >= HALL.rules.changeover_s for before, after in changes)


def test_the_one_to_one_rule_keeps_each_category_at_one_station():
    site = varied("hall", lambda site: site["rules"].update(one_station_per_category=True))
    plant = Plant(site, stream(site, 40, mix="realistic"))
    while not plant.finished:
        plant.run_until(plant.now + 5)
        served = [station.wanted for station in plant.state.stations.values() if station.wanted]
        assert len(served) == len(set(served)) == 5


def two_stations(site):
    del site["lines"][0]["stations"][2:]


@pytest.mark.parametrize("policy", POLICIES)
def test_categories_take_turns_where_stations_are_too_few(policy):
    site = varied("paper", two_stations)
    assert all(
        record.outcome == "delivered" for record in Plant(site, stream(site, 80), policy=policy).finish().values()
    )


def test_a_category_never_follows_one_that_the_site_forbids():
    def one_station(site):
        del site["lines"][0]["stations"][1:]
        site["rules"]["never_follows"] = {"pharmaceutical": ["chemical"]}

    arrivals = items("chemical", "pharmaceutical", "sharps", "chemical", "pharmaceutical", every_s=60)
    arrivals[3:] = [replace(item, time_s=item.time_s + 600) for item in arrivals[3:]]
    records = Plant(varied("paper", one_station), arrivals).finish()
    assert [record.category for record in visits(records, "S1")] == ["chemical", "sharps", "pharmaceutical", "chemical"]
    assert records["I4"].outcome == "manual"


@pytest.mark.parametrize("limit", [{"max_items": 4}, {"max_kg": 45}])
def test_trailers_fill_and_are_swapped(limit):
    site = varied("hall", lambda site: [trailer.update(limit, swap_s=30) for trailer in site["trailers"]])
    plant = Plant(site, items(*["sharps"] * 22, weight_kg=10), vehicles=6)
    loads = Counter((record.trailer, record.trailer_load) for record in plant.finish().values())
    assert max(loads.values()) == 4
    assert loads == Counter((record.trailer, record.load) for record in plant.custody if record.step == "delivered")


def test_a_named_trailer_is_obeyed():
    assert Plant(HALL, items("infectious", trailer="T8"), vehicles=1).finish()["I0"].trailer == "T8"


def test_what_no_vehicle_should_carry_goes_to_the_manual_lane():
    arrivals = [Arrival("heavy", 0, "sharps", weight_kg=31), Arrival("odd", 1, "glass"), Arrival("blank", 2, "")]
    plant = Plant(HALL, [*arrivals, Arrival("fine", 3, "sharps", weight_kg=30)], vehicles=1)
    assert [item for item, record in plant.finish().items() if record.outcome == "delivered"] == ["fine"]
    notes = {record.item_id: record.note for record in plant.custody if record.step == "manual"}
    assert notes == {"heavy": "it is too heavy for a vehicle"} | dict.fromkeys(
        ["odd", "blank"], "its category is unknown"
    )


def test_unreadable_and_twice_read_labels_count_once():
    plant = Plant(HALL, stream(HALL, 12), vehicles=4, faults=Faults(rates=Rates(unreadable_label=0.5, double_read=1.0)))
    assert {record.outcome for record in plant.finish().values()} == {"manual", "delivered"}
    assert plant.state.totals.scanned == 12


@pytest.mark.parametrize("policy", ["horizon", "nearest"])
def test_an_item_near_the_storage_limit_goes_first(policy):
    def picked_s(age_h):
        arrivals = [*items(*["sharps"] * 20), Arrival("old", 20, "chemical", age_h=age_h)]
        plant = Plant(HALL, arrivals, vehicles=2, policy=policy)
        record = plant.finish()["old"]
        assert plant.alarms_raised("item_overdue") == (["old"] if age_h > 48 else [])
        return record.picked_s

    assert max(picked_s(47), picked_s(49)) < 120 < picked_s(0)


def test_no_item_starves_beside_a_stream_of_handier_ones():
    arrivals = [Arrival("far", 30.5, "chemical"), *items(*["pathological"] * 150, every_s=8)]
    plant = Plant(HALL, sorted(arrivals, key=lambda item: item.time_s), vehicles=2)
    plant.run_until(lambda: plant.emulation.world.items["far"].finished, within_s=1200)
    assert len(plant.state.items) > 20


def test_small_batteries_are_charged_in_turns_and_never_run_flat():
    site = varied("hall", lambda site: site["fleet"].update(battery={"driving_h": 0.2, "charging_h": 0.04}))
    plant, charging = Plant(site, stream(site, 150), vehicles=10), []
    while not plant.finished and plant.now < 3000:
        plant.run_until(plant.now + 5)
        charging.append(sum(vehicle.charging for vehicle in plant.state.vehicles.values()))
    plant.finish()
    assert 0 < max(charging) < 8


def test_everything_that_waits_says_why():
    plant, said = Plant(HALL, stream(HALL, 120, mix="realistic"), vehicles=20), set()
    while not plant.finished:
        plant.run_until(plant.now + 1.3)
        reasons = [vehicle_reason(plant.controller.parts, vehicle) for vehicle in plant.state.vehicles.values()]
        reasons += plant.controller.open_items().values()
        assert all(reasons)
        said.update(reasons)
    for phrase in ["has no room", "before it", "to pass", "waiting for AGV", "no item needs it"]:
        assert any(phrase in reason for reason in said), phrase


def test_a_vehicle_on_a_clear_lane_does_not_brake():
    site = varied("hall", lambda site: site["fleet"].update(slowness=0))
    plant = Plant(site, items("infectious", trailer="T3"), vehicles=1, faults=Faults(link={"latency_s": 0.1}))
    plant.finish()
    passed = {}
    for now, message in plant.messages:
        if (
            message.topic.endswith("/state")
            and message.payload["loads"]
            and 2 < message.payload["agvPosition"]["y"] < 19
        ):
            passed.setdefault(message.payload["lastNodeId"], now)
    steps_s = [after - before for before, after in pairwise(passed.values())]
    at_speed = [step_s == pytest.approx(1.2 / 1.5) for step_s in steps_s]
    assert len(steps_s) > 10
    assert at_speed.count(False) <= 4  # into and out of two corners, at most


def test_an_idle_spell_under_another_category_does_not_get_round_never_follows():
    plant = Plant(HALL, items("chemical"), vehicles=1)
    station, stations = plant.state.stations[plant.finish()["I0"].station], plant.controller.parts.stations
    stations.assign(station, "sharps")
    plant.run_until(lambda: station.category == "sharps")
    assert not stations.may_serve(station, "pharmaceutical")
