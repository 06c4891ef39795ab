"""With every bay taken, the other lanes must join all docks and trailers, and lead into and out of each bay."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import NamedTuple, TypeVar

from plant.site.findings import Finding, at_nodes, in_words, stopping_places, work_nodes
from plant.site.gaps import best_connected
from plant.site.graph import Edge
from plant.site.model import Site
from plant.site.ways import Ways

Hindrance = TypeVar("Hindrance")


class Cut(NamedTuple):
    """No way leads into this node from the hub, or out of it to the hub."""

    node: int
    inward: bool


class Passage:
    """`blocked_by` gives, for each place, the bays whose vehicle would block it."""

    def __init__(self, site: Site, blocked_by: Mapping[int, set[str]]) -> None:
        self._site, graph = site, site.graph
        self._bays = [blocked_by.get(len(graph.nodes) + number, set()) for number in range(len(graph.edges))]
        self._needing: defaultdict[str, list[Edge]] = defaultdict(list)  # by the one bay that must be free, if any
        for edge, bays in zip(graph.edges, self._bays, strict=True):
            if len(bays) <= 1:
                self._needing[next(iter(bays), "")].append(edge)
        self._work = [graph.node_index[node] for node in work_nodes(site)]

    def is_open(self) -> bool:
        return not any(self._cuts(self._work[0]))

    def bays_in_the_way(self, but: Collection[str]) -> Iterator[Finding]:
        """One finding for each bay that stands on the best way there is."""
        site, names = self._site, stopping_places(self._site)
        hub = best_connected(_ways(self._needing[""]), self._work, self._work)
        passed = {inward: self._fewest(hub, inward, self._bays.__getitem__) for inward in (True, False)}
        cut_off = defaultdict(list)
        for cut in self._cuts(hub):
            for bay in sorted(passed[cut.inward].get(cut.node, set()) - {site.graph.nodes[cut.node].id, *but}):
                cut_off[bay].append(cut)
        for bay, cuts in cut_off.items():
            inward = any(cut.inward for cut in cuts)
            places = in_words((names[cut.node] for cut in cuts if cut.inward == inward), 3, "or")
            text = (
                f"No lane leads {'into' if inward else 'out of'} {places} while a vehicle stands at {bay}."
                f" Move that bay {site.fleet.reach_m:g} m off the lane, or add a way round."
            )
            yield at_nodes(site, text, bay)

    def _cuts(self, hub: int) -> Iterator[Cut]:
        ways = _ways(self._needing[""])
        joined = {inward: ways.reach(hub, inward) for inward in (True, False)}
        yield from (Cut(node, inward) for node in self._work for inward in joined if node not in joined[inward])
        for bay in self._site.layout.bays:
            node, own = self._site.graph.node_index[bay], self._needing[bay]
            for inward, through in joined.items():
                # Its own edges nearly always suffice, and are far fewer to search.
                if not _ways(own).reach(node, not inward) & through and not (
                    _ways(own + self._needing[""]).reach(node, not inward) & through
                ):
                    yield Cut(node, inward)

    def _fewest(
        self, start: int, forward: bool, hindrances: Callable[[int], set[Hindrance]]
    ) -> dict[int, set[Hindrance]]:
        """For each node, what hinders the way with the fewest hindrances. `hindrances` has those of an edge."""
        following = defaultdict(list)
        for number, edge in enumerate(self._site.graph.edges):
            following[edge.start if forward else edge.end].append((edge.end if forward else edge.start, number))
        passed: dict[int, set[Hindrance]] = {start: set()}
        queue = [(0, start)]
        while queue:
            _, node = heapq.heappop(queue)
            for other, number in following[node]:
                met = passed[node] | more if (more := hindrances(number)) else passed[node]
                if other not in passed or len(met) < len(passed[other]):
                    passed[other] = met
                    heapq.heappush(queue, (len(met), other))
        return passed


def _ways(edges: list[Edge]) -> Ways:
    return Ways((edge.start, edge.end) for edge in edges)
