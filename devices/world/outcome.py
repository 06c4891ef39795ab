"""The auditor's account of a run. Times are seconds of the stream, to the millisecond."""

import math
from dataclasses import dataclass
from typing import Literal

from devices.world.logbook import Logbook
from devices.world.things import PhysicalItem
from devices.world.trace import Collision, Trace
from devices.world.tracks import Tracks
from devices.world.world import World
from plant.machine import Seconds

ITEM_COLUMNS = ("item_id", "category", "outcome", "station", "vehicle", "trailer", "scanned_s", "picked_s", "dropped_s")
FIGURES = (
    "items",
    "delivered",
    "manual",
    "lost",
    "duplicated",
    "misrouted",
    "collisions",
    "makespan_s",
    "throughput_per_h",
    "wait_p95_s",
    "late_diverts",
    "flat_batteries",
    "building_contacts",
    "loaded_early",
    "silent_stalls",
)


@dataclass(frozen=True, slots=True)
class ItemRecord:
    """What became of one item, and when. `dropped_s` is when it reached its trailer or the manual lane."""

    item_id: str
    category: str
    outcome: Literal["delivered", "manual", "lost", "unscanned"]
    station: str | None
    vehicle: str | None
    trailer: str | None
    scanned_s: Seconds | None
    picked_s: Seconds | None
    dropped_s: Seconds | None
    arrival_s: Seconds
    line: str
    chute_s: Seconds | None
    wait_s: Seconds | None  # arrival to pickup, less the direct conveyor ride
    trailer_load: int | None
    by_hand: bool
    source: str | None

    def row(self) -> list[object]:
        """Its cells under `ITEM_COLUMNS`."""
        return [getattr(self, column) for column in ITEM_COLUMNS]


@dataclass(frozen=True, slots=True)
class Outcome:
    """The auditor's figures for a run.

    `lost` items were scanned, and are in neither a trailer nor the manual lane when the run ends.
    """

    items: int
    delivered: int
    manual: int
    lost: int
    duplicated: int
    misrouted: int
    collisions: int
    makespan_s: Seconds
    throughput_per_h: float
    wait_p95_s: Seconds
    late_diverts: int
    flat_batteries: int
    building_contacts: int  # these are among the collisions
    collisions_counted: bool
    faults: dict[str, int]  # how often each kind struck
    findings: list[str]  # what was duplicated, misrouted or loaded early, and what collided, in words
    first_collisions: list[Collision]
    records: list[ItemRecord]
    tracks: Tracks | None
    logbook: Logbook | None
    loaded_early: int = 0
    silent_stalls: int = 0

    @property
    def passed(self) -> bool:
        wrong = self.duplicated or self.misrouted or self.collisions or self.loaded_early
        return self.delivered + self.manual == self.items and not wrong

    def figures(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in FIGURES}


def audit(world: World, trace: Trace, tracks: Tracks | None, logbook: Logbook | None) -> Outcome:
    auditor = world.auditor
    ride_s = {station.id: line.ride_s(station) for line in world.site.lines for station in line.stations}
    records = [_record(item, ride_s) for item in world.items.values()]
    delivered = sum(record.outcome == "delivered" for record in records)
    makespan_s = max((record.dropped_s or 0.0 for record in records), default=0.0)
    waits_s = sorted(record.wait_s for record in records if record.wait_s is not None)
    wrongs = (auditor.duplicated, auditor.misrouted, auditor.loaded_early, world.silent_stalls)
    findings = [f"item {item} {how}" for wrong in wrongs for item, how in wrong.items()]
    findings += [
        f"{' and '.join(hit.vehicles)} collided at ({hit.x:.2f}, {hit.y:.2f}) after {hit.time_s:.1f} s"
        for hit in trace.first_collisions
    ]
    contacts = trace.walls.contacts if trace.walls else 0
    findings += [
        f"{trace.names[hit.vehicle]} drove into {hit.what}, from ({hit.x:.2f}, {hit.y:.2f})"
        f" after {world.clock.stream_s_at(hit.at_s):.1f} s"
        for hit in (trace.walls.first_contacts if trace.walls else ())
    ]
    return Outcome(
        items=len(records),
        delivered=delivered,
        manual=world.finished - delivered,
        lost=world.inside,
        duplicated=len(auditor.duplicated),
        misrouted=len(auditor.misrouted),
        collisions=trace.collisions + contacts,
        makespan_s=makespan_s,
        throughput_per_h=round(world.finished / makespan_s * 3600, 1) if makespan_s else 0.0,
        wait_p95_s=waits_s[math.ceil(len(waits_s) * 95 / 100) - 1] if waits_s else 0.0,
        silent_stalls=len(world.silent_stalls),
        loaded_early=len(auditor.loaded_early),
        late_diverts=auditor.late_diverts,
        flat_batteries=auditor.flat_batteries,
        building_contacts=contacts,
        collisions_counted=trace.searches or contacts > 0,
        faults=dict(sorted(world.faults_met.items())),
        findings=findings,
        first_collisions=list(trace.first_collisions),
        records=records,
        tracks=tracks,
        logbook=logbook,
    )


def _record(item: PhysicalItem, ride_s: dict[str, Seconds]) -> ItemRecord:
    arrival, wait_s = item.arrival, None
    if item.picked_s is not None and item.station:
        wait_s = max(0.0, item.picked_s - arrival.time_s - ride_s[item.station])
    return ItemRecord(
        item_id=arrival.item_id,
        category=item.category,
        outcome=_OUTCOME_AT.get(item.place, "lost"),
        station=item.station,
        vehicle=item.vehicle,
        trailer=item.trailer,
        scanned_s=_to_ms(item.scanned_s),
        picked_s=_to_ms(item.picked_s),
        dropped_s=_to_ms(item.dropped_s),
        arrival_s=round(arrival.time_s, 3),
        line=item.line,
        chute_s=_to_ms(item.chute_s),
        wait_s=_to_ms(wait_s),
        trailer_load=item.trailer_load,
        by_hand=item.by_hand,
        source=arrival.source,
    )


_OUTCOME_AT: dict[str, Literal["delivered", "manual", "lost", "unscanned"]] = {
    "trailer": "delivered",
    "manual": "manual",
    "waiting": "unscanned",
}


def _to_ms(time_s: Seconds | None) -> Seconds | None:
    return None if time_s is None else round(time_s, 3) + 0.0
