"""How a vehicle moves: leg by leg, each with a trapezoid speed profile, and with no steps in time."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from devices.agv.order import Waypoint
from devices.world.legs import OFF_FLOOR, covered
from devices.world.nurbs import off_step_m
from devices.world.trace import Trace
from plant.machine import Seconds
from plant.site import Fleet, Node
from plant.site.fleet import SHARP_TURN_DEG

_SHARP_TURN = math.radians(SHARP_TURN_DEG) + 1e-9
_NO_DISTANCE_M = 1e-9
_SAME_WAY_M = 0.01
_AT_REST = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class Drive:
    """The motion of one vehicle. While a leg is under way, the position, heading and speed are those at its start."""

    def __init__(self, fleet: Fleet, start: Node, trace: Trace, index: int, random: Callable[[], float]) -> None:
        self.x, self.y, self.map_id = start.x, start.y, start.map_id or ""
        self.heading = _angle(math.radians(start.heading_deg or 0.0))
        self.speed_mps = 0.0
        self.moving = False
        self.on_floor = True
        self.end_s: Seconds = 0.0
        self._driven_s: Seconds = 0.0
        self._top_mps = self._cruise_mps = fleet.speed_mps
        self._accel_mps2 = fleet.accel_mps2 or math.inf
        self._turn_rate = math.radians(fleet.turn_dps or math.inf)
        self._node_s = fleet.node_s
        self._on_node = True  # it has yet to lose `node_s` there
        self._leaves_s: Seconds = 0.0
        self._slowness, self._random = fleet.slowness, random
        self._trace, self._index, self._floor = trace, index, trace.floor(self.map_id)
        self._start_s = self._turn_s = self._turn = self._east = self._north = 0.0
        self._profile = _AT_REST
        self._target: Waypoint | None = None  # set if the leg reaches it
        self._mid_turn = False
        self._record_rest(0.0)

    def stretch_time(self, ratio: float) -> None:
        """From its next leg on, it takes this many times as long to drive and to turn."""
        self._top_mps, self._cruise_mps = self._top_mps / ratio, self._cruise_mps / ratio
        self._accel_mps2, self._turn_rate = self._accel_mps2 / ratio**2, self._turn_rate / ratio
        self._node_s *= ratio

    def driven_s(self, now: Seconds) -> Seconds:
        if not self.moving:
            return self._driven_s
        return self._driven_s + ((now if now < self.end_s else self.end_s) - self._start_s)

    def pose(self, now: Seconds) -> tuple[float, float, float, float]:
        """x, y, heading and speed."""
        if not self.moving:
            return self.x, self.y, self.heading, self.speed_mps
        after_s = (now - self._start_s if now > self._start_s else 0.0) - self._turn_s
        if after_s < 0:
            return self.x, self.y, _angle(self.heading + self._turn * (1 + after_s / self._turn_s)), self.speed_mps
        along_m, speed_mps = covered(after_s, *self._profile)
        heading = _angle(self.heading + self._turn)
        return self.x + self._east * along_m, self.y + self._north * along_m, heading, speed_mps

    def off(self, heading: float) -> float:
        """How far it faces from this heading."""
        return abs(_angle(heading - self.heading))

    def survey(self, origin: Waypoint | None, waypoints: Sequence[Waypoint]) -> None:
        """Measure the edges that lead on from `origin`, or else from where the vehicle stands."""
        x, y, bearing = (origin.x, origin.y, origin.bearing) if origin else (self.x, self.y, self.heading)
        if origin is None and waypoints and waypoints[0].bends:
            self._join_curve(waypoints[0])
        for waypoint in _with_bends(waypoints):
            waypoint.length_m = math.hypot(waypoint.x - x, waypoint.y - y)
            if waypoint.length_m > _NO_DISTANCE_M:
                bearing = math.atan2(waypoint.y - y, waypoint.x - x)
            x, y, waypoint.bearing = waypoint.x, waypoint.y, bearing

    def limit_speeds(self, waypoints: Sequence[Waypoint]) -> None:
        """Work back from the end of the base: the vehicle must stop there, at each action and at each sharp corner."""
        after = None
        for waypoint in reversed(_with_bends(waypoints)):
            if not waypoint.released:
                continue
            if after is None or waypoint.actions or abs(_angle(after.bearing - waypoint.bearing)) > _SHARP_TURN:
                waypoint.exit_mps = 0.0
            else:
                waypoint.exit_mps = min(
                    waypoint.limit_mps, after.limit_mps, self._reachable_mps(after.exit_mps, after.length_m)
                )
            after = waypoint

    def first_stop(self, waypoints: Sequence[Waypoint], late_s: Seconds) -> int:
        """The first of these at which it can come to rest, once settled, if it begins to brake so late."""
        braking_m = self.speed_mps * late_s + self.speed_mps**2 / (2 * self._accel_mps2) - 1e-6
        first, *others = _with_bends(waypoints[:1])
        ahead_m = math.hypot(first.x - self.x, first.y - self.y) + sum(point.length_m for point in others)
        stop = 0
        while ahead_m < braking_m and waypoints[stop].exit_mps > 0:
            stop += 1
            ahead_m += sum(point.length_m for point in _with_bends([waypoints[stop]]))
        return stop

    def go(self, now: Seconds, to: Waypoint) -> None:
        """Start a leg that ends on this waypoint."""
        distance_m, entry_mps, accel = self._aim(to), self.speed_mps, self._accel_mps2
        if entry_mps == 0:
            if self._slowness:
                self._cruise_mps = self._top_mps * (1 - self._slowness * self._random())
            if self._mid_turn or abs(self._turn) > _SHARP_TURN:
                self._turn_s = abs(self._turn) / self._turn_rate
        if self._node_s:
            # It stands for that time, and then goes on as fast as it came.
            if self._on_node:
                self._on_node, self._leaves_s = False, now + self._node_s
            self._turn_s += max(0.0, self._leaves_s - now)
        cruise_mps = self._cruise_mps if self._cruise_mps < to.limit_mps else to.limit_mps
        if entry_mps == cruise_mps <= to.exit_mps and distance_m > _NO_DISTANCE_M:
            self._start(now, to, (cruise_mps, cruise_mps, cruise_mps, 0.0, distance_m / cruise_mps, 0.0))
            return
        exit_mps = min(to.exit_mps, cruise_mps, self._reachable_mps(entry_mps, distance_m))
        if accel == math.inf:
            self._start(now, to, (cruise_mps, cruise_mps, exit_mps, 0.0, distance_m / cruise_mps, 0.0))
            return
        peak_mps = min(cruise_mps, math.sqrt(accel * distance_m + (entry_mps**2 + exit_mps**2) / 2))
        peak_mps = max(peak_mps, entry_mps, exit_mps)
        rise_s, fall_s = (peak_mps - entry_mps) / accel, (peak_mps - exit_mps) / accel
        level_m = distance_m - (entry_mps + peak_mps) / 2 * rise_s - (peak_mps + exit_mps) / 2 * fall_s
        cruise_s = level_m / peak_mps if level_m > _NO_DISTANCE_M else 0.0
        self._start(now, to, (entry_mps, peak_mps, exit_mps, rise_s, cruise_s, fall_s))

    def brake(self, now: Seconds, towards: Waypoint) -> None:
        """Start a leg of full braking, which ends at rest or on the waypoint, whichever comes first."""
        distance_m, entry_mps, accel = self._aim(towards), self.speed_mps, self._accel_mps2
        beyond_m = entry_mps**2 / (2 * accel) - distance_m
        exit_mps = min(towards.exit_mps, math.sqrt(2 * accel * beyond_m)) if beyond_m > 1e-6 else 0.0
        profile = (entry_mps, entry_mps, exit_mps, 0.0, 0.0, (entry_mps - exit_mps) / accel)
        self._start(now, towards if beyond_m > -1e-6 else None, profile)

    def turn(self, now: Seconds, on: Waypoint, heading: float) -> None:
        """Start a leg that turns on the spot, and then counts as reaching the waypoint."""
        self._turn = _angle(heading - self.heading)
        self._turn_s = abs(self._turn) / self._turn_rate
        self._start(now, on, _AT_REST)

    def push(self, now: Seconds, x: float, y: float, takes_s: Seconds) -> None:
        """Start a leg by a person's hand."""
        distance_m = math.hypot(x - self.x, y - self.y)
        self._east, self._north = (x - self.x) / distance_m, (y - self.y) / distance_m
        self._turn, self._turn_s = _angle(math.atan2(self._north, self._east) - self.heading), 0.0
        self._start(now, None, (distance_m / takes_s, distance_m / takes_s, 0.0, 0.0, takes_s, 0.0), by_hand=True)

    def finish(self) -> bool:
        """End the leg at its time, and say whether that is on its waypoint."""
        target = self._target
        if target is None:
            self.settle(self.end_s)
            self.speed_mps = 0.0
            return False
        self._driven_s += self.end_s - self._start_s
        self.x, self.y, self.heading = target.x, target.y, _angle(self.heading + self._turn)
        self.speed_mps, self.moving, self._mid_turn = self._profile[2], False, False
        if target.map_id != self.map_id:
            self.map_id, self._floor = target.map_id, self._trace.floor(target.map_id)
            self._record_rest(self.end_s)
        return True

    def reach_node(self) -> None:
        self._on_node = True

    def settle(self, now: Seconds) -> None:
        """Break the leg off. A new one, or `halt`, must follow at the same moment."""
        if self.moving:
            self._driven_s = self.driven_s(now)
            self._mid_turn = now < self._start_s + self._turn_s
            self.x, self.y, self.heading, self.speed_mps = self.pose(now)
            self.moving = False

    def reconsider(self, now: Seconds) -> None:
        """Break the leg off, since a pause or a stall has begun or ended."""
        self.settle(now)
        if self.speed_mps == 0:
            self._record_rest(now)

    def halt(self, now: Seconds) -> None:
        """Stop dead."""
        self.settle(now)
        self.speed_mps = 0.0
        self._record_rest(now)

    def lift(self, now: Seconds) -> None:
        self.on_floor, self._floor = False, OFF_FLOOR
        self.halt(now)

    def set_down(self, now: Seconds, node: Node) -> None:
        self.settle(now)
        self.x, self.y, self.map_id = node.x, node.y, node.map_id or ""
        if node.heading_deg is not None:
            self.heading = _angle(math.radians(node.heading_deg))
        self.on_floor, self._floor = True, self._trace.floor(self.map_id)
        self.halt(now)

    def _join_curve(self, to: Waypoint) -> None:
        """A vehicle that has stopped on a curve goes on from there."""
        here, points = complex(self.x, self.y), [to.curve_start, *(complex(p.x, p.y) for p in _with_bends([to]))]
        off_m = [off_step_m(here, start, end) for start, end in pairwise(points)]
        least_m = min(off_m)
        step = next(step for step, away_m in enumerate(off_m) if away_m <= least_m + _SAME_WAY_M)
        while step < len(to.bends) and abs(points[step + 1] - here) <= 3 * least_m + 2 * _SAME_WAY_M:
            step += 1  # too near to steer for
        to.bends = to.bends[step:]

    def _reachable_mps(self, from_mps: float, distance_m: float) -> float:
        if self._accel_mps2 == math.inf:
            return math.inf
        return math.sqrt(from_mps * from_mps + 2 * self._accel_mps2 * distance_m)

    def _aim(self, to: Waypoint) -> float:
        distance_m = math.hypot(to.x - self.x, to.y - self.y)
        self._turn = self._turn_s = 0.0
        if distance_m <= _NO_DISTANCE_M:
            return 0.0
        self._east, self._north = (to.x - self.x) / distance_m, (to.y - self.y) / distance_m
        self._turn = _angle(to.bearing - self.heading)
        return distance_m

    def _start(
        self,
        now: Seconds,
        target: Waypoint | None,
        profile: tuple[float, float, float, float, float, float],
        by_hand: bool = False,
    ) -> None:
        self.moving, self._start_s, self._target, self._profile = True, now, target, profile
        self.end_s = now + self._turn_s + profile[3] + profile[4] + profile[5]
        self._trace.add(
            [now, self._index, self._floor, self.x, self.y, self._east, self._north, self._turn_s, *profile], by_hand
        )

    def _record_rest(self, now: Seconds) -> None:
        self._trace.add([now, self._index, self._floor, self.x, self.y, 0.0, 0.0, 0.0, *_AT_REST])


def _with_bends(waypoints: Sequence[Waypoint]) -> Sequence[Waypoint]:
    for waypoint in waypoints:
        if waypoint.bends:
            return [point for waypoint in waypoints for point in (*waypoint.bends, waypoint)]
    return waypoints


def _angle(radians: float) -> float:
    return math.remainder(radians, math.tau)
