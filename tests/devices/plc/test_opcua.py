import asyncio
from contextlib import asynccontextmanager
from dataclasses import replace

import pytest
import pytest_asyncio
from asyncua import ua

from devices.plc import certificates
from devices.plc.check import check
from devices.plc.handshake import Handshake
from devices.plc.map_file import PASSWORD_VARIABLE
from devices.plc.opcua_server import serve_opcua
from devices.plc.polling import Poller, stop_polling
from devices.plc.protocols import connect
from devices.plc.standard_map import write_map
from devices.plc.tag_map import BOOT, GATEWAY_HEARTBEAT, load_map
from devices.plc.tags import TagError
from plant.errors import InputError
from tests.devices.plc.rig import ONE_STATION, SITE, small_map
from tests.support import free_port

# A server takes seconds to start, so these tests share one.
shared_loop = pytest.mark.asyncio(loop_scope="module")


def secure_map(folder):
    port = free_port()
    path, *_ = write_map(folder / "map.toml", SITE, ONE_STATION, "opcua", "127.0.0.1", port)
    return load_map(path), port


def with_settings(tag_map, **settings):
    return replace(tag_map, server=tag_map.server.model_copy(update=settings))


async def until(condition, timeout_s=20):
    async with asyncio.timeout(timeout_s):
        while not condition():
            await asyncio.sleep(0.02)


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def plc(tmp_path_factory):
    folder = tmp_path_factory.mktemp("opcua")
    tag_map, port = secure_map(folder)
    tag_map = with_settings(tag_map, user="line")
    certificates.write_self_signed(folder / "other.der", folder / "other.key", "other")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(PASSWORD_VARIABLE, "made-up for this test")
        async with serve_opcua(tag_map, tag_map.server, "127.0.0.1", port) as memory:
            yield tag_map, memory


@shared_loop
async def test_every_type_crosses_a_signed_and_encrypted_session(plc):
    tag_map, memory = plc
    from_plc = {BOOT: 2**32 - 1, "scanner.L1.event_weight_kg": 4.2, "scanner.L1.event_source": "Kläranlage 东"}
    to_plc = {"scanner.L1.induct": True, GATEWAY_HEARTBEAT: 9, "arm.S1.command_item": "箱-7"}
    await memory.write(from_plc)
    async with connect(tag_map) as port:
        assert port._client.security_policy.Mode == ua.MessageSecurityMode.SignAndEncrypt
        await port.write(to_plc)
        assert await port.read([*from_plc, *to_plc]) == memory.read([*from_plc, *to_plc]) == from_plc | to_plc
        with pytest.raises(TagError, match="BadUserAccessDenied"):
            await port.write({BOOT: 1})


@shared_loop
@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"server_certificate": "other.der"}, "the server's certificate is not the one in other.der"),
        ({"certificate": "other.der", "private_key": "other.key"}, "Make the PLC trust the gateway's certificate"),
        ({"private_key": "other.key"}, "not the RSA key of the certificate"),
        ({"certificate": "map.toml"}, "no X.509 certificate"),
        ({"server_certificate": "absent.der"}, "absent.der"),
        ({"security": "None"}, "offers only SignAndEncrypt with Basic256Sha256"),
        ({"user": "nobody"}, "Check opcua.user"),
    ],
)
async def test_a_session_that_must_not_be_is_refused_with_the_reason(plc, settings, reason):
    with pytest.raises(InputError, match=reason):
        await check(with_settings(plc[0], **settings))


@shared_loop
async def test_a_text_that_the_plc_cuts_is_noticed(plc, monkeypatch):
    tag_map, memory = plc
    space = memory._server.iserver.aspace
    write = space.write_attribute_value

    def keep_four_letters(node, attribute, data):
        text = data.Value.Value
        return write(node, attribute, ua.DataValue(ua.Variant(text[:4])) if isinstance(text, str) else data)

    monkeypatch.setattr(space, "write_attribute_value", keep_four_letters)
    async with connect(tag_map) as port:
        with pytest.raises(TagError, match="stored 'ITEM-7' as 'ITEM'"):
            await port.write({"arm.S1.command_item": "ITEM-7"})


@shared_loop
async def test_a_check_names_each_wrong_node_namespace_and_type(plc, tmp_path):
    changes = ('"s=plc.boot"', '"s=plc.boat"'), ('"s=plc.heartbeat"', '"nsu=urn:gone;i=1"'), ('"float32"', '"float64"')
    wrong = replace(plc[0], tags=small_map(tmp_path, *changes, protocol="opcua").tags)
    node, namespace, kind = (await check(wrong)).tag_problems.values()
    assert "BadNodeIdUnknown" in node
    assert "no namespace 'urn:gone'" in namespace
    assert "holds the type Float, but the map says float64" in kind


def test_an_expired_certificate_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(certificates, "VALID_DAYS", 0)
    certificates.write_self_signed(tmp_path / "old.der", tmp_path / "old.key", "old")
    assert (tmp_path / "old.key").stat().st_mode & 0o077 == 0
    with pytest.raises(InputError, match="valid only from"):
        certificates.read_certificate(tmp_path / "old.der")


@asynccontextmanager
async def polling(tag_map):
    handshake = Handshake(tag_map)
    task = asyncio.create_task(Poller(tag_map, handshake, asyncio.get_running_loop().time, lambda _: None).run())
    try:
        yield handshake
    finally:
        await stop_polling(task)


async def test_polling_comes_back_after_a_restart_that_changes_namespace_indexes(tmp_path):
    tag_map, port = secure_map(tmp_path)
    indexes = []
    async with polling(tag_map) as handshake:
        scanner = handshake.bridges[0]
        for boot, earlier in [(1, []), (2, ["urn:one", "urn:two"])]:
            async with serve_opcua(tag_map, tag_map.server, "127.0.0.1", port, earlier_namespaces=earlier) as memory:
                indexes.append(memory._ids[BOOT].NamespaceIndex)
                await memory.write({BOOT: boot, "scanner.L1.event_item": "A", "scanner.L1.event_seq": 1})
                await until(lambda boot=boot: scanner.offered and scanner.offered.number == (boot, 1))
    assert indexes == [2, 4]
