"""One view of the state for all viewers.

A view is built only when someone asks for it, and no more often than the controller can afford. Nothing is queued for
a viewer: whenever it can take a frame it gets the newest, so a slow one skips frames and a stuck one costs nothing.
"""

import asyncio
import math
import time
from collections.abc import AsyncIterator
from dataclasses import dataclass

import orjson

from controller.web.view import state_view
from controller.web.watched import Watched
from plant.machine import Payload

SHORTEST_WALL_S, LONGEST_WALL_S = 0.2, 1.0  # between two frames
BUILD_SHARE = 0.01  # of the processor's time
MOST_VIEWERS = 100


@dataclass(frozen=True, slots=True)
class Frame:
    """One view of the state, encoded once for all viewers."""

    view: Payload
    body: bytes
    event: bytes  # the body as a server-sent event


class Feed:
    """Makes frames, and streams them to the viewers."""

    def __init__(self, watched: Watched) -> None:
        self.viewers = self.built = 0
        self.building_s = 0.0
        self._watched = watched
        self._frame: Frame | None = None
        self._due_wall_s = -math.inf
        self._turn = asyncio.Lock()
        self._open = True

    def latest(self) -> Frame:
        if self._frame is None or time.monotonic() >= self._due_wall_s:
            started_s = time.thread_time()
            view = state_view(self._watched)
            body = orjson.dumps(view, option=orjson.OPT_SERIALIZE_NUMPY)
            self._frame = Frame(view, body, b"data: %b\n\n" % body)
            took_s = time.thread_time() - started_s
            self.built, self.building_s = self.built + 1, self.building_s + took_s
            self._due_wall_s = time.monotonic() + min(max(SHORTEST_WALL_S, took_s / BUILD_SHARE), LONGEST_WALL_S)
        return self._frame

    def expire(self) -> None:
        """Whoever has just acted reads the result."""
        self._frame = None

    async def events(self) -> AsyncIterator[bytes]:
        self.viewers += 1
        try:
            sent = None
            while self._open:
                # One viewer in each round of the loop, so that the plant's messages come between them.
                async with self._turn:
                    await asyncio.sleep(0)
                if (frame := self.latest()) is not sent:
                    sent = frame
                    yield frame.event
                await asyncio.sleep(self._due_wall_s - time.monotonic())
        finally:
            self.viewers -= 1

    def close(self) -> None:
        self._open = False
