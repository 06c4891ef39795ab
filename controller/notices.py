"""How the core reaches the advance notices. They are too many for its state, so whoever hosts it keeps them.

Every answer leaves the core again as a `LookedUp` command. A replay takes its answers from those, and so decides as the
controller did, whatever has become of the notices since.
"""

from collections.abc import Sequence
from typing import Protocol

from plant.machine import Announced, LookedUp, Seconds
from plant.notice import Notice

Claim = tuple[str, str]  # a consignment, and the id under which a bag of it came


class Notices(Protocol):
    """What the core asks of whoever keeps the advance notices."""

    def enter(self, now: Seconds, announced: Announced) -> None: ...

    def awaited(self, now: Seconds, ids: Sequence[str], claim: Claim | None, scanned_s: Seconds) -> LookedUp | None:
        """Those with one of these ids that have not come, or came as `claim`: the likeliest first.

        The first id is the bag's own, and the others are its spellings. None if the plant has no notices at all.
        """

    def note_trip(self, tracked_as: str, scanned_s: Seconds, item_id: str, consignment: str | None) -> None:
        """A bag has been looked up, and belongs to this consignment or to none."""

    def tick_off(self, notice: Notice, item_id: str, now: Seconds) -> None: ...

    def release(self, claim: Claim) -> None:
        """The bag was another than it seemed, so its notice is awaited again."""


class NoNotices:
    """Stands in where nobody keeps advance notices, so that no bag is announced."""

    def enter(self, now: Seconds, announced: Announced) -> None:
        pass

    def awaited(self, now: Seconds, ids: Sequence[str], claim: Claim | None, scanned_s: Seconds) -> LookedUp | None:
        return None

    def note_trip(self, tracked_as: str, scanned_s: Seconds, item_id: str, consignment: str | None) -> None:
        pass

    def tick_off(self, notice: Notice, item_id: str, now: Seconds) -> None:
        pass

    def release(self, claim: Claim) -> None:
        pass
