"""What passes between the hardware of a line device and its port. Hardware knows nothing of topics or resending."""

from dataclasses import dataclass
from typing import Protocol

from plant.machine import Payload, Seconds, SetTimer, Timer
from plant.messages import Divert, Load
from plant.topics import DeviceKind


@dataclass(slots=True)
class Permit:
    """For a scanner: it may take items in until then. A time that has passed holds it."""

    until_s: Seconds


@dataclass(slots=True)
class Backlog:
    """For a scanner: this many of its reports are still unconfirmed. It counts new ones itself."""

    reports: int


@dataclass(slots=True)
class Report:
    """Something has happened: the fields of a device event, without `boot` and `seq`."""

    body: Payload


Signal = Divert | Load | Permit | Backlog | Timer
Effect = Report | SetTimer


class Hardware(Protocol):
    """The physical part of a line device.

    It gets each command once. Its timers, and those that others set for it, go by `machine_name(kind, id)`.
    """

    @property
    def kind(self) -> DeviceKind: ...

    @property
    def id(self) -> str: ...

    def handle(self, now: Seconds, signal: Signal) -> list[Effect]: ...
