"""Exactly-once, in-order delivery over a link that loses, repeats and reorders.

One message is under way at a time, and is sent again until it is confirmed. Events and commands both travel so.
"""

from dataclasses import dataclass, field
from typing import Literal

from plant.machine import Payload, Seconds
from plant.messages import Marked, Scanned

RESEND_S = 0.5
REMEMBERED_BOOTS = 8
REMEMBERED_EVENTS = 16  # of each boot, besides those of which a late copy may still come
LATE_S = 4.0  # no message is overtaken by one that was sent this much later
LAST_BEFORE_WRAP = (2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1)

# An event is `new`, a `copy` of the newest, a `late` copy of an older one, or an older one `again` after too long.
Novelty = Literal["new", "copy", "late", "again"]


@dataclass(slots=True)
class Outbox:
    """The sending end. Each method returns the message to publish now, if there is one."""

    boot: str
    seq: int = 0
    queue: list[Payload] = field(default_factory=list)
    sent_s: Seconds = 0.0

    def put(self, now: Seconds, body: Payload) -> Payload | None:
        self.seq += 1
        self.queue.append({"boot": self.boot, "seq": self.seq, **body})
        return self._send(now) if len(self.queue) == 1 else None

    def confirm(self, now: Seconds, boot: str, seq: int) -> Payload | None:
        if not self.queue or boot != self.boot or seq != self.queue[0]["seq"]:
            return None
        del self.queue[0]
        return self._send(now) if self.queue else None

    def resend(self, now: Seconds, after_s: Seconds = RESEND_S) -> Payload | None:
        return self._send(now) if self.queue and now >= self.sent_s + after_s else None

    def _send(self, now: Seconds) -> Payload:
        self.sent_s = now
        return self.queue[0]


@dataclass(slots=True)
class Inbox:
    """The receiving end of commands. Confirm every message, but act only on those that `accept` lets through."""

    last_seq: dict[str, int] = field(default_factory=dict)

    def accept(self, boot: str, seq: int) -> bool:
        if seq <= self.last_seq.get(boot, -1):
            return False
        self.last_seq[boot] = seq
        if len(self.last_seq) > REMEMBERED_BOOTS:
            del self.last_seq[next(iter(self.last_seq))]
        return True


@dataclass(slots=True)
class StoredEvent:
    """What a receiver keeps of an event, to know it again if it is repeated."""

    seq: int
    fingerprint: int
    at_s: Seconds
    mark: str | None = None
    before_restart: bool = False  # the sender's numbers have started again since, so it may be repeated by chance
    weight_kg: float | None = None


@dataclass(slots=True)
class EventInbox:
    """The receiving end of events. A sender may lose count, so only number and content together make a copy."""

    last_seq: dict[str, int] = field(default_factory=dict)
    stored: dict[str, list[StoredEvent]] = field(default_factory=dict)

    def novelty(self, now: Seconds, event: Marked, late_s: Seconds = LATE_S) -> Novelty:
        stored = self.stored.get(event.boot)
        if not stored:  # a snapshot of the first release has only the numbers
            return "copy" if event.seq == self.last_seq.get(event.boot) else "new"
        overtaken_s = None
        for old in reversed(stored):
            if old.seq == event.seq and old.fingerprint == event.fingerprint:
                if overtaken_s is not None and now <= overtaken_s + late_s:
                    return "late"
                return "new" if old.before_restart else "copy" if overtaken_s is None else "again"
            overtaken_s = old.at_s
        return "new"

    def store(self, now: Seconds, event: Marked, late_s: Seconds = LATE_S) -> int | None:
        """Remember a new event. If its number has gone back or skipped some, returns the number before it."""
        last, stored = self.last_seq.pop(event.boot, None), self.stored.setdefault(event.boot, [])
        self.last_seq[event.boot] = event.seq
        went_back = last is not None and event.seq <= last
        if went_back:
            for old in stored:
                old.before_restart = True
        # Numbers need only grow. A sender that takes them from its clock has skipped nothing.
        counts = last is not None and (stored[-2].seq + 1 == last if len(stored) > 1 else last <= 1)
        skipped = last is not None and counts and event.seq > last + 1
        stored.append(StoredEvent(event.seq, event.fingerprint, now, event.mark, weight_kg=_weight_kg(event)))
        while len(stored) > REMEMBERED_EVENTS and now > stored[1].at_s + late_s:
            del stored[0]
        if len(self.last_seq) > REMEMBERED_BOOTS:
            del self.last_seq[oldest := next(iter(self.last_seq))]
            self.stored.pop(oldest, None)
        wrapped = last in LAST_BEFORE_WRAP and event.seq <= 1
        return last if skipped or (went_back and not wrapped) else None

    def may_be_a_namesake(self, copy: Marked) -> bool:
        """A sender that has started again after a single event may repeat it by chance, but under another mark.

        Two bags with no label may differ in nothing but their weight.
        """
        if not (stored := self.stored.get(copy.boot)):
            return False
        return (copy.seq <= 1 and stored[-1].mark != copy.mark) or stored[-1].weight_kg != _weight_kg(copy)


def _weight_kg(event: Marked) -> float | None:
    return event.weight_kg if isinstance(event, Scanned) else None
