"""Timing vehicles and arms against the plan.

A run is a vehicle's drive from rest to the end of its base. Only every few runs are timed, edge by edge, which costs
little. All runs are timed of a vehicle that seems slow, and of every vehicle while an edge does.
"""

import zlib
from statistics import median

from controller.context import Context
from controller.drift.plan import EdgePlan
from controller.state import Drift, SlowEdge, StationState
from controller.vehicle.state import Pace, VehicleState
from planner.routing.timetable import EDGE, Timetable
from plant.site import Site
from plant.site.nearness import Spot

TIMED_EVERY = 7  # odd, so that runs with and without a load take turns
SAMPLE_EDGES = 6  # at the least
SAMPLES = 5  # of a vehicle: the middle one counts
LOADS = 8
PASSES = 6
STARTS = 16
_SLOWER_EDGE = 1.15  # than a vehicle may be, since one edge is timed less well
_LEAST_LOSS_S = 0.15
_BUNCHED = 0.6  # an edge that seems so quick shows that reports came late, and then all at once


def slow_ratio(site: Site) -> float:
    """A time counts as slow from this multiple of the plan on. It is beyond what the site's `slowness` allows."""
    slowness = site.fleet.slowness
    return max(1.12, 1.08 * (1 - slowness / 2) / (1 - slowness))


class Stopwatch:
    """Records how long each drive and each load took."""

    def __init__(self, context: Context, table: Timetable) -> None:
        site, state = context.site, context.state
        self._context, self._table, self._plan = context, table, EdgePlan(site)
        self._slow, self._reaction_s = slow_ratio(site), site.timing.reaction_s
        self._on_node_m = 2 * site.fleet.tolerance_m
        self._ends = [site.graph.spot(edge.end) for edge in site.graph.edges]
        times = site.fleet.model_dump(include={"speed_mps", "accel_mps2", "turn_dps", "node_s", "slowness"})
        edges = [(edge.id, edge.length_m, edge.speed_mps) for edge in site.graph.edges]
        basis = zlib.crc32(repr((times, edges, [(s.id, s.handling_s) for s in site.stations])).encode())
        if state.drift.basis != basis:
            state.drift = Drift(basis)
            for vehicle in context.vehicles:
                vehicle.pace = Pace()

    def on_node(self, vehicle: VehicleState, steps: int, base: int, spot: Spot | None, *, asked: bool) -> None:
        """Before the books move on. It is needed only if the run is timed, or ends here."""
        pace = vehicle.pace
        if pace.timed:
            self._time_edge(vehicle, pace, spot, base, is_prompt=steps == 1 and not asked)
        if steps == base:
            if len(pace.edges) >= SAMPLE_EDGES:
                self._take_sample(vehicle, pace)
            pace.runs += 1
            pace.timed = (pace.runs + vehicle.index) % TIMED_EVERY == 0 or bool(pace.edges) or self._is_suspect(pace)
            pace.at_rest = True

    def on_loaded(self, station: StationState) -> None:
        if station.loading:
            loads_s = self._context.state.drift.loads_s.setdefault(station.id, [])
            loads_s[:] = [*loads_s[1 - LOADS :], round(self._context.now - station.loading.since_s, 3)]

    def _is_suspect(self, pace: Pace) -> bool:
        drift = self._context.state.drift
        usual = min(1.0, drift.ratio or 1.0)
        return drift.doubts_an_edge or (bool(pace.recent) and pace.recent[-1] > self._slow * usual)

    def _time_edge(self, vehicle: VehicleState, pace: Pace, spot: Spot | None, base: int, *, is_prompt: bool) -> None:
        context, order, began_s = self._context, vehicle.order, vehicle.moved_s
        was_free = order.made_s <= began_s and vehicle.life.changed_s <= began_s and not order.unconfirmed
        if pace.at_rest or order.head_seq == 0:
            pace.at_rest, pace.speed_mps, pace.is_sure = False, 0.0, True
            began_s = max(began_s, order.confirmed_s)
        edges = self._table.ways[vehicle.index, : base + 1, EDGE].tolist()
        if is_prompt and spot:
            end = self._ends[edges[1]]
            is_prompt = abs(spot.x - end.x) + abs(spot.y - end.y) <= self._on_node_m
        elif is_prompt:  # one that is slow to show an order reports by the clock, and only a position could tell when
            is_prompt = order.confirmed_s - order.made_s <= self._reaction_s * context.settings.patience
        if not (was_free and is_prompt and order.confirmed_s <= began_s + self._reaction_s):
            pace.speed_mps, pace.is_sure = 0.0, False  # the least that it can be, until that reaches a limit
            return
        is_start = not pace.speed_mps
        planned_s, pace.speed_mps, is_at_limit = self._plan.drive(edges, pace.speed_mps)
        if pace.is_sure and planned_s and order.confirmed_s < context.now:
            pace.edges.append((edges[1], planned_s, context.now - began_s))
            if is_start and pace.recent:
                self._note_start(edges[1], (context.now - began_s) / planned_s / max(1.0, pace.recent[-1]))
        pace.is_sure |= is_at_limit

    def _note_start(self, edge: int, ratio: float) -> None:
        """Wrong values for turning or acceleration show on these edges alone. Each counts once, so one cannot rule."""
        starts = self._context.state.drift.starts
        starts.pop(edge, None)
        starts[edge] = round(ratio, 3)
        if len(starts) > STARTS:
            del starts[next(iter(starts))]

    def _take_sample(self, vehicle: VehicleState, pace: Pace) -> None:
        """A stall shows only in the sum, and uneven messages only in the median, so the milder of the two counts."""
        _, planned_s, took_s = zip(*pace.edges, strict=True)
        ratios = [took / planned for planned, took in zip(planned_s, took_s, strict=True)]
        usual = median(ratios)
        pace.recent = [*pace.recent[1 - SAMPLES :], round(sorted([usual, sum(took_s) / sum(planned_s), 1.0])[1], 3)]
        pace.ratio = sorted(pace.recent)[(len(pace.recent) - 1) // 2]
        if min(ratios) > _BUNCHED * usual:
            self._note_edges(vehicle, pace, max(1.0, usual) * max(1.0, self._context.state.drift.start_ratio))
        pace.edges = []

    def _note_edges(self, vehicle: VehicleState, pace: Pace, usual: float) -> None:
        """An edge is suspect while every vehicle is slower there than it is elsewhere."""
        context, suspects = self._context, self._context.state.drift.slow_edges
        slow, loss_s = _SLOWER_EDGE * self._slow * usual, _LEAST_LOSS_S * context.settings.patience
        for edge, planned_s, took_s in pace.edges:
            if took_s > slow * planned_s and took_s > usual * planned_s + loss_s:
                suspect = suspects.setdefault(edge, SlowEdge())
                suspect.passes = [*suspect.passes[1 - PASSES :], (vehicle.name, round(took_s / planned_s, 3))]
                suspect.timed_s = context.now
            elif edge in suspects:
                del suspects[edge]
