import math
import random
from collections import Counter
from heapq import heappop, heappush
from itertools import pairwise

import pytest

from planner.routing import NO_EDGE, Route, RouteSearch, Stop, Timetable, make_manners
from tests.planner.routing.floors import RandomFloor, is_clear

SEEDS = range(45)


def busy_floor(seed):
    """Vehicles on their way, some with released steps, and a closed edge or two."""
    chance = random.Random(seed)
    floor = RandomFloor(chance, vehicles=4)
    floor.route_all()
    for vehicle in range(4):
        floor.table.release(vehicle, chance.randrange(floor.table.count[vehicle]) // 2)
    floor.network.closed[chance.sample(range(len(floor.edges)), chance.randint(0, 2))] = True
    return floor


class BruteForce:
    """Tries every edge in every second."""

    def __init__(self, floor, vehicle, now_s):
        self.floor, self.now_s, self.reserved = floor, now_s, floor.reserved(vehicle)
        moments_s = [moment_s for spans in self.reserved for span in spans for moment_s in span if moment_s < math.inf]
        self.at_rest_s = max([now_s, *moments_s]) + floor.gap_s  # from then on, waiting gains nothing

    def is_clear(self, place, from_s, to_s):
        return is_clear(self.reserved[place], from_s, to_s, self.floor.gap_s)

    def arrivals(self, node, came, ready_s, stopped):
        """Yields (second, node, edge) for all that can be reached, earliest first."""
        floor, seen = self.floor, set()
        pending = [(ready_s, node, came)] if self.is_clear(node, ready_s, ready_s) else []
        while pending:
            arrive_s, node, came = arrival = heappop(pending)
            is_start = arrive_s == ready_s
            if (state := (min(arrive_s, self.at_rest_s), node, came, is_start)) in seen:
                continue
            seen.add(state)
            yield arrival
            for edge, (start, end, _) in enumerate(floor.edges if is_start or node not in floor.berths else []):
                if start != node or floor.network.closed[edge]:
                    continue
                first_s = max(self.now_s, arrive_s + floor.pause_s(came, edge, stopped and is_start))
                for enter_s in range(first_s, math.ceil(max(first_s, self.at_rest_s)) + 1):
                    if not self.is_clear(node, arrive_s, enter_s):
                        break
                    if self.is_clear(len(floor.points) + edge, enter_s, end_s := enter_s + floor.edge_s[edge]):
                        heappush(pending, (end_s, end, edge))

    def earliest_s(self, stops, *start):
        """The earliest arrival at the first stop from which all the others can be reached."""
        (row, dwell_s, until_s), *later = stops
        for arrive_s, node, came in self.arrivals(*start):
            done_s = max(arrive_s + dwell_s, until_s) if later else math.inf
            if self.floor.distances.table[row, node] > 0 or not self.is_clear(node, arrive_s, done_s):
                continue
            if not later or self.earliest_s(later, node, came, done_s, dwell_s > 0) is not None:
                return arrive_s
        return None


@pytest.mark.parametrize("seed", range(30))
def test_a_route_is_as_early_as_brute_force_finds(seed):
    floor = busy_floor(seed)
    vehicle, now_s, stops = floor.chance.randrange(4), floor.chance.randint(0, 1), floor.random_stops(1)
    route = floor.table.dump()[vehicle]
    start = *route.ways[route.base], round(route.times[route.base][1]), False
    expected_s = BruteForce(floor, vehicle, now_s).earliest_s(stops, *start)
    found = floor.search.find(vehicle, stops, now_s)
    assert (found and found.steps.times[found.first_stop, 1]) == pytest.approx(expected_s)


@pytest.mark.parametrize("seed", range(20))
def test_every_node_is_reached_as_early_as_brute_force_finds(seed):
    floor = busy_floor(seed)
    home = Stop(floor.distances.any_row)
    for vehicle, route in enumerate(floor.table.dump()[-2:], 2):
        start = *route.ways[route.base], round(route.times[route.base][1]), False
        earliest_s = {}
        for arrive_s, node, _ in BruteForce(floor, vehicle, 0).arrivals(*start):
            earliest_s.setdefault(node, arrive_s)
        for node in floor.lane_nodes:
            stops = [Stop(floor.distances.row[node], 0, 0), home]
            found = floor.search.find(vehicle, stops, 0.0)
            # The first arrival may be one that leads nowhere, which only the full brute force can tell.
            if found and found.steps.times[found.first_stop, 1] != pytest.approx(earliest_s[node]):
                expected_s = BruteForce(floor, vehicle, 0).earliest_s(stops, *start)
                assert found.steps.times[found.first_stop, 1] == pytest.approx(expected_s)


@pytest.mark.parametrize("pushing", [False, True])
def test_a_route_can_be_driven_and_keeps_clear_of_all_others(pushing):
    routes = 0
    for seed in SEEDS:
        floor = busy_floor(seed)
        for vehicle in range(4):
            stops, old = floor.random_stops(2), floor.table.dump()[vehicle]
            if found := floor.search.find(vehicle, stops, 0.0, pushing=pushing):
                route = Route(0, found.steps.ways.tolist(), found.steps.times.tolist())
                assert route.ways[0] == old.ways[old.base], seed
                check_ways(floor, route, stops, found.first_stop)
                if not pushing:
                    check_times(floor, route)
                reserved, gap_s = floor.reserved(vehicle), floor.gap_s / 2 if pushing else floor.gap_s
                assert all(is_clear(reserved[place], *span, gap_s) for place, *span, _ in floor.uses(route)), seed
                routes += 1
    assert routes > len(SEEDS)


def check_ways(floor, route, stops, first_stop):
    for (start, _), (end, edge) in pairwise(route.ways):
        assert floor.edges[edge][:2] == (start, end)
        assert not floor.network.closed[edge]
    nodes = [node for node, _ in route.ways]
    assert not set(nodes[1:-1]) & set(floor.berths)
    assert (
        floor.distances.table[stops[-1].row, nodes[-1]] == floor.distances.table[stops[0].row, nodes[first_stop]] == 0
    )
    made = [(floor.distances.row[node], *times[2:]) for node, times in zip(nodes, route.times, strict=True)]
    assert [stop for stop in made if any(stop[1:])] == [stop for stop in stops if any(stop[1:])]


def check_times(floor, route):
    for ((_, came), before), ((_, edge), times) in pairwise(zip(route.ways, route.times, strict=True)):
        (_, arrive_s, dwell_s, until_s), (enter_s, end_s, _, _) = before, times
        assert enter_s + 1e-6 >= max(arrive_s + dwell_s, until_s) + floor.pause_s(came, edge, dwell_s > 0)
        assert end_s - enter_s == pytest.approx(floor.edge_s[edge])


@pytest.mark.parametrize("seed", range(20))
def test_distances_are_the_least_times_on_empty_lanes(seed):
    floor = RandomFloor(random.Random(seed), vehicles=3)
    goal, edges = floor.chance.randrange(len(floor.points)), range(len(floor.edges))
    for row, goals in (floor.distances.row[goal], [goal]), (floor.distances.any_row, floor.berths):
        after_s = [math.inf] * len(edges)

        def rest_s(node, came, goals=goals, after_s=after_s):
            onward = [
                floor.pause_s(came, edge) + floor.edge_s[edge] + after_s[edge]
                for edge, (start, end, _) in enumerate(floor.edges)
                if start == node and (end in goals or end not in floor.berths)
            ]
            return 0 if node in goals else min(onward, default=math.inf)

        while after_s != (better_s := [rest_s(floor.edges[edge][1], edge) for edge in edges]):
            after_s[:] = better_s
        expected_s = [rest_s(node, NO_EDGE) for node in range(len(floor.points))] + after_s
        assert floor.distances.table[row].tolist() == pytest.approx(expected_s)


def test_a_kept_stop_is_sat_out_before_driving_on():
    floor = RandomFloor(random.Random(0), vehicles=1)
    table, home = floor.table, Stop(floor.distances.any_row)
    found = floor.search.find(0, [Stop(floor.distances.row[0], 3.0, 100.0), home], 0.0)
    table.replace(0, found.steps)
    table.release(0, found.first_stop)
    kept, dropped = (floor.search.find(0, [home], 0.0, keep_stop=keep).steps.times for keep in (True, False))
    assert kept[0, 2:].tolist() == [3, 100]
    assert dropped[0, 2:].tolist() == [0, 0]
    assert dropped[1, 0] < 100 <= kept[1, 0]


def test_a_timetable_loaded_from_a_dump_gives_the_same_routes():
    for seed in range(20):
        floor = busy_floor(seed)
        for vehicle in range(4):
            floor.table.advance(vehicle, int(floor.table.base[vehicle]), 1.0)
        loaded = Timetable(floor.network, 4)
        for vehicle, route in reversed(list(enumerate(floor.table.dump()))):
            loaded.load(vehicle, route)
        stops = floor.random_stops(2)
        both = [search.find(0, stops, 1.0) for search in (floor.search, RouteSearch(loaded, floor.distances))]
        first, second = (found and [part.tolist() for part in found.steps] for found in both)
        assert first == second, seed


def test_a_route_may_be_longer_than_the_room_made_at_first():
    floor = RandomFloor(random.Random(0), vehicles=2)
    row, room = floor.distances.row, floor.table.ways.shape[1]
    laps = [Stop(row[0]), Stop(row[floor.lane_nodes[-1]])] * 30
    for vehicle in range(2):
        found = floor.search.find(vehicle, [*laps, Stop(floor.distances.any_row)], 0.0)
        floor.table.replace(vehicle, found.steps)
    route, reserved = floor.table.dump()[1], floor.reserved(1)
    assert len(route.ways) > room
    assert all(is_clear(reserved[place], *span, floor.gap_s) for place, *span, _ in floor.uses(route))


def with_manners(floor, **manners):
    return RouteSearch(floor.table, floor.distances, make_manners(floor.network, **manners))


def test_a_vehicle_that_pulls_into_a_berth_turns_round_there_and_is_never_later_for_it():
    sooner = 0
    for seed in SEEDS:
        floor = busy_floor(seed)
        search = with_manners(floor, lay_bys=floor.berths)
        for vehicle in range(4):
            stops = [Stop(floor.distances.row[floor.chance.choice(floor.lane_nodes)]), Stop(floor.distances.any_row)]
            plain, found = floor.search.find(vehicle, stops, 0.0), search.find(vehicle, stops, 0.0)
            if plain:
                gain_s = plain.steps.times[plain.first_stop, 1] - found.steps.times[found.first_stop, 1]
                assert gain_s > -1e-3, seed
                sooner += gain_s > 1e-3
                route, reserved = Route(0, *(part.tolist() for part in found.steps)), floor.reserved(vehicle)
                check_times(floor, route)
                assert all(is_clear(reserved[place], *span, floor.gap_s) for place, *span, _ in floor.uses(route))
    assert sooner


def test_tolls_steer_routes_off_oncoming_lanes_and_never_keep_one_from_being_found():
    avoided = 0
    for seed in SEEDS:
        floor = busy_floor(seed)
        search, routes = with_manners(floor, oncoming_toll=5), floor.table.dump()
        for vehicle in range(4):
            oncoming = Counter(
                floor.edges[edge][1::-1] for n in range(4) if n != vehicle for _, edge in routes[n].ways[1:]
            )
            stops = floor.random_stops(2)
            both = floor.search.find(vehicle, stops, 0.0), search.find(vehicle, stops, 0.0)
            assert (both[0] is None) == (both[1] is None), seed
            if both[0]:
                legs = (found.steps.ways[1 : found.first_stop + 1, 1] for found in both)
                plain_s, tolled_s = (sum(oncoming[floor.edges[e][:2]] * floor.edge_s[e] for e in leg) for leg in legs)
                assert tolled_s <= plain_s, seed
                avoided += tolled_s < plain_s
    assert avoided


def test_a_toll_on_detours_makes_routes_wait_rather_than_go_round():
    saved_s = []
    for seed in SEEDS:
        floor = busy_floor(seed)
        search = with_manners(floor, detour_toll=5)
        for vehicle in range(4):
            stops = floor.random_stops(2)
            both = floor.search.find(vehicle, stops, 0.0), search.find(vehicle, stops, 0.0)
            assert (both[0] is None) == (both[1] is None), seed
            if both[0]:
                legs = (found.steps.ways[1 : found.first_stop + 1, 1] for found in both)
                plain_s, tolled_s = (sum(floor.edge_s[edge] for edge in leg) for leg in legs)
                saved_s.append(plain_s - tolled_s)
    assert sum(saved_s) > 1
