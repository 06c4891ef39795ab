"""The times of a stream's rows on one axis, whichever way they were written."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

DAY_S = 86400
EPOCH = dt.datetime(1970, 1, 1)
SPREADSHEET_DAY_OF_EPOCH = 25569


@dataclass(frozen=True)
class Timeline:
    """The times of a stream's rows.

    `times_s` is in file order, and counts from second 0, from the first midnight, or from 1970, as `kind` says.

    A row whose time cannot be used has NaN.
    """

    kind: Literal["seconds", "clock", "dated"]
    times_s: Floats
    described: str
    zone: dt.tzinfo = dt.UTC  # in which --from and --until are meant, unless they carry an offset
    date_order: str | None = None
    uses_date_column: bool = False


def midnight_s(date: dt.date) -> int:
    return (date.toordinal() - EPOCH.toordinal()) * DAY_S


def zone_offset_s(zone: dt.tzinfo, local_s: float, fold: int = 0) -> float:
    """`fold` picks the second pass through the hour that repeats when summer time ends."""
    offset = zone.utcoffset((EPOCH + dt.timedelta(seconds=local_s)).replace(fold=fold))
    return offset.total_seconds() if offset else 0.0
