"""Whose turn it is, what is refused, and the score. The forecaster here says what a test tells it to."""

import asyncio
from dataclasses import replace

import pytest

from controller.store.notice_book import in_batches
from controller.web import forecast_score, forecasts
from controller.web.feed import Feed
from controller.web.forecaster import NoForecast, Question
from plant.notice import Notice
from tests.controller.rig import varied
from tests.controller.web.rig import OPERATOR, VIEWER, VirtualPlant, arrivals, bearer, serving

PAUSE = {"operations": [{"action": "pause_fleet"}]}


def span(mean, low=None, high=None):
    return {"mean": mean, "low": low, "high": high}


class Scripted:
    def __init__(self):
        self.questions, self.running, self.most_running = [], 0, 0
        self.may_answer = asyncio.Event()
        self.may_answer.set()
        self.says = {"open_done_s": span(None), "trailers": [], "unfinished": [], "overdue": []}

    async def prepare(self):
        pass

    async def answer(self, snapshot, now_s, question):
        self.questions.append(question)
        self.running += 1
        self.most_running = max(self.most_running, self.running)
        try:
            await self.may_answer.wait()
        finally:
            self.running -= 1
        if isinstance(self.says, Exception):
            raise self.says
        return {"from_s": now_s, **self.says}


def small_trailers(site):
    for trailer in site["trailers"]:
        trailer["max_items"] = 3


@pytest.fixture
def forecaster():
    return Scripted()


@pytest.fixture
def plant(forecaster):
    return VirtualPlant(varied("paper", small_trailers), arrivals(15)).forecasting(forecaster).run_for(12)


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.005)


def ask(client, body=None):
    return asyncio.create_task(client.post("/api/forecast", json=body))


def run_until(plant, condition):
    while not condition(plant.controller.state):
        plant.run_for(0.05)
    return plant.now()


async def test_the_route_is_guarded_and_checked_like_the_others(stranger, forecaster):
    async def status(token=OPERATOR, **request):
        return (await stranger.post("/api/forecast", headers=bearer(token), **request)).status_code

    assert (await status("wrong"), await status(VIEWER)) == (401, 403)
    for body in ([], {"operation": []}, {"operations": [{"action": "explode"}]}, {"seeds": 0}, {"arrivals": "all"}):
        assert await status(json=body) == 422
    assert await status(json={"operations": PAUSE["operations"] * 101}) == 422
    assert (await status(content=b"seeds=3"), await status(content=b" " * 9000)) == (415, 413)
    assert forecaster.questions == []
    assert [await status(), await status(json={}), await status(json={"operations": []})] == [200] * 3


async def test_one_runs_at_a_time_the_same_questions_share_a_run_and_too_many_are_told_so(operator, forecaster):
    forecaster.may_answer.clear()
    first = ask(operator)
    await until(lambda: forecaster.running)
    same = [ask(operator) for _ in range(6)]
    await asyncio.sleep(0.3)
    others = [ask(operator, {"seeds": seeds}) for seeds in range(2, 2 + forecasts.MOST_WAITING)]
    (refused,), others = await asyncio.wait(others, return_when=asyncio.FIRST_COMPLETED)
    assert (refused.result().status_code, refused.result().headers["retry-after"]) == (503, "10")
    forecaster.may_answer.set()
    assert {answer.status_code for answer in await asyncio.gather(first, *same, *others)} == {200}
    assert (len(forecaster.questions), forecaster.most_running) == (1 + forecasts.MOST_WAITING, 1)


async def test_nobody_waits_long_for_a_turn_or_holds_up_the_end(plant, forecaster, monkeypatch):
    monkeypatch.setattr(forecasts, "WAIT_WALL_S", 0.05)
    forecaster.may_answer.clear()
    async with serving(plant) as client:
        client.headers.update(bearer(OPERATOR))
        first = ask(client)
        await until(lambda: forecaster.running)
        assert "one is made at a time" in (await ask(client, PAUSE)).json()["error"]
        first.cancel()
    assert forecaster.running == 0


async def test_the_end_of_an_emulated_stream_waits_for_what_was_asked_before(plant, forecaster):
    plant.watched = replace(plant.watched, progress=lambda: (15, 15))
    forecaster.may_answer.clear()
    turns = forecasts.Forecasts(plant.watched, Feed(plant.watched))
    async with turns.running():
        asked = asyncio.create_task(turns.ask(Question()))
        await until(lambda: forecaster.running)
        asyncio.get_running_loop().call_later(0.02, forecaster.may_answer.set)
    assert (await asked)["from_s"] == plant.now()


async def test_those_that_nobody_asked_for_give_way_and_go_on_after_a_failure(plant, forecaster):
    forecaster.may_answer.clear()
    async with serving(plant.forecasting(forecaster, every_s=0.005)) as client:
        client.headers.update(bearer(OPERATOR))
        await until(lambda: forecaster.running)
        asked = ask(client, PAUSE)
        await until(lambda: forecaster.questions[-1].operations)
        says, forecaster.says = forecaster.says, NoForecast(503, "It took too long.")
        forecaster.may_answer.set()
        assert (await asked).json() == {"error": "It took too long."}
        await until(lambda: plant.watched.memory.forecasts["failed"] > 1)
        forecaster.says = says
        await until(lambda: plant.watched.memory.forecast)
    assert forecaster.most_running == 1


async def test_forecasts_are_held_against_what_then_happens_and_what_ifs_are_not(plant, operator, forecaster):
    from_s, open_ids = plant.now(), set(plant.controller.state.items)
    twin = VirtualPlant(plant.controller.site, arrivals(15)).run_for(12)
    done_s = run_until(twin, lambda state: not open_ids & state.items.keys()) - from_s
    twin = VirtualPlant(plant.controller.site, arrivals(15)).run_for(12)
    full_s = run_until(twin, lambda state: any(trailer.full for trailer in state.trailers.values())) - from_s
    full = next(trailer.id for trailer in twin.controller.state.trailers.values() if trailer.full)

    forecaster.says["trailers"] = [{"trailer": full, "full_s": span(1.5 * full_s, 0.5 * full_s)}]
    for factor in (0.8, 0.9, 1.0):
        forecaster.says["open_done_s"] = span(factor * done_s, (factor - 0.15) * done_s, (factor + 0.15) * done_s)
        if factor == 1.0:  # this answer comes after what it foretells
            assert (await ask(operator, PAUSE)).json()["score"]["open_done"]["waiting"] == 2
            forecaster.may_answer.clear()
            late = ask(operator)
            await until(lambda: forecaster.running)
        else:
            await ask(operator)
    plant.run_for(max(done_s, full_s) + 5)
    forecaster.may_answer.set()
    await late

    scores = (await operator.get("/api/state")).json()["forecast_score"]
    counts = {"scored": 3, "recent": 3, "waiting": 0}
    expected = {"median_error": 0.1, "median_bias": -0.1, "range_held": 2 / 3}
    assert scores["open_done"] == pytest.approx(counts | expected, abs=0.01)
    assert scores["trailer_full"] == pytest.approx(
        counts | {"median_error": 0.5, "median_bias": 0.5, "range_held": 1}, abs=0.05
    )
    metrics = (await operator.get("/metrics")).text
    assert 'medsort_forecast_range_held_ratio{of="open_done"} 0.6667' in metrics
    assert "medsort_forecasts_total 4.0" in metrics


def test_the_score_is_bounded_and_a_forecast_that_is_given_up_past_its_range_counts_as_missed(plant):
    book, state = forecast_score.Score(), plant.controller.state
    says = {"open_done_s": span(5, 4, 6), "trailers": [{"trailer": "T1", "full_s": span(9000, 8000, 9900)}]}
    for now in range(20, 20 + 3 * forecast_score.MOST_WAITING):
        book.enter(trial := book.begin(now, state), says)
        book.end(trial)
    items, trailers = book.view().values()
    assert (items["waiting"], items["recent"], items["range_held"]) == (
        forecast_score.MOST_WAITING,
        forecast_score.RECENT,
        0,
    )
    assert (trailers["waiting"], trailers["scored"]) == (forecast_score.MOST_WAITING, 0)
    plant.do("swap_trailer", "T1")
    book.look(now, state)
    assert (book.view()["trailer_full"]["waiting"], book.trailer_full.scored) == (0, 0)


def test_awaited_notices_come_in_pages_the_oldest_first(plant):
    notices = [Notice("C1", f"N{999 - n}", "sharps") for n in range(900)]
    for part in (notices[:600], notices[600:]):
        for batch in in_batches(part, "test"):
            plant.announce(batch)
        plant.run_for(1)
    plant.notices.tick_off(notices.pop(300), "N699", plant.now())
    assert [notice for page in plant.notices.awaited_pages(plant.now()) for notice in page] == notices
