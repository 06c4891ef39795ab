"""The field scenarios R1 to R3 and R5, and what else a restart must keep."""

import orjson
import pytest

from controller.core import Controller
from controller.settings import Settings
from controller.store import Ledger
from devices.faults import PRESETS, Faults, Rates
from plant.errors import InputError
from plant.machine import Received
from tests.controller.rig import Plant, built_in, items, stream, varied


def until_items_are_everywhere(plant):
    plant.run_until(lambda: {item.stage for item in plant.state.items.values()} == {"belt", "chute", "vehicle"})


def test_items_on_the_belt_in_chutes_and_on_vehicles_survive_a_kill(tmp_path):
    with Plant("hall", stream(built_in("hall"), 30), vehicles=5, data=tmp_path) as plant:
        until_items_are_everywhere(plant)
        plant.crash_controller(down_s=100)
        records = plant.finish()
    assert sorted((item.item_id, item.outcome) for item in Ledger(tmp_path).items()) == [
        (i, "delivered") for i in records
    ]


def test_the_plant_goes_safe_while_the_controller_is_away():
    plant = Plant("hall", stream(built_in("hall"), 60), vehicles=5)
    until_items_are_everywhere(plant)
    ends = {serial: plant.site.graph.node(plant.held_nodes(serial)[-1]) for serial in plant.state.vehicles}
    inside = plant.emulation.world.inside + plant.emulation.world.finished
    plant.crash_controller(down_s=60)
    plant.run_until(plant.now + 59)
    assert plant.emulation.world.inside + plant.emulation.world.finished == inside
    assert {serial: pytest.approx((node.x, node.y)) for serial, node in ends.items()} == {
        s: plant.position(s) for s in ends
    }
    plant.finish()


@pytest.mark.parametrize("stored", [False, True])
def test_a_scan_that_a_kill_leaves_unacknowledged_comes_again_and_counts_once(tmp_path, stored):
    def kill_at_the_second_scan(_, message):
        if message.payload.get("type") == "scanned" and message.payload["item_id"] == "I1" and not plant.crashes:
            plant.crash_controller(share_sent=0.0 if stored else None)

    with Plant("hall", items("sharps", "sharps", "sharps", every_s=1.25), vehicles=2, data=tmp_path) as plant:
        plant.runner.taps.append(kill_at_the_second_scan)
        plant.finish()
    assert sum(event["item_id"] == "I1" for event in plant.sent("scanner/L1/event")) > 1
    assert [item.item_id for item in Ledger(tmp_path).items()] == ["I0", "I1", "I2"]


@pytest.mark.parametrize("down_s", [1, 40])
def test_everyone_reports_again_after_the_broker_forgets_all(down_s):
    plant = Plant("hall", stream(built_in("hall"), 30), vehicles=5)
    until_items_are_everywhere(plant)
    plant.runner.restart_broker(down_s)
    assert all(record.outcome == "delivered" for record in plant.finish().values())
    assert all(device.online for device in plant.state.devices.values())


def test_a_restored_controller_decides_as_the_original():
    plant = Plant("hall", stream(built_in("hall"), 40), vehicles=8, faults=PRESETS["harsh"], seed=3)
    original, copies = plant.controller, []

    def handle_in_both(now, event):
        if len(copies) < now // 20:
            copies.append(Controller(plant.site, plant.settings, original.snapshot()))
        commands = original.handle(now, event)
        assert all(copy.handle(now, event) == commands for copy in copies[-2:])
        return commands

    plant.runner._clients["controller"].handle = handle_in_both
    plant.run_until(160)
    assert len(copies) >= 7


@pytest.fixture(scope="module")
def busy_snapshot():
    plant = Plant("hall", stream(built_in("hall"), 20), vehicles=5)
    plant.run_until(lambda: plant.vehicle("AGV05").item)
    return plant.controller.snapshot()


def test_a_restart_may_add_vehicles(busy_snapshot):
    assert len(Controller(built_in("hall"), Settings(vehicles=9), busy_snapshot).state.vehicles) == 9


def test_a_restart_that_would_lose_an_item_is_refused(busy_snapshot):
    with pytest.raises(InputError, match="AGV05 carries an item"):
        Controller(built_in("hall"), Settings(vehicles=4), busy_snapshot)
    three_stations = varied("hall", lambda site: site["lines"][0].update(stations=site["lines"][0]["stations"][:3]))
    with pytest.raises(InputError, match=r"under way need: .*the station S[4-8] on L1"):
        Controller(three_stations, Settings(vehicles=5), busy_snapshot)


def test_an_empty_plant_may_restart_on_another_layout():
    plant = Plant("hall", items("sharps"), vehicles=2)
    trailer = plant.finish()["I0"].trailer
    smaller = varied("hall", lambda site: site["layout"]["lanes"].pop() and site["layout"]["chargers"].pop())
    assert Controller(smaller, Settings(vehicles=2), plant.controller.snapshot()).state.trailers[trailer].items == 1


@pytest.mark.parametrize(("change", "said"), [({"format": 99}, "Upgrade"), ({"items": 7}, "damaged")])
def test_a_newer_or_damaged_snapshot_is_refused(busy_snapshot, change, said):
    with pytest.raises(InputError, match=said):
        Controller(built_in("hall"), Settings(vehicles=5), orjson.dumps(orjson.loads(busy_snapshot) | change))


def test_a_second_reading_that_waits_out_a_long_outage_counts_once():
    plant = Plant("hall", items("glass"), vehicles=1, faults=Faults(rates=Rates(double_read=1.0)))
    plant.runner.taps.append(
        lambda now, message: (
            not (message.payload.get("type") == "scanned" and message.payload["seq"] == 2 and now < 210)
        )
    )
    plant.run_until(5)
    plant.crash_controller(down_s=200)
    plant.finish()
    assert plant.state.totals.scanned == 1


@pytest.mark.parametrize("restarted", ["broker", "controller"])
def test_a_reusable_bin_that_is_the_first_scan_after_a_restart_is_a_new_item(restarted):
    plant = Plant("paper", items("sharps"), vehicles=1)
    plant.finish()
    plant.run_until(plant.now + 3 * plant.site.lines[0].loop_s)
    plant.runner.restart_broker(1) if restarted == "broker" else plant.crash_controller(down_s=1)
    plant.run_until(plant.now + 5)
    scan = plant.sent("scanner/L1/event")[0]
    plant.runner.deliver("controller", Received("medsort/v1/paper/scanner/L1/event", scan | {"seq": scan["seq"] + 1}))
    assert list(plant.state.items) == ["I0"] and plant.state.totals.scanned == 2
