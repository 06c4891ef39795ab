"""What lanes for loaded or empty vehicles only must leave possible."""

from collections import defaultdict
from collections.abc import Iterator

from plant.site.findings import Finding, at_nodes, in_words, lane_key, lanes_in_words, stopping_places
from plant.site.gaps import best_connected
from plant.site.layout import Load
from plant.site.model import Site
from plant.site.passage import Passage

_MOST_DOCKS_TRACED = 20


def load_findings(site: Site) -> Iterator[Finding]:
    """For a site whose lanes would do if they were open to all."""
    names, (docks, trailers) = stopping_places(site), _docks_and_trailers(site)
    empty, loaded = Passage(site, "empty"), Passage(site, "loaded")
    hub = best_connected(empty.ways, docks, docks)
    barred = {inward: empty.barred_lanes(hub, inward) for inward in (True, False)}
    trips: defaultdict[frozenset[int], list[str]] = defaultdict(list)
    for node, inward in empty.cuts(hub):
        if not (inward and node in trailers and node not in docks):
            ends = (hub, node) if inward else (node, hub)
            trips[frozenset(barred[inward].get(node, ()))].append(f"from {names[ends[0]]} to {names[ends[1]]}")
    yield from _findings(site, "empty", trips)

    trips.clear()
    cut_off = [(dock, missed) for dock in docks if (missed := set(trailers) - loaded.ways.reach(dock, True))]
    for dock, missed in cut_off[:_MOST_DOCKS_TRACED]:
        lanes = loaded.barred_lanes(dock, True)
        for node in sorted(missed):
            trips[frozenset(lanes.get(node, ()))].append(f"from {names[dock]} to {names[node]}")
    yield from _findings(site, "loaded", trips)


def waiting_places(site: Site) -> list[str]:
    """The parking places in which a loaded vehicle may wait: from these it can go on to every trailer."""
    if not site.graph.restricted:
        return site.layout.parking
    loaded, (docks, _) = Passage(site, "loaded"), _docks_and_trailers(site)
    reached, onward = set().union(*(loaded.ways.reach(dock, True) for dock in docks)), deliverable_from(site)
    return [berth for berth in site.layout.parking if berth in onward and loaded.joins(berth, reached, True)]


def deliverable_from(site: Site) -> set[str]:
    """The nodes from which a loaded vehicle can get to every trailer."""
    nodes = site.graph.nodes
    if not site.graph.restricted:
        return {node.id for node in nodes}
    loaded, (_, trailers) = Passage(site, "loaded"), _docks_and_trailers(site)
    onward = set.intersection(*(loaded.ways.reach(trailer, False) for trailer in trailers))
    return {nodes[node].id for node in onward} | {b for b in site.layout.parking if loaded.joins(b, onward, False)}


def load_advice(site: Site) -> Iterator[Finding]:
    graph, layout = site.graph, site.layout
    if not layout.load_set and (lanes := [number for number, lane in enumerate(layout.lanes) if lane.load_sets]):
        text = f"There is no layout.load_set, so the load_sets of {lanes_in_words(lanes)} keep no vehicle out. Set it."
        yield Finding(text, lane_key(lanes[0]))
    moot = {
        edge.lane
        for edge in graph.edges
        if edge.only
        and any(graph.edges[n].start == edge.start and not graph.edges[n].only for n in graph.same_ground(edge))
    }
    if moot:
        text = f"A lane for all vehicles is drawn over {lanes_in_words(moot)}, so `only` keeps none out there."
        yield Finding(f"{text} Take that stretch out of the other lane.", lane_key(min(moot)))
    if graph.restricted and site.fleet.diameter_m:
        yield from _nowhere_to_wait(site)


def _nowhere_to_wait(site: Site) -> Iterator[Finding]:
    graph, places, loaded = site.graph, waiting_places(site), Passage(site, "loaded")
    docks, trailers = _docks_and_trailers(site)
    outcome = "One that cannot deliver its item stands in the lane, and holds up the others."
    if len(places) < min(site.fleet.count, site.max_vehicles):
        text = f"A loaded vehicle can use only {len(places)} of the parking places. {outcome}"
        yield Finding(text, ("layout", "parking"))
        return
    reached = {node: loaded.ways.reach(node, True) for node in [*docks, *trailers]}
    if stuck := [node for node in reached if not any(loaded.joins(berth, reached[node], True) for berth in places)]:
        names = in_words((stopping_places(site)[node] for node in stuck), 3, "or")
        text = f"A loaded vehicle cannot get from {names} to a parking place. {outcome}"
        yield at_nodes(site, text, *(graph.nodes[node].id for node in stuck))


def _docks_and_trailers(site: Site) -> tuple[list[int], list[int]]:
    index = site.graph.node_index
    return [index[station.dock] for station in site.stations], [index[trailer.node] for trailer in site.trailers]


def _findings(site: Site, load: Load, trips: dict[frozenset[int], list[str]]) -> Iterator[Finding]:
    """One for each set of lanes that stands in the way, unless a part of that set does so already."""
    graph, vehicle = site.graph, {"empty": "An empty vehicle", "loaded": "A loaded vehicle"}[load]
    why = " A vehicle leaves a dock empty when its pick is cancelled." * (load == "empty")
    for lanes, (first, *others) in trips.items():
        if not lanes:
            text = f"{vehicle} cannot get {first} while the parking places and chargers are taken. Add a way for it."
            yield Finding(text, ("layout",))
        elif not any(fewer and fewer < lanes for fewer in trips):
            text = (
                f"{vehicle} cannot get {first}{', among other trips' * bool(others)}, because it may not use"
                f" {lanes_in_words(lanes)}.{why * first.startswith('from the dock')} Open the way to it, or add one."
            )
            edges = {edge.lane: edge for edge in reversed(graph.edges) if edge.lane in lanes}.values()
            yield Finding(text, lane_key(min(lanes)), tuple(map(graph.middle, edges)))
