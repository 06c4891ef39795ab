"""Run the cases of a sweep on a Dask cluster."""

import asyncio
import logging
import pickle
import re
import zlib
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from importlib.util import find_spec
from itertools import groupby
from typing import Any

import distributed

from medsort.studies.sweep import Case, Inputs, Run, code_fingerprint, run_case
from medsort.studies.sweep_local import Runner, Task
from plant.errors import InputError
from plant.files.wording import counted, printable, quoted

CONNECT_WALL_S = 5
_ADDRESS = re.compile(r"((tcp|tls|wss?)://)?([\w.-]+|\[[0-9a-fA-F:]+\]):[0-9]{1,5}", re.ASCII)
_SAME_MEDSORT = "Install this very version of medsort for the scheduler and every worker, and restart them."
_CARRY_ON = "The same command carries on from the finished runs."

_dask: Any = distributed  # its API is largely untyped


def run_on_cluster(
    inputs: Inputs, cases: Sequence[Case], address: str, tell: Callable[[str], None]
) -> Generator[tuple[Case, Run], None, None]:
    """Each run as it ends. Workers may come and go meanwhile; they need no file of this machine."""
    place = f"--scheduler {quoted(address)}"
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # what goes wrong is told below, once
    with _client(address, place) as client:
        try:
            if not all([client.run_on_scheduler(find_spec, "medsort"), *client.run(find_spec, "medsort").values()]):
                raise InputError(place, "medsort is missing in the cluster", _SAME_MEDSORT)
            workers = len(client.nthreads())
            tell(f"The cluster has {counted(workers, 'worker')}." if workers else "Waiting for a worker to join.")
            # A task rather than scattered data, so that the scheduler can make it again when workers are lost.
            packed = client.submit(bytes, zlib.compress(pickle.dumps(inputs)), pure=False)
            runs = client.map(_run, cases, packed=packed, code=code_fingerprint(), place=place, pure=False)
            case_of = dict(zip(runs, cases, strict=True))
            for future in _dask.as_completed(runs, loop=client.loop):
                yield case_of[future], future.result()
        except _dask.KilledWorker:
            remedy = f"Give the workers more memory. {_CARRY_ON}"
            raise InputError(place, "a run killed several workers in turn", remedy) from None
        except (CancelledError, OSError) as error:
            problem = f"the cluster was lost ({printable(str(error))[:200]})"
            raise InputError(place, problem, f"Start it again. {_CARRY_ON}") from None


def cluster_runner(address: str) -> Runner:
    def run_all(tasks: Sequence[Task]) -> Iterator[tuple[int, Run]]:
        for inputs, numbers in groupby(range(len(tasks)), key=lambda number: tasks[number][0]):
            number_of = {tasks[number][1]: number for number in numbers}
            for case, run in run_on_cluster(inputs, list(number_of), address, lambda text: None):
                yield number_of[case], run

    return run_all


def _client(address: str, place: str) -> Any:
    remedy = "Give the address that `dask scheduler` prints, like tcp://HOST:8786."
    if not _ADDRESS.fullmatch(address):
        raise InputError(place, "that is no address of a scheduler", remedy)
    try:
        asyncio.run(_knock(address))
        return _dask.Client(address, timeout=CONNECT_WALL_S, set_as_default=False)
    except OSError:
        raise InputError(place, "no Dask scheduler answers there", remedy) from None
    except (ValueError, TypeError, RuntimeError, OverflowError) as error:
        problem = f"Dask cannot connect ({printable(str(error))[:200]})"
        raise InputError(place, problem, f"{remedy} For TLS, set distributed.comm.tls in Dask's settings.") from None


async def _knock(address: str) -> None:
    """A client that fails to start for want of a certificate hangs at exit, so a bare connection is tried first."""
    security = _dask.Security().get_connection_args("client")
    await (await _dask.comm.connect(address, CONNECT_WALL_S, **security)).close()


def _run(case: Case, packed: bytes, code: str, place: str) -> Run:
    if code_fingerprint() != code:
        raise InputError(place, "a worker has other medsort code than this machine", _SAME_MEDSORT)
    return run_case(pickle.loads(zlib.decompress(packed)), case)
