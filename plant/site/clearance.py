"""Where a vehicle's footprint would touch the building or a belt, or come close to it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from plant.site.barriers import Barrier, barriers
from plant.site.findings import Finding, at_nodes, in_words, lane_key, lanes_in_words, position, stopping_places
from plant.site.graph import Spot
from plant.site.model import Site
from plant.site.plane import Floats
from plant.site.stretches import Stretches, stretches
from plant.site.ways import Ways

_LEAST_RADIUS_M = 1e-6  # a point that crosses a wall touches it
_ROUNDING_M = 1e-9


def touches(site: Site) -> Iterator[Finding]:
    """One finding for each unbroken part of the layout on which the footprint would touch one barrier."""
    radius_m = site.fleet.diameter_m / 2
    for barrier, subject, gap_m, where in _nearer_than(site, max(radius_m, _LEAST_RADIUS_M)):
        if gap_m > 0:
            how = f"would touch {barrier.name}, which is {gap_m:.3g} m from {position(where.spots[0])}"
        else:
            verb = {"wall": "would be in or beyond", "obstacle": "would run into", "belt": "would run into"}
            how = f"{verb[barrier.kind]} {barrier.name} at {position(where.spots[0])}"
        remedy = f"Keep {radius_m:g} m from it (half of diameter_m)." if radius_m else "Keep off it."
        yield Finding(f"A vehicle {subject} {how}. {remedy}", where.key, where.spots)


def near_misses(site: Site) -> Iterator[Finding]:
    """Where the footprint is clear only so long as the vehicle is exactly in its place."""
    radius_m, slack_m = site.fleet.diameter_m / 2, site.fleet.clearance_m / 2
    for barrier, subject, gap_m, where in _nearer_than(site, radius_m + slack_m) if radius_m else ():
        if gap_m >= radius_m - _ROUNDING_M:
            text = (
                f"A vehicle {subject} clears {barrier.name} by only {abs(gap_m - radius_m):.2f} m at"
                f" {position(where.spots[0])}. Leave {slack_m:g} m (half of clearance_m) for errors of position."
            )
            yield Finding(text, where.key, where.spots)


def _nearer_than(site: Site, limit_m: float) -> Iterator[tuple[Barrier, str, float, Finding]]:
    """The barrier, the words for what comes so near, the least gap, and a finding that has only its place."""
    graph, names, parts = site.graph, stopping_places(site), stretches(site.graph)
    nodes = len(graph.nodes)
    used = (parts.place >= nodes) | np.isin(parts.place, list(names))
    floors = {line.id: graph.node(line.stations[0].dock).map_id for line in site.lines}
    for barrier in barriers(site.building, {line.id: line.path for line in site.lines}):
        floor = floors[barrier.id] if barrier.kind == "belt" else site.building_map_id
        gaps_m = barrier.gaps_m(parts.start, parts.end, limit_m + parts.error_m.max()) - parts.error_m
        (rows,) = (used & parts.on_map(floor) & (gaps_m < limit_m - _ROUNDING_M)).nonzero()
        for group in _unbroken(site, parts, rows.tolist()):
            worst, places = min(group, key=gaps_m.item), parts.place[group].tolist()
            stops = [place for place in places if place < nodes]
            lanes = [graph.edges[place - nodes].lane for place in places if place >= nodes]
            words = [f"at {in_words(names[stop] for stop in stops)}"] if stops else []
            if not stops or len(set(lanes)) > 1:
                words.append(f"on {lanes_in_words(lanes)}")
            spot = Spot(*_nearest_point(barrier, parts.start[worst], parts.end[worst], limit_m), floor or "")
            key = at_nodes(site, "", graph.nodes[stops[0]].id).key if stops else lane_key(min(lanes))
            yield barrier, " or ".join(words), max(gaps_m.item(worst), 0.0), Finding("", key, (spot,))


def _unbroken(site: Site, parts: Stretches, rows: list[int]) -> list[list[int]]:
    """These stretches, in groups that hang together by their nodes."""
    ends = {row: site.graph.ends_of(parts.place.item(row)) for row in rows}
    parts_of = Ways(arc for a, b in ends.values() for arc in ((a, b), (b, a))).circuits()
    groups = defaultdict(list)
    for row, (start, _) in ends.items():
        groups[parts_of[start]].append(row)
    return list(groups.values())


def _nearest_point(barrier: Barrier, start: Floats, end: Floats, limit_m: float) -> tuple[float, float]:
    points = np.linspace(start, end, 401)
    gaps_m = barrier.gaps_m(points[:-1], points[1:], 2 * limit_m)
    (nearest,) = (gaps_m <= gaps_m.min() + _ROUNDING_M).nonzero()
    x, y = points[nearest[len(nearest) // 2]].round(2).tolist()
    return x, y
