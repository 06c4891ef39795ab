"""Against a real Mosquitto with TLS and the access list that `medsort broker-config` writes."""

import socket
from dataclasses import replace

import pytest

from plant.errors import InputError
from plant.link import link
from plant.link.broker import broker_at
from plant.link.link import Link
from tests.brokers import Capture, secured_mosquitto, wait_until
from tests.support import free_port


@pytest.fixture(scope="module")
def mosquitto(tmp_path_factory):
    with secured_mosquitto(tmp_path_factory.mktemp("broker"), "hall") as broker:
        yield broker


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setattr(link, "FIRST_CONTACT_S", 0.1)


def address(mosquitto, **options):
    login = {"user": "controller", "password_file": mosquitto.password_file, "ca_file": mosquitto.certificates.ca}
    return broker_at(mosquitto.url, **login | options)


def client(mosquitto, login):
    return Capture(mosquitto.port, "#", (login, mosquitto.logins[login]), mosquitto.certificates.ca)


async def connect(broker):
    """Whether Nagle's algorithm is off on the new connection."""
    wire = Link(broker, "test", ["medsort/v1/hall/#"], None, lambda: None, lambda *_: None)
    await wire.open()
    no_delay = wire._client._client.socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    await wire.close()
    return bool(no_delay)


async def test_the_right_password_connects_and_a_wrong_one_gets_a_clear_error(mosquitto):
    assert await connect(address(mosquitto))
    with pytest.raises(InputError, match="refused the user 'controller' or its password") as refusal:
        await connect(replace(address(mosquitto), password="hunter2"))
    assert "hunter2" not in str(refusal.value)
    with pytest.raises(InputError, match="no user and password"):
        await connect(address(mosquitto, user=None, password_file=None))


async def test_an_unknown_authority_and_a_missing_tls_are_explained(mosquitto):
    with pytest.raises(InputError, match="certificate is not trusted"):
        await connect(address(mosquitto, ca_file=None))
    with pytest.raises(InputError, match="use mqtts://"):
        await connect(broker_at(f"mqtt://127.0.0.1:{mosquitto.port}"))


async def test_an_unreachable_broker_is_named():
    url = f"mqtt://127.0.0.1:{free_port()}"
    with pytest.raises(InputError, match=rf"{url}: the MQTT broker cannot be reached \(Connection refused\)"):
        await connect(broker_at(url))


async def test_a_broker_can_demand_a_client_certificate(tmp_path):
    with secured_mosquitto(tmp_path, "paper", client_certificates=True) as strict:
        files = strict.certificates
        assert await connect(address(strict, cert_file=files.client, key_file=files.client_key))
        with pytest.raises(InputError, match="--broker-cert"):
            await connect(address(strict))


@pytest.mark.parametrize(
    ("login", "own"),
    [("vehicle-AGV01", "uagv/v2/medsort/AGV01/state"), ("arm-S1", "medsort/v1/hall/arm/S1/event")],
)
def test_a_device_can_write_only_its_own_topics(mosquitto, login, own):
    forbidden = [
        "uagv/v2/medsort/AGV02/order",
        "vda5050/v3/medsort/AGV02/order",
        "uagv/v2/medsort/AGV02/state",
        "uagv/v2/medsort/AGV01/order",
        "medsort/v1/hall/arm/S2/event",
        "medsort/v1/hall/arm/S1/command",
        "medsort/v1/hall/panel/operator/event",
        "medsort/v1/hall/controller/status",
        "medsort/v1/hall/controller/claim",
    ]
    with client(mosquitto, "viewer") as viewer, client(mosquitto, login) as device:
        for topic in [*forbidden, own]:
            device.publish(topic, {})
        wait_until(lambda: viewer.messages)
    assert viewer.messages == [(own, b"{}")]


def test_a_vehicle_hears_only_its_own_orders(mosquitto):
    with client(mosquitto, "vehicle-AGV02") as vehicle, client(mosquitto, "controller") as controller:
        controller.publish("uagv/v2/medsort/AGV01/order", {})
        controller.publish("uagv/v2/medsort/AGV02/order", {})
        wait_until(lambda: vehicle.messages)
    assert vehicle.messages == [("uagv/v2/medsort/AGV02/order", b"{}")]
