"""The devices' process with an emulated PLC: vehicles on MQTT, and the map's line devices behind a server."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import nullcontext

from devices.plc.emulated import EmulatedPlc, require_fit
from devices.plc.habits import Habits
from devices.plc.program import SCAN, Program
from devices.plc.protocols import serve
from devices.plc.tag_map import TagMap
from devices.plc.tags import TagError
from medsort.runners.ending import RunResult
from medsort.runners.live import LiveRunner
from medsort.runners.live_plant import Companions, LivePlant
from medsort.runners.processes import DevicesPart, run_devices
from medsort.runners.wire import Wire, over_mqtt
from plant.errors import InputError
from plant.link.broker import Broker
from plant.machine import Machine, Publish
from plant.site import Site

log = logging.getLogger("medsort.runner")


class _NoWire:
    """A PLC's program has no topics."""

    connected = False

    async def open(self) -> None: ...
    def publish(self, message: Publish) -> None: ...
    def cut(self) -> None: ...
    def restore(self) -> None: ...
    async def close(self) -> None: ...


async def run_behind_plc(
    site: Site,
    broker: Broker,
    speed: float,
    part: DevicesPart,
    tag_map: TagMap,
    listen: tuple[str, int],
    habits: Habits = (),
    companions: Companions = (),
) -> RunResult:
    """Until the stream is done."""
    online: asyncio.Future[LiveRunner] = asyncio.get_running_loop().create_future()

    def wiring(machine: Machine, connected: Callable[[], None], message: Callable[[str, bytes], None]) -> Wire:
        return _NoWire() if isinstance(machine, Program) else over_mqtt(broker)(machine, connected, message)

    def note_runner(plant: LivePlant) -> nullcontext[None]:
        online.set_result(plant.runner)
        return nullcontext()

    async def scan(plc: EmulatedPlc) -> RunResult:
        runner = await online
        log.info(
            "the PLC is listening", extra={"fields": {"host": listen[0], "port": listen[1], "map": str(tag_map.path)}}
        )
        await plc.run(lambda program: runner.deliver(program.name, SCAN))

    try:
        require_fit(tag_map, part.emulation)
        async with serve(tag_map, *listen, habits) as memory:
            scanning = asyncio.create_task(scan(EmulatedPlc(tag_map, part.emulation, memory, speed, habits)))
            sorting = asyncio.create_task(run_devices(site, broker, speed, part, [note_runner, *companions], wiring))
            ended, others = await asyncio.wait([scanning, sorting], return_when=asyncio.FIRST_COMPLETED)
            for task in others:
                task.cancel()
                await asyncio.wait([task])
            return ended.pop().result()
    except TagError as error:
        remedy = "Give the tag a greater length, a wider type or another encoding."
        raise InputError(f"{tag_map.path}, {error.tag}", error.problem, remedy) from None
