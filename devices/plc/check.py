"""Try a map on its PLC as the gateway would use it, but write nothing."""

import asyncio
import statistics
import time
from dataclasses import dataclass, field

from devices.plc.connection import Connection, LinkError
from devices.plc.exchange import has_event
from devices.plc.handshake import BEATS_PER_WATCHDOG, BOOT_IS_ZERO, HEARTBEAT_STANDS, SWITCHED_OFF
from devices.plc.map_file import ModbusSettings
from devices.plc.protocols import address_of, connect
from devices.plc.records import event_from
from devices.plc.standard_map import first_diverter_s
from devices.plc.tag_map import BOOT, HEARTBEAT, Device, TagMap
from devices.plc.tags import TagError, Values
from devices.plc.word_order import implausible, implausible_count
from plant.errors import InputError
from plant.site.load import BUILT_IN_SITES, load_site

BEATS_WATCHED = 3
TIMINGS = 3
CONTROLLER_S = 0.05  # allowed for the broker and the controller, which are not asked


@dataclass
class Findings:
    """What a check of a map against its PLC has found."""

    values: Values = field(default_factory=dict)
    tag_problems: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)  # those of no single tag
    poll_round_trip_s: float | None = None
    scan_to_command_s: float | None = None
    first_diverter_s: float | None = None


async def check(tag_map: TagMap) -> Findings:
    findings = Findings(first_diverter_s=_first_diverter_s(tag_map))
    try:
        async with connect(tag_map) as connection:
            await _read_each_tag(connection, tag_map, findings)
            if not findings.tag_problems:
                await _watch_handshake(connection, tag_map, findings)
                await _try_each_device(connection, tag_map, findings)
                await _time_a_scan(connection, tag_map, findings)
            _judge_values(tag_map, findings)
            ours = [name for name in findings.values if tag_map.tags[name].signal.writer == "gateway"]
            for name in await connection.read_only(ours):
                findings.tag_problems[name] = "the gateway must write it, but the server declares it read-only"
    except TagError as error:
        findings.tag_problems[error.tag] = error.problem
    except LinkError as error:
        raise InputError(address_of(tag_map), error.problem, error.remedy) from None
    return findings


def _first_diverter_s(tag_map: TagMap) -> float | None:
    if tag_map.first_diverter_s is None and tag_map.site in BUILT_IN_SITES:
        return first_diverter_s(load_site(tag_map.site).lines)
    return tag_map.first_diverter_s


async def _read_each_tag(connection: Connection, tag_map: TagMap, findings: Findings) -> None:
    """One at a time, so that a wrong one cannot hide the others."""
    for name in tag_map.tags:
        try:
            findings.values |= await connection.read([name])
        except TagError as error:
            findings.tag_problems[name] = error.problem


def _judge_values(tag_map: TagMap, findings: Findings) -> None:
    if findings.values.get(BOOT) == 0:
        findings.tag_problems[BOOT] = BOOT_IS_ZERO
    for name, value in findings.values.items() if isinstance(tag_map.server, ModbusSettings) else ():
        tag = tag_map.tags[name]
        if tag.signal.writer == "plc" and (problem := implausible(tag, value)):
            findings.tag_problems[name] = problem


async def _watch_handshake(connection: Connection, tag_map: TagMap, findings: Findings) -> None:
    """Poll until the heartbeat has changed a few times and no command waits, or the PLC has had its time."""
    beats: list[int] = []
    round_trips_s, beat_s = [], time.monotonic()
    untaken, take_by_s = [device for device in tag_map.devices if device.kind != "scanner"], beat_s + tag_map.watchdog_s
    while len(beats) <= BEATS_WATCHED or (untaken and time.monotonic() < take_by_s):
        asked_s = time.monotonic()
        polled = await connection.read(tag_map.polled_tags)
        round_trips_s.append(time.monotonic() - asked_s)
        untaken = [d for d in untaken if len(set(d.integers(polled, "command_count", "receipt_count"))) > 1]
        if beats[-1:] != [polled[HEARTBEAT]]:
            beats.append(int(polled[HEARTBEAT]))
            beat_s = time.monotonic()
        elif time.monotonic() > beat_s + tag_map.watchdog_s:
            findings.tag_problems[HEARTBEAT] = f"{HEARTBEAT_STANDS} It must change within {tag_map.watchdog_s:g} s."
            break
        await asyncio.sleep(tag_map.poll_s)
    if isinstance(tag_map.server, ModbusSettings) and (problem := implausible_count(beats[: BEATS_WATCHED + 1])):
        findings.tag_problems[HEARTBEAT] = problem
    for device in untaken:
        findings.tag_problems[device.tags["receipt_count"].name] = (
            "a command is not taken: it differs from command_count"
        )
    findings.poll_round_trip_s = round_trip_s = statistics.median(round_trips_s)
    if round_trip_s + tag_map.poll_s > tag_map.watchdog_s / BEATS_PER_WATCHDOG:
        findings.problems.append(
            f"a poll takes {round_trip_s:.2f} s, too long to keep up the heartbeats: raise watchdog_s, or split the map"
        )


async def _try_each_device(connection: Connection, tag_map: TagMap, findings: Findings) -> None:
    """Find what would take a device offline as soon as the gateway runs."""
    polled = await connection.read(tag_map.polled_tags)
    for device in tag_map.devices:
        findings.tag_problems |= {name: SWITCHED_OFF for name in device.by_tag_name(online=True) if not polled[name]}
        try:
            record = await connection.read(_record(device, "event"))
            if has_event(device, polled):
                event_from(device, record)
        except TagError as error:
            findings.tag_problems[error.tag] = error.problem


async def _time_a_scan(connection: Connection, tag_map: TagMap, findings: Findings) -> None:
    """Make the requests between a scan and its command, with a read of the same tags in place of each write."""
    first = {device.kind: device for device in reversed(tag_map.devices)}
    scanner, diverter = first.get("scanner"), first.get("diverter")
    # Two cycles pass: in the first the scan is read and published, in the second the command is written.
    requests = [tag_map.polled_tags, tag_map.polled_tags]
    if scanner:
        requests += [_record(scanner, "event"), [BOOT, *scanner.tag_names("event_seq", "ack_boot", "ack_seq")]]
        requests += [_record(scanner, "event"), scanner.tag_names("ack_boot", "ack_seq")]
    if diverter:
        requests += [diverter.tag_names("command_count", "receipt_count")]
        requests += [diverter.tag_names("receipt_boot", "receipt_seq"), _record(diverter, "command")]
        requests += [diverter.tag_names("command_item"), diverter.tag_names("command_count")]
    timings_s = []
    for _ in range(TIMINGS):
        began_s = time.monotonic()
        for names in requests:
            await connection.read(names)
        timings_s.append(time.monotonic() - began_s)
    findings.scan_to_command_s = needed_s = statistics.median(timings_s) + 2 * tag_map.poll_s + CONTROLLER_S
    if findings.first_diverter_s is not None and needed_s > findings.first_diverter_s:
        findings.problems.append(
            f"the server is too slow for this belt: a scan takes {needed_s:.2f} s to become a command, "
            f"and an item reaches the first diverter after {findings.first_diverter_s:.2f} s"
        )


def _record(device: Device, part: str) -> list[str]:
    return device.tag_names(*device.signals_of(part))
