"""The emulated PLC's variables, as its program sees them. A server shows the same ones to the network."""

from typing import Protocol

from devices.plc.tags import Values


class Memory(Protocol):
    """The tags of the emulated PLC, by name."""

    def read(self, names: list[str]) -> Values: ...

    async def write(self, values: Values) -> None:
        """One tag after another, in the order given."""
