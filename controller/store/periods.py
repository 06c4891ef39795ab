"""Days, months and times as people write them, in the site's time zone."""

import datetime as dt
import re

from controller.store.selection import Moment
from plant.errors import InputError
from plant.files.quantities import duration_s
from plant.files.wording import quoted

Zone = dt.tzinfo | None  # None is the computer's
When = str | float | dt.date

SPELLINGS = (
    "plant time (90, 2h), a month (2026-03), a day (2026-03-14), or a date and time ('2026-03-14 08:30',"
    " in the site's time zone unless it ends in Z or +01:00)"
)


def moment_of(when: When, zone: Zone, place: str, *, is_end: bool = False) -> Moment:
    """As an end, a day or a month is included."""
    if isinstance(when, int | float):
        return Moment(float(when))
    text = when.strip() if isinstance(when, str) else when.isoformat()
    if (plant_s := duration_s(text)) is not None:
        return Moment(plant_s)
    try:
        if month := re.fullmatch(r"([0-9]{4})-([0-9]{1,2})", text):
            moment = dt.datetime(int(month[1]), int(month[2]), 1)
            if is_end:
                moment = (moment + dt.timedelta(days=31)).replace(day=1)
        else:
            moment = dt.datetime.fromisoformat(text)
            if is_end and re.fullmatch(r"\d{4}-\d\d-\d\d", text):
                moment += dt.timedelta(days=1)
        return Moment((moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp(), "unix_s")
    except (ValueError, OverflowError):
        raise InputError(place, f"{quoted(text)} is not a time", f"Write {SPELLINGS}.") from None


def local(unix_s: float, zone: Zone) -> dt.datetime:
    return dt.datetime.fromtimestamp(unix_s, dt.UTC).astimezone(zone)
