"""PLC programs that do not quite follow the manual, in virtual time."""

import pytest

from devices.plc import registers
from devices.plc.exchange import STALL_S
from devices.plc.habits import EVENTS_BEFORE_MISHAP
from plant.scanner_text import spelt
from plant.topics import device_topic
from tests.devices.plc.rig import Plc, Rig, scan, small_map
from tests.devices.plc.test_handshake import DIVERTER, SCANNER, divert, diverted, inducts

MANUAL = "diverter L1.manual"


@pytest.fixture
def start(tmp_path):
    def started(*habits, changes=(), **plc):
        rig = Rig(small_map(tmp_path, *changes), habits=habits, **plc)
        rig.run(0.5)
        return rig

    return started


def hand_in(rig, *events):
    for event in events:
        rig.plc.report(rig.now, SCANNER, event)
        rig.run(0.3)


@pytest.mark.parametrize("habit", ["reused-boot", "wrapping-numbers"])
def test_no_scan_is_lost_when_the_numbers_start_again(start, habit):
    rig, scans = start(habit), [scan(f"I{n}") for n in range(EVENTS_BEFORE_MISHAP + 2)]
    hand_in(rig, *scans)
    assert rig.stored == scans
    assert rig.plc.read(["scanner.L1.ack_seq"]) == {"scanner.L1.ack_seq": 2}


@pytest.mark.parametrize("steps", range(1, 12))
def test_an_ack_is_never_written_for_another_event_of_the_same_number(start, steps):
    """The controller's answer to the first comes only when the PLC offers the second."""
    rig = start()
    rig.controller_runs = False
    hand_in(rig, scan("before"))
    ack = {"boot": "7", "seq": 1, "mark": rig.handshake.bridges[0].offered.mark}
    rig.plc = Plc(rig.map, boot=7)
    rig.plc.report(rig.now, SCANNER, scan("after"))
    for _ in range(2):
        rig.say(device_topic("paper", "scanner", "L1", "ack"), ack)
        rig.run(steps / 100)
    rig.run(0.2)
    assert rig.plc.read(["scanner.L1.ack_seq"]) == {"scanner.L1.ack_seq": 0}
    rig.controller_runs = True
    rig.run(1)
    assert (rig.stored, rig.plc.programs[SCANNER].acknowledged) == ([scan("after")], 1)


def test_a_signed_number_goes_on_below_zero(start):
    rig = start(changes=[(f'{at}, type = "uint32"', f'{at}, type = "int32"') for at in (40003, 40007)])
    rig.plc.set({"scanner.L1.event_item": "A", "scanner.L1.event_seq": -(2**31)})
    rig.run(0.3)
    assert rig.plc.read(["scanner.L1.ack_seq"]) == {"scanner.L1.ack_seq": -(2**31)}
    assert [event["item_id"] for event in rig.stored] == ["A"]


def require_stall(rig, device, said):
    rig.run(STALL_S + 1.5)
    for _ in range(2 * int(STALL_S)):
        rig.run(1)
        assert not rig.statuses[device] and said in rig.reasons[device]


def test_a_boot_of_zero_is_named_and_holds_induction(start):
    rig = start(boot=0)
    require_stall(rig, SCANNER, "boot is 0")
    assert not inducts(rig)


def test_a_number_that_falls_to_zero_is_named(start):
    rig = start()
    hand_in(rig, scan("A"))
    rig.plc.set({"scanner.L1.event_seq": 0})
    require_stall(rig, SCANNER, "event_seq: it has gone back to 0")
    assert not inducts(rig)


def test_a_command_that_is_not_taken_is_named(start):
    rig = start("no-receipts")
    divert(rig, "A")
    require_stall(rig, DIVERTER, "receipt_count: a command is not taken")


def test_a_command_that_is_taken_with_no_receipt_is_named_and_not_written_again(start):
    rig = start("no-receipts")
    divert(rig, "A")
    rig.run(0.5)
    rig.plc.set({"diverter.S1.receipt_count": 1})
    require_stall(rig, DIVERTER, "taken with no receipt")
    assert rig.plc.read(["diverter.S1.command_count"]) == {"diverter.S1.command_count": 1}


@pytest.mark.parametrize("signal", ["ack_seq", "induct"])
def test_a_tag_that_the_program_keeps_overwriting_is_named(start, signal):
    rig = start()
    ours = dict.fromkeys(registers.addresses(rig.map.tags[f"scanner.L1.{signal}"]), 0)
    step = rig.plc.step
    rig.plc.step = lambda *when: (rig.plc.words.update(ours), step(*when))
    hand_in(rig, scan("A"))
    require_stall(rig, SCANNER, f"{signal}: the gateway keeps writing")


def test_a_padded_label_comes_back_as_the_plc_has_it(start):
    rig = start("padded-labels")
    hand_in(rig, scan("A"))
    assert rig.stored == [scan("A\r\n  ")]
    divert(rig, rig.stored[0]["item_id"])
    rig.run(0.5)
    assert diverted(rig) == ["A"]


def test_odd_labels_stop_nothing_and_come_back_as_the_plc_has_them(start):
    rig, ids = start("odd-labels"), [f"unread-{n}" for n in range(4)]
    hand_in(rig, *(scan(item, readable=False) for item in ids), scan("GOOD"))
    told = [(event["item_id"], event["readable"]) for event in rig.stored]
    assert told == [
        ("bytes:4241472dfffe", False),
        ("NoRead", True),
        ("", False),
        (spelt(b"0" * 64), False),
        ("GOOD", True),
    ]
    for label, _ in told[:4]:
        rig.command(MANUAL, type="divert", item_id=label, attempt=1, within_s=9)
    rig.run(3)
    assert [command.item_id for command in rig.plc.hardware[MANUAL].commands] == ids


@pytest.mark.parametrize("impossible", [float("nan"), float("inf"), -5.0, 3e38])
def test_an_impossible_weight_or_age_is_unknown(start, impossible):
    rig = start()
    hand_in(rig, scan("A", weight_kg=impossible, age_h=impossible))
    assert rig.stored == [scan("A")]


@pytest.mark.parametrize(
    ("field", "text"),
    [
        (b"\x3e\x04S7-3stale", "S7-3"),
        (b"\x3e\x00stale", ""),
        (b"\xfe\x28" + b"x" * 45, "x" * 40),
        (b"\x28\x0d4006381333931", "4006381333931"),
        (b"A\r" + b" " * 62, "A\r" + " " * 62),
        (b"\x02LABEL\x03", "\x02LABEL\x03"),
        (b">1", ">1"),
        (b"bytes:41", spelt(b"bytes:41")),
        (b"\r\nABCDEFGHIJKL", "\r\nABCDEFGHIJKL"),
    ],
)
def test_a_siemens_string_is_told_from_a_plain_text(tmp_path, field, text):
    tag, field = small_map(tmp_path).tags["scanner.L1.event_item"], field.ljust(64, b"\0")
    assert registers.decode(tag, [int.from_bytes(field[at : at + 2]) for at in range(0, 64, 2)]) == text
