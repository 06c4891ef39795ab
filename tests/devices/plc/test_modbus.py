import asyncio
import re

import pytest
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from devices.plc import registers
from devices.plc.check import check
from devices.plc.connection import LinkError
from devices.plc.modbus_requests import requests_for
from devices.plc.protocols import connect, serve
from devices.plc.tag_map import BOOT
from devices.plc.tags import TagError
from plant.errors import InputError
from tests.devices.plc.rig import small_map
from tests.support import free_port

ITEM, WEIGHT = "scanner.L1.event_item", "scanner.L1.event_weight_kg"

# 0x12345678, 4.2 as a float32 (0x40866666) and "ITEM-7", written out from the definition of each order.
LAYOUTS = {
    "ABCD": ([0x1234, 0x5678], [0x4086, 0x6666], [0x4954, 0x454D, 0x2D37, 0x0000]),
    "CDAB": ([0x5678, 0x1234], [0x6666, 0x4086], [0x454D, 0x4954, 0x0000, 0x2D37]),
    "BADC": ([0x3412, 0x7856], [0x8640, 0x6666], [0x5449, 0x4D45, 0x372D, 0x0000]),
    "DCBA": ([0x7856, 0x3412], [0x6666, 0x8640], [0x4D45, 0x5449, 0x0000, 0x372D]),
}


async def read_from_plain_registers(tag_map, layout):
    """The server is the library's own, and knows nothing of the map."""
    words = [0] * 2000
    for name, run in zip([BOOT, WEIGHT, ITEM], layout, strict=True):
        start = tag_map.tags[name].place.offset
        words[start : start + len(run)] = run
    unit = SimDevice(1, SimData(0, values=words, datatype=DataType.REGISTERS))
    server = ModbusTcpServer(unit, address=("127.0.0.1", tag_map.server.port))
    await server.serve_forever(background=True)
    try:
        async with connect(tag_map) as port:
            return await port.read([BOOT, WEIGHT, ITEM])
    finally:
        await server.shutdown()


@pytest.mark.parametrize("order", LAYOUTS)
async def test_all_four_word_and_byte_orders_read_the_same(tmp_path, order):
    tag_map = small_map(tmp_path, ('order = "ABCD"', f'order = "{order}"'), port=free_port())
    assert await read_from_plain_registers(tag_map, LAYOUTS[order]) == {BOOT: 0x12345678, WEIGHT: 4.2, ITEM: "ITEM-7"}


async def test_texts_and_single_tags_may_have_an_order_of_their_own(tmp_path):
    orders = ('order = "ABCD"', 'order = "CDAB"\ntext_order = "BADC"'), ('"float32"', '"float32", order = "DCBA"')
    layout = LAYOUTS["CDAB"][0], LAYOUTS["DCBA"][1], LAYOUTS["BADC"][2]
    values = await read_from_plain_registers(small_map(tmp_path, *orders, port=free_port()), layout)
    assert values == {BOOT: 0x12345678, WEIGHT: 4.2, ITEM: "ITEM-7"}


async def test_all_four_areas_and_texts_longer_than_a_request_work(tmp_path):
    text = small_map(tmp_path).path.read_text()
    places = {
        "online": 'register = 10003, type = "bool"',
        "induct": 'register = "00009", type = "bool"',
        "event_source": "register = 30001, length = 900",
        "command_vehicle": "address = 5000, length = 900",
    }
    changes = [(re.search(rf"{key} = .*", text)[0], f"{key} = {{ {place} }}") for key, place in places.items()]
    tag_map = small_map(tmp_path, *changes, ('order = "ABCD"', 'order = "DCBA"'), port=free_port())
    from_plc = {"scanner.L1.online": True, "scanner.L1.event_source": "医院" * 150}
    to_plc = {"scanner.L1.induct": True, "arm.S1.command_vehicle": "é" * 450}
    async with serve(tag_map, "127.0.0.1", tag_map.server.port) as memory, connect(tag_map) as port:
        await memory.write(from_plc)
        await port.write(to_plc)
        assert await port.read([*from_plc, *to_plc]) == memory.read([*from_plc, *to_plc]) == from_plc | to_plc


@pytest.mark.parametrize("most", [4, 5, 7, 33, 125])
def test_requests_keep_to_the_limit_and_the_map_and_split_only_texts_that_are_too_long(tmp_path, most):
    tags = small_map(tmp_path).tags.values()
    mapped = {address for tag in tags for address in registers.addresses(tag)}
    requests = requests_for(tags, most, bridgeable=mapped)
    ranges = [range(request.start.offset, request.start.offset + request.count) for request in requests]
    assert max(map(len, ranges)) <= most
    assert sorted(offset for span in ranges for offset in span) == sorted(address.offset for address in mapped)
    for tag in (tag for tag in tags if registers.width(tag) <= most):
        assert any(all(at.offset in span for at in registers.addresses(tag)) for span in ranges), tag.name


async def test_a_wrong_register_a_wrong_unit_and_a_dead_server_are_told_apart(tmp_path, monkeypatch):
    monkeypatch.setattr("devices.plc.modbus_client.TIMEOUT_S", 0.5)
    number = free_port()
    tag_map = small_map(tmp_path, port=number)
    async with serve(tag_map, "127.0.0.1", number):
        findings = await check(small_map(tmp_path, ("register = 40001", "register = 49001"), port=number))
        assert [(name, text[-20:]) for name, text in findings.tag_problems.items()] == [(BOOT, "illegal data address")]
        with pytest.raises(InputError, match="the unit 2 does not answer"):
            await check(small_map(tmp_path, ("unit = 1", "unit = 2"), port=number))
        with pytest.raises(InputError, match="cannot listen there"):
            await serve(tag_map, "127.0.0.1", number).__aenter__()
        async with connect(tag_map) as port:
            with pytest.raises(TagError, match="illegal data address"):
                await port.write({BOOT: 1})
    with pytest.raises(LinkError, match="no Modbus server answers"):
        await connect(tag_map).__aenter__()


async def test_a_garbled_reply_is_an_outage_and_no_traceback(tmp_path, caplog):
    async def answer(reader, writer):
        writer.write((await reader.read(100))[:4] + b"\x00\x02\x01\x83")  # an exception with no code
        await reader.read()
        writer.close()

    async with await asyncio.start_server(answer, "127.0.0.1", port := free_port()):
        with pytest.raises(LinkError):
            async with connect(small_map(tmp_path, port=port)) as connection:
                await connection.read(["plc.boot"])
    assert not caplog.records
