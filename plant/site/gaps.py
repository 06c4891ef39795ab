"""Why the lanes do not connect the stopping places, even on an empty floor: one finding for each thing to mend."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from plant.site.findings import Finding, in_words, lane_key, node_name, stopping_places
from plant.site.graph import LaneGraph
from plant.site.joints import joint_findings, loose_joints
from plant.site.model import Site
from plant.site.ways import Ways

MOST_GAPS = 50
_MOST_COMPARED = 2000


def best_connected(ways: Ways, candidates: Iterable[int], places: Iterable[int]) -> int:
    """The first of the candidates that can reach, and come back from, the most of these places."""
    labels = ways.circuits()
    sizes = Counter(labels.get(place, place) for place in places)
    joined = {node: sizes[labels.get(node, node)] for node in candidates}
    return max(joined, key=joined.__getitem__)


def gap_findings(site: Site) -> Iterator[Finding]:
    """Each gap is bridged in thought once it is named, so that what follows from it is not named too."""
    graph, names = site.graph, stopping_places(site)
    ways = Ways((edge.start, edge.end) for edge in graph.edges)
    labels = ways.circuits()
    if len({labels.get(place, place) for place in names}) == 1:
        return
    joints = [
        joint
        for joint in loose_joints(site)
        if len({labels.get(node, node) for node in (joint.node, *graph.ends_of(len(graph.nodes) + joint.edge))}) > 1
    ]
    yield from joint_findings(site, joints)
    for node, number, _ in joints:
        ways.add(graph.edges[number].start, node)
        ways.add(node, graph.edges[number].end)

    hub = best_connected(ways, names, names)
    for _ in range(MOST_GAPS):
        if (finding := _bridge_a_gap(graph, ways, hub, names)) is None:
            return
        yield finding


def _bridge_a_gap(graph: LaneGraph, ways: Ways, hub: int, names: dict[int, str]) -> Finding | None:
    joined = {forward: ways.reach(hub, forward) for forward in (True, False)}
    place = next((place for place in names if place not in joined[True] or place not in joined[False]), None)
    if place is None:
        return None
    inward = place not in joined[True]
    # The way into the place, followed backward, or the way out of it, comes to an end.
    labels, cut_off = ways.circuits(), ways.reach(place, not inward)
    onward = {labels[n] for n in cut_off for other in ways.next_to(n, not inward) if labels[other] != labels[n]}
    ends = sorted(node for node in cut_off if labels.get(node) not in onward)
    end, other = _nearest(graph, ends, sorted(joined[inward]))
    start, end = (other, end) if inward else (end, other)
    island = not cut_off & joined[not inward] and not ways.reach(place, inward) & joined[not inward]
    ways.add(start, end)
    if island:
        ways.add(end, start)

    after = {forward: ways.reach(hub, forward) for forward in (True, False)}
    mended = [names[place] for place in names if place in after[inward] and place not in joined[inward]]
    first, second = node_name(graph, start), node_name(graph, end)
    remedy = f"Add a lane {f'between {first} and {second}' if island else f'from {first} to {second}'}."
    key = lane_key(min(lanes)) if (lanes := graph.lanes_at.get(end if inward else start)) else ()
    if shared := sorted(graph.lanes_at.get(start, set()) & graph.lanes_at.get(end, set())):
        key = lane_key(shared[0])
        remedy = f"{remedy[:-1]}, or look at the direction and the ends of lane {shared[0] + 1}."
    text = f"No lane leads {'into' if inward else 'out of'} {in_words(mended or [names[place]], 3, 'or')}. {remedy}"
    return Finding(text, key, (graph.spot(start), graph.spot(end)))


def _nearest(graph: LaneGraph, these: list[int], those: list[int]) -> tuple[int, int]:
    """The closest pair, on one floor if there is any such."""
    points = np.array([graph.spot(node)[:2] for node in those])
    floors = np.array([graph.spot(node).map_id for node in those])
    pairs = []
    for node in these[:_MOST_COMPARED]:
        x, y, map_id = graph.spot(node)
        apart_m = np.hypot(points[:, 0] - x, points[:, 1] - y) + 1e6 * (floors != map_id)
        pairs.append((apart_m.min(), node, those[apart_m.argmin()]))
    return min(pairs)[1:]
