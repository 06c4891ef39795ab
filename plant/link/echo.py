"""Prove that a connection carries our messages, by hearing them come back.

MQTT 3.1.1 tells a sender nothing when an access list drops its message, and its keep-alive needs half a minute to
find a connection that is open at only one end.
"""

import asyncio
import secrets

from plant.link.client import Client, encoded
from plant.machine import Publish

EVERY_S = 0.5
# Calls are counted, not seconds, because a process that was itself stalled has not waited.
MOST_UNANSWERED = 5


class Echo:
    """Sends probes over one connection, and listens for them."""

    def __init__(self, topic: str) -> None:
        self.topic = topic
        self._call = Publish(topic, {"echo": secrets.token_hex(8)})
        self._body = encoded(self._call.payload)
        self._unanswered = 0
        self._heard = asyncio.Event()

    def hear(self, body: bytes) -> None:
        if body == self._body:
            self._unanswered = 0
            self._heard.set()

    async def comes(self, client: Client) -> bool:
        """Whether a new connection returns what we send."""
        self._heard.clear()
        ends = [asyncio.create_task(self._heard.wait()), asyncio.create_task(self.until_lost(client))]
        try:
            await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for end in ends:
                end.cancel()
        return self._heard.is_set()

    async def until_lost(self, client: Client) -> None:
        """Return when the connection has ended, or no longer returns what we send."""
        self._unanswered = 0
        while self._unanswered < MOST_UNANSWERED and not client.ended.done():
            self._unanswered += 1
            client.send(self._call)
            await asyncio.wait([client.ended], timeout=EVERY_S)
