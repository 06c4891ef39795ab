"""The gateway as a Modbus TCP client."""

import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU

from devices.plc import registers
from devices.plc.addresses import BIT_AREAS, Address
from devices.plc.connection import TIMEOUT_S, Attempts, BusyError, Connection, LinkError
from devices.plc.map_file import ModbusSettings
from devices.plc.modbus_requests import Request, requests_for
from devices.plc.tag_map import TagMap
from devices.plc.tags import TagError, Values
from devices.plc.text_fields import siemens_capacity

MOST_WRITTEN = 123  # registers in one request, by the Modbus specification
# A write is repeated only for so short a time that the PLC cannot have restarted in between.
REPEAT_WRITE_S = 0.25

# Exception codes, from section 7 of the Modbus application protocol.
_REFUSALS = {1: "illegal function", 2: "illegal data address", 3: "illegal data value", 4: "device failure"}
_DEVICE_FAILURE, _BUSY, _NO_SUCH_UNIT = 4, (5, 6), (10, 11)

Words = dict[Address, int]


@asynccontextmanager
async def connect_modbus(tag_map: TagMap, settings: ModbusSettings) -> AsyncIterator[Connection]:
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # we say it once, and it would on every attempt
    logging.getLogger("asyncio").addFilter(_is_no_garbled_reply)
    # No retries and no reconnecting in the library: a write is repeated only after the handshake has looked again.
    client = AsyncModbusTcpClient(settings.host, port=settings.port, timeout=TIMEOUT_S, retries=0, reconnect_delay=0)
    try:
        if not await client.connect():
            raise LinkError("no Modbus server answers there")
        yield _ModbusConnection(client, settings, tag_map)
    finally:
        client.close()


def _is_no_garbled_reply(record: logging.LogRecord) -> bool:
    """pymodbus lets its error escape to the loop, which logs a traceback and hangs up. That we report as an outage."""
    return not (record.exc_info and isinstance(record.exc_info[1], ModbusException))


class _ModbusConnection:
    def __init__(self, client: AsyncModbusTcpClient, settings: ModbusSettings, tag_map: TagMap) -> None:
        self._client, self._settings, self._tags = client, settings, tag_map.tags
        self._addresses = {name: registers.addresses(tag) for name, tag in self._tags.items()}
        # A register outside the map may not exist, and would fail the whole request.
        self._mapped = {address for addresses in self._addresses.values() for address in addresses}
        self._reads: dict[tuple[str, ...], list[Request]] = {}
        self._writes: dict[tuple[str, ...], list[Request]] = {}
        self._capacities: dict[str, int | None] = {}  # of the texts that we write; None if one is no Siemens STRING
        self._has_answered = False
        self._readers: dict[str, Callable[..., Awaitable[ModbusPDU]]] = {
            "coil": client.read_coils,
            "discrete": client.read_discrete_inputs,
            "input": client.read_input_registers,
            "holding": client.read_holding_registers,
        }

    async def read(self, names: list[str]) -> Values:
        return {name: registers.decode(self._tags[name], run) for name, run in (await self._registers(names)).items()}

    async def write(self, values: Values) -> None:
        unseen = [name for name, value in values.items() if isinstance(value, str) and name not in self._capacities]
        for name, run in (await self._registers(unseen)).items():
            self._capacities[name] = siemens_capacity(self._tags[name], registers.bytes_of(self._tags[name], run))
        words: Words = {}
        for name, value in values.items():
            run = registers.encode(self._tags[name], value, self._capacities.get(name))
            words.update(zip(self._addresses[name], run, strict=True))
        if (key := tuple(values)) not in self._writes:
            most = min(self._settings.max_registers, MOST_WRITTEN)
            self._writes[key] = requests_for((self._tags[name] for name in values), most)
        self._writes[key] = await _in_parts_that_pass(self._writes[key], partial(self._write_one, words))

    async def read_only(self, names: list[str]) -> list[str]:
        return []  # Modbus declares nothing but the area, which the map has checked

    async def _registers(self, names: list[str]) -> dict[str, list[int]]:
        if (key := tuple(names)) not in self._reads:
            tags = (self._tags[name] for name in names)
            self._reads[key] = requests_for(tags, self._settings.max_registers, bridgeable=self._mapped)
        words: Words = {}
        self._reads[key] = await _in_parts_that_pass(self._reads[key], partial(self._read_one, words))
        return {name: [words[address] for address in self._addresses[name]] for name in names}

    async def _read_one(self, words: Words, request: Request) -> None:
        start, count = request.start, request.count
        reply = await self._ask(request, TIMEOUT_S, partial(self._readers[start.area], count=count))
        got = reply.bits[:count] if start.area in BIT_AREAS else reply.registers
        if len(got) != count:
            raise TagError(request.pieces[0].tag_name, f"the PLC answers a request for {count} with {len(got)}")
        words.update((Address(start.area, offset), word) for offset, word in enumerate(got, start.offset))

    async def _write_one(self, words: Words, request: Request) -> None:
        start = request.start
        run = [words[Address(start.area, start.offset + index)] for index in range(request.count)]
        if start.area == "coil":
            await self._ask(request, REPEAT_WRITE_S, partial(self._client.write_coils, values=list(map(bool, run))))
        else:
            await self._ask(request, REPEAT_WRITE_S, partial(self._client.write_registers, values=run))

    async def _ask(self, request: Request, within_s: float, send: Callable[..., Awaitable[ModbusPDU]]) -> ModbusPDU:
        unit, code = self._settings.unit, None
        async for _ in Attempts(within_s):
            try:
                if not self._client.connected:  # the library would connect again unasked
                    raise ConnectionResetError
                reply = await send(request.start.offset, device_id=unit)
            except (ModbusException, OSError):
                raise self._silence(request) from None
            self._has_answered = True
            if not reply.isError():
                return reply
            failed_before, code = code == _DEVICE_FAILURE, reply.exception_code
            if code not in (*_BUSY, *_NO_SUCH_UNIT) and (code != _DEVICE_FAILURE or failed_before):
                break
        if code in _NO_SUCH_UNIT:
            raise BusyError(f"the unit {unit} does not answer", "Check modbus.unit in the map, and the unit itself.")
        if code in _BUSY:
            raise BusyError("the Modbus server keeps saying that it is busy", "Raise poll_s, or stop other clients.")
        reason = _REFUSALS.get(reply.exception_code, f"exception {code}")
        raise TagError(request.pieces[0].tag_name, f"the PLC refuses {request.count} from {request.start}: {reason}")

    def _silence(self, request: Request) -> LinkError:
        if self._has_answered:
            return LinkError("the Modbus server has stopped answering, or its answer is garbled")
        remedy = "Check modbus.unit, lower modbus.max_registers, and stop any other client: some PLCs take only one."
        return LinkError(f"the Modbus server does not answer a request for {request.count} registers", remedy)


async def _in_parts_that_pass(requests: list[Request], send: Callable[[Request], Awaitable[None]]) -> list[Request]:
    """Halve what is refused: a PLC may have a limit, or blocks that no request may span. Returns what has passed.

    A tag that is refused even alone raises the error, under its own name.
    """
    passed = []
    for request in requests:
        try:
            await send(request)
            passed.append(request)
        except TagError:
            if not (halves := request.halves()):
                raise
            passed += await _in_parts_that_pass(halves, send)
    return passed
