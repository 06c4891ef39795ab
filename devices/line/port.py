"""The protocol half of a line device: its status, its two channels, and the controller's heartbeat."""

import math

from pydantic import ValidationError

from devices.line.hardware_interface import Backlog, Permit, Signal
from plant.channel import RESEND_S, Inbox, Outbox
from plant.machine import Command, Connected, Event, Payload, Publish, Received, Seconds, SetTimer, Stopping, Timer
from plant.messages import COMMAND_OF, DEVICE_COMMAND, ControllerStatus, Numbered
from plant.topics import DeviceKind, controller_topic, device_topic

RESEND_TIMER = "resend"

Answer = tuple[list[Command], Signal | None]


class Port:
    """A line device's end of the channel to the controller."""

    def __init__(self, site: str, kind: DeviceKind, device: str, boot: str, patience: float = 1.0) -> None:
        self.outbox = Outbox(boot)
        self.inbox = Inbox()
        self._kind, self._device = kind, device
        self._resend_s = RESEND_S * patience
        self._event = device_topic(site, kind, device, "event")
        self._receipt = device_topic(site, kind, device, "receipt")
        self._status = device_topic(site, kind, device, "status")
        self._ack = device_topic(site, kind, device, "ack")
        self._command = device_topic(site, kind, device, "command")
        self._heartbeat = controller_topic(site, "status")
        self._last_beat = ("", 0)
        self.subscriptions = [self._heartbeat, self._ack, *([self._command] if kind in COMMAND_OF else [])]
        self.will = self._say(online=False)

    @property
    def unconfirmed(self) -> int:
        return len(self.outbox.queue)

    def report(self, now: Seconds, body: Payload) -> list[Command]:
        return self._send(now, self.outbox.put(now, body))

    def handle(self, now: Seconds, event: Event) -> Answer:
        """What to send, and what the hardware must hear of this event. A malformed message is ignored."""
        if isinstance(event, Received):
            try:
                return self._receive(now, event.topic, event.payload)
            except ValidationError:
                return [], None
        if isinstance(event, Timer):
            return (self._resend(now), None) if event.name == RESEND_TIMER else ([], event)
        if isinstance(event, Connected):
            return [self._say(online=True), *self._resend(now)], None
        return [self.will] if isinstance(event, Stopping) else [], None

    def _receive(self, now: Seconds, topic: str, payload: Payload) -> Answer:
        if topic == self._heartbeat:
            answer: list[Command] = [self._say(online=True)] if payload.get("roll_call") is True else []
            return answer, self._permit(now, payload) if self._kind == "scanner" else None
        if topic == self._ack:
            ack = Numbered.model_validate(payload)
            sent = self._send(now, self.outbox.confirm(now, ack.boot, ack.seq))
            return sent, Backlog(self.unconfirmed) if self._kind == "scanner" else None
        if topic == self._command:
            command = DEVICE_COMMAND.validate_python(payload)
            if type(command) is COMMAND_OF.get(self._kind):
                receipt = Publish(self._receipt, {"boot": command.boot, "seq": command.seq}, qos=1)
                return [receipt], command if self.inbox.accept(command.boot, command.seq) else None
        return [], None

    def _permit(self, now: Seconds, payload: Payload) -> Permit | None:
        status = ControllerStatus.model_validate(payload)
        if not status.online:
            return Permit(-math.inf)
        if status.boot == self._last_beat[0] and status.seq < self._last_beat[1]:
            return None
        self._last_beat = (status.boot, status.seq)
        return Permit(now + status.valid_s if self._device in status.induct else -math.inf)

    def _resend(self, now: Seconds) -> list[Command]:
        # Every sending moves the timer, so when it fires the wait is over.
        return self._send(now, self.outbox.resend(now, after_s=0.0))

    def _send(self, now: Seconds, message: Payload | None) -> list[Command]:
        if message is None:
            return []
        return [Publish(self._event, message, qos=1), SetTimer(RESEND_TIMER, now + self._resend_s)]

    def _say(self, *, online: bool) -> Publish:
        return Publish(self._status, {"online": online}, qos=1, retain=True)
