"""From what was timed to alarms: one vehicle, arm or lane has become slow, or the whole site file is off."""

from collections.abc import Iterator
from statistics import median, median_high, median_low

from controller.alarms import Alarms
from controller.context import Context
from controller.drift.stopwatch import LOADS, PASSES, STARTS, slow_ratio
from controller.place_names import lane_in_words
from controller.vehicle.state import Pace
from plant.alarms import AlarmKind

LOOK_S = 10.0
ENOUGH_SAMPLES = 4  # of a vehicle
MOST_LANES = 5  # if more are slow, it is the site that is wrong
FORGOTTEN_S = 3600.0  # an edge that nobody has driven for so long
DOUBTED_S = 200.0  # for each slow pass
SLOW_ARM = 1.15
SLOW_START = 1.05  # times what is slow for a vehicle
_ROUTE_SHARE = 0.3  # where the site is off, so much of that differs with the routes that a vehicle gets
_ARM_NOISE_S = 0.05
_KINDS: set[AlarmKind] = {"vehicle_slow", "station_slow", "lane_slow", "site_off"}

Verdict = tuple[AlarmKind, str, str]  # with its subject and its text


class Verdicts:
    """Raises and clears the alarms for drift."""

    def __init__(self, context: Context, alarms: Alarms) -> None:
        self._context, self._alarms, self._state = context, alarms, context.state
        self._slow = slow_ratio(context.site)

    def tick(self) -> None:
        now, drift = self._context.now, self._state.drift
        if now - drift.looked_s < LOOK_S:
            return
        drift.looked_s = now
        ratios = {v.name: v.pace.ratio for v in self._context.vehicles if v.pace.recent and v.life.in_service}
        drift.ratio = median_low(ratios.values()) if ratios else None
        drift.start_ratio = median_low(drift.starts.values()) if len(drift.starts) > STARTS / 2 else 1.0
        doubted = (edge for edge in drift.slow_edges.values() if len(edge.passes) < PASSES)
        drift.doubts_an_edge = any(now - edge.timed_s < DOUBTED_S * len(edge.passes) for edge in doubted)
        found: dict[str, Verdict] = {}
        for verdict in [*self._of_the_fleet(ratios), *self._of_vehicles(ratios), *self._of_arms(), *self._of_lanes()]:
            found.setdefault(f"{verdict[0]}:{verdict[1]}", verdict)
        for key, (kind, subject, text) in found.items():
            if key in self._state.alarms:
                self._alarms.reword(key, text)
            self._alarms.sound(kind, subject, text)
        for alarm in [alarm for alarm in self._state.alarms.values() if alarm.kind in _KINDS and alarm.id not in found]:
            self._alarms.clear(alarm.kind, alarm.subject)

    def _limit(self, kind: AlarmKind, subject: str, limit: float) -> float:
        """An alarm that stands ends only when half of the way back has been made."""
        return (1 + limit) / 2 if f"{kind}:{subject}" in self._state.alarms else limit

    def _of_the_fleet(self, ratios: dict[str, float]) -> Iterator[Verdict]:
        """A single vehicle that is slow is named instead."""
        name, ratio = self._context.site.name, self._state.drift.ratio or 1.0
        limit = self._limit("site_off", name, self._slow)
        if (ratio > limit and len(ratios) > 1) or (ratio < 1 / limit and median_high(ratios.values()) < 1 / limit):
            samples = sum(len(self._state.vehicles[vehicle].pace.recent) for vehicle in ratios)
            if samples >= min(2, len(ratios)) * ENOUGH_SAMPLES:
                yield "site_off", name, f"The site file is off: vehicles take {ratio:.2f} times the time that it gives."
        drift = self._state.drift
        if len(drift.starts) == STARTS and drift.start_ratio > self._limit("site_off", name, SLOW_START * self._slow):
            took = f"{drift.start_ratio:.2f} times the time that it gives"
            yield "site_off", name, f"The site file is off: to turn and set off, vehicles take {took}."

    def _of_vehicles(self, ratios: dict[str, float]) -> Iterator[Verdict]:
        """One that began quicker than the plan, like the others, has become slow even if it now keeps to the plan."""
        first_ratios = self._state.drift.first_ratios
        for vehicle in self._context.vehicles:
            name, pace = vehicle.name, vehicle.pace
            if not vehicle.life.in_service and pace.recent:
                vehicle.pace = Pace()  # it is probably being mended
            elif pace.recent:
                first = min(1.0, first_ratios.setdefault(name, pace.ratio))
                if pace.ratio > first * (1 + self._slow) / 2 and len(pace.recent) >= ENOUGH_SAMPLES:
                    others = median([ratio for other, ratio in ratios.items() if other != name] or [first])
                    usual = max(first, others)
                    usual += _ROUTE_SHARE * abs(usual - 1)
                    if pace.ratio > self._limit("vehicle_slow", name, self._slow) * usual:
                        text = f"Vehicle {name} takes {pace.ratio:.2f} times its planned time to drive"
                        yield "vehicle_slow", name, f"{text}, where {others:.2f} is usual."

    def _of_arms(self) -> Iterator[Verdict]:
        """A load is timed with its messages. What the other arms take beyond their plan shows how long those need."""
        context, loads_s = self._context, self._state.drift.loads_s
        site, patience = context.site, context.settings.patience
        timed = [station for station in site.stations if station.id in loads_s]
        slow = []
        for station in timed:
            own_s = loads_s[station.id]
            limit_s = self._limit("station_slow", station.id, SLOW_ARM) * station.handling_s + _ARM_NOISE_S * patience
            if len(own_s) == LOADS and min(own_s) > limit_s:
                beyond_s = [median(loads_s[other.id]) - other.handling_s for other in timed if other is not station]
                most_s = site.timing.reaction_s * patience
                if min(own_s) > limit_s + min(max(0.0, median(beyond_s or [most_s])), most_s):
                    slow.append(station)
        over_plan = [s for s in timed if median(loads_s[s.id]) > SLOW_ARM * s.handling_s] if slow else []
        if len(over_plan) >= max(3, 0.75 * len(timed)):
            yield "site_off", site.name, "The site file is off: most arms take longer than their handling_s."
            return
        for station in slow:
            took = f"{median(loads_s[station.id]):.2f} s for a load, where {station.handling_s:g} s are planned"
            yield "station_slow", station.id, f"The arm of station {station.id} takes {took}."

    def _of_lanes(self) -> Iterator[Verdict]:
        context, suspects = self._context, self._state.drift.slow_edges
        by_lane: dict[int, dict[str, float]] = {}
        for index, suspect in list(suspects.items()):
            if context.now - suspect.timed_s > FORGOTTEN_S:
                del suspects[index]
            elif len(suspect.passes) == PASSES:
                names, ratios = zip(*suspect.passes, strict=True)
                if len(set(names)) >= min(2, len(context.vehicles)):
                    edge = context.site.graph.edges[index]
                    by_lane.setdefault(edge.lane, {})[edge.id] = median(ratios)
        if len(by_lane) > MOST_LANES:
            yield "site_off", context.site.name, f"The site file is off: {len(by_lane)} lanes are slower than it says."
            return
        for edges in by_lane.values():
            subject = max(edges, key=lambda edge: (f"lane_slow:{edge}" in self._state.alarms, edges[edge]))
            lane = lane_in_words(context.site, subject)
            yield "lane_slow", subject, f"Vehicles take {edges[subject]:.2f} times the planned time on {lane}."
