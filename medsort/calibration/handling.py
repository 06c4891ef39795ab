"""The times of docking, loading, dropping and messages."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from medsort.calibration.changes import last_change
from medsort.calibration.findings import Check, Floats, Value, checked, left_alone, mean_of, rounded, split, usual_times
from medsort.calibration.samples import Samples
from plant.site import Site

FEWEST = 3
FEWEST_SINCE_A_CHANGE = 8
LONGEST_S = 3600.0
_SAME_MOMENT_S = 0.05
_SENSING_SHARE = 0.1  # of a load's time: a vehicle may need so long to notice the item


def fit_handling(samples: Samples, site: Site) -> tuple[list[Value], list[Check]]:
    fleet, values, checks = site.fleet, [], []
    for what, key, before, times_s, occasions in [
        ("docking", "fleet.dock_s", fleet.dock_s, samples.docking_s, "picks in which the vehicle shows that it docks"),
        ("dropping", "fleet.drop_s", fleet.drop_s, samples.dropping_s, "drops that are reported as they happen"),
    ]:
        value, held_out_s = _present_time(key, before, times_s, occasions)
        values.append(value)
        checks += checked(what, held_out_s, before, value.after or 0.0)
    values.append(_pick(samples, site))

    loads: list[tuple[float, float, float]] = []
    for station in site.stations:
        key, loads_s = f"stations.{station.id}.handling_s", samples.handling_s.get(station.id, ())
        value, held_out_s = _present_time(key, station.handling_s, loads_s, "loads at this station", least=0.001)
        values.append(value)
        loads += [(took_s, station.handling_s, value.after or 0.0) for took_s in held_out_s]
    checks += checked("loading", *np.array(loads).reshape(-1, 3).T)
    return [*values, *_messages(samples, site)], checks


def _present_time(
    key: str, before: float, times_s: Iterable[float], occasions: str, least: float = 0.0
) -> tuple[Value, Floats]:
    """From the times since the last change, and with those of them that were held out."""
    every = np.fromiter(times_s, np.float64)
    since = last_change(every, FEWEST_SINCE_A_CHANGE)
    fitted, held_out = split(every[since:].tolist())
    return replace(_time(key, before, fitted, occasions, least), changed=since > 0), usual_times(held_out)


def _time(
    key: str, before: float, times_s: Iterable[float], occasions: str, least: float = 0.0, most: float = LONGEST_S
) -> Value:
    usual_s = usual_times(times_s)
    if len(usual_s) < FEWEST:
        return left_alone(key, before, len(usual_s), f"it takes {FEWEST} {occasions}")
    return mean_of(key, before, usual_s, least, most)


def _pick(samples: Samples, site: Site) -> Value:
    """A pick that ends with the arm, or a steady time later, says only that the vehicle needs no longer than that."""
    key, before, picks = "fleet.pick_s", site.fleet.pick_s, samples.picks
    value = _time(key, before, (pick.finished_s for pick in picks), "picks of an item that lay ready")
    if value.left_alone:
        return value
    noise_s = _SAME_MOMENT_S + float(np.median(samples.round_trips_s or [0.0]))
    own = [pick for pick in picks if abs(pick.finished_s - pick.loaded_s) > noise_s + _SENSING_SHARE * pick.loaded_s]
    if len(own) >= max(FEWEST, len(picks) / 5):
        own_s = [pick.finished_s for pick in own]
        if usual_times(pick.finished_s - pick.loaded_s for pick in own).std() >= usual_times(own_s).std() / 2:
            return _time(key, before, own_s, "picks that outlast the arm")
    if before > usual_times(pick.finished_s for pick in picks).min() + noise_s:
        return Value(key, before, 0.0, value.samples)
    return left_alone(key, before, value.samples, "picks end when the arm has finished")


def _messages(samples: Samples, site: Site) -> list[Value]:
    """`reaction_s` is an allowance, so it is only ever raised."""
    timing, trips_s = site.timing, samples.round_trips_s
    message = _time("timing.message_s", timing.message_s, (trip_s / 2 for trip_s in trips_s), "orders", most=1.0)
    if message.left_alone or (needed_s := float(np.quantile(usual_times(trips_s), 0.9))) <= timing.reaction_s:
        return [message]
    return [message, Value("timing.reaction_s", timing.reaction_s, min(rounded(needed_s), 10.0), message.samples)]
