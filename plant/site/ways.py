"""What leads where, in a set of one-way arcs between numbered nodes."""

from collections import defaultdict
from collections.abc import Container, Iterable


class Ways:
    """A directed graph that can be searched forward and backward."""

    def __init__(self, arcs: Iterable[tuple[int, int]]) -> None:
        self._after: defaultdict[int, list[int]] = defaultdict(list)
        self._before: defaultdict[int, list[int]] = defaultdict(list)
        for start, end in arcs:
            self.add(start, end)

    def add(self, start: int, end: int) -> None:
        self._after[start].append(end)
        self._before[end].append(start)

    def next_to(self, node: int, forward: bool) -> list[int]:
        return (self._after if forward else self._before).get(node, [])

    def reach(self, start: int, forward: bool, avoiding: Container[int] = ()) -> set[int]:
        """The nodes to which a way leads from `start`; or, backward, from which one leads there."""
        following, seen, frontier = self._after if forward else self._before, {start}, [start]
        for node in frontier:
            for other in following.get(node, ()):
                if other not in seen and other not in avoiding:
                    seen.add(other)
                    frontier.append(other)
        return seen

    def circuits(self) -> dict[int, int]:
        """For each node on an arc, a label that it shares with all that it can reach and return from (Kosaraju)."""
        finished: list[int] = []
        seen: set[int] = set()
        for root in self._after:
            stack = [] if root in seen else [(root, iter(self._after[root]))]
            seen.add(root)
            while stack:
                node = next((other for other in stack[-1][1] if other not in seen), None)
                if node is None:
                    finished.append(stack.pop()[0])
                else:
                    seen.add(node)
                    stack.append((node, iter(self.next_to(node, True))))
        labels: dict[int, int] = {}
        for root in reversed(finished):
            if root not in labels:
                labels |= dict.fromkeys(self.reach(root, False, avoiding=labels), root)
        return labels
