"""One machine's link to the broker: it connects, subscribes, and does both again after every outage."""

import asyncio
import contextlib
import logging
import re
import secrets
from collections.abc import Callable, Sequence
from random import uniform

from aiomqtt import MqttCodeError, MqttError

from plant.errors import InputError
from plant.link.access import login_of
from plant.link.broker import PASSWORD_VARIABLE, Broker
from plant.link.client import Client
from plant.machine import Publish

FIRST_CONTACT_S = 3.0  # a broker that is started along with us gets this long to listen
RETRY_S = (0.1, 2.0)

_LOGIN_REFUSED = (134, 135)  # paho's codes for "bad user name or password" and "not authorized"

log = logging.getLogger("medsort.link")


class Link:
    """`on_connected` is called after each subscription, before that connection's first `on_message`.

    What is published during an outage is dropped: every sender repeats what matters, and a stale order must not
    arrive late. For the same reason sessions are clean, so a subscription above QoS 0 would add nothing but traffic.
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
    ) -> None:
        self._broker = broker.signed_in_as(login or login_of(will, subscriptions, name))
        self._name, self._subscriptions, self._will = name, subscriptions, will
        self._on_connected, self._on_message = on_connected, on_message
        # Our own reconnection takes over this id, so no stale will follows it. Nobody else's can.
        self._identifier = f"medsort-{re.sub(r'[^A-Za-z0-9]', '-', name)[:24]}-{secrets.token_hex(6)}"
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
                if not isinstance(error.__context__, ConnectionRefusedError) or loop.time() > deadline_s:
                    raise _explained(error, self._broker) from None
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
            if self._subscriptions:
                grants = await client.subscribe([(topic, 0) for topic in self._subscriptions])
                for topic, grant in zip(self._subscriptions, grants, strict=False):
                    if getattr(grant, "is_failure", False):
                        raise MqttError(f"it refused the subscription to {topic}")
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
            self._received(topic, body)

    def _received(self, topic: str, body: bytes) -> None:
        if self._client:
            self._on_message(topic, body)
        elif self._early is not None:
            self._early.append((topic, body))

    async def _keep_connected(self) -> None:
        while True:
            if client := self._client:
                await asyncio.wait([client.ended])
                client.abort()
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
                problem = _explained(error, self._broker).problem
                if problem != reported:
                    self._report(logging.WARNING, reported := problem)
                await asyncio.sleep(uniform(wait_s / 2, wait_s))
                wait_s = min(2 * wait_s, RETRY_S[1])

    def _report(self, level: int, text: str) -> None:
        log.log(level, text, extra={"fields": {"broker": self._broker.url, "client": self._name}})


def _explained(error: MqttError, broker: Broker) -> InputError:
    text = str(error)
    if isinstance(error, MqttCodeError) and getattr(error.rc, "value", None) in _LOGIN_REFUSED:
        who = f"the user {broker.user!r} or its password" if broker.user else "a client with no user and password"
        remedy = f"Check --broker-user and {PASSWORD_VARIABLE}, --broker-password-file or --broker-logins."
        return InputError(broker.url, f"not authorized: the broker refused {who}", remedy)
    if reason := getattr(error.__context__, "verify_message", None):
        remedy = "Give --broker-ca the authority that signed it, and use a host name that it holds."
        return InputError(broker.url, f"the broker's certificate is not trusted ({reason})", remedy)
    if "subscription" in text:
        return InputError(broker.url, f"the broker answers, but {text}", "Check its access list.")
    if broker.tls:
        remedy = "Check that it runs there, that this port speaks TLS, and whether it wants --broker-cert."
    else:
        remedy = "Check that it runs at that host and port, and use mqtts:// if the port speaks TLS."
    return InputError(
        broker.url, f"the MQTT broker cannot be reached ({re.sub(r'^.Errno -?[0-9]+. ', '', text)})", remedy
    )
