"""How long a dock or a trailer must stand empty between two vehicles."""

import heapq
import math
from collections.abc import Sequence

from planner.limit.motion import Motion
from planner.routing import build_network
from plant.site import Site
from plant.site.conflicts import conflicts

_CLEAR = -1


def exchanges_s(site: Site, nodes: Sequence[int]) -> list[float]:
    """For these nodes alone, which needs no compiled code."""
    motion, near = Motion(site, build_network(site), nodes), [*map(set, conflicts(site.graph, site.fleet.reach_m))]
    return [exchange_s(motion, near, node) for node in nodes]


def exchange_s(motion: Motion, near: Sequence[set[int]], node: int) -> float:
    """From the end of one vehicle's work at `node` until the next stands there. Infinite if no two can pass.

    The way out of the first and the way in of the second are followed outward from the node, for as long as one would
    stand in the other's way. On a loop that is an edge each. At a dead end it is the whole spur and its junction.
    """
    nodes, half_s, edge_s = len(motion.leaving), motion.half_stop_s, motion.edge_s

    def corner_s(came: int, goes: int, turn_s: float | None) -> float:
        return 0.0 if turn_s is None else half_s[came] + turn_s + half_s[goes]

    queue = [
        (turn_s + half_s[out] + edge_s[out] + edge_s[into] + half_s[into], out, into)
        for out, turn_s in motion.departures(node)
        for into in motion.entering[node]
    ]
    heapq.heapify(queue)
    seen = set()
    while queue:
        time_s, out, into = heapq.heappop(queue)
        if out == _CLEAR:
            return time_s
        if (out, into) in seen:
            continue
        seen.add((out, into))
        if motion.end[out] in near[nodes + into]:
            for goes, turn in motion.onward[out]:
                heapq.heappush(queue, (time_s + corner_s(out, goes, turn) + edge_s[goes], goes, into))
        elif motion.start[into] in near[nodes + out]:
            for came, turn in motion.backward[into]:
                heapq.heappush(queue, (time_s + corner_s(came, into, turn) + edge_s[came], out, came))
        else:
            heapq.heappush(queue, (time_s + motion.lead_s(into), _CLEAR, _CLEAR))
    return math.inf
