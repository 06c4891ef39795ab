"""Open and close the gateway's OPC UA session, with the security that the map asks for."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto import security_policies
from asyncua.ua.uaerrors import UaStatusCodeError

from devices.plc.certificates import application_uri, der, read_certificate, read_key
from devices.plc.connection import TIMEOUT_S, Connection, LinkError
from devices.plc.map_file import OpcUaSettings
from devices.plc.opcua_client import OpcUaConnection, as_link_error
from devices.plc.tag_map import TagMap
from plant.files.wording import printable

SESSION_MS = 30_000  # PLCs allow few sessions, so that of a killed gateway must not linger


@asynccontextmanager
async def connect_opcua(tag_map: TagMap, settings: OpcUaSettings) -> AsyncIterator[Connection]:
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # we say it once, and it would on every attempt
    client, trusted = await _client(tag_map, settings)
    with as_link_error():
        await _require_endpoint(settings, trusted)
    try:
        with as_link_error():
            await client.connect()
        yield await OpcUaConnection.in_session(client, tag_map)
    finally:
        with suppress(TimeoutError):
            await asyncio.wait_for(client.disconnect(), TIMEOUT_S)
        client.disconnect_socket()


async def _client(tag_map: TagMap, settings: OpcUaSettings) -> tuple[Client, bytes | None]:
    """A client that can talk only to the holder of the map's server certificate, and that certificate."""
    client = Client(settings.url, timeout=TIMEOUT_S, watchdog_intervall=TIMEOUT_S)
    client.name = client.description = "medsort gateway"
    client.session_timeout = SESSION_MS
    if settings.security == "None":
        return client, None
    folder = tag_map.path.parent
    ours, theirs = (read_certificate(folder / name) for name in (settings.certificate, settings.server_certificate))
    client.application_uri = application_uri(ours)
    key = read_key(folder / settings.private_key, ours)
    mode = ua.MessageSecurityMode[settings.security]
    await client.set_security(_policy(settings), der(ours), key, server_certificate=der(theirs), mode=mode)
    if settings.user:
        client.set_user(settings.user)
        client.set_password(settings.password)
    return client, der(theirs)


def _policy(settings: OpcUaSettings) -> type[security_policies.SecurityPolicy]:
    name = "None" if settings.security == "None" else settings.policy
    policy: type[security_policies.SecurityPolicy] = getattr(security_policies, f"SecurityPolicy{name}")
    return policy


async def _require_endpoint(settings: OpcUaSettings, trusted: bytes | None) -> None:
    """The session would fail without this too, but with a timeout in place of the reason."""
    try:
        endpoints = await Client(settings.url, timeout=TIMEOUT_S).connect_and_get_server_endpoints()
    except UaStatusCodeError:
        return  # it tells strangers nothing
    wanted = (ua.MessageSecurityMode[settings.security.replace("None", "None_")], _policy(settings).URI)
    fitting = [endpoint for endpoint in endpoints if (endpoint.SecurityMode, endpoint.SecurityPolicyUri) == wanted]
    if not fitting:
        offers = {f"{e.SecurityMode.name} with {str(e.SecurityPolicyUri).rpartition('#')[2]}" for e in endpoints}
        problem = f"the server offers only {printable(', '.join(sorted(offers)))}"
        raise LinkError(problem, "Set opcua.security and opcua.policy in the map to one of these.")
    if trusted and not any((endpoint.ServerCertificate or b"").startswith(trusted) for endpoint in fitting):
        problem = f"the server's certificate is not the one in {settings.server_certificate}"
        raise LinkError(problem, "If this is the right PLC, export its certificate from it into that file.")
