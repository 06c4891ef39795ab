"""A bottleneck in words: its name, what to change, and what the limit says that would gain."""

import math

from planner.limit import Capacity, Kind, Part
from plant.site import Site

_REMEDIES: dict[Kind, tuple[str, str]] = {
    "fleet": ("Add vehicles, or shorten their trips; “medsort study sweep” finds how many.", "a quarter more vehicles"),
    "induction": ("Shorten induction_s, or add a line.", "scanners that let in a quarter more"),
    "station": (
        "Add stations, shorten handling and docking, or put each dock on a loop.",
        "stations that load a quarter more",
    ),
    "trailer": (
        "Let more trailers take its categories, put it on a loop, or swap it less.",
        "trailers that take a quarter more",
    ),
    "lane": (
        "Add a lane round it, or make it one-way if it is two-way.",
        "lanes that pass a quarter more",
    ),
}
_MORE_VEHICLES: dict[Kind, str] = {
    "station": "More vehicles would mostly queue.",
    "trailer": "More vehicles would mostly queue.",
    "lane": "More vehicles would mostly queue, and too many make it worse.",
}
_WORTH_NAMING = 0.03  # of the limit: what a quarter more vehicles gain where the fleet is not the bottleneck


def name(site: Site, part: Part) -> str:
    if part.kind == "lane":
        return _lane_at(site, part.id) if part.id else "a lane"
    return {
        "fleet": "the fleet",
        "induction": f"induction, at the scanner of {part.id}",
        "none": "the stream itself",
    }.get(part.kind, f"{part.kind} {part.id}")


def _lane_at(site: Site, node_id: str) -> str:
    """Most nodes are added by medsort, so their ids are on no drawing."""
    node = site.graph.node(node_id)
    stops = [(f"station {station.id}", site.graph.node(station.dock)) for station in site.stations]
    stops += [(f"trailer {trailer.id}", site.graph.node(trailer.node)) for trailer in site.trailers]
    apart = [(math.hypot(at.x - node.x, at.y - node.y), stop) for stop, at in stops if at.map_id == node.map_id]
    where = f"{min(apart)[0]:.1f} m from {min(apart)[1]}" if apart else f"on the map {node.map_id}"
    return f"the lane at x = {node.x:g}, y = {node.y:g} ({where})"


def advice(capacity: Capacity, vehicles: int, part: Part) -> str:
    """For the part that held a run back."""
    return f"{_MORE_VEHICLES.get(part.kind, '')} {_remedy(capacity, vehicles, part)}".strip()


def limit_advice(capacity: Capacity, vehicles: int, part: Part) -> str:
    """For the part that is named as setting the limit. The fleet may be just as full."""
    if part.kind in ("fleet", "none") or (gain := capacity.gain(vehicles, "fleet")) < _WORTH_NAMING:
        return advice(capacity, vehicles, part)
    return (
        f"The fleet is full too, but a quarter more vehicles add only {gain:.0%}. {_remedy(capacity, vehicles, part)}"
    )


def _remedy(capacity: Capacity, vehicles: int, part: Part) -> str:
    if part.kind == "none":
        return ""
    remedy, relief = _REMEDIES[part.kind]
    if part.kind == "fleet" and vehicles >= capacity.site.max_vehicles:
        remedy += " They will need more parking places."
    if (gain := capacity.gain(vehicles, part.kind)) >= 0.01:
        then_per_h = capacity.limit_per_h(vehicles, part.kind)
        return f"{remedy} With {relief}, the limit rises by {gain:.0%}, to {then_per_h:,.0f} items/h."
    setter = capacity.limit(vehicles).bottleneck
    if setter.kind == part.kind:
        return f"{remedy} That alone hardly raises the limit, since another part is just as full."
    return f"{remedy} That would bring the run nearer to its limit, which is set by {name(capacity.site, setter)}."
