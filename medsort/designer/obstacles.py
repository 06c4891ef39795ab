"""What stands in the way of a target that no floor met."""

from collections.abc import Iterator, Sequence

from medsort.studies.sweep_margins import Margin
from medsort.studies.sweep_sizing import Point, Target
from planner.design import Candidate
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
_FUTILE_FLEETS = 3
_SORTS_MORE = 1.01
_BUSY_FLEET = 0.85


def too_thin(site: Site, arrivals: Sequence[Arrival], target: Target) -> str | None:
    """Why no floor could reach the target's throughput with this stream, if that is so."""
    if not target.throughput_per_h:
        return None
    end = Capacity(site, arrivals).stream_end()
    if target.throughput_per_h <= (stream_per_h := len(arrivals) / end.makespan_s * 3600):
        return None
    if end.part.kind == "induction":
        return f"The scanners let in only {stream_per_h:,.0f} items/h. Shorten induction_s, or add a line."
    return (
        f"The stream itself brings only {stream_per_h:,.0f} items/h, so no plant sorts it faster. Give a denser"
        " one: `--from` and `--until` cut out a peak, and `medsort generate --rate` makes one up."
    )


def wants_vehicles(points: Sequence[Point]) -> bool:
    """Whether a fleet larger than the last of these might do better. The limit knows no queues, and may say `none`."""
    return _is_busy(points[-1]) and not crowded_past(points)


def _is_busy(point: Point) -> bool:
    return point.bottleneck == "fleet" or (point.bottleneck == "none" and point.fleet_busy >= _BUSY_FLEET)


def crowded_past(points: Sequence[Point]) -> Point | None:
    """The fleet that several larger ones did no better than. One would not tell, since single runs vary."""
    for number, point in enumerate(points[:-_FUTILE_FLEETS]):
        if not point.failed and not any(_does_better(larger, point) for larger in points[number + 1 :]):
            return point
    return None


def _does_better(one: Point, other: Point) -> bool:
    sorts_more = one.throughput_per_h.mean > _SORTS_MORE * other.throughput_per_h.mean
    return sorts_more or one.wait_p95_s.mean < other.wait_p95_s.mean


def obstacles(
    brief: Brief, floor: Candidate, target: Target, points: Sequence[Point], lasting: Sequence[Margin]
) -> Iterator[str]:
    """`points` are by rising fleet, and `lasting` has the long run, if one was made."""
    largest, site = points[-1], floor.site
    if failed := sum(point.failed for point in points):
        yield f"{counted(failed, 'run')} failed the audit or could not finish. `medsort simulate` says why."
    if not all(margin.holds for margin in lasting):
        yield (
            "The plant meets it in the rush, but not hour after hour, as batteries run down and trailers fill."
            " `medsort capacity` says what sets the sustained rate."
        )
    elif any(target.is_met_on_average(point) for point in points):
        yield "Some fleets meet it on average, but not with their whole interval. More --seeds may settle that."
    elif wants_vehicles(points) and floor.draft.is_full:
        yield f"The fleet is fully at work, and parking was found for only {site.max_vehicles}. Clear some floor."
    elif wants_vehicles(points):
        yield (
            f"Even {counted(largest.vehicles, 'vehicle')}, the most that were tried, are at work or in a queue"
            f" {largest.fleet_busy:.0%} of the time. Allow more stations, use doors nearer to the belt, or ease the"
            " target."
        )
    elif _is_busy(largest) and (crowded := crowded_past(points)):
        yield (
            f"More than {counted(crowded.vehicles, 'vehicle')} do not help: they only queue for longer."
            " Allow more stations or doors, clear some floor, or ease the target."
        )
    elif largest.bottleneck == "station":
        yield "The stations cannot load the items fast enough. Shorten handling_s or dock_s, or allow more of them:"
        for belt, line in zip(brief.lines, site.lines, strict=True):
            is_capped = len(line.stations) == belt.most_stations
            reason = "which is its most_stations" if is_capped else "and no more found room or work"
            yield f"{line.id} has {counted(len(line.stations), 'station')}, {reason}."
    else:
        yield _CAUSES[largest.bottleneck]
