"""What vehicles can get to and come back from, past closed lanes and stopped vehicles.

Whatever is cut off is written off, and taken back as soon as a way is open. All here follows from the state, so that a
restart finds the same.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from controller.context import Context
from planner.routing.zones import Zone, Zoning


class CutOff(NamedTuple):
    """The stopping places that vehicles cannot use, by their ids."""

    stations: list[str]
    trailers: list[str]
    parking: list[str]
    chargers: list[str]


class Reach:
    """Which stopping places are connected at present."""

    def __init__(self, context: Context) -> None:
        self._context, self._state, self._floor = context, context.state, context.floor
        self.is_whole = True  # nothing is blocked, which is the usual case and spares all the rest
        self._zones: list[Zone] = []
        self._blocked: set[int] | None = None
        self._carrying_to: dict[int, frozenset[int]] = {}  # by a trailer's node, with `_blocked`
        self.update()

    def update(self) -> None:
        """After a change of the closed lanes, the stopped vehicles or the zones that no vehicle can get into."""
        blocked = {edge for edges in self.blocks().values() for edge in edges}
        self.is_whole = not blocked
        if blocked != self._blocked:
            self._blocked, self.all_zones = blocked, self._zones_without(blocked) if blocked else []
            self._carrying_to = {}
        self._zones = [zone for zone in self.all_zones if zone.hub not in self._state.unmanned_zones]

    def blocks(self) -> dict[str, list[int]]:
        """The edges of each closed lane, as "lane:ID", and those that a stopped vehicle blocks, as "vehicle:NAME"."""
        state = self._state
        lanes = {f"lane:{edge_id}": self._context.lane_of(edge_id) for edge_id in state.closed_lanes}
        return lanes | {f"vehicle:{name}": edges for name, edges in state.stopped.items()}

    def has(self, node: int) -> bool:
        return self.is_whole or any(node in zone.members for zone in self._zones)

    def has_station(self, station_id: str) -> bool:
        return self.is_whole or self.has(self._dock(station_id))

    def leads(self, start: int, goal: int) -> bool:
        """A vehicle can get from `start` to `goal`, and go on working from there."""
        return self.is_whole or any(start in zone.feeders and goal in zone.members for zone in self._zones)

    def joins(self, station_id: str, trailer_id: str) -> bool:
        return self.is_whole or self.carries(self._dock(station_id), trailer_id)

    def carries(self, start: int, trailer_id: str) -> bool:
        """A loaded vehicle can get from `start` to the trailer, and go on working from there."""
        goal = self.trailer_node(trailer_id)
        if self.is_whole or not self._context.site.graph.restricted:
            return self.leads(start, goal)
        if goal not in self._carrying_to:
            self._carrying_to[goal] = self._zoning.carrying_to(goal, self._blocked or ())
        return self.has(goal) and start in self._carrying_to[goal]

    def can_leave(self, node: int, *, loaded: bool) -> bool:
        return self.is_whole or any(node in zone.feeders_by_load[loaded] for zone in self._zones)

    def berths_beyond(self, start: int | None) -> set[int]:
        """The berths that are of no use to a vehicle at `start`, or to any."""
        zones = [zone for zone in self._zones if start is None or start in zone.feeders]
        berths = () if self.is_whole else (*self._floor.parking, *self._floor.chargers)
        return {berth for berth in berths if all(berth not in zone.members for zone in zones)}

    def trailer_node(self, trailer_id: str) -> int:
        return self._floor.trailers[self._context.trailer_index[trailer_id]]

    def cut_off(self) -> CutOff:
        return CutOff([], [], [], []) if self.is_whole else self._outside(self._zones)

    def cut_off_by(self, edges: Iterable[int]) -> CutOff:
        """What would be lost, beyond what is lost already, if these edges were closed too. It changes nothing."""
        zones = self._zones_without({*(self._blocked or ()), *edges})
        then = self._outside([zone for zone in zones if self.has(zone.hub)])
        return CutOff(
            *([name for name in more if name not in now] for more, now in zip(then, self.cut_off(), strict=True))
        )

    def causes(self, nodes: Iterable[int]) -> dict[int, list[str]]:
        """For each of these nodes that are cut off, the names of the `blocks` that stand in the way."""
        by_edge: dict[int, list[str]] = {}
        for name, edges in self.blocks().items():
            for edge in edges:
                by_edge.setdefault(edge, []).append(name)
        largest = max(self._zones, key=lambda zone: len(zone.members), default=None)
        hub = largest.hub if largest else self._floor.trailers[0]
        there, back = (self._zoning.in_the_way(hub, by_edge, forward=forward) for forward in (True, False))
        return {node: list(dict.fromkeys([*there.get(node, ()), *back.get(node, ())])) for node in nodes}

    @cached_property
    def _zoning(self) -> Zoning:
        return Zoning(self._floor.network, self._floor.docks, self._floor.trailers)

    def _zones_without(self, blocked: set[int]) -> list[Zone]:
        """Work needs a dock, a trailer and somewhere to park."""
        floor = self._floor
        zones = self._zoning.zones(floor.docks, blocked)
        return [z for z in zones if not (z.members.isdisjoint(floor.trailers) or z.members.isdisjoint(floor.parking))]

    def _outside(self, zones: list[Zone]) -> CutOff:
        site, floor = self._context.site, self._floor

        def lost(names: Iterable[str], nodes: list[int]) -> list[str]:
            return [name for name, node in zip(names, nodes, strict=True) if all(node not in z.members for z in zones)]

        return CutOff(
            lost(self._state.stations, floor.docks),
            lost(self._state.trailers, floor.trailers),
            lost(site.layout.parking, floor.parking),
            lost(site.layout.chargers, floor.chargers),
        )

    def _dock(self, station_id: str) -> int:
        return self._floor.docks[self._context.station_index[station_id]]
