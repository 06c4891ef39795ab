"""A depth-first walk over the assignments that no cut rules out. It can be paused, and its limits tightened."""

import numpy as np

from planner.batch.arrays import NONE, Flags, Ints, SmallInts
from planner.batch.cuts import Cuts
from planner.batch.pairing import cheapest_pairing
from planner.compiling import compiled

_WORK_PER_STEP = 1_000_000  # cells of cuts looked at before the caller gets a turn: about a millisecond
_PLENTY = 1 << 29  # the least extra of a line with no cell left: more than any fleet


class Tree:
    """The search tree over the assignments of stations.

    Each open node is a table of the stations that each category may still take.
    """

    def __init__(self, categories: int, cuts: Cuts) -> None:
        self._categories = categories
        self._cuts = cuts
        self._nodes = np.empty((categories + 1, *cuts.strain.shape), np.bool_)
        self._nodes[0] = True
        self._open = 1

    @property
    def exhausted(self) -> bool:
        return not self._open

    def step(self, allowed: Flags, vehicles: int) -> Ints | None:
        """The next assignment within `allowed` that may do with this fleet, or None if this step met none."""
        cuts = self._cuts
        visits = 1 + _WORK_PER_STEP // (allowed.size * (len(cuts) + len(allowed)))
        assignment = np.empty(self._categories, np.int64)
        self._open, found = _walk(
            self._nodes,
            self._open,
            allowed,
            cuts.base[: len(cuts)],
            cuts.extra,
            cuts.strain,
            vehicles,
            visits,
            assignment,
        )
        return assignment if found else None


@compiled
def _walk(
    nodes: Flags,
    open_nodes: int,
    allowed: Flags,
    base: SmallInts,
    extra: SmallInts,
    strain: Ints,
    vehicles: int,
    visits: int,
    assignment: Ints,
) -> tuple[int, bool]:
    size = len(allowed)
    scratch = np.empty((2 * size + 1, len(base)), np.int32)
    while open_nodes and visits:
        visits -= 1
        open_nodes -= 1
        node = nodes[open_nodes]
        for row in range(size):
            for station in range(size):
                node[row, station] &= allowed[row, station]
        if not _narrow(node, base, extra, vehicles, scratch):
            continue
        possible, station_of, _, _ = cheapest_pairing(strain, node)
        if not possible:
            continue
        category = _most_strained(node, strain, len(assignment))
        if category == NONE:
            for row in range(len(assignment)):
                assignment[row] = station_of[row]
            return open_nodes, True
        # First with the category at its most promising station, later without.
        child, chosen = nodes[open_nodes + 1], station_of[category]
        for row in range(size):
            for station in range(size):
                child[row, station] = node[row, station] and (row == category) == (station == chosen)
        node[category, chosen] = False
        open_nodes += 2
    return open_nodes, False


@compiled
def _most_strained(node: Flags, strain: Ints, categories: int) -> int:
    """The undecided category whose stations add most to the cuts on average: deciding it tightens them soonest."""
    chosen, most = NONE, -1.0
    for category in range(categories):
        choices = total = 0
        for station in range(len(node)):
            if node[category, station]:
                choices += 1
                total += strain[category, station]
        if choices > 1 and (total + 1) / choices > most:
            chosen, most = category, (total + 1) / choices
    return chosen


@compiled
def _narrow(node: Flags, base: SmallInts, extra: SmallInts, vehicles: int, least: SmallInts) -> bool:
    """Strike out the cells that would break a cut; False if the whole node does.

    Every row pays at least its least extra, and every station at least the least of what is then left. The innermost
    loops run over the cuts in 32 bits, so that they compile to vector instructions.
    """
    size, cuts = len(node), len(base)
    by_row, by_station, slack = least[:size], least[size : 2 * size], least[2 * size]
    struck = True
    while struck:
        for line in range(size):
            for cut in range(cuts):
                by_row[line, cut] = by_station[line, cut] = _PLENTY
        for row in range(size):
            for station in range(size):
                if node[row, station]:
                    for cut in range(cuts):
                        by_row[row, cut] = min(by_row[row, cut], extra[row, station, cut])
            for station in range(size):
                if node[row, station]:
                    for cut in range(cuts):
                        left = np.int32(extra[row, station, cut] - by_row[row, cut])
                        by_station[station, cut] = min(by_station[station, cut], left)

        for cut in range(cuts):
            slack[cut] = vehicles - base[cut]
        for line in range(size):
            tightest = np.int32(0)
            for cut in range(cuts):
                slack[cut] -= by_row[line, cut] + by_station[line, cut]
                tightest = min(tightest, slack[cut])
            if tightest < 0:
                return False

        struck = False
        for row in range(size):
            for station in range(size):
                if node[row, station]:
                    tightest = np.int32(0)
                    for cut in range(cuts):
                        affordable = slack[cut] + by_row[row, cut] + by_station[station, cut]
                        tightest = min(tightest, np.int32(affordable - extra[row, station, cut]))
                    node[row, station] = tightest == 0
                    struck |= not node[row, station]
    return True
