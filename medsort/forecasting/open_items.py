"""The answer about the items that are open now."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from medsort.forecasting.ranges import Range, range_of, range_of_times
from medsort.forecasting.run import Ending
from plant.files.quantities import say_duration
from plant.files.wording import counted
from plant.machine import Payload, Seconds

MOST_LISTED = 100
# What all runs share of the error: the books lag the plant, and hold no speeds.
START_DOUBT_S, MODEL_DOUBT = 0.5, 0.015


def about_open_items(endings: Sequence[Ending], broken_off: tuple[Seconds, Ending] | None) -> Payload:
    """`broken_off` is how far a run had come when the time was up, and what it had left."""
    counts = Counter(item_id for ending in endings for item_id in ending.unfinished)
    reasons = {item_id: why for ending in reversed(endings) for item_id, why in ending.unfinished.items()}
    listed = [
        {"item_id": item_id, "why": reasons[item_id], "share": round(times / len(endings), 2)}
        for item_id, times in counts.most_common(MOST_LISTED)
    ]
    return {
        "open_done_s": _range([ending.done_s for ending in endings]),
        "open_done_why": _why(endings, broken_off),
        "rest_done_s": _range([ending.last_s for ending in endings]),
        "unfinished": listed,
        "unfinished_items": len(counts),
        "by_hand": round(fmean(ending.by_hand for ending in endings), 1) if endings else 0.0,
    }


def cost_s(with_them: Sequence[Ending], without: Sequence[Ending]) -> Range:
    pairs = zip(with_them, without, strict=True)
    costs_s = [float("inf") if a.unfinished or b.unfinished else a.last_s - b.last_s for a, b in pairs]
    return range_of(costs_s, least=-float("inf"))


def _range(times_s: list[Seconds]) -> Range:
    usual_s = range_of(times_s)["median"] or 0.0
    return range_of_times(times_s, MODEL_DOUBT + START_DOUBT_S / (1 + usual_s))


def _why(endings: Sequence[Ending], broken_off: tuple[Seconds, Ending] | None) -> str:
    if stuck := [ending for ending in endings if ending.unfinished]:
        runs = "" if len(stuck) == len(endings) else f"In {len(stuck)} of {len(endings)} runs, "
        how = "would still wait after 15 minutes, while later ones pass" if stuck[0].overtaken else "cannot finish"
        return f"{runs}{counted(len(stuck[0].unfinished), 'item')} {how}. {_example(stuck[0])}"
    if endings:
        return "There was time for one run only, which gives no range." if len(endings) == 1 else ""
    if broken_off is None or not broken_off[0]:
        return "The time was up before a run could begin."
    ahead_s, ending = broken_off
    left = f"{counted(len(ending.unfinished), 'item')} still open after {say_duration(ahead_s)}"
    return f"The time was up before a run had ended, with {left}. {_example(ending)}"


def _example(ending: Ending) -> str:
    """The reason of an item that waits behind no other."""
    item_id, why = min(
        ending.unfinished.items(), key=lambda entry: entry[1].endswith("before it") + entry[1].startswith("riding")
    )
    return f"Item {item_id} is {why}."
