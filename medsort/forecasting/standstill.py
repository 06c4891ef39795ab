"""Telling open items that will never be done from those that only wait."""

import math
from collections.abc import Iterable

import numpy as np

from controller.line.conveyor import NO_STATION_S
from controller.state import Item
from controller.vehicle.life_tables import CHARGE_TASKS
from medsort.forecasting.rehearsal import Rehearsal
from medsort.runners.ending import longest_lull_s
from plant.machine import Seconds

SETTLED_S = 20.0  # by then, what was released before an operator's decision has ended


class Standstill:
    """Tells when a run will get no further.

    A run ends soon if it is plain what holds its items, and otherwise after a long lull.
    """

    def __init__(self, rehearsal: Rehearsal, ratio: float) -> None:
        self._rehearsal, self._parts, self._state = rehearsal, rehearsal.controller.parts, rehearsal.controller.state
        site, trips_s = rehearsal.controller.site, rehearsal.controller.parts.context.floor.round_trip_s
        trip_s = ratio * float(np.max(trips_s, initial=0.0, where=trips_s < math.inf))
        self._laps_s = 3 * max(line.loop_s for line in site.lines)
        self._lull_s = self._laps_s + site.rules.changeover_s + 2 * trip_s + 4 * rehearsal.delays.usual_s
        self._longest_s = longest_lull_s(site) * max(ratio, 1.0) + 10 * rehearsal.delays.usual_s + NO_STATION_S

    def is_final(self, item_ids: Iterable[str], still_s: Seconds) -> bool:
        """None of these items has changed hands for `still_s`."""
        if still_s < SETTLED_S:
            return False
        waiting = [item for item in map(self._state.items.__getitem__, item_ids) if not self._is_held(item)]
        if not waiting or still_s > self._longest_s:
            return True
        if still_s < self._lull_s or self._is_help_coming(waiting):
            return False
        return not self.do_others_move() or still_s > max(NO_STATION_S, 2 * self._lull_s)

    def is_any_held(self, item_ids: Iterable[str]) -> bool:
        return any(self._is_held(self._state.items[item_id]) for item_id in item_ids)

    def do_others_move(self) -> bool:
        ends_s = self._state.totals.recent_ends_s
        return bool(ends_s) and self._rehearsal.runner.now - ends_s[-1] < self._lull_s

    def _is_held(self, item: Item) -> bool:
        """By an operator's decision, or by an alarm that nobody answers."""
        state, is_left = self._state, self._rehearsal.delays.is_left
        if item.stranded:
            return is_left(f"item_stranded:{item.id}")
        if item.manual:
            return False
        station = state.stations[item.station or ""] if item.stage == "chute" else None
        if station and (not station.in_service or (station.jammed and is_left(f"station_jammed:{station.id}"))):
            return True
        trailers = (state.trailers[name] for name in self._parts.trailers.allowed(item))
        return state.fleet_paused or all(is_left(f"trailer_full:{t.id}") if t.full else t.closed for t in trailers)

    def _is_help_coming(self, items: list[Item]) -> bool:
        """A swap, a charge, or the time after which an item that no station may take goes to the manual lane."""
        parts, state, delays, now = self._parts, self._state, self._rehearsal.delays, self._rehearsal.runner.now
        if any(trailer.full and not delays.is_left(f"trailer_full:{name}") for name, trailer in state.trailers.items()):
            return True
        vehicles = [vehicle for vehicle in state.vehicles.values() if vehicle.life.usable]
        if any(v.life.task in CHARGE_TASKS for v in vehicles) and not any(map(parts.work.is_free, vehicles)):
            return True
        return any(
            item.stage == "belt"
            and now - item.scanned_s < NO_STATION_S + self._laps_s
            and not any(
                station.in_service and parts.stations.may_follow(station, item.category)
                for station in parts.stations.of_line[item.line]
            )
            for item in items
        )
