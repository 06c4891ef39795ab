"""Machines on asyncio, each with its own link to a real broker.

Everything happens in plain callbacks, with one timer of the loop for all timers of the plant. Plant time never goes
back, and is the same for all machines of the process.
"""

import asyncio
import contextlib
import logging
import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import Any, Self

from devices.faults import LinkFaults
from medsort.runners.clock import PlantClock
from medsort.runners.disturbance import Disturbance
from medsort.runners.transit import Transit
from medsort.runners.wire import Wire, Wiring
from plant.link.limits import Gate
from plant.machine import (
    Command,
    Connected,
    CutLink,
    Event,
    Garbled,
    Machine,
    Payload,
    Publish,
    RestoreLink,
    Seconds,
    SetTimer,
    Stopping,
    Timer,
)
from plant.topics import matches

# While the clock waits for messages, it looks this often whether any has come. After so many looks in vain, they are
# lost. Looks are counted, not seconds, because a process that was itself stalled has not waited.
LOOK_WALL_S, LOOKS_IN_VAIN = 0.05, 40
# Sockets get their turn after this many timers.
TIMERS_AT_ONCE = 200
CONNECTING_AT_ONCE = 16

log = logging.getLogger("medsort.runner")


@dataclass(slots=True, eq=False)
class _Client:
    machine: Machine
    wire: Wire = field(init=False)
    gate: Gate = field(default_factory=Gate)
    timers: dict[str, Timer] = field(default_factory=dict)


class LiveRunner:
    """Runs machines in real time, over a broker.

    Entering it connects every machine and starts the clock; leaving it stops them cleanly.

    Wait through `until`, so that an exception in a machine ends the run. `link` faults disturb what is received and,
    where the other end is in another process, what is sent.
    """

    def __init__(
        self,
        machines: Iterable[Machine],
        wiring: Wiring,
        clock: PlantClock,
        link: LinkFaults | None = None,
        seed: int = 0,
    ) -> None:
        self.clock = clock
        self.watchers: dict[str, Callable[[Payload], None]] = {}  # by topic; they see what is published from here
        self._now = clock.start_s
        self._loop = asyncio.get_running_loop()
        self._clients = {machine.name: _Client(machine) for machine in machines}
        for client in self._clients.values():
            connected, message = partial(self._connected, client), partial(self._message, client)
            client.wire = wiring(client.machine, connected, message)
        self._disturbance = Disturbance.of(link, seed)
        self._queue: list[tuple[Seconds, int, _Client, Event | Publish]] = []
        self._serial = count()
        self._alarm: asyncio.Handle | None = None
        self._alarm_s = math.inf
        self._readers: dict[str, list[_Client]] = {}
        self._transit = Transit()
        self._looks = self._arrivals_seen = 0
        self._logged_wall_s = -math.inf
        self.running = False
        self._failure: asyncio.Future[None] = self._loop.create_future()

    def now(self) -> Seconds:
        return self._now if self.clock.slips or not self.running else max(self._now, self.clock.read())

    def is_connected(self, name: str) -> bool:
        return self._clients[name].wire.connected

    def deliver(self, name: str, event: Event) -> list[Command]:
        """Hand one machine an event now, and carry out its answer."""
        return self._happen(self._clients[name], event) if self.running else []

    def set_timers(self, timers: Iterable[SetTimer]) -> None:
        """Set timers that name their `device`."""
        for timer in timers:
            self._set_timer(self._clients[timer.device or ""], timer)
        self._set_alarm()

    async def until(self, *ends: "asyncio.Future[Any]") -> None:
        """Wait for the first of these to end, and raise its exception if it has one. The others are cancelled."""
        try:
            await asyncio.wait([self._failure, *ends], return_when=asyncio.FIRST_COMPLETED)
            if self._failure.done():
                self._failure.result()
            next(end for end in ends if end.done()).result()
        finally:
            for end in ends:
                end.cancel()

    def halt(self) -> None:
        """Hand out no more events, not even `Stopping`."""
        self.running = False
        if self._alarm:
            self._alarm.cancel()

    async def __aenter__(self) -> Self:
        _allow_open_files(len(self._clients) + 256)
        wires = [client.wire for client in self._clients.values()]
        try:
            # The first goes alone: if the broker turns it away, there is no need to hear that from all.
            for batch in [
                wires[:1],
                *(wires[n:][:CONNECTING_AT_ONCE] for n in range(1, len(wires), CONNECTING_AT_ONCE)),
            ]:
                for failure in await asyncio.gather(*(wire.open() for wire in batch), return_exceptions=True):
                    if failure:
                        raise failure
        except BaseException:
            await self._close()
            raise
        self.clock.start()
        self.running = True
        self._wake()
        return self

    async def __aexit__(self, *_: object) -> None:
        self._disturbance = None
        for name in self._clients:
            self.deliver(name, Stopping())
        self.halt()
        await self._close()

    async def _close(self) -> None:
        await asyncio.gather(*(client.wire.close() for client in self._clients.values()))

    def _connected(self, client: _Client) -> None:
        self._arrive(client, Connected())

    def _message(self, client: _Client, topic: str, body: bytes) -> None:
        event = client.gate.admit(self.now(), topic, body)
        if type(event) is Garbled:
            self._log_refusal(client, event)
        if event is None:
            pass
        elif self._disturbance:
            self._delay(client, event, self._disturbance)
        else:
            self._arrive(client, event)
        # Only now, so that the answers to this message hold the clock without a gap.
        self._transit.arrived(client, topic)
        self._set_alarm()

    def _arrive(self, client: _Client, event: Event) -> None:
        if self.running:
            self._happen(client, event)
        else:
            heappush(self._queue, (self._now, next(self._serial), client, event))

    def _happen(self, client: _Client, event: Event) -> list[Command]:
        try:
            self._catch_up()
            commands = self._handle(client, event)
        except Exception as error:
            self._fail(error)
            return []
        self._set_alarm()
        return commands

    def _wake(self) -> None:
        self._alarm, self._alarm_s = None, math.inf
        transit = self._transit
        in_vain = transit.limit_s <= self._now and transit.arrivals == self._arrivals_seen
        self._looks, self._arrivals_seen = self._looks + 1 if in_vain else 0, transit.arrivals
        if self._looks >= LOOKS_IN_VAIN:
            transit.give_up()
        try:
            self._catch_up()
        except Exception as error:
            self._fail(error)
        self._set_alarm()

    def _catch_up(self) -> None:
        """Bring plant time up to the clock. On a slipping clock, each timer is handled at its exact time."""
        queue, slips, target_s = self._queue, self.clock.slips, self.clock.read()
        if not slips:
            self._now = max(self._now, target_s)
        for _ in range(TIMERS_AT_ONCE):
            limit_s = min(target_s, self._transit.limit_s)
            if not queue or queue[0][0] > limit_s:
                self._now = max(self._now, limit_s)
                break
            at_s, _, client, entry = heappop(queue)
            self._now = max(self._now, at_s)
            if isinstance(entry, Publish):
                client.wire.publish(entry)
            elif not isinstance(entry, Timer):
                self._handle(client, entry)
            elif client.timers.get(entry.name) is entry:
                del client.timers[entry.name]
                self._handle(client, entry)
        if slips and self._now < target_s:
            self.clock.fell_behind(self._now)

    def _set_alarm(self) -> None:
        if not self.running:
            return
        # With nothing due, plant time must still move on.
        at_s = self._queue[0][0] if self._queue else self._now + 1.0
        held = at_s > self._transit.limit_s
        if at_s >= self._alarm_s or (held and self._alarm):
            return
        if self._alarm:
            self._alarm.cancel()
        self._alarm_s = math.inf if held else at_s
        self._alarm = self._loop.call_later(LOOK_WALL_S if held else self.clock.wall_s_until(at_s), self._wake)

    def _handle(self, client: _Client, event: Event) -> list[Command]:
        commands = client.machine.handle(self._now, event)
        for command in commands:
            if type(command) is Publish:
                self._publish(client, command)
            elif type(command) is SetTimer:
                self._set_timer(client if command.device is None else self._clients[command.device], command)
            elif type(command) is CutLink:
                client.wire.cut()
                self._transit.give_up(client)
            elif type(command) is RestoreLink:
                client.wire.restore()
        return commands

    def _set_timer(self, client: _Client, command: SetTimer) -> None:
        timer = client.timers[command.name] = Timer(command.name)
        heappush(self._queue, (max(command.at_s, self._now), next(self._serial), client, timer))

    def _publish(self, client: _Client, message: Publish) -> None:
        if watcher := self.watchers.get(message.topic):
            watcher(message.payload)
        if not client.wire.connected:
            return
        readers = self._readers.get(message.topic)
        if readers is None:
            readers = self._readers[message.topic] = [
                other
                for other in self._clients.values()
                if any(matches(pattern, message.topic) for pattern in other.machine.subscriptions)
            ]
        if self._disturbance and not readers:
            self._delay(client, message, self._disturbance)
            return
        client.wire.publish(message)
        if self.clock.slips:
            for reader in readers:
                if reader.wire.connected:
                    self._transit.expect(self._now, reader, message.topic)

    def _delay(self, client: _Client, entry: Event | Publish, disturbance: Disturbance) -> None:
        for delay_s in disturbance.delays_s():
            heappush(self._queue, (self.now() + delay_s, next(self._serial), client, entry))

    def _fail(self, error: Exception) -> None:
        self.halt()
        for client in self._clients.values():
            client.wire.cut()
        if not self._failure.done():
            self._failure.set_exception(error)

    def _log_refusal(self, client: _Client, event: Garbled) -> None:
        if time.monotonic() > self._logged_wall_s + 1:
            self._logged_wall_s = time.monotonic()
            fields = {"client": client.machine.name, "topic": event.topic, "problem": event.problem}
            log.warning("refused a malformed message", extra={"fields": fields})


def _allow_open_files(needed: int) -> None:
    """Some systems start a process with room for only 256 sockets."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < needed:
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
