"""Small random floors, and the rules of traffic on them in plain Python.

Lanes are parallel to the axes and every time is a whole number of seconds, so that brute force can try each second.
"""

import math
from itertools import combinations, product

import numpy as np

from planner.routing import NO_EDGE, Distances, Network, RouteSearch, Stop, Timetable
from planner.routing.network import packed

HEADINGS = [(1, 0), (0, 1), (-1, 0), (0, -1)]


class RandomFloor:
    """A grid with a one-way ring round it, random lanes inside, and a berth beside most nodes of the ring."""

    def __init__(self, chance, vehicles):
        self.chance = chance
        width, height = chance.randint(3, 4), chance.randint(3, 4)
        self.points = list(product(range(width), range(height)))
        self.lane_nodes = list(range(len(self.points)))
        self.edges, self.berths = [], []
        for x, y in list(self.points):
            on_ring = [y == 0, x == width - 1, y == height - 1, x == 0]
            for heading, (dx, dy) in enumerate(HEADINGS):
                here, there = self.points.index((x, y)), (x + dx, y + dy)
                if 0 <= there[0] < width and 0 <= there[1] < height:
                    if on_ring[heading] or chance.random() < 0.6:
                        self.edges.append((here, self.points.index(there), heading))
                elif len(self.berths) < vehicles + 2:
                    self.berths.append(berth := len(self.points))
                    self.points.append(there)
                    self.edges += [(here, berth, heading), (berth, here, (heading + 2) % 4)]
        self.edge_s = [chance.randint(1, 3) for _ in self.edges]
        self.quarter_turn_s, self.stop_s, self.gap_s = chance.randint(0, 1), chance.randint(0, 2), chance.randint(1, 2)
        self.near = self._conflicts()
        self.network = self._network()
        self.distances = Distances(self.network, range(len(self.points)), self.berths)
        self.table = Timetable(self.network, vehicles)
        self.search = RouteSearch(self.table, self.distances)
        for vehicle, berth in enumerate(chance.sample(self.berths, vehicles)):
            self.table.place(vehicle, 0.0, berth)

    def _conflicts(self):
        """Places conflict if they share a node. So do a few pairs of nodes, with their edges, and a few of edges."""
        nodes = len(self.points)
        parts = [{node} for node in range(nodes)] + [{start, end} for start, end, _ in self.edges]
        close = [set(self.chance.sample(self.lane_nodes, 2)) for _ in range(self.chance.randint(0, 2))]
        crossing = [set(self.chance.sample(range(nodes, len(parts)), 2)) for _ in range(3)]
        near = [{place} for place in range(len(parts))]
        for a, b in combinations(range(len(parts)), 2):
            if {a, b} in crossing or any(m == n or {m, n} in close for m in parts[a] for n in parts[b]):
                near[a].add(b)
                near[b].add(a)
        return near

    def _network(self):
        nodes = range(len(self.points))
        starts, ends, headings = zip(*self.edges, strict=True)
        return Network(
            *packed([[edge for edge, start in enumerate(starts) if start == node] for node in nodes]),
            *packed([[edge for edge, end in enumerate(ends) if end == node] for node in nodes]),
            *packed([sorted(near) for near in self.near]),
            edge_start=np.array(starts, np.int32),
            edge_end=np.array(ends, np.int32),
            edge_s=np.array(self.edge_s, float),
            heading_rad=np.array([[math.atan2(*reversed(HEADINGS[heading]))] * 2 for heading in headings]),
            barred=np.zeros((2, len(self.edges)), np.bool_),
            closed=np.zeros(len(starts), np.bool_),
            is_berth=np.isin(nodes, self.berths),
            turn_s_per_rad=self.quarter_turn_s / (math.pi / 2),
            stop_s=float(self.stop_s),
            gap_s=float(self.gap_s),
        )

    def pause_s(self, came, goes, stopped=False):
        turn = 0 if came == NO_EDGE else (self.edges[goes][2] - self.edges[came][2]) % 4
        turn_s = self.quarter_turn_s * min(turn, 4 - turn)
        return turn_s + self.stop_s if turn_s or stopped else 0

    def random_stops(self, most, now_s=0):
        """Some stops on the lanes, then a berth or any berth."""
        chance, row = self.chance, self.distances.row
        stops = [
            Stop(row[node], chance.randint(0, 3), chance.choice([0, now_s + chance.randint(0, 15)]))
            for node in chance.sample(self.lane_nodes, chance.randint(0, most))
        ]
        return [*stops, Stop(chance.choice([self.distances.any_row, row[chance.choice(self.berths)]]))]

    def route_all(self):
        for vehicle in range(len(self.table.count)):
            if found := self.search.find(vehicle, self.random_stops(2), 0.0):
                self.table.replace(vehicle, found.steps)

    def uses(self, route):
        """(place, from, to, step) for each edge and node of a route."""
        leaves_s = [times[0] for times in route.times[1:]] + [math.inf]
        for step, ((node, edge), (enter_s, arrive_s, _, _)) in enumerate(zip(route.ways, route.times, strict=True)):
            if step:
                yield len(self.points) + edge, enter_s, arrive_s, step
            yield node, arrive_s, leaves_s[step], step

    def reserved(self, but):
        """For each place, the times that other vehicles keep it from `but`."""
        spans = [[] for _ in self.near]
        for vehicle, route in enumerate(self.table.dump()):
            for place, from_s, to_s, step in self.uses(route) if vehicle != but else ():
                for near in self.near[place]:
                    spans[near].append((-math.inf if step <= route.base else from_s, to_s))
        return spans


def is_clear(spans, from_s, to_s, gap_s):
    return all(to_s + gap_s <= opens_s + 1e-5 or closes_s + gap_s <= from_s + 1e-5 for opens_s, closes_s in spans)
