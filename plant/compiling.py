"""Inner loops as machine code, which is kept on disk for as long as its source stays the same."""

import hashlib
import inspect
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from numba import njit

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

NO_CACHE = (
    "There is no folder in which medsort may keep its compiled code, so every start compiles it again."
    " Set NUMBA_CACHE_DIR to a folder that this user may write to."
)

log = logging.getLogger("medsort.runner")
uncached: list[str] = []  # the functions whose code cannot be kept


def compiled_and_kept(
    function: Callable[Arguments, Result], uses: tuple[Path, ...] = (), **options: Any
) -> Callable[Arguments, Result]:
    """Compiled on first use. It may use what is in its own folder, and in the files of `uses`.

    Numba would keep the cached code until the function's own file changes, although that code holds copies of functions
    and constants from other files. It names the cache after the function, so a digest of those files joins the name.
    """
    function.__qualname__ += f"_{_digest(Path(inspect.getfile(function)).parent, uses)}"
    try:
        return cast(Callable[Arguments, Result], njit(cache=True, **options)(function))
    except RuntimeError:  # Numba has no error of its own for this
        if not uncached:
            log.warning(NO_CACHE)
        uncached.append(function.__name__)
        return cast(Callable[Arguments, Result], njit(**options)(function))


@cache
def _digest(folder: Path, uses: tuple[Path, ...]) -> str:
    paths = [*uses, *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:8]
