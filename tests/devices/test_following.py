"""Processes that emulate only some of the devices."""

from itertools import count

import pytest

from controller.core import Controller
from controller.settings import Settings
from devices.emulation import Emulation
from devices.faults import PRESETS, Faults, LinkFaults
from devices.left_out import leave_out
from medsort.runners.virtual import VirtualRunner
from plant.errors import InputError
from plant.timestamps import timestamp
from tests.devices.rig import Rig, items, paper

RFID = [{"loadId": "RFID_4711"}]


class Foreign:
    """AGV01 as another maker's vehicle, whose pick ends by the clock and whose load id is its own."""

    def __init__(self, prefix="uagv/v2"):
        self.rig = Rig(arrivals=items("infectious", "infectious"), only="line")
        self.rig.fill_chute("i1", "i2")
        self._topic, self._headers = f"{prefix}/medsort/AGV01/state", count(1)

    def make(self, node, order="a", base=(), **fields):
        actions = {kind: fields.pop(kind) for kind in ("pick", "drop") if kind in fields}
        return {
            "headerId": next(self._headers),
            "timestamp": timestamp(self.rig.now),
            "orderId": order,
            "lastNodeId": node,
            "driving": bool(base),
            "nodeStates": [{"nodeId": ahead, "released": True} for ahead in base],
            "actionStates": [
                {"actionId": f"{kind} {order}", "actionType": kind, "actionStatus": status}
                for kind, status in actions.items()
            ],
            **fields,
        }

    def send(self, state):
        self.rig.send(self._topic, state)

    def say(self, node, **fields):
        self.send(self.make(node, **fields))

    def take(self, item="i1", order="a"):
        self.say("D1", order=order, pick="FINISHED", loads=RFID)
        self.rig.load(item)
        self.rig.wait(1)

    def where(self, item="i1"):
        return self.rig.world.items[item].whereabouts


@pytest.mark.parametrize("prefix", ["uagv/v2", "vda5050/v3"])
@pytest.mark.parametrize("sign", [{"drop": "FINISHED"}, {"loads": []}])
def test_a_finished_drop_or_emptied_loads_put_the_item_in_the_trailer(prefix, sign):
    agv = Foreign(prefix)
    agv.take()
    agv.say("B2", order="b", drop="RUNNING", loads=RFID)
    assert agv.where() == "on the vehicle AGV01"
    agv.say("B2", order="b", **sign)
    assert agv.where() == "in the trailer T2"


def test_a_drop_whose_states_were_lost_shows_in_the_next_order():
    agv = Foreign()
    agv.take()
    agv.say("D1", order="b", base=["B2"], loads=RFID)
    agv.say("D2", order="c", base=["D1"], loads=[])
    assert agv.where() == "in the trailer T2"


def test_a_failed_drop_an_overtaken_state_and_a_malformed_one_deliver_nothing():
    agv = Foreign()
    old = agv.make("B1", order="old", drop="FINISHED", loads=[])
    agv.take()
    agv.send(old)
    agv.send({"headerId": "x"})
    agv.send(agv.make("B1", actionStates=7))
    agv.say("B1", order="b", drop="FAILED", loads=RFID)
    assert agv.where() == "on the vehicle AGV01"


def test_states_count_after_a_reboot_has_reset_their_numbers():
    agv = Foreign()
    agv.take()
    agv.say("B1", order="b", drop="FINISHED", headerId=0)
    assert agv.where() == "in the trailer T1"


def test_states_count_after_the_vehicles_clock_was_set_back():
    agv = Foreign()
    agv.take()
    agv.say("B1", order="b", drop="FINISHED", timestamp=timestamp(-3600))
    assert agv.where() == "in the trailer T1"


def test_the_arm_waits_a_little_for_a_late_state_and_no_longer():
    agv = Foreign()
    agv.rig.load("i1")
    agv.rig.wait(5)
    agv.rig.load("i1")
    agv.rig.wait(1)
    agv.say("D1", pick="RUNNING")
    agv.rig.wait(2)
    assert [event.get("reason", "loaded") for event in agv.rig.events("arm", "S1")] == ["no_vehicle", "loaded"]


def test_a_vehicle_whose_node_ids_are_not_the_sites_is_followed_by_its_position():
    agv = Foreign()
    agv.say("17", pick="RUNNING", agvPosition={"x": 3.02, "y": 0, "mapId": "paper"})
    agv.rig.load("i1")
    agv.rig.wait(1)
    agv.say("18", order="b", drop="FINISHED", mobileRobotPosition={"x": 1, "y": 3, "mapId": "paper"})
    assert agv.where() == "in the trailer T1"


def split_plant(arrivals):
    """The line and two halves of the fleet on one broker."""
    faults = Faults(operator_s=1)
    rig = Rig(arrivals=arrivals, only="line", faults=faults)
    parts = [Emulation(rig.site, arrivals, only="fleet", part=(k, 2), faults=faults) for k in (1, 2)]
    for part in parts:
        for machine in part.machines:
            rig.runner.add(machine)
    rig.wait(0)
    return rig, parts


def test_every_process_of_a_split_plant_sees_the_same_stream_end():
    rig, parts = split_plant(items("infectious", "unknown"))
    assert [list(part.agvs) for part in parts] == [["AGV01"], ["AGV02"]]
    rig.fill_chute("i1")
    rig.divert("i2", "L1.manual")
    rig.pick_up()
    assert not any(emulation.done(rig.now) for emulation in (rig.emulation, *parts))
    rig.deliver()
    rig.heartbeat()
    assert all(emulation.done(rig.now) for emulation in (rig.emulation, *parts))
    for part in parts:
        assert part.outcome(rig.now).records == rig.outcome().records


def test_the_process_that_has_a_dead_vehicle_resolves_its_load():
    rig, parts = split_plant(items("infectious"))
    rig.fill_chute("i1")
    rig.pick_up()
    rig.runner.set_timers(parts[0].inject(rig.now, "vehicle_death", "AGV01"))
    rig.alarms("item_stranded:i1", "vehicle_silent:AGV01")
    rig.wait(18)
    [request] = rig.said("panel/operator/event")
    rig.operation(**request["operation"])
    assert [emulation.outcome(rig.now).manual for emulation in (rig.emulation, *parts)] == [1, 1, 1]
    assert (rig.state()["orderId"], rig.state()["loads"]) == ("", [])


@pytest.mark.parametrize(
    "options", [{"only": "fleet", "part": (3, 2)}, {"only": "fleet", "part": (3, 3)}, {"part": (1, 2)}]
)
def test_a_part_that_does_not_exist_is_refused(options):
    with pytest.raises(InputError, match="no part"):
        Emulation(paper(), [], **options)


@pytest.mark.parametrize("seed", range(3))
def test_the_controller_sorts_a_stream_with_faults_when_one_vehicle_runs_elsewhere(seed):
    site, arrivals = paper(count=3), items(*["infectious", "sharps", "chemical", "unknown"] * 5)
    faults = Faults(rates=PRESETS["harsh"].rates, link=LinkFaults(latency_s=0.01, jitter_s=0.05))
    plant = Emulation(site, arrivals, faults=faults, seed=seed)
    leave_out(plant, ["agv-AGV02"])
    vehicle = Emulation(site, arrivals, faults=faults, seed=seed, only="fleet", part=(2, 3))
    followers = [machine for machine in plant.machines if machine.name == "agv-AGV02"]
    followers[0].name = "follows-AGV02"  # one runner stands in for two processes
    controller = Controller(site, Settings())
    runner = VirtualRunner([controller, *plant.machines, *vehicle.machines], faults.link, seed)
    while runner.now < 1000 and not (plant.done(runner.now) and vehicle.done(runner.now)):
        runner.run_until(runner.now + 1)
    here, there = (emulation.outcome(runner.now) for emulation in (plant, vehicle))
    assert (here.passed, there.passed, controller.open_items()) == (True, True, {})
    assert [record.trailer for record in here.records] == [record.trailer for record in there.records]
    assert "AGV02" in {record.vehicle for record in here.records}


@pytest.mark.parametrize("joins_s", [0, 2.5], ids=["from the start", "after the scans"])
def test_a_fleet_with_no_stream_carries_what_the_line_gives_it(joins_s):
    site = paper(count=2)
    line = Emulation(site, items("infectious", "sharps", "unknown"), only="line")
    fleet = Emulation(site, [], only="fleet")
    controller = Controller(site, Settings())
    runner = VirtualRunner([controller, *line.machines, *fleet.machines])
    runner.cut_link(follower := fleet.machines[-1].name)
    while not controller.state.inducting:
        runner.run_until(runner.now + 0.1)
    runner.call_at(runner.now + joins_s, lambda: runner.restore_link(follower))
    runner.run_until(120)
    outcome = fleet.outcome(runner.now)
    assert (line.outcome(runner.now).passed, outcome.passed, outcome.delivered, outcome.manual) == (True, True, 2, 1)


def test_a_label_that_comes_again_is_another_item():
    rig = Rig(arrivals=[], only="fleet")
    for seq in (1, 2):
        for device, told in [("scanner/L1", "scanned"), ("diverter/L1.manual", "diverted")]:
            rig.runner.publish(
                f"medsort/v1/paper/{device}/event", {"boot": "b", "seq": seq, "type": told, "item_id": "BIN\r"}
            )
        rig.wait(1)
    assert [(record.item_id, record.outcome) for record in rig.outcome().records] == [("BIN", "manual")] * 2


def test_a_vehicle_that_is_left_out_is_in_nobodys_way():
    rig = Rig(paper(diameter_m=0.6))
    leave_out(rig.emulation, ["agv-AGV02"])
    rig.order("D1", "D3")
    rig.wait(10)
    assert (rig.place(), rig.outcome().collisions) == ((9, 0), 0)
    with pytest.raises(InputError, match="agv-AGV01"):
        leave_out(rig.emulation, ["AGV01"])
