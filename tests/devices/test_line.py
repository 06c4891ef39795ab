import pytest

from plant.arrival import Arrival
from plant.messages import DEVICE_EVENT
from tests.devices.rig import Rig, items, paper

SCANS = "scanner/L1/event"


def missed(reason, item="i1"):
    return {"type": "missed", "item_id": item, "attempt": 7, "reason": reason}


def load_failed(reason):
    return {"type": "load_failed", "attempt": 7, "reason": reason}


def test_the_stream_starts_when_induction_is_first_allowed_and_keeps_the_interval():
    rig = Rig(arrivals=[Arrival("a", 0, "sharps"), Arrival("b", 0.2, "sharps"), Arrival("c", 5.5, "sharps")])
    rig.heartbeat(induct=[])
    rig.wait(10)
    rig.heartbeat()
    rig.wait(10)
    assert rig.times(SCANS) == [10, 11, 15.5]
    assert [record.scanned_s for record in rig.outcome().records] == [0, 1, 5.5]


def test_a_scan_carries_the_label():
    rig = Rig(arrivals=[Arrival("a", 0, "infectious", "T2", 4.5, "ward 3", age_h=2)])
    rig.heartbeat()
    scan = DEVICE_EVENT.validate_python(rig.said(SCANS)[0])
    assert (scan.category, scan.trailer, scan.weight_kg, scan.source, scan.age_h) == (
        "infectious",
        "T2",
        4.5,
        "ward 3",
        2,
    )


@pytest.mark.parametrize("hold", [{"induct": []}, {"online": False, "seq": 0}, {"valid_s": 0.2}])
def test_the_scanner_is_held_by_the_heartbeat_the_will_or_silence(hold):
    rig = Rig(arrivals=items("sharps", "sharps"))
    rig.heartbeat()
    rig.heartbeat(**hold)
    rig.wait(9)
    rig.heartbeat()
    assert rig.times(SCANS) == [0, 9]


def test_an_overtaken_heartbeat_is_ignored():
    rig = Rig(arrivals=items("sharps"))
    rig.heartbeat(induct=[], seq=5)
    rig.heartbeat(seq=4)
    assert not rig.said(SCANS)


def test_events_are_sent_again_until_acknowledged_and_a_backlog_holds_the_scanner():
    rig = Rig(arrivals=items(*["sharps"] * 9))
    rig.acks = False
    rig.heartbeat()
    rig.wait(10)
    assert {scan["seq"] for scan in rig.said(SCANS)} == {1}
    assert (len(rig.said(SCANS)), rig.world.inside) == (21, 4)
    rig.acks = True
    rig.wait(10)
    assert [scan["seq"] for scan in rig.said(SCANS)[-8:]] == list(range(2, 10))


def test_a_full_belt_holds_the_scanner_until_an_item_leaves():
    rig = Rig(paper(line={"induction_s": 20}), items("sharps", "sharps", "sharps"))
    rig.heartbeat()
    rig.wait(41)
    rig.divert("i1")
    rig.wait(30)
    assert rig.times(SCANS) == [0, 20, 45]  # one loop of 42 s, and 3 s to S1


def test_devices_report_their_status_on_connecting_on_a_roll_call_and_by_their_will():
    rig = Rig()
    rig.heartbeat()
    rig.heartbeat(roll_call=True)
    rig.runner.cut_link("arm-S1")
    assert [status["online"] for status in rig.said("arm/S1/status")] == [True, True, False]


def test_a_doubled_command_is_confirmed_twice_and_carried_out_once():
    rig = Rig(arrivals=items("sharps"))
    rig.heartbeat()
    rig.divert("i1", seq=50)
    rig.wait(4)
    rig.divert("i1", seq=50)
    rig.wait(200)
    assert rig.said("diverter/S1/receipt") == [{"boot": "test", "seq": 50}] * 2
    assert rig.events("diverter", "S1") == [{"type": "diverted", "item_id": "i1"}]
    assert rig.times("diverter/S1/event") == [3]


def test_a_malformed_or_misaddressed_command_is_not_confirmed():
    rig = Rig()
    rig.command("diverter", "S1", type="divert")
    rig.command("diverter", "S1", type="load", item_id="i1", vehicle="AGV01")
    assert not rig.said("receipt")


def test_a_late_divert_misses_and_the_item_comes_round_again():
    rig = Rig(arrivals=items("sharps"))
    rig.heartbeat()
    rig.wait(3.1)
    rig.divert("i1", within_s=2)
    rig.wait(100)
    rig.divert("i1")
    rig.wait(42)
    assert rig.events("diverter", "S1") == [missed("late"), {"type": "diverted", "item_id": "i1"}]
    assert rig.times("diverter/S1/event") == [5.1, 3 + 3 * 42]
    assert rig.outcome().late_diverts == 1


def test_a_new_divert_replaces_the_old_one():
    rig = Rig(arrivals=items("sharps"))
    rig.heartbeat()
    rig.divert("i1", within_s=1)
    rig.divert("i1", within_s=5)
    rig.wait(10)
    assert [event["type"] for event in rig.events("diverter", "S1")] == ["diverted"]


def test_an_item_goes_to_the_first_diverter_that_wants_it():
    rig = Rig(arrivals=items("sharps"))
    rig.heartbeat()
    rig.divert("i1", "S2", within_s=9)
    rig.divert("i1", "S1")
    rig.wait(10)
    assert rig.events("diverter", "S2") == [missed("late")]
    assert rig.emulation.stuck() == {"i1": "in the chute of S1"}


def test_a_full_chute_refuses():
    rig = Rig(arrivals=items(*["sharps"] * 13))
    rig.fill_chute(*rig.world.items)
    assert rig.events("diverter", "S1")[-1] == missed("full", "i13")
    assert rig.emulation.stuck()["i13"] == "on the belt of L1"


def test_a_failed_divert_leaves_the_item_on_the_belt():
    rig = Rig(arrivals=items("sharps"))
    rig.inject("missed_divert", "S1")
    rig.fill_chute("i1")
    assert rig.events("diverter", "S1") == [missed("failed")]


def test_an_unreadable_label_gets_a_stand_in_and_is_identified_in_the_manual_lane():
    rig = Rig(arrivals=items("sharps"))
    rig.inject("unreadable_label", "L1")
    rig.heartbeat()
    scan = DEVICE_EVENT.validate_python(rig.said(SCANS)[0])
    assert (scan.readable, scan.category) == (False, "")
    rig.divert(scan.item_id, "L1.manual")
    rig.wait(18)
    assert rig.events("diverter", "L1.manual") == [{"type": "diverted", "item_id": scan.item_id, "identified_as": "i1"}]
    assert rig.emulation.done(rig.now)
    assert (rig.outcome().manual, rig.outcome().passed) == (1, True)


def test_a_label_read_twice_is_two_events():
    rig = Rig(arrivals=items("sharps"))
    rig.inject("double_read", "L1")
    rig.heartbeat()
    assert [(scan["seq"], scan["item_id"]) for scan in rig.said(SCANS)] == [(1, "i1"), (2, "i1")]


def test_the_arm_waits_for_docking_and_loads_the_oldest_item():
    rig = Rig(paper(dock_s=2.5), items("sharps", "sharps"))
    rig.fill_chute("i1", "i2")
    rig.order("D1", action="pick")
    rig.load("i2")
    rig.wait(10)
    assert rig.events("arm", "S1") == [{"type": "loaded", "item_id": "i1", "vehicle": "AGV01"}]
    assert (rig.outcome().records[0].picked_s, rig.times("arm/S1/event")) == (6.5, [7.5])
    assert (rig.status("pick"), rig.state()["loads"]) == ("FINISHED", [{"loadId": "i1"}])


def test_the_arm_loads_only_a_docked_vehicle_from_a_chute_with_an_item():
    rig = Rig(arrivals=items("sharps"))
    rig.load("i1")
    rig.fill_chute("i1")
    rig.order("D2", to="AGV02", action="pick")
    for vehicle in ("AGV01", "AGV02", "nobody"):
        rig.load("i1", vehicle)
    assert rig.events("arm", "S1") == [load_failed("no_item"), *[load_failed("no_vehicle")] * 3]


def test_a_vehicle_that_cancels_while_the_arm_works_gets_nothing_even_if_it_docks_again():
    rig = Rig(arrivals=items("sharps"))
    rig.fill_chute("i1")
    rig.order("D1", action="pick")
    rig.load("i1")
    rig.wait(0.5)
    rig.instant("cancelOrder")
    rig.order("D1", order="b", action="pick")
    rig.wait(5)
    assert rig.events("arm", "S1") == [load_failed("no_vehicle")]
    assert rig.emulation.stuck() == {"i1": "in the chute of S1"}


def test_a_slip_costs_one_try_and_a_jam_lasts_until_it_is_cleared():
    rig = Rig(arrivals=items("sharps"))
    rig.fill_chute("i1")
    for fault in ("arm_slip", "arm_jam"):
        rig.inject(fault, "S1")
        rig.pick_up()
    rig.pick_up()
    rig.touch("arm-S1", "clear")
    rig.pick_up()
    results = [event.get("reason", event["type"]) for event in rig.events("arm", "S1")]
    assert results == ["slipped", "jammed", "jammed", "cleared", "loaded"]
