"""The shape of the controller and of every device agent: `handle(now, event) -> list[Command]`, with no I/O.

Payloads are decoded JSON. The virtual runner hands them over without copying, so nobody changes one after
publishing or receiving it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from plant.custody import Custody, LoadCustody
from plant.notice import Notice
from plant.operations import Operation

Seconds = float
Payload = dict[str, Any]

NEVER_S = -1e12  # as the time of something that has not happened yet


@dataclass(slots=True)
class Connected:
    """The machine is on the broker and subscribed: at the start, and again after every outage."""


@dataclass(slots=True)
class Received:
    """The event that a message has come in."""

    topic: str
    payload: Payload


@dataclass(slots=True)
class Garbled:
    """A message that is no JSON object, or is past the limits on size or rate."""

    topic: str
    problem: str


@dataclass(slots=True)
class Timer:
    """The event that a timer has run out."""

    name: str


@dataclass(slots=True)
class Operated:
    """A person asks the controller for something. A `Refusal` among the commands says no."""

    operation: Operation


@dataclass(slots=True)
class Announced:
    """Advance notices are entered, or replace those of the same consignment and id. Others may be withdrawn."""

    notices: list[Notice]
    by: str
    withdrawn: list[tuple[str, str]] = field(default_factory=list)  # each a consignment and an id


@dataclass(slots=True)
class StorageChanged:
    """The journal can no longer be written (`problem` says why), or can again (`problem` is empty)."""

    problem: str


@dataclass(slots=True)
class ClockChanged:
    """The computer's clock has been set, or plant time has just skipped an outage that only that clock has measured."""

    set_by_s: float  # negative if it was set back
    skipped_s: Seconds = 0.0
    speed: float = 1.0  # plant seconds in one of the computer's


@dataclass(slots=True)
class Stopping:
    """The last event before a clean disconnect."""


Event = Connected | Received | Garbled | Timer | Operated | Announced | StorageChanged | ClockChanged | Stopping


@dataclass(slots=True)
class Publish:
    """The command to send a message."""

    topic: str
    payload: Payload
    qos: int = 0
    retain: bool = False


@dataclass(slots=True)
class SetTimer:
    """Deliver `Timer(name)` at `at_s`, in place of any pending timer of that name.

    With `device`, the timer is another machine's: this is how one device feels another's physical effect.
    """

    name: str
    at_s: Seconds
    device: str | None = None


@dataclass(slots=True)
class CutLink:
    """Drop the connection as a power cut would, so that the broker sends the will. Timers keep running."""


@dataclass(slots=True)
class RestoreLink:
    """Connect again after `CutLink`."""


@dataclass(slots=True)
class Refusal:
    """Why the operation of this event was not carried out."""

    reason: str


@dataclass(slots=True)
class LookedUp:
    """The notices that were found for a bag. It is only for the journal, from which a replay gets the same answer."""

    notices: list[Notice]
    late: list[Notice]  # these were sent after the id's last trip, which had none, and so are that trip's


Command = Publish | SetTimer | CutLink | RestoreLink | Custody | LoadCustody | Refusal | LookedUp


class Machine(Protocol):
    """What a runner needs of the controller or a device agent."""

    @property
    def name(self) -> str: ...

    @property
    def subscriptions(self) -> Sequence[str]: ...

    @property
    def will(self) -> Publish | None: ...

    def handle(self, now: Seconds, event: Event) -> list[Command]: ...
