"""The paper's method on a running line: its open items as a batch, planned by the VNS and Algorithm 3."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from planner.batch.batch import Batch
from planner.batch.chaining import route_one_by_one
from planner.batch.vns import AssignmentSearch, order_of
from plant.instance import BatchItem, Instance, Station


class OpenItem(NamedTuple):
    """A scanned item that no vehicle has picked up yet."""

    category: str
    trailer: str
    scanned_s: float  # from now, so negative for one that waits already


class LivePlan(NamedTuple):
    """The stations and routes that the paper's method chose for the open items."""

    assignment: dict[str, str]  # by category, its station
    routes: list[list[str]]  # for each vehicle, the categories that it fetches in turn


def plan_live_batch(
    stations: Sequence[Station],
    items: Sequence[OpenItem],
    today: Mapping[str, str],
    *,
    cycle_s: float,
    handling_s: float,
    vehicles: int,
    worth_changing: float,
    budget: int,
    seed: int,
) -> LivePlan:
    """`today` has a station for every item's category, and each of its categories has an item.

    The model lets nothing wait, so an item that cannot be picked at once is released when its dock can take it. Items
    that fit no route are left to the next batch. The model knows no changeover either, so today's stations stay unless
    others leave fewer items behind by the share `worth_changing` of the batch.
    """
    free_s, released = dict.fromkeys(today, 0.0), []
    for number, item in enumerate(items):
        release_s = max(round(item.scanned_s, 1), free_s[item.category])
        free_s[item.category] = round(release_s + max(cycle_s, handling_s) + 0.05, 1)
        released.append(BatchItem(id=str(number), category=item.category, trailer=item.trailer, release_s=release_s))
    batch = Batch(Instance(handling_s=handling_s, vehicles=vehicles, stations=list(stations), items=released))
    station_at = {station.id: number for number, station in enumerate(stations)}
    start = np.array([station_at[today[category]] for category in batch.categories], np.int64)
    routing, steps = partial(route_one_by_one, batch, vehicles=vehicles), count()
    schedule, left = routing(start)
    found, then_left = AssignmentSearch(batch, routing, seed, lambda: budget - next(steps)).best(
        order_of(start, len(stations))
    )
    if left - then_left >= max(worth_changing * len(items), worth_changing > 0):
        schedule = found
    chains = batch.named_routes(schedule)[:vehicles]  # the rest are the single items that were left
    routes = [[items[int(number)].category for number in route] for route in chains]
    return LivePlan(batch.named_assignment(schedule), routes)
