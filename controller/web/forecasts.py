"""Whose turn it is to have a forecast made: one runs at a time, and those that nobody asked for give way."""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator

from controller.web.feed import Feed
from controller.web.forecaster import NoForecast, Question
from controller.web.watched import Watched
from plant.machine import Payload

MOST_WAITING, WAIT_WALL_S = 4, 90.0
LAST_WALL_S = 30.0  # for those that were asked for before an emulated stream ended
FIRST_WALL_S = 10.0
UNWATCHED_TIMES = 10  # so many times rarer while nobody follows the feed
REST_TIMES = 4  # its own wall time, after each forecast that nobody asked for
LOOK_WALL_S = 0.5

_BUSY = "Other forecasts are running or waiting, and one is made at a time. Try again shortly."

log = logging.getLogger("medsort.web")


class Forecasts:
    """Gives forecasts their turns. Ask only within `running`, which also makes those that keep the dashboard fresh."""

    def __init__(self, watched: Watched, feed: Feed) -> None:
        self._watched, self._feed, self._memory = watched, feed, watched.memory
        self._turn = asyncio.Lock()
        self._waiting: list[tuple[Question, asyncio.Task[Payload]]] = []
        self._asked: set[asyncio.Task[Payload]] = set()
        self._unasked: asyncio.Task[Payload] | None = None
        self._latest_wall_s: float | None = None
        self._open = True

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        pace = asyncio.create_task(self._keep_fresh())
        try:
            yield
            done, items = self._watched.progress() if self._watched.progress else (0, None)
            if self._asked and done == items:
                self._open = False
                await asyncio.wait(self._asked, timeout=LAST_WALL_S)
        finally:
            self._open = False
            tasks = [task for task in (pace, self._unasked, *self._asked) if task]
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)

    async def ask(self, question: Question) -> Payload:
        """From a state that is younger than the question. Those who wait with the same one share the answer."""
        task = next((task for other, task in self._waiting if other == question), None)
        if task is None:
            if len(self._waiting) >= MOST_WAITING or not self._open:
                raise NoForecast(503, _BUSY)
            if self._unasked:
                self._unasked.cancel()
            task = asyncio.create_task(self._in_turn(question))
            self._waiting.append((question, task))
            self._asked.add(task)
            task.add_done_callback(self._stop_waiting)
            task.add_done_callback(self._asked.discard)
        await asyncio.wait([task])
        if task.cancelled():
            raise NoForecast(503, "The controller is stopping.")
        return task.result()

    def _stop_waiting(self, task: object) -> None:
        self._waiting = [entry for entry in self._waiting if entry[1] is not task]

    async def _in_turn(self, question: Question) -> Payload:
        forecaster, plant, score = self._watched.forecaster, self._watched.plant, self._memory.score
        if forecaster is None:
            raise NoForecast(404, "This controller makes no forecasts.")
        try:
            async with asyncio.timeout(WAIT_WALL_S):
                await self._turn.acquire()
        except TimeoutError:
            raise NoForecast(503, _BUSY) from None
        trial = None
        try:
            await forecaster.prepare()
            self._stop_waiting(asyncio.current_task())
            now, controller = plant.now(), plant.controller
            trial = None if question.operations else score.begin(now, controller.state)
            answer = await forecaster.answer(controller.snapshot(), now, question)
            self._memory.forecasts["made"] += 1
            if trial:
                score.enter(trial, answer)
            if question == Question():
                self._memory.forecast, self._latest_wall_s = answer, time.monotonic()
            self._feed.expire()
            return answer
        except NoForecast as failure:
            if failure.status >= 500:
                self._memory.forecasts["failed"] += 1
                log.warning("no forecast", extra={"fields": {"problem": failure.text}})
            raise
        finally:
            if trial:
                score.end(trial)
            self._turn.release()

    async def _keep_fresh(self) -> None:
        every_s, started_wall_s, rested_wall_s = self._watched.forecast_every_s, time.monotonic(), 0.0
        while every_s and self._watched.forecaster:
            await asyncio.sleep(min(LOOK_WALL_S, every_s))
            if self._feed.viewers:
                pause_s = every_s if self._latest_wall_s else min(every_s, FIRST_WALL_S)
            else:
                pause_s = UNWATCHED_TIMES * every_s
            wall_s = time.monotonic()
            if self._asked or wall_s < max(rested_wall_s, (self._latest_wall_s or started_wall_s) + pause_s):
                continue
            self._unasked = task = asyncio.create_task(self._in_turn(Question()))
            await asyncio.wait([task])
            failure = None if task.cancelled() else task.exception()
            if failure and not isinstance(failure, NoForecast):
                log.error("no forecast", exc_info=failure)
            self._latest_wall_s = time.monotonic()
            rested_wall_s = self._latest_wall_s + REST_TIMES * (self._latest_wall_s - wall_s)
