"""One machine's link to the broker: it connects, subscribes, and does both again after every outage."""

import asyncio
import contextlib
import logging
import re
import secrets
import string
from collections.abc import Callable, Sequence
from random import uniform
from typing import get_args

from aiomqtt import MqttError

from plant.link.access import login_of
from plant.link.broker import Broker
from plant.link.client import Client
from plant.link.echo import Echo
from plant.link.refusals import TopicRefused, explained, is_final
from plant.machine import Publish
from plant.topics import ControllerChannel

FIRST_CONTACT_S = 3.0  # a broker that is started along with us gets this long to listen
RETRY_S = (0.1, 2.0)

_MOMENTARY = (
    *("/event", "/ack", "/command", "/receipt"),
    *("/order", "/instantActions", "/state"),
    *(f"/controller/{channel}" for channel in get_args(ControllerChannel)),
)

log = logging.getLogger("medsort.link")


class Link:
    """One client's connection to the broker.

    `on_connected` is called after each subscription, before that connection's first `on_message`.

    What is published during an outage is dropped: every sender repeats what matters, and a stale order must not
    arrive late. For the same reason sessions are clean, so a subscription above QoS 0 would add nothing but traffic.

    With an `echo_topic`, the link counts as connected only while what it sends there comes back. The broker may
    refuse `optional_subscriptions`.
    """

    def __init__(
        self,
        broker: Broker,
        name: str,
        subscriptions: Sequence[str],
        will: Publish | None,
        on_connected: Callable[[], None],
        on_message: Callable[[str, bytes], None],
        login: str | None = None,
        *,
        echo_topic: str | None = None,
        optional_subscriptions: Sequence[str] = (),
    ) -> None:
        self._broker = broker.signed_in_as(login or login_of(will, subscriptions, name))
        self._name, self._subscriptions, self._will = name, subscriptions, will
        self._optional_subscriptions = optional_subscriptions
        self._echo = Echo(echo_topic) if echo_topic else None
        self._on_connected, self._on_message = on_connected, on_message
        # Our own reconnection takes over this id, so no stale will follows it. Nobody else's can.
        self._identifier = _client_id(name)
        self._client: Client | None = None
        self._early: list[tuple[str, bytes]] | None = None
        self._wanted = asyncio.Event()
        self._wanted.set()
        self._keeper: asyncio.Task[None] | None = None

    @property
    def connected(self) -> bool:
        return self._client is not None

    async def open(self) -> None:
        """Connect for the first time. Only now is a failure an error; later ones are outages."""
        loop = asyncio.get_running_loop()
        deadline_s = loop.time() + FIRST_CONTACT_S
        while not self._client:
            try:
                await self._connect()
            except MqttError as error:
                if is_final(error) or loop.time() > deadline_s:
                    raise explained(error, self._broker, self._identifier) from None
                await asyncio.sleep(0.2)
        self._keeper = asyncio.create_task(self._keep_connected())

    def publish(self, message: Publish) -> None:
        if self._client:
            self._client.send(message)

    def cut(self) -> None:
        """Drop the connection as a power cut would, until `restore`."""
        self._wanted.clear()
        client, self._client = self._client, None
        if client:
            client.abort()

    def restore(self) -> None:
        self._wanted.set()

    async def close(self) -> None:
        """Say goodbye, so that the broker discards the will."""
        if self._keeper:
            self._keeper.cancel()
            await asyncio.wait([self._keeper])
        client, self._client = self._client, None
        if client:
            try:
                with contextlib.suppress(MqttError, TimeoutError):
                    await client.flushed()
                    await asyncio.wait_for(client.__aexit__(None, None, None), 2.0)
            finally:
                client.abort()

    async def _connect(self) -> None:
        client = Client(self._broker, self._identifier, self._will, self._received)
        early: list[tuple[str, bytes]] = []
        self._early = early
        entering = asyncio.ensure_future(client.__aenter__())
        try:
            await asyncio.shield(entering)
            await self._subscribe(client)
        except BaseException:
            # The socket is opened in a thread, which cannot be cancelled: close it when that has ended.
            entering.add_done_callback(lambda done: done.cancelled() or done.exception())
            entering.add_done_callback(lambda _: client.abort())
            raise
        finally:
            self._early = None
        if not self._wanted.is_set():
            client.abort()
            return
        client.write_at_once()
        self._client = client
        self._on_connected()
        for topic, body in early:
            self._received(topic, body, False)

    async def _subscribe(self, client: Client) -> None:
        needed = [*dict.fromkeys([*self._subscriptions, *([self._echo.topic] if self._echo else [])])]
        if topics := [*needed, *self._optional_subscriptions]:
            grants = await client.subscribe([(topic, 0) for topic in topics])
            for topic, grant in zip(needed, grants, strict=False):
                if getattr(grant, "is_failure", False):
                    raise TopicRefused(f"it refused the subscription to {topic}")
        if self._echo and not await self._echo.comes(client):
            if client.ended.done():
                raise MqttError(f"it hung up when we published on {self._echo.topic}")
            raise TopicRefused(f"what we publish on {self._echo.topic} does not come back")

    def _received(self, topic: str, body: bytes, retained: bool) -> None:
        if retained and not _may_be_retained(topic):
            return
        if self._echo and topic == self._echo.topic:
            self._echo.hear(body)
            if topic not in self._subscriptions:
                return
        if self._client:
            self._on_message(topic, body)
        elif self._early is not None:
            self._early.append((topic, body))

    async def _keep_connected(self) -> None:
        while True:
            if client := self._client:
                await (self._echo.until_lost(client) if self._echo else asyncio.wait([client.ended]))
                client.abort(drop_unsent=True)
            lost, self._client = self._client is not None, None
            if lost:
                self._report(logging.WARNING, "lost the broker, and will keep trying")
            await self._reconnect()
            if lost and self._client:
                self._report(logging.INFO, "back on the broker")

    async def _reconnect(self) -> None:
        wait_s, reported = RETRY_S[0], None
        while not self._client:
            await self._wanted.wait()
            try:
                await self._connect()
            except MqttError as error:
                problem = explained(error, self._broker, self._identifier).problem
                if problem != reported:
                    self._report(logging.WARNING, reported := problem)
                await asyncio.sleep(uniform(wait_s / 2, wait_s))
                wait_s = min(2 * wait_s, RETRY_S[1])

    def _report(self, level: int, text: str) -> None:
        log.log(level, text, extra={"fields": {"broker": self._broker.url, "client": self._name}})


def _client_id(name: str) -> str:
    """At most 23 letters and digits, which is all that a broker must accept (MQTT 3.1.1, 3.1.3.1)."""
    unique = "".join(secrets.choice(string.ascii_letters + string.digits) for _ in range(8))
    return f"ms{re.sub('[^A-Za-z0-9]', '', name)[-13:]}{unique}"


def _may_be_retained(topic: str) -> bool:
    """A status holds until the next one. Anything that the broker has kept of the other topics is old news."""
    return not topic.endswith(_MOMENTARY)
