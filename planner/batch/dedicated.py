"""The paper's heuristic (Algorithm 4): a random assignment, and vehicles that each serve one station."""

import random

import numpy as np

from planner.batch.arrays import NONE, Ints, Places
from planner.batch.batch import Batch, Schedule
from planner.compiling import compiled

DRAWS = 5  # the paper keeps the best of five runs


def dedicated_schedules(batch: Batch, seed: int) -> list[Schedule]:
    """One schedule for each draw, with as many vehicles as it turns out to need."""
    draw, schedules = random.Random(seed), []
    for _ in range(DRAWS):
        stations = draw.sample(range(batch.stations), len(batch.categories))
        assignment = np.array(stations, np.int64)
        successor, vehicles = _dedicate(batch.reach(assignment), batch.starts)
        schedules.append(Schedule(assignment, successor, vehicles, batch.level(stations)))
    return schedules


@compiled
def _dedicate(first: Places, starts: Ints) -> tuple[Ints, int]:
    """Each item takes the first of its station's vehicles that is back in time, or else a new one."""
    successor = np.full(len(first), NONE, np.int64)
    last_item = np.empty(len(first), np.int64)
    vehicles = 0
    for category in range(len(starts) - 1):
        own_from = vehicles
        for item in range(starts[category], starts[category + 1]):
            vehicle = own_from
            while vehicle < vehicles and first[last_item[vehicle], category] > item:
                vehicle += 1
            if vehicle == vehicles:
                vehicles += 1
            else:
                successor[last_item[vehicle]] = item
            last_item[vehicle] = item
    return successor, vehicles
