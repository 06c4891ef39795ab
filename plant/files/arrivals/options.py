"""What a user can say about a stream that the file itself leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
TimeUnit = Literal["s", "ms", "us", "ns", "min", "h", "epoch-s", "epoch-ms", "epoch-us", "epoch-ns", "excel", "julian"]
WeightUnit = Literal["kg", "g", "t", "lb", "oz", "mg"]
DecimalMark = Literal["point", "comma"]
ClockDays = Literal["one", "rolling"]
RepeatedIds = Literal["refuse", "skip", "rename"]


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """How a file of arrivals or notices is to be read.

    Each field is the command-line option of much the same name; `None` leaves the matter to the file.
    """

    # Our name of a column -> the file's name for it; an empty name says that the file has none.
    columns: Mapping[str, str] = field(default_factory=dict)
    no_header: bool = False
    # A value in the file, or a pattern with `*` -> a category of the site, or "manual".
    categories: Mapping[str, str] = field(default_factory=dict)
    default_category: str | None = None
    start: str | None = None
    until: str | None = None
    max_gap_s: float | None = None
    repeated_ids: RepeatedIds = "refuse"
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None
    clock_days: ClockDays | None = None
    timezone: str | None = None
    decimal: DecimalMark | None = None
    weight_unit: WeightUnit | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    time_format: str | None = None  # a pattern for `datetime.strptime`
    skip_bad_rows: bool = False
    fill_down: Sequence[str] = ()  # our names of the columns in which an empty cell means "as above"
