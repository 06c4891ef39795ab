"""Plan a batch, or size its fleet: the planner with a clock."""

import math
import shutil
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import get_args

from planner import batch as planner
from planner.batch import Front, FrontPoint, Method, Plan, SecondsLeft
from plant.errors import InputError
from plant.instance import BatchItem, Instance, Station, load_instance

__all__ = ["Front", "FrontPoint", "Instance", "Method", "Plan", "fleet", "load_instance", "plan", "write_mps"]


def plan(
    instance: Instance,
    method: Method = "exact",
    vehicles: int | None = None,
    seed: int = 0,
    time_limit_s: float | None = None,
) -> Plan:
    """Plan the batch for `vehicles`, or for the instance's own fleet. By default: the least makespan, with proof.

    If the time limit strikes, the answer is the best plan so far and a true lower bound.
    """
    if method not in get_args(Method):
        raise InputError("method", f"there is no method {method!r}", f"Choose from {', '.join(get_args(Method))}.")
    if vehicles is not None and vehicles < 0:
        raise InputError("vehicles", f"{vehicles} is negative", "Give a fleet size of 0 or more.")
    _warm_up(method)
    started = perf_counter()
    answer = planner.plan(instance, method, vehicles, seed, _countdown(started, time_limit_s))
    return replace(answer, solve_s=perf_counter() - started)


def fleet(instance: Instance, time_limit_s: float | None = None) -> Front:
    """The fewest vehicles that can carry the batch, and every larger fleet that finishes sooner."""
    _warm_up("exact")
    started = perf_counter()
    answer = planner.fleet(instance, _countdown(started, time_limit_s))
    return replace(answer, solve_s=perf_counter() - started)


def write_mps(instance: Instance, path: Path | str, vehicles: int | None = None) -> None:
    """Write the paper's MILP for this batch, for any other solver."""
    from planner.batch.milp import Model

    if not instance.items or not instance.stations:
        raise InputError(str(path), "a batch without items or stations has no MILP", "Give it at least one of each.")
    model = Model(instance, instance.vehicles if vehicles is None else vehicles)
    # HiGHS picks the format by the name's ending, and does not say why a path fails.
    with tempfile.TemporaryDirectory() as folder:
        model.solver.writeModel(str(Path(folder, "batch.mps")))
        shutil.copyfile(Path(folder, "batch.mps"), path)


def _countdown(started: float, time_limit_s: float | None) -> SecondsLeft:
    if time_limit_s is None:
        return planner.unlimited
    if math.isnan(time_limit_s) or time_limit_s < 0:
        raise InputError("time limit", f"{time_limit_s} is no length of time", "Give 0 seconds or more.")
    return lambda: started + time_limit_s - perf_counter()


@cache
def _warm_up(method: Method) -> None:
    """Load the method's kernels, and compile them on first use, which neither `solve_s` nor a time limit counts."""
    stations = [Station(id=str(ride_s), conveyor_s=ride_s, travel_s={"trailer": 2}) for ride_s in (1, 2)]
    items = [BatchItem(id=name, category=name, trailer="trailer", release_s=0) for name in "ab"]
    too_few_for_the_dp = method == "vns"  # which takes that search through all its stages
    planner.plan(
        Instance(handling_s=1, vehicles=1 if too_few_for_the_dp else 2, stations=stations, items=items), method
    )
