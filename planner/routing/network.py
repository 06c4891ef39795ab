"""The lane graph as arrays, with what driving on it costs. Places are numbered as in `plant.site.conflicts`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.compiling import inlined
from plant.site import Site
from plant.site.conflicts import conflicts
from plant.site.fleet import SHARP_TURN_DEG

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NO_EDGE = -1
SHORTEST_EDGE_S = 0.001  # the passing order rests on times that grow strictly along a route
_SHARP_TURN_RAD = math.radians(SHARP_TURN_DEG)


class Network(NamedTuple):
    """The lane graph as arrays, for compiled code.

    `*_from[i]` to `*_from[i + 1]` is the part of the list beside it that belongs to `i`.
    """

    leaving_from: Ints
    leaving: Ints
    entering_from: Ints
    entering: Ints
    conflicts_from: Ints
    conflicts: Ints
    edge_start: Ints
    edge_end: Ints
    edge_s: Floats
    heading_rad: Floats  # [edge, at its start or at its end]
    closed: Flags  # by edge
    barred: Flags  # [empty or loaded, edge]
    is_berth: Flags  # by node: no route passes through, though one may enter and turn round
    turn_s_per_rad: float
    stop_s: float  # what braking to a halt and starting again adds
    gap_s: float  # planned between one vehicle leaving a place and the next entering


def build_network(site: Site, *, traffic: bool = True) -> Network:
    """Without `traffic`, or for point vehicles, no places conflict."""
    graph, fleet = site.graph, site.fleet
    places = len(graph.nodes) + len(graph.edges)
    leaving: list[list[int]] = [[] for _ in graph.nodes]
    entering: list[list[int]] = [[] for _ in graph.nodes]
    for index, edge in enumerate(graph.edges):
        leaving[edge.start].append(index)
        entering[edge.end].append(index)
    speeds_mps = [min(edge.speed_mps or math.inf, fleet.speed_mps) for edge in graph.edges]
    is_berth = np.zeros(len(graph.nodes), np.bool_)
    is_berth[[graph.node_index[berth] for berth in site.layout.berths]] = fleet.diameter_m > 0
    stop_s = fleet.speed_mps / fleet.accel_mps2 if fleet.accel_mps2 else 0.0
    turn_s_per_rad = 1 / math.radians(fleet.turn_dps) if fleet.turn_dps else 0.0
    edge_s = np.maximum(np.array([edge.length_m for edge in graph.edges]) / speeds_mps + fleet.node_s, SHORTEST_EDGE_S)
    for index, edge in enumerate(graph.edges):
        if edge.curve and turn_s_per_rad:
            edge_s[index] += sum(stop_s + b * turn_s_per_rad for b in edge.curve.bends_rad if b > _SHARP_TURN_RAD)
    return Network(
        *packed(leaving),
        *packed(entering),
        *packed(conflicts(graph, fleet.reach_m) if traffic and fleet.diameter_m else [[]] * places),
        edge_start=np.array([edge.start for edge in graph.edges], np.int32),
        edge_end=np.array([edge.end for edge in graph.edges], np.int32),
        edge_s=edge_s,
        heading_rad=np.array([graph.headings_rad(edge) for edge in graph.edges], np.float64).reshape(-1, 2),
        closed=np.zeros(len(graph.edges), np.bool_),
        barred=np.array([[not edge.admits(load) for edge in graph.edges] for load in ("empty", "loaded")], np.bool_),
        is_berth=is_berth,
        turn_s_per_rad=turn_s_per_rad,
        stop_s=stop_s,
        gap_s=site.timing.reaction_s,
    )


def packed(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    starts = np.cumsum([0, *map(len, lists)]).astype(np.int32)
    return starts, np.array([entry for entries in lists for entry in entries], np.int32)


@inlined
def pause_s(heading_rad: Floats, turn_s_per_rad: float, stop_s: float, came: int, goes: int, stopped: bool) -> float:
    """The time lost at the node between two edges."""
    angle = 0.0
    if came != NO_EDGE:
        angle = abs(heading_rad[goes, 0] - heading_rad[came, 1])
        angle = min(angle, 2 * math.pi - angle)
    if angle > _SHARP_TURN_RAD and turn_s_per_rad > 0:
        return stop_s + angle * turn_s_per_rad
    return stop_s if stopped else 0.0
