"""The least time that each move on the lane graph can take.

The router's times are estimates, and overstate a stop between corners that lie close together. These never do.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from planner.routing import Network
from planner.routing.network import Floats
from plant.site import Site
from plant.site.fleet import SHARP_TURN_DEG

_SHARP_TURN_RAD = math.radians(SHARP_TURN_DEG) + 1e-6


class Motion:
    """A stop costs half of what it loses on the edge before it, and half on the edge after."""

    def __init__(self, site: Site, network: Network, stops: Sequence[int]) -> None:
        """`stops` are the nodes where vehicles stop to work."""
        graph, fleet = site.graph, site.fleet
        self.start, self.end = network.edge_start.tolist(), network.edge_end.tolist()
        self.leaving = _unpacked(network.leaving_from.tolist(), network.leaving.tolist())
        self.entering = _unpacked(network.entering_from.tolist(), network.entering.tolist())
        self._heading_rad, self._turn_s_per_rad = network.heading_rad.tolist(), network.turn_s_per_rad
        self._is_berth = network.is_berth.tolist()
        length_m = np.array([edge.length_m for edge in graph.edges])
        speed_mps = np.array([min(edge.speed_mps or math.inf, fleet.speed_mps) for edge in graph.edges])
        self.edge_s: list[float] = (length_m / speed_mps + fleet.node_s).tolist()
        # For each edge, those that may follow it, each with the time to turn if the vehicle must stop between them.
        self.onward = [
            [(goes, self._turn_s(came, goes)) for goes in self.leaving[end]] for came, end in enumerate(self.end)
        ]
        self.backward: list[list[tuple[int, float | None]]] = [[] for _ in self.end]
        for came, options in enumerate(self.onward):
            for goes, turn_s in options:
                self.backward[goes].append((came, turn_s))

        def half_stops_s(run_m: Floats) -> list[float]:
            if fleet.accel_mps2 is None:
                return [0.0] * len(run_m)
            ramps_m = np.minimum(run_m, speed_mps**2 / fleet.accel_mps2)
            return list((np.sqrt(ramps_m / fleet.accel_mps2) - ramps_m / speed_mps / 2).tolist())

        enough_m = fleet.speed_mps**2 / (fleet.accel_mps2 or math.inf)
        lengths, speeds, halts = length_m.tolist(), speed_mps.tolist(), set(stops)
        ahead_m = _runs_m(lengths, speeds, self.onward, [node in halts for node in self.end], enough_m)
        behind_m = _runs_m(lengths, speeds, self.backward, [node in halts for node in self.start], enough_m)
        self.starting_s, self.braking_s = half_stops_s(np.array(ahead_m)), half_stops_s(np.array(behind_m))
        self.half_stop_s = half_stops_s(length_m)  # the part of either that is surely lost on the edge itself

    def lead_s(self, edge: int) -> float:
        """An edge is released before the vehicle would have to brake for it, or else is entered slowly."""
        return min(self.half_stop_s[edge] / 2, self.edge_s[edge])

    def departures(self, node: int) -> Iterator[tuple[int, float]]:
        """The edges by which a vehicle can leave a stop, each with the least time to turn toward it."""
        turns_s: dict[int, float] = {}
        for came in self.entering[node]:
            for goes, turn_s in self.onward[came]:
                turns_s[goes] = min(turns_s.get(goes, math.inf), turn_s or 0.0)
        return iter(turns_s.items())

    def _turn_s(self, came: int, goes: int) -> float | None:
        angle_rad = abs(math.remainder(self._heading_rad[goes][0] - self._heading_rad[came][1], math.tau))
        if angle_rad > _SHARP_TURN_RAD:
            return float(angle_rad * self._turn_s_per_rad)
        return 0.0 if self._is_berth[self.end[came]] else None


def _unpacked(starts: list[int], entries: list[int]) -> list[list[int]]:
    return [entries[starts[n] : starts[n + 1]] for n in range(len(starts) - 1)]


def _runs_m(
    length_m: list[float],
    speed_mps: list[float],
    beyond: list[list[tuple[int, float | None]]],
    halts: list[bool],
    enough_m: float,
) -> list[float]:
    """How far a vehicle that takes each edge drives at one speed limit before it can have a reason to stop."""
    only = [
        ways[0][0] if len(ways) == 1 and ways[0][1] is None and speed_mps[ways[0][0]] == speed and not halt else None
        for ways, speed, halt in zip(beyond, speed_mps, halts, strict=True)
    ]
    runs_m = []
    for edge, run_m in enumerate(length_m):
        following = only[edge]
        while following is not None and following != edge and run_m < enough_m and length_m[following]:
            run_m, following = run_m + length_m[following], only[following]
        runs_m.append(run_m)
    return runs_m
