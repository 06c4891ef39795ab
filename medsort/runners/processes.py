"""The three live processes: the controller alone, the devices alone, and both."""

import asyncio
import gc
import logging
import secrets
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from devices.faults import LinkFaults
from medsort.runners.claim import ANSWER_WALL_S, Claim
from medsort.runners.clock import PlantClock
from medsort.runners.ending import Progress, RunResult
from medsort.runners.live import LiveRunner
from medsort.runners.live_plant import Companions, LivePlant
from medsort.runners.signals import Interrupted, stop_signals
from medsort.runners.wire import Wiring, over_mqtt
from plant.link.broker import Broker
from plant.machine import Machine, Seconds
from plant.notice import Notice
from plant.site import Site
from plant.topics import controller_topic

if TYPE_CHECKING:
    from controller.settings import Settings
    from devices.emulation import Emulation
    from medsort.runners.hosted import HostedController

log = logging.getLogger("medsort.runner")


@dataclass(frozen=True)
class ControllerPart:
    """What a live process needs to run the controller."""

    settings: "Settings"
    data: Path | None = None
    site_text: str = ""
    own_broker: bool = False  # just started, so that no other controller can be on it
    notices: Sequence[Notice] = ()


@dataclass(frozen=True)
class DevicesPart:
    """What a live process needs to run emulated devices."""

    emulation: "Emulation"
    link: LinkFaults | None = None
    seed: int = 0
    progress: Progress | None = None
    stuck_after_s: Seconds | None = None
    stay: Callable[[RunResult], None] | None = None  # gets the result, and the plant runs on until it is stopped
    endless: bool = False  # there is no stream: a real line brings items until the run is stopped


def new_boot() -> str:
    return secrets.token_hex(6)


async def run_controller(
    site: Site, broker: Broker, speed: float, part: ControllerPart, companions: Companions = ()
) -> None:
    """Until Ctrl-C or SIGTERM."""
    async with _in_charge(site, broker, part) as (host, claim):
        host.announce(start_s := host.follow_computers_clock(speed), part.notices)
        clock = PlantClock(speed, start_s)
        plant = LivePlant(site, LiveRunner([host], over_mqtt(broker, {host.name: claim.topic}), clock), host)
        async with _online(plant, broker, companions) as stop:
            await _until(plant, claim, stop)


async def run_devices(
    site: Site,
    broker: Broker,
    speed: float,
    part: DevicesPart,
    companions: Companions = (),
    wiring: Wiring | None = None,
) -> RunResult:
    """Until the stream is done. `wiring` may put some machines on something other than MQTT."""
    clock = PlantClock(speed, slips=True)
    runner = LiveRunner(part.emulation.machines, wiring or over_mqtt(broker), clock, part.link, part.seed)
    return await _sort(LivePlant(site, runner, None, part.emulation), broker, None, part, companions)


async def run_both(
    site: Site,
    broker: Broker,
    speed: float,
    controller: ControllerPart,
    devices: DevicesPart,
    companions: Companions = (),
) -> RunResult:
    """Until the stream is done."""
    from medsort.runners.hosted import require_new_data

    require_new_data(controller.data)
    async with _in_charge(site, broker, controller) as (host, claim):
        host.announce(0.0, controller.notices)
        machines: Sequence[Machine] = [host, *devices.emulation.machines]
        # No other process has a clock of its own here, so hurrying after a stall does no harm.
        clock = PlantClock(speed, slips=True, catch_up_wall_s=2.0)
        runner = LiveRunner(machines, over_mqtt(broker, {host.name: claim.topic}), clock, devices.link, devices.seed)
        return await _sort(LivePlant(site, runner, host, devices.emulation), broker, claim, devices, companions)


async def _sort(
    plant: LivePlant, broker: Broker, claim: Claim | None, part: DevicesPart, companions: Companions
) -> RunResult:
    result = None

    def result_now() -> RunResult:
        return replace(plant.result(), slipped_wall_s=plant.runner.clock.slipped_wall_s)

    async def sort() -> None:
        nonlocal result
        if part.endless:
            await asyncio.Future()
        await plant.sort_stream(part.progress, part.stuck_after_s)
        if part.stay:
            part.stay(result := result_now())
            await asyncio.Future()

    async with _online(plant, broker, companions) as stop:
        await _until(plant, claim, stop, asyncio.create_task(sort()))
        interrupted = stop.result() if stop.done() and not stop.cancelled() else None
        return result or replace(result_now(), interrupted=interrupted)


@asynccontextmanager
async def _in_charge(
    site: Site, broker: Broker, part: ControllerPart
) -> AsyncIterator[tuple["HostedController", Claim]]:
    """Make sure that no other controller has this site or its vehicles on this broker, or this data folder."""
    if part.own_broker:
        _load_planner(site)
    async with Claim(broker, site, part.settings.vehicles, part.settings.profile) as claim:
        if not part.own_broker:
            _load_planner(site)  # after a bad broker or login is reported, and while a rival has its time to answer
        await claim.take_charge(0.0 if part.own_broker else ANSWER_WALL_S)

        from medsort.runners.hosted import HostedController

        host = HostedController(site, replace(part.settings, epoch_s=time.time()), part.data, part.site_text)
        try:
            yield host, claim
        finally:
            host.close()


def _load_planner(site: Site) -> None:
    log.info("loading the planner; the first start compiles it, which may take half a minute")

    from controller.core import warm_up

    warm_up(site)


@asynccontextmanager
async def _online(
    plant: LivePlant, broker: Broker, companions: Companions
) -> AsyncIterator["asyncio.Future[Interrupted]"]:
    """Yields the request to stop."""
    loop = asyncio.get_running_loop()
    stop: asyncio.Future[Interrupted] = loop.create_future()
    if plant.host:
        plant.runner.watchers[controller_topic(plant.site.name, "alarms")] = plant.host.log_alarms
        plant.runner.watchers[controller_topic(plant.site.name, "operations")] = plant.host.log_operation

    def ask_to_stop(signal: Interrupted) -> None:
        loop.call_soon_threadsafe(lambda: None if stop.done() else stop.set_result(signal))

    gc.freeze()  # or each full collection would walk all that was imported, and stall the plant for a tenth of a second
    with stop_signals(ask_to_stop):
        async with plant.runner, AsyncExitStack() as stack:
            for companion in companions:
                await stack.enter_async_context(companion(plant))
            fields = {"site": plant.site.name, "broker": broker.url, "speed": plant.runner.clock.speed}
            log.info("online", extra={"fields": fields | {"plant_s": round(plant.now(), 1)}})
            yield stop
    log.info("stopped", extra={"fields": {"plant_s": round(plant.now(), 1)}})


async def _until(
    plant: LivePlant, claim: Claim | None, *ends: "asyncio.Future[Interrupted] | asyncio.Task[None]"
) -> None:
    try:
        await plant.runner.until(*ends, *([claim.lost] if claim else []))
    except Exception:
        # A controller that gives way must not tell the plant that its controller has gone.
        plant.runner.halt()
        raise
