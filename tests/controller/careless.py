"""Seeded runs with an operator who does things at random, and may leave them, and alarms, for an hour or for good."""

import random

from devices.faults import PRESETS
from plant.operations import Operation
from plant.site import Site, load_site
from tests.controller.rig import Plant, built_in, stream
from tests.floors import random_floor
from tests.support import ROOT

FLOORS = sorted((ROOT.parent / "shared/floors").glob("*.toml"))
UNDO = {
    "hold_induction": "resume_induction",
    "pause_fleet": "resume_fleet",
    "vehicle_out": "vehicle_in",
    "vehicle_finish": "vehicle_in",
    "station_out": "station_in",
    "close_lane": "open_lane",
    "close_trailer": "open_trailer",
}
FOR_GOOD_S = 10**6


def careless_plant(seed):
    chance = random.Random(f"careless {seed}")
    if seed % 3 == 1 and FLOORS:
        site = load_site(chance.choice(FLOORS))
    else:
        site = random_floor(seed // 3 % 200) if seed % 3 else built_in("hall")
    rates = PRESETS["mild"].rates.model_copy(update={"vehicle_death": 0.03, "vehicle_stall": 0.01, "arm_jam": 0.02})
    faults = PRESETS["mild"].model_copy(update={"rates": rates, "operator_s": chance.choice([20, 20, 200, FOR_GOOD_S])})
    vehicles = min(site.max_vehicles, chance.choice([2, 4, 6, 9]))
    arrivals = stream(site, 12, chance.choice([0.15, 0.5]), seed=seed)
    return Plant(site, arrivals, vehicles=vehicles, faults=faults, seed=seed), chance


def careless(seed):
    """The auditor must find no silent stall on the way, and every item sorted once all is reopened and repaired."""
    plant, chance = careless_plant(seed)
    be_careless(plant, chance)
    put_right(plant)
    plant.finish()


def be_careless(plant, chance):
    for _ in range(chance.randint(3, 9)):
        plant.run_until(plant.now + chance.uniform(0, 20))
        if chance.random() < 0.12:
            edit_and_restart(plant, chance)
            continue
        action = chance.choice([*UNDO, "close_lane", "close_lane", "close_lane"])
        target = chance.choice(_targets(plant, action))
        plant.operate(Operation(action=action, target=target, by="test"))
        if (after_s := chance.choice([2, 30, 150, FOR_GOOD_S, FOR_GOOD_S])) < FOR_GOOD_S:
            undo = Operation(action=UNDO[action], target=target, by="test")
            plant.runner.call_at(plant.now + after_s, lambda undo=undo: plant.operate(undo))
    # What is left for an hour looks the same after five minutes, so only some seeds take that long.
    until_s = plant.now + (3600 if chance.random() < 0.02 else 300)
    plant.run_until(lambda: plant.finished or plant.now >= until_s, within_s=4000, step_s=5)


def put_right(plant):
    plant.run_until(lambda: plant.runner.is_running("controller"))
    plant.runner.set_timers(plant.emulation.operator.come(plant.now, within_s=20))
    for action, undo in UNDO.items():
        for target in list(plant.state.closed_lanes) if action == "close_lane" else _targets(plant, action):
            plant.do(undo, target)


def edit_and_restart(plant, chance):
    """The site gains a lane that leads nowhere, listed first, so that every node and edge gets another number."""
    document = plant.site.model_dump(exclude_defaults=True)
    layout, name = document["layout"], f"new{chance.randrange(10**6)}"
    far = -50 - len(layout["lanes"])
    layout["nodes"] = [{"id": name, "x": far, "y": -50}, *layout["nodes"]]
    layout["lanes"] = [{"path": [name, [far, -52]]}, *layout["lanes"]]
    plant.site = Site.model_validate(document)
    plant.crash_controller(chance.choice([1.0, 10.0]))


def _targets(plant, action):
    site, kind = plant.site, action.partition("_")[2] if action.startswith("close") else action.partition("_")[0]
    stops = {*(station.dock for station in site.stations), *(trailer.node for trailer in site.trailers)}
    telling = [edge.id for edge in site.graph.edges if site.graph.nodes[edge.end].id in stops]
    return {
        "lane": [edge.id for edge in site.graph.edges] + telling * (len(site.graph.edges) // len(telling) // 2),
        "trailer": [trailer.id for trailer in site.trailers],
        "station": [station.id for station in site.stations],
        "vehicle": list(plant.state.vehicles),
    }.get(kind, [""])
