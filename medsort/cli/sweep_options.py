"""The lists and targets that `study sweep` takes."""

import re
from decimal import Decimal

from controller.dispatch.policy_names import BUILT_IN, checked
from plant.errors import InputError
from plant.files.wording import quoted

MOST_VALUES = 1000
DEFAULT_FLEETS = 8

_NUMBER = r"\s*([0-9]{1,9}(?:\.[0-9]{1,6})?|\.[0-9]{1,6})\s*"
_RANGE = re.compile(rf"{_NUMBER}(?:(?:-|\.\.|:){_NUMBER}(?::{_NUMBER})?)?")


def fleets(texts: list[str] | None, own: int, most: int) -> list[int]:
    """By default, even steps up to a third more than the site's `own` number."""
    if not texts:
        largest = min(most, round(own * 4 / 3))
        return sorted({max(1, round(largest * step / DEFAULT_FLEETS)) for step in range(1, DEFAULT_FLEETS + 1)})
    numbers = _numbers("--vehicles", texts, "10,20,30 or 10-40:5")
    for number in numbers:
        if number % 1 or not 1 <= number <= most:
            problem = f"the site takes 1 to {most} vehicles, not {number}"
            raise InputError("--vehicles", problem, "Ask for whole numbers in that range, or add to layout.parking.")
    return [int(number) for number in numbers]


def conveyor_speeds(texts: list[str] | None, own_mps: set[float]) -> list[float | None]:
    if not texts:
        return [*own_mps] if len(own_mps) == 1 else [None]
    numbers = _numbers("--conveyor-speed", texts, "1,1.5,2 or 1-2:0.25")
    for number in numbers:
        if not Decimal("0.01") <= number <= 100:
            raise InputError("--conveyor-speed", f"{number} m/s is out of range", "Give speeds from 0.01 to 100.")
    return [float(number) for number in numbers]


def policies(texts: list[str] | None) -> list[str]:
    names = {checked(name.strip()) for text in texts or ["horizon"] for name in text.split(",")}
    return [*(name for name in BUILT_IN if name in names), *sorted(names.difference(BUILT_IN))]


def _numbers(option: str, texts: list[str], example: str) -> list[Decimal]:
    """Rising and distinct. Decimals, so that 0.1 steps add up exactly."""
    numbers: set[Decimal] = set()
    for part in ",".join(texts).split(","):
        match = _RANGE.fullmatch(part)
        if match:
            first, last, step = Decimal(match[1]), Decimal(match[2] or match[1]), Decimal(match[3] or 1)
        if not match or last < first or not step:
            remedy = f"Write a list or FIRST-LAST:STEP, like {example}."
            raise InputError(option, f"{quoted(part)} is neither a number nor a rising range", remedy)
        count = int((last - first) / step) + 1
        numbers.update(first + n * step for n in range(min(count, MOST_VALUES + 1)))
        if len(numbers) > MOST_VALUES:
            raise InputError(option, f"that is more than {MOST_VALUES:,} values", "Take a larger step.")
    return sorted(numbers)
