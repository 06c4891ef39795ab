"""How the planner's inner loops are compiled, and when they are compiled again."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
from numba import njit

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# Numba's type hints leave these options out. Without `_nrt`, it does not count references to arrays.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
_INLINED_OPTIONS: dict[str, Any] = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}

wide = cast(Callable[[int], int], np.int64)  # a callee is compiled anew for each literal or width that it gets
unsigned = cast(Callable[[int], int], np.uint32)  # spares an index the test for counting from the end


def compiled(function: Callable[_Arguments, _Result], **options: Any) -> Callable[_Arguments, _Result]:
    """Compiled on first use, and cached on disk.

    Numba would keep the cached code until the function's own file changes, although that code holds copies of functions
    and constants from other files. It names the cache after the function, so a digest of those files joins the name.
    """
    function.__qualname__ += f"_{_digest(Path(inspect.getfile(function)).parent)}"
    return cast(Callable[_Arguments, _Result], njit(cache=True, **options)(function))


def kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compiled code that cannot make an array, and in return does no bookkeeping for those that it is given."""
    return compiled(function, **_OPTIONS)


def inlined(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """A part of kernels, which is compiled into each that calls it. Python cannot call it."""
    return cast(Callable[_Arguments, _Result], njit(**_INLINED_OPTIONS)(function))


@cache
def _digest(folder: Path) -> str:
    """Compiled code may use what is in its own folder, in `routing` and in this file."""
    here = Path(__file__)
    paths = [here, *sorted(here.with_name("routing").glob("*.py")), *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:8]
