from typing import get_args

import pytest

from controller.operations import Operations
from plant.operations import MEANINGS, Action, Operation
from tests.controller.rig import NO_OPERATOR, Plant, built_in, items, stream

HALL = built_in("hall")


def running(count=30, **options):
    plant = Plant(HALL, stream(HALL, count, 0.5), **{"vehicles": 6} | options)
    plant.run_until(25)
    return plant


def loaded(plant):
    plant.run_until(lambda: any(v.job and v.job.kind == "deliver" for v in plant.state.vehicles.values()))
    return next(v for v in plant.state.vehicles.values() if v.job and v.job.kind == "deliver")


def test_every_action_has_a_meaning_and_a_method():
    assert set(get_args(Action)) == set(MEANINGS) <= set(vars(Operations))


def test_held_induction_takes_nothing_in():
    plant = running()
    plant.do("hold_induction")
    scanned = plant.state.totals.scanned
    plant.run_until(plant.now + 60)
    assert plant.state.totals.scanned == scanned < 30
    plant.do("resume_induction", "L1")
    plant.finish()


def test_a_paused_fleet_stands_still_and_raises_no_alarm():
    plant = running()
    plant.do("pause_fleet")
    plant.run_until(plant.now + 3)
    positions = list(map(plant.position, plant.state.vehicles))
    plant.run_until(plant.now + 90)
    assert list(map(plant.position, plant.state.vehicles)) == positions
    plant.do("resume_fleet")
    plant.finish()
    assert not any(message["alarms"] for message in plant.sent("/alarms"))


def test_the_category_of_a_station_out_of_service_moves_to_another():
    plant = Plant(HALL, items(*["chemical"] * 3, every_s=30)[1:], vehicles=3)
    plant.run_until(5)
    out = [station.id for station in plant.state.stations.values() if station.category == "chemical"]
    for station in out:
        plant.do("station_out", station)
    assert all(r.outcome == "delivered" and r.station not in out for r in plant.finish().values())


def test_a_closed_lane_is_not_released_until_it_opens():
    plant = running()
    vehicle, traffic = loaded(plant), plant.controller.parts.traffic
    ahead = [plant.site.graph.nodes[traffic.node(vehicle, step)].id for step in (9, 10)]
    plant.do("close_lane", "-".join(ahead))
    since_s = plant.now
    plant.finish()
    assert "-".join(ahead) not in {
        edge["edgeId"] for order in plant.sent("/order", since_s + 1e-9) for edge in order["edges"]
    }


def test_vehicles_wait_in_berths_while_the_only_way_is_closed():
    plant = Plant(HALL, items("infectious", trailer="T3"), vehicles=2)
    plant.run_until(1)
    plant.do("close_lane", "x12000y1200-B3")
    plant.run_until(200)
    assert "no route" in plant.controller.open_items()["I0"]
    assert all(plant.held_nodes(serial)[0] in HALL.layout.berths for serial in plant.state.vehicles)
    plant.do("open_lane", "x12000y1200-B3")
    plant.finish()


def test_the_load_of_a_lifted_vehicle_is_resolved_by_hand_and_the_vehicle_returns():
    plant = running(faults=NO_OPERATOR)
    vehicle = loaded(plant)
    item = vehicle.item
    plant.do("vehicle_lifted", vehicle.serial)
    plant.run_until(plant.now + 20)
    assert plant.held_nodes(vehicle.serial) == []
    assert plant.alarms_raised("item_stranded") == [item]
    plant.do("resolve_item", item)
    plant.do("vehicle_in", vehicle.serial)
    back_s = plant.now
    records = plant.finish()
    assert records[item].outcome == "manual"
    assert any(r.vehicle == vehicle.serial and r.picked_s > back_s for r in records.values())
    assert next(record.by for record in plant.custody if record.step == "manual") == "test"


@pytest.mark.parametrize("action", sorted(set(get_args(Action)) - {"pause_fleet", "resume_fleet"}))
def test_an_unknown_target_is_refused_and_changes_nothing(action):
    plant = Plant("paper", [], vehicles=1)
    plant.run_until(2)
    before = plant.controller.snapshot()
    assert "nowhere" in plant.operate(Operation(action=action, target="nowhere", by="test"))
    assert plant.controller.snapshot() == before


def test_an_item_cannot_be_resolved_under_way_or_into_a_wrong_trailer():
    plant = Plant(HALL, items("sharps"), vehicles=1, faults=NO_OPERATOR)
    loaded(plant)
    assert "on its way" in plant.operate(Operation(action="resolve_item", target="I0", by="test"))
    plant.do("vehicle_out", "AGV01")
    assert "no trailer that may take" in plant.operate(
        Operation(action="resolve_item", target="I0", place="T1", by="test")
    )
    plant.run_until(plant.now + 15)
    plant.do("resolve_item", "I0", "T5")
    assert plant.finish()["I0"].trailer == "T5"


def test_a_panel_is_told_why_its_action_was_refused_as_often_as_it_asks():
    plant = Plant("paper", items("sharps"), vehicles=1)
    plant.run_until(1)

    def ask(seq, action, target):
        event = {"type": "requested", "operation": {"action": action, "target": target, "by": "gate 2"}}
        plant.runner.publish("medsort/v1/paper/panel/operator/event", {"boot": "p", "seq": seq, **event})
        plant.run_until(plant.now + 0.1)
        return plant.sent("panel/operator/ack")[-1]

    refusal = {"boot": "p", "seq": 1, "refused": "There is no trailer 'T99'."}
    assert ask(1, "close_trailer", "T99") == refusal
    plant.crash_controller(down_s=1)
    plant.run_until(plant.now + 2)
    assert ask(1, "close_trailer", "T99") == refusal and len(plant.sent("panel/operator/ack")) == 2
    assert ask(2, "close_trailer", "T1") == ask(2, "close_trailer", "T1") == {"boot": "p", "seq": 2}
    assert plant.state.trailers["T1"].closed
