import random

import pytest

from devices.plc.exchange import STALL_S, Read
from devices.plc.program import SCAN
from devices.plc.signals import LAST_COUNT
from devices.plc.tag_map import GATEWAY_HEARTBEAT
from plant.topics import controller_topic, device_topic
from tests.devices.plc.rig import Plc, Rig, scan, small_map

SCANNER, DIVERTER, ARM = "scanner L1", "diverter S1", "arm S1"


@pytest.fixture
def rig(tmp_path):
    rig = Rig(small_map(tmp_path))
    rig.run(0.5)
    return rig


def divert(rig, item_id):
    rig.command(DIVERTER, type="divert", item_id=item_id, attempt=3, within_s=12.5)


def diverted(rig):
    return [command.item_id for command in rig.plc.hardware[DIVERTER].commands]


def inducts(rig):
    return rig.plc.hardware[SCANNER].permit_s > rig.now


@pytest.mark.parametrize("seed", range(8))
def test_nothing_is_lost_repeated_or_torn_whenever_the_gateway_dies(tmp_path, seed):
    """Registers change and are read a few at a time, in any order, and a fifth of the messages is lost."""
    rng, rig = random.Random(seed), Rig(small_map(tmp_path))
    rig.lose, rig.shuffle = lambda: rng.random() < 0.2, rng.shuffle
    rig.words_per_step = lambda: rng.choice([1, 2, 10, 100])
    scans = [scan(f"{n}" * 20, source=f"Kläranlage {n}" * 3, weight_kg=n + 0.1) for n in range(12)]
    for event in scans:
        rig.plc.report(rig.now, SCANNER, event)
        divert(rig, event["item_id"])
    while len(rig.stored) < len(scans) or rig.outboxes[DIVERTER].queue:
        assert rig.now < 600
        rig.run(rng.uniform(0.01, 1.5))
        rng.choice([rig.start_gateway, rig.drop_link])()
    rig.run(3)
    assert rig.stored == scans
    assert diverted(rig) == [event["item_id"] for event in scans]


@pytest.mark.parametrize("steps", range(1, 14))
def test_a_command_is_carried_out_once_at_whichever_step_the_gateway_is_killed(rig, steps):
    divert(rig, "A")
    for _ in range(steps):
        rig.step()
    rig.start_gateway()
    rig.run(1.5)
    assert diverted(rig) == ["A"]
    assert not rig.outboxes[DIVERTER].queue


@pytest.mark.parametrize(
    ("device", "event"),
    [
        (SCANNER, scan("0042", category="感染性废物", trailer="T1", source="Süd", weight_kg=4.2, age_h=1.5)),
        (SCANNER, scan("unread-1", readable=False, category="", weight_kg=0.0)),
        (DIVERTER, {"type": "diverted", "item_id": "A"}),
        ("diverter L1.manual", {"type": "diverted", "item_id": "unread-1", "identified_as": "A"}),
        *(
            (DIVERTER, {"type": "missed", "item_id": "A", "attempt": 9, "reason": r})
            for r in ("late", "full", "failed")
        ),
        (ARM, {"type": "loaded", "item_id": "A", "vehicle": "AGV01"}),
        *((ARM, {"type": "load_failed", "attempt": 2**31 - 1, "reason": r}) for r in ("no_vehicle", "no_item")),
        *((ARM, {"type": "load_failed", "attempt": 0, "reason": r}) for r in ("slipped", "jammed")),
        (ARM, {"type": "cleared"}),
    ],
)
def test_every_event_reaches_the_controller_unchanged(rig, device, event):
    rig.plc.report(rig.now, device, event)
    rig.run(0.2)
    assert rig.stored == [event]


def test_both_commands_reach_the_hardware_unchanged(rig):
    divert(rig, "箱-7")
    rig.command(ARM, type="load", item_id="箱-7", vehicle="AGV02", attempt=5)
    rig.run(0.5)
    (first,), (second,) = rig.plc.hardware[DIVERTER].commands, rig.plc.hardware[ARM].commands
    assert (first.item_id, first.attempt, first.within_s) == ("箱-7", 3, 12.5)
    assert (second.item_id, second.attempt, second.vehicle) == ("箱-7", 5, "AGV02")


def test_the_plc_gets_no_ack_before_the_controller_has_given_one(rig):
    rig.controller_runs = False
    rig.plc.report(rig.now, SCANNER, scan("A"))
    rig.run(2)
    assert rig.plc.read(["scanner.L1.ack_seq"]) == {"scanner.L1.ack_seq": 0}
    rig.controller_runs = True
    rig.run(1)
    assert rig.plc.read(["scanner.L1.ack_seq"]) == {"scanner.L1.ack_seq": 1}


def test_the_controller_gets_no_receipt_before_the_plc_has_taken_the_command(rig):
    program = rig.plc.programs.pop(DIVERTER)
    divert(rig, "A")
    rig.run(2)
    assert rig.outboxes[DIVERTER].queue
    rig.plc.programs[DIVERTER] = program
    rig.run(0.2)
    assert not rig.outboxes[DIVERTER].queue


@pytest.mark.parametrize("steps", range(1, 9))
def test_a_restarted_plc_loses_no_event_to_an_old_ack_and_mixes_no_two_records(rig, steps):
    rig.plc.report(rig.now, SCANNER, scan("before"))
    for _ in range(steps):
        rig.step()
    rig.plc = Plc(rig.map, boot=8)
    rig.plc.report(rig.now, SCANNER, scan("after"))
    rig.run(1)
    assert rig.stored in ([scan("after")], [scan("before"), scan("after")])


def test_a_new_controller_may_start_its_numbers_again(rig):
    divert(rig, "A")
    rig.run(0.5)
    rig.outboxes[DIVERTER].boot, rig.outboxes[DIVERTER].seq = "controller-2", 0
    divert(rig, "B")
    rig.run(0.5)
    assert diverted(rig) == ["A", "B"]


def test_the_command_count_wraps_within_a_signed_word(rig):
    rig.plc.set({"diverter.S1.command_count": LAST_COUNT})
    rig.run(0.1)
    divert(rig, "A")
    rig.run(0.5)
    assert diverted(rig) == ["A"]
    assert rig.plc.read(["diverter.S1.receipt_count"]) == {"diverter.S1.receipt_count": 1}


def test_malformed_and_misdirected_messages_change_nothing(rig):
    load = {"type": "load", "boot": "b", "seq": 1, "item_id": "A", "vehicle": "V", "attempt": 0}
    for payload in [{}, {"boot": 5}, load]:
        for channel in ("command", "ack"):
            rig.say(device_topic("paper", "diverter", "S1", channel), payload)
    rig.run(0.5)
    assert diverted(rig) == []
    assert all(rig.statuses.values())


def test_induction_stops_when_the_gateway_falls_silent(rig):
    rig.run(0.5)
    assert inducts(rig)
    rig.link_works = False
    rig.run(rig.map.watchdog_s + 0.05)
    assert not inducts(rig)
    assert not any(rig.statuses.values())


def test_induction_stops_when_the_controller_falls_silent(rig):
    rig.controller_runs = False
    rig.run(2)
    assert inducts(rig)
    rig.run(1)
    assert not inducts(rig)


def test_induction_stops_at_once_on_the_controllers_will(rig):
    rig.run(0.6)
    assert inducts(rig)
    rig.say(controller_topic("paper", "status"), {"online": False})
    rig.run(0.05)
    assert not inducts(rig)


def test_a_new_gateway_does_not_revive_the_permission_of_the_old_one(rig):
    rig.link_works = rig.controller_runs = False
    rig.run(3)
    rig.link_works = True
    rig.start_gateway()
    for _ in range(100):
        rig.step()
        assert not inducts(rig)


def test_devices_are_offline_while_the_plc_answers_but_its_program_stands(rig):
    assert all(rig.statuses.values())
    rig.plc.running = False
    rig.run(rig.map.watchdog_s + 0.1)
    assert not any(rig.statuses.values())
    rig.start_gateway()
    rig.run(0.5)
    assert not any(rig.statuses.values())
    rig.run(rig.map.watchdog_s)
    assert all("heartbeat stands" in reason for reason in rig.reasons.values())
    rig.plc.running = True
    rig.run(0.3)
    assert all(rig.statuses.values())


def test_a_device_that_the_plc_switches_off_goes_offline_alone(rig):
    rig.plc.set({"arm.S1.online": False})
    rig.run(0.1)
    rig.plc.report(rig.now, ARM, {"type": "cleared"})
    rig.run(0.2)
    assert rig.stored == [{"type": "cleared"}]
    assert [device for device, online in rig.statuses.items() if not online] == [ARM]
    assert "flag `online`" in rig.reasons[ARM]


def test_an_id_too_long_for_its_tag_is_refused_and_not_cut(rig):
    divert(rig, "ä" * 32)
    rig.run(1)
    assert diverted(rig) == []
    assert rig.outboxes[DIVERTER].queue
    assert "takes 64 bytes" in rig.reasons[DIVERTER]
    assert [device for device, online in rig.statuses.items() if not online] == [DIVERTER]


def test_a_record_that_cannot_be_read_waits_in_the_plc_and_says_why(rig):
    rig.link_works = False
    rig.plc.report(rig.now, ARM, {"type": "cleared"})
    rig.step()
    rig.plc.set({"arm.S1.event_code": 9})
    rig.link_works = True
    rig.run(1)
    assert (rig.stored, rig.statuses[ARM]) == ([], False)
    assert "9 is no code" in rig.reasons[ARM]
    rig.plc.set({"arm.S1.event_code": 6})
    rig.run(1.5)
    assert (rig.stored, rig.statuses[ARM]) == ([{"type": "cleared"}], True)


def test_a_late_copy_of_an_earlier_command_is_not_carried_out_again(rig):
    divert(rig, "A")
    copy = rig.outboxes[DIVERTER].queue[0]
    divert(rig, "B")
    rig.run(1)
    rig.say(device_topic("paper", "diverter", "S1", "command"), copy)
    rig.run(0.5)
    assert diverted(rig) == ["A", "B"]


def test_an_ack_for_the_same_number_of_an_earlier_boot_confirms_nothing(rig):
    rig.link_works = False
    rig.plc.report(rig.now, SCANNER, scan("A"))
    rig.plc.report(rig.now, SCANNER, scan("B"))
    rig.plc.set({"scanner.L1.ack_boot": 6, "scanner.L1.ack_seq": 1})
    rig.run(0.1)
    rig.link_works = True
    rig.run(0.5)
    assert rig.stored == [scan("A"), scan("B")]


def test_a_stale_glance_does_not_overwrite_a_command_that_the_plc_has_yet_to_take(rig):
    del rig.plc.programs[DIVERTER]
    stale = rig.plc.read(rig.map.polled_tags)
    divert(rig, "A")
    rig.run(0.5)
    cycle, answer = rig.handshake.cycle(rig.now, stale), None
    with pytest.raises(StopIteration):
        while step := cycle.send(answer):
            answer = rig.plc.read(step.names) if isinstance(step, Read) else rig.plc.set(step.values)
    assert rig.plc.read(["diverter.S1.command_count"]) == {"diverter.S1.command_count": 1}


def test_a_refused_permission_takes_only_the_scanner_offline_until_it_passes(rig):
    rig.read_only = {"scanner.L1.induct"}
    rig.plc.set({"scanner.L1.induct": False})
    rig.run(3)
    assert [device for device, online in rig.statuses.items() if not online] == [SCANNER]
    assert "induct: the PLC refuses" in rig.reasons[SCANNER]
    rig.read_only = set()
    rig.run(1.5)
    assert all(rig.statuses.values()) and inducts(rig)


def test_a_gateway_heartbeat_that_the_plc_does_not_keep_is_named(rig):
    stores = rig.plc.stores
    rig.plc.stores = lambda values: stores({name: v for name, v in values.items() if name != GATEWAY_HEARTBEAT})
    rig.run(STALL_S + 1.5)
    assert not inducts(rig) and "gateway_heartbeat: the gateway keeps changing it" in rig.reasons[SCANNER]
    del rig.plc.stores
    rig.run(2)
    assert all(rig.statuses.values()) and inducts(rig)


def test_an_old_ack_does_not_confirm_the_first_event_of_a_plc_that_counts_anew(rig):
    rig.plc.report(rig.now, SCANNER, scan("A"))
    rig.run(0.3)
    rig.plc = Plc(rig.map)
    rig.plc.set({"scanner.L1.ack_boot": 7, "scanner.L1.ack_seq": 1})
    rig.run(0.3)
    assert "gone back to 0" in rig.reasons[SCANNER]
    rig.plc.report(rig.now, SCANNER, scan("B"))
    rig.plc.programs[SCANNER].handle(rig.now, SCAN)
    assert rig.plc.programs[SCANNER].acknowledged == 0
    rig.run(1.5)
    assert rig.stored == [scan("A"), scan("B")]
