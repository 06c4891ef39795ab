"""What people see of the vehicles, and where they may put one without causing what no controller could prevent."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise

from devices.agv import Agv
from devices.faults import LinkFaults
from devices.lanes import Lanes, spot
from devices.world import World
from devices.world.things import ON_NODE_M
from plant.machine import Seconds
from plant.site import Node
from plant.site.loads import deliverable_from

DECIDING_S = 0.5  # what a controller is given to answer a state
REPEAT_S = 1.0  # a lost state, or a lost order to stop, is taken to be repeated after this
NEGLIGIBLE = 1e-4  # the chance of a longer run of losses
MOST_BESIDE_M = 1.5
TELLING_S = 10.0  # until the operator has told the controller of a vehicle that cannot tell it itself
_HAND_STEP_M = 0.5
_TRIES = 8
_NEAR_NODES = 20


def worst_reaction_s(link: LinkFaults, patience: float) -> Seconds:
    """From a vehicle's state until the order to stop that it causes has reached another."""
    one_way_s = link.latency_s + link.jitter_s + (link.late_s if link.late else 0.0)
    losses = math.ceil(math.log(NEGLIGIBLE) / math.log(link.loss)) if link.loss else 0
    return 2 * one_way_s + (DECIDING_S + losses * REPEAT_S) * patience


class Floor:
    """The vehicles on the floor, as an emulated person sees them."""

    def __init__(self, world: World, patience: float) -> None:
        self.agvs: dict[str, Agv] = {}
        self.reaction_s = worst_reaction_s(world.faults.link, patience)
        self.last_move_s = -math.inf
        self._world, self._fleet = world, world.site.fleet
        self._outage_s = 2 * world.faults.controller_down_s if world.faults.controller_crashes_per_h else 0.0

    @cached_property
    def _lanes(self) -> Lanes:
        return Lanes(self._world.site.graph)

    @cached_property
    def _for_loads(self) -> set[str]:
        return deliverable_from(self._world.site)

    def is_any_move_fresh(self, now: Seconds) -> bool:
        """Whether the controller may not yet have answered the last move by hand."""
        return now < self.last_move_s + REPEAT_S + self.reaction_s + self._outage_s

    def is_in_hand(self, name: str) -> bool:
        return self.agvs[name].chassis.manual

    def is_lost(self, name: str) -> bool:
        agv = self.agvs[name]
        if agv.quirks.no_position:
            return "lost_position" in agv.chassis.troubles or not agv.mission.last_node_id
        return bool(agv.chassis.troubles.keys() & {"lost_position", "other_map"})

    def shows_position(self, name: str) -> bool:
        agv = self.agvs[name]
        return agv.health.condition == "well" and not agv.quirks.no_position and not self.is_lost(name)

    def node_under(self, now: Seconds, name: str) -> Node | None:
        agv = self.agvs[name]
        here = _place(now, agv)
        nodes = [] if agv.chassis.drive.moving else self._lanes.nearest_nodes(here, 1)
        return next((node for node in nodes if _apart_m(here, node) <= ON_NODE_M), None)

    def loneliest_parking(self, now: Seconds, name: str) -> Node:
        """The parking place that is farthest from every other vehicle."""
        others = [agv.chassis.drive.pose(now)[:2] for other, agv in self.agvs.items() if other != name]
        places = map(self._world.site.graph.node, self._world.site.layout.parking)
        return max(places, key=lambda node: min((math.dist((node.x, node.y), xy) for xy in others), default=0.0))

    def free_node(self, now: Seconds, name: str, *, in_berth: bool) -> Node | None:
        """A node for the operator to put it on, which is released to nobody else, and which it may leave."""
        site, here = self._world.site, _place(now, self.agvs[name])
        near = [] if in_berth else self._lanes.nearest_nodes(here, _NEAR_NODES)
        # The controller keeps others off the node that the vehicle nearly stands on, or cannot be seen to have left.
        for node in near[:1]:
            is_its_own = _apart_m(here, node) < self._fleet.reach_m or not self.shows_position(name)
            if is_its_own and self._is_clear(now, name, node):
                return node
        parking = list(map(site.graph.node, site.layout.parking))
        if self.agvs[name].chassis.body.load:
            near = [node for node in near if node.id in self._for_loads]
            parking = [node for node in parking if node.id in self._for_loads] or parking
        for node in near if self.shows_position(name) else ():
            if self._is_clear(now, name, node) and self.is_safe(now, name, node):
                return node
        # Nobody passes through a berth, and an idle vehicle is not sent to one from one moment to the next.
        for berth in sorted(parking, key=lambda berth: _apart_m(here, berth)):
            if self._is_clear(now, name, berth) and self.is_safe(now, name, berth, fears_idle=False):
                return berth
        return None

    def random_spot(
        self, now: Seconds, name: str, random: Callable[[], float], within_m: float, *, for_good: bool
    ) -> Node | None:
        """A safe point on or beside a lane. One `for_good` is on a node or lane that is released to nobody."""
        edges = self._lanes.edges_near(_place(now, self.agvs[name]), within_m)
        bases = [] if for_good or within_m < math.inf else [_base(now, agv) for agv in self._others(name)]
        ends = [base[-1] for base in bases if len(base) > 1]
        for _ in range(_TRIES if edges else 0):
            if ends and random() < 0.5:
                place = ends[int(random() * len(ends))]
            else:
                place = self._along(edges[int(random() * len(edges))], random, for_good)
            if (not for_good or self._is_clear(now, name, place)) and self.is_safe(now, name, place):
                return place
        return None

    def is_safe(self, now: Seconds, name: str, place: Node, *, fears_idle: bool = True) -> bool:
        """Whether every other vehicle can still be stopped short of it, whatever has been or is being released."""
        fleet, reach_m = self._fleet, self._fleet.reach_m
        if not fleet.diameter_m:
            return True
        if fears_idle and any(body.foreign for body in self._world.bodies.values()):
            return False  # the world does not know where those are
        others, unseen_m = list(self._others(name)), 0.0 if self.shows_position(name) else fleet.speed_mps * TELLING_S
        ways_m = self._lanes.ways_to(place, reach_m, max(map(self._stopping_m, others), default=0.0) + unseen_m)
        for agv in others:
            base, stopping_m = _base(now, agv), self._stopping_m(agv) + unseen_m
            apart_m = _apart_m(base[0], place)
            if apart_m < reach_m + _HAND_STEP_M * agv.chassis.manual:
                return False
            is_deaf = agv.health.condition != "well"
            if _way_m(base, place, reach_m) < (math.inf if is_deaf else stopping_m + fleet.speed_mps * self._outage_s):
                return False
            may_come = apart_m < stopping_m + reach_m and (fears_idle or agv.mission.ahead)
            if may_come and self._lanes.way_from(base[0], ways_m) < stopping_m:
                return False
        return True

    def _is_clear(self, now: Seconds, name: str, place: Node) -> bool:
        """Whether it touches no other vehicle, and nothing that is released to one."""
        clear_m = self._fleet.diameter_m + self._fleet.clearance_m / 2 if self._fleet.diameter_m else 0.0
        return all(_way_m(_base(now, agv), place, clear_m) == math.inf for agv in self._others(name))

    def _stopping_m(self, agv: Agv) -> float:
        speed_mps, accel_mps2 = self._fleet.speed_mps, self._fleet.accel_mps2 or math.inf
        return speed_mps * (self.reaction_s + agv.quirks.braking_s) + speed_mps**2 / (2 * accel_mps2)

    def _others(self, name: str) -> Iterator[Agv]:
        return (agv for other, agv in self.agvs.items() if other != name and agv.chassis.drive.on_floor)

    def _along(self, edge: int, random: Callable[[], float], on_lane: bool) -> Node:
        lanes = self._lanes
        start, end = lanes.nodes[lanes.edges[edge].start], lanes.nodes[lanes.edges[edge].end]
        if start.map_id != end.map_id or random() < 0.3:
            return start
        beside_m = 0.0 if on_lane or random() < 0.5 else MOST_BESIDE_M * (2 * random() - 1)
        point = lanes.point_on(edge, random(), beside_m)
        return spot(point.real, point.imag, start.map_id)


def _place(now: Seconds, agv: Agv) -> Node:
    x, y, *_ = agv.chassis.drive.pose(now)
    return spot(x, y, agv.chassis.drive.map_id)


def _base(now: Seconds, agv: Agv) -> list[Node]:
    """Where it is, and the way that is released to it."""
    points = (point for node in agv.mission.ahead if node.released for point in (*node.bends, node))
    return [_place(now, agv), *(spot(point.x, point.y, point.map_id) for point in points)]


def _apart_m(a: Node, b: Node) -> float:
    return math.hypot(a.x - b.x, a.y - b.y) if a.map_id == b.map_id else math.inf


def _way_m(path: list[Node], place: Node, reach_m: float) -> float:
    """The least that a vehicle drives along a path until it is within reach of a place; infinite if it never is."""
    driven_m = 0.0
    for a, b in pairwise([path[0], *path]):
        span, offset = complex(b.x - a.x, b.y - a.y), complex(place.x - a.x, place.y - a.y)
        share = min(1.0, max(0.0, (offset / span).real)) if span else 0.0
        if place.map_id in (a.map_id, b.map_id) and abs(offset - span * share) < reach_m:
            return driven_m + max(0.0, abs(span) * share - reach_m)
        driven_m += abs(span)
    return math.inf
