"""What stands in the way of a target that no floor met."""

from collections.abc import Iterator, Sequence

from medsort.studies.sweep_sizing import Point, Target
from planner.limit import Capacity
from plant.arrival import Arrival
from plant.files.wording import counted
from plant.site import Site
from plant.site.brief import Brief

_CAUSES = {
    "induction": "The scanner cannot let the items in as fast as they come. Shorten induction_s, or add a line.",
    "trailers": "The doors cannot take the items fast enough. Add doors, let more categories share a trailer, or use"
    " larger trailers.",
    "traffic": "Vehicles get in each other's way. Widen the narrowest passage, or use doors nearer to the belt.",
    "none": "No part of the plant is full. What is left of the wait comes from bunched arrivals, from stations that"
    " change category, and from the drive to the dock. Allow a longer wait, or more stations.",
}


def obstacles(
    brief: Brief, site: Site, arrivals: Sequence[Arrival], target: Target, points: Sequence[Point]
) -> Iterator[str]:
    """`points` are by rising fleet."""
    largest, capacity = points[-1], Capacity(site, arrivals)
    stream_per_h = len(arrivals) / capacity.stream_end().makespan_s * 3600
    if failed := sum(point.failed for point in points):
        yield f"{counted(failed, 'run')} failed the audit or could not finish. `medsort simulate` says why."
    if target.throughput_per_h and target.throughput_per_h > stream_per_h:
        if capacity.stream_end().part.kind == "induction":
            yield f"The scanners let in only {stream_per_h:,.0f} items/h. Shorten induction_s, or add a line."
        else:
            yield (
                f"The stream itself brings only {stream_per_h:,.0f} items/h, so no plant sorts it faster. Give a denser"
                " one; `medsort generate --rate` makes one up."
            )
    elif any(target.is_met_on_average(point) for point in points):
        yield "Some fleets meet it on average, but not with their whole interval. More --seeds may settle that."
    elif largest.bottleneck == "fleet":
        yield f"More vehicles would help, but parking was found for only {site.max_vehicles}. Clear some floor."
    elif largest.bottleneck == "station":
        yield "The stations cannot load the items fast enough. Shorten handling_s or dock_s, or allow more of them:"
        for belt, line in zip(brief.lines, site.lines, strict=True):
            is_capped = len(line.stations) == belt.most_stations
            reason = "which is its most_stations" if is_capped else "and no more found room or work"
            yield f"{line.id} has {counted(len(line.stations), 'station')}, {reason}."
    else:
        yield _CAUSES[largest.bottleneck]
