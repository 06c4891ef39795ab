"""A real Mosquitto that was not set up for medsort, directly or through a cable that fails."""

import asyncio
import re

import pytest

from plant.errors import InputError
from plant.link import echo, link
from plant.link.broker import broker_at
from plant.link.link import Link
from plant.machine import Publish
from tests.brokers import Capture, Mosquitto
from tests.cable import Cable
from tests.medsort.runners.probe import eventually

ECHO = "medsort/v1/hall/controller/claim"
UNAVAILABLE, ID_REFUSED = b"\x20\x02\x00\x03", b"\x20\x02\x00\x02"  # CONNACK, MQTT 3.1.1, 3.2


@pytest.fixture(scope="module")
def mosquitto(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("broker")) as broker:
        yield broker


class Client:
    def __init__(self, port, name="test", topics=(), **options):
        self.connections, self.heard = 0, []
        self.link = Link(broker_at(f"127.0.0.1:{port}"), name, topics, None, self._connected, self._hear, **options)

    def _connected(self):
        self.connections += 1

    def _hear(self, topic, _body):
        self.heard.append(topic)

    async def __aenter__(self):
        await self.link.open()
        return self

    async def __aexit__(self, *_):
        await self.link.close()


async def test_of_what_the_broker_has_retained_only_statuses_are_news(mosquitto):
    lasting = ["medsort/v1/a/arm/S1/status", "uagv/v2/m/1/connection", "uagv/v2/m/1/factsheet"]
    momentary = [
        *(f"medsort/v1/a/panel/operator/{channel}" for channel in ("event", "ack", "command", "receipt")),
        *(f"medsort/v1/a/controller/{channel}" for channel in ("status", "alarms", "operations")),
        *(f"uagv/v2/m/1/{channel}" for channel in ("order", "instantActions", "state")),
    ]
    with Capture(mosquitto.port, "none") as sender:
        for topic in lasting + momentary:
            sender.publish(topic, {}, retain=True)
        async with Client(mosquitto.port, topics=["#"]) as client:
            sender.publish(momentary[0], {}, retain=True)
            await eventually(lambda: momentary[0] in client.heard)
    assert sorted(client.heard) == sorted([*lasting, momentary[0]])


@pytest.mark.parametrize("answer", [b"", UNAVAILABLE], ids=["hangs up", "unavailable"])
async def test_a_broker_that_is_still_starting_gets_its_time(mosquitto, answer):
    with Cable(mosquitto.port) as cable:
        cable.plugged, cable.answer = False, answer
        asyncio.get_running_loop().call_later(0.3, setattr, cable, "plugged", True)
        async with Client(cable.port) as client:
            assert client.link.connected and cable.plugged


@pytest.mark.parametrize(("answer", "said"), [(UNAVAILABLE, "it is unavailable"), (ID_REFUSED, "the client id ms")])
async def test_a_refusal_is_named_and_ids_are_those_that_every_broker_must_take(mosquitto, monkeypatch, answer, said):
    monkeypatch.setattr(link, "FIRST_CONTACT_S", 0.1)
    with Cable(mosquitto.port) as cable:
        cable.plugged, cable.answer = False, answer
        with pytest.raises(InputError, match=f"the broker answers, but .*{said}"):
            await Client(cable.port, "diverter-Förderband.1.manual-with-a-long-name").link.open()
    assert re.fullmatch(rb"[0-9A-Za-z]{23}", cable.first_bytes[0][14:])  # the rest of a CONNECT with no login


@pytest.mark.parametrize("allowed", ["readwrite uagv/#", "read #", "write #"])
async def test_a_link_whose_echo_the_access_list_drops_never_opens(tmp_path, monkeypatch, allowed):
    monkeypatch.setattr(echo, "EVERY_S", 0.02)
    with Mosquitto(tmp_path, access_list=[f"topic {allowed}"]) as strict:
        client = Client(strict.port, echo_topic=ECHO)
        with pytest.raises(InputError, match=f"{ECHO} does not come back. Check its access list"):
            await client.link.open()
    assert client.connections == 0


async def test_a_half_open_connection_is_given_up_with_what_was_sent_into_it(mosquitto, monkeypatch):
    monkeypatch.setattr(echo, "EVERY_S", 0.1)
    with Cable(mosquitto.port) as cable, Capture(mosquitto.port, "orders") as vehicle:
        async with Client(cable.port, echo_topic=ECHO) as client:
            await asyncio.sleep(echo.EVERY_S * (echo.MOST_UNANSWERED + 2))
            assert client.connections == 1
            cable.plugged = False
            cable.freeze()
            client.link.publish(Publish("orders", {"n": 1}, qos=1))
            await eventually(lambda: not client.link.connected, timeout_s=3)
            cable.plugged = True
            await eventually(lambda: client.link.connected)
            client.link.publish(Publish("orders", {"n": 2}, qos=1))
            await eventually(lambda: vehicle.messages)
    assert (vehicle.payloads("orders"), client.heard) == ([{"n": 2}], [])
