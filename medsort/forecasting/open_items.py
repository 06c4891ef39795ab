"""The answer about the items that are open now."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from medsort.forecasting.ranges import Range, no_range, range_of, range_of_times
from medsort.forecasting.run import Ending, Run
from plant.files.quantities import say_duration
from plant.files.wording import counted
from plant.machine import Payload, Seconds

MOST_LISTED = 100
# What all runs share of the error: the books lag the plant, and hold no speeds.
START_DOUBT_S, MODEL_DOUBT = 0.5, 0.015
# A run that is broken off tells the time from its pace so far, if it has done this share of the items.
TELLING_SHARE, PACE_DOUBT = 0.1, 0.3


def about_open_items(endings: Sequence[Ending], broken_off: Run | None) -> Payload:
    """`broken_off` is the only run, if the time was up before it had ended."""
    counts = Counter(item_id for ending in endings for item_id in ending.unfinished)
    reasons = {item_id: why for ending in reversed(endings) for item_id, why in ending.unfinished.items()}
    listed = [
        {"item_id": item_id, "why": reasons[item_id], "share": round(times / len(endings), 2)}
        for item_id, times in counts.most_common(MOST_LISTED)
    ]
    return {
        "open_done_s": _at_its_pace(broken_off) if broken_off else _range([ending.done_s for ending in endings]),
        "open_done_why": _why_broken_off(broken_off) if broken_off else _why(endings),
        "rest_done_s": _range([ending.last_s for ending in endings]),
        "unfinished": listed,
        "unfinished_items": len(counts),
        "by_hand": round(fmean(ending.by_hand for ending in endings), 1) if endings else 0.0,
    }


def cost_s(with_them: Sequence[Ending], without: Sequence[Ending], done_s: Sequence[Range]) -> Range:
    """Seed by seed. If one side has no run that ended, it is the difference of their `done_s`."""
    if not (with_them and without):
        after_s, before_s = (side["mean"] for side in done_s)
        return no_range() if after_s is None or before_s is None else range_of([after_s - before_s], least=-math.inf)
    pairs = zip(with_them, without, strict=True)
    costs_s = [math.inf if a.unfinished or b.unfinished else a.last_s - b.last_s for a, b in pairs]
    return range_of(costs_s, least=-math.inf)


def _range(times_s: list[Seconds]) -> Range:
    usual_s = range_of(times_s)["median"] or 0.0
    return range_of_times(times_s, MODEL_DOUBT + START_DOUBT_S / (1 + usual_s))


def _at_its_pace(run: Run) -> Range:
    share_done = 1 - len(run.ending.unfinished) / len(run.basis.state.items)
    if share_done < TELLING_SHARE or run.ending.held:
        return no_range()
    return range_of_times([run.ahead_s / share_done], PACE_DOUBT, least=run.ahead_s)


def _why(endings: Sequence[Ending]) -> str:
    if stuck := [ending for ending in endings if ending.unfinished]:
        runs = "" if len(stuck) == len(endings) else f"In {len(stuck)} of {len(endings)} runs, "
        how = "would still wait after 15 minutes, while later ones pass" if stuck[0].overtaken else "cannot finish"
        return f"{runs}{counted(len(stuck[0].unfinished), 'item')} {how}. {_example(stuck[0])}"
    return "There was time for one run only, so the range is a guess." if len(endings) == 1 else ""


def _why_broken_off(run: Run) -> str:
    if not run.ahead_s:
        return "The time was up before a run could begin."
    left = f"{counted(len(run.ending.unfinished), 'item')} still open after {say_duration(run.ahead_s)}"
    more = "This is a guess from its pace so far." if _at_its_pace(run)["mean"] else _example(run.ending)
    return f"The time was up before a run had ended, with {left}. {more}"


def _example(ending: Ending) -> str:
    """The reason of an item that waits behind no other."""
    item_id, why = min(
        ending.unfinished.items(), key=lambda entry: entry[1].endswith("before it") + entry[1].startswith("riding")
    )
    return f"Item {item_id} is {why}."
