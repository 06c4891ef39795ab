"""A real line behind servers that we did not write, with an emulated fleet that has no stream."""

import json
import os
import signal
import tomllib
from contextlib import ExitStack
from pathlib import Path

import pytest

from controller.line.induction import HEARTBEAT_S
from controller.store import Ledger
from devices.emulation import TIME_TO_ASK_S
from devices.plc.standard_map import write_map
from medsort.runners.clock import patience
from tests.brokers import Capture, Mosquitto, wait_until
from tests.devices.plc.rig import SITE
from tests.npm import node_modules
from tests.processes import Background, assert_all_sorted
from tests.support import free_port, program

PACKAGES = {"modbus": "modbus-serial@8.0.25", "opcua": "node-opcua@2.182.2"}
SPEED = 10
LABELS = [("A-1", "sharps"), ("B-2", "chemical  "), ("C-3", "sharps"), ("", "")]


@pytest.mark.parametrize("protocol", PACKAGES)
def test_a_short_stream_is_sorted(tmp_path, protocol):
    environment = os.environ | {"NODE_PATH": str(node_modules(PACKAGES[protocol])), "XDG_CONFIG_HOME": str(tmp_path)}
    tag_map, *_ = write_map(tmp_path / "map.toml", SITE, SITE.lines, protocol, "127.0.0.1", free_port())
    scans = [{"item": item, "category": category, "readable": 1, "weight_kg": 4.2} for item, category in LABELS]
    (tmp_path / "plc.json").write_text(json.dumps({"map": tomllib.loads(tag_map.read_text()), "scans": scans}))

    def booked():
        return sorted(
            (item.outcome, item.item_id)
            for item in Ledger(tmp_path / "data").items()
            if item.outcome in ("delivered", "manual")
        )

    with Mosquitto(tmp_path) as broker, ExitStack() as running:

        def start(*arguments, **options):
            return running.enter_context(Background(tmp_path, *arguments, cwd=tmp_path, **options))

        plant = ["paper", "--broker", broker.url, "--speed", SPEED, "--vehicles", 3]
        plc = start("plc.json", command=[program("node"), Path(__file__).with_name("foreign_plc.js")], env=environment)
        controller, fleet = (
            start("run", *plant, "--data", "data"),
            start("emulate", *plant, "--only", "fleet", "--json"),
        )
        plc.wait_for("the PLC runs")
        gateway = start("gateway", tag_map, "--broker", broker.url)
        controller.wait_for("online")
        wait_until(lambda: len(booked()) == len(LABELS), 90, "the stream")
        # The fleet counts an item as done only once it has heard enough to be sure that the controller knows.
        with Capture(broker.port, "medsort/#") as capture:
            capture.wait_for("controller/status", 3 + TIME_TO_ASK_S * patience(SPEED) / HEARTBEAT_S)
        fleet.process.send_signal(signal.SIGTERM)
        assert_all_sorted(fleet.figures(), len(LABELS))
        assert gateway.end(signal.SIGTERM) == 128 + signal.SIGTERM
    assert booked()[:3] == [("delivered", item) for item in ("A-1", "B-2", "C-3")]
