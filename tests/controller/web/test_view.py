import asyncio
import json
import socket

import pytest

from controller.web import feed as feed_module
from controller.web.feed import Feed
from controller.web.histories import find_items, item_details, vehicle_details
from controller.web.view import state_view
from tests.controller.web.rig import OPERATOR, VIEWER, VirtualPlant, arrivals, bearer, serving


@pytest.mark.parametrize("site", ["paper", "hall"])
async def test_a_watched_plant_decides_exactly_as_an_unwatched_one(site):
    watched, unwatched = VirtualPlant(site), VirtualPlant(site)
    statuses = set()
    for step in range(200):
        for plant in (watched, unwatched):
            plant.run_for(0.37)
            if step == 120:
                plant.inject("vehicle_death", "AGV01")
        view = state_view(watched.watched)
        statuses |= {vehicle_details(watched.watched, vehicle["serial"])["status"] for vehicle in view["vehicles"]}
        for item in await find_items(watched.watched, "I"):
            await item_details(watched.watched, item["id"])
    assert {"working", "fault"} <= statuses
    assert watched.controller.snapshot() == unwatched.controller.snapshot()


def test_the_plan_says_when_and_where_a_load_is_really_delivered():
    plant, promises = VirtualPlant("hall"), {}
    for _ in range(150):
        for vehicle in state_view(plant.run_for(1).watched)["vehicles"]:
            ends_s = [until_s for *_, until_s in vehicle["plan"]]
            assert ends_s == sorted(ends_s) and vehicle["released"] < max(1, len(vehicle["route"]))
            if vehicle["item"] and vehicle["plan"] and vehicle["plan"][-1][0] == "carry":
                promises.setdefault(vehicle["item"], vehicle["plan"][-1])
    ends = {item: steps[-1] for item, steps in plant.watched.memory.of_item.items() if steps[-1][1].step == "delivered"}
    errors_s = sorted(
        abs(promises[item][2] - at_s) for item, (at_s, last, _) in ends.items() if promises[item][1] == last.trailer
    )
    assert len(errors_s) >= 8 and errors_s[len(errors_s) // 2] < 4


def test_throughput_is_the_rate_of_the_stream_and_falls_when_it_ends():
    plant = VirtualPlant(items=arrivals(60), vehicles=15).run_for(120)
    assert state_view(plant.watched)["figures"]["throughput_per_h"] == pytest.approx(1800, rel=0.2)
    assert state_view(plant.run_for(400).watched)["figures"]["throughput_per_h"] == 0


async def test_viewers_share_frames_and_a_slow_one_gets_the_newest(plant, monkeypatch):
    monkeypatch.setattr(feed_module, "SHORTEST_WALL_S", 60)
    monkeypatch.setattr(feed_module, "LONGEST_WALL_S", 60)
    feed = Feed(plant.watched)
    viewers = [feed.events() for _ in range(20)]
    assert feed.built == 0
    assert len({await anext(viewer) for viewer in viewers}) == feed.built == 1
    monkeypatch.setattr(feed_module, "LONGEST_WALL_S", 0)
    feed.expire()
    for _ in range(5):
        plant.run_for(1)
        feed.latest()
    assert json.loads((await anext(viewers[0])).removeprefix(b"data: "))["now_s"] == plant.now()
    for viewer in viewers:
        await viewer.aclose()
    assert feed.viewers == 0


async def metric(client, name):
    lines = (await client.get("/metrics", headers=bearer(VIEWER))).text.splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith(f"medsort_{name} "))


async def test_a_stuck_viewer_causes_no_work_and_holds_up_neither_others_nor_the_end(plant, monkeypatch):
    monkeypatch.setattr(feed_module, "LONGEST_WALL_S", 0.001)
    with socket.socket() as stuck:
        async with asyncio.timeout(60), serving(plant) as client:
            stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            stuck.connect((client.base_url.host, client.base_url.port))
            stuck.sendall(f"GET /api/feed HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {OPERATOR}\r\n\r\n".encode())
            before = -9
            while (built := await metric(client, "views_total")) > before + 1:  # a scrape builds one
                before = built
                await asyncio.sleep(0.2)
            assert built > 5 and await metric(client, "viewers") == 1
            plant.run_for(7)
            async with client.stream("GET", "/api/feed", headers=bearer(VIEWER)) as answer:
                async for line in answer.aiter_lines():
                    if line and json.loads(line.removeprefix("data: "))["now_s"] == plant.now():
                        break
            while await metric(client, "viewers") != 1:
                await asyncio.sleep(0.02)


async def test_viewers_are_limited(operator, monkeypatch):
    monkeypatch.setattr("controller.web.api.MOST_VIEWERS", 1)
    async with operator.stream("GET", "/api/feed") as first:
        lines = first.aiter_lines()
        await anext(lines)
        assert (await operator.get("/api/feed")).status_code == 503
