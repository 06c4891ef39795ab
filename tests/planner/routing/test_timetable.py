import random
from collections import Counter
from itertools import combinations, product

import pytest

from planner.routing import NOBODY, Stop
from tests.planner.routing.floors import RandomFloor

VEHICLES = 5


def conflicting_steps(floor):
    """Pairs of (enter, arrive, vehicle, step), the earlier first, for the edges that two vehicles cannot share."""
    nodes = len(floor.points)
    edges = [
        [(place, (*span, vehicle, step)) for place, *span, step in floor.uses(route) if place >= nodes]
        for vehicle, route in enumerate(floor.table.dump())
    ]
    pairs = (pair for one, other in combinations(edges, 2) for pair in product(one, other))
    return [sorted([a, b]) for (place, a), (other, b) in pairs if other in floor.near[place]]


def retime_and_check(floor, now_s):
    def order(pairs):
        return [(first[2:], second[2:]) for first, second in pairs]

    before = conflicting_steps(floor)
    floor.table.retime(now_s)
    after = conflicting_steps(floor)
    assert order(after) == order(before)
    assert all(first[1] + floor.gap_s <= second[0] + 1e-6 for first, second in after)
    for route in floor.table.dump():
        for step in range(1, len(route.ways)):
            (_, arrive_s, dwell_s, until_s), (enter_s, end_s, _, _) = route.times[step - 1 : step + 1]
            pause_s = floor.pause_s(route.ways[step - 1][1], route.ways[step][1], dwell_s > 0)
            assert enter_s + 1e-6 >= max(arrive_s + dwell_s, until_s) + pause_s
            assert (end_s if step <= route.base else enter_s) + 1e-6 >= now_s


def check_nobody_holds_conflicting_places(floor):
    held = [{place for place, _, _, step in floor.uses(route) if step <= route.base} for route in floor.table.dump()]
    for one, other in combinations(held, 2):
        assert not any(floor.near[place] & other for place in one)


def check_passers_match_the_routes(floor):
    entries, size, passed = (part.tolist() for part in floor.table.passers)
    listed = [(place, v, number - passed[v]) for place, n in enumerate(size) for v, number in entries[place][:n]]
    used = [(use[0], v, use[3]) for v, route in enumerate(floor.table.dump()) for use in floor.uses(route)]
    assert sorted(listed) == sorted(used)


def drive_all_to_their_ends(floor, now_s):
    table = floor.table
    while (table.count > 1).any():
        left = table.count.sum()
        for vehicle in table.count.nonzero()[0].tolist():
            table.release(vehicle, int(table.count[vehicle]) - 1)
            check_nobody_holds_conflicting_places(floor)
            table.advance(vehicle, int(table.base[vehicle]), now_s)
        assert table.count.sum() < left, "deadlock"


def act_at_random(floor, now_s):
    """One thing that the controller might do next. Returns what came of it."""
    chance, table, vehicle = floor.chance, floor.table, floor.chance.randrange(VEHICLES)
    action = chance.choice(["release"] * 3 + ["advance"] * 3 + ["plan", "push", "move stop", "retime"])
    if action == "release":
        up_to = min(table.base[vehicle] + chance.randint(1, 3), table.count[vehicle] - 1)
        return "released" if table.release(vehicle, int(up_to)) == NOBODY else "held back"
    if action == "advance" and table.base[vehicle]:
        table.advance(vehicle, chance.randint(1, table.base[vehicle]), now_s)
    elif action in ("plan", "push"):
        stops, keep_stop = floor.random_stops(2, now_s), chance.random() < 0.5
        if not (found := floor.search.find(vehicle, stops, now_s, keep_stop=keep_stop, pushing=action == "push")):
            return "no route"
        table.replace(vehicle, found.steps)
        if action == "push" and chance.random() < 0.8:
            table.retime(now_s)
    elif action == "move stop":
        table.times[vehicle, chance.randrange(table.count[vehicle]), 3] = now_s + chance.uniform(0, 30)
    elif action == "retime":
        table.retime(now_s)
    return action


def test_in_any_interleaving_nobody_meets_and_everybody_arrives():
    outcomes = Counter()
    for seed in range(36):
        floor, now_s = RandomFloor(random.Random(seed), VEHICLES), 0.0
        for _ in range(200):
            now_s += floor.chance.expovariate(1) * [0.01, 0.3, 3][seed % 3]  # far ahead of the plan, or far behind it
            outcomes[act_at_random(floor, now_s)] += 1
            check_nobody_holds_conflicting_places(floor)
        check_passers_match_the_routes(floor)
        ends = [route.ways[-1] for route in floor.table.dump()]
        drive_all_to_their_ends(floor, now_s)
        assert [route.ways for route in floor.table.dump()] == [[end] for end in ends], seed
    assert min(outcomes[outcome] for outcome in ("released", "held back", "plan", "push")) > 150


@pytest.mark.parametrize("seed", range(24))
def test_retiming_keeps_the_order_of_every_conflicting_pair(seed):
    floor, now_s = RandomFloor(random.Random(seed), VEHICLES), 0.0
    floor.route_all()
    for _ in range(4):
        for _ in range(15):
            act_at_random(floor, now_s)
        now_s += floor.chance.choice([0, 2, 50, 100_000])
        retime_and_check(floor, now_s)


def test_retiming_keeps_the_order_behind_a_stop_of_days():
    for seed in range(10):
        floor = RandomFloor(random.Random(seed), VEHICLES)
        floor.route_all()
        floor.table.times[:, 2, 3] = [0, 0, 900, 200_000, 3e8]
        for _ in range(2):
            retime_and_check(floor, 0.0)


def test_a_vehicle_found_on_an_edge_is_waited_for():
    floor = RandomFloor(random.Random(1), vehicles=2)
    table, home = floor.table, Stop(floor.distances.any_row)
    edge = next(edge for edge, (start, end, _) in enumerate(floor.edges) if start == 0 and end not in floor.berths)
    table.place(0, 5.0, 0, edge)
    to_the_edge = [Stop(floor.distances.row[floor.edges[edge][1]]), home]
    assert floor.search.find(1, to_the_edge, 5.0) is None
    table.replace(0, floor.search.find(0, [home], 5.0).steps)
    table.replace(1, floor.search.find(1, to_the_edge, 5.0).steps)
    retime_and_check(floor, 5.0)
    assert table.release(1, int(table.count[1]) - 1) == 0
    drive_all_to_their_ends(floor, 5.0)


def test_cutting_and_lifting_free_what_they_drop():
    floor = RandomFloor(random.Random(2), VEHICLES)
    floor.route_all()
    table, nodes = floor.table, len(floor.points)
    longest = int(table.count.argmax())
    last_edge = nodes + table.dump()[longest].ways[-1][1]
    assert longest in table.routed_over([last_edge])
    table.cut(longest)
    assert longest not in table.routed_over([last_edge])
    table.lift(longest - 1 if longest else 1)
    assert len(table.ends(but=longest)) == VEHICLES - 2
    check_passers_match_the_routes(floor)
