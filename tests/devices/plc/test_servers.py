"""Servers with limits and habits, and what `--check` makes of them."""

import asyncio
import math
from contextlib import asynccontextmanager
from dataclasses import replace
from types import SimpleNamespace

import pytest
from asyncua import ua

from devices.line.device import LineDevice
from devices.plc import modbus_client
from devices.plc.check import check
from devices.plc.emulated import EmulatedPlc
from devices.plc.habits import EVENTS_BEFORE_MISHAP, SLOW_SUBSCRIPTION_MS, SMALL_REQUEST, habits_named
from devices.plc.opcua_types import is_pending, value_of
from devices.plc.protocols import connect, serve
from devices.plc.tag_map import BOOT, HEARTBEAT
from devices.plc.tags import TagError
from plant.errors import InputError
from plant.scanner_text import spelt
from tests.devices.plc.rig import Hardware, small_map
from tests.support import free_port

ITEM, COMMAND, WEIGHT = "scanner.L1.event_item", "arm.S1.command_item", "scanner.L1.event_weight_kg"
QUICK = ("watchdog_s = 2.0", "watchdog_s = 0.4")
NO_SECURITY = ('"SignAndEncrypt"', '"None"')


@asynccontextmanager
async def running(tag_map, *habits):
    """The emulated PLC, with hardware that does nothing."""
    line = []
    for device in tag_map.devices:
        hardware = Hardware()
        hardware.kind, hardware.id = device.kind, device.id
        line.append(LineDevice("paper", hardware, "boot"))
    async with serve(tag_map, "127.0.0.1", tag_map.server.port, habits) as memory:
        plc = EmulatedPlc(tag_map, SimpleNamespace(line=line, machines=list(line)), memory, 1.0, habits)
        task = asyncio.create_task(plc.run(lambda _: None))
        await asyncio.sleep(0)
        try:
            yield plc, memory
        finally:
            task.cancel()


async def require_every_tag_to_pass(tag_map, memory, connection):
    await memory.write({ITEM: "x" * 62, WEIGHT: 4.2})
    await connection.write({COMMAND: "y" * 62, "arm.S1.command_vehicle": "V", "arm.S1.command_seq": 70_000})
    names = [name for name in tag_map.tags if name != HEARTBEAT]
    read = await connection.read(names)
    assert read == memory.read(names)
    assert (read[ITEM], read[COMMAND], read["arm.S1.command_seq"]) == ("x" * 62, "y" * 62, 70_000)


@pytest.mark.parametrize("habit", ["small-requests", "busy", "siemens-strings"])
async def test_the_modbus_client_adapts_on_one_connection(tmp_path, habit):
    tag_map = small_map(tmp_path, port=free_port())
    async with running(tag_map, habit) as (_, memory), connect(tag_map) as connection:
        await require_every_tag_to_pass(tag_map, memory, connection)
        if habit == "siemens-strings":
            assert memory._words["holding", tag_map.tags[COMMAND].place.offset] == 0x3E3E


async def test_a_limit_that_was_found_or_given_is_not_tried_again(tmp_path):
    port, refused = free_port(), []
    limited = small_map(tmp_path, ("unit = 1", f"unit = 1\nmax_registers = {SMALL_REQUEST}"), port=port)
    tag_map = small_map(tmp_path, port=port)
    async with running(tag_map, "small-requests") as (_, memory):
        refusal = memory._refusal
        memory._refusal = lambda places: refused.append(refusal(places)) or refused[-1]
        for tags, learns in [(tag_map, True), (limited, False)]:
            async with connect(tags) as connection:
                for is_first in (True, False):
                    refused.clear()
                    await connection.read(tags.polled_tags)
                    assert any(refused) == (learns and is_first)


async def test_an_opc_ua_server_with_every_habit_is_served_and_its_read_only_tag_found(tmp_path):
    """One test, since a server takes a second to start."""
    tag_map = small_map(tmp_path, NO_SECURITY, protocol="opcua", port=free_port())
    habits = ("small-requests", "busy", "late-values", "slow-subscriptions", "read-only-acks")
    async with running(tag_map, *habits) as (_, memory):
        async with connect(tag_map) as connection:
            assert connection._most["read"] == SMALL_REQUEST
            assert (await connection.read([BOOT]))[BOOT] > 0
            connection._most["read"] = 1000  # as if the server had not declared it
            await require_every_tag_to_pass(tag_map, memory, connection)
            for label in (spelt(b"BAG-\xe9"), spelt(b"0" * 300), "A\r\n"):
                await memory.write({ITEM: label})
                await connection.write({COMMAND: (await connection.read([ITEM]))[ITEM]})
                assert memory.read([COMMAND]) == {COMMAND: label}
            subscription = await connection._client.create_subscription(20, None)
            served = memory._server.iserver.subscription_service.subscriptions[subscription.subscription_id]
            assert served.data.RevisedPublishingInterval == SLOW_SUBSCRIPTION_MS
        findings = await check(tag_map)
    assert sorted(findings.tag_problems) == sorted(name for name in tag_map.tags if name.endswith("ack_seq"))
    assert all("read-only" in problem for problem in findings.tag_problems.values())


def test_a_value_that_is_not_there_is_waited_for_only_if_an_item_depends_on_it(tmp_path):
    tags = small_map(tmp_path, protocol="opcua").tags
    waiting, broken, absent = (
        ua.DataValue(StatusCode=ua.StatusCode(getattr(ua.StatusCodes, name)))
        for name in ("BadWaitingForInitialData", "BadSensorFailure", "BadNodeIdUnknown")
    )
    assert is_pending(tags["scanner.L1.event_trailer"], waiting) and is_pending(tags[BOOT], ua.DataValue())
    assert [value_of(tags[f"scanner.L1.{name}"], waiting) for name in ("ack_seq", "event_source")] == [0, ""]
    assert math.isnan(value_of(tags[WEIGHT], broken))
    for name, data in [(WEIGHT, absent), (ITEM, broken), (BOOT, waiting)]:
        with pytest.raises(TagError, match="the server answers Bad"):
            value_of(tags[name], data)


async def test_check_passes_a_sound_plc_and_writes_nothing(tmp_path):
    tag_map = small_map(tmp_path, port=free_port())
    ours = [name for name, tag in tag_map.tags.items() if tag.signal.writer == "gateway"]
    tag_map = replace(tag_map, watchdog_s=0.8, first_diverter_s=None)  # as a map of the first release
    async with running(tag_map, "small-requests") as (_, memory):
        findings = await check(tag_map)
        assert not any(memory.read(ours).values())
    assert (findings.problems, findings.tag_problems, findings.first_diverter_s) == ([], {}, 3)
    assert 0 < findings.poll_round_trip_s < findings.scan_to_command_s < 3


@pytest.mark.parametrize(
    ("habit", "holds", "tag", "said"),
    [
        ("boot-zero", {}, BOOT, "boot is 0"),
        ("halting", {}, HEARTBEAT, "heartbeat stands"),
        ("no-receipts", {"arm.S1.command_count": 1}, "arm.S1.receipt_count", "not taken"),
        ("padded-labels", {"arm.S1.online": False}, "arm.S1.online", "cleared its flag"),
        ("padded-labels", {"arm.S1.event_seq": 1, "arm.S1.event_code": 9}, "arm.S1.event_code", "9 is no code"),
    ],
)
async def test_check_names_a_program_that_would_stall(tmp_path, habit, holds, tag, said):
    tag_map = small_map(tmp_path, QUICK, port=free_port())
    async with running(tag_map, habit) as (plc, memory):
        plc.programs[0].acknowledged = EVENTS_BEFORE_MISHAP
        await memory.write(holds)
        problems = (await check(tag_map)).tag_problems
    assert list(problems) == [tag] and said in problems[tag]


@pytest.mark.parametrize(
    ("order", "holds", "tag"),
    [
        ("CDAB", {BOOT: 1000}, BOOT),
        ("CDAB", {WEIGHT: 4.2}, WEIGHT),
        ("DCBA", {WEIGHT: -1}, WEIGHT),
        ("BADC", {}, HEARTBEAT),
    ],
)
async def test_check_doubts_a_wrong_word_or_byte_order(tmp_path, order, holds, tag):
    port = free_port()
    async with running(small_map(tmp_path, QUICK, ('"ABCD"', f'"{order}"'), port=port)) as (_, memory):
        await memory.write({BOOT: 0x12345678} | holds)
        assert "modbus.order" in (await check(small_map(tmp_path, QUICK, port=port))).tag_problems[tag]


async def test_check_fails_a_server_that_is_too_slow_for_the_belt(tmp_path):
    tag_map = small_map(tmp_path, QUICK, ("first_diverter_s = 3", "first_diverter_s = 0.08"), port=free_port())
    async with running(tag_map):
        assert "too slow for this belt" in (await check(tag_map)).problems[-1]


async def test_check_fails_a_server_that_stays_busy(tmp_path, monkeypatch):
    monkeypatch.setattr(modbus_client, "TIMEOUT_S", 0.5)
    monkeypatch.setattr("devices.plc.modbus_server.BUSY_EVERY", 1)
    tag_map = small_map(tmp_path, port=free_port())
    async with running(tag_map, "busy"):
        with pytest.raises(InputError, match="keeps saying that it is busy"):
            await check(tag_map)


def test_a_habit_must_exist_for_the_protocol():
    assert habits_named(["busy"], "opcua") == ["busy"]
    for name, said in [("bussy", "Did you mean 'busy'"), ("siemens-strings", "say --plc modbus")]:
        with pytest.raises(InputError, match=said):
            habits_named([name], "opcua")
