"""The emulated PLC as an OPC UA server, with the security that the map asks for."""

import logging
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.server import Server
from asyncua.server.user_managers import UserManager
from asyncua.ua.status_codes import StatusCodes
from cryptography import x509

from devices.plc.addresses import NodeName
from devices.plc.certificates import application_uri, der, read_certificate, read_key
from devices.plc.connection import Memory
from devices.plc.habits import Habits, is_writable
from devices.plc.map_file import OpcUaSettings
from devices.plc.opcua_habits import show_habits
from devices.plc.opcua_types import data_value, node_id, value_of
from devices.plc.tag_map import TagMap
from devices.plc.tags import Values
from plant.errors import InputError


@asynccontextmanager
async def serve_opcua(
    tag_map: TagMap,
    settings: OpcUaSettings,
    host: str,
    port: int,
    habits: Habits = (),
    earlier_namespaces: Sequence[str] = (),
) -> AsyncIterator[Memory]:
    """`earlier_namespaces` push the map's to higher indexes, as a new download to a PLC may."""
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    server = Server()
    server.set_server_name("medsort emulated PLC")
    server.set_endpoint(f"opc.tcp://{f'[{host}]' if ':' in host else host}:{port}")
    await server.init()
    await _secure(server, settings, tag_map.path.parent)
    ours = (tag.place.namespace for tag in tag_map.tags.values() if isinstance(tag.place, NodeName))
    for namespace in dict.fromkeys([*earlier_namespaces, *ours]):
        await server.register_namespace(namespace)
    memory = _Nodes(server, tag_map, await server.get_namespace_array())
    await memory.add_nodes(habits)
    await show_habits(server, habits)
    try:
        await server.start()
    except OSError:
        raise InputError(
            f"{host}:{port}", "the emulated PLC cannot listen there", "Choose another --plc-listen."
        ) from None
    try:
        yield memory
    finally:
        await server.stop()


def server_key(server_certificate: Path) -> Path:
    """A map names no key of the PLC's, so the emulated PLC looks for it beside the certificate."""
    return server_certificate.with_suffix(".key")


async def _secure(server: Server, settings: OpcUaSettings, folder: Path) -> None:
    if settings.security == "None":
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        return
    ours, gateway = (read_certificate(folder / name) for name in (settings.server_certificate, settings.certificate))

    async def admit_only_the_gateway(certificate: x509.Certificate, _: ua.ApplicationDescription) -> None:
        if certificate != gateway:
            raise ServiceError(StatusCodes.BadCertificateUntrusted)

    await server.set_application_uri(application_uri(ours))
    await server.load_certificate(der(ours))
    await server.load_private_key(read_key(server_key(folder / settings.server_certificate), ours))
    server.set_security_policy([ua.SecurityPolicyType[f"{settings.policy}_{settings.security}"]])
    server.set_certificate_validator(admit_only_the_gateway)
    server.iserver.set_user_manager(_Login(settings, der(gateway)))


class _Login(UserManager):
    """The library opens a channel with no security even if it offers none; such a channel has no certificate."""

    def __init__(self, settings: OpcUaSettings, gateway: bytes) -> None:
        self._login, self._gateway = (settings.user, settings.password) if settings.user else None, gateway

    def get_user(
        self, iserver: Any, username: str | None = None, password: str | None = None, certificate: Any = None
    ) -> User | None:
        admitted = certificate == self._gateway and self._login in (None, (username, password or ""))
        return User(UserRole.User) if admitted else None


class _Nodes:
    def __init__(self, server: Server, tag_map: TagMap, namespaces: list[str]) -> None:
        self._server, self._tags = server, tag_map.tags
        self._ids = {name: node_id(tag, namespaces) for name, tag in self._tags.items()}

    async def add_nodes(self, habits: Habits) -> None:
        """One folder for each table of the map, so that a browser shows the same tree."""
        folders = {}
        for name, tag in self._tags.items():
            table = name.rpartition(".")[0]
            if table not in folders:
                folders[table] = await self._server.nodes.objects.add_folder(1, table)
            label = ua.QualifiedName(tag.signal.name, self._ids[name].NamespaceIndex)
            node = await folders[table].add_variable(self._ids[name], label, data_value(tag, tag.blank).Value)
            if is_writable(tag, habits):
                await node.set_writable()

    def read(self, names: list[str]) -> Values:
        return {name: value_of(self._tags[name], self._server.read_attribute_value(self._ids[name])) for name in names}

    async def write(self, values: Values) -> None:
        for name, value in values.items():
            await self._server.write_attribute_value(self._ids[name], data_value(self._tags[name], value))
