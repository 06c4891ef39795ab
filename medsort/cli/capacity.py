"""`medsort capacity`: the limit of a floor for a stream."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING

from medsort.cli import plant_options as options
from medsort.cli.output import JsonFlag, SiteArgument, print_json
from medsort.cli.stream_options import ArrivalsArgument, ReadOptions, read_stream, with_reading_options
from plant.files.wording import counted, printable

if TYPE_CHECKING:
    from medsort.limit import Limit
    from plant.site import Site


@with_reading_options
def capacity(
    site: SiteArgument,
    arrivals: ArrivalsArgument,
    vehicles: options.Vehicles = None,
    no_traffic: options.NoTraffic = False,
    json: JsonFlag = False,
    *,
    reading: ReadOptions,
) -> None:
    """The most that any policy could sort here, and what sets that limit."""
    plant = options.sound_site(site)
    items = read_stream(arrivals, plant, reading)

    import medsort
    from medsort.cli.compiling import announce_compiling

    announce_compiling()
    limit = medsort.capacity(plant, items, vehicles=vehicles, traffic=not no_traffic)
    if json:
        parts = {"bottleneck": limit.bottleneck._asdict(), "sustained_bottleneck": limit.sustained_bottleneck._asdict()}
        print_json(asdict(limit) | parts)
    else:
        print("\n".join(f"{label:<12}{printable(text)}" for label, text in _summary(plant, limit)))


def _summary(site: "Site", limit: "Limit") -> Iterator[tuple[str, str]]:
    from medsort.diagnosis.advice import name

    yield "limit", f"{limit.limit_per_h:,.0f} items/h for this stream, with {counted(limit.vehicles, 'vehicle')}"
    yield "set by", name(site, limit.bottleneck)
    if limit.sustained_per_h:
        setter = name(site, limit.sustained_bottleneck)
        yield "sustained", f"{limit.sustained_per_h:,.0f} items/h for an endless backlog of its mix, set by {setter}"
    for kind, cycles_s in limit.cycles_s.items():
        least_s, most_s = min(cycles_s.values()), max(cycles_s.values())
        spread = f"{least_s:.1f}" if most_s - least_s < 0.05 else f"{least_s:.1f} to {most_s:.1f}"
        yield f"{kind}s", f"{spread} s from one vehicle to the next, at the least"
    if gains := [f"{kind} {gain:+.0%}" for kind, gain in limit.gains.items() if gain >= 0.005]:
        yield "gains", f"from a quarter more of one kind: {', '.join(gains)}"
    if limit.advice:
        yield "advice", limit.advice
