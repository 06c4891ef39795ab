"""One connection: aiomqtt, with messages passed by plain calls.

aiomqtt makes a task for each message that it hands over, and needs one for each that it sends. This subclass keeps
its connecting, subscribing and keep-alive, and goes straight to paho for messages. It is the only place that touches
aiomqtt's inside, which is why the dependency has a tight bound. `tests/benchmarks/bench_link.py` shows the gain.
"""

import asyncio
import contextlib
import logging
import socket
import struct
from collections.abc import Callable
from typing import Any

import aiomqtt
import orjson
from paho.mqtt.client import MQTTMessage, MQTTMessageInfo

from plant.link.broker import Broker
from plant.machine import Payload, Publish

KEEPALIVE_S = 15
TIMEOUT_S = 10.0

_quiet = logging.Logger("aiomqtt", logging.CRITICAL)


def encoded(payload: Payload) -> bytes:
    return orjson.dumps(payload, option=orjson.OPT_SERIALIZE_NUMPY)


class Client(aiomqtt.Client):
    """One MQTT connection that sends and receives without a task for each message."""

    def __init__(
        self, broker: Broker, identifier: str, will: Publish | None, on_message: Callable[[str, bytes, bool], None]
    ) -> None:
        """`on_message` gets the topic, the bytes, and whether the broker had retained them."""
        super().__init__(
            broker.host,
            broker.port,
            username=broker.user,
            password=broker.password,
            identifier=identifier,
            will=aiomqtt.Will(will.topic, encoded(will.payload), will.qos, will.retain) if will else None,
            clean_session=True,
            tls_context=broker.tls,
            keepalive=KEEPALIVE_S,
            timeout=TIMEOUT_S,
            max_inflight_messages=0,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=_quiet,
        )
        self._hand_over = on_message
        self._unconfirmed: MQTTMessageInfo | None = None
        self._client.on_publish = None
        self._client.disable_logger()
        self.ended: asyncio.Future[None] = self._disconnected
        self.ended.add_done_callback(lambda future: future.cancelled() or future.exception())

    def write_at_once(self) -> None:
        """From now on, write in `send` itself, not in a later turn of the loop. Call this once connected."""
        self._client.on_socket_register_write = None

    def send(self, message: Publish) -> None:
        info = self._client.publish(message.topic, encoded(message.payload), message.qos, message.retain)
        if message.qos:
            self._unconfirmed = info
        if self._client.want_write() and (sock := self._client.socket()):
            self._loop.add_writer(sock.fileno(), self._client.loop_write)

    async def flushed(self, timeout_s: float = 2.0) -> None:
        """Wait for the broker to confirm what was sent: closing a socket can throw away what is still in it."""
        deadline_s = self._loop.time() + timeout_s
        with contextlib.suppress(RuntimeError):  # paho's way of saying that the message never left
            while self._unconfirmed and not self._unconfirmed.is_published() and not self.ended.done():
                if self._loop.time() > deadline_s:
                    return
                await asyncio.sleep(0.01)

    def abort(self, *, drop_unsent: bool = False) -> None:
        """Close the socket with no goodbye, so that the broker sends the will.

        Without `drop_unsent` the system goes on delivering what is in the socket, however late.
        """
        with contextlib.suppress(OSError):
            if isinstance(sock := self._client.socket(), socket.socket) and drop_unsent:
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        with contextlib.suppress(OSError):
            self._client._sock_close()
        if not self.ended.done():
            self.ended.set_result(None)

    def _on_message(self, client: Any, userdata: Any, message: MQTTMessage) -> None:
        # paho holds a lock during its callbacks, under which nothing can be written.
        topic = message._topic.decode(errors="replace")
        self._loop.call_soon(self._hand_over, topic, bytes(message.payload), message.retain)

    def _on_disconnect(self, *arguments: Any, **keywords: Any) -> None:
        # aiomqtt would sit out its timeout when the other side hangs up instead of answering.
        if not self._connected.done():
            self._connected.set_exception(aiomqtt.MqttError("it hung up without an answer"))
        super()._on_disconnect(*arguments, **keywords)
