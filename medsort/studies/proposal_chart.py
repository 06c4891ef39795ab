"""A figure by fleet size, as SVG."""

import math
from collections.abc import Callable, Sequence

from medsort.report.markup import Markup, tag
from medsort.report.sheet import INK, PAPER, QUIET, RULE, disc, label, stroke
from medsort.studies.sweep_intervals import Estimate
from medsort.studies.sweep_sizing import Point

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 460, 270, 52, 408, 34, 226
_BLUE, _ORANGE, _RED = "#1767a6", "#c96f00", "#c1272d"
_MOST_TIMES_CHOSEN = 4  # a fleet that is far too small would flatten all others


def fleet_chart(
    title: str,
    curve: Sequence[Point],
    chosen: Point,
    figure: Callable[[Point], Estimate],
    goal: float | None,
    *,
    with_limit: bool = False,
) -> Markup:
    """Only points with as many runs as the chosen one get their interval."""
    limits = [point.limit_per_h for point in curve] if with_limit else []
    highest = max(figure(point).high if point.runs >= chosen.runs else figure(point).mean for point in curve)
    if not with_limit:
        highest = min(highest, _MOST_TIMES_CHOSEN * max(figure(chosen).mean, goal or 0.0))
    step = _round_step(max(highest, *limits, goal or 0.0, 1.0) / 5)
    top = step * math.floor(max(highest, *limits, goal or 0.0, 1.0) / step + 1)
    fewest, most = curve[0].vehicles - 0.5, curve[-1].vehicles + 0.5

    def at(vehicles: float, value: float) -> tuple[float, float]:
        x = _LEFT + (_RIGHT - _LEFT) * (vehicles - fewest) / (most - fewest)
        return round(x, 1), round(_BOTTOM - (_BOTTOM - _TOP) * min(max(value / top, 0.0), 1.0), 1)

    parts = [label((0, 10), title, 13, text_anchor="start", font_weight=600)]
    for value in (step * n for n in range(round(top / step) + 1)):
        parts.append(stroke([[at(fewest, value), at(most, value)]], RULE, 1))
        parts.append(label((_LEFT - 6, at(fewest, value)[1]), f"{value:,g}", 11, QUIET, text_anchor="end"))
    apart = max(1, round(_round_step((most - fewest) / 12)))
    for vehicles in range(math.ceil(fewest / apart) * apart, math.ceil(most), apart):
        parts.append(label((at(vehicles, 0)[0], _BOTTOM + 13), str(vehicles), 11, QUIET))
    parts.append(label(((_LEFT + _RIGHT) / 2, _BOTTOM + 32), "vehicles", 12, QUIET))
    if goal is not None:
        parts.append(stroke([[at(fewest, goal), at(most, goal)]], INK, 1, stroke_dasharray="6 3"))
        parts.append(label((_LEFT + 3, at(most, goal)[1] + 9), "target", 11, INK, text_anchor="start"))
    if limits:
        line = [at(fewest, limits[0])] * (len(curve) == 1) + [at(p.vehicles, p.limit_per_h) for p in curve]
        parts.append(stroke([line], _ORANGE, 1.5, stroke_dasharray="3 3"))
        parts.append(label((line[-1][0] + 12, line[-1][1] - 4), "limit", 11, _ORANGE, text_anchor="start"))
    parts.append(stroke([[at(point.vehicles, figure(point).mean) for point in curve]], _BLUE, 1.5))
    for point in curve:
        own = figure(point)
        x, y = at(point.vehicles, own.mean)
        if point.runs >= chosen.runs:
            parts.append(stroke([[at(point.vehicles, own.low), at(point.vehicles, own.high)]], _BLUE, 1.5))
        parts.append(disc((x, y), 3.5, _RED if point.failed else _BLUE if own.mean <= top else PAPER, _BLUE))
        if own.mean > top:
            parts.append(label((x, y - 9), f"↑ {own.mean:,.0f}", 10, _BLUE))
    parts.append(disc(at(chosen.vehicles, figure(chosen).mean), 9, "none", INK, stroke_width=1.5))
    return tag("svg", *parts, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img", aria_label=title, text_anchor="middle")


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(size * power for size in (1, 2, 5, 10) if size * power >= least)
