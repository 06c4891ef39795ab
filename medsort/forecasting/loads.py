"""The answers about trailers and storage limits. Beyond its end, a run is extended at the rates that it had."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean

from medsort.forecasting.open_items import MODEL_DOUBT, MOST_LISTED
from medsort.forecasting.ranges import no_range, range_of_times
from medsort.forecasting.run import Run
from plant.machine import Payload, Seconds
from plant.site import Trailer

OVERDUE_WITHIN_S = 8 * 3600.0
SHARE_DOUBT = 0.1  # a trailer's share of the items wanders by about this much of itself

Bag = tuple[str, str, str | None]  # its id, where it is now, and the trailer if it is in one


def items_to_come(run: Run) -> float:
    """After the end of this run."""
    lines = run.state.lines.values()
    waiting = sum(map(len, run.rehearsal.emulation.world.queues.values()))
    outside = 0.0 if all(line.held for line in lines) else run.basis.arrivals.total - run.fed + waiting
    return outside + len(run.state.items)


class Filling:
    """When each load is full. One run puts too few items into a trailer to tell its share, so all runs tell that."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.counts = Counter(name for run in runs for name, _ in run.loaded.values())
        self._weights_kg = {name: sum(run.loaded_kg[name] for run in runs) for name in self.counts}

    def full_s(self, run: Run, trailer: Trailer, load: int) -> Seconds:
        if (trailer.id, load) in run.full_s:
            return run.full_s[trailer.id, load]
        now, count = run.state.trailers[trailer.id], self.counts[trailer.id]
        if now.closed or not (count and run.loaded):
            return math.inf
        room_items = (trailer.max_items or math.inf) - now.items
        if trailer.max_kg and (weight_kg := self._weights_kg[trailer.id]):
            room_items = min(room_items, (trailer.max_kg - now.weight_kg) * count / weight_kg)
        needed = max(room_items, 0.0) * self.counts.total() / count  # items of the whole plant
        return math.inf if needed > items_to_come(run) else run.ahead_s * (1 + needed / len(run.loaded))


def about_trailers(runs: Sequence[Run]) -> list[Payload]:
    filling = Filling(runs)
    return [_about_trailer(runs, filling, trailer) for trailer in runs[0].basis.site.trailers]


def about_overdue(runs: Sequence[Run]) -> Payload:
    counts, due_s, filling = Counter[Bag](), dict[Bag, Seconds](), Filling(runs)
    for run in runs:
        for bag, deadline_s, leaves_s in _bags(run, filling):
            if deadline_s < min(leaves_s, OVERDUE_WITHIN_S):
                counts[bag] += 1
                due_s.setdefault(bag, round(deadline_s, 1))
    listed = [
        {
            "item_id": bag[0],
            "where": bag[1],
            "trailer": bag[2],
            "due_s": due_s[bag],
            "share": round(counts[bag] / len(runs), 2),
        }
        for bag in sorted(due_s, key=due_s.__getitem__)[:MOST_LISTED]
    ]
    return {"overdue": listed, "overdue_items": len(due_s)}


def _about_trailer(runs: Sequence[Run], filling: Filling, trailer: Trailer) -> Payload:
    load = runs[0].loads[trailer.id]
    times_s = [filling.full_s(run, trailer, load.load) for run in runs]
    beyond = fmean(
        1 - run.ahead_s / time_s if time_s > run.ahead_s else 0.0 for run, time_s in zip(runs, times_s, strict=True)
    )
    doubt = beyond * math.hypot(SHARE_DOUBT, 1 / math.sqrt(1 + filling.counts[trailer.id]))
    filled = sum(time_s < math.inf for time_s in times_s)
    extrapolated = [(trailer.id, load.load) not in run.full_s for run in runs]
    soonest_s = min(run.ahead_s for run in runs) if all(extrapolated) else 0.0
    full_s = range_of_times(times_s, math.hypot(doubt, MODEL_DOUBT), least=soonest_s)
    if load.closed and not load.full:
        full_s, why = no_range(), "It is closed."
    elif not (trailer.max_items or trailer.max_kg):
        why = "It has no limit."
    elif not (filled or filling.counts[trailer.id]):
        why = "Nothing went into it in the runs."
    elif filled < len(runs):
        why = f"It fills in {filled} of {len(runs)} runs." if filled else "Too little is to come to fill it."
    else:
        why = "There was time for one run only, so the range is a guess." if len(runs) == 1 else ""
    return {
        "trailer": trailer.id,
        "load": load.load,
        "items": load.items,
        "weight_kg": round(load.weight_kg, 1),
        "full_s": full_s,
        "extrapolated": full_s["mean"] is not None and any(extrapolated),
        "why": why,
    }


def _bags(run: Run, filling: Filling) -> Iterator[tuple[Bag, Seconds, Seconds]]:
    """Each with the end of its storage time, and when it leaves the site."""
    site, before = run.basis.site, run.basis.state
    trailers, known = {trailer.id: trailer for trailer in site.trailers}, dict[tuple[str, int], Seconds]()

    def leaves_s(name: str, load: int) -> Seconds:
        if (name, load) not in known:
            swap_s = run.basis.options.operator_s + trailers[name].swap_s
            known[name, load] = run.left_s.get((name, load)) or filling.full_s(run, trailers[name], load) + swap_s
        return known[name, load]

    for item in before.items.values():
        load = run.loaded.get(item.id)
        yield (item.true_id, item.stage, None), item.deadline_s - run.start_s, leaves_s(*load) if load else math.inf
    for key, bag in before.manual_lane.items():
        if key in run.state.manual_lane:
            yield (bag.item.true_id, "manual lane", None), bag.item.deadline_s - run.start_s, math.inf
    for name, start in run.loads.items():
        if due := before.trailers[name].due if start.load == before.trailers[name].load else None:
            yield (due.item, "trailer", name), due.deadline_s - run.start_s, leaves_s(name, start.load)
    for item_id, arrival in run.announced.items():
        deadline_s = arrival.time_s + 3600 * (site.storage_limit_h(arrival.category) - arrival.age_h)
        load = run.loaded.get(item_id)
        yield (arrival.item_id, "announced", None), deadline_s, leaves_s(*load) if load else run.ahead_s
