"""Pictures of a sweep."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from medsort.studies.sweep_sizing import Point, Target, by_series, size

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444")
_MARKERS = "os^Dv"
_LINES = ("-", "--", ":", "-.")
MOST_LABELLED = 21


def draw_fleets(points: Sequence[Point], target: Target, site: str, path: Path) -> None:
    curves = {series[0].series: [(point.vehicles, point) for point in series] for series in by_series(points)}
    figure, panels = _draw(curves, target, f"{site}: fleet size", "vehicles")
    chosen = [
        point for series in by_series(points) for point in series if point.vehicles == size(series, target).vehicles
    ]
    for axes, estimates in zip(panels, ("throughput_per_h", "wait_p95_s"), strict=True):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        if target and chosen:
            xs, ys = [point.vehicles for point in chosen], [getattr(point, estimates).mean for point in chosen]
            axes.plot(xs, ys, "ko", ms=15, mfc="none", clip_on=False, label="smallest fleet that meets the target")
    _save(figure, path)


def draw_conveyors(points: Sequence[Point], target: Target, site: str, path: Path) -> None:
    curves: dict[str, list[tuple[float, Point]]] = {}
    for point in points:
        curves.setdefault(f"{point.policy}, {point.vehicles} vehicles", []).append((point.conveyor_mps or 0.0, point))
    figure, _ = _draw(curves, target, f"{site}: conveyor speed", "conveyor speed (m/s)")
    _save(figure, path)


def _draw(
    curves: Mapping[str, Sequence[tuple[float, Point]]], target: Target, title: str, x_label: str
) -> tuple[Figure, tuple[Axes, Axes]]:
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    rates, waits = figure.subplots(1, 2)
    everything = [(x, point) for curve in curves.values() for x, point in curve]
    lines = dict(zip(dict.fromkeys(point.policy for _, point in everything), cycle(_LINES)))
    seeds = everything[0][1].runs
    basis = f"means of {seeds} seeds, with 95% confidence intervals" if seeds > 1 else "one seed, so no intervals"
    figure.suptitle(f"{title} ({basis})")
    for axes, name, y_label in (
        (rates, "throughput_per_h", "throughput (items/h)"),
        (waits, "wait_p95_s", "wait, 95th percentile (s)"),
    ):
        for (label, curve), colour, marker in zip(curves.items(), cycle(_COLOURS), cycle(_MARKERS)):
            xs, estimates = [x for x, _ in curve], [getattr(point, name) for _, point in curve]
            means, margins = [e.mean for e in estimates], [e.margin or 0.0 for e in estimates]
            axes.plot(xs, means, marker + lines[curve[0][1].policy], color=colour, ms=4, label=label)
            if seeds > 1:
                axes.errorbar(xs, means, margins, fmt="none", color=colour, capsize=3, linewidth=1)
        if failed := [(x, getattr(point, name).mean) for x, point in everything if point.failed]:
            axes.plot(*zip(*failed, strict=True), "rx", ms=12, mew=2, label="a run failed")
        if (goal := getattr(target, name)) is not None:
            axes.axhline(goal, color="0.3", linewidth=1, dashes=(6, 3))
            axes.text(1.01, goal, "target", transform=axes.get_yaxis_transform(), va="center", color="0.3")
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="0.92")
    rates.set_ylim(0, 1.05 * rates.get_ylim()[1])
    waits_s = [point.wait_p95_s.mean for _, point in everything]
    if 0 < 20 * min(waits_s) < max(waits_s):
        # A fleet that is too small waits so long that all others would lie flat on the axis.
        waits.set(yscale="log", ylabel=f"{waits.get_ylabel()}, log scale")
        waits.set_ylim(bottom=min(*waits_s, target.wait_p95_s or waits_s[0]) / 2)
        waits.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        waits.yaxis.set_minor_formatter("")
        waits.yaxis.set_major_formatter("{x:,g}")
    else:
        waits.set_ylim(bottom=0)
    return figure, (rates, waits)


def _save(figure: Figure, path: Path) -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    title = f"the first {MOST_LABELLED} curves" if len(labels) > MOST_LABELLED else None
    shown = slice(MOST_LABELLED)
    figure.legend(handles[shown], labels[shown], loc="outside lower center", ncols=4, frameon=False, title=title)
    figure.savefig(path, dpi=110)
