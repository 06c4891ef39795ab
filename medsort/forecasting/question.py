"""What a forecast is asked with. All of it can be pickled, for another process."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from controller.settings import Settings
from plant.errors import InputError
from plant.files.wording import printable, quoted
from plant.machine import Seconds
from plant.notice import Notice
from plant.operations import Operation
from plant.site import Site

ARRIVALS = ("auto", "notices", "recent", "none")
MOST_ANNOUNCED = 20_000
MOST_OPERATIONS = 100
USUAL_SEEDS, USUAL_AHEAD_S = 12, 300.0  # a large or busy plant gets less, unless they are asked for

# For each number: its flag on the command line, and its bounds.
_BOUNDS = {
    "seeds": ("--seeds", 2, 200),
    "ahead_s": ("--ahead", 0, 28_800),
    "limit_s": ("--limit", 0.1, 3600),
    "operator_s": ("--operator", 1, 3600),
}


@dataclass(frozen=True, slots=True)
class Moment:
    """A controller's state at the plant time `now_s`."""

    site: Site
    settings: Settings
    snapshot: bytes
    now_s: Seconds
    announced: Sequence[Notice] = ()  # those still awaited, oldest first
    data: Path | None = None  # its data folder, for the recent faults, and for the notices if none are given


@dataclass(frozen=True, slots=True)
class Options:
    """How far and how long to run. A value out of bounds is an `InputError`."""

    arrivals: str = "auto"
    seeds: int | None = None
    ahead_s: Seconds | None = None  # some runs go on to here, for trailers and batteries
    limit_s: float = 60.0  # of wall time
    operator_s: Seconds = 30.0  # how long a person usually takes to answer an alarm

    def __post_init__(self) -> None:
        if self.arrivals not in ARRIVALS:
            remedy = f"Choose from {', '.join(ARRIVALS)}."
            raise InputError("arrivals (--arrivals)", f"there is no choice {quoted(self.arrivals)}", remedy)
        for name, (flag, least, most) in _BOUNDS.items():
            value, whole = getattr(self, name), name == "seeds"
            if value is None and name in ("seeds", "ahead_s"):
                continue
            if not isinstance(value, int if whole else int | float) or not least <= value <= most:
                remedy = f"Give a {'whole number' if whole else 'time in seconds'} from {least:,} to {most:,}."
                raise InputError(f"{name} ({flag})", f"it cannot be {quoted(value)}", remedy)


class RefusedOperation(InputError):
    """The controller would refuse this operation of a what-if. They are numbered from 1."""

    def __init__(self, number: int, operation: Operation, reason: str) -> None:
        words = printable(" ".join(filter(None, [operation.action, operation.target, operation.place])))
        super().__init__(f"operation {number} ({words})", "the controller would refuse it", printable(reason))
        self.args = number, operation, reason
        self.number, self.reason = number, reason
