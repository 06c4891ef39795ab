"""Carry as many items as possible without waiting, on vehicles that come free at different places and times.

This is a minimum-cost flow over station timelines. A vehicle joins a timeline at the first item that it can reach
there, waits along it, and leaves it by carrying an item, which earns more than all empty driving can cost.
"""

import heapq
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from planner.batch.arrays import FAR, NONE, Ints
from planner.compiling import compiled


def cover_from_fleet(
    pickup: ArrayLike,
    station: ArrayLike,
    done: ArrayLike,
    trailer: ArrayLike,
    empty_travel: ArrayLike,
    ready: ArrayLike,
) -> Ints:
    """For each item, the vehicle that carries it with no waiting, or -1. Times are integer ticks.

    `pickup`, `station`, `done` and `trailer` have an entry per item, in any order. `empty_travel[trailer, station]` is
    the way back, and `ready[vehicle, station]` the earliest tick at which the vehicle can be there. A vehicle carries
    its items in pickup order. Of all the largest covers, this is one with the least empty driving, where a vehicle's
    first trip counts by how much it exceeds the trip to its nearest station.
    """
    order = np.argsort(np.asarray(pickup), kind="stable")
    carrier = np.full(len(order), NONE, np.int64)
    items = [np.asarray(column, np.int64)[order] for column in (pickup, station, done, trailer)]
    travel, fleet = np.ascontiguousarray(empty_travel, np.int64), np.ascontiguousarray(ready, np.int64)
    if len(order) and len(fleet):
        carrier[order] = _cover(items[0], items[1], items[2], items[3], travel, fleet)
    return carrier


@compiled
def _cover(pickup: Ints, station: Ints, done: Ints, trailer: Ints, empty_travel: Ints, ready: Ints) -> Ints:
    """Items come in pickup order. The nodes are the vehicles, a waiting and a done node per item, and the sink."""
    items, vehicles, stations = len(pickup), ready.shape[0], ready.shape[1]
    sink = vehicles + 2 * items
    most_arcs = 2 * ((vehicles + items) * (stations + 1) + 2 * items)
    arcs = np.empty((most_arcs, 4), np.int64)
    newest = np.full(sink + 1, NONE, np.int64)
    to_go = np.full(sink + 1, FAR, np.int64)
    to_go[sink] = count = 0

    longest = 0
    for item in range(items):
        for place in range(stations):
            longest = max(longest, empty_travel[trailer[item], place])
    reward = items * longest + 1
    nearest = np.full(vehicles, FAR, np.int64)
    for vehicle in range(vehicles):
        for place in range(stations):
            nearest[vehicle] = min(nearest[vehicle], ready[vehicle, place])
        reward += max(0, pickup[-1] - nearest[vehicle])

    # Arcs are laid from the last item backwards, so each station's timeline holds just the items after this one.
    timeline = np.empty((stations, items), np.int64)
    length = np.zeros(stations, np.int64)
    for item in range(items - 1, -1, -1):
        waiting, home = vehicles + 2 * item, station[item]
        count = _link(arcs, newest, to_go, count, waiting + 1, sink, 1, 0)
        for place in range(stations):
            trip = empty_travel[trailer[item], place]
            first = _first_reached(timeline[place], length[place], pickup, done[item] + trip)
            if first != NONE:
                count = _link(arcs, newest, to_go, count, waiting + 1, vehicles + 2 * first, 1, trip)
        count = _link(arcs, newest, to_go, count, waiting, waiting + 1, 1, -reward)
        if length[home]:
            later = vehicles + 2 * timeline[home, length[home] - 1]
            count = _link(arcs, newest, to_go, count, waiting, later, vehicles, 0)
        timeline[home, length[home]] = item
        length[home] += 1
    for vehicle in range(vehicles):
        count = _link(arcs, newest, to_go, count, vehicle, sink, 1, 0)
        for place in range(stations):
            first = _first_reached(timeline[place], length[place], pickup, ready[vehicle, place])
            if first != NONE:
                trip = ready[vehicle, place] - nearest[vehicle]
                count = _link(arcs, newest, to_go, count, vehicle, vehicles + 2 * first, 1, trip)

    for vehicle in range(vehicles):
        _send(arcs, newest, to_go, vehicle)
    return _follow(arcs, newest, vehicles)


# Columns of the arc table. An even row is an arc, and the row after it is its reverse.
HEAD, ROOM, COST, OLDER = range(4)


@compiled
def _first_reached(timeline: Ints, length: int, pickup: Ints, tick: int) -> int:
    """The earliest item picked up at `tick` or later, on a timeline that runs from late to early."""
    low, high = 0, length
    while low < high:
        middle = (low + high) // 2
        if pickup[timeline[middle]] >= tick:
            low = middle + 1
        else:
            high = middle
    return int(timeline[low - 1]) if low else NONE


@partial(compiled, inline="always")
def _link(arcs: Ints, newest: Ints, to_go: Ints, count: int, tail: int, head: int, room: int, cost: int) -> int:
    """Add an arc, and keep `to_go` the least cost from each node to the sink."""
    for way in range(2):
        arc = count + way
        arcs[arc, HEAD], arcs[arc, ROOM], arcs[arc, COST] = (tail, 0, -cost) if way else (head, room, cost)
    arcs[count, OLDER], arcs[count + 1, OLDER] = newest[tail], newest[head]
    newest[tail], newest[head] = count, count + 1
    to_go[tail] = min(to_go[tail], cost + to_go[head])
    return count + 2


@compiled
def _send(arcs: Ints, newest: Ints, to_go: Ints, vehicle: int) -> None:
    """Send one more vehicle along the cheapest path, rerouting others. Dijkstra's search, with `to_go` as potential."""
    sink = len(newest) - 1
    distance = np.full(sink + 1, FAR, np.int64)
    came_by = np.full(sink + 1, NONE, np.int64)
    distance[vehicle] = 0
    queue = [(0, -vehicle)]  # of equally near nodes, the one closest to the sink comes first
    while queue[0][1] != -sink:
        reached, node = heapq.heappop(queue)
        node = -node
        arc = newest[node] if reached == distance[node] else NONE
        while arc != NONE:
            head = arcs[arc, HEAD]
            further = reached + arcs[arc, COST] + to_go[head] - to_go[node]
            if arcs[arc, ROOM] and further < distance[head]:
                distance[head], came_by[head] = further, arc
                heapq.heappush(queue, (further, -head))
            arc = arcs[arc, OLDER]
    for node in range(sink):
        to_go[node] += max(0, distance[sink] - distance[node])
    node = sink
    while node != vehicle:
        arc = came_by[node]
        arcs[arc, ROOM] -= 1
        arcs[arc ^ 1, ROOM] += 1
        node = arcs[arc ^ 1, HEAD]


@compiled
def _follow(arcs: Ints, newest: Ints, vehicles: int) -> Ints:
    """Take the flow apart into one path per vehicle."""
    sink = len(newest) - 1
    carrier = np.full((sink - vehicles) // 2, NONE, np.int64)
    for vehicle in range(vehicles):
        node = vehicle
        while node != sink:
            if node >= vehicles and (node - vehicles) % 2:
                carrier[(node - vehicles) // 2] = vehicle
            arc = newest[node]
            while arc % 2 or not arcs[arc + 1, ROOM]:
                arc = arcs[arc, OLDER]
            arcs[arc + 1, ROOM] -= 1
            node = arcs[arc, HEAD]
    return carrier
