"""The parts into which blocked edges cut a floor, and which blocks stand between two places."""

import heapq
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from planner.routing.network import NO_EDGE, Network


class Zone(NamedTuple):
    """Nodes that can all be driven to from `hub`, and back."""

    hub: int
    members: frozenset[int]
    feeders: frozenset[int]  # these lead into it, though perhaps nothing leads back to them
    feeders_by_load: tuple[frozenset[int], frozenset[int]]  # for an empty vehicle, and for a loaded one


class Zoning:
    """Where lanes are for one load only, each node stands twice: a loaded vehicle is at `node + len(nodes)`.

    A vehicle changes from the one to the other at a dock, and back at a trailer.
    """

    def __init__(self, network: Network, docks: Collection[int], trailers: Collection[int]) -> None:
        self._nodes, self._trailers, loads = len(network.is_berth), set(trailers), 1 + bool(network.barred.any())
        self._is_berth, self._loaded = network.is_berth.tolist() * loads, self._nodes * (loads - 1)
        self._next: list[list[list[tuple[int, int]]]] = [[[] for _ in self._is_berth] for _ in ("back", "forward")]
        ends = list(enumerate(zip(network.edge_start.tolist(), network.edge_end.tolist(), strict=True)))
        arcs = [
            (start + load * self._nodes, end + load * self._nodes, edge)
            for load, barred in enumerate(network.barred[:loads].tolist())
            for edge, (start, end) in ends
            if not barred[edge]
        ]
        if self._loaded:
            arcs += [(dock, dock + self._loaded, NO_EDGE) for dock in docks]
            arcs += [(trailer + self._loaded, trailer, NO_EDGE) for trailer in trailers]
        for start, end, edge in arcs:
            self._next[True][start].append((end, edge))
            self._next[False][end].append((start, edge))

    def zones(self, hubs: Sequence[int], blocked: Collection[int]) -> list[Zone]:
        """One for each hub that no earlier zone holds."""
        found: list[Zone] = []
        for hub in hubs:
            if all(hub not in zone.members for zone in found):
                onward, back = (self._spread(hub, blocked, forward=forward) for forward in (True, False))
                found.append(self._zone(hub, onward & back, back))
        return found

    def carrying_to(self, trailer: int, blocked: Collection[int]) -> frozenset[int]:
        """The nodes from which a loaded vehicle gets there."""
        states = self._spread(trailer + self._loaded, {*blocked, NO_EDGE}, forward=False)
        return frozenset(state - self._loaded for state in states)

    def in_the_way(self, hub: int, blocks: Mapping[int, list[str]], *, forward: bool) -> dict[int, list[str]]:
        """For each node, the blocks on that way from the hub, or to it, which has the fewest. `blocks` is by edge."""
        met: dict[int, list[str]] = {hub: []}
        queue = [(0, hub)]
        while queue:
            count, node = heapq.heappop(queue)
            if count > len(met[node]) or (self._is_berth[node] and node != hub):
                continue
            for other, edge in self._next[forward][node]:
                passed = list(dict.fromkeys([*met[node], *blocks[edge]])) if edge in blocks else met[node]
                if other not in met or len(passed) < len(met[other]):
                    met[other] = passed
                    heapq.heappush(queue, (len(passed), other))
        return {node: met[state] for node in range(self._nodes) if (state := self._arriving(node)) in met}

    def _zone(self, hub: int, members: frozenset[int], feeders: frozenset[int]) -> Zone:
        if not self._loaded:
            return Zone(hub, members, feeders, (feeders, feeders))
        empty = frozenset(state for state in feeders if state < self._nodes)
        loaded = frozenset(state - self._nodes for state in feeders - empty)
        nodes = frozenset(node for node in range(self._nodes) if self._arriving(node) in members)
        return Zone(hub, nodes, empty | loaded, (empty, loaded))

    def _arriving(self, node: int) -> int:
        """A trailer is of use if loaded vehicles get there, and any other place if empty ones do."""
        return node + self._loaded * (node in self._trailers)

    def _spread(self, hub: int, blocked: Collection[int], *, forward: bool) -> frozenset[int]:
        """No way leads through a berth."""
        seen, frontier, following = {hub}, [hub], self._next[forward]
        for node in frontier:
            for other, edge in following[node]:
                if other not in seen and edge not in blocked:
                    seen.add(other)
                    if not self._is_berth[other]:
                        frontier.append(other)
        return frozenset(seen)
