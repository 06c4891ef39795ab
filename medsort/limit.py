"""The limit of a floor, for the Python API and `medsort capacity`."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from medsort.diagnosis.advice import limit_advice
from medsort.streams import load_arrivals, sound_site
from planner.limit import Capacity, Kind, Part
from plant.arrival import Arrival
from plant.site import Site

_RELIEVED: tuple[Kind, ...] = ("fleet", "station", "trailer", "lane", "induction")


@dataclass(frozen=True, slots=True)
class Limit:
    """The limit of a floor for one stream.

    No policy sorts this stream at more than `limit_per_h`, and `bottleneck` is what sets that.

    `sustained_per_h` is the most for an endless backlog of the same mix. `gains` has, for each kind of part, the share
    by which the limit rises if all of that kind can do a quarter more. `cycles_s` has, for the id of each station and
    trailer, the least time from one vehicle to the next.
    """

    limit_per_h: float
    bottleneck: Part
    vehicles: int
    sustained_per_h: float
    sustained_bottleneck: Part
    gains: dict[Kind, float]
    cycles_s: dict[Kind, dict[str, float]]
    advice: str


def capacity(
    site: Site | str | Path,
    arrivals: Iterable[Arrival] | str | Path,
    *,
    vehicles: int | None = None,
    traffic: bool = True,
) -> Limit:
    """The most that any policy could sort. The arguments are those of `simulate`."""
    plant = sound_site(site)
    count = len(plant.vehicles(vehicles))
    items = load_arrivals(arrivals, plant) if isinstance(arrivals, str | Path) else arrivals
    model = Capacity(plant, items, traffic=traffic)
    limit, sustained = model.limit(count), model.sustained(count)
    cycles_s: dict[Kind, dict[str, float]] = {}
    for part, cycle_s in zip(model.geometry.stop_parts, model.geometry.cycle_s.tolist(), strict=True):
        cycles_s.setdefault(part.kind, {})[part.id or ""] = round(cycle_s, 2)
    return Limit(
        limit_per_h=limit.per_h,
        bottleneck=limit.bottleneck,
        vehicles=count,
        sustained_per_h=sustained.per_h,
        sustained_bottleneck=sustained.bottleneck,
        gains={kind: max(0.0, round(model.gain(count, kind), 3)) for kind in _RELIEVED},
        cycles_s=cycles_s,
        advice=limit_advice(model, count, limit.bottleneck),
    )
