"""People who move vehicles: what they do, and what they never do."""

import math
from itertools import pairwise

import pytest

from devices.faults import Faults, load_faults
from devices.floor import worst_reaction_s
from devices.lanes import spot
from devices.quirks import Quirks
from tests.devices.rig import Rig, loaded_rig, paper
from tests.vda_schemas import validator


def real_size(**keys):
    """AGV02 stands at D5, and AGV01 can drive there along y = 0, at 1 m/s with 1 m to brake."""
    vehicles = [{"serial": "AGV01", "start": "D1"}, {"serial": "AGV02", "start": "D5"}]
    return paper(diameter_m=0.6, accel_mps2=0.5, vehicles=vehicles, **keys)


def modes(rig, name="AGV01"):
    told = [state["operatingMode"] for state in rig.said(f"{name}/state")]
    return [mode for before, mode in pairwise([None, *told]) if mode != before]


@pytest.mark.parametrize(("version", "last_node"), [("2.1.0", "D1"), ("3.0.0", "")])
def test_a_vehicle_in_hand_drops_its_order_takes_none_and_reports_every_second(version, last_node):
    rig = loaded_rig(quirks={"AGV01": Quirks(speaks=version, reports_when_asked=True)})
    rig.order("D1", "B1", action="drop")
    rig.wait(1)
    rig.heard.clear()
    rig.inject("vehicle_moved", "AGV01", to=(10, 0.5), for_s=30)
    rig.wait(10)
    state = rig.state()
    assert (len(rig.said("AGV01/state")), rig.place(), rig.status("drop")) == (11, (10, 0.5), "FAILED")
    assert (state["orderId"], state["nodeStates"], state["lastNodeId"]) == ("a", [], last_node)
    rig.order((10, 0.5), "D1", order="b")
    rig.wait(80)
    assert (modes(rig), rig.state()["orderId"], rig.state()["loads"]) == (["MANUAL", "AUTOMATIC"], "a", state["loads"])
    assert rig.outcome().faults == {"vehicle_moved": 1}
    for state in rig.said("AGV01/state"):
        validator(version, "state").validate(state)


@pytest.mark.parametrize(("stops", "collisions"), [(True, 0), (False, 1)])
def test_it_is_put_into_a_base_far_enough_ahead_to_stop(stops, collisions):
    rig = Rig(real_size())
    rig.order("D1", "D2", "D3", "D4")
    rig.wait(2)
    rig.inject("vehicle_moved", "AGV02", to=(8, 0))
    rig.wait(1.5)
    assert rig.place("AGV02") == (8, 0)
    if stops:
        rig.instant("startPause")
    rig.wait(20)
    assert rig.outcome().collisions == collisions


@pytest.mark.parametrize("trouble", ["too close", "deaf", "slow link", "crashes"])
def test_a_person_waits_until_a_vehicle_that_could_not_be_stopped_has_passed(trouble):
    faults = {"slow link": load_faults("harsh").model_copy(update={"rates": Faults().rates})}
    rig = Rig(real_size(), faults=(faults | {"crashes": Faults(controller_crashes_per_h=1)}).get(trouble))
    rig.order("D1", "D2", "D3", "D4")
    rig.wait(2)
    if trouble == "deaf":
        rig.inject("vehicle_silence", "AGV01")
    rig.inject("vehicle_moved", "AGV02", to=(7 if trouble == "too close" else 8, 0))
    rig.wait(3)
    assert rig.place("AGV02") == (15, 0)
    rig.wait(20)
    assert (rig.place(), rig.outcome().collisions) == ((12, 0), 0)


def test_nor_is_it_put_before_an_idle_vehicle_whose_order_may_be_on_its_way():
    rig = Rig(real_size())
    safe = [rig.emulation.floor.is_safe(0, "AGV02", spot(x, 0, rig.site.layout.map_id)) for x in (3.5, 5.2, 5.4)]
    assert safe == [False, False, True]


def test_the_reaction_is_as_the_manual_says():
    assert [worst_reaction_s(load_faults(name).link, 1) for name in ("field", "harsh")] == [0.5, pytest.approx(9.64)]


def test_a_vehicle_that_cannot_say_where_it_is_stays_where_it_is():
    rig = Rig(quirks={"AGV01": Quirks(no_position=True)})
    rig.inject("vehicle_moved", "AGV01")
    rig.wait(100)
    assert (modes(rig), rig.place(), rig.state()["lastNodeId"]) == (["AUTOMATIC", "MANUAL", "AUTOMATIC"], (3, 0), "D1")


def test_people_push_and_lift_vehicles_among_each_other_and_leave_them_on_lanes():
    rig = Rig(paper(diameter_m=0.6, count=5), faults=Faults(by_hand_s=5), seed=3)
    for _ in range(6):
        for name in rig.emulation.agvs:
            rig.inject("vehicle_moved", name)
        rig.wait(70)
        for name in rig.emulation.agvs:
            assert rig.state(name)["operatingMode"] == "AUTOMATIC"
            assert rig.emulation.floor._lanes.edges_near(spot(*rig.place(name), rig.site.layout.map_id), 1e-5)
    places = [(state["agvPosition"]["x"], state["agvPosition"]["y"]) for state in rig.said("AGV01/state")]
    steps_m = [round(math.dist(*pair), 6) for pair in pairwise(places)]
    assert (0.5 in steps_m, max(steps_m) > 2, rig.outcome().collisions) == (True, True, 0)
