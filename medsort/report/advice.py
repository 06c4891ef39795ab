"""A bottleneck in words: its name, what to change, and what the limit says that would gain."""

from planner.limit import Capacity, Kind, Part

_REMEDIES: dict[Kind, tuple[str, str]] = {
    "fleet": ("Add vehicles, or shorten their trips; “medsort study sweep” finds how many.", "a quarter more vehicles"),
    "induction": ("Spread the arrivals, shorten induction_s, or add a line.", "scanners that let in a quarter more"),
    "station": (
        "More vehicles would only queue. Add stations, shorten handling and docking, or put each dock on a loop.",
        "stations that load a quarter more",
    ),
    "trailer": (
        "More vehicles would only queue. Let more trailers take its categories, put it on a loop, or swap it less.",
        "trailers that take a quarter more",
    ),
    "lane": (
        "More vehicles may make it worse. Add a lane round it, or make two-way lanes one-way.",
        "lanes that pass a quarter more",
    ),
}


def name(part: Part) -> str:
    return {
        "fleet": "the fleet",
        "induction": f"induction, at the scanner of {part.id}",
        "lane": f"the lane at {part.id}",
        "none": "the stream itself",
    }.get(part.kind, f"{part.kind} {part.id}")


def advice(capacity: Capacity, vehicles: int, part: Part) -> str:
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
    return f"{remedy} That would bring the run nearer to its limit, which is set by {name(setter)}."
