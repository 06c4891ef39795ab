"""The emulated PLC as a Modbus TCP server. Only the map's registers exist, and only the gateway's can be written."""

import itertools
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import NoSuchIdException
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import SimData, SimDevice
from pymodbus.simulator.simcore import SimCore

from devices.plc import registers
from devices.plc.addresses import BIT_AREAS, Area
from devices.plc.connection import Memory
from devices.plc.habits import BUSY_EVERY, SMALL_REQUEST, Habits, is_writable
from devices.plc.map_file import ModbusSettings
from devices.plc.tag_map import TagMap
from devices.plc.tags import Strings, Values
from plant.errors import InputError

_AREA_OF_FUNCTION: dict[int, Area] = {1: "coil", 5: "coil", 15: "coil", 2: "discrete", 4: "input"}  # else holding


@asynccontextmanager
async def serve_modbus(
    tag_map: TagMap, settings: ModbusSettings, host: str, port: int, habits: Habits
) -> AsyncIterator[Memory]:
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    unit = SimDevice(settings.unit, SimData(0))
    server = ModbusTcpServer(unit, address=(host, port))
    server.context = memory = _Registers(unit, tag_map, habits)
    if not await server.listen():
        raise InputError(f"{host}:{port}", "the emulated PLC cannot listen there", "Choose another --plc-listen.")
    try:
        yield memory
    finally:
        await server.shutdown()  # type: ignore[no-untyped-call]


class _Registers(SimCore):
    """In place of the library's store, which a program can reach only by awaiting, and where it knows no owners."""

    def __init__(self, unit: SimDevice, tag_map: TagMap, habits: Habits) -> None:
        super().__init__(unit)
        strings: Strings = "siemens" if "siemens-strings" in habits else "plain"
        self._tags = {
            name: tag if tag.strings == "siemens" else replace(tag, strings=strings)
            for name, tag in tag_map.tags.items()
        }
        self._habits, self._requests = habits, itertools.count(1)
        self._places = {
            name: [(address.area, address.offset) for address in registers.addresses(tag)]
            for name, tag in self._tags.items()
        }
        self._words: dict[tuple[Area, int], int] = {}
        self._store({name: tag.blank for name, tag in self._tags.items()})
        self._writable = {
            place for name, tag in self._tags.items() if is_writable(tag, habits) for place in self._places[name]
        }

    def read(self, names: list[str]) -> Values:
        return {
            name: registers.decode(self._tags[name], [self._words[at] for at in self._places[name]]) for name in names
        }

    async def write(self, values: Values) -> None:
        self._store(values)

    def _store(self, values: Values) -> None:
        for name, value in values.items():
            self._words.update(zip(self._places[name], registers.encode(self._tags[name], value), strict=True))

    async def async_getValues(
        self, device_id: int, func_code: int, address: int, count: int = 1
    ) -> list[int] | list[bool] | ExcCodes:
        places = self._asked(device_id, func_code, address, count)
        if refusal := self._refusal(places):
            return refusal
        if not all(place in self._words for place in places):
            return ExcCodes.ILLEGAL_ADDRESS
        words = [self._words[place] for place in places]
        return list(map(bool, words)) if _AREA_OF_FUNCTION.get(func_code) in BIT_AREAS else words

    async def async_setValues(
        self, device_id: int, func_code: int, address: int, values: list[int] | list[bool]
    ) -> ExcCodes | None:
        places = self._asked(device_id, func_code, address, len(values))
        if refusal := self._refusal(places):
            return refusal
        if not self._writable.issuperset(places):
            return ExcCodes.ILLEGAL_ADDRESS
        self._words.update(zip(places, map(int, values), strict=True))
        return None

    def _refusal(self, places: list[tuple[Area, int]]) -> ExcCodes | None:
        if "busy" in self._habits and next(self._requests) % BUSY_EVERY == 0:
            return ExcCodes.DEVICE_BUSY
        return ExcCodes.ILLEGAL_VALUE if "small-requests" in self._habits and len(places) > SMALL_REQUEST else None

    def _asked(self, unit: int, function: int, first: int, count: int) -> list[tuple[Area, int]]:
        if unit not in self.devices:
            raise NoSuchIdException(str(unit))
        return [(_AREA_OF_FUNCTION.get(function, "holding"), first + index) for index in range(count)]
