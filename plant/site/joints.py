"""Points that lie on a lane without joining it: the commonest slip in a floor that is typed by hand."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plant.site.conflicts import conflicts
from plant.site.findings import Finding, in_words, lane_key, node_name, stopping_places
from plant.site.model import Site
from plant.site.plane import to_segment_m

NEAR_MISS_M = 0.15
ON_LANE_M = 0.002
_MOST_SINGLY = 5
_MOST_LISTED = 40


class LooseJoint(NamedTuple):
    """A node that lies on an edge, or just beside it, and is not joined to it."""

    node: int
    edge: int
    off_m: float


def loose_joints(site: Site) -> list[LooseJoint]:
    """For each point of a lane's path, and each stopping place, the nearest edge of each lane that passes it by."""
    graph, nodes = site.graph, len(site.graph.nodes)
    near = conflicts(graph, max(site.fleet.reach_m, NEAR_MISS_M) if site.fleet.diameter_m else NEAR_MISS_M)
    found: list[LooseJoint] = []
    for node in sorted({*stopping_places(site), *graph.lanes_at.keys() & graph.written_nodes}):
        own, point = graph.lanes_at.get(node, set()), np.array([graph.spot(node)[:2]])
        nearest: dict[int, LooseJoint] = {}
        for edge in (place - nodes for place in near[node] if place >= nodes):
            if (lane := graph.edges[edge].lane) not in own:
                points = np.array(graph.points(graph.edges[edge]))
                off_m = float(to_segment_m(point, points[:-1], points[1:]).min())
                if off_m < (nearest[lane].off_m if lane in nearest else NEAR_MISS_M):
                    nearest[lane] = LooseJoint(node, edge, off_m)
        found += nearest.values()
    return found


def joint_findings(site: Site, joints: list[LooseJoint]) -> Iterator[Finding]:
    """Many on one lane come from one misunderstanding, and get one message."""
    graph = site.graph
    on_lane = defaultdict(list)
    for node, edge, off_m in joints:
        lane, name = graph.edges[edge].lane, node_name(graph, node)
        if off_m <= ON_LANE_M:
            on_lane[lane].append(node)
        else:
            text = f"{name} misses lane {lane + 1} by {off_m:.2g} m, and so does not join it."
            remedy = "Move it onto that lane, and add it to the lane's path."
            yield Finding(f"{text} {remedy}", lane_key(lane), (graph.spot(node),))
    for lane, loose in on_lane.items():
        loose.sort(key=graph.spot)
        for group in [[node] for node in loose] if len(loose) <= _MOST_SINGLY else [loose]:
            first, *others = (node_name(graph, node) for node in group)
            more = f", and neither do {in_words(others, _MOST_LISTED)}" if others else ""
            text = (
                f"{first} lies on lane {lane + 1} but does not join it{more}. Lanes join only at a point that both"
                f" have: add {'each' if others else 'it'} to the path of lane {lane + 1}."
            )
            yield Finding(text, lane_key(lane), tuple(map(graph.spot, group)))
