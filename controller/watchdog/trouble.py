"""Something that keeps items from being sorted."""

from typing import NamedTuple

from plant.alarms import AlarmKind
from plant.files.wording import counted


class Trouble(NamedTuple):
    """A condition that becomes an alarm once it has lasted for `after_s`."""

    kind: AlarmKind
    subject: str
    text: str
    after_s: float  # how long it may last before it is an alarm


def waiting(items: int) -> str:
    return f"{counted(items, 'item')} {'waits' if items == 1 else 'wait'}"
