"""Seeded runs in which an operator does things at random, and undoes each later, on top of harsh faults."""

import random
from dataclasses import replace

from devices.faults import PRESETS
from plant.operations import Operation
from tests.controller.rig import Plant, small_batteries, stream, varied


def _cramped(site):
    for station in site["lines"][0]["stations"]:
        station["chute_items"] = 1
    for trailer in site["trailers"]:
        trailer.update(max_items=3, max_kg=40, swap_s=20)
    site["rules"]["changeover_s"] = 0


def _one_station(site):
    del site["lines"][0]["stations"][1:]


def _shared_docks(site):
    stations = site["lines"][0]["stations"]
    for first, second in zip(stations[::2], stations[1::2], strict=False):
        second["dock"] = first["dock"]


def _labelled(item, site, chance):
    named = chance.choice([None, *(trailer.id for trailer in site.trailers if item.category in trailer.takes)])
    return replace(item, trailer=named, weight_kg=chance.uniform(1, 32))


def _meddle(plant, chance):
    site = plant.site
    vehicle = chance.choice(list(plant.state.vehicles))
    action, undo, target = chance.choice(
        [
            ("hold_induction", "resume_induction", ""),
            ("pause_fleet", "resume_fleet", ""),
            ("vehicle_out", "vehicle_in", vehicle),
            ("vehicle_out", "vehicle_in", vehicle),
            ("send_vehicle", None, vehicle),
            ("station_out", "station_in", chance.choice(site.stations).id),
            ("close_lane", "open_lane", chance.choice(site.graph.edges).id),
            ("close_trailer", "open_trailer", chance.choice(site.trailers).id),
        ]
    )
    place = chance.choice(list(site.layout.berths)) if action == "send_vehicle" else ""
    plant.operate(Operation(action=action, target=target, place=place, by="test"))
    if undo:
        operation = Operation(action=undo, target=target, by="test")
        plant.runner.call_at(plant.now + chance.choice([0.01, 1, 5, 40]), lambda: plant.operate(operation))


def meddle(seed):
    chance = random.Random(seed)
    change = chance.choice([_cramped, _one_station, small_batteries, _shared_docks])
    site = varied(chance.choice(["hall", "hall", "paper"]), change)
    plant = Plant(
        site,
        [_labelled(item, site, chance) for item in stream(site, 16, 0.4, seed=seed)],
        vehicles=chance.choice([1, 3, 8]),
        policy=chance.choice(["horizon", "horizon", "nearest", "dedicated"]),
        faults=PRESETS["harsh"],
        seed=seed,
    )
    for _ in range(40):
        plant.run_until(plant.now + chance.uniform(0, 8))
        _meddle(plant, chance)
    plant.run_until(plant.now + 41)
    plant.finish()
