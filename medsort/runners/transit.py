"""The messages that machines of one process have sent each other, and that are still with the broker."""

import math
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass

from plant.machine import Seconds

# A slipping clock lets such a message take no longer than this in plant time.
MAX_TRANSIT_S = 0.05


@dataclass(slots=True)
class _Awaited:
    due_s: Seconds
    arrived: bool = False


class Transit:
    """The messages that are still with the broker.

    `limit_s` is how far plant time may go before the oldest message must have come.
    """

    def __init__(self) -> None:
        self.limit_s: Seconds = math.inf
        self.arrivals = 0
        self._all: deque[_Awaited] = deque()
        self._by_way: dict[tuple[Hashable, str], deque[_Awaited]] = {}  # a broker keeps the order of each topic

    def expect(self, now: Seconds, reader: Hashable, topic: str) -> None:
        awaited = _Awaited(now + MAX_TRANSIT_S)
        if (way := self._by_way.get((reader, topic))) is None:
            way = self._by_way[reader, topic] = deque()
        way.append(awaited)
        self._all.append(awaited)
        self.limit_s = self._all[0].due_s

    def arrived(self, reader: Hashable, topic: str) -> None:
        if way := self._by_way.get((reader, topic)):
            way.popleft().arrived = True
            self.arrivals += 1
            self._move_limit()

    def give_up(self, reader: Hashable | None = None) -> None:
        """Stop waiting for what was sent to this reader, or to any."""
        for key in [key for key in self._by_way if reader is None or key[0] is reader]:
            for awaited in self._by_way.pop(key):
                awaited.arrived = True
        self._move_limit()

    def _move_limit(self) -> None:
        while self._all and self._all[0].arrived:
            self._all.popleft()
        self.limit_s = self._all[0].due_s if self._all else math.inf
