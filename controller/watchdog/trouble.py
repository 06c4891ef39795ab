"""Something that keeps items from being sorted."""

from collections.abc import Collection
from typing import NamedTuple

from plant.alarms import AlarmKind
from plant.files.wording import counted


class Trouble(NamedTuple):
    """A condition that becomes an alarm once it has lasted for `after_s`."""

    kind: AlarmKind
    subject: str
    text: str
    after_s: float  # how long it may last before it is an alarm
    trapped_items: Collection[str] = ()
    trapped_vehicles: Collection[str] = ()

    @property
    def alarm_id(self) -> str:
        return f"{self.kind}:{self.subject}"


def waiting(items: int) -> str:
    return f"{counted(items, 'item')} {'waits' if items == 1 else 'wait'}"
