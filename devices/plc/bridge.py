"""One PLC device as the broker sees it: a machine that speaks the line protocol for it.

It holds nothing that must outlive the gateway. The PLC offers an event until it is acknowledged, and the controller
sends a command until it has a receipt, so a new gateway learns everything again from those two.
"""

import math
import secrets
from contextlib import suppress
from dataclasses import dataclass

from pydantic import ValidationError

from devices.line.hardware_interface import Permit
from devices.line.port import Port
from devices.names import machine_name
from devices.plc.tag_map import Device
from plant.channel import Outbox
from plant.machine import Command, Event, Payload, Publish, Received, Seconds, SetTimer, Stopping, Timer
from plant.messages import COMMAND_OF, DEVICE_COMMAND, DeviceCommand, DeviceEvent
from plant.topics import device_topic

NEWS = Timer("news")  # the handshake has left something to publish


@dataclass(frozen=True, slots=True)
class Offer:
    """An event of the PLC's that has been published. Its `mark` tells its `ack` from that of an earlier namesake."""

    number: tuple[int, int]  # the PLC's `boot` and `event_seq`
    fingerprint: int
    mark: str


class Bridge:
    """The handshake and the broker each leave here what the other picks up."""

    def __init__(self, site: str, device: Device) -> None:
        self.device = device
        self._port = Port(site, device.kind, device.id, boot="")
        self.name = machine_name(device.kind, device.id)
        self.subscriptions, self.will = self._port.subscriptions, self._port.will
        self._command_topic = device_topic(site, device.kind, device.id, "command")
        self._receipt_topic = device_topic(site, device.kind, device.id, "receipt")
        self._ack_topic = device_topic(site, device.kind, device.id, "ack")

        self.online_until_s = -math.inf
        self.why_offline = ""
        self.unused_boot = ""  # the PLC's `boot`, while a scanner has had no event under it
        self.offered: Offer | None = None
        self.command: DeviceCommand | None = None
        self.induct_until_s = -math.inf
        self.heard_s = 0.0  # from the controller
        self._new_event: Payload | None = None
        self._receipt: Payload | None = None
        self._said_status: Payload = {"online": False}

    @property
    def acknowledged(self) -> bool:
        """Whether the controller has stored the event that was offered last."""
        return not (self._new_event or self._port.unconfirmed)

    def offer(self, number: tuple[int, int], event: DeviceEvent) -> None:
        self.offered, self.unused_boot = Offer(number, event.fingerprint, secrets.token_hex(4)), ""
        self._new_event = event.model_dump(exclude_none=True, exclude={"boot", "seq"}) | {"mark": self.offered.mark}
        boot, seq = number
        self._port.outbox = Outbox(str(boot), seq % 2**32 - 1)  # a signed variable goes on below zero

    def confirm(self, command: DeviceCommand) -> None:
        self._receipt = {"boot": command.boot, "seq": command.seq}
        if self.command == command:
            self.command = None

    def has_news(self, now: Seconds) -> bool:
        return bool(self._new_event or self._receipt) or self._said_status != self._status(now)

    def handle(self, now: Seconds, event: Event) -> list[Command]:
        if isinstance(event, Stopping):
            return [self.will]
        if isinstance(event, Received):
            self.heard_s = now
        if isinstance(event, Received) and event.topic == self._command_topic:
            self._keep(event.payload)  # the port would give a receipt at once, but that is the PLC's to give
            return []
        if isinstance(event, Received) and event.topic == self._ack_topic and self._is_for_another(event.payload):
            return []
        commands, signal = self._port.handle(now, event)
        if isinstance(signal, Permit):
            self.induct_until_s = signal.until_s
        return self._with_true_status(now, commands + self._news(now))

    def _is_for_another(self, ack: Payload) -> bool:
        """A controller of the first release repeats no mark."""
        return self.offered is not None and ack.get("mark") not in (None, self.offered.mark)

    def _status(self, now: Seconds) -> Payload:
        if now < self.online_until_s:
            return {"online": True, "unused_boot": self.unused_boot} if self.unused_boot else {"online": True}
        return {"online": False, "reason": self.why_offline} if self.why_offline else {"online": False}

    def _keep(self, payload: Payload) -> None:
        with suppress(ValidationError):
            command, kept = DEVICE_COMMAND.validate_python(payload), self.command
            is_late_copy = kept and kept.boot == command.boot and kept.seq > command.seq
            if isinstance(command, COMMAND_OF[self.device.kind]) and not is_late_copy:
                self.command = command

    def _with_true_status(self, now: Seconds, commands: list[Command]) -> list[Command]:
        """The port knows when a status is due, but not whether the PLC runs."""
        others = [each for each in commands if not (isinstance(each, Publish) and each.topic == self.will.topic)]
        status, online = self._status(now), now < self.online_until_s
        # The controller takes any message as a sign of life, so a device that is offline says so again after each.
        seems_alive = any(isinstance(each, Publish) for each in others)
        if len(others) < len(commands) or status != self._said_status or (seems_alive and not online):
            self._said_status = status
            others.append(Publish(self.will.topic, status, qos=1, retain=True))
        # While the link hangs the handshake brings no news, so the watchdog needs a timer of its own.
        return [*others, SetTimer("watchdog", self.online_until_s)] if online else others

    def _news(self, now: Seconds) -> list[Command]:
        news: list[Command] = [Publish(self._receipt_topic, self._receipt, qos=1)] if self._receipt else []
        if self._new_event:
            news += self._port.report(now, self._new_event)
        self._new_event = self._receipt = None
        return news
