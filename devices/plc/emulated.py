"""The emulated PLC: the line hardware of an emulation, moved from MQTT to behind the tags of a map."""

import asyncio
import secrets
from collections.abc import Callable
from itertools import count
from typing import NoReturn

from devices.emulation import Emulation
from devices.names import machine_name
from devices.plc.belt_labels import BeltLabels
from devices.plc.connection import Memory
from devices.plc.habits import EVENTS_BEFORE_MISHAP, Habits
from devices.plc.program import Program
from devices.plc.signals import LAST_COUNT
from devices.plc.tag_map import BOOT, HEARTBEAT, TagMap
from plant.channel import Outbox
from plant.errors import InputError
from plant.files.wording import quoted, suggestion

SCAN_WALL_S = 0.005
BEATS_PER_WATCHDOG = 8


def require_fit(tag_map: TagMap, emulation: Emulation) -> None:
    """Refuse now what would stop the run later: a device that is not there, or a text too long for its tag."""
    world, emulated = emulation.world, [device.name for device in emulation.line]
    if tag_map.site != world.site.name:
        problem = f"the map is for the site {quoted(tag_map.site)}, not for {quoted(world.site.name)}"
        raise InputError(str(tag_map.path), problem, "Name another map, or write one with `medsort gateway --init`.")
    arrivals = [item.arrival for item in world.items.values()]
    texts = {
        "item": [arrival.item_id for arrival in arrivals],
        "category": {arrival.category for arrival in arrivals},
        "trailer": {arrival.trailer or "" for arrival in arrivals},
        "source": {arrival.source or "" for arrival in arrivals},
        "vehicle": list(world.bodies),
    }
    for device in tag_map.devices:
        if (name := machine_name(device.kind, device.id)) not in emulated:
            remedy = suggestion(name, emulated) if emulated else "Leave out --only fleet."
            raise InputError(str(tag_map.path), f"the {device} is not emulated here", remedy)
    tried = set()
    for tag in (tag for tag in tag_map.tags.values() if tag.signal.form == "text"):
        what = tag.signal.name.rpartition("_")[2]
        if (what, tag.length) not in tried:
            tried.add((what, tag.length))
            for text in texts[what]:
                tag.text_bytes(text)


class EmulatedPlc:
    """A PLC that runs the emulated line hardware.

    It takes the places of the map's devices in `emulation.machines`. The others stay on MQTT.
    """

    def __init__(
        self, tag_map: TagMap, emulation: Emulation, memory: Memory, speed: float, habits: Habits = ()
    ) -> None:
        self._map, self._memory, self._habits = tag_map, memory, habits
        self._boot = 0 if "boot-zero" in habits else secrets.randbelow(2**31) | 1
        labels = BeltLabels(habits)
        self.programs: list[Program] = []
        on_mqtt = {device.name: device for device in emulation.line}
        for device in tag_map.devices:
            old = on_mqtt[machine_name(device.kind, device.id)]
            old.port.outbox = events = Outbox(str(self._boot))  # where the emulation looks for what is still untold
            program = Program(device, old.hardware, events, memory.read, tag_map.watchdog_s * speed, labels, habits)
            emulation.machines[emulation.machines.index(old)] = program
            self.programs.append(program)

    async def run(self, scan: Callable[[Program], object]) -> NoReturn:
        """`scan` hands a program its `SCAN`."""
        loop = asyncio.get_running_loop()
        await self._memory.write({BOOT: self._boot})
        beats, beat_s = count(), loop.time()
        while True:
            if "halting" in self._habits and any(each.acknowledged >= EVENTS_BEFORE_MISHAP for each in self.programs):
                await asyncio.Future()
            if loop.time() >= beat_s:
                beat_s = loop.time() + self._map.watchdog_s / BEATS_PER_WATCHDOG
                await self._memory.write({HEARTBEAT: next(beats) % LAST_COUNT + 1})
            for program in self.programs:
                if program.has_new_inputs:
                    scan(program)
                while program.outputs:
                    await self._memory.write(program.outputs.pop(0))
            await asyncio.sleep(SCAN_WALL_S)
