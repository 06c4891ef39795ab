"""How the planner's inner loops are compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numpy as np
from numba import njit

from plant.compiling import Arguments, Result, compiled_and_kept

_USED_BY_ALL = (Path(__file__), *sorted(Path(__file__).with_name("routing").glob("*.py")))

# Numba's type hints leave these options out. Without `_nrt`, it does not count references to arrays.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
_INLINED_OPTIONS: dict[str, Any] = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}

wide = cast(Callable[[int], int], np.int64)  # a callee is compiled anew for each literal or width that it gets
unsigned = cast(Callable[[int], int], np.uint32)  # spares an index the test for counting from the end


def compiled(function: Callable[Arguments, Result], **options: Any) -> Callable[Arguments, Result]:
    """It may use what is in its own folder, in `routing` and in this file."""
    return compiled_and_kept(function, _USED_BY_ALL, **options)


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compiled code that cannot make an array, and in return does no bookkeeping for those that it is given."""
    return compiled(function, **_OPTIONS)


def inlined(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A part of kernels, which is compiled into each that calls it. Python cannot call it."""
    return cast(Callable[Arguments, Result], njit(**_INLINED_OPTIONS)(function))
