"""Write a tag map for a site: all handshake tags together, so that polling takes few requests, then the records."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from devices.plc import registers
from devices.plc.addresses import Address
from devices.plc.signals import PLC_SIGNALS, SIGNALS_OF, Kind, Signal
from devices.plc.tag_map import TYPES_OF
from devices.plc.tags import Tag
from plant.errors import InputError
from plant.site import Line, Site

PlcProtocol = Literal["modbus", "opcua"]

DEFAULT_PORT: dict[PlcProtocol, int] = {"modbus": 5020, "opcua": 4840}  # 502 would need root to emulate
TEXT_BYTES = 63  # with its zero byte, 32 registers
_RECORDS_START_ON = 1000

_HEAD = """\
# Tag map for the site {site}; docs/reference/plc.md has the keys. `medsort gateway THIS_FILE --check` tries it.
format = 1
site = {quoted_site}
poll_s = 0.02
watchdog_s = 2.0  # the PLC program needs the same figure
first_diverter_s = {ride_s:.3g}  # from the scanner: the time in which a scan must become a command
encoding = "utf-8"
"""
_MODBUS = """
[modbus]
host = {host}
port = {port}
unit = 1
order = "ABCD"  # or CDAB, BADC, DCBA
"""
_OPCUA = """
[opcua]
url = {url}
namespace = "urn:medsort:line"
security = "SignAndEncrypt"
policy = "Basic256Sha256"
certificate = {certificate}  # the PLC must trust it
private_key = {private_key}
server_certificate = {server_certificate}  # for a real PLC, name the certificate exported from it
"""


def devices_of(line: Line) -> Iterator[tuple[Kind, str]]:
    yield "scanner", line.id
    yield from (("diverter", station.id) for station in line.stations)
    yield "diverter", line.manual_diverter
    yield from (("arm", station.id) for station in line.stations)


def first_diverter_s(lines: list[Line]) -> float:
    """The shortest ride from a scanner to a diverter."""
    return min(min(line.manual_at_m, *(station.at_m for station in line.stations)) / line.speed_mps for line in lines)


def write_map(path: Path, site: Site, lines: list[Line], protocol: PlcProtocol, host: str, port: int) -> list[Path]:
    """Returns the files written: for OPC UA also a key and a certificate each for the gateway and the emulated PLC."""
    secrets = _secret_files(path) if protocol == "opcua" else {}
    for file in [path, *secrets.values()]:
        if file.exists():
            raise InputError(str(file), "the file exists already", "Remove it, or give the map another name.")
    text = map_text(path, site, lines, protocol, host, port)
    if secrets:
        from devices.plc.certificates import write_self_signed

        write_self_signed(secrets["certificate"], secrets["private_key"], "gateway")
        write_self_signed(secrets["server_certificate"], secrets["server_key"], "emulated-plc")
    path.write_text(text, encoding="utf-8")
    return [path, *secrets.values()]


def map_text(path: Path, site: Site, lines: list[Line], protocol: PlcProtocol, host: str, port: int) -> str:
    tables = {"plc": list(PLC_SIGNALS)}
    for line in lines:
        for kind, name in devices_of(line):
            manual = name == line.manual_diverter
            key = name if name.isascii() and "." not in name else _toml(name)
            tables[f"{kind}.{key}"] = [sig for sig in SIGNALS_OF[kind] if manual or sig.name != "event_true_item"]
    names = [*(vehicle.name for vehicle in site.fleet.listed), *(category.id for category in site.categories)]
    length = max(TEXT_BYTES, *(len(name.encode()) | 3 for name in [*names, *(trailer.id for trailer in site.trailers)]))

    text = _HEAD.format(site=site.name, quoted_site=_toml(site.name), ride_s=first_diverter_s(lines))
    if protocol == "modbus":
        text += _MODBUS.format(host=_toml(host), port=port)
        places = _registers(tables, length)
    else:
        files = {key: _toml(file.name) for key, file in _secret_files(path).items()}
        text += _OPCUA.format(url=_toml(f"opc.tcp://{f'[{host}]' if ':' in host else host}:{port}"), **files)
        places = {(table, sig): _node(table, sig) for table, signals in tables.items() for sig in signals}
    explained = set()
    for table, signals in tables.items():
        text += f"\n[{table}]\n"
        for signal in signals:
            size = f", length = {length}" if signal.form == "text" else ""
            comment = "" if signal in explained else f"  # {signal.meaning}"
            text += (
                f'{signal.name} = {{ {places[table, signal]}, type = "{TYPES_OF[signal.form][0]}"{size} }}{comment}\n'
            )
            explained.add(signal)
    return text


def _registers(tables: dict[str, list[Signal]], length: int) -> dict[tuple[str, Signal], str]:
    """Some PLCs need 32-bit values at even addresses. With single words last, that leaves no gap inside a block."""

    def width(signal: Signal) -> int:
        size = length if signal.form == "text" else None
        return registers.width(Tag("", signal, Address("holding", 0), TYPES_OF[signal.form][0], size))

    entries = [(table, signal) for table, signals in tables.items() for signal in signals]
    blocks: dict[tuple[str, str], list[tuple[str, Signal]]] = {("", "handshake"): []}
    for table, signal in entries:
        blocks.setdefault(("" if signal.part == "handshake" else table, signal.part), []).append((table, signal))
    places, offset = {}, 0
    for (_, part), block in blocks.items():
        for table, signal in sorted(block, key=lambda entry: width(entry[1]) == 1):
            places[table, signal] = f"register = {Address('holding', offset).register}"
            offset += width(signal)
        offset += -offset % (_RECORDS_START_ON if part == "handshake" else 2)
    if offset > 2**16:
        raise InputError(
            "--line", "these lines need more registers than a Modbus unit has", "Write a map for each line."
        )
    return places


def _node(table: str, signal: Signal) -> str:
    name = table.replace('"', "")
    return f"node = {_toml(f's={name}.{signal.name}')}"


def _secret_files(path: Path) -> dict[str, Path]:
    endings = {
        "certificate": "gateway.der",
        "private_key": "gateway.key",
        "server_certificate": "emulated-plc.der",
        "server_key": "emulated-plc.key",
    }
    return {key: path.with_name(f"{path.stem}.{ending}") for key, ending in endings.items()}


def _toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
