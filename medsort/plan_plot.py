"""Draw a plan: one row per vehicle, with its trips along the time axis."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from matplotlib import rc_context
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from planner.batch import Plan
from plant.errors import InputError
from plant.files.wording import counted, printable
from plant.instance import Instance

SUFFIXES = (".png", ".svg", ".pdf")

# Okabe and Ito's colours, which stay apart for colour-blind readers; past seven categories, hatching tells them apart.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
_HATCHES = ("", "////", "....", "xxxx")
_MOST_LABELLED = 60  # items; with more, their ids would not fit
_MOST_OUTLINED = 1000


class Trip(NamedTuple):
    """One vehicle's journey to fetch and deliver one item."""

    vehicle: int
    item_id: str
    category: str
    sets_out_s: float  # from the last trailer, empty; for a vehicle's first item, the pickup time
    arrives_s: float
    pickup_s: float
    drop_s: float


def trips(instance: Instance, plan: Plan) -> Iterator[Trip]:
    items = {item.id: item for item in instance.items}
    stations = {station.id: station for station in instance.stations}
    for vehicle, route in enumerate(plan.routes, start=1):
        last_trailer, last_drop_s = None, 0.0
        for item in map(items.__getitem__, route):
            station = stations[plan.assignment[item.category]]
            pickup_s = item.release_s + station.conveyor_s
            drop_s = pickup_s + instance.handling_s + station.travel_s[item.trailer]
            empty = (
                (last_drop_s, last_drop_s + station.travel_s[last_trailer]) if last_trailer else (pickup_s, pickup_s)
            )
            yield Trip(vehicle, item.id, item.category, *empty, pickup_s, drop_s)
            last_trailer, last_drop_s = item.trailer, drop_s


def require_picture_path(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(str(path), "the name does not tell a kind of picture", f"End it in {', '.join(SUFFIXES)}.")
    if not path.parent.is_dir():
        raise InputError(str(path), "its folder does not exist", "Make the folder, or choose another.")


def draw_plan(instance: Instance, plan: Plan, path: Path) -> None:
    require_picture_path(path)
    with rc_context({"text.parse_math": False}):  # a dollar sign in a name stays a dollar sign
        _figure(list(trips(instance, plan)), plan).savefig(path, dpi=130)


def _figure(all_trips: list[Trip], plan: Plan) -> Figure:
    vehicles = len(plan.routes)
    figure = Figure(figsize=(12, min(14, max(3.5, 1.5 + 0.24 * vehicles))), layout="constrained")
    axes = figure.add_subplot()
    by_category = defaultdict(list)
    for trip in all_trips:
        by_category[trip.category].append(_bar(trip.vehicle, trip.pickup_s, trip.drop_s, 0.38))
        if len(all_trips) <= _MOST_LABELLED:
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.6}
            middle_s = (trip.pickup_s + trip.drop_s) / 2
            axes.text(middle_s, trip.vehicle, _short(trip.item_id), ha="center", va="center", size=7, bbox=box)

    outline = 0.4 if len(all_trips) <= _MOST_OUTLINED else 0
    looks = cycle([(colour, hatch) for hatch in _HATCHES for colour in _COLOURS])
    legend = {}
    for (category, station), (colour, hatch) in zip(plan.assignment.items(), looks, strict=False):
        bars = PolyCollection(
            by_category[category], facecolor=colour, hatch=hatch, edgecolor="white", linewidth=outline
        )
        legend[axes.add_collection(bars)] = f"{_short(category)} at {_short(station)}"
    empty_trips = [_bar(trip.vehicle, trip.sets_out_s, trip.arrives_s, 0.1) for trip in all_trips]
    legend[axes.add_collection(PolyCollection(empty_trips, facecolor="0.6", linewidth=0))] = "driving empty"

    axes.autoscale_view()
    axes.margins(x=0.01)
    axes.set(xlabel="time (s)", ylabel="vehicle", ylim=(max(1, vehicles) + 0.6, 0.4))
    axes.yaxis.set_major_locator(MaxNLocator(nbins=40, integer=True, min_n_ticks=1))
    axes.spines[["top", "right"]].set_visible(False)
    load = f"{counted(len(all_trips), 'item')} on {counted(vehicles, 'vehicle')}"
    axes.set_title(f"{load}: makespan {plan.makespan_s:.15g} s ({plan.status})", loc="left")
    if len(legend) <= len(_COLOURS) * len(_HATCHES) + 1:  # with more, the looks repeat
        figure.legend(list(legend), list(legend.values()), loc="outside lower center", ncols=6, frameon=False)
    return figure


def _bar(row: int, start_s: float, end_s: float, half_height: float) -> list[tuple[float, float]]:
    top, bottom = row - half_height, row + half_height
    return [(start_s, top), (end_s, top), (end_s, bottom), (start_s, bottom)]


def _short(name: str) -> str:
    return printable(name if len(name) <= 20 else f"{name[:19]}…")
