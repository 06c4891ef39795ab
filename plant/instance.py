"""A batch instance: stations, and items that are all known beforehand. See docs/explanation/model.md."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from plant.files.documents import load_json
from plant.files.limits import MAX_TEXT_CHARS
from plant.files.wording import quoted

MAX_STATIONS = 200
MAX_ITEMS_TIMES_STATIONS = 20_000_000  # the planner's tables have a cell for each pair
MAX_INSTANCE_TIME_S = 1e15  # whole seconds still add up exactly as floats


def _whole(value: object) -> object:
    """Some programs write every JSON number with a point."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Count = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole)]
Name = Annotated[str, Field(strict=True, min_length=1, max_length=MAX_TEXT_CHARS)]
Seconds = Annotated[float, Field(strict=True, ge=0, le=MAX_INSTANCE_TIME_S, allow_inf_nan=False)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Station(_Part):
    """A station of a batch instance, with its times."""

    id: Name
    conveyor_s: Seconds = Field(description="The ride from the scanner to this station.")
    travel_s: dict[Name, Seconds] = Field(description="The drive to each trailer, and back from it.")


class BatchItem(_Part):
    """An item of a batch instance."""

    id: Name
    category: Name
    trailer: Name
    release_s: Seconds = Field(description="When the item passes the scanner.")


class Instance(_Part):
    """One batch to plan: the stations, the items and the size of the fleet."""

    format: Literal[1] = 1
    handling_s: Seconds = Field(description="How long an arm takes to load one item.")
    vehicles: Count
    stations: list[Station] = Field(max_length=MAX_STATIONS)
    items: list[BatchItem]

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if len(self.items) * len(self.stations) > MAX_ITEMS_TIMES_STATIONS:
            raise _fault(
                ("items",),
                f"{len(self.items):,} items times {len(self.stations)} stations is past the limit of "
                f"{MAX_ITEMS_TIMES_STATIONS:,}; split the batch",
            )
        _require_own_ids("stations", (station.id for station in self.stations))
        _require_own_ids("items", (item.id for item in self.items))
        self._require_travel_times()
        return self

    def _require_travel_times(self) -> None:
        bound_for = {item.trailer: item for item in reversed(self.items)}
        for index, station in enumerate(self.stations):
            for trailer, item in bound_for.items():
                if trailer not in station.travel_s:
                    raise _fault(
                        ("stations", index, "travel_s"),
                        f"there is no time for trailer {quoted(trailer)}, where item {quoted(item.id)} goes; "
                        "add one, or change the item's trailer",
                    )
                # Trips that take no time could follow each other in circles, and time would no longer order a route.
                if self.handling_s == station.travel_s[trailer] == 0:
                    raise _fault(
                        ("stations", index, "travel_s", trailer),
                        "this and handling_s are both 0, so an item would take no time; one of them must be positive",
                    )


def _require_own_ids(key: str, ids: Iterable[str]) -> None:
    first_at: dict[str, int] = {}
    for index, name in enumerate(ids):
        if first_at.setdefault(name, index) != index:
            raise _fault((key, index, "id"), f"{quoted(name)} is already the id of {key}[{first_at[name]}]")


def _fault(place: tuple[str | int, ...], problem: str) -> ValidationError:
    """Unlike a plain ValueError this keeps its place, from which the reader finds the line."""
    return ValidationError.from_exception_data(
        "Instance", [{"type": "value_error", "loc": place, "input": None, "ctx": {"error": problem}}]
    )


def load_instance(path: Path | str) -> Instance:
    """Read and validate an instance file; raises `InputError` with the place and the remedy."""
    return load_json(Path(path), Instance)
