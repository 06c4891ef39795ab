"""Names for lanes that an operator can find on the floor."""

import math

from plant.site import Site

_DIRECTIONS = ("east", "north", "west", "south")


def lane_in_words(site: Site, edge_id: str) -> str:
    """Such as "the lane north into the dock of S5", or "the lane 4 m south of the dock of S5, leading west"."""
    graph, names = site.graph, _landmarks(site)
    edge = graph.edges[graph.edge_index[edge_id]]
    start, end = graph.nodes[edge.start], graph.nodes[edge.end]
    heading = _direction(end.x - start.x, end.y - start.y)
    if end.id in names:
        return f"the lane {heading} into {names[end.id]}"
    if start.id in names:
        return f"the lane {heading} out of {names[start.id]}"
    x, y = (start.x + end.x) / 2, (start.y + end.y) / 2
    near = min(
        map(graph.node, names), key=lambda node: (node.map_id != start.map_id, math.hypot(node.x - x, node.y - y))
    )
    apart_m, side = math.hypot(x - near.x, y - near.y), _direction(x - near.x, y - near.y)
    return f"the lane {max(1, round(apart_m))} m {side} of {names[near.id]}, leading {heading}"


def _landmarks(site: Site) -> dict[str, str]:
    return {
        **{node: f"parking place {node}" for node in site.layout.parking},
        **{node: f"charger {node}" for node in site.layout.chargers},
        **{trailer.node: f"trailer {trailer.id}" for trailer in site.trailers},
        **{station.dock: f"the dock of {station.id}" for station in site.stations},
    }


def _direction(east_m: float, north_m: float) -> str:
    return _DIRECTIONS[round(math.atan2(north_m, east_m) / (math.pi / 2)) % 4]
