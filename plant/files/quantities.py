"""Units, and durations as people type them and like to read them."""

import re

from plant.errors import InputError
from plant.files.wording import quoted

SECONDS_IN = {"ns": 1e-9, "us": 1e-6, "ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
KILOGRAMS_IN = {"kg": 1.0, "g": 0.001, "mg": 1e-6, "t": 1000.0, "lb": 0.45359237, "oz": 0.45359237 / 16}

_PERIODS = {"sec": "s", "second": "s", "minute": "min", "hr": "h", "hour": "h", "day": "d"}
_DURATION = re.compile(r"([0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+)\s*(ms|s|min|m|h|d)?")


def duration_s(text: str) -> float | None:
    match = _DURATION.fullmatch(text.strip().lower())
    return float(match[1]) * SECONDS_IN["min" if match[2] == "m" else match[2] or "s"] if match else None


def parse_duration_s(text: str, option: str) -> float:
    if (seconds := duration_s(text)) is None:
        raise InputError(
            option, f"{quoted(text)} is not a duration", "Write seconds, or add a unit: 90s, 5min, 8h, 2d."
        )
    return seconds


def parse_rate_per_s(text: str, option: str) -> float:
    """A bare number is for one second."""
    count, slash, period = text.lower().replace(" per ", "/").partition("/")
    period = _PERIODS.get(period.strip(), period.strip())
    period_s = duration_s(period if period[:1].isdigit() else f"1{period}") if slash else 1.0
    try:
        if period_s and (period or not slash):
            return float(count) / period_s
    except ValueError:
        pass
    raise InputError(option, f"{quoted(text)} is not a rate", "Write items a second, or add a unit: 20/min, 1200/h.")


def say_duration(seconds: float) -> str:
    for unit, size_s in (("years", 365.25 * 86400), ("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size_s:
            return f"{seconds / size_s:.1f} {unit}"
    return f"{seconds:.3g} s"


def say_clock(seconds: float) -> str:
    days, rest_s = divmod(int(seconds), 86400)
    return f"{f'day {days + 1}, ' if days else ''}{rest_s // 3600}:{rest_s // 60 % 60:02d}:{rest_s % 60:02d}"
