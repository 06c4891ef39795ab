"""The first run after an install compiles the planner's kernels. Say so, and let a second core take a share."""

import atexit
import logging
import os
import subprocess
import sys

from numba.core import event

from medsort.cli.output import note
from plant.compiling import uncached

NOTICE = "compiling the planner, which may take half a minute; later runs start at once"

log = logging.getLogger("medsort.runner")


def announce_compiling(*, second_core: bool = False) -> None:
    """Nothing happens unless a kernel turns out to be missing from the cache. `second_core` is for the twin."""
    event.register("numba:compile", _FirstKernel(second_core and (os.cpu_count() or 1) > 1))  # type: ignore[no-untyped-call]


class _FirstKernel(event.Listener):
    def __init__(self, second_core: bool) -> None:
        self._second_core, self._seen = second_core, False

    def on_start(self, _: event.Event) -> None:
        if self._seen or uncached:  # without a cache, a warning has said so, and no other process can help
            return
        self._seen = True
        (log.info if log.hasHandlers() else note)(NOTICE)
        if self._second_core:
            _start_other_process()

    def on_end(self, _: event.Event) -> None:
        """A listener must have this method."""


def _start_other_process() -> None:
    """Nothing waits for this process: whatever it has not cached in time is compiled here as usual."""
    command, nothing = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    try:
        other = subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing)
    except OSError:
        return
    atexit.register(other.wait)
    atexit.register(other.terminate)  # the last to be registered runs first


def _compile_the_last_kernels() -> None:
    """Those that a run of the twin comes to last, so that it finds them in the cache."""
    import medsort
    from controller.warming import warm_up_pickups
    from planner.floor import Floor

    site = medsort.load_site("hall")
    warm_up_pickups(Floor(site))
    medsort.capacity(site, medsort.generate_arrivals(count=5))


if __name__ == "__main__":
    _compile_the_last_kernels()
