"""The process that makes a live controller's forecasts, seen from the controller. `forecast_worker` is the other end.

It starts with the first question and stays for the next. Whatever waits for it does so on a thread.
"""

import asyncio
import contextlib
import logging
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Coroutine

from controller.web.forecaster import NoForecast, Question
from medsort.dashboard import forecast_worker
from medsort.runners.hosted import HostedController
from plant.machine import Payload, Seconds

GRACE_WALL_S = 10.0
START_WALL_S = 120.0
MOST_ANNOUNCED = 20_000

_ENDED = "The forecast's process ended without an answer. Try again."

log = logging.getLogger("medsort.web")


class ForecastProcess:
    """A `Forecaster` that has a process of its own do the work. End it with `aclose`.

    After `limit_wall_s` it answers with the runs that it has, and `GRACE_WALL_S` later it is killed. The wait for
    the process counts toward that limit, up to half of it.
    """

    def __init__(self, host: HostedController, now: Callable[[], Seconds], limit_wall_s: float) -> None:
        self._host, self._now, self._limit_wall_s = host, now, limit_wall_s
        self._plant = pickle.dumps((host.controller.site, host.settings, host.data))  # too slow for a busy moment
        self._busy: asyncio.Task[Payload] | None = None  # with starting, or with the latest question
        self._is_dropped = False  # nobody waits for the latest question's answer
        self._process: subprocess.Popen[bytes] | None = None
        self._announced: list[bytes] = []

    async def prepare(self) -> None:
        if self._busy and self._is_dropped:
            await self._hurry(self._busy)
        if self._busy is None or (self._busy.done() and not self._is_alive):
            self._begin(self._start())
        self._announced, count = [], 0
        if self._host.data is None:  # else the process reads them itself
            for page in self._host.notices.awaited_pages(self._now()):
                self._announced.append(pickle.dumps(page[: MOST_ANNOUNCED - count]))
                if (count := count + len(page)) >= MOST_ANNOUNCED:
                    break
                await asyncio.sleep(0)

    async def answer(self, snapshot: bytes, now_s: Seconds, question: Question) -> Payload:
        asked_wall_s = time.monotonic()
        if self._busy and not self._busy.done():
            await asyncio.shield(self._busy)  # its start, which the next question needs too
        limit_wall_s = max(self._limit_wall_s - (time.monotonic() - asked_wall_s), self._limit_wall_s / 2)
        options = {**question.options, "limit_s": limit_wall_s}
        order = pickle.dumps((snapshot, now_s, self._announced, question.operations, options))
        if not self._is_alive:
            raise NoForecast(503, _ENDED)
        try:
            return await asyncio.shield(self._begin(self._exchange(order, self._limit_wall_s + GRACE_WALL_S)))
        except asyncio.CancelledError:
            self._is_dropped = True
            raise

    async def aclose(self) -> None:
        if self._busy:
            self._busy.cancel()
            await asyncio.wait([self._busy])
        self._kill()

    @property
    def _is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def _begin(self, work: Coroutine[None, None, Payload]) -> asyncio.Task[Payload]:
        self._busy = asyncio.create_task(work)
        self._busy.add_done_callback(lambda task: task.cancelled() or task.exception())  # nobody may wait
        return self._busy

    async def _hurry(self, dropped: asyncio.Task[Payload]) -> None:
        """To kill the process would cost the next question a new start."""
        if self._process and self._process.stdin and not dropped.done():
            with contextlib.suppress(OSError, ValueError):  # it has ended meanwhile
                await asyncio.to_thread(forecast_worker.send, self._process.stdin, forecast_worker.DROP)
        await asyncio.wait([dropped])
        self._is_dropped = False

    async def _start(self) -> Payload:
        self._kill()
        try:
            self._process = await asyncio.to_thread(_spawn)
        except OSError as error:
            raise NoForecast(503, f"No process could be started for the forecast: {error.strerror}.") from None
        return await self._exchange(self._plant, START_WALL_S)

    async def _exchange(self, order: bytes, limit_wall_s: float) -> Payload:
        assert self._process
        try:
            async with asyncio.timeout(limit_wall_s):
                kind, content = await asyncio.to_thread(_send_and_receive, self._process, order)
        except BaseException as error:
            self._kill()
            if isinstance(error, TimeoutError):
                text = f"The forecast was stopped after {limit_wall_s:g} s. The computer may be too busy."
                raise NoForecast(503, text) from None
            if isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                raise NoForecast(503, _ENDED) from None
            raise
        if kind == "failed":
            self._kill()
            log.error("the forecast failed", extra={"fields": {"traceback": content}})
            raise NoForecast(500, "The forecast failed. The controller's log says why.")
        if kind != "answer":
            raise NoForecast(409 if kind == "refused" else 422, content)
        return dict(content)

    def _kill(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            asyncio.get_running_loop().run_in_executor(None, _bury, process)


def _spawn() -> "subprocess.Popen[bytes]":
    """It is told no token, and nothing of the broker."""
    secret = ("MEDSORT_TOKEN", "MEDSORT_VIEWER_TOKEN", "MEDSORT_BROKER")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(secret)}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", forecast_worker.__name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        # A group of its own keeps Ctrl-C away. After `setsid`, Linux might give it a full share despite its priority.
        process_group=0,
    )


def _send_and_receive(process: "subprocess.Popen[bytes]", order: bytes) -> forecast_worker.Reply:
    assert process.stdin and process.stdout
    forecast_worker.send(process.stdin, order)
    reply: forecast_worker.Reply = pickle.loads(forecast_worker.receive(process.stdout))
    return reply


def _bury(process: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(OSError), process:  # this closes its pipes, and waits for it
        pass
