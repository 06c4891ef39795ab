"""Where on the lane graph a reported position lies."""

import numpy as np

from controller.context import Context
from planner.routing import NO_EDGE
from plant.site.nearness import Spot


def locate(context: Context, spot: Spot, last: int | None, held_edges: list[int]) -> tuple[int, int] | None:
    """A node and NO_EDGE, or an edge after its first node; None off the lanes.

    Where several fit, the vehicle's `last` node and the edges that were released to it come first.
    """
    nearness, tolerance_m = context.nearness, context.site.fleet.tolerance_m + 1e-3
    if last is not None and nearness.to_node_m(spot, last) <= tolerance_m:
        return last, NO_EDGE
    to_node_m = nearness.to_nodes_m(spot)
    if to_node_m.min() <= tolerance_m:
        return int(to_node_m.argmin()), NO_EDGE
    to_edge_m, starts = nearness.to_edges_m(spot), context.floor.network.edge_start
    fitting = np.flatnonzero(to_edge_m <= tolerance_m).tolist()
    if not fitting:
        return None
    edge = min(fitting, key=lambda edge: (edge not in held_edges, starts[edge] != last, to_edge_m[edge]))
    return int(starts[edge]), edge
