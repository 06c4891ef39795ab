"""The parts into which blocked edges cut a floor, and which blocks stand between two places."""

import heapq
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from planner.routing.network import Network


class Zone(NamedTuple):
    """Nodes that can all be driven to from `hub`, and back."""

    hub: int
    members: frozenset[int]
    feeders: frozenset[int]  # these lead into it, though perhaps nothing leads back to them


class Zoning:
    def __init__(self, network: Network) -> None:
        self._is_bay = network.is_bay.tolist()
        self._next: list[list[list[tuple[int, int]]]] = [[[] for _ in self._is_bay] for _ in ("back", "forward")]
        for edge, (start, end) in enumerate(zip(network.edge_start.tolist(), network.edge_end.tolist(), strict=True)):
            self._next[True][start].append((end, edge))
            self._next[False][end].append((start, edge))

    def zones(self, hubs: Sequence[int], blocked: Collection[int]) -> list[Zone]:
        """One for each hub that no earlier zone holds."""
        found: list[Zone] = []
        for hub in hubs:
            if all(hub not in zone.members for zone in found):
                onward, back = (self._spread(hub, blocked, forward=forward) for forward in (True, False))
                found.append(Zone(hub, onward & back, back))
        return found

    def in_the_way(self, hub: int, blocks: Mapping[int, list[str]], *, forward: bool) -> dict[int, list[str]]:
        """For each node, the blocks on that way from the hub, or to it, which has the fewest. `blocks` is by edge."""
        met: dict[int, list[str]] = {hub: []}
        queue = [(0, hub)]
        while queue:
            count, node = heapq.heappop(queue)
            if count > len(met[node]) or (self._is_bay[node] and node != hub):
                continue
            for other, edge in self._next[forward][node]:
                passed = list(dict.fromkeys([*met[node], *blocks[edge]])) if edge in blocks else met[node]
                if other not in met or len(passed) < len(met[other]):
                    met[other] = passed
                    heapq.heappush(queue, (len(passed), other))
        return met

    def _spread(self, hub: int, blocked: Collection[int], *, forward: bool) -> frozenset[int]:
        """No way leads through a bay."""
        seen, frontier, following = {hub}, [hub], self._next[forward]
        for node in frontier:
            for other, edge in following[node]:
                if other not in seen and edge not in blocked:
                    seen.add(other)
                    if not self._is_bay[other]:
                        frontier.append(other)
        return frozenset(seen)
