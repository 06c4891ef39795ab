"""Driving times on empty lanes: what dispatch compares, and what guides the route search."""

from collections.abc import Sequence

import numpy as np

from planner.compiling import kernel, unsigned, wide
from planner.routing.heap import pop, push
from planner.routing.network import NO_EDGE, Flags, Floats, Ints, Network, pause_s


class Distances:
    """The driving times to each goal on empty lanes.

    `table[row[goal], place]` is the time to a goal from a node, or from the end of an edge just driven.
    """

    def __init__(
        self,
        network: Network,
        goals: Sequence[int],
        any_of: Sequence[int] = (),
        loaded: tuple[Sequence[int], Sequence[int]] | None = None,
    ) -> None:
        """The row `any_row` holds the time to the nearest node of `any_of`.

        Where some lanes are barred, `loaded` has the `goals` and `any_of` of loaded vehicles, which get rows of their
        own. Otherwise `loaded_row` and `loaded_any_row` are the same as for empty ones.
        """
        self.row = self.loaded_row = {goal: row for row, goal in enumerate(dict.fromkeys(goals))}
        self.any_row = self.loaded_any_row = len(self.row)
        targets = [*([goal] for goal in self.row), any_of]
        self.first_loaded_row = len(targets)
        if loaded:
            self.loaded_row = {goal: row for row, goal in enumerate(dict.fromkeys(loaded[0]), len(targets))}
            targets += [*([goal] for goal in self.loaded_row), loaded[1]]
            self.loaded_any_row = len(targets) - 1
        self.table: Floats = np.full((len(targets), len(network.conflicts_from) - 1), np.inf)
        room = 2, len(network.edge_s) * (1 + _most_leaving(network.leaving_from))
        keys, values = np.empty(room), np.empty(room, np.int32)
        for row, nodes in enumerate(targets):
            if len(nodes):
                barred = network.barred[int(row >= self.first_loaded_row)]
                _spread(network, barred, np.array(nodes, np.int32), self.table[row], keys, values)

    def between(self, starts: Sequence[int], goals: Sequence[int], *, loaded: bool = False) -> Floats:
        """A matrix with a row for each start."""
        rows = self.loaded_row if loaded else self.row
        return np.ascontiguousarray(self.table[np.ix_([rows[goal] for goal in goals], starts)].T)


@kernel
def _most_leaving(leaving_from: Ints) -> int:
    most = 0
    for node in range(len(leaving_from) - 1):
        most = max(most, leaving_from[node + 1] - leaving_from[node])
    return most


@kernel
def _spread(net: Network, barred: Flags, goals: Ints, times_s: Floats, queue_keys: Floats, queue_values: Ints) -> None:
    """Dijkstra backwards over edges, so that corners cost what they do. An edge's key is the time from its start.

    On evenly spaced lanes most keys come in order. Those wait in a plain line, and only the others in a heap.
    """
    nodes, heap_s, heap, line_s, line = (
        len(net.is_berth),
        queue_keys[0],
        queue_values[0],
        queue_keys[1],
        queue_values[1],
    )
    worst_pause_s = net.stop_s + np.pi * net.turn_s_per_rad if net.turn_s_per_rad else 0.0
    size = head = tail = seeded = wide(0)
    while seeded < len(goals) or size or head < tail:
        is_goal = seeded < len(goals)
        if is_goal:
            node, edge, rest_s = goals[seeded], NO_EDGE, 0.0
            times_s[node], seeded = 0.0, seeded + 1
        elif head < tail and (size == 0 or line_s[head] <= heap_s[0]):
            node, edge, rest_s = net.edge_start[line[head]], line[head], line_s[head]
            head += 1
        else:
            node, edge, rest_s = net.edge_start[heap[0]], heap[0], heap_s[0]
            size = pop(heap_s, heap, size)
        for at in range(net.entering_from[node], net.entering_from[node + 1]):
            came, after_s = unsigned(net.entering[unsigned(at)]), rest_s
            if worst_pause_s and not is_goal:
                after_s += pause_s(net.heading_rad, net.turn_s_per_rad, net.stop_s, came, edge, False)
            if after_s >= times_s[nodes + came]:
                continue
            times_s[nodes + came] = after_s
            start, total_s = unsigned(net.edge_start[came]), after_s + net.edge_s[came]
            # An edge that loses more against the best one from its start than any corner costs helps nobody.
            if total_s >= times_s[start] + worst_pause_s or (net.is_berth[node] and not is_goal) or barred[came]:
                continue
            times_s[start] = min(times_s[start], total_s)
            if head == tail or total_s >= line_s[tail - 1]:
                line_s[tail], line[tail] = total_s, came
                tail += 1
            else:
                size = push(heap_s, heap, size, total_s, came)
