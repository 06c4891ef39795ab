"""The names of policies: the built-in ones, and those that other packages offer. It imports little, for the CLI."""

from importlib.metadata import EntryPoint, entry_points

from controller.dispatch.public import Policy
from plant.errors import InputError
from plant.files.wording import printable, quoted, suggestion

BUILT_IN = ("horizon", "greedy", "paper", "nearest", "dedicated")
GROUP = "medsort.policies"

_given: dict[str, type[Policy]] = {}


def name_of(policy: str | type[Policy]) -> str:
    """A class that is handed over in Python is known by this name for as long as the process lives."""
    if isinstance(policy, str):
        return policy
    _require_policy(policy, "policy")
    offered = (name for name, entry in _offered().items() if entry.value == f"{policy.__module__}:{policy.__name__}")
    name = next(offered, f"{policy.__module__}.{policy.__qualname__}")
    _given[name] = policy
    return name


def outside_policy(name: str) -> type[Policy]:
    """Only what is installed or was handed over is loaded, never a module that a stored name points to."""
    if name in _given:
        return _given[name]
    offered = _offered()
    if name not in offered:
        remedy = f"{suggestion(name, [*BUILT_IN, *offered])} A policy of your own needs an entry point in {GROUP}."
        raise InputError("--policy", f"there is no policy {quoted(name)}", remedy)
    try:
        policy = offered[name].load()
    except Exception as error:
        problem = f"{printable(offered[name].value)} cannot be loaded ({printable(repr(error))})"
        raise InputError("--policy", problem, "Mend the package that offers it, or install it again.") from error
    return _require_policy(policy, "--policy")


def checked(name: str) -> str:
    if name not in BUILT_IN:
        outside_policy(name)
    return name


def _offered() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=GROUP) if entry.name not in BUILT_IN}


def _require_policy(policy: object, place: str) -> type[Policy]:
    if not (isinstance(policy, type) and issubclass(policy, Policy)) or policy.__abstractmethods__:
        remedy = "Give a subclass of medsort.Policy that has a method decide: the class, not an instance."
        raise InputError(place, f"{printable(repr(policy))} is no policy", remedy)
    return policy
