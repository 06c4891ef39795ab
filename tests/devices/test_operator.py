import pytest

from devices.faults import Faults
from devices.quirks import Quirks
from tests.devices.rig import Rig, items, loaded_rig, paper

QUICK = Faults(operator_s=10, reboot_s=2)
STARTS = [{"serial": "AGV01", "start": "D1"}, {"serial": "AGV02", "start": "D5"}]


def requests(rig):
    events = {event["seq"]: event["operation"] for event in rig.said("panel/operator/event")}
    return [(operation["action"], operation["target"], operation["place"]) for operation in events.values()]


def stand(rig, seconds, *alarms):
    for _ in range(seconds // 5):
        rig.alarms(*alarms)
        rig.wait(5)


def reboots(rig):
    return sum(message["connectionState"] == "ONLINE" for message in rig.said("AGV01/connection")) - 1


def test_a_full_trailer_is_swapped_once_and_takes_nothing_meanwhile():
    rig = loaded_rig(paper(trailer={"swap_s": 60}), faults=QUICK)
    raised_s = rig.now
    stand(rig, 15, "trailer_full:T1")
    rig.deliver()
    assert rig.status("drop") == "FAILED"
    stand(rig, 200, "trailer_full:T1")
    rig.operation("swap_trailer", "T1", by="emulated operator")
    assert requests(rig) == [("swap_trailer", "T1", "")]
    assert (rig.times("panel/operator/event"), rig.world.bays["T1"].load) == ([raised_s + 10 + 60], 2)


def test_an_alarm_that_has_gone_is_not_answered_even_if_an_old_list_comes_late():
    rig = Rig(faults=QUICK)
    rig.alarms("vehicle_silent:AGV01", seq=1)
    rig.alarms(seq=3)
    rig.alarms("vehicle_silent:AGV01", "vehicle_stalled:AGV01", seq=2)
    rig.wait(100)
    assert reboots(rig) == 0


def test_nothing_is_done_on_the_word_of_a_controller_that_has_fallen_quiet():
    rig = Rig(faults=Faults(operator_s=30))
    rig.alarms("vehicle_silent:AGV01")
    rig.wait(100)
    assert reboots(rig) == 0


def test_the_same_alarm_raised_anew_is_answered_anew():
    rig = Rig(paper(trailer={"swap_s": 0}), faults=QUICK)
    for raised_s in (1.0, 1.0, 2.0):
        rig.alarms("trailer_full:T1", raised_s=raised_s)
        rig.wait(15)
    assert len(requests(rig)) == 2


def test_a_jam_is_cleared():
    rig = Rig(arrivals=items("sharps"), faults=QUICK)
    rig.inject("arm_jam", "S1")
    rig.fill_chute("i1")
    rig.pick_up()
    stand(rig, 30, "station_jammed:S1")
    assert [event["type"] for event in rig.events("arm", "S1")] == ["load_failed", "cleared"]


def test_a_dead_vehicle_is_repaired_only_once_its_load_is_resolved_and_confirmed():
    rig = loaded_rig(faults=QUICK)
    rig.inject("vehicle_death", "AGV01")
    rig.acks = False
    alarms = ("vehicle_silent:AGV01", "vehicle_stalled:AGV01", "item_stranded:i1")
    stand(rig, 60, *alarms)
    assert (requests(rig), reboots(rig), rig.emulation.done(rig.now)) == ([("resolve_item", "i1", "")], 0, False)
    rig.acks = True
    stand(rig, 60, *alarms)
    assert (reboots(rig), rig.state()["loads"], rig.emulation.done(rig.now)) == (1, [], True)
    assert (rig.outcome().manual, rig.outcome().records[0].by_hand) == (1, True)


def test_a_vehicle_that_breaks_again_under_the_same_alarm_is_repaired_again():
    rig = Rig(faults=QUICK)
    for _ in range(2):
        rig.inject("vehicle_death", "AGV01")
        stand(rig, 30, "vehicle_silent:AGV01")
    assert reboots(rig) == 2


def test_a_stranded_item_is_left_on_a_moving_vehicle_and_resolved_by_where_it_ends():
    rig = loaded_rig(paper(speed_mps=0.1), faults=QUICK)
    rig.order("D1", "B1", action="drop")
    rig.inject("vehicle_silence", "AGV01")
    stand(rig, 30, "item_stranded:i1")
    assert requests(rig) == []
    stand(rig, 30, "item_stranded:i1")
    assert (requests(rig), rig.outcome().passed) == ([("resolve_item", "i1", "T1")], True)


def test_the_world_follows_what_a_person_does_on_the_dashboard():
    rig = loaded_rig(faults=QUICK)
    stand(rig, 15, "trailer_full:T2")
    rig.operation("swap_trailer", "T2")
    rig.operation("resolve_item", "i1", "T2")
    stand(rig, 200, "trailer_full:T2")
    record = rig.outcome().records[0]
    assert (record.trailer, record.trailer_load, rig.state()["loads"], requests(rig)) == ("T2", 2, [], [])


def test_a_lifted_vehicle_has_no_position_until_it_is_set_down_on_a_free_parking_place():
    rig = Rig()
    rig.order("D1", "D2")
    rig.wait(1)
    rig.operation("vehicle_lifted", "AGV01")
    assert not rig.state()["agvPosition"]["positionInitialized"]
    rig.operation("vehicle_in", "AGV01")
    assert rig.state()["agvPosition"]["positionInitialized"]
    assert (rig.state()["lastNodeId"], rig.place(), rig.state()["nodeStates"]) == ("B6", (17, 6), [])


def test_an_error_is_acknowledged_once_after_the_repair():
    rig = Rig(faults=QUICK)
    stand(rig, 60, "vehicle_error:AGV01")
    assert (reboots(rig), requests(rig)) == (1, [("acknowledge_alarm", "vehicle_error:AGV01", "")])


def test_a_stranded_item_is_taken_from_a_chute_but_not_from_the_belt():
    rig = Rig(arrivals=items("sharps", "sharps"), faults=QUICK)
    rig.fill_chute("i1")
    stand(rig, 60, "item_stranded:i1", "item_stranded:i2")
    assert (requests(rig), list(rig.emulation.stuck())) == ([("resolve_item", "i1", "")], ["i2"])


@pytest.mark.parametrize("fault", ["emergency_stop", "protective_stop", "node_unreachable"])
def test_a_plain_cause_is_put_right_and_acknowledged_with_no_reboot(fault):
    rig = Rig(faults=QUICK)
    rig.order("D1", "D2")
    for times in (1, 2):
        rig.inject(fault, "AGV01")
        stand(rig, 30, "vehicle_error:AGV01")
        assert (reboots(rig), requests(rig)) == (0, [("acknowledge_alarm", "vehicle_error:AGV01", "")] * times)
    assert (rig.errors(), rig.place()) == ((["nodeUnreachable"], (3, 0)) if "node" in fault else ([], (6, 0)))


def test_a_vehicle_in_somebodys_hands_is_left_to_them():
    rig = Rig(faults=QUICK)
    rig.inject("vehicle_moved", "AGV01", to=(8, 1), for_s=100)
    stand(rig, 90, "vehicle_error:AGV01")
    assert (reboots(rig), requests(rig), rig.place()) == (0, [], (8, 1))


@pytest.mark.parametrize(("alarm", "place"), [("vehicle_misplaced", (9, 0)), ("vehicle_obstructing", (6, 0))])
def test_a_vehicle_is_put_on_a_free_node_or_out_of_the_way(alarm, place):
    rig = Rig(paper(diameter_m=0.6, layout={"parking": ["D2", "D5", "D1"]}, vehicles=STARTS), faults=QUICK)
    rig.inject("vehicle_moved", "AGV01", to=(8.9, -0.3), for_s=500)
    stand(rig, 20, f"{alarm}:AGV01")
    assert (rig.place(), rig.state()["operatingMode"], requests(rig)) == (place, "AUTOMATIC", [])


def test_a_node_that_is_released_to_another_is_not_free():
    rig = Rig(paper(diameter_m=0.6, speed_mps=0.01, vehicles=STARTS), faults=QUICK)
    rig.order("D5", "D4", "D3", to="AGV02")
    rig.inject("vehicle_moved", "AGV01", to=(8.9, -0.3), for_s=500)
    stand(rig, 20, "vehicle_misplaced:AGV01")
    x, y = rig.place()
    assert (rig.emulation.floor.node_under(rig.now, "AGV01") is not None, x < 8.4 or y > 0.6) == (True, True)


@pytest.mark.parametrize("alarm", ["vehicle_misplaced", "vehicle_error"])
@pytest.mark.parametrize("quirks", [Quirks(starts_unlocalised=True), Quirks(no_position=True, forgets_last_node=True)])
def test_a_vehicle_that_is_lost_between_nodes_is_put_on_one_and_told(alarm, quirks):
    rig = Rig(faults=QUICK, quirks={"AGV01": quirks})
    pose = {"y": 0, "theta": 0, "mapId": rig.site.layout.map_id}
    rig.instant_with("initPosition", x=3, lastNodeId="D1", **pose)
    rig.order("D1", "D2")
    rig.wait(2.8)
    rig.inject("vehicle_reboot", "AGV01")
    stand(rig, 25, f"{alarm}:AGV01")
    assert (rig.place(), requests(rig), reboots(rig)) == ((6, 0), [("init_position", "AGV01", "D2")], 1)


def test_a_charger_is_mended_and_then_acknowledged():
    site = paper(layout={"chargers": ["D1"], "parking": ["D2"]}, battery={}, vehicles=STARTS)
    rig = Rig(site, faults=QUICK, quirks={"AGV01": Quirks(failing_chargers=["D1"])})
    stand(rig, 30, "charger_failed:D1")
    rig.instant("startCharging")
    assert (rig.status("startCharging"), requests(rig)) == (
        "FINISHED",
        [("acknowledge_alarm", "charger_failed:D1", "")],
    )
