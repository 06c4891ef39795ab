"""Opening the plant: wait for the vehicles, and with a manifest give them time to take position."""

import math
from itertools import count

import numpy as np

from controller.dispatch.work import Work
from controller.vehicle.life_words import Contact
from planner.batch import plan
from planner.instances import batch_instance

GRACE_S = 10.0  # after the first vehicle has reported, for the others
EXACT_ITEMS = 5000
EXACT_STEPS = 20_000  # the deadline of the exact plan, in work


def is_ready_to_open(work: Work) -> bool:
    context, first_s = work.context, work.context.state.first_vehicle_s
    if first_s is None:
        return False
    return all(vehicle.life.contact is Contact.READY for vehicle in context.vehicles) or context.timed_out(
        first_s, GRACE_S
    )


def open_plant(work: Work) -> None:
    context, state = work.context, work.context.state
    state.opens_s = context.now
    if not context.settings.manifest or context.settings.policy != "horizon":
        return
    to_pickup_s = context.floor.to_pickup_s[[work.setting_off(vehicle)[0] for vehicle in context.vehicles]]
    longest_s = np.max(to_pickup_s, initial=0, where=to_pickup_s < np.inf)
    state.opens_s = state.manifest_s = float(math.ceil(context.now + longest_s))
    _fix_stations(work)


def _fix_stations(work: Work) -> None:
    """Where the batch model describes the site, its best assignment for the whole manifest is the plant's."""
    context, site, manifest = work.context, work.context.site, work.context.settings.manifest
    if site.fleet.diameter_m or len(site.lines) > 1 or not site.rules.one_station_per_category:
        return
    if len(manifest) > EXACT_ITEMS or len(site.categories) > len(site.stations):
        return
    steps = count()
    instance = batch_instance(site, context.floor, site.lines[0], manifest, len(context.vehicles))
    assignment = plan(instance, seconds_left=lambda: EXACT_STEPS - next(steps)).assignment
    for category, station in assignment.items():
        work.stations.assign(context.state.stations[station], category)
    context.state.stations_fixed = bool(assignment)
