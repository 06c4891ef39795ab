"""Offsets and time zones, as they are written after a clock time or given to --timezone."""

import datetime as dt
import functools
import re
import zoneinfo
from collections.abc import Collection

from plant.errors import InputError
from plant.files.wording import quoted

# What follows a clock time: an offset in seconds, the name or abbreviation of a zone, or nothing.
Zone = int | str | None

_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "msk": 3,
    "wat": 1,
    "cat": 2,
    "sast": 2,
    "eat": 3,
    "pkt": 5,
    "wib": 7,
    "ict": 7,
    "hkt": 8,
    "sgt": 8,
    "jst": 9,
    "kst": 9,
    "awst": 8,
    "acst": 9.5,
    "acdt": 10.5,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
    "brt": -3,
    "est": -5,
    "edt": -4,
    "mdt": -6,
    "pdt": -7,
    "akst": -9,
    "akdt": -8,
    "hst": -10,
    "adt": -3,
    "cdt": -5,
}
# Each of these names several zones. Beside one of its companions it has these hours.
_HOURS_IN_COMPANY = {
    "cst": (-6, {"cdt", "est", "edt", "mdt", "pdt"}),
    "mst": (-7, {"mdt", "est", "edt", "cdt", "pdt"}),
    "pst": (-8, {"pdt", "est", "edt", "cdt", "mdt"}),
    "ast": (-4, {"adt"}),
    "bst": (1, {"gmt"}),
    "ist": (1, {"gmt"}),
}
_WALL_CLOCKS = "et|ct|mt|pt|gst|art|cot|clt|clst|pet|vet|nst|ndt|pht|myt|npt|mmt|wita|wit|trt|idt|irst|fjt"
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(\d\d?)(?::?([0-5]\d))?")
_ABBREVIATION = rf"(?:{'|'.join([*_HOURS, *_HOURS_IN_COMPANY, _WALL_CLOCKS])})\b"
_AMERICAN = re.compile(r"(eastern|central|mountain|pacific) (standard|daylight) time")
_NAME = (
    r"(?<= )(?:[a-z.]+ ){0,3}(?:standard|daylight|summer|mean|european|local|eastern|central|mountain|pacific) time$"
)
_PLACE = r"(?:africa|america|asia|atlantic|australia|europe|indian|pacific|us|canada|etc)/[\w/+-]+"
# After an offset, Go, JavaScript and Java also name the zone.
ZONE = (
    rf"{_OFFSET.pattern}(?![\d/.-])(?: {_ABBREVIATION}| \([^()]*\)|\[[\w/+-]+\])?|{_PLACE}|{_ABBREVIATION}(?:\[utc\])?"
    rf"|\({_ABBREVIATION}\)|{_NAME}"
)


def zone_in(text: str) -> Zone:
    """For text that matches `ZONE`."""
    if offset := _OFFSET.match(text):
        return int(f"{offset[1]}1") * (3600 * int(offset[2]) + 60 * int(offset[3] or 0))
    if name := _AMERICAN.fullmatch(text):
        return f"{name[1][0]}{name[2][0]}t"
    return text.removesuffix("[utc]").strip("()")


def meaning_of(zone: Zone, company: Collection[Zone]) -> int | dt.tzinfo | None:
    """An offset in seconds or a zone with rules; None if the column, whose zones are `company`, leaves it open."""
    if not isinstance(zone, str):
        return zone
    if zone in _HOURS:
        return int(3600 * _HOURS[zone])
    if zone in _HOURS_IN_COMPANY:
        hours, companions = _HOURS_IN_COMPANY[zone]
        return 3600 * hours if companions.intersection(company) else None
    return zoneinfo.ZoneInfo(_places()[zone]) if "/" in zone and zone in _places() else None


def zone_named(name: str) -> dt.tzinfo:
    lowered = name.strip().lower()
    try:
        if _OFFSET.fullmatch(lowered) and isinstance(offset_s := zone_in(lowered), int):
            return dt.timezone(dt.timedelta(seconds=offset_s))
        return dt.UTC if lowered in ("z", "utc", "gmt") else zoneinfo.ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        remedy = "Give a name such as Europe/Berlin, or an offset such as +08:00."
        raise InputError("--timezone", f"{quoted(name)} is not a time zone", remedy) from None


@functools.cache
def _places() -> dict[str, str]:
    return {name.casefold(): name for name in zoneinfo.available_timezones()}
