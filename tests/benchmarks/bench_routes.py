"""One timed route search beside the same search in w9-pathfinding (C++), on the same grids and reservations.

A grid has a share of its cells blocked at random, and every vehicle has a random start and goal. All are routed one
after the other; then each is searched again round the routes of all the others. That search is timed from Python, in
CPU time, as the best of a few runs, with the two sides taking turns. Both must arrive in the same second.

The rules are w9's: a move or a wait takes a second, no two vehicles share a cell or swap cells, and a vehicle stays at
its goal. The controller's own search follows them when a node conflicts with itself, an edge with its reverse, and
the gap is a second. Both sides have their graph and their reservations ready. w9 finds the distances that guide it
within each search, as far as it needs them. The controller keeps a table of them for each goal, so it is timed both
ways: with the table ready, as in the plant, and with the whole table computed inside the timing.

w9 has two searches that fit. For each figure, the faster of them is the peer. The mean lies far above the
median, because a search whose goal others cross late looks at much of the grid.
"""

import random
from functools import partial
from itertools import pairwise
from statistics import mean, median
from time import thread_time

import numpy as np

from planner.routing import Distances, Network, RouteSearch, Stop, Timetable
from planner.routing.network import packed
from planner.routing.timetable import ARRIVE, ENTER, NODE
from tests.benchmarks.targets import verdict

GRIDS = [(40, 25, 40), (80, 50, 200)]
BLOCKED_SHARES = [0.0, 0.15]
SEEDS = range(3)
RUNS = 3
MOST_SECONDS = 1000
PEERS = {"find_path": "max_length", "find_path_with_depth_limit": "search_depth"}
OURS = ["table ready", "table computed"]


def grid_network(cells):
    number = {cell: node for node, cell in enumerate(cells)}
    moves = [(1, 0), (-1, 0), (0, 1), (0, -1)]
    ends = [(number[x, y], number[x + dx, y + dy]) for x, y in cells for dx, dy in moves if (x + dx, y + dy) in number]
    place = {pair: len(cells) + edge for edge, pair in enumerate(ends)}
    leaving, entering = [[] for _ in cells], [[] for _ in cells]
    for edge, (start, end) in enumerate(ends):
        leaving[start].append(edge)
        entering[end].append(edge)
    return Network(
        *packed(leaving),
        *packed(entering),
        *packed([[node] for node in range(len(cells))] + [[place[end, start]] for start, end in ends]),
        edge_start=np.array([start for start, _ in ends], np.int32),
        edge_end=np.array([end for _, end in ends], np.int32),
        edge_s=np.ones(len(ends)),
        heading_rad=np.zeros((len(ends), 2)),
        barred=np.zeros((2, len(ends)), np.bool_),
        closed=np.zeros(len(ends), np.bool_),
        is_berth=np.zeros(len(cells), np.bool_),
        turn_s_per_rad=0.0,
        stop_s=0.0,
        gap_s=1.0,
    )


def cell_each_second(steps, cells):
    path = []
    for (way, times), (_, next_times) in pairwise(zip(*steps, strict=True)):
        path += [cells[way[NODE]]] * round(next_times[ENTER] - times[ARRIVE] + 1)
    return [*path, cells[steps.ways[-1, NODE]]]


def search_with_new_table(search, network, vehicle, goal):
    search.distances = Distances(network, [goal])
    return search.find(vehicle, [Stop(0)], 0.0)


def best_of(searches):
    """For each search, its least time and its answer."""
    least_s, answers = dict.fromkeys(searches, np.inf), {}
    for _ in range(RUNS):
        for name, search in searches.items():
            began_s = thread_time()
            answers[name] = search()
            least_s[name] = min(least_s[name], thread_time() - began_s)
    return least_s, answers


def measure(width, height, vehicles, blocked_share, seed):
    """Yields the times of each vehicle's search."""
    from w9_pathfinding.envs import Grid
    from w9_pathfinding.mapf import ReservationTable, SpaceTimeAStar

    chance = random.Random(seed)
    weights = [[-1 if chance.random() < blocked_share else 1 for _ in range(width)] for _ in range(height)]
    grid = Grid(weights, edge_collision=True)
    cells = sorted(max(grid.find_components(), key=len))
    ends = chance.sample(range(len(cells)), 2 * vehicles)
    starts, goals = ends[:vehicles], ends[vehicles:]
    network = grid_network(cells)
    table, distances = Timetable(network, vehicles), Distances(network, goals)
    ready, unready, peer = RouteSearch(table, distances), RouteSearch(table, distances), SpaceTimeAStar(grid)

    for vehicle, start in enumerate(starts):
        table.place(vehicle, 0.0, start)
    paths = [[cells[start]] for start in starts]
    for vehicle, goal in enumerate(goals):
        if found := ready.find(vehicle, [Stop(distances.row[goal])], 0.0):
            table.replace(vehicle, found.steps)
            paths[vehicle] = cell_each_second(found.steps, cells)

    for vehicle, (start, goal) in enumerate(zip(starts, goals, strict=True)):
        if len(paths[vehicle]) == 1:
            continue  # walled in by others; w9 would search to its limit
        reserved = ReservationTable(grid)
        for path in paths[:vehicle] + paths[vehicle + 1 :]:
            reserved.add_path(path, reserve_destination=True)
        searches = {
            name: partial(
                getattr(peer, name), cells[start], cells[goal], reservation_table=reserved, **{limit: MOST_SECONDS}
            )
            for name, limit in PEERS.items()
        }
        searches["table ready"] = partial(ready.find, vehicle, [Stop(distances.row[goal])], 0.0)
        searches["table computed"] = partial(search_with_new_table, unready, network, vehicle, goal)
        least_s, answers = best_of(searches)
        arrivals_s = {name: len(answers[name]) - 1 for name in PEERS}
        arrivals_s |= {name: answers[name].steps.times[-1, ARRIVE] for name in OURS}
        if len(set(arrivals_s.values())) > 1:
            raise SystemExit(f"seed {seed}, vehicle {vehicle}: the arrivals differ: {arrivals_s}")
        yield least_s


def main():
    print(__doc__)
    for width, height, vehicles in GRIDS:
        for share in BLOCKED_SHARES:
            rows = [row for seed in SEEDS for row in measure(width, height, vehicles, share, seed)]
            times_ms = {name: [1000 * row[name] for row in rows] for name in rows[0]}
            print(f"{width}x{height}, {vehicles} vehicles, {share:.0%} blocked: {len(rows)} searches, equal arrivals")
            for average in mean, median:
                peer_ms = min(average(times_ms[name]) for name in PEERS)
                print(f"  {average.__name__}: w9 {peer_ms:.3f} ms")
                for name in OURS:
                    our_ms = average(times_ms[name])
                    met = verdict(our_ms <= peer_ms)
                    print(f"    {name:15}{our_ms:.3f} ms, {our_ms / peer_ms:.2f} of w9's (target: at most 1): {met}")


if __name__ == "__main__":
    main()
