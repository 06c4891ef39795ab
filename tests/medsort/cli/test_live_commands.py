"""`replay`, `run` and `emulate` as processes, on real brokers."""

import csv
import json
import os
import re
import signal
from collections import Counter
from contextlib import ExitStack

import pytest

from controller.store import Ledger
from tests.brokers import Capture, Mosquitto, listens, secured_mosquitto, wait_until
from tests.processes import Background, assert_all_sorted, stream_file
from tests.support import free_port, medsort, shared
from tests.vda_schemas import validator


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as mosquitto:
        yield mosquitto


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(Background(tmp_path, *arguments, **options))


@pytest.fixture
def day_slice(tmp_path):
    """80 items from the busy middle of the recorded day."""
    header, *rows = shared("streams/recorded-day.csv").read_text().splitlines()
    cells = [row.split(",") for row in rows[700:780]]
    rows = [",".join([item, f"{float(time) - float(cells[0][1]):.2f}", *rest]) for item, time, *rest in cells]
    (tmp_path / "slice.csv").write_text("\n".join([header, *rows]))
    return tmp_path / "slice.csv"


def items_in(out):
    with (out / "items.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def assert_ledger_is_the_truth(data, out):
    truth = sorted((row["item_id"], row["outcome"], row["trailer"]) for row in items_in(out))
    assert sorted((item.item_id, item.outcome, item.trailer or "") for item in Ledger(data).items()) == truth
    assert medsort("ledger", data, "--verify").returncode == 0


def test_replay_on_the_embedded_broker_delivers_what_simulate_does(tmp_path, start, day_slice):
    replay = start("replay", "paper", day_slice, "--speed", 200, "--out", tmp_path / "live", "--json")
    assert medsort("simulate", "paper", day_slice, "--out", tmp_path / "twin").returncode == 0
    assert_all_sorted(replay.figures(), 80)
    live, twin = (
        {(r["item_id"], r["category"], r["outcome"]) for r in items_in(tmp_path / k)} for k in ("live", "twin")
    )
    assert live == twin


def test_every_vda_5050_message_on_mosquitto_fits_its_schema(start, broker, day_slice):
    with Capture(broker.port, "uagv/#") as capture:
        options = ["--speed", 200, "--vehicles", 6, "--broker", broker.url, "--json"]
        assert_all_sorted(start("replay", "paper", day_slice, *options).figures(), 80)
    kinds = Counter(topic.rsplit("/", 1)[1] for topic, _ in capture.messages)
    assert kinds.keys() == {"order", "instantActions", "state", "connection", "factsheet"}
    assert kinds["order"] >= 160
    for topic, body in capture.messages:
        validator("2.1.0", topic.rsplit("/", 1)[1]).validate(json.loads(body))


def test_hall_runs_live_with_harsh_faults(tmp_path, start, broker):
    options = ["--broker", broker.url, "--faults", "harsh", "--vehicles", 12, "--data", tmp_path / "data"]
    replay = start("replay", "hall", stream_file(tmp_path, 40), "--speed", 200, *options, "--out", tmp_path, "--json")
    assert_all_sorted(replay.figures(), 40)
    assert_ledger_is_the_truth(tmp_path / "data", tmp_path)


def test_the_devices_may_start_first_and_malformed_messages_stop_nobody(start, broker, day_slice):
    common = ["--broker", broker.url, "--speed", 60, "--vehicles", 10]
    with Capture(broker.port) as capture:
        devices = start("emulate", "paper", day_slice, *common, "--json").wait_for("online")
        controller = start("run", "paper", *common, "--log-format", "json").wait_for("online")
        capture.wait_for("/order", 20)
        for topic in {topic for topic, _ in list(capture.messages)}:
            for body in [b"\xff", b"[]", b"{}", b'{"seq": "x", "online": [], "headerId": null}', b"[" * 5000]:
                capture.publish(topic, body)
        assert_all_sorted(devices.figures(), 80)
    assert controller.end(signal.SIGINT) == 0
    logged = [json.loads(line)["message"] for line in controller.stderr.splitlines()]
    assert any("without --data nothing is kept" in line for line in logged)
    assert "refused a malformed message" in logged


def test_five_kills_and_a_broker_restart_lose_nothing(tmp_path, start, broker):
    common = ["--broker", broker.url, "--speed", 30, "--vehicles", 12]
    data, online_at_s = tmp_path / "data", []

    def start_controller():
        controller = start("run", "hall", *common, "--data", data).wait_for("online")
        online_at_s.append(float(re.search(r"plant_s=([\d.]+)", controller.stderr)[1]))
        return controller

    def wait_for_deliveries(count):
        wait_until(lambda: sum(item.outcome == "delivered" for item in Ledger(data).items()) >= count, 120)

    controller = start_controller()
    devices = start("emulate", "hall", stream_file(tmp_path, 70), *common, "--out", tmp_path, "--json")
    for kills in range(1, 6):
        wait_for_deliveries(5 * kills)
        controller.end(signal.SIGKILL)
        controller = start_controller()
    wait_for_deliveries(40)
    assert devices.process.poll() is None
    broker.restart()
    assert_all_sorted(devices.figures(), 70)
    assert controller.end(signal.SIGTERM) == 0
    assert "back on the broker" in controller.stderr and "back on the broker" in devices.stderr
    assert online_at_s == sorted(set(online_at_s))
    assert_ledger_is_the_truth(data, tmp_path)


def test_a_second_controller_is_refused_and_the_plant_hears_nothing_of_it(tmp_path, start, broker):
    data = tmp_path / "data"
    first = start("run", "paper", "--broker", broker.url, "--data", data).wait_for("online")
    with Capture(broker.port) as capture, Mosquitto(tmp_path) as other:
        same_broker = start("run", "paper", "--broker", broker.url)
        same_data = start("run", "paper", "--broker", other.url, "--data", data)
        assert (same_broker.end(), same_data.end()) == (2, 2)
        capture.wait_for("controller/status")
    assert "another controller" in same_broker.stderr and str(data) in same_data.stderr
    assert len({(beat["online"], beat["boot"]) for beat in capture.payloads("controller/status")}) == 1
    assert first.end(signal.SIGTERM) == 0


def test_a_run_in_four_processes_completes_under_tls_and_the_access_list(tmp_path, start):
    with secured_mosquitto(tmp_path, "paper") as secured:
        common = ["--broker", secured.url, "--broker-ca", secured.certificates.ca, "--speed", 20, "--vehicles", 6]
        run = ["run", "paper", *common, "--broker-user", "controller", "--data", tmp_path / "data"]
        wrong = medsort(*run, env=os.environ | {"MEDSORT_BROKER_PASSWORD": "hunter2"})
        assert wrong.returncode == 2 and "password" in wrong.stderr and "hunter2" not in wrong.stderr

        emulate = ["emulate", "paper", stream_file(tmp_path, 15), *common, "--broker-logins", secured.logins_file]
        fleets = [start(*emulate, "--only", "fleet", "--part", part, "--json") for part in ("1/2", "2/2")]
        line = start(*emulate, "--only", "line", "--out", tmp_path, "--json")
        for devices in (line, *fleets):
            devices.wait_for("online")
        controller = start(*run, env=os.environ | {"MEDSORT_BROKER_PASSWORD": secured.logins["controller"]})
        for devices in (line, *fleets):
            assert_all_sorted(devices.figures(), 15)
        assert controller.end(signal.SIGTERM) == 0
    assert_ledger_is_the_truth(tmp_path / "data", tmp_path)
    said = "".join(process.stderr for process in (controller, line, *fleets))
    assert not any(password in said for password in secured.logins.values())


def test_ctrl_c_stops_the_demo_and_its_broker(start):
    demo = start("demo", start_new_session=True).wait_for("online")
    port = int(re.search(r"mqtt://127.0.0.1:(\d+)", demo.stderr)[1])
    os.killpg(demo.process.pid, signal.SIGINT)
    assert demo.end() == 130
    assert "stopped by SIGINT" in demo.stderr
    assert not listens(port)


def test_devices_with_no_controller_give_up_and_say_why(tmp_path, broker):
    options = ["--broker", broker.url, "--speed", 100, "--stuck-after", 20, "--vehicles", 2]
    ended = medsort("emulate", "paper", stream_file(tmp_path, 2), *options)
    assert ended.returncode == 1
    assert "I0001" in ended.stderr and "medsort run" in ended.stderr


def test_an_unreachable_broker_is_a_clear_error(tmp_path, start):
    url, stream = f"mqtt://127.0.0.1:{free_port()}", stream_file(tmp_path, 2)
    commands = [["run", "paper"], ["emulate", "paper", stream], ["replay", "paper", stream]]
    for process in [start(*command, "--broker", url) for command in commands]:
        assert process.end() == 2
        assert f"{url}: the MQTT broker cannot be reached" in process.stderr
