"""Machines and their broker in virtual time. One seed gives one run, and events of one instant keep their order."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count

from devices.faults import LinkFaults
from medsort.runners.disturbance import Disturbance
from plant.custody import Custody
from plant.machine import (
    Command,
    Connected,
    CutLink,
    Event,
    Machine,
    Payload,
    Publish,
    Received,
    RestoreLink,
    Seconds,
    SetTimer,
    Timer,
)
from plant.topics import matches

# Sees each message as it reaches the broker. It is dropped if the answer is False.
Tap = Callable[[Seconds, Publish], bool | None]

# No plant has this many events at one instant: its machines are answering each other for ever.
MAX_EVENTS_AT_ONCE = 1_000_000


class EndlessInstantError(Exception):
    """Events keep coming while plant time stands still."""


@dataclass(slots=True, eq=False)
class _Client:
    machine: Machine
    handle: Callable[[Seconds, Event], list[Command]]
    running: bool = True
    cut: bool = False
    connection: int = 0  # 0 while off the broker; a message is for one connection, and is lost with it
    timers: dict[str, Timer] = field(default_factory=dict)


class VirtualRunner:
    """Runs machines in virtual time. Every machine connects at `start_s`, before any of them hears `Connected`."""

    def __init__(
        self, machines: Iterable[Machine], link: LinkFaults | None = None, seed: int = 0, start_s: Seconds = 0.0
    ) -> None:
        self.now = start_s
        self.events = 0
        self.taps: list[Tap] = []
        self.on_custody: Callable[[Seconds, Custody], object] | None = None
        self.retained: dict[str, Received] = {}
        self._clients = {machine.name: _Client(machine, machine.handle) for machine in machines}
        self._disturbance = Disturbance.of(link, seed)
        self._queue: list[tuple[Seconds, int, _Client | None, int, Event | Callable[[], object]]] = []
        self._serial = count(1)
        self._subscribers: dict[str, list[_Client]] = {}
        self._broker_up = True
        for client in self._clients.values():
            self._connect(client)

    def run_until(self, until_s: Seconds) -> None:
        """Handle every event up to and including this time."""
        queue, carry_out = self._queue, self._carry_out
        at_once = 0
        while queue and queue[0][0] <= until_s:
            at_s, _, client, connection, event = heappop(queue)
            if at_s > self.now:
                self.now, at_once = at_s, 0
            elif (at_once := at_once + 1) > MAX_EVENTS_AT_ONCE:
                raise EndlessInstantError(f"time stands still at {self.now:g} s, with events like {event!r:.300}")
            if client is None:
                event()  # type: ignore[operator]
                continue
            if type(event) is Timer:
                if client.timers.get(event.name) is not event:
                    continue
                del client.timers[event.name]
            elif connection != client.connection:
                continue
            self.events += 1
            if commands := client.handle(self.now, event):  # type: ignore[arg-type]
                carry_out(client, commands)
        self.now = max(self.now, until_s)

    def call_at(self, at_s: Seconds, action: Callable[[], object]) -> None:
        heappush(self._queue, (at_s, next(self._serial), None, 0, action))

    def deliver(self, name: str, event: Event) -> list[Command]:
        """Hand one machine an event now, and carry out its answer."""
        client = self._clients[name]
        commands = client.handle(self.now, event) if client.running else []
        self._carry_out(client, commands)
        return commands

    def publish(self, topic: str, payload: Payload, *, retain: bool = False) -> None:
        """Put a message on the broker from outside. Taps do not see it, so a tap may call this."""
        self._route(Publish(topic, payload, retain=retain))

    def set_timers(self, timers: Iterable[SetTimer]) -> None:
        """Set timers that name their `device`."""
        for timer in timers:
            self._set_timer(self._clients[timer.device or ""], timer)

    def add(self, machine: Machine) -> None:
        """Start a machine, in place of a crashed one of that name if there is one."""
        client = self._clients[machine.name] = _Client(machine, machine.handle)
        self._subscribers.clear()
        self._connect(client)

    def is_running(self, name: str) -> bool:
        return self._clients[name].running

    def crash(self, name: str) -> None:
        """End a machine as `kill -9` would: its timers are gone, and the broker sends its will."""
        client = self._clients[name]
        client.running = False
        client.timers.clear()
        self._disconnect(client)

    def crash_while_publishing(self, name: str, share_sent: float, then: Callable[[], object]) -> None:
        """Crash in the next event that publishes: it is handled in full, but only this share of its messages leave."""
        client = self._clients[name]

        def handle(now: Seconds, event: Event) -> list[Command]:
            commands = client.machine.handle(now, event)
            messages = [command for command in commands if isinstance(command, Publish)]
            if not messages:
                return commands
            records = [command for command in commands if isinstance(command, Custody)]
            self._carry_out(client, [*records, *messages[: int(share_sent * len(messages))]])
            self.crash(name)
            then()
            return []

        client.handle = handle

    def cut_link(self, name: str) -> None:
        self._carry_out(self._clients[name], [CutLink()])

    def restore_link(self, name: str) -> None:
        self._carry_out(self._clients[name], [RestoreLink()])

    def restart_broker(self, down_s: Seconds = 1.0) -> None:
        """The broker dies, sends no wills, and comes back without sessions or retained messages."""
        self._broker_up = False
        self.retained.clear()
        for client in self._clients.values():
            client.connection = 0
        self.call_at(self.now + down_s, self._broker_returns)

    def _broker_returns(self) -> None:
        self._broker_up = True
        for client in self._clients.values():
            self._connect(client)

    def _carry_out(self, client: _Client, commands: list[Command]) -> None:
        for command in commands:
            if type(command) is Publish:
                if client.connection and (not self.taps or self._passes_taps(command)):
                    self._route(command)
            elif type(command) is SetTimer:
                self._set_timer(client if command.device is None else self._clients[command.device], command)
            elif type(command) is Custody:
                if self.on_custody:
                    self.on_custody(self.now, command)
            elif type(command) is CutLink:
                client.cut = True
                self._disconnect(client)
            elif type(command) is RestoreLink:
                client.cut = False
                self._connect(client)

    def _set_timer(self, client: _Client, command: SetTimer) -> None:
        if client.running:
            timer = client.timers[command.name] = Timer(command.name)
            at_s = command.at_s
            heappush(self._queue, (at_s if at_s > self.now else self.now, next(self._serial), client, 0, timer))

    def _passes_taps(self, message: Publish) -> bool:
        return False not in [tap(self.now, message) for tap in self.taps]

    def _route(self, message: Publish) -> None:
        topic = message.topic
        received = Received(topic, message.payload)
        if message.retain:
            self.retained[topic] = received
        subscribers = self._subscribers.get(topic)
        if subscribers is None:
            subscribers = self._subscribers[topic] = [c for c in self._clients.values() if _wants(c, topic)]
        for client in subscribers:
            if client.connection:
                self._send(client, received)

    def _send(self, client: _Client, received: Received) -> None:
        if self._disturbance is None:
            heappush(self._queue, (self.now, next(self._serial), client, client.connection, received))
            return
        for delay_s in self._disturbance.delays_s():
            heappush(self._queue, (self.now + delay_s, next(self._serial), client, client.connection, received))

    def _connect(self, client: _Client) -> None:
        if client.connection or client.cut or not client.running or not self._broker_up:
            return
        client.connection = next(self._serial)
        heappush(self._queue, (self.now, next(self._serial), client, client.connection, Connected()))
        for topic, received in self.retained.items():
            if _wants(client, topic):
                self._send(client, received)

    def _disconnect(self, client: _Client) -> None:
        if client.connection:
            client.connection = 0
            will = client.machine.will
            if will and self._passes_taps(will):
                self._route(will)


def _wants(client: _Client, topic: str) -> bool:
    return any(matches(pattern, topic) for pattern in client.machine.subscriptions)
