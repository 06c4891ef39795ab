"""The conditions under which a site can sort every item without deadlock. docs/traffic.md gives the argument."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from plant.errors import InputError
from plant.site.conflicts import conflicts
from plant.site.graph import Edge
from plant.site.model import Site

MOST_PROBLEMS_SHOWN = 5


def problems(site: Site) -> list[str]:
    """Every broken condition, each with the offending place and the remedy."""
    blocked_by = _bays_in_the_way(site)
    return [*_trailer_problems(site), *_bay_problems(site, blocked_by), *_lane_problems(site, blocked_by)]


def require_sound(site: Site, place: object) -> None:
    if found := problems(site):
        shown = "\n  ".join(["the site is not fit to run:", *found[:MOST_PROBLEMS_SHOWN]])
        raise InputError(str(place), shown, "`medsort check` lists every problem.")


def _trailer_problems(site: Site) -> Iterator[str]:
    for category in site.categories:
        if not any(category.id in trailer.takes for trailer in site.trailers):
            yield f"No trailer takes {category.id}. Add it to a trailer's `takes`, or remove the category."


def _work_nodes(site: Site) -> dict[str, str]:
    docks = {station.dock: f"the dock {station.dock} of station {station.id}" for station in site.stations}
    return docks | {trailer.node: f"the node {trailer.node} of trailer {trailer.id}" for trailer in site.trailers}


def _bays_in_the_way(site: Site) -> dict[int, set[str]]:
    """For each place, the bays whose vehicle would block it."""
    blocked_by: dict[int, set[str]] = defaultdict(set)
    if site.fleet.diameter_m:
        near = conflicts(site.graph, site.fleet.reach_m)
        for bay in site.layout.bays:
            for place in near[site.graph.node_index[bay]]:
                blocked_by[place].add(bay)
    return blocked_by


def _bay_problems(site: Site, blocked_by: dict[int, set[str]]) -> Iterator[str]:
    fleet, index = site.fleet, site.graph.node_index
    if fleet.battery and not site.layout.chargers:
        yield "The vehicles have batteries, but there is no charger. Add layout.chargers, or remove [fleet.battery]."
    if not fleet.diameter_m:
        return
    if fleet.count > site.max_vehicles:
        yield f"{fleet.count} vehicles have {site.max_vehicles} parking places. Add parking, or lower fleet.count."
    apart = f"Keep them {fleet.reach_m:g} m apart (diameter_m + clearance_m)."
    for bay in site.layout.bays:
        for other in sorted(blocked_by[index[bay]]):
            if other > bay:
                yield f"Vehicles standing at {bay} and {other} would touch. {apart}"
    for node, name in _work_nodes(site).items():
        for bay in sorted(blocked_by[index[node]]):
            yield f"A vehicle standing at {bay} would block {name}. {apart}"
    near, starts = conflicts(site.graph, fleet.reach_m), site.vehicles(min(fleet.count, site.max_vehicles))
    for number, vehicle in enumerate(starts):
        for earlier in starts[:number]:
            bays = {vehicle.start, earlier.start}
            if index[earlier.start] in near[index[vehicle.start]] and not (
                len(bays) == 2 and bays <= {*site.layout.bays}
            ):
                yield f"{earlier.name} and {vehicle.name} start at {earlier.start} and {vehicle.start}. {apart}"


def _lane_problems(site: Site, blocked_by: dict[int, set[str]]) -> Iterator[str]:
    """With every bay taken, the rest must connect all docks and trailers, and lead into and out of each bay."""
    graph, work = site.graph, _work_nodes(site)
    usable: dict[str, list[Edge]] = defaultdict(list)  # by the one bay that the edge needs free, if any
    for place, edge in enumerate(graph.edges, len(graph.nodes)):
        if len(blocked_by[place]) <= 1:
            usable[next(iter(blocked_by[place]), "")].append(edge)

    def reached(start: int, edges: Iterable[Edge], forward: bool) -> set[int]:
        return _reach(start, ((e.start, e.end) if forward else (e.end, e.start) for e in edges))

    hub = site.stations[0].dock
    outward, inward = (reached(graph.node_index[hub], usable[""], forward) for forward in (True, False))
    for node, name in work.items():
        for side, start, end, words in [
            (outward, hub, node, "from {} to {}"),
            (inward, node, hub, "back to {} from {}"),
        ]:
            if graph.node_index[node] not in side:
                yield f"No lane leads {words.format(work[hub], name)}{_remedy(site, blocked_by, start, end)}"
    through = outward & inward
    for bay in site.layout.bays:
        for forward, start, end, words in [(False, hub, bay, "into"), (True, bay, hub, "out of")]:
            # Its own edges nearly always suffice, and are far fewer to search.
            ways = (usable[bay], usable[bay] + usable[""])
            if not any(reached(graph.node_index[bay], edges, forward) & through for edges in ways):
                yield f"No lane leads {words} the bay {bay}{_remedy(site, blocked_by, start, end)}"


def _remedy(site: Site, blocked_by: dict[int, set[str]], start: str, end: str) -> str:
    """Name the bays on a way from `start` to `end` that passes as few edges as it can."""
    graph = site.graph
    leaving = defaultdict(list)
    for place, edge in enumerate(graph.edges, len(graph.nodes)):
        leaving[edge.start].append((edge.end, place))
    passed: dict[int, set[str]] = {graph.node_index[start]: set()}
    frontier = list(passed)
    for node in frontier:
        for following, place in leaving[node]:
            if following not in passed:
                passed[following] = passed[node] | blocked_by[place]
                frontier.append(following)
    if graph.node_index[end] not in passed:
        return ". Add a lane, or make one two-way."
    bays = ", ".join(sorted(passed[graph.node_index[end]] - {start, end})) or "a bay"
    return f" while a vehicle stands at {bays}. Move that bay off the lane, or add a way round."


def _reach(start: int, arcs: Iterable[tuple[int, int]]) -> set[int]:
    following = defaultdict(list)
    for a, b in arcs:
        following[a].append(b)
    seen, frontier = {start}, [start]
    for node in frontier:
        for other in following[node]:
            if other not in seen:
                seen.add(other)
                frontier.append(other)
    return seen
