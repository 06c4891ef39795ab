"""The running figures at the top of the page."""

from bisect import bisect_left

from controller.items import RECENT
from controller.state import State
from controller.web.timings import Timings, quantiles
from plant.machine import Seconds

WINDOW_S = 300.0
LEAST_WINDOW_S = 30.0  # over less, the first item alone would make a rate


def running_figures(state: State, now: Seconds, planning: Timings) -> dict[str, float | None]:
    wait_p50_s, wait_p95_s = quantiles(state.totals.recent_waits_s, 0.5, 0.95)
    planner_p50_s, planner_p99_s = quantiles(planning.recent_s, 0.5, 0.99)
    return {
        "throughput_per_h": round(_throughput_per_h(state, now)),
        "wait_p50_s": _rounded(wait_p50_s, 1),
        "wait_p95_s": _rounded(wait_p95_s, 1),
        "planner_p50_s": _rounded(planner_p50_s, 5),
        "planner_p99_s": _rounded(planner_p99_s, 5),
        "drift_ratio": state.drift.ratio,
        "open": len(state.items),
    }


def _throughput_per_h(state: State, now: Seconds) -> float:
    """Over the last minutes, or as much of them as the controller remembers."""
    ends_s = state.totals.recent_ends_s
    if not ends_s:
        return 0.0
    from_s = max(now - WINDOW_S, ends_s[0])
    least_s = LEAST_WINDOW_S if len(ends_s) < RECENT else 1.0
    return (len(ends_s) - bisect_left(ends_s, from_s)) * 3600 / max(now - from_s, least_s)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
