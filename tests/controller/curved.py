"""Sites with curves, and with lanes for loaded or empty vehicles only."""

import random
from functools import cache
from itertools import count

import numpy as np

from plant.site import Site
from plant.site.check import problems
from tests.controller.crooked import random_site
from tests.controller.rig import built_in
from tests.plant.site.curves import random_trajectory


@cache
def curved_hall():
    """`hall` with every edge bowed, so that its lanes snake, and with the walls close round it."""
    hall, chance = built_in("hall"), random.Random(0)
    tables, graph, lanes = hall.model_dump(exclude_defaults=True), hall.graph, []
    for edge in graph.edges:
        if (two_way := (edge.end, edge.start) in graph.edges_between) and edge.start > edge.end:
            continue
        path = [graph.nodes[edge.start].id, graph.nodes[edge.end].id]
        shape = {"arc_deg": chance.choice([-1, 1]) * chance.choice([15, 15, 70])}
        if chance.random() < 0.2:
            shape = {"trajectory": random_trajectory(chance, *graph.points(edge), bulge_m=0.1)}
        lanes.append({"path": path, "two_way": two_way, "id": f"E{len(lanes)}", **shape})
    tables["layout"] |= {"nodes": [node.model_dump() for node in graph.nodes], "lanes": lanes}
    tables["building"] = {"outline": [[-2, -0.7], [56, -0.7], [56, 27], [-2, 27]]}
    return Site.model_validate(tables)


def random_makers_site(seed):
    """A crooked grid that `check` accepts, with curves, lanes for one load, and chargers that are parking places."""
    for attempt in count():
        chance = random.Random(f"{seed} {attempt}")
        tables = random_site(chance).model_dump(exclude_defaults=True)
        layout = tables["layout"]
        points = {node["id"]: (node["x"], node["y"]) for node in layout["nodes"]}
        for lane in layout["lanes"]:
            shape = chance.random()
            if shape < 0.3:
                lane["arc_deg"] = chance.choice([-1, 1]) * chance.uniform(10, 150)
            elif shape < 0.5:
                lane["trajectory"] = random_trajectory(chance, *map(points.get, lane["path"]), bulge_m=0.8)
            if chance.random() < 0.25:
                lane["only"] = chance.choice(["empty", "loaded"])
        for lane in layout["lanes"] if chance.random() < 0.25 else ():
            if lane["path"][1] in layout["parking"]:
                lane["only"] = "empty"
        for trailer in tables["trailers"] if chance.random() < 0.5 else ():
            trailer |= {"max_items": 4, "swap_s": 20}
        if chance.random() < 0.5:
            layout["chargers"] = chance.sample(layout["parking"], max(1, len(layout["parking"]) // 2))
            tables["fleet"]["battery"] = {"driving_h": 0.15, "charging_h": 0.01, "reserve_pct": 35, "low_pct": 60}
        if not problems(site := Site.model_validate(tables)):
            return site


def forbidden_drives(plant):
    """Each released edge that is closed to what the vehicle truly carried when the order was sent."""
    only, found = {edge.order_id: edge.only for edge in plant.site.graph.edges}, []
    carried = {name: [] for name in plant.emulation.agvs}
    for record in plant.emulation.outcome(plant.now).records:
        if record.vehicle:
            carried[record.vehicle].append((record.picked_s, np.inf if record.dropped_s is None else record.dropped_s))
    for now, message in plant.messages:
        if message.topic.endswith("/order"):
            at_s, name = plant.emulation.world.clock.stream_s_at(now), message.payload["serialNumber"]
            load = "loaded" if any(first < at_s < last - 1e-3 for first, last in carried[name]) else "empty"
            released = (edge["edgeId"] for edge in message.payload["edges"] if edge["released"])
            found += [(at_s, name, edge) for edge in released if only[edge] not in (None, load)]
    return found
