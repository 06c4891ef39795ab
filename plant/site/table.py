"""What all tables of a site file have in common."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

BUNDLED = Path(__file__).parents[1] / "sites"


class Table(BaseModel):
    """The base of every table in a site file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _one_topic_level(text: str) -> str:
    if not re.fullmatch(r"[\w.-]{1,64}", text):
        raise ValueError(f"{text!r} goes into MQTT topics, so use 1 to 64 letters, digits, '_', '.' or '-'")
    return text


def _vehicle_id(text: str) -> str:
    if not re.fullmatch(r"[\w.:-]{1,64}", text):
        raise ValueError(f"{text!r} goes into MQTT topics, so use 1 to 64 letters, digits, '_', '.', ':' or '-'")
    return text


VehicleId = Annotated[str, AfterValidator(_vehicle_id)]  # VDA 5050 allows the colon
TopicId = Annotated[str, AfterValidator(_one_topic_level)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Metres = Annotated[float, Field(ge=-1e5, le=1e5)]
Point = tuple[Metres, Metres]


def bundled(name: str) -> dict[str, Any]:
    return tomllib.loads((BUNDLED / name).read_text(encoding="utf-8"))


def require_distinct(what: str, ids: Iterable[str]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise ValueError(f"{what} {name!r} stands {count} times; keep one, or rename the others")


def require_known(place: str, what: str, name: str, known: Iterable[str]) -> None:
    if name not in known:
        nearest = get_close_matches(name, list(known), n=1)
        remedy = f"did you mean {nearest[0]!r}?" if nearest else "add it, or name one that exists"
        raise ValueError(f"{place} names the {what} {name!r}, which the site does not have; {remedy}")
