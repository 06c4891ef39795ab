"""The client and the server of a map's protocol. Each protocol's library is an extra, so only that one is imported."""

from contextlib import AbstractAsyncContextManager

from devices.plc.connection import Connection, Memory
from devices.plc.habits import Habits
from devices.plc.map_file import ModbusSettings
from devices.plc.tag_map import TagMap


def address_of(tag_map: TagMap) -> str:
    server = tag_map.server
    return f"modbus://{server.host}:{server.port}" if isinstance(server, ModbusSettings) else server.url


def connect(tag_map: TagMap) -> AbstractAsyncContextManager[Connection]:
    if isinstance(tag_map.server, ModbusSettings):
        from devices.plc.modbus_client import connect_modbus

        return connect_modbus(tag_map, tag_map.server)
    from devices.plc.opcua_session import connect_opcua

    return connect_opcua(tag_map, tag_map.server)


def serve(tag_map: TagMap, host: str, port: int, habits: Habits = ()) -> AbstractAsyncContextManager[Memory]:
    """A server with every tag blank."""
    if isinstance(tag_map.server, ModbusSettings):
        from devices.plc.modbus_server import serve_modbus

        return serve_modbus(tag_map, tag_map.server, host, port, habits)
    from devices.plc.opcua_server import serve_opcua

    return serve_opcua(tag_map, tag_map.server, host, port, habits)
