"""How long the site says that one edge should take a vehicle that nothing holds up."""

import math

from planner.routing import NO_EDGE
from plant.site import Site
from plant.site.fleet import SHARP_TURN_DEG

_SHARP_TURN_RAD = math.radians(SHARP_TURN_DEG) + 1e-9
_INSTANT_MPS2 = 1e6
_SHORTEST_M = 0.1


class EdgePlan:
    """The planned driving times of edges, against which vehicles are timed."""

    def __init__(self, site: Site) -> None:
        graph, fleet = site.graph, site.fleet
        usual_mps = fleet.speed_mps * (1 - fleet.slowness / 2)
        self._length_m = [edge.length_m for edge in graph.edges]
        self._cruise_mps = [min(usual_mps, edge.speed_mps or math.inf) for edge in graph.edges]
        self._headings_rad = [graph.headings_rad(edge) for edge in graph.edges]
        self._accel, self._node_s = fleet.accel_mps2 or _INSTANT_MPS2, fleet.node_s
        self._turn_s_per_rad = 1 / math.radians(fleet.turn_dps or math.inf)
        self._braking_m = usual_mps**2 / (2 * self._accel)
        # A vehicle that stops at the end of one of these may turn there, to the node's heading.
        self._askew = {
            index
            for index, edge in enumerate(graph.edges)
            if (heading_deg := graph.nodes[edge.end].heading_deg) is not None
            and abs(math.remainder(math.radians(heading_deg) - self._headings_rad[index][1], math.tau)) > 0.01
        }
        # On these it may stop within a curve, or ride a lift.
        self._irregular = {
            index
            for index, edge in enumerate(graph.edges)
            if edge.length_m < _SHORTEST_M
            or graph.nodes[edge.start].map_id != graph.nodes[edge.end].map_id
            or (edge.curve and max(edge.curve.bends_rad, default=0.0) > _SHARP_TURN_RAD)
        }

    def drive(self, edges: list[int], entry_mps: float) -> tuple[float, float, bool]:
        """`edges` are the one before, the one to drive, and those released beyond it.

        Returns its time (0 if that is not known), the speed at its end, and whether that speed is all that is allowed.
        """
        came, edge = edges[0], edges[1]
        length_m, cruise_mps, accel = self._length_m[edge], self._cruise_mps[edge], self._accel
        allowed_mps = self._allowed_mps(edges, cruise_mps)
        gained = entry_mps * entry_mps + 2 * accel * length_m
        is_at_limit = allowed_mps * allowed_mps <= gained
        exit_mps = allowed_mps if is_at_limit else math.sqrt(gained)
        may_turn = (not entry_mps and came in self._askew) or (len(edges) == 2 and edge in self._askew)
        if came == NO_EDGE or may_turn or edge in self._irregular:
            return 0.0, exit_mps, is_at_limit
        if entry_mps == exit_mps == cruise_mps:
            return length_m / cruise_mps + self._node_s, exit_mps, True
        ends = (entry_mps * entry_mps + exit_mps * exit_mps) / 2
        peak_mps = max(min(cruise_mps, math.sqrt(accel * length_m + ends)), entry_mps, exit_mps)
        level_m = length_m - (peak_mps * peak_mps - ends) / accel
        time_s = (2 * peak_mps - entry_mps - exit_mps) / accel + level_m / peak_mps + self._node_s
        return time_s + self._turn_rad(came, edge) * self._turn_s_per_rad, exit_mps, is_at_limit

    def _allowed_mps(self, edges: list[int], cruise_mps: float) -> float:
        """It must be able to stop at the next corner, and at the end of its base."""
        room_m, before = 0.0, edges[1]
        for edge in edges[2:]:
            if self._turn_rad(before, edge):
                break
            if not room_m and self._cruise_mps[edge] < cruise_mps:
                cruise_mps = self._cruise_mps[edge]
            room_m, before = room_m + self._length_m[edge], edge
            if room_m >= self._braking_m:
                return cruise_mps
        return min(cruise_mps, math.sqrt(2 * self._accel * room_m))

    def _turn_rad(self, came: int, goes: int) -> float:
        angle_rad = abs(math.remainder(self._headings_rad[goes][0] - self._headings_rad[came][1], math.tau))
        return angle_rad if angle_rad > _SHARP_TURN_RAD else 0.0
