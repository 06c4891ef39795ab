"""Vehicles that we did not write, from the npm package vda-5050-lib, over a real broker."""

import json
import os
import signal
from contextlib import ExitStack

import pytest

from controller.vda.reports import ECHO_ERRORS
from tests import npm
from tests.brokers import Capture, Mosquitto
from tests.processes import Background, assert_all_sorted, stream_file
from tests.support import ROOT, medsort, program

PACKAGE = "vda-5050-lib@1.4.0"
SPEED = 20


@pytest.fixture(scope="module")
def node_modules():
    return npm.node_modules(PACKAGE)


def sort_with_stand_ins(folder, node_modules, site, *, items, vehicles, stand_ins, run, emulate):
    """Returns the ledger's items, once the audit has passed and no stand-in has rejected anything."""
    fleet_file, data = folder / "fleet.json", folder / "data"
    fleet_file.write_text(medsort("check", site, "--json").stdout)
    launcher = {
        "command": [program("node"), ROOT / "docs/examples/lib_vehicles.js", fleet_file],
        "env": os.environ | {"NODE_PATH": str(node_modules)},
    }
    with Mosquitto(folder) as broker, Capture(broker.port, "uagv/v2/+/+/state") as capture, ExitStack() as running:
        shared = ["--broker", broker.url, "--speed", SPEED, "--vehicles"]

        def start(*arguments, **options):
            return running.enter_context(Background(folder, *arguments, **options))

        start(*shared, stand_ins, **launcher).wait_for("online")
        controller = start("run", site, "--data", data, *run, *shared, vehicles)
        devices = start("emulate", site, stream_file(folder, items), "--json", *emulate, *shared, vehicles)
        assert_all_sorted(devices.figures(), items)
        assert controller.end(signal.SIGTERM) == 0
    errors = {error["errorType"] for state in capture.payloads("/state") for error in state["errors"]}
    assert errors <= set(ECHO_ERRORS)
    ledger = json.loads(medsort("ledger", data, "--json").stdout)["items"]
    assert sorted((item["item_id"], item["outcome"]) for item in ledger) == [
        (f"I{number:04d}", "delivered") for number in range(items)
    ]
    return ledger


def test_vehicles_of_another_maker_deliver_thirty_items_once_each(tmp_path, node_modules):
    roles = {"run": ["--profile", "vda-5050-lib"], "emulate": ["--only", "line"]}
    ledger = sort_with_stand_ins(tmp_path, node_modules, "hall", items=30, vehicles=6, stand_ins=6, **roles)
    assert len({item["vehicle"] for item in ledger}) >= 4


def test_one_vehicle_of_another_maker_works_among_emulated_ones(tmp_path, node_modules):
    site = tmp_path / "site.toml"
    assert medsort("init", "--out", site).returncode == 0
    with site.open("a") as text:
        text.write('\n[[fleet.vehicles]]\nserial = "R1"\nmanufacturer = "acme"\nprofile = "vda-5050-lib"\n')
    roles = {"run": [], "emulate": ["--without", "agv-R1"]}
    ledger = sort_with_stand_ins(tmp_path, node_modules, site, items=6, vehicles=3, stand_ins=1, **roles)
    assert {item["vehicle"] for item in ledger} == {"R1", "AGV02", "AGV03"}
