"""`medsort gateway`: bridge a PLC to MQTT, check its tags, or write a tag map to start from."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from medsort.cli import plant_options as options
from medsort.cli.broker_options import BrokerOptions, with_broker_options
from medsort.cli.output import JsonFlag, note, print_json
from medsort.cli.plc_options import LOOPBACK, host_and_port
from medsort.cli.running import running
from plant.errors import InputError
from plant.files.wording import counted, printable, quoted, suggestion

if TYPE_CHECKING:
    from devices.plc.check import Findings
    from devices.plc.tag_map import TagMap

LISTED = 3


def _writing(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Writing a map")


@with_broker_options
def gateway(
    tag_map: Annotated[Path, typer.Argument(metavar="MAP.toml", help="The tag map.")],
    check: Annotated[bool, typer.Option("--check", help="Try the map on the PLC, and write nothing.")] = False,
    init: Annotated[str | None, _writing("Write MAP.toml for this site, and stop.", "SITE")] = None,
    plc: Annotated[Literal["modbus", "opcua"] | None, _writing("Its protocol; modbus if not given.")] = None,
    plc_address: Annotated[str | None, _writing("Where the PLC is; this computer if not given.", "HOST:PORT")] = None,
    line: Annotated[list[str] | None, _writing("Only the devices of this line. Repeatable.", "ID")] = None,
    log_format: options.LogFormatOption = "text",
    json: JsonFlag = False,
    *,
    broker: BrokerOptions,
) -> None:
    """Bridge the scanners, diverters and arms of a PLC to MQTT, over Modbus TCP or OPC UA, until stopped."""
    if init is None and (plc or plc_address or line):
        remedy = "Add --init SITE to write one, or edit the map."
        raise InputError("gateway", "--plc, --plc-address and --line only say how to write a new map", remedy)
    if init is not None and check:
        raise InputError("gateway", "--init and --check do not go together", "Write the map first, then check it.")
    if json and init is None and not check:
        raise InputError("--json", "a running gateway has no result to print", "Add --check, or use --log-format json.")
    with running(log_format):
        import asyncio

        from devices.plc.check import check as check_map
        from devices.plc.tag_map import load_map
        from medsort.runners.gateway import run_gateway

        if init is not None:
            _write(tag_map, init, plc or "modbus", plc_address, line or [], json)
        elif check:
            _show(loaded := load_map(tag_map), asyncio.run(check_map(loaded)), json)
        else:
            asyncio.run(run_gateway(load_map(tag_map), broker.resolve()))


def _write(
    path: Path, site: str, protocol: Literal["modbus", "opcua"], address: str | None, wanted: list[str], json: bool
) -> None:
    from devices.plc.standard_map import DEFAULT_PORT, write_map
    from plant.site import load_site

    plant = load_site(site)
    lines = {line.id: line for line in plant.lines}
    for name in wanted:
        if name not in lines:
            raise InputError("--line", f"the site has no line {quoted(name)}", suggestion(name, lines))
    host, port = host_and_port(address or LOOPBACK, "--plc-address", DEFAULT_PORT[protocol])
    written = write_map(path, plant, [lines[name] for name in dict.fromkeys(wanted or lines)], protocol, host, port)
    if json:
        print_json({"written": list(map(str, written))})
    else:
        note(printable(f"Wrote {', '.join(map(str, written))}."))


def _show(tag_map: "TagMap", findings: "Findings", json: bool) -> None:
    values = {name: value for name, value in findings.values.items() if isinstance(value, str) or math.isfinite(value)}
    rows = [
        {
            "tag": name,
            "place": str(tag.place),
            "type": tag.type,
            "writer": tag.signal.writer,
            "value": values.get(name),
            "problem": findings.tag_problems.get(name),
        }
        for name, tag in tag_map.tags.items()
    ]
    problems = [*findings.problems, *(f"{name}: {problem}" for name, problem in findings.tag_problems.items())]
    if json:
        timings = {
            key: getattr(findings, key) for key in ("poll_round_trip_s", "scan_to_command_s", "first_diverter_s")
        }
        print_json({"tags": rows, "problems": problems} | timings)
    else:
        _print_table(rows)
    if findings.poll_round_trip_s is not None and findings.scan_to_command_s is not None:
        allowed_s = findings.first_diverter_s
        belt = (
            f"The belt allows {allowed_s:g} s." if allowed_s else "Give the map first_diverter_s to have that judged."
        )
        poll_ms, scan_s = findings.poll_round_trip_s * 1000, findings.scan_to_command_s
        note(f"A poll takes {poll_ms:.1f} ms, and a scan about {scan_s:.2f} s to become a command. {belt}")
    if problems:
        more = f"; and {counted(len(problems) - LISTED, 'more problem')}" if len(problems) > LISTED else ""
        listed = "; ".join(problem.rstrip(".") for problem in problems[:LISTED])
        raise InputError(str(tag_map.path), printable(listed + more), "Correct the map or the PLC program.")
    note(f"All {counted(len(rows), 'tag')} can be read, and the PLC's program runs.")


def _print_table(rows: list[dict[str, Any]]) -> None:
    heads = ["tag", "place", "type", "writer"]
    widths = [max(len(head), *(len(row[head]) for row in rows)) for head in heads]
    lines = [([*heads], "value")]
    for row in rows:
        lines.append(
            ([row[head] for head in heads], f"FAILED: {row['problem']}" if row["problem"] else repr(row["value"]))
        )
    for cells, last in lines:
        print(printable("  ".join([*map(str.ljust, cells, widths), last])))
    sys.stdout.flush()
