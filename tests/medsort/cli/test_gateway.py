"""Controller, emulated plant and gateway or example device as processes, around a real Mosquitto."""

import json
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.brokers import Capture, Mosquitto, wait_until
from tests.cable import Cable
from tests.support import MEDSORT, ROOT, free_port, medsort

CATEGORIES = ["infectious", "sharps", "pathological", "pharmaceutical", "chemical"]
SPEED = ["--speed", 8, "--vehicles", 6]


class Plant:
    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        self.broker = stack.enter_context(Mosquitto(folder))
        self.heard = stack.enter_context(Capture(self.broker.port, "medsort/#"))

    def start(self, name, *command):
        log = self._stack.enter_context((self.folder / f"{name}.log").open("a"))
        process = subprocess.Popen(list(map(str, command)), cwd=self.folder, stdout=subprocess.PIPE, stderr=log)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process

    def command(self, name, *arguments):
        return self.start(name, *MEDSORT, name, *arguments, "--broker", self.broker.url)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def sort(self, ids, *options):
        """The last item has a category that the site does not know."""
        categories = [*(CATEGORIES[n % 5] for n in range(len(ids) - 1)), "Küchenabfall"]
        rows = [f"{item},{2 * n},{categories[n]},4.2,Klinik Süd" for n, item in enumerate(ids)]
        (self.folder / "stream.csv").write_text("\n".join(["item_id,time,category,weight_kg,source", *rows]), "utf-8")
        self.command("run", "paper", *SPEED, "--data", "data")
        return self.command("emulate", "paper", "stream.csv", *SPEED, "--json", *options)

    def scans(self):
        return len({event["item_id"] for event in self.heard.payloads("scanner/L1/event")})

    def require_sorted_once(self, emulate, ids):
        output = emulate.communicate(timeout=120)[0]
        assert emulate.returncode == 0, self.log("emulate") + self.log("run")
        figures = [json.loads(output)[key] for key in ("delivered", "manual", "lost", "duplicated", "misrouted")]
        assert figures == [len(ids) - 1, 1, 0, 0, 0]
        ledger = json.loads(medsort("ledger", self.folder / "data", "--json").stdout)["items"]
        outcomes = ["delivered"] * (len(ids) - 1) + ["manual"]
        booked = [(item["item_id"], item["outcome"], item["weight_kg"], item["source"]) for item in ledger]
        assert sorted(booked) == [(*pair, 4.2, "Klinik Süd") for pair in zip(ids, outcomes, strict=True)]


@pytest.fixture
def plant(tmp_path):
    with ExitStack() as stack:
        yield Plant(tmp_path, stack)


@pytest.mark.parametrize("protocol", ["modbus", "opcua"])
def test_a_stream_completes_though_the_plc_link_drops_and_the_gateway_is_killed(plant, request, protocol):
    port, ids = free_port(), [f"箱-{n:02d}" for n in range(12)]
    cable, tag_map = Cable(port), plant.folder / "map.toml"
    request.addfinalizer(cable.close)
    written = medsort("gateway", tag_map, "--init", "paper", "--plc", protocol, "--plc-address", f":{cable.port}")
    assert written.returncode == 0, written.stderr
    tag_map.write_text(tag_map.read_text().replace("watchdog_s = 2.0", "watchdog_s = 1.0"))
    gateway = plant.command("gateway", tag_map)
    emulate = plant.sort(ids, "--plc", protocol, "--plc-map", tag_map, "--plc-listen", f":{port}")

    def is_online():
        return plant.heard.payloads("arm/S1/status")[-1]["online"]

    wait_until(lambda: plant.scans() >= 3, 120, "the first scans")
    cable.pull()
    wait_until(lambda: not is_online(), what="the gateway to miss the PLC")
    cable.plugged = True
    before = plant.scans()
    wait_until(lambda: plant.scans() > before, what="scans after the outage")
    gateway.kill()
    wait_until(lambda: not is_online(), what="the gateway's will")
    assert plant.scans() < len(ids)
    gateway = plant.command("gateway", tag_map)

    plant.require_sorted_once(emulate, ids)
    gateway.terminate()
    assert gateway.wait(10) == 128 + signal.SIGTERM
    assert "Traceback" not in plant.log("gateway") + plant.log("emulate")


def test_the_example_device_takes_the_place_of_an_emulated_arm(plant):
    ids = [f"I{n}" for n in range(6)]
    plant.start("arm", sys.executable, ROOT / "docs/examples/arm.py", "127.0.0.1", plant.broker.port, "paper", "S1")
    plant.require_sorted_once(plant.sort(ids, "--without", "arm-S1"), ids)
    loads = plant.heard.payloads("arm/S1/event")
    assert loads
    assert {len(event["boot"]) for event in loads} == {32}  # only the example's boot ids are that long


def test_check_prints_every_tag_of_the_emulated_plc_and_names_a_wrong_one(plant):
    (plant.folder / "stream.csv").write_text("item_id,time,category\nA,0,sharps\n")
    plant.command("emulate", "paper", "stream.csv", "--plc", "modbus", "--plc-listen", f":{free_port()}")
    wait_until(lambda: "the PLC is listening" in plant.log("emulate"), 120, "the emulated PLC")
    tag_map = plant.folder / "paper-modbus.toml"
    good = medsort("gateway", tag_map, "--check")
    assert good.returncode == 0, good.stderr
    assert "arm.S5.online 40153 (holding 152) bool plc True" in [
        " ".join(row.split()) for row in good.stdout.split("\n")
    ]

    tag_map.write_text(tag_map.read_text().replace("40153", "49000"))
    bad = medsort("gateway", tag_map, "--check", "--json")
    assert bad.returncode == 2
    assert [tag["tag"] for tag in json.loads(bad.stdout)["tags"] if tag["problem"]] == ["arm.S5.online"]


def test_the_emulated_plc_refuses_a_stream_whose_ids_its_tags_cannot_hold(tmp_path):
    (tmp_path / "stream.csv").write_text(f"item_id,time,category\n{'x' * 64},0,sharps\n")
    unused = [f"--broker=127.0.0.1:{free_port()}", f"--plc-listen=:{free_port()}"]
    result = medsort("emulate", "paper", "stream.csv", "--plc", "modbus", *unused, cwd=tmp_path)
    assert result.returncode == 2
    assert "scanner.L1.event_item" in result.stderr
    assert "takes 64 bytes" in result.stderr
