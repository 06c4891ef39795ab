"""How much charge a vehicle needs in hand before it takes a job."""

import numpy as np

from planner.floor import Floor
from plant.site import Battery, Site

DETOURS = 1.25  # in traffic, against the shortest way


def needed_pct(site: Site, floor: Floor) -> float:
    """For the longest job, the way on to a parking place, and from there to the farthest charger that it may get."""
    fleet = site.fleet
    if fleet.battery is None:
        return 0.0
    starts = [*floor.parking, *floor.chargers, *floor.trailers]
    legs = [
        floor.distances.between(starts, floor.docks),
        floor.travel_s,
        floor.distances.between(floor.trailers, floor.parking).min(axis=1),
        floor.distances.between(starts, floor.chargers),
    ]
    driving_s = sum(float(np.max(leg, initial=0.0, where=np.isfinite(leg))) + floor.network.stop_s for leg in legs)
    return 100 * DETOURS * driving_s / (1 - fleet.slowness) / (3600 * fleet.battery.driving_h)


def safe_levels(site: Site, floor: Floor) -> Battery | None:
    """The site's levels, raised where its reserve would not see a vehicle through."""
    battery, reserve_pct = site.fleet.battery, min(needed_pct(site, floor), 90.0)
    if battery is None or reserve_pct <= battery.reserve_pct:
        return battery
    resume_pct = max(battery.resume_pct, reserve_pct + (100 - reserve_pct) / 2)
    levels = {"reserve_pct": reserve_pct, "low_pct": max(battery.low_pct, reserve_pct), "resume_pct": resume_pct}
    return battery.model_copy(update=levels | {"full_pct": max(battery.full_pct, resume_pct)})
