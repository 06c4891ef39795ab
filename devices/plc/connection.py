"""The two ends of a connection to a PLC, whatever the protocol: the gateway's, and the emulated PLC's."""

import asyncio
import time
from typing import Protocol, Self

from devices.plc.tags import Values

TIMEOUT_S = 2.0
FIRST_PAUSE_S, LONGEST_PAUSE_S = 0.01, 0.2


class LinkError(Exception):
    """The PLC does not answer, or does not let us in."""

    def __init__(self, problem: str, remedy: str = "Check that the PLC runs, and the address in the map.") -> None:
        super().__init__(f"{problem}. {remedy}")
        self.problem = problem
        self.remedy = remedy


class BusyError(LinkError):
    """The server has put a request off for too long. Unlike after other link errors, the connection still works."""


class Connection(Protocol):
    """The gateway's end of a connection to a PLC.

    Every method may raise `LinkError` or `TagError`. Each makes as many requests as the server's limits need.
    """

    async def read(self, names: list[str]) -> Values: ...

    async def write(self, values: Values) -> None: ...

    async def read_only(self, names: list[str]) -> list[str]:
        """Those of these tags that the server says we may not write."""


class Memory(Protocol):
    """The emulated PLC's tags, as its program sees them. A server shows the same ones to the network."""

    def read(self, names: list[str]) -> Values: ...

    async def write(self, values: Values) -> None:
        """One tag after another, in the order given."""


class Attempts:
    """For `async for`: one turn at once, and more after growing pauses until the time is up."""

    def __init__(self, within_s: float) -> None:
        self._deadline_s, self._pause_s = time.monotonic() + within_s, 0.0

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> None:
        if self._pause_s:
            if time.monotonic() + self._pause_s > self._deadline_s:
                raise StopAsyncIteration
            await asyncio.sleep(self._pause_s)
        self._pause_s = min(2 * self._pause_s, LONGEST_PAUSE_S) or FIRST_PAUSE_S
