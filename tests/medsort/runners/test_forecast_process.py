"""Forecasts beside a live controller, in a real process."""

import asyncio
import contextlib
import os
import signal
from pathlib import Path

import httpx
import pytest

from controller.web.forecaster import NoForecast, Question
from medsort.dashboard import forecast_process
from tests.brokers import wait_until
from tests.controller.web.rig import OPERATOR, VirtualPlant, arrivals, bearer
from tests.processes import Background, stream_file
from tests.support import free_port

pytestmark = pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="it finds processes in Linux's /proc")


def workers_of(parent):
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            is_child = f"\nPPid:\t{parent}\n" in (folder / "status").read_text()
            if is_child and b"forecast_worker" in (folder / "cmdline").read_bytes():
                found.append(int(folder.name))
        except OSError:
            continue
    return found


def has_ended(pid):
    try:
        return "\nState:\tZ" in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return True


def test_a_what_if_stays_in_a_process_that_gives_way_and_ends_with_the_controller(tmp_path):
    port, stream = free_port(), stream_file(tmp_path, 500, every_s=4)
    arguments = ["replay", "paper", stream, "--vehicles", 4, "--http", port, "--forecast-every", 0]
    (notices := tmp_path / "notices.csv").write_text("consignment,item_id,category\nC1,N1,sharps\nC1,N2,chemical\n")
    arguments += ["--notices", notices, "--forecast-limit", 100]
    client = httpx.Client(base_url=f"http://127.0.0.1:{port}/api", headers=bearer(OPERATOR), trust_env=False)
    with Background(tmp_path, *arguments, env=os.environ | {"MEDSORT_TOKEN": OPERATOR}) as controller, client:

        def ask(*operations):
            body = {"operations": operations, "seeds": 2, "ahead_s": 0}
            return client.post("/forecast", json=body, timeout=200)

        controller.wait_for("online")
        wait_until(lambda: client.get("/state").json()["items"])
        assert workers_of(controller.process.pid) == []
        refused = ask({"action": "pause_fleet"}, {"action": "station_out", "target": "S99"})
        assert refused.status_code == 409
        assert refused.json()["error"] == "Operation 2 would be refused: There is no station 'S99'."

        answer = ask({"action": "pause_fleet"}).json()
        done = answer["without"]["open_done_s"]
        assert answer["unfinished_items"] and 0 < done["low"] <= done["mean"] <= done["high"]
        assert (answer["arrivals"]["kind"], answer["arrivals"]["announced"]) == ("notices", 2)
        state = client.get("/state").json()
        assert 0 < answer["from_s"] <= state["now_s"]
        assert not (state["fleet_paused"] or state["forecast"] or [x for x in state["log"] if x["kind"] == "operation"])

        (worker,) = workers_of(controller.process.pid)
        assert os.getpriority(os.PRIO_PROCESS, worker) == min(os.nice(0) + 4, 19)
        assert not [file for file in Path(f"/proc/{worker}/fd").iterdir() if "socket" in os.readlink(file)]
        controller.end(signal.SIGKILL)
        wait_until(lambda: has_ended(worker))


async def test_a_forecast_that_is_dropped_leaves_its_process_to_the_next_at_once():
    plant = VirtualPlant("paper", arrivals(5)).run_for(8)
    forecaster = forecast_process.ForecastProcess(plant.host, plant.now, 600)

    def answer(**options):
        return forecaster.answer(plant.controller.snapshot(), plant.now(), Question((), options))

    async with contextlib.aclosing(forecaster):
        await forecaster.prepare()
        await answer(seeds=2, ahead_s=0)
        workers, long = workers_of(os.getpid()), asyncio.create_task(answer(seeds=200, ahead_s=28_800))
        await asyncio.sleep(0.2)
        long.cancel()
        await asyncio.wait([long])
        await asyncio.wait_for(forecaster.prepare(), 20)
        short = await answer(seeds=2, ahead_s=0)
        assert (short["seeds"], short["cut_short"], workers_of(os.getpid())) == (2, False, workers)
    wait_until(lambda: has_ended(workers[0]))


async def test_a_process_is_killed_past_its_limit_and_one_that_dies_is_replaced(monkeypatch):
    plant = VirtualPlant()
    forecaster = forecast_process.ForecastProcess(plant.host, plant.now, 20)

    async def started():
        await forecaster.prepare()
        asking = asyncio.create_task(forecaster.answer(plant.controller.snapshot(), plant.now(), Question()))
        while not (workers := workers_of(os.getpid())):
            await asyncio.sleep(0.005)
        return asking, workers[0]

    asking, worker = await started()
    os.kill(worker, signal.SIGKILL)
    with pytest.raises(NoForecast, match="ended without an answer"):
        await asking

    monkeypatch.setattr(forecast_process, "START_WALL_S", 0.5)
    asking, worker = await started()
    os.kill(worker, signal.SIGSTOP)
    with pytest.raises(NoForecast, match=r"stopped after 0\.5 s"):
        await asking
    wait_until(lambda: has_ended(worker))
    await forecaster.aclose()
