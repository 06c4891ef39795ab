"""The exact batch planner beside enumeration with OR-Tools and beside the MILP, and how it grows.

Instances follow the paper's recipe, one for each seed. Times are CPU time from the validated instance to the answer;
those under a second are the best of a few runs. Every answer is checked against the peer's. Each part runs in a
process of its own, since OR-Tools and highspy each bring a HiGHS, and so that peak memory is that part's alone.
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import permutations
from multiprocessing import get_context
from statistics import mean, median
from time import process_time

import numpy as np

from medsort.batch import fleet, plan
from medsort.studies.paper_instances import paper_instance
from tests.benchmarks.targets import verdict

SEEDS = range(5)
MILP_LIMIT_S = 10


def enumerate_front(instance):
    """The peer: a maximum flow on the station-timeline network for every assignment. Times must be whole seconds."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    items = sorted(instance.items, key=lambda item: (item.category, item.release_s))
    _, starts, category = np.unique([item.category for item in items], return_index=True, return_inverse=True)
    size, number = len(items), np.arange(len(items))
    ends = np.append(starts[1:], size)
    release = np.array([item.release_s for item in items], int)
    conveyor = np.array([station.conveyor_s for station in instance.stations], int)
    travel = np.array([[station.travel_s[item.trailer] for item in items] for station in instance.stations], int)

    # Nodes: each item's drop, each item's place on its timeline, the source and the sink.
    source, sink, waits = 2 * size, 2 * size + 1, size + number[:-1][category[:-1] == category[1:]]
    tails = np.concatenate([waits, np.full(size, source), size + number])
    heads = np.concatenate([waits + 1, number, np.full(size, sink)])
    capacities = np.concatenate([np.full(len(waits), size), np.ones(2 * size, int)])
    offsets = 4 * (release.max() + conveyor.max() + travel.max()) * np.arange(len(starts))  # lays timelines end to end

    least = {}
    for assignment in map(np.array, permutations(range(len(conveyor)), len(starts))):
        station = assignment[category]
        pickup = release + conveyor[station]
        drop = pickup + int(instance.handling_s) + travel[station, number]
        first = (pickup + offsets[category]).searchsorted(drop + travel[assignment] + offsets[:, None])
        reaches = first < ends[:, None]
        network = SimpleMaxFlow()
        network.add_arcs_with_capacity(tails, heads, capacities)
        network.add_arcs_with_capacity(reaches.nonzero()[1], size + first[reaches], np.ones(reaches.sum(), int))
        network.solve(source, sink)
        vehicles = size - network.optimal_flow()
        least[vehicles] = min(least.get(vehicles, np.inf), drop.max())
    return [(v, least[v]) for v in sorted(least) if all(least[v] < least[fewer] for fewer in least if fewer < v)]


def timed(work, *arguments, runs=5):
    spent_s = []
    for _ in range(runs):
        started = process_time()
        answer = work(*arguments)
        spent_s.append(process_time() - started)
    return answer, min(spent_s)


def compare(name, ours_s, theirs_s, target):
    ratios = [theirs / ours for ours, theirs in zip(ours_s, theirs_s, strict=True)]
    print(
        f"  {name}: {median(ours_s) * 1000:,.2f} ms against {median(theirs_s) * 1000:,.0f} ms, {median(ratios):,.0f} "
        f"times faster (median; {min(ratios):,.0f} to {max(ratios):,.0f}). "
        f"Target {target:,} on every seed: {verdict(min(ratios) >= target)}"
    )


def against_enumeration(items, stations, seeds, rounds, fleet_target, plan_target):
    print(f"{items} items, {stations} categories on {stations} stations, {len(seeds)} seeds, against enumeration")
    times_s = []
    for seed in seeds:
        instance = paper_instance(items, seed, stations)
        rounds_s = []
        for _ in range(rounds):  # in turns, so that a slow spell of the machine falls on both sides
            expected, peer_s = timed(enumerate_front, instance, runs=min(rounds, 2))
            front, fleet_s = timed(fleet, instance, runs=2)
            answer, plan_s = timed(plan, instance, "exact", front.min_vehicles, runs=2)
            rounds_s.append((peer_s, fleet_s, plan_s))
        assert [(point.vehicles, point.makespan_s) for point in front.front] == expected
        assert (answer.status, answer.makespan_s) == ("optimal", expected[0][1])
        times_s.append(np.median(rounds_s, axis=0))
    peer_s, fleet_s, plan_s = zip(*times_s, strict=True)
    compare("fleet", fleet_s, peer_s, fleet_target)
    compare("plan at the tightest fleet", plan_s, peer_s, plan_target)


def against_milp():
    print(f"30 items at the tightest fleet, {len(SEEDS)} seeds, against the MILP with a limit of {MILP_LIMIT_S} s")
    exact_s, milp_s, proven = [], [], 0
    for seed in SEEDS:
        instance = paper_instance(30, seed)
        vehicles = fleet(instance).min_vehicles
        exact, ours_s = timed(plan, instance, "exact", vehicles)
        milp, theirs_s = timed(plan, instance, "milp", vehicles, 0, MILP_LIMIT_S, runs=1)
        assert milp.lower_bound_s <= exact.makespan_s <= (milp.makespan_s or np.inf)
        exact_s.append(ours_s)
        milp_s.append(theirs_s)
        proven += milp.status == "optimal"
    compare("plan", exact_s, milp_s, 1000)
    print(f"  the MILP finished on {proven} of {len(SEEDS)} seeds; on the others the true ratio is higher")


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def cost_of(items):
    """Mean seconds of fleet and of plan; the peak memory, and how much of it the batch added."""
    fleet(paper_instance(10, 0))
    idle_mb, times_s = peak_mb(), []
    for seed in SEEDS:
        instance = paper_instance(items, seed)
        front, fleet_s = timed(fleet, instance, runs=2)
        times_s.append((fleet_s, timed(plan, instance, "exact", front.min_vehicles, runs=2)[1]))
        del instance
    return *map(mean, zip(*times_s, strict=True)), peak_mb() - idle_mb, peak_mb()


def growth():
    print(f"Growth, means of {len(SEEDS)} seeds; plan is at the tightest fleet, and memory includes the instance")
    costs = {items: apart(cost_of, items) for items in (5_000, 50_000)}
    for items, (fleet_s, plan_s, added_mb, total_mb) in costs.items():
        print(
            f"  {items:,} items: fleet {fleet_s * 1000:,.0f} ms, plan {plan_s * 1000:,.0f} ms, "
            f"{added_mb:.0f} MB added, {total_mb:.0f} MB in all"
        )
    *factors, _ = (large / max(small, 1e-9) for small, large in zip(*costs.values(), strict=True))
    for name, factor in zip(("fleet's time", "plan's time", "added memory"), factors, strict=True):
        print(f"  10 times the items: {name} grows {factor:.1f} times. Target 15 at most: {verdict(factor <= 15)}")
    print(f"  Target under 500 MB: {verdict(costs[50_000][-1] < 500)}")


def gap_after_a_second():
    print("120 items, 12 categories on 12 stations, plan with a limit of 1 s, near the fewest vehicles found in 5 s")
    for seed in SEEDS:
        instance = paper_instance(120, seed, stations=12)
        fewest, gaps = fleet(instance, time_limit_s=5).min_vehicles, []
        for vehicles in (fewest, fewest + 1, fewest + 2):
            answer = plan(instance, vehicles=vehicles, time_limit_s=1)
            gap = f"gap {1 - answer.lower_bound_s / answer.makespan_s:.1%}" if answer.found else "no plan"
            gaps.append(f"{vehicles} vehicles {gap} in {answer.solve_s:.2f} s")
        print(f"  seed {seed}: {', '.join(gaps)}")


def apart(part, *arguments):
    sys.stdout.flush()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(part, *arguments).result()


def main():
    print(__doc__)
    apart(against_enumeration, 500, 5, range(10), 5, 10, 20)
    apart(against_milp)
    growth()
    apart(against_enumeration, 80, 8, SEEDS[:3], 1, 50, 50)
    apart(gap_after_a_second)


if __name__ == "__main__":
    main()
