"""Name what held a run back, from the limit of its floor and from what the auditor recorded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from devices.world import ItemRecord
from medsort.diagnosis.advice import advice, name
from medsort.diagnosis.rush import Rush, rushes
from planner.limit import KEEPS_UP, Capacity, Kind, Part
from plant.arrival import Arrival
from plant.files.quantities import say_duration
from plant.site import Line, Site

FLEET_HELPS = 0.085  # the gain, from a quarter more vehicles, at which the fleet is the bottleneck
IN_DEMAND = 0.5  # no place is blamed that was used for less than this share of the time


@dataclass(frozen=True, slots=True)
class Bottleneck:
    """What held a run back.

    `fleet_gain` estimates the share by which a quarter more vehicles would raise the throughput.
    """

    kind: Kind
    id: str | None
    limit_per_h: float
    fleet_gain: float
    headline: str
    evidence: str
    advice: str


def find_bottleneck(
    site: Site, arrivals: Sequence[Arrival], records: Sequence[ItemRecord], vehicles: int, *, traffic: bool = True
) -> Bottleneck:
    """A run that did not finish is judged by the items that it finished."""
    done = {record.item_id: record for record in records if record.dropped_s is not None}
    spared = {item: not r.by_hand for item, r in done.items() if r.by_hand or r.outcome == "manual"}
    counted = [arrival for arrival in arrivals if arrival.item_id in done or not done]
    capacity, gain = Capacity(site, counted, traffic=traffic, spared=spared), 0.0

    def verdict(part: Part, evidence: str, remedy: str = "", headline: str = "There is no bottleneck") -> Bottleneck:
        headline = headline if part.kind == "none" else f"The bottleneck is {name(site, part)}"
        remedy = remedy or advice(capacity, vehicles, part)
        return Bottleneck(*part, capacity.limit_per_h(vehicles), round(gain, 3), headline, evidence, remedy)

    if not done:
        return verdict(Part("none"), "No item was finished." if records else "No item arrived.")
    makespan_s, stream = max(record.dropped_s or 0.0 for record in done.values()), capacity.stream_end()
    last, worst = rushes(capacity.geometry, list(done.values()), vehicles) or (None, None)
    if last and stream.makespan_s < KEEPS_UP * makespan_s:
        saved_s = (last.until_s - last.from_s) * last.fleet_gain / (1 + last.fleet_gain)
        most = capacity.limit_per_h(vehicles, "fleet") * makespan_s / len(done) / 3600
        gain, part = max(0.0, min(makespan_s / (makespan_s - saved_s), most) - 1), _blamed(last)
        evidence = f"{_account(site, last)} {_estimate(gain)}"
        if gain >= FLEET_HELPS:
            return verdict(Part("fleet"), evidence)
        held_s, line = max((_held_s(line, records), line.id) for line in site.lines)
        if 2 * held_s > makespan_s - stream.makespan_s:
            evidence = f"Items stood before the scanner for {say_duration(held_s)}, although the belt had room."
            why = "Induction was held: by an operator, by a device that was offline, or while the controller was down."
            return verdict(Part("induction", line), evidence, why)
        if last.is_long and part.kind == "none":
            hint = "Look at the longest waits: faults, changeovers of stations and the policy can all cause them."
            return verdict(part, evidence, hint, "There is no single bottleneck")
        if last.is_long and part.kind != "fleet":
            return verdict(part, evidence)

    evidence = "The floor kept up with what the scanners let in, so more vehicles would hardly raise the throughput."
    if stream.part.kind == "none" and worst and worst.is_long and (cause := _blamed(worst)).kind != "none":
        evidence += f" Its worst rush lasted {say_duration(worst.until_s - worst.from_s)}. {_account(site, worst)}"
        return verdict(stream.part, evidence, f"The waits in that rush were set by {name(site, cause)}.")
    return verdict(stream.part, evidence)


def _blamed(rush: Rush) -> Part:
    if rush.fleet_gain >= FLEET_HELPS:
        return Part("fleet")
    return rush.busiest if rush.use >= IN_DEMAND or rush.is_congested else Part("none")


def _account(site: Site, rush: Rush) -> str:
    return (
        f"While items waited, the vehicles needed {rush.working:.0%} of their time for the trips; the rest went on "
        f"queues, traffic and standing idle. The busiest place was {name(site, rush.busiest)}: it was in use for "
        f"{rush.use:.0%} of the time in which items waited."
    )


def _estimate(gain: float) -> str:
    more = f"about {gain:.0%} more" if gain >= 0.01 else "hardly any more"
    return f"By a rough estimate, a quarter more vehicles would sort {more}."


def _held_s(line: Line, records: Sequence[ItemRecord]) -> float:
    """How long the scanner let nothing in, although an item was due and the belt was not nearly full."""
    own = [record for record in records if record.line == line.id and record.scanned_s is not None]
    times_s = sorted((r.scanned_s or 0.0, r.arrival_s, r.chute_s or r.dropped_s or math.inf) for r in own)
    scanned_s, arrived_s, left_s = np.array(times_s).reshape(-1, 3).T
    due_s = np.maximum(arrived_s, np.append(0.0, scanned_s + line.induction_s)[:-1])
    on_belt = np.arange(len(own)) - np.searchsorted(np.sort(left_s), due_s)
    return float((scanned_s - due_s)[on_belt < 0.9 * line.belt_items - 1].sum())
