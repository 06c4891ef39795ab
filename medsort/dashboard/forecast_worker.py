"""The process that makes a live controller's forecasts. It has a copy of the state, and no link to the plant.

Orders come on standard input and replies go to standard output, each pickled. The first order names the plant.
`DROP` hurries the reply to the order before it, and gets none of its own.
However the controller ends, `kill -9` included, standard input closes, and this process ends at once.
"""

import contextlib
import os
import pickle
import sys
import threading
import traceback
from collections.abc import Iterator
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any, Literal

from plant.errors import InputError

Reply = tuple[Literal["answer", "refused", "bad input", "failed"], Any]

DROP = b"drop"
# Beside one busy program it gets 29% of a core. At 19 it would get 1.4%, and would not even start within its limit.
NICER_BY = 4

_LENGTH_BYTES = 8


def send(pipe: IO[bytes], body: bytes) -> None:
    pipe.write(len(body).to_bytes(_LENGTH_BYTES) + body)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    if not length or len(body := pipe.read(length)) < length:
        raise EOFError
    return body


def _replies(orders: "SimpleQueue[bytes]") -> Iterator[Reply]:
    from controller.core import warm_up
    from medsort.forecasting import Moment, Options, RefusedOperation, forecast_from

    site, settings, data = pickle.loads(orders.get())
    warm_up(site)
    yield "answer", {}
    while True:
        if (order := orders.get()) == DROP:
            continue
        snapshot, now_s, pages, operations, options = pickle.loads(order)
        announced = [notice for page in pages for notice in pickle.loads(page)]
        try:
            moment = Moment(site, settings, snapshot, now_s, announced, data)
            yield "answer", forecast_from(moment, operations, Options(**options), lambda: not orders.empty())
        except RefusedOperation as refused:
            yield "refused", f"Operation {refused.number} would be refused: {refused.reason}"
        except InputError as error:
            yield "bad input", str(error)


def _listen(orders: "SimpleQueue[bytes]") -> None:
    try:
        while True:
            orders.put(receive(sys.stdin.buffer))
    finally:
        os._exit(0)


def _give_way() -> None:
    """Leave most of a shared core to the others, never cut in on them, and be the first to go when memory runs out."""
    if hasattr(os, "nice"):
        os.nice(NICER_BY)
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _main() -> None:
    _give_way()
    out = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a policy from outside may print
    orders: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders,), daemon=True).start()
    try:
        for reply in _replies(orders):
            send(out, pickle.dumps(reply))
    except Exception:
        send(out, pickle.dumps(("failed", traceback.format_exc())))
    os._exit(1)


if __name__ == "__main__":
    _main()
