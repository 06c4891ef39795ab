"""Whatever reports a position blocks it.

The timetable holds the places of a vehicle that is where its order says. Anywhere else it has a footprint: the edges
on which another vehicle would touch it. That does not depend on its contact, service or mode, or on its being listed.
"""

import math
from collections.abc import Sequence

import numpy as np

from controller.alarms import Alarms
from controller.context import Context
from controller.fleet.jobs import Jobs
from controller.fleet.traffic import Traffic
from controller.lives import Lives
from controller.vehicle.life_words import Contact, Event, Hold
from controller.vehicle.state import Footprint, VehicleState
from planner.routing import NO_EDGE
from plant.site.nearness import Spot

_SLACK_M = 1e-3
# One that a person is driving may be this much further on, for each second since its report, up to a limit.
BY_HAND_MPS, MOST_BY_HAND_M = 1.0, 5.0


class Footprints:
    """Blocks the places that a vehicle covers, going by where it says it is."""

    def __init__(self, context: Context, alarms: Alarms, traffic: Traffic, jobs: Jobs, lives: Lives) -> None:
        self._context, self._alarms, self._traffic, self._jobs, self._lives = context, alarms, traffic, jobs, lives
        self._state, self._nearness, self._network = context.state, context.nearness, context.floor.network
        fleet = context.site.fleet
        self._tolerance_m = fleet.tolerance_m + _SLACK_M
        # The position is measured, so of the clearance only the other vehicle's half is needed.
        self._radius_m = fleet.diameter_m + fleet.clearance_m / 2 - _SLACK_M

    def on_position(self, vehicle: VehicleState, spot: Spot, *, may_drive_on: bool = False) -> None:
        """`may_drive_on`: it is not known to be at rest with no order."""
        if not self._context.floor.exclusive:
            return
        before = self._state.footprints.get(vehicle.name) if may_drive_on else None
        if before and before.vague and vehicle.radio.takes_actions and not self._traffic.is_placed(vehicle):
            self.mark_along(vehicle.name, [before.spot, spot])  # this stands for a base that the site no longer has
            return
        off_m = self._off_its_places_m(vehicle, spot)
        if off_m <= self._tolerance_m:
            if self._state.footprints:
                self.clear(vehicle.name)
            return
        if off_m > self._radius_m and vehicle.life.contact is Contact.READY:
            self._lives.tell(vehicle, Event.DOUBTED)
        self.mark(vehicle.name, spot, standing=not (vehicle.life.usable and vehicle.driving))

    def on_last_node(self, vehicle: VehicleState, node: int | None) -> None:
        """For a state with no position of use. In a person's hands the vehicle may be on any edge of its last node."""
        if not self._context.floor.exclusive:
            return
        footprint, held = self._state.footprints.get(vehicle.name), self._traffic.held(vehicle)[0]
        if vehicle.life.contact is Contact.READY:
            if footprint and footprint.spot != self._nearness.spot_of(held[0]):
                self.clear(vehicle.name)  # it has reached the next node of its order
        elif node is not None and (vehicle.moved_by_hand or node not in held):
            # One that has lost its position may just as well be where it last knew itself to be.
            self.mark_near(vehicle.name, [node], footprint.edges if footprint and vehicle.spot else [])
        elif node is None and vehicle.moved_by_hand and held and footprint is None:
            self.mark_near(vehicle.name, held)

    def mark(self, name: str, spot: Spot, *, standing: bool = True, unsure_m: float = 0.0) -> None:
        edges = np.flatnonzero(self._nearness.to_edges_m(spot) < self._radius_m + unsure_m).tolist()
        self._lay(name, Footprint(*spot, edges, self._context.now, vague=unsure_m > 0, standing=standing))

    def mark_along(self, name: str, spots: list[Spot]) -> None:
        """It may be on any of these spots, besides its footprint so far."""
        if spots and self._context.floor.exclusive:
            before = self._state.footprints.get(name)
            near = np.flatnonzero(np.min([self._nearness.to_edges_m(spot) for spot in spots], axis=0) < self._radius_m)
            edges = sorted({*near.tolist(), *(before.edges if before else ())})
            self._lay(name, Footprint(*spots[0], edges, self._context.now, vague=len(spots) > 1))

    def mark_near(self, name: str, nodes: list[int], besides: Sequence[int] = ()) -> None:
        """It may be on any edge of these nodes, and blocks the edges `besides` too."""
        net, first_edge = self._network, len(self._network.is_berth)
        adjoining = np.flatnonzero(np.isin(net.edge_start, nodes) | np.isin(net.edge_end, nodes)) + first_edge
        near = {
            place - first_edge for own in [*nodes, *adjoining] for place in self._conflicts(own) if place >= first_edge
        }
        spot = self._nearness.spot_of(nodes[0])
        self._lay(name, Footprint(*spot, sorted({*near, *besides}), self._context.now, vague=True))

    def clear(self, name: str) -> None:
        if footprint := self._state.footprints.pop(name, None):
            self._alarms.clear("vehicle_obstructing", name)
            if footprint.standing:
                self._traffic.close_edges()
                self._context.agenda.dispatch()

    def lift(self, vehicle: VehicleState) -> None:
        self._traffic.lift(vehicle)
        self.lift_off(vehicle.name, vehicle.spot)

    def lift_off(self, name: str, last_seen: Spot | None) -> None:
        """In someone's hands it may believe that it is where it was. It blocks again once it reports another spot."""
        footprint = self._state.footprints.get(name)
        if spot := footprint.spot if footprint else last_seen:
            self._state.lifted_at[name] = [spot.x, spot.y]
        self.clear(name)

    def is_held(self, vehicle: VehicleState, spot: Spot) -> bool:
        return self._off_its_places_m(vehicle, spot) <= self._tolerance_m

    def has_room(self, vehicle: VehicleState, node: int, edge_ahead: int, spot: Spot | None) -> bool:
        """Whether the vehicle can be given this node, or can drive the rest of this edge, without touching another."""
        if not self._context.floor.exclusive:
            return True
        held = [self._traffic.held(other) for other in self._context.vehicles if other is not vehicle]
        nodes = len(self._network.is_berth)
        near = set(self._conflicts(node if edge_ahead == NO_EDGE else nodes + edge_ahead))
        near_nodes = [others[0] for others, _ in held if others and others[0] in near]
        near_edges = [edge for _, edges in held for edge in edges if nodes + edge in near]
        if edge_ahead == NO_EDGE:
            return not (near_nodes or near_edges)
        way = self._nearness.rest_of(edge_ahead, spot or self._nearness.spot_of(node))
        footprints = [mark for name, mark in self._state.footprints.items() if name != vehicle.name]
        return not (
            any(self._meets(way, self._nearness.spot_of(other)) for other in near_nodes)
            or any(self._nearness.to_edge_m(at, edge) < self._radius_m for edge in near_edges for at in way)
            or any(edge_ahead in mark.edges and (mark.vague or self._meets(way, mark.spot)) for mark in footprints)
        )

    def tick(self) -> None:
        """Widen what a person is driving, and name whatever stays on the lanes with no other alarm to say so."""
        context, is_berth = self._context, self._network.is_berth
        for driven in context.vehicles if context.floor.exclusive else ():
            if driven.driving and not driven.radio.takes_actions and (spot := driven.spot):
                unsure_m = BY_HAND_MPS * (context.now - driven.radio.heard_s)
                if unsure_m <= MOST_BY_HAND_M:
                    self.mark(driven.name, spot, unsure_m=unsure_m)
        for name, footprint in self._state.footprints.items():
            vehicle = self._state.vehicles.get(name)
            if not context.timed_out(footprint.since_s, context.site.timing.stall_s) or not footprint.standing:
                continue
            if vehicle and (vehicle.alarmed_for or vehicle.life.lost_by or Hold.TOO_CLOSE in vehicle.life.holds):
                continue
            ends = zip(self._network.edge_start[footprint.edges], self._network.edge_end[footprint.edges], strict=True)
            if any(not (is_berth[start] or is_berth[end]) for start, end in ends):
                where = "may stand on any of the lanes" if footprint.vague else "blocks the lanes"
                self._sound(name, f"{where} at ({footprint.x:.1f}, {footprint.y:.1f})")

    def _lay(self, name: str, footprint: Footprint) -> None:
        state, before = self._state, self._state.footprints.get(name)
        if lifted_at := state.lifted_at.get(name):
            if math.dist(lifted_at, footprint.spot[:2]) <= self._tolerance_m:
                return
            del state.lifted_at[name]
        if not footprint.edges:
            self.clear(name)
            return
        state.footprints[name], footprint.since_s = footprint, before.since_s if before else footprint.since_s
        for other in self._context.vehicles:
            may_drive = other.name != name and self._traffic.base(other) and not other.sync.answered
            if may_drive and self._is_in_the_way(footprint, other):
                self._sound(name, f"stands in the way of {other.name}, which is being stopped")
                self._lives.hold(other, Hold.OBSTRUCTED)
        if (before.edges if before and before.standing else []) != (footprint.edges if footprint.standing else []):
            self._traffic.close_edges()
            self._context.agenda.dispatch()
            if footprint.standing:
                self._jobs.reroute(
                    [other for other in self._traffic.routed_along(footprint.edges) if other.name != name]
                )

    def _is_in_the_way(self, footprint: Footprint, other: VehicleState) -> bool:
        nodes, (first, *rest) = self._traffic.held(other)
        if any(edge in footprint.edges for edge in rest):
            return True
        if first not in footprint.edges:
            return False
        spot = other.spot
        if spot is None or self._nearness.to_edge_m(spot, first) > self._tolerance_m:
            spot = self._nearness.spot_of(nodes[0])
        return footprint.vague or self._meets(self._nearness.rest_of(first, spot), footprint.spot)

    def _meets(self, way: list[Spot], other: Spot) -> bool:
        """The way leads too near. To drive away from one that is too near already is allowed."""
        gaps_m = [math.dist(at[:2], other[:2]) for at in way]
        return min(gaps_m) < min(self._radius_m, gaps_m[0] - _SLACK_M)

    def _off_its_places_m(self, vehicle: VehicleState, spot: Spot) -> float:
        if not self._traffic.is_placed(vehicle):
            return math.inf
        off_m = self._nearness.to_node_m(spot, self._traffic.node(vehicle, 0))
        for edge in self._traffic.held(vehicle)[1] if off_m > self._tolerance_m else ():
            off_m = min(off_m, self._nearness.to_edge_m(spot, edge))
            if off_m <= self._tolerance_m:
                break
        return off_m

    def _conflicts(self, place: int) -> list[int]:
        net = self._network
        return list(net.conflicts[net.conflicts_from[place] : net.conflicts_from[place + 1]].tolist())

    def _sound(self, name: str, what: str) -> None:
        self._alarms.sound("vehicle_obstructing", name, f"Vehicle {name} {what}.")
