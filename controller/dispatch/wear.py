"""Spreading the work over the fleet while the load is light, where that costs no waiting."""

import numpy as np

from controller.context import Context
from controller.dispatch.work import Work
from controller.vehicle.state import VehicleState
from planner.horizon import Openings, Queue

WORTH_CHANGING_ITEMS = 4


def favour_the_rested(context: Context, queue: Queue, openings: Openings, vehicles: list[VehicleState]) -> None:
    """A vehicle that has had fewer items counts as nearer, but only to a station where it would be in time."""
    if not (vehicles and context.floor.real_size and context.is_quiet()):
        return
    first_ready_s = np.full(openings.reach_s.shape[1], np.inf)
    np.minimum.at(first_ready_s, queue.station, queue.ready_s)
    carried, weights = np.array([vehicle.carried for vehicle in vehicles]), context.weights
    nearer_s = np.minimum(weights.wear_s * (carried.max() - carried), weights.most_wear_s)
    in_time = openings.reach_s + context.site.fleet.dock_s <= first_ready_s
    # One that is on its way keeps its favour even so, or it would be called off for the next.
    bound = np.isfinite(openings.reach_s).sum(axis=1, keepdims=True) == 1
    openings.empty_s[:] -= nearer_s[:, None] * (in_time | bound)


def change_posts(work: Work, idle: list[VehicleState]) -> None:
    """A vehicle that has just delivered relieves one that has waited at a quiet station, which moves on."""
    context = work.context
    done = [vehicle for vehicle in idle if vehicle.job is None]
    if not (done and context.floor.real_size and context.is_quiet()):
        return
    posted = [(vehicle, vehicle.job.station) for vehicle in idle if vehicle.job and vehicle.job.station]
    worn = max(done, key=lambda vehicle: vehicle.carried)
    rested, station = min(posted, key=lambda pair: pair[0].carried, default=(worn, ""))
    if worn.carried - rested.carried < WORTH_CHANGING_ITEMS:
        return

    def post(vehicle: VehicleState, name: str) -> bool:
        return work.park_near(vehicle, context.state.stations[name], context.floor.staging[context.station_index[name]])

    busiest_first = (name for _, name in sorted(posted, key=lambda pair: -pair[0].carried) if name != station)
    if any(post(rested, name) for name in dict.fromkeys(busiest_first)):
        post(worn, station)
