"""Ctrl-C and SIGTERM."""

import contextlib
import signal
from collections.abc import Callable, Iterator
from types import FrameType


class Interrupted(KeyboardInterrupt):
    """Raised when a signal asks the process to stop."""

    def __init__(self, number: int) -> None:
        super().__init__(signal.Signals(number).name)
        self.exit_code = 128 + number


@contextlib.contextmanager
def stop_signals(gently: Callable[[Interrupted], object] | None = None) -> Iterator[None]:
    """Both signals raise `Interrupted`. With `gently`, the first is passed to it instead."""

    def on_signal(number: int, _frame: FrameType | None) -> None:
        nonlocal gently
        if gently is None:
            raise Interrupted(number)
        tell, gently = gently, None
        tell(Interrupted(number))

    before = {number: signal.signal(number, on_signal) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
