"""Draw a vehicle's habits by chance, but never a set with which no controller could work."""

from random import Random
from typing import Any, get_args

from devices.quirks import Quirks, Required
from plant.site import Site, Vehicle

_NEEDS = [(field,) for field in get_args(Required)] + [("theta", "allowedDeviationTheta", "length")]

# Each habit, in its forms. Those that strike on a trip are left out: their faults have rates.
HABITS: list[list[dict[str, Any]]] = [
    [{"stale_horizon": True}],
    [{"joins_at_horizon": True}],
    [{"requires": needs} for needs in _NEEDS],
    [{"rejects_in_silence": True}],
    [{"stops_off_m": 0.2}, {"stops_off_m": 0.5}],
    [{"docking_s": 3}, {"docking_s": 10}, {"runs_while_docking": True}, {"runs_while_docking": True, "docking_s": 6}],
    [{"failing_drops": 1}],
    [{"always_retriable": True}],
    [{"pauses_actions": True}],
    [{"forgets_ended_actions": True}, *({"loses_results": (kind,)} for kind in ("pick", "drop", "cancelOrder"))],
    [{"keeps_instant_actions": True}],
    [{"braking_s": 2.8}, {"braking_s": 2.8, "one_cancel_slot": True}],
    [{"failing_charges": 1}, {"hanging_charges": 1}, {"false_charges": 1}],
    [{"busy_while_charging": True}],
    [{"speaks": "2.0.0"}],
    [{"speaks": "3.0.0"}],
    [{"version_text": text} for text in ("", "v2", "2", "2.0", "1.1.0-rc")],
    [{"no_factsheet": True}],
    [{"loads": "unnamed"}, {"loads": "empty"}, {"loads": "absent"}],
    [{"skips_passed_nodes": True}, {"reports_when_asked": True}, {"state_interval_s": 1}],
    [{"standing_error": "dirtyScanner"}, {"passing_error": "wheelSlip"}, {"stale_rejection": True}],
    [
        {"no_position": True},
        {"no_position": True, "forgets_last_node": True},
        {"forgets_last_node": True},
        {"starts_unlocalised": True},
    ],
]


def draw_habits(site: Site, vehicle: Vehicle, chance: float, seed: int) -> Quirks:
    """Each habit comes with this chance, unless it does not go with the profile or with those drawn before."""
    rng, quirks = Random(f"habits {seed}/{vehicle.name}"), Quirks()
    for forms in HABITS:
        if rng.random() < chance:
            more = Quirks(**(quirks.model_dump(exclude_unset=True) | rng.choice(forms)))
            quirks = more if is_workable(site, vehicle, more) else quirks
    return quirks


def is_workable(site: Site, vehicle: Vehicle, quirks: Quirks) -> bool:
    """Whether a controller that keeps to the site and the profile can learn all that it needs to drive this one."""
    profile, fleet = site.all_profiles[vehicle.profile], site.fleet
    never_sent = {*profile.leaves_out}
    if "nodePosition" in never_sent:
        never_sent |= {"theta", "allowedDeviationTheta", "allowedDeviationXY"}
    shows_no_load = quirks.loads in ("empty", "absent")
    has_own_version = vehicle.emulated_version != "2.1.0" or profile.version != "2.1.0"
    return not (
        (quirks.joins_at_horizon and profile.horizon_nodes)
        or never_sent.intersection(quirks.requires)
        or (quirks.no_factsheet and not {*quirks.requires} <= {*profile.always_sends})
        or (quirks.stops_off_m and "allowedDeviationXY" in never_sent)
        or (shows_no_load and profile.senses_load)
        or ("drop" in quirks.loses_results and (shows_no_load or profile.senses_load is False))
        or (quirks.speaks and has_own_version)
        or (quirks.version_text is not None and fleet.topic_prefix_v2 == fleet.topic_prefix_v3)
    )
