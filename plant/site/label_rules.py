"""The tables of a site that say how labels are read, and how advance notices are used."""

import datetime
import functools
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from plant.site.table import Name, Table

GROUPS = ("id", "category", "source", "weight", "date")
MOST_PATTERN_STEPS = 5000  # of RE2's program; the time for a label is at most this times its length

Identifiers = list[Annotated[str, Field(pattern=r"^[0-9]{2,4}(\+[0-9]{2,4})*$")]]


class Gs1Fields(Table):
    """The application identifiers that hold each fact. The first that a label has counts, and `+` joins two."""

    id: Identifiers = Field(["00", "8003", "8004", "01+21"], min_length=1, description="SSCC, GRAI, GIAI, serial GTIN.")
    category: Identifiers = Field(["91"], description="GS1 has none for waste; 91 to 99 are a company's own.")
    source: Identifiers = Field(["412", "414", "417"], description="Location numbers (GLN).")
    weight: Identifiers = Field(["310", "320", "330", "340"], description="Net or gross, in kilograms or pounds.")
    date: Identifiers = Field(["8008", "13", "11"], description="When the storage time began.")

    @model_validator(mode="after")
    def _identifiers_exist(self) -> Self:
        from biip import ParseError
        from biip.gs1_application_identifiers import GS1ApplicationIdentifier

        for key in ("id", "category", "source", "date"):
            for number in "+".join(getattr(self, key)).split("+") if getattr(self, key) else ():
                try:
                    is_known = GS1ApplicationIdentifier.extract(number).ai == number
                except ParseError:
                    is_known = False
                if not is_known:
                    raise ValueError(f"{key} names {number}, which is no application identifier of GS1; correct it")
        if others := [number for number in self.weight if number not in ("310", "320", "330", "340")]:
            raise ValueError(f"weight names {others[0]}; choose from 310, 320, 330 and 340")
        return self


class LabelRule(Table):
    """One kind of label. It has either `gs1` or `pattern`."""

    gs1: Gs1Fields | None = Field(None, description="The label holds GS1 element strings. `{}` takes the defaults.")
    pattern: str | None = Field(
        None,
        min_length=1,
        max_length=1000,
        description="An RE2 expression for the whole text, with groups named id, category, source, weight, date.",
    )
    categories: dict[str, Name] = Field({}, description="Codes on this label, and the categories that they stand for.")
    sources: dict[str, Name] = Field({}, description="Codes on this label, and the sources that they stand for.")
    category: Name | None = Field(None, description="The category of a label that names none.")
    source: Name | None = Field(None, description="The source of a label that names none.")
    weight_unit: Literal["kg", "g", "lb"] = Field("kg", description="The unit of the group `weight`.")
    weight_decimals: int = Field(0, ge=0, le=6, description="Its implied decimal places: with 2, `0525` is 5.25.")
    date_format: str = Field("%Y%m%d", max_length=40, description="A `strptime` pattern for the group `date`.")

    @model_validator(mode="after")
    def _can_be_used(self) -> Self:
        if (self.gs1 is None) == (self.pattern is None):
            raise ValueError("a label rule needs either `gs1 = {}` or a `pattern`; give one of the two")
        if self.pattern:
            compiled(self.pattern)
        sample = datetime.datetime(2031, 11, 23, tzinfo=datetime.UTC)
        try:
            is_dated = datetime.datetime.strptime(sample.strftime(self.date_format), self.date_format).date()
        except Exception:  # a directive that stands twice raises from within `re`
            is_dated = None
        if is_dated != sample.date():
            raise ValueError(f"date_format {self.date_format!r} does not give a year and a day; write it like '%y%m%d'")
        return self


class NoticeRules(Table):
    """How advance notices are used."""

    required: bool = Field(False, description="Without a notice, even a label with a category goes to the manual lane.")
    match_source: bool = Field(False, description="A label with another source than its notice contradicts it.")
    tolerance_kg: float = Field(0.5, ge=0, description="A weight is reported if it is off by more than this...")
    tolerance_pct: float = Field(10.0, ge=0, description="...and by more than this share of the announced weight.")
    awaited_days: float = Field(30.0, gt=0, description="How long after it was last sent a notice can match a scan.")
    kept_days: float = Field(400.0, gt=0, description="How long after it was last sent a notice is kept for reports.")

    @model_validator(mode="after")
    def _kept_while_awaited(self) -> Self:
        if self.kept_days < self.awaited_days:
            raise ValueError("kept_days is less than awaited_days; raise it")
        return self


@functools.lru_cache(maxsize=64)
def compiled(pattern: str) -> Any:
    """RE2 never backtracks, so no pattern and no label can take it long, and it needs no timeout."""
    import re2

    options = re2.Options()
    options.log_errors, options.dot_nl = False, True
    try:
        expression = re2.compile(pattern, options)
    except re2.error as error:
        why = error.args[0].decode(errors="replace") if isinstance(error.args[0], bytes) else error.args[0]
        raise ValueError(f"the pattern is not valid ({why}); RE2 has no look-around or back-references") from None
    if expression.programsize > MOST_PATTERN_STEPS:
        raise ValueError("the pattern is too large; lower its counts, or write `+` in place of `{1,500}`")
    if others := [name for name in expression.groupindex if name not in GROUPS]:
        raise ValueError(f"the pattern has a group {others[0]!r}; name its groups {', '.join(GROUPS)}")
    return expression
