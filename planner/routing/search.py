"""Safe-interval path planning: one vehicle's timed route through its stops, round everybody else's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.compiling import inlined, kernel, unsigned, wide
from planner.routing.distances import Distances
from planner.routing.heap import pop, push
from planner.routing.intervals import CLOSES, END, FIRST, OPENS, UNKNOWN, Intervals, find_safe, make_intervals
from planner.routing.manners import Manners, make_manners
from planner.routing.network import NO_EDGE, Floats, Ints, Network, pause_s
from planner.routing.passers import Passers, other_passers
from planner.routing.timetable import ARRIVE, DWELL, EDGE, ENTER, NODE, UNTIL, Steps, Timetable

MAX_LABELS = 400_000  # the deadline of a search, in work done
_TIE_S = 1e-6
_SAME_TOLL_S = 0.5  # a later arrival is kept beside an earlier one only if it saves more toll than this
_LEG_BONUS_S = 1e7  # once a stop is reached, look back for other ways to it only if this one leads nowhere
_TOWARDS_GOAL = 1.0001  # of equally good labels, take the one nearest the goal
# A label is an arrival on one leg, by one edge, in one safe interval of the node at its end. Its rivals are the other
# such arrivals, and none of them is both earlier and cheaper.
_NODE, _EDGE, _LEG, _INTERVAL, _PARENT, _RIVAL, _STEP = range(7)
_ENTERED, _READY, _TOLL = range(3)


class Stop(NamedTuple):
    """A goal on a route, with how long the vehicle stays there."""

    row: int  # of the goal, in `Distances`; the row also says whether the vehicle drives there loaded
    dwell_s: float = 0.0
    until_s: float = 0.0


class Found(NamedTuple):
    """A timed route that the search has found."""

    steps: Steps
    first_stop: int  # its index among the steps


class _Labels(NamedTuple):
    links: Ints
    times: Floats
    keys: Floats
    values: Ints
    newest: Ints  # [leg, edge or node]: the head of a list of rivals


class RouteSearch:
    """Finds routes in one timetable."""

    def __init__(self, timetable: Timetable, distances: Distances, manners: Manners | None = None) -> None:
        self._timetable, self.distances = timetable, distances
        self._manners = manners or make_manners(timetable.network)
        self._room = -1
        self._hurried = timetable.network._replace(turn_s_per_rad=0.0, stop_s=0.0, gap_s=timetable.network.gap_s / 2)
        self._labels = _Labels(
            np.empty((MAX_LABELS, 7), np.int32),
            np.empty((MAX_LABELS, 3)),
            np.empty(MAX_LABELS),
            np.empty(MAX_LABELS, np.int32),
            np.empty((0, len(timetable.network.conflicts_from)), np.int32),
        )

    def find(
        self, vehicle: int, stops: Sequence[Stop], now_s: float, *, keep_stop: bool = False, pushing: bool = False
    ) -> Found | None:
        """A route from the end of the base that reaches each stop soonest, tolls counted, and may stay at the last.

        With `keep_stop`, the vehicle first sits out the stop that it already has at the end of its base. With
        `pushing`, it takes its place in the order as if corners and stops took no time: those behind it then wait
        for it, once the timetable is retimed.
        """
        table = self._timetable
        if self._room != table.ways.shape[1]:
            self._room = table.ways.shape[1]
            self._intervals = make_intervals(table.network, len(table.count), self._room)
        if len(stops) > len(self._labels.newest):
            newest = np.empty((len(stops), self._labels.newest.shape[1]), np.int32)
            self._labels = self._labels._replace(newest=newest)
        asked = np.array([*map(tuple, stops)], np.float64)
        last = _search(
            self._hurried if pushing else table.network,
            self._manners,
            self.distances.table,
            self.distances.first_loaded_row,
            (table.ways, table.times, table.count, table.base),
            table.passers,
            self._intervals,
            self._labels,
            vehicle,
            asked * (1, 0, 0) if pushing else asked,
            float(now_s),
            keep_stop,
        )
        if last == UNKNOWN:
            return None
        links = self._labels.links
        count = links.item(last, _STEP) + 1
        ways, times = np.empty((count, 2), np.int32), np.zeros((count, 4))
        times[0] = table.times[vehicle, table.base.item(vehicle)]
        if not keep_stop:
            times[0, DWELL] = times[0, UNTIL] = 0.0
        return Found(Steps(ways, times), _trace(links, self._labels.times, asked, last, ways, times))


@kernel
def _search(
    net: Network,
    manners: Manners,
    distances: Floats,
    first_loaded_row: int,
    timetable: tuple[Ints, Floats, Ints, Ints],
    passers: Passers,
    intervals: Intervals,
    labels: _Labels,
    vehicle: int,
    stops: Floats,
    now_s: float,
    keep_stop: bool,
) -> int:
    """A* over labels. Returns the label that ends the route, or UNKNOWN."""
    (ways, times, count, base), (links, label_times, keys, values, newest) = timetable, labels
    rows, safe, nodes = intervals.rows, intervals.safe, len(net.is_berth)
    by_edge = net.turn_s_per_rad > 0  # where turning is free, the edge that led to a node does not matter
    for place in range(len(rows)):
        rows[place, FIRST] = rows[place, END] = UNKNOWN
    for leg in range(len(stops)):
        for key in range(len(net.edge_s) if by_edge else nodes):
            newest[leg, key] = UNKNOWN

    way, start = ways[vehicle, base[vehicle]], times[vehicle, base[vehicle]]
    free_row = find_safe(net, times, count, base, passers, vehicle, wide(way[NODE]), intervals, wide(0))
    if free_row == 0 or safe[0, OPENS] > -np.inf:
        return UNKNOWN  # another vehicle holds a place too near
    links[0, _NODE], links[0, _EDGE], links[0, _LEG] = way[NODE], way[EDGE], 0
    links[0, _INTERVAL], links[0, _PARENT], links[0, _STEP] = 0, UNKNOWN, 0
    label_times[0, _READY] = max(start[ARRIVE] + start[DWELL], start[UNTIL]) if keep_stop else start[ARRIVE]
    label_times[0, _TOLL] = 0.0
    stopped = keep_stop and start[DWELL] > 0
    keys[0], values[0], made, size = 0.0, 0, wide(1), wide(1)

    while size:
        label = unsigned(values[0])
        size = pop(keys, values, size)
        if links[label, _INTERVAL] == UNKNOWN:
            continue  # a better arrival has taken its place
        node, came, leg = links[label, _NODE], links[label, _EDGE], links[label, _LEG]
        ready_s, leave_by_s = label_times[label, _READY], safe[links[label, _INTERVAL], CLOSES] + _TIE_S
        row, parent = int(stops[leg, 0]), links[label, _PARENT]
        if distances[row, node] == 0 and leg == len(stops) - 1:
            if leave_by_s == np.inf:
                return label
            if net.is_berth[node] and parent != UNKNOWN and links[parent, _LEG] == leg:
                continue
        elif distances[row, node] == 0:
            done_s = max(ready_s + stops[leg, 1], stops[leg, 2])
            if done_s <= leave_by_s and made < MAX_LABELS:
                for column in range(links.shape[1]):
                    links[made, column] = links[label, column]
                links[made, _LEG], links[made, _PARENT], label_times[made, _READY] = leg + 1, label, done_s
                label_times[made, _TOLL] = label_times[label, _TOLL]
                size = push(keys, values, size, -np.inf, made)
                made += 1
        halted = stopped if parent == UNKNOWN else links[parent, _LEG] != leg and stops[leg - 1, 1] > 0
        load = unsigned(row >= first_loaded_row)
        in_lay_by = net.is_berth[node] and parent != UNKNOWN and links[parent, _LEG] == leg

        for out in range(net.leaving_from[node], net.leaving_from[node + 1]):
            edge = unsigned(net.leaving[unsigned(out)])
            end, place, edge_s = unsigned(net.edge_end[edge]), nodes + edge, net.edge_s[edge]
            rest_s = distances[row, place]
            if net.closed[edge] or net.barred[load, edge] or rest_s == np.inf:
                continue
            back = manners.way_back[edge]
            if (in_lay_by and back != came) or (net.is_berth[end] and rest_s > 0 and not manners.is_lay_by[end]):
                continue
            for needed in (place, wide(end)):
                if rows[needed, FIRST] == UNKNOWN:
                    free_row = find_safe(net, times, count, base, passers, vehicle, needed, intervals, free_row)
            corner_s = pause_s(net.heading_rad, net.turn_s_per_rad, net.stop_s, came, edge, halted)
            earliest_s = max(now_s, ready_s + corner_s)
            toll_s = label_times[label, _TOLL]
            if back != NO_EDGE:
                toll_s += manners.oncoming_toll * edge_s * other_passers(passers, nodes + back, vehicle)
            if back != NO_EDGE and came != NO_EDGE:
                way_s = pause_s(net.heading_rad, net.turn_s_per_rad, net.stop_s, came, edge, False) + edge_s + rest_s
                toll_s += manners.detour_toll * max(0.0, way_s - distances[row, nodes + came])
            key = edge if by_edge else end
            for on_edge in range(rows[place, FIRST], rows[place, END]):
                from_s = max(earliest_s, safe[on_edge, OPENS])
                if from_s > leave_by_s:
                    break
                by_s = min(safe[on_edge, CLOSES] + _TIE_S, leave_by_s + edge_s)
                for at_end in range(rows[end, FIRST], rows[end, END]):
                    arrive_s = max(from_s + edge_s, safe[at_end, OPENS])
                    if arrive_s > by_s:
                        break
                    if arrive_s > safe[at_end, CLOSES] + _TIE_S:
                        continue
                    if not _outdoes_rivals(links, label_times, newest[leg, key], at_end, arrive_s, toll_s):
                        continue
                    if made == MAX_LABELS:
                        return UNKNOWN
                    links[made, _NODE], links[made, _EDGE], links[made, _LEG] = end, edge, leg
                    links[made, _INTERVAL], links[made, _PARENT], links[made, _RIVAL] = at_end, label, newest[leg, key]
                    label_times[made, _ENTERED], label_times[made, _READY] = arrive_s - edge_s, arrive_s
                    links[made, _STEP], newest[leg, key] = links[label, _STEP] + 1, made
                    label_times[made, _TOLL] = toll_s
                    cost_s = arrive_s - now_s + toll_s + _TOWARDS_GOAL * rest_s
                    size = push(keys, values, size, cost_s - leg * _LEG_BONUS_S, made)
                    made += 1
    return UNKNOWN


@inlined
def _outdoes_rivals(links: Ints, label_times: Floats, rival: int, interval: int, ready_s: float, toll_s: float) -> bool:
    """Whether a new arrival is earlier or cheaper than each rival. Those that it makes needless are struck out.

    The earliest always stays, so tolls never keep a route from being found.
    """
    while rival != UNKNOWN:
        if links[rival, _INTERVAL] == interval:
            if label_times[rival, _READY] <= ready_s + _TIE_S:
                if label_times[rival, _TOLL] <= toll_s + _SAME_TOLL_S:
                    return False
            elif toll_s <= label_times[rival, _TOLL] + _SAME_TOLL_S:
                links[rival, _INTERVAL] = UNKNOWN
        rival = links[rival, _RIVAL]
    return True


@kernel
def _trace(links: Ints, label_times: Floats, stops: Floats, last: int, ways: Ints, times: Floats) -> int:
    """Follow the parents back from `last`, and return the step of the first stop.

    A label on a later leg than its parent's is a stop, not a step.
    """
    first_stop, label = links[last, _STEP], last
    while links[label, _PARENT] != UNKNOWN:
        parent, leg, step = links[label, _PARENT], links[label, _LEG], links[label, _STEP]
        if links[parent, _LEG] != leg:
            times[step, DWELL] += stops[leg - 1, 1]
            times[step, UNTIL] = max(times[step, UNTIL], stops[leg - 1, 2])
            first_stop = step
        else:
            ways[step, NODE], ways[step, EDGE] = links[label, _NODE], links[label, _EDGE]
            times[step, ENTER], times[step, ARRIVE] = label_times[label, _ENTERED], label_times[label, _READY]
        label = parent
    ways[0, NODE], ways[0, EDGE] = links[label, _NODE], links[label, _EDGE]
    return int(first_stop)
