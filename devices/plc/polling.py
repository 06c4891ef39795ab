"""Run the gateway's half of the handshake against a PLC, through every outage."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from devices.plc.bridge import Bridge
from devices.plc.connection import TIMEOUT_S, BusyError, Connection, LinkError
from devices.plc.exchange import Read, Steps
from devices.plc.handshake import Handshake
from devices.plc.protocols import address_of, connect
from devices.plc.tag_map import TagMap
from devices.plc.tags import TagError
from plant.machine import Seconds

RECONNECT_S = 0.5
# PLCs allow few sessions, so a refused tag does not end ours at once. A new one looks namespaces up again.
REFUSED_S = 10.0
CONTROLLER_SILENT_S = 10.0

log = logging.getLogger("medsort.gateway")


class Poller:
    """Runs the handshake over a connection, and connects again after an outage. `tell` hands a bridge its `NEWS`."""

    def __init__(
        self, tag_map: TagMap, handshake: Handshake, now: Callable[[], Seconds], tell: Callable[[Bridge], object]
    ) -> None:
        self._map, self._handshake, self._now, self._tell = tag_map, handshake, now, tell
        self._address = address_of(tag_map)
        self._said: dict[str, str] = {}

    async def run(self) -> NoReturn:
        while True:
            try:
                async with connect(self._map) as connection:
                    await self._poll(connection)
            except LinkError as error:
                await self._pause(f"the link to the PLC is down: {error}")

    async def _poll(self, connection: Connection) -> None:
        worked_s = self._now()
        while self._now() < worked_s + REFUSED_S:
            try:
                polled = await connection.read(self._map.polled_tags)
                await _carry_out(self._handshake.cycle(self._now(), polled), connection, self._pass_on_news)
            except BusyError as error:
                await self._pause(str(error))
            except TagError as error:
                await self._pause(f"{error}. Compare the map with the PLC, by --check.")
            else:
                self._report_health(worked_s := self._now())
                await asyncio.sleep(self._map.poll_s)

    async def _pause(self, problem: str) -> None:
        self._handshake.lose_contact(problem)
        self._report(self._address, problem)
        self._pass_on_news()
        await asyncio.sleep(RECONNECT_S)

    def _report_health(self, now: Seconds) -> None:
        handshake = self._handshake
        if handshake.plc_problem or now < handshake.plc_heartbeat.alive_until_s:
            self._report(self._address, handshake.plc_problem)
        problems = {bridge.name: str(handshake.faults.get(bridge.name, "")) for bridge in handshake.bridges}
        silent = now > handshake.bridges[0].heard_s + CONTROLLER_SILENT_S
        problems[f"the controller of {self._map.site}"] = "silent. Check the map's site, and --broker" if silent else ""
        for subject, problem in problems.items():
            if problem or subject in self._said:
                self._report(subject, problem)

    def _pass_on_news(self) -> None:
        now = self._now()
        for bridge in self._handshake.bridges:
            if bridge.has_news(now):
                self._tell(bridge)

    def _report(self, subject: str, problem: str) -> None:
        """Only changes are logged."""
        if self._said.get(subject) != problem:
            self._said[subject] = problem
            log.log(logging.WARNING if problem else logging.INFO, "%s: %s", subject, problem or "working")


async def stop_polling(task: "asyncio.Task[NoReturn]") -> None:
    """Both libraries use `wait_for`, which on Python 3.11 loses a cancellation that comes together with an answer."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=TIMEOUT_S)


async def _carry_out(steps: Steps, connection: Connection, after_step: Callable[[], None]) -> None:
    with suppress(StopIteration):
        step = next(steps)
        while True:
            after_step()
            try:
                if isinstance(step, Read):
                    answer = await connection.read(step.names)
                else:
                    answer = {}
                    await connection.write(step.values)
            except TagError as error:
                step = steps.throw(error)
            else:
                step = steps.send(answer)
    after_step()
