"""Explain the failure when a user's own file, such as a `planner.py` beside a script, hides one of our packages."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("plant", "planner", "controller", "devices")


@contextmanager
def explaining_hidden_packages() -> Iterator[None]:
    """Only a failure is explained, since a program may never need the package that it hides."""
    try:
        yield
    except Exception as error:  # the user's file is run in place of ours, so it may raise anything
        for package in PACKAGES:
            if hider := _in_place_of(package):
                problem = f"{hider} hides medsort's own package {package!r}, because Python finds it first"
                raise ImportError(f"{problem}. Rename it, for example to my_{hider.name}.", name=package) from error
        raise


def _in_place_of(package: str) -> Path | None:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        return None
    found = Path(spec.origin).parent if spec.submodule_search_locations else Path(spec.origin)
    return None if found.parent.resolve() == Path(__file__).parents[1].resolve() else found
