"""Undoing a gridlock: sound vehicles that have stopped in the lanes, each between another and every free berth.

That can happen when many routes are dropped at once, as after an emergency stop of the whole fleet. Routes normally
end at a berth, so none is found. Here one vehicle drives on to a dock or a trailer, which opens a way for another.
"""

from controller.context import Context
from controller.fleet.traffic import Traffic
from controller.vehicle.state import VehicleState
from planner.routing import NOBODY
from plant.site.ways import Ways

LOOK_S = 5.0
MOST_PLACES_TRIED = 4
MOST_MOVES = 30  # in one gridlock. After that the vehicles stand, so that the alarm does too


class Gridlock:
    """Moves vehicles that only block each other."""

    def __init__(self, context: Context, traffic: Traffic) -> None:
        self._context, self._state, self._floor, self._traffic = context, context.state, context.floor, traffic

    def tick(self) -> None:
        state, now = self._state, self._context.now
        if state.gridlock_moves and all(
            self._traffic.ends_at_berth(v) for v in self._context.vehicles if v.life.usable
        ):
            state.gridlock_moves = 0
        if len(state.stopped) < 2 or now - state.gridlock_s < LOOK_S or state.fleet_paused:
            return
        state.gridlock_s = now
        if state.gridlock_moves < MOST_MOVES:
            by_longest_wait = sorted(self._locked(), key=lambda entry: entry[0].moved_s)
            state.gridlock_moves += any(self._move(vehicle, places) for vehicle, places in by_longest_wait)

    def _locked(self) -> list[tuple[VehicleState, list[int]]]:
        """Those that could reach a free berth but for each other, each with the docks and trailers on such ways."""
        state, floor, traffic, net = self._state, self._floor, self._traffic, self._floor.network
        sound = [v for v in self._context.vehicles if v.name in state.stopped and v.life.usable]
        free = set(floor.parking) - set(traffic.table.ends(NOBODY))
        while len(sound) > 1:
            movable = {vehicle.name for vehicle in sound}
            shut = net.closed.copy()
            shut[[edge for name, edges in state.stopped.items() if name not in movable for edge in edges]] = True
            ways = Ways(zip(net.edge_start[~shut].tolist(), net.edge_end[~shut].tolist(), strict=True))
            with_a_way = [v for v in sound if free & ways.reach(traffic.base_end(v), forward=True)]
            if len(with_a_way) == len(sound):
                places = [node for node in (*floor.docks, *floor.trailers) if free & ways.reach(node, forward=True)]
                return [(vehicle, places) for vehicle in sound]
            sound = with_a_way  # the others wait for a person, and so are obstacles too
        return []

    def _move(self, vehicle: VehicleState, places: list[int]) -> bool:
        here = self._traffic.base_end(vehicle)
        if self._traffic.last_step(vehicle):
            return False
        nearest = [node for node in self._floor.nearest_first(here, places) if node != here]
        return any(self._traffic.plan(vehicle, [], node) for node in nearest[:MOST_PLACES_TRIED])
