"""Which vehicle takes which open item: the greedy pairing, or exact routing where that does better."""

import numpy as np

from planner.batch.arrays import Floats, Ints
from planner.batch.cover import cover_from_fleet
from planner.horizon.drops import Drops, no_drops
from planner.horizon.pairing import NO_VEHICLE, Driving, Openings, Pickups, Queue, pair_up

MAX_EXACT_PAIRS = 8000  # items times vehicles: the planning deadline of the exact method, in work
_TICKS_PER_S = 1000
_NEVER_TICKS = 10**15


def plan_pickups(
    now_s: float, queue: Queue, openings: Openings, driving: Driving, empty_weight: float, drops: Drops | None = None
) -> Pickups:
    """The exact method knows only pickups without waiting, so it is asked when all waits may be needless."""
    drops = drops or no_drops(len(queue.station), len(driving.return_s))
    plan = pair_up(queue, openings, driving, drops, empty_weight)
    soonest_s = _soonest_s(queue, openings, driving)
    late = plan.pickup_s > soonest_s + 1 / _TICKS_PER_S
    if not late.any() or len(late) * len(openings.reach_s) > MAX_EXACT_PAIRS:
        return plan
    if (openings.reach_s.min(axis=0, initial=np.inf)[queue.station] > soonest_s + 1 / _TICKS_PER_S).any():
        return plan
    done_s = soonest_s + driving.carry_s[queue.station, queue.trailer]
    pickup, done, ready = (_ticks(times_s - now_s) for times_s in (soonest_s, done_s, openings.reach_s))
    vehicle = cover_from_fleet(pickup, queue.station, done, queue.trailer, _ticks(driving.return_s), ready)
    if (vehicle == NO_VEHICLE).any():
        return plan
    return Pickups(vehicle, soonest_s, soonest_s - openings.reach_s[vehicle, queue.station])


def _soonest_s(queue: Queue, openings: Openings, driving: Driving) -> Floats:
    """The pickup times if a vehicle always stood ready."""
    free_s, cycle_s, soonest_s = openings.dock_free_s.tolist(), driving.cycle_s.tolist(), []
    for station, ready_s in zip(queue.station.tolist(), queue.ready_s.tolist(), strict=True):
        soonest_s.append(max(ready_s, free_s[station]))
        free_s[station] = soonest_s[-1] + cycle_s[station]
    return np.array(soonest_s)


def _ticks(times_s: Floats) -> Ints:
    return np.minimum(np.round(times_s * _TICKS_PER_S), _NEVER_TICKS).astype(np.int64)
