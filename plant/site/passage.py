"""With every berth taken, the other lanes must join all docks and trailers, and lead into and out of each berth."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple, TypeVar

from plant.site.conflicts import conflicts
from plant.site.findings import Finding, at_nodes, in_words, stopping_places, work_nodes
from plant.site.gaps import best_connected
from plant.site.graph import Edge
from plant.site.layout import Load
from plant.site.model import Site
from plant.site.ways import Ways

Hindrance = TypeVar("Hindrance")


class Cut(NamedTuple):
    """No way leads into this node from the hub, or out of it to the hub."""

    node: int
    inward: bool


def berths_near(site: Site) -> dict[int, set[str]]:
    """For each place, the berths whose vehicle would block it."""
    blocked_by: dict[int, set[str]] = defaultdict(set)
    if site.fleet.diameter_m:
        near = conflicts(site.graph, site.fleet.reach_m)
        for berth in site.layout.berths:
            for place in near[site.graph.node_index[berth]]:
                blocked_by[place].add(berth)
    return blocked_by


class Passage:
    """The lanes that stay open; with a `load`, those for such vehicles."""

    def __init__(self, site: Site, load: Load | None = None) -> None:
        self._site, self._load, graph, blocked_by = site, load, site.graph, berths_near(site)
        self._berths = [blocked_by.get(len(graph.nodes) + number, set()) for number in range(len(graph.edges))]
        self._needing: defaultdict[str, list[Edge]] = defaultdict(list)  # by the one berth that must be free, if any
        for edge, berths in zip(graph.edges, self._berths, strict=True):
            if len(berths) <= 1 and (load is None or edge.admits(load)):
                self._needing[next(iter(berths), "")].append(edge)
        self.ways = _ways(self._needing[""])
        self._work = [graph.node_index[node] for node in work_nodes(site)]

    def is_open(self) -> bool:
        return not any(self.cuts(self._work[0]))

    def berths_in_the_way(self, but: Collection[str]) -> Iterator[Finding]:
        """One finding for each berth that stands on the best way there is."""
        site, names = self._site, stopping_places(self._site)
        hub = best_connected(self.ways, self._work, self._work)
        passed = {inward: self._fewest(hub, inward, self._berths.__getitem__) for inward in (True, False)}
        cut_off = defaultdict(list)
        for cut in self.cuts(hub):
            for berth in sorted(passed[cut.inward].get(cut.node, set()) - {site.graph.nodes[cut.node].id, *but}):
                cut_off[berth].append(cut)
        for berth, cuts in cut_off.items():
            inward = any(cut.inward for cut in cuts)
            places = in_words((names[cut.node] for cut in cuts if cut.inward == inward), 3, "or")
            text = (
                f"No lane leads {'into' if inward else 'out of'} {places} while a vehicle stands at {berth}."
                f" Move {berth} at least {site.fleet.reach_m:g} m off the lane, or add a way round."
            )
            yield at_nodes(site, text, berth)

    def cuts(self, hub: int) -> Iterator[Cut]:
        joined = {inward: self.ways.reach(hub, inward) for inward in (True, False)}
        yield from (Cut(node, inward) for node in self._work for inward in joined if node not in joined[inward])
        for berth in self._site.layout.berths:
            for inward, through in joined.items():
                if not self.joins(berth, through, inward):
                    yield Cut(self._site.graph.node_index[berth], inward)

    def joins(self, berth: str, nodes: set[int], inward: bool) -> bool:
        """Whether a way leads into the berth from one of these nodes, or else out of it to one."""
        node, own = self._site.graph.node_index[berth], self._needing[berth]
        # Its own edges nearly always suffice, and are far fewer to search.
        return any(_ways(edges).reach(node, not inward) & nodes for edges in (own, own + self._needing[""]))

    def barred_lanes(self, start: int, forward: bool) -> dict[int, set[int]]:
        """For each node, the lanes that are closed to this load on the way that has fewest of them."""
        edges, load = self._site.graph.edges, self._load
        return self._fewest(start, forward, lambda n: {edges[n].lane} if load and not edges[n].admits(load) else set())

    def _fewest(
        self, start: int, forward: bool, hindrances: Callable[[int], set[Hindrance]]
    ) -> dict[int, set[Hindrance]]:
        """For each node, what hinders the way with the fewest hindrances. `hindrances` has those of an edge."""
        following = defaultdict(list)
        for number, edge in enumerate(self._site.graph.edges):
            following[edge.start if forward else edge.end].append((edge.end if forward else edge.start, number))
        passed: dict[int, set[Hindrance]] = {start: set()}
        berths = {
            self._site.graph.node_index[berth] for berth in self._site.layout.berths if self._site.fleet.diameter_m
        }
        queue = [(0, start)]
        while queue:
            _, node = heapq.heappop(queue)
            for other, number in following[node]:
                met = passed[node] | more if (more := hindrances(number)) else passed[node]
                if other not in passed or len(met) < len(passed[other]):
                    passed[other] = met
                    if self._load is None or other not in berths:
                        heapq.heappush(queue, (len(met), other))
        return passed


def _ways(edges: list[Edge]) -> Ways:
    return Ways((edge.start, edge.end) for edge in edges)
