"""Made-up arrival streams, for sizing a plant that has no log yet."""

import bisect
import itertools
import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal, get_args

from plant.arrival import Arrival
from plant.errors import InputError
from plant.files.limits import MAX_ROWS, MAX_TIME_S
from plant.files.wording import listed, quoted

Pattern = Literal["steady", "poisson", "bursts"]
Mix = Literal["even", "realistic"]

BUILT_IN_CATEGORIES = ("infectious", "sharps", "pathological", "pharmaceutical", "chemical")
REALISTIC_SHARES = {"infectious": 0.85, "sharps": 0.10}  # the other categories share the rest evenly
_DAY_S = 86_400
_MEDIAN_WEIGHT_KG = 4.0
_WEIGHT_RANGE_KG = (0.2, 15.0)


def generate_arrivals(
    *,
    count: int | None = None,
    duration_s: float | None = None,
    rate_per_s: float = 1.0,
    pattern: Pattern = "steady",
    mix: Mix | Mapping[str, float] = "even",
    categories: Sequence[str] = BUILT_IN_CATEGORIES,
    seed: int = 0,
    lines: Sequence[str] = (),
    weights: bool = False,
    sources: int = 0,
    truck_items: int = 60,
    unload_per_s: float | None = None,
    profile: Mapping[float, float] | None = None,
) -> list[Arrival]:
    """A stream that starts at second 0 and ends at `count` items or before `duration_s`, whichever comes first.

    `rate_per_s` is the long-run mean over all lines. With `bursts`, trucks of about `truck_items` items come at random
    and are unloaded one after another at `unload_per_s` (five times the mean rate unless given); the items of a truck
    share their source and line. Otherwise items take the `lines` in turn.

    With a `profile`, second 0 is midnight. It gives hours of the day, each with how busy the plant is from then until
    the next; the last lasts into the following day. `rate_per_s` is then the mean over a whole day.

    Times, categories, weights and sources each have a random sequence of their own, so that changing one of them
    leaves the others as they were.
    """
    unload_per_s = 5 * rate_per_s if unload_per_s is None else unload_per_s
    _check(count, duration_s, rate_per_s, truck_items, unload_per_s)
    if pattern not in get_args(Pattern):
        raise InputError(
            "--pattern", f"{quoted(pattern)} is not a pattern", f"Give one of {listed(get_args(Pattern))}."
        )
    shares = _shares(mix, categories)
    names, cumulative = list(shares), list(itertools.accumulate(shares.values()))
    timing, mixing, weighing, sourcing = (random.Random(f"{seed} {use}") for use in ("time", "mix", "weight", "source"))
    clock = float if profile is None else _day_clock(profile)
    loads = {
        "steady": ([clock(number / rate_per_s)] for number in itertools.count()),
        "poisson": ([clock(time_s)] for time_s in _poisson(timing, rate_per_s)),
        "bursts": _trucks(timing, rate_per_s, truck_items, unload_per_s, clock),
    }[pattern]

    items: list[Arrival] = []
    for load_number, times_s in enumerate(loads):
        line = lines[load_number % len(lines)] if lines else None
        source = f"clinic-{sourcing.randint(1, sources):02d}" if sources else None
        for time_s in times_s:
            if len(items) == count or (duration_s is not None and time_s >= duration_s):
                return items
            if len(items) == MAX_ROWS:  # a profile's busy hours can bring more than the mean promised
                raise InputError(
                    "generate", f"a stream holds at most {MAX_ROWS:,} items", "Lower --duration or --rate."
                )
            category = mixing.choices(names, cum_weights=cumulative)[0]
            weight_kg = _weight_kg(weighing) if weights else None
            items.append(Arrival(f"I{len(items) + 1:06d}", round(time_s, 3), category, None, weight_kg, source, line))
    return items


def _check(
    count: int | None, duration_s: float | None, rate_per_s: float, truck_items: int, unload_per_s: float
) -> None:
    if not 0 < rate_per_s < math.inf:
        raise InputError("--rate", f"{rate_per_s:g} is not a rate", "Give a rate above 0, such as 1200/h.")
    if count is None and duration_s is None:
        raise InputError("generate", "the stream has no end", "Give --count or --duration.")
    by_duration = math.inf if duration_s is None else duration_s * rate_per_s
    expected = min(by_duration, math.inf if count is None else count)
    if not 0 <= expected <= MAX_ROWS or expected / rate_per_s > MAX_TIME_S:
        problem = f"a stream holds 0 to {MAX_ROWS:,} items within {MAX_TIME_S:,.0f} s"
        raise InputError("generate", problem, "Change --count, --duration or --rate.")
    if not 1 <= truck_items <= MAX_ROWS:
        raise InputError("--truck-items", f"a truck cannot hold {truck_items} items", f"Give 1 to {MAX_ROWS:,}.")
    if not unload_per_s > rate_per_s:
        raise InputError("--unload-rate", "trucks would queue without end", "Give a rate above --rate.")


def _shares(mix: Mix | Mapping[str, float], categories: Sequence[str]) -> dict[str, float]:
    if mix == "even":
        return dict.fromkeys(categories, 1.0)
    if isinstance(mix, str) and mix != "realistic":
        raise InputError("--mix", f"{quoted(mix)} is not a mix", "Give even, realistic, or a share for each category.")
    shares = dict(REALISTIC_SHARES if isinstance(mix, str) else mix)
    for name in shares:
        if name not in categories:
            raise InputError("--mix", f"the site has no category {name!r}", f"Give shares of {', '.join(categories)}.")
    if not all(0 <= share < math.inf for share in shares.values()) or not 0 < sum(shares.values()) < math.inf:
        raise InputError("--mix", "these are not shares", "Give numbers of 0 or more, at least one above 0.")
    if mix == "realistic":
        others = [name for name in categories if name not in shares]
        shares |= {name: (1 - sum(REALISTIC_SHARES.values())) / len(others) for name in others}
    return shares


def _day_clock(profile: Mapping[float, float]) -> Callable[[float], float]:
    """From a time in a stream at the mean rate to the time at which as many items have come under the profile."""
    if not all(0 <= hour < 24 and 0 <= busy < 1e12 for hour, busy in profile.items()) or not any(profile.values()):
        remedy = "Give hours from 0 to under 24, with numbers of 0 or more, at least one above 0."
        raise InputError("--profile", "this is not a day's profile", remedy)
    steps = sorted(({0.0: profile[max(profile)]} | dict(profile)).items())
    spans = [(start, end - start, busy) for (start, busy), (end, _) in itertools.pairwise([*steps, (24, 0)]) if busy]
    before = [0.0, *itertools.accumulate(hours * busy for _, hours, busy in spans)]

    def clock(time_s: float) -> float:
        days, share = divmod(time_s / _DAY_S, 1)
        number = min(bisect.bisect_right(before, share * before[-1]), len(spans)) - 1
        start, _, busy = spans[number]
        return days * _DAY_S + 3600 * (start + (share * before[-1] - before[number]) / busy)

    return clock


def _poisson(timing: random.Random, rate_per_s: float) -> Iterator[float]:
    time_s = 0.0
    while True:
        yield time_s
        time_s += timing.expovariate(rate_per_s)


def _trucks(
    timing: random.Random, rate_per_s: float, truck_items: int, unload_per_s: float, clock: Callable[[float], float]
) -> Iterator[list[float]]:
    arrives_s = unloading_free_s = 0.0
    spread = truck_items // 2
    while True:
        load = timing.randint(truck_items - spread, truck_items + spread)
        starts_s = max(clock(arrives_s), unloading_free_s)
        yield [starts_s + number / unload_per_s for number in range(load)]
        unloading_free_s = starts_s + load / unload_per_s
        arrives_s += timing.expovariate(rate_per_s / truck_items)


def _weight_kg(weighing: random.Random) -> float:
    lightest_kg, heaviest_kg = _WEIGHT_RANGE_KG
    return round(min(max(weighing.lognormvariate(math.log(_MEDIAN_WEIGHT_KG), 0.5), lightest_kg), heaviest_kg), 2)
