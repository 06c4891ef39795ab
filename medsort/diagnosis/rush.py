"""A rush is a stretch of a run in which some item was always waiting. What did vehicles and places do meanwhile?"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from devices.world import ItemRecord
from planner.limit import QUARTER_MORE, Geometry, Part
from planner.routing.network import Floats, Ints

HELD_UP_S = 15.0  # a vehicle that is this late with a trip counts as spare until the trip ends
LONG_WAIT_S = 30.0
OPERATOR_S = 60.0


@dataclass(frozen=True, slots=True)
class Rush:
    """The shares are of the time from its first pickup to its last drop."""

    from_s: float
    until_s: float
    working: float  # the share of the fleet's time that its trips would have taken on empty lanes
    scarce: float  # the share in which no vehicle was spare; with a quarter of the fleet spare, a moment counts as 0
    busiest: Part
    use: float  # the share for which the busiest place was held
    is_congested: bool  # a good part of the lost time was lost with a load on, and so not idle
    is_long: bool  # items waited long enough to notice

    @property
    def fleet_gain(self) -> float:
        """Added vehicles help only while none is spare, and less and less as the busiest place fills.

        They lose as much of their time as the others, and make the others lose as much again. The two powers are fitted
        to runs on the floors of `tests/floors.py`; `bench_floors` tries them on others.
        """
        return (QUARTER_MORE - 1) * self.scarce * self.working**2 * (1 - self.use**6)


class _Trips(NamedTuple):
    from_s: Floats
    until_s: Floats
    needed_s: Floats
    zones_s: Floats  # of all together, had they taken the quickest ways


def rushes(geometry: Geometry, records: Sequence[ItemRecord], vehicles: int) -> tuple[Rush, Rush] | None:
    """The last rush, which sets the makespan, and the one with the most waiting."""
    groups: list[list[ItemRecord]] = []
    clear_s, delay_s = -math.inf, _delays(geometry)
    carried = (r for r in records if r.picked_s is not None and r.trailer and not r.by_hand)
    for record in sorted(carried, key=lambda record: record.arrival_s):
        if record.arrival_s > clear_s:
            groups.append([])
        groups[-1].append(record)
        clear_s = max(clear_s, record.arrival_s + delay_s(record))
    if not groups:
        return None
    last = max(groups, key=lambda group: max(record.dropped_s or 0.0 for record in group))
    worst = max(groups, key=lambda group: sum(map(delay_s, group)))
    geometry.ways.price(1.0, np.zeros(len(geometry.zone_parts)))
    found = _measured(geometry, last, vehicles), _measured(geometry, worst, vehicles)
    if sum(map(len, groups)) <= vehicles:  # there was a vehicle for every item
        return replace(found[0], scarce=0.0), replace(found[1], scarce=0.0)
    return found


def _delays(geometry: Geometry) -> Callable[[ItemRecord], float]:
    """How long an item waited for a vehicle, and then on it."""
    site = geometry.site
    pairs = product((station.id for station in site.stations), (trailer.id for trailer in site.trailers))
    carry_s: dict[tuple[str | None, str | None], float] = dict(zip(pairs, geometry.carry_s.flat, strict=True))
    return lambda r: (r.wait_s or 0.0) + (r.dropped_s or 0.0) - (r.picked_s or 0.0) - carry_s[r.station, r.trailer]


def _measured(geometry: Geometry, records: list[ItemRecord], vehicles: int) -> Rush:
    site, battery = geometry.site, geometry.site.fleet.battery
    stop_of = {part: number for number, part in enumerate(geometry.stop_parts)}
    records = sorted(records, key=lambda record: (record.vehicle, record.picked_s))
    station = np.array([stop_of[Part("station", record.station)] for record in records])
    stop = np.array([stop_of[Part("trailer", record.trailer)] for record in records])
    picked_s, dropped_s = np.array([(record.picked_s, record.dropped_s) for record in records]).T
    serials = np.array([record.vehicle for record in records])
    last, trailer = np.flatnonzero(serials[1:] == serials[:-1]), stop - len(site.stations)
    loaded = _trips(geometry, station, trailer, picked_s, dropped_s, loaded=True)
    empty = _trips(geometry, station[last + 1], trailer[last], dropped_s[last], picked_s[last + 1], loaded=False)
    span_s = float(dropped_s.max() - picked_s.min()) or 1.0

    stops_s = np.bincount(np.concatenate([station, stop]), minlength=len(stop_of)) * geometry.cycle_s
    for bay in site.trailers:
        drops = sorted((r.dropped_s or 0.0, r.trailer_load) for r in records if r.trailer == bay.id)
        swaps_s = (then[0] - first[0] for first, then in pairwise(drops) if then[1] != first[1])
        # A swap takes longer than `swap_s` by the operator's delay, but a longer gap may just be a want of items.
        stops_s[stop_of[Part("trailer", bay.id)]] += sum(min(swap_s, bay.swap_s + OPERATOR_S) for swap_s in swaps_s)
    use = np.concatenate([stops_s, loaded.zones_s + empty.zones_s]) / span_s
    work_s = float(loaded.needed_s.sum() + empty.needed_s.sum())
    # Past the first half of a battery, driving must be paid for on a charger, and those vehicles are not spare.
    charging_s = max(0.0, work_s / battery.driving_h - vehicles * 3600 / 2) * battery.charging_h if battery else 0.0
    slowed_s = float((dropped_s - picked_s - loaded.needed_s).sum())
    return Rush(
        from_s=min(record.arrival_s for record in records),
        until_s=float(dropped_s.max()),
        working=min(1.0, (work_s + charging_s) / (vehicles * span_s)),
        scarce=_scarce([loaded, empty], vehicles - charging_s / span_s),
        busiest=[*geometry.stop_parts, *geometry.zone_parts][int(use.argmax())],
        use=min(1.0, float(use.max())),
        is_congested=4 * slowed_s > vehicles * span_s - work_s - charging_s,
        is_long=max(map(_delays(geometry), records)) > LONG_WAIT_S,
    )


def _trips(geometry: Geometry, station: Ints, trailer: Ints, from_s: Floats, until_s: Floats, loaded: bool) -> _Trips:
    pairs, pair_of, counts = np.unique([station, trailer], axis=1, return_inverse=True, return_counts=True)
    whole_s, driving_s, held_s = geometry.trips(*pairs, loaded=loaded)
    needed_s = whole_s + driving_s * geometry.site.fleet.slowness / 2
    return _Trips(from_s, until_s, needed_s[pair_of.ravel()], counts @ held_s)


def _scarce(trips: list[_Trips], vehicles: float) -> float:
    """Up to the last pickup."""
    from_s = np.concatenate([each.from_s for each in trips])
    until_s = np.concatenate([np.minimum(each.until_s, each.from_s + each.needed_s + HELD_UP_S) for each in trips])
    moments_s = np.linspace(trips[0].from_s.min(), trips[0].from_s.max(), 2000)
    at_work = np.sort(from_s).searchsorted(moments_s, "right") - np.sort(until_s).searchsorted(moments_s, "right")
    return float(np.clip(1 - (vehicles - at_work) / ((QUARTER_MORE - 1) * vehicles), 0, 1).mean())
