"""How the core reaches the advance notices. They are too many for its state, so whoever hosts it keeps them.

Every answer leaves the core again as a `LookedUp` command. A replay takes its answers from those, and so decides as the
controller did, whatever has become of the notices since.
"""

from collections.abc import Sequence
from typing import Protocol

from plant.machine import Announced, Seconds
from plant.notice import Notice

Claim = tuple[str, str]  # a consignment, and the id under which a bag of it came


class Notices(Protocol):
    def enter(self, now: Seconds, announced: Announced) -> None: ...

    def awaited(self, now: Seconds, ids: Sequence[str], claim: Claim | None) -> list[Notice] | None:
        """Those with one of these ids that have not come, or came as `claim`: the likeliest first.

        None if the plant has no notices at all.
        """

    def tick_off(self, notice: Notice, item_id: str, now: Seconds) -> None: ...

    def release(self, claim: Claim) -> None:
        """The bag was another than it seemed, so its notice is awaited again."""


class NoNotices:
    def enter(self, now: Seconds, announced: Announced) -> None:
        pass

    def awaited(self, now: Seconds, ids: Sequence[str], claim: Claim | None) -> list[Notice] | None:
        return None

    def tick_off(self, notice: Notice, item_id: str, now: Seconds) -> None:
        pass

    def release(self, claim: Claim) -> None:
        pass
