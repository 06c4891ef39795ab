"""How a machine of the live runner reaches the outside."""

from collections.abc import Callable, Mapping
from typing import Protocol

from plant.link.broker import Broker
from plant.link.link import Link
from plant.machine import Machine, Publish
from plant.topics import VISUALIZATION


class Wire(Protocol):
    """What connects one machine to the outside: a `Link`, or anything that stands in for one."""

    @property
    def connected(self) -> bool: ...
    async def open(self) -> None: ...
    def publish(self, message: Publish) -> None: ...
    def cut(self) -> None: ...
    def restore(self) -> None: ...
    async def close(self) -> None: ...


# Makes a machine's wire, given what to call when it has connected and when a message (topic, bytes) has come.
Wiring = Callable[[Machine, Callable[[], None], Callable[[str, bytes], None]], Wire]


def over_mqtt(broker: Broker, echo_topics: Mapping[str, str] | None = None) -> Wiring:
    """The machines that `echo_topics` names are on the broker only while they hear themselves on that topic."""
    echoes = echo_topics or {}
    return lambda machine, connected, message: Link(
        broker,
        machine.name,
        [topic for topic in machine.subscriptions if not topic.endswith(VISUALIZATION)],
        machine.will,
        connected,
        message,
        echo_topic=echoes.get(machine.name),
        optional_subscriptions=[topic for topic in machine.subscriptions if topic.endswith(VISUALIZATION)],
    )
