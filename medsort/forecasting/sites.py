"""The site twice over: as the twin's controller is told it, and as its devices have lately behaved."""

from statistics import median
from typing import Any

from controller.settings import Settings
from controller.state import State
from medsort.calibration.samples import Samples
from plant.site import Profile, Site

_FEWEST_TIMES = 4


def with_plain_vehicles(site: Site, settings: Settings, state: State) -> Site:
    """Of each make's profile and factsheet, only what costs time stays. Labels need no reading."""
    profiles, vehicles = {}, []
    for listed in site.vehicles(settings.vehicles):
        profile, limits = (
            site.all_profiles[settings.profile or listed.profile],
            state.vehicles[listed.name].radio.limits,
        )
        plain = Profile(
            horizon_nodes=profile.horizon_nodes,
            max_order_nodes=min(filter(None, [profile.max_order_nodes, limits.order_nodes]), default=0),
            min_order_interval_s=max(profile.min_order_interval_s, limits.order_interval_s),
            pick_waits_for_load=profile.pick_waits_for_load,
        )
        profiles[name := plain.model_dump_json(exclude_defaults=True)] = plain
        vehicles.append(listed.model_copy(update={"profile": name, "emulated_version": plain.version}))
    fleet = site.fleet.model_copy(update={"vehicles": vehicles, "profile": "standard"})
    return _changed(site, fleet=fleet, profiles=site.profiles | profiles, label_rules=[])


def as_timed(site: Site, state: State, samples: Samples, message_s: float) -> Site:
    """Loading, docking and dropping take as long as they lately have. `Staff` takes the time of a swap."""
    lines = []
    for line in site.lines:
        stations = []
        for station in line.stations:
            loads_s = state.drift.loads_s.get(station.id, [])
            handling_s = median(loads_s) - 2 * message_s if len(loads_s) >= _FEWEST_TIMES else 0.0
            stations.append(station.model_copy(update={"handling_s": handling_s}) if handling_s > 0 else station)
        lines.append(line.model_copy(update={"stations": stations}))
    trailers = [trailer.model_copy(update={"swap_s": 0.0}) for trailer in site.trailers]
    timed = {"dock_s": samples.docking_s, "drop_s": samples.dropping_s}
    fleet = site.fleet.model_copy(update={key: median(s) for key, s in timed.items() if len(s) >= _FEWEST_TIMES})
    return _changed(site, fleet=fleet, lines=lines, trailers=trailers, building=None)


def _changed(site: Site, **fields: Any) -> Site:
    """`model_copy` would keep what the site has cached from its old values."""
    changed = Site.model_construct(None, **{name: getattr(site, name) for name in Site.model_fields} | fields)
    changed.__dict__["graph"] = site.graph  # the layout is the same
    return changed
