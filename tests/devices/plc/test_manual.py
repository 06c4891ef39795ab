"""The PLC programmer works from docs/reference/plc.md and the example map, so they must say what the code does."""

import asyncio
import re
import struct
import subprocess
import tomllib
from functools import reduce
from operator import getitem

from devices.plc.map_file import MapFile, ModbusSettings, OpcUaSettings, TagEntry
from devices.plc.protocols import serve
from devices.plc.signals import PLC_SIGNALS, SIGNALS_OF
from devices.plc.standard_map import map_text
from devices.plc.tag_map import load_map
from tests.devices.plc.rig import SITE
from tests.support import ROOT, free_port, program

MANUAL = (ROOT / "docs/reference/plc.md").read_text(encoding="utf-8")
EXAMPLE = ROOT / "docs" / "examples" / "paper-modbus.toml"


def documented_registers():
    """Those of the first devices, read from the example map as a person would, with none of the gateway's code."""
    written = tomllib.loads(EXAMPLE.read_text(encoding="utf-8"))
    for table in ("plc", "scanner.L1", "diverter.S1", "arm.S1"):
        for signal, tag in reduce(getitem, table.split("."), written).items():
            yield f"{table}.{signal}", tag["register"], tag["type"], tag.get("length", 0) // 2 + 1


def mbpoll(port, register, kind, count):
    form, values = {"uint32": ("4:int", 1), "float32": ("4:float", 1)}.get(kind, ("4", count))
    options = ["-1", "-B", "-p", port, "-t", form, "-r", register - 40000, "-c", values, "127.0.0.1"]
    output = subprocess.check_output([program("mbpoll"), *map(str, options)], text=True)
    found = re.findall(r"^\[\d+\]:\s+(\S+)", output, re.MULTILINE)
    if kind == "string":
        return struct.pack(f">{count}H", *map(int, found)).rstrip(b"\0").decode()
    return float(found[0])


async def test_mbpoll_reads_the_documented_registers():
    tag_map, port, documented = load_map(EXAMPLE), free_port(), list(documented_registers())
    tables = ("plc.", "scanner.L1.", "diverter.S1.", "arm.S1.")
    assert {name for name, *_ in documented} == {name for name in tag_map.tags if name.startswith(tables)}
    values = {
        name: {"bool": True, "uint16": 1000 + n, "uint32": 70_000 + n, "float32": n + 0.5, "string": f"Süd {n}"}[kind]
        for n, (name, _, kind, _) in enumerate(documented)
    }
    async with serve(tag_map, "127.0.0.1", port) as memory:
        await memory.write(values)
        read = {name: await asyncio.to_thread(mbpoll, port, *place) for name, *place in documented}
    assert read == values


def test_the_example_map_is_what_init_writes():
    assert EXAMPLE.read_text(encoding="utf-8") == map_text(EXAMPLE, SITE, SITE.lines, "modbus", "127.0.0.1", 5020)


def test_every_signal_and_key_is_documented():
    for signal in {*PLC_SIGNALS, *(signal for signals in SIGNALS_OF.values() for signal in signals)}:
        assert re.search(rf"^\| `{signal.name}` \|.*\| {signal.form} \| {re.escape(signal.meaning)}", MANUAL, re.M)
    for model in (MapFile, ModbusSettings, OpcUaSettings, TagEntry):
        for name, field in model.model_fields.items():
            assert re.search(rf"[`.\[]{field.alias or name}\b", MANUAL), name
