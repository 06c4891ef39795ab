"""The PLC's half of the handshake, around emulated hardware. A real PLC's program does the same."""

import math
from collections.abc import Callable, Sequence

from pydantic import ValidationError

from devices.line.hardware_interface import Backlog, Hardware, Permit, Report, Signal
from devices.names import machine_name
from devices.plc.belt_labels import BeltLabels
from devices.plc.habits import EVENTS_BEFORE_MISHAP, Habits
from devices.plc.heartbeat import HeartbeatWatch
from devices.plc.records import command_from, event_values
from devices.plc.tag_map import GATEWAY_HEARTBEAT, Device
from devices.plc.tags import TagError, Values
from plant.channel import Outbox
from plant.machine import Command, Event, Payload, Publish, Seconds, Timer

SCAN = Timer("scan")


class Program:
    """One device's part of the program, as a machine with no topics.

    `read` gives the PLC's variables. What it wants written gathers in `outputs`, to be written in that order.
    The events wait in `events`, whose boot is the PLC's.
    """

    subscriptions: Sequence[str] = ()
    will: Publish | None = None

    def __init__(
        self,
        device: Device,
        hardware: Hardware,
        events: Outbox,
        read: Callable[[list[str]], Values],
        watchdog_s: Seconds,
        labels: BeltLabels,
        habits: Habits = (),
    ) -> None:
        self.name = machine_name(device.kind, device.id)
        self.outputs: list[Values] = [device.by_tag_name(online=True)]
        self._device, self._hardware, self._events, self._read = device, hardware, events, read
        self._gateway = HeartbeatWatch(watchdog_s)
        own = ["induct"] if device.kind == "scanner" else ["command_count"]
        self._input_names = [GATEWAY_HEARTBEAT, *device.tag_names("ack_boot", "ack_seq", *own)]
        self._inputs: Values = {}
        self._taken = 0
        self._labels, self._habits = labels, habits
        self._event_seq = 2**32 - EVENTS_BEFORE_MISHAP if "wrapping-numbers" in habits else 0
        self._is_offering = False
        self.acknowledged = 0  # events

    @property
    def has_new_inputs(self) -> bool:
        return self._read(self._input_names) != self._inputs

    def handle(self, now: Seconds, event: Event) -> list[Command]:
        if event != SCAN:
            return self._drive(now, event) if isinstance(event, Timer) else []
        self._inputs = self._read(self._input_names)
        boot, seq = self._device.integers(self._inputs, "ack_boot", "ack_seq")
        if self._is_offering and (str(boot), seq) == (self._events.boot, self._event_seq):
            self._take_ack(now)
        if self._device.kind == "scanner":
            return self._drive(now, self._permit(now)) + self._drive(now, Backlog(len(self._events.queue)))
        return self._take_command(now)

    def _take_ack(self, now: Seconds) -> None:
        self._is_offering, self.acknowledged = False, self.acknowledged + 1
        self._offer(self._events.confirm(now, self._events.boot, self._events.queue[0]["seq"]))
        if "reused-boot" in self._habits and self._event_seq >= EVENTS_BEFORE_MISHAP and not self._is_offering:
            self._event_seq = 0
            self.outputs.append(self._device.by_tag_name(event_seq=0, ack_boot=0, ack_seq=0))

    def _permit(self, now: Seconds) -> Permit:
        self._gateway.see(now, self._inputs[GATEWAY_HEARTBEAT])
        (induct,) = self._device.integers(self._inputs, "induct")
        return Permit(self._gateway.alive_until_s if induct else -math.inf)

    def _take_command(self, now: Seconds) -> list[Command]:
        device = self._device
        (count,) = device.integers(self._inputs, "command_count")
        if count == self._taken or "no-receipts" in self._habits:
            return []
        self._taken = count
        try:
            command = command_from(device, self._read(device.tag_names(*device.signals_of("command"))))
        except (TagError, ValidationError):
            # The slot comes free, but with no receipt for what stood in it.
            self.outputs.append(device.by_tag_name(receipt_count=count))
            return []
        self.outputs.append(
            device.by_tag_name(receipt_boot=int(command.boot), receipt_seq=command.seq, receipt_count=count)
        )
        return self._drive(now, self._labels.as_the_hardware_has_it(command))

    def _drive(self, now: Seconds, signal: Signal) -> list[Command]:
        timers: list[Command] = []
        for effect in self._hardware.handle(now, signal):
            if isinstance(effect, Report):
                self._offer(self._events.put(now, self._labels.as_the_plc_has_it(effect.body)))
            else:
                timers.append(effect)
        return timers

    def _offer(self, event: Payload | None) -> None:
        if event:
            self._is_offering, self._event_seq = True, (self._event_seq + 1) % 2**32
            self.outputs.append(event_values(self._device, event) | self._device.by_tag_name(event_seq=self._event_seq))
