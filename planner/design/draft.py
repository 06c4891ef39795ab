"""From stations, doors and a style of lanes to a whole site."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from planner.design.berths import Berth, place_berths
from planner.design.ground import Ground, Position
from planner.design.lanes import Family, Paver, Style, corners_only
from planner.design.stations import Allotment
from planner.design.steering import Steering
from plant.site import Site
from plant.site.brief import Belt, Brief
from plant.site.plane import between_segments_m
from plant.site.table import Point

MANUAL_AFTER_M = 2.0
_DOOR_KEYS = {"max_items", "max_kg", "swap_s", "drop_parameters"}


class Draft(NamedTuple):
    """A drafted site. `purposes` says, for each lane of the site but the berths' spurs, which way it was laid for."""

    site: Site
    family: Family
    purposes: list[str]
    is_full: bool  # it has fewer berths than were asked for
    crossings: int


def draft(ground: Ground, allotment: Allotment, style: Style, categories: list[str], parking: int) -> Draft | None:
    """None if the lanes cannot join all stops, or leave no room for a vehicle to stay."""
    brief, lattice = ground.brief, ground.lattice
    placed = [ground.positions[position] for position in allotment.positions]
    positions = sorted(placed)
    docks, doors = [position.cell for position in positions], ground.door_cells
    flows = {(placed[station].cell, doors[door]): per_h for (station, door), per_h in allotment.flows.items()}
    steering = Steering(lattice, brief.fleet, square=True) if style.family == "square loops" else ground.steering
    if not (laid := Paver(steering, style, docks, doors).pave(flows)):
        return None
    tracks, is_two_way = list(corners_only(laid, [*docks, *doors])), style.family == "two-way lanes"
    paths = [[lattice.point(cell) for cell in track.cells] for track in tracks]

    spacing_m = round(min(3 * lattice.cell_m, max(1.15 * lattice.reach_m, 0.6)), 2)
    stretches = [pair for path in paths for way in [path, path[::-1]][: 1 + is_two_way] for pair in pairwise(way)]
    loading = {lattice.point(dock): sum(per_h for ends, per_h in flows.items() if dock in ends) for dock in docks}
    battery = brief.fleet.battery
    charging = battery.charging_h / (battery.charging_h + battery.driving_h) if battery else 0.0
    wanted = parking + math.ceil(parking * charging)
    berths = place_berths(lattice, stretches, spacing_m, loading, [*map(lattice.point, doors)], wanted)
    parking = min(parking, math.floor(len(berths) / (1 + charging) + 1e-9))
    if not parking:
        return None

    places = {
        "D": [*map(lattice.point, docks)],
        "B": [*map(lattice.point, doors)],
        "P": [berth.point for berth in berths[:parking]],
        "C": [berth.point for berth in berths[parking:]],
    }
    names = {point: f"{letter}{n}" for letter, points in places.items() for n, point in enumerate(points, 1)}
    lanes: list[dict[str, Any]] = [
        {"path": list(_with_joints(path, berths))} | ({"two_way": True} if is_two_way else {}) for path in paths
    ]
    lanes += [{"path": [berth.joint, berth.point], "two_way": True} for berth in berths]
    layout = {
        "node_spacing_m": spacing_m,
        "parking": [names[point] for point in places["P"]],
        **({"chargers": [names[point] for point in places["C"]]} if battery else {}),
        "nodes": [{"id": name, "x": x, "y": y} for (x, y), name in names.items()],
        "lanes": [lane | {"path": [names.get(point, point) for point in lane["path"]]} for lane in lanes],
    }
    trailers = [
        {"id": door.id, "node": f"B{n}", "takes": takes} | door.model_dump(include=_DOOR_KEYS, exclude_unset=True)
        for n, (door, takes) in enumerate(zip(ground.doors, allotment.takes, strict=True), 1)
    ]
    lines = [_line(belt, number, positions) for number, belt in enumerate(brief.lines)]
    tables: dict[str, Any] = _only(brief.site_tables(), brief, categories) | {
        "lines": lines,
        "trailers": trailers,
        "layout": layout,
    }
    tables["fleet"]["count"] = parking
    stops = {cell: f"S{n}" for n, cell in enumerate(docks, 1)} | {
        cell: door.id for cell, door in zip(doors, ground.doors, strict=True)
    }
    purposes = [" to ".join(stops[stop] for stop in track.trip) for track in tracks]
    return Draft(Site.model_validate(tables), style.family, purposes, len(berths) < wanted, _crossings(paths))


def _crossings(paths: Sequence[Sequence[Point]]) -> int:
    """Of two lanes, with or without a node there."""
    stretches = [pair for path in paths for pair in pairwise(path)]
    starts, ends = np.array(stretches).transpose(1, 0, 2)
    a, b = 0.99 * starts + 0.01 * ends, 0.01 * starts + 0.99 * ends  # so that those with a common end do not touch
    between = sum(int((between_segments_m(a[:n], b[:n], a[n, None], b[n, None]) == 0).sum()) for n in range(1, len(a)))
    return between + sum(count >= 4 for count in Counter(end for pair in stretches for end in pair).values())


def _with_joints(path: Sequence[Point], berths: Sequence[Berth]) -> Iterator[Point]:
    for a, b in pairwise(path):
        joints = {berth.joint for berth in berths if berth.stretch == {a, b}} - {b}
        yield from sorted({a, *joints}, key=lambda point: math.dist(a, point))
    yield path[-1]


def _line(belt: Belt, number: int, positions: Sequence[Position]) -> dict[str, Any]:
    station = belt.model_dump(include={"handling_s", "chute_items"}, exclude_unset=True)
    own = [(n, position.at_m) for n, position in enumerate(positions, 1) if position.line == number]
    last_m = own[-1][1]
    return belt.line_table() | {
        "manual_at_m": belt.manual_at_m or round(min(last_m + MANUAL_AFTER_M, (last_m + belt.loop_m) / 2), 2),
        "stations": [{"id": f"S{n}", "at_m": at_m, "dock": f"D{n}"} | station for n, at_m in own],
    }


def _only(tables: dict[str, Any], brief: Brief, categories: list[str]) -> dict[str, Any]:
    """The tables without any category but these."""
    if len(categories) == len(brief.categories):
        return tables
    if never_follows := brief.rules.never_follows:
        kept = {later: [c for c in earlier if c in categories] for later, earlier in never_follows.items()}
        tables["rules"]["never_follows"] = {later: kept[later] for later in categories if later in kept}
    return tables | {"categories": [c.model_dump(exclude_unset=True) for c in brief.categories if c.id in categories]}
