"""What the page's script needs for the playback and the Gantt chart. Times are hundredths of a second from `start`."""

import math
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from devices.world.legs import COLUMNS, FLOOR, RISE_S, START_S, VEHICLE, WAIT_S, place_at
from devices.world.logbook import ACTIVITIES, Logbook
from medsort.report.floor_plan import FloorPlan
from medsort.report.journeys import Journeys, gaps
from plant.machine import Seconds
from plant.site import Site

MOST_ITEMS = 5000
TOLERANCE_M = 0.03

Frame = tuple[Seconds, float, float]


def window_s(journeys: Journeys, book: Logbook) -> tuple[Seconds, Seconds]:
    """The logbook's reel, cut short if it holds too many items."""
    reel = book.reel
    scans_s = np.sort(journeys.scanned_s[journeys.dropped_s >= reel.start_s])
    limit_s = float(scans_s[MOST_ITEMS]) if len(scans_s) > MOST_ITEMS else math.inf
    return reel.start_s, min(reel.end_s, max(limit_s, reel.start_s + 1))


def playback_data(site: Site, journeys: Journeys, book: Logbook, plan: FloorPlan) -> dict[str, object]:
    start_s, end_s = window_s(journeys, book)

    def ticks(time_s: float) -> int | None:
        return round((time_s - start_s) * 100) if math.isfinite(time_s) else None

    legs = np.array(book.reel.legs).reshape(-1, COLUMNS)
    # Legs from before the stream's second 0 get times below 0; if it never began, they all start then.
    legs[:, START_S] = legs[:, START_S] - book.clock.origin_s if book.clock.started else 0.0
    spells: list[list[int | None]] = [[] for _ in book.names]
    for at_s, vehicle, activity in book.reel.changes:
        spells[vehicle] += [ticks(at_s), ACTIVITIES.index(activity)]
    vehicles = []
    for number, name in enumerate(book.names):
        frames = _thinned(list(_frames(legs[legs[:, VEHICLE] == number].tolist(), plan, book.reel.end_s)))
        steps = np.diff(np.rint((np.array(frames) - (start_s, 0, 0)) * 100).astype(np.int64), axis=0, prepend=0)
        totals_s = [round(book.totals_s[number][activity], 1) for activity in ACTIVITIES]
        vehicles.append({"id": name, "steps": steps.ravel().tolist(), "spells": spells[number], "totals": totals_s})

    categories = {category.id: number for number, category in enumerate(site.categories)}
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(book.names)}
    stages_s = journeys.scanned_s, journeys.chute_s, journeys.picked_s, journeys.dropped_s
    items = []
    for n in np.flatnonzero((journeys.scanned_s < end_s) & (journeys.dropped_s >= start_s)):
        record = journeys.records[n]
        who = [record.item_id, categories.get(record.category, -1), numbers.get(record.vehicle, -1), record.trailer]
        items.append([*who, int(journeys.line[n]), int(journeys.station[n]), *(ticks(s[n]) for s in stages_s)])
    skipped = gaps(book)
    return {
        "start": start_s,
        "length": ticks(end_s),
        "gaps": [gap for gap in skipped if gap[0] < start_s][-1:] + [g for g in skipped if start_s <= g[0] <= end_s],
        "box": plan.box,
        "unit": plan.unit_m,
        "radius": site.fleet.diameter_m / 2,
        "activities": ACTIVITIES,
        "categories": list(categories),
        "lines": [{"belt": plan.belt(line), "speed": line.speed_mps} for line in site.lines],
        "stations": [{"id": s.id, "at": plan.chute(line, s.at_m)} for line in site.lines for s in line.stations],
        "vehicles": vehicles,
        "items": items,
    }


def _frames(legs: list[list[float]], plan: FloorPlan, end_s: Seconds) -> Iterator[Frame]:
    """Where one vehicle is whenever its acceleration changes."""
    for leg, until_s in zip(legs, [*(leg[START_S] for leg in legs[1:]), end_s], strict=True):
        turns_s = accumulate([leg[START_S], leg[WAIT_S], *leg[RISE_S:]])
        for at_s in sorted({min(at_s, until_s) for at_s in turns_s} | {until_s}):
            yield at_s, *plan.point(int(leg[FLOOR]), *place_at(leg, at_s))


def _thinned(frames: list[Frame]) -> list[Frame]:
    """Without the frames that lie on a straight, steady line between their neighbours."""
    kept, last = frames[:1], 0
    for number in range(1, len(frames) - 1):
        # On a curve, the frame that strays most is the one midway.
        if any(
            _off_m(frames[n], frames[last], frames[number + 1]) > TOLERANCE_M
            for n in (number, (last + number + 1) // 2)
        ):
            kept.append(frames[last := number])
    return kept + frames[1:][-1:]


def _off_m(frame: Frame, before: Frame, after: Frame) -> float:
    share = (frame[0] - before[0]) / (after[0] - before[0]) if after[0] > before[0] else 0.0
    return math.dist(frame[1:], [before[n] + (after[n] - before[n]) * share for n in (1, 2)])
