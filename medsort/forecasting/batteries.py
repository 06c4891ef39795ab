"""The answer about batteries: what happens in the runs, and beyond them the balance of drain and charge."""

import math
from collections.abc import Sequence

from medsort.forecasting.loads import items_to_come
from medsort.forecasting.ranges import no_range, range_of, range_of_times
from medsort.forecasting.run import Run
from plant.files.quantities import say_duration
from plant.files.wording import listed
from plant.machine import Payload, Seconds
from plant.site import Battery

DRAIN_DOUBT = 0.1


def about_batteries(runs: Sequence[Run]) -> Payload:
    battery = runs[0].basis.site.fleet.battery if runs else None
    if battery is None:
        why = "The site has no batteries." if runs else "There was no time to find out."
        return {"last": None, "lowest_pct": no_range(), "flat": [], "reserve_s": no_range(), "why": why}
    flat = sorted({name for run in runs for name in run.flat})
    reserve_s = range_of_times([_reserve_s(run, battery) for run in runs], DRAIN_DOUBT)
    if flat:
        why = f"These run flat: {listed(flat)}."
    elif reserve_s["median"] is not None:
        after = say_duration(reserve_s["median"])
        why = f"The fleet drains more than its chargers can give, and is down to its reserve in about {after}."
    else:
        why = "No vehicle runs flat, and the charge suffices for the work that is expected."
    return {
        "last": not flat and reserve_s["median"] is None,
        "lowest_pct": range_of([run.lowest_pct for run in runs], most=100.0),
        "flat": flat,
        "reserve_s": reserve_s,
        "why": why,
    }


def _reserve_s(run: Run, battery: Battery) -> Seconds:
    """When the fleet is down to its reserve, even with every charger in use."""
    rehearsal, now = run.rehearsal, run.rehearsal.runner.now
    fleet = [agv.chassis for name, agv in rehearsal.emulation.agvs.items() if run.state.vehicles[name].life.usable]
    to_come = items_to_come(run)
    if not (fleet and to_come and run.ahead_s):
        return math.inf
    chargers = sum(not rehearsal.delays.is_left(f"charger_failed:{name}") for name in run.basis.site.layout.chargers)
    driving = sum(chassis.drive.driven_s(now) for chassis in fleet) / run.ahead_s
    loss_pct_per_s = (driving / battery.driving_h - min(chargers, len(fleet)) / battery.charging_h) / 36
    spare_pct = sum(max(0.0, chassis.level_pct(now) - battery.reserve_pct) for chassis in fleet)
    if not (spare_pct or chargers):
        return run.ahead_s
    work_s = to_come * run.ahead_s / len(run.loaded) if run.loaded else 0.0
    lasts_s = spare_pct / loss_pct_per_s if loss_pct_per_s > 0 else math.inf
    return run.ahead_s + lasts_s if lasts_s < work_s else math.inf
