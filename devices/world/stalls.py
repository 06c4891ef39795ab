"""The auditor's watch for silent stalls: an item that gets no further, while no published alarm speaks of it.

It goes by where things truly are. Waiting for a fleet that is busy is no stall.
"""

import math
import re
from collections.abc import Iterator, Mapping

from devices.world.things import PhysicalItem
from devices.world.world import World
from plant.alarms import Alarm
from plant.machine import Seconds

PROMISED_S = 120.0
LOOK_S = 10.0
_MOVED_M = 0.05
_OF_THE_PLANT = ("fleet_", "storage_")


class StallWatch:
    """Finds the silent stalls of a run, and notes them in the world."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._stood: dict[str, tuple[tuple[float, float], Seconds]] = {}  # by vehicle: where, and since when
        self._excused_s: dict[str, Seconds] = {}  # by item: when it last moved or had a reason to wait
        self._places: dict[str, str] = {}
        self._heads: dict[str, str] = {}

    def look(
        self, now: Seconds, positions: Mapping[str, tuple[float, float]], spare: set[str], alarms: list[Alarm] | None
    ) -> None:
        """`spare` vehicles are empty, well and charged. `alarms` is None while the controller is away."""
        world = self._world
        for name, position in positions.items():
            if name not in self._stood or math.dist(position, self._stood[name][0]) > _MOVED_M:
                self._stood[name] = position, now
        moving = {name for name, (_, since_s) in self._stood.items() if now - since_s < 3 * LOOK_S}
        named = [
            {alarm.subject.rpartition("/")[2], *re.findall(r"[^\s,]+(?<![.:])", alarm.text)} for alarm in alarms or ()
        ]
        idle = any(now - self._stood[name][1] >= PROMISED_S for name in spare.difference(*named))
        busy = not idle and now - world.last_progress_s < PROMISED_S and bool(moving)
        heads = {station: chute[0].tracked_id for station, chute in world.chutes.items() if chute}
        inside = list(world.open_items.values())
        places = {item.tracked_id: item.whereabouts for item in inside}
        served = {item.category for item in inside if item.place == "chute"}
        plant_wide = alarms is None or any(alarm.kind.startswith(_OF_THE_PLANT) for alarm in alarms)
        for item in inside:
            key = item.tracked_id
            gets_on = places[key] != self._places.get(key) or item.vehicle in moving
            if item.place == "chute":
                gets_on = gets_on or busy or heads[item.station or ""] != self._heads.get(item.station or "")
            elif item.place == "belt":  # it waits for a chute, and that is judged by itself
                gets_on = gets_on or busy or item.category in served or (bool(alarms) and bool(served))
            if gets_on or plant_wide or any(not words.isdisjoint(self._names(item)) for words in named):
                self._excused_s[key] = now
            elif now - self._excused_s[key] > self._patience_s(item):
                finding = f"was {item.whereabouts} with no alarm until {now:.0f} s"
                world.silent_stalls.setdefault(item.arrival.item_id, finding)
        self._places, self._heads = places, heads
        self._excused_s = {key: self._excused_s[key] for key in places}

    def _patience_s(self, item: PhysicalItem) -> float:
        """On the belt it may also have to wait for a changeover, and for its lap."""
        site = self._world.site
        loop_s = max(line.loop_s for line in site.lines)
        return PROMISED_S + LOOK_S + (site.rules.changeover_s + loop_s if item.place == "belt" else 0.0)

    def _names(self, item: PhysicalItem) -> Iterator[str]:
        """An alarm that speaks of any of these may explain why it waits."""
        world = self._world
        yield from (item.tracked_id, item.category)
        if item.place == "vehicle":
            yield item.vehicle or ""
        elif item.place == "chute":
            yield from (item.station or "", world.chutes[item.station or ""][0].tracked_id)
        else:
            line = next(line for line in world.site.lines if line.id == item.line)
            yield from (line.id, line.manual_diverter, *(station.id for station in line.stations))
        yield from (trailer.id for trailer in world.site.trailers if item.category in trailer.takes)
