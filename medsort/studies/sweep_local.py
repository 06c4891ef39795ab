"""Run the cases of a sweep on this machine's cores."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection

from medsort.studies.sweep import Case, Inputs, Run, run_case
from plant.errors import InputError

Task = tuple[Inputs, Case]
Runner = Callable[[Sequence[Task]], Iterator[tuple[int, Run]]]  # gives each run as it ends, with its task's number


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(inputs: Inputs, cases: Sequence[Case], jobs: int) -> Generator[tuple[Case, Run], None, None]:
    """Each run as it ends. The workers end with the generator."""
    with workers(min(jobs, len(cases))) as run_all:
        for number, run in run_all([(inputs, case) for case in cases]):
            yield cases[number], run


def run_here(tasks: Sequence[Task]) -> Iterator[tuple[int, Run]]:
    """One after another, in this process."""
    return enumerate(run_case(*task) for task in tasks)


@contextlib.contextmanager
def workers(jobs: int) -> Iterator[Runner]:
    """They end with the block, and with this process even if it is killed."""
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, _hold_on, (lifeline,))

    def run_all(tasks: Sequence[Task]) -> Iterator[tuple[int, Run]]:
        with _ctrl_c_held_back():
            futures = {pool.submit(run_case, *task): number for number, task in enumerate(tasks)}
        for future in as_completed(futures):
            yield futures[future], future.result()

    try:
        yield run_all
    except BrokenProcessPool:
        remedy = "If memory ran out, lower --jobs. A sweep carries on from its finished runs."
        raise InputError("--jobs", "a worker process died", remedy) from None
    finally:
        our_end.close()
        pool.shutdown()
        lifeline.close()


def runner(jobs: int) -> contextlib.AbstractContextManager[Runner]:
    """One job needs no other process."""
    return contextlib.nullcontext(run_here) if jobs == 1 else workers(jobs)


def _hold_on(lifeline: Connection) -> None:
    def exit_when_it_closes() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_when_it_closes, daemon=True).start()


@contextlib.contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Ctrl-C reaches the whole process group. Workers inherit this mask, so it cannot hit them while they start."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
