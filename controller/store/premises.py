"""What a reader of the ledger needs to know of the site, from its stored JSON of whichever version."""

import re
import zoneinfo
from dataclasses import dataclass
from typing import Any

import orjson

from controller.store.periods import Zone
from controller.store.reader import Reader

_LOOKS_LIKE_A_CODE = re.compile(r"[0-9][0-9 .*-]{4,}")


@dataclass(frozen=True, slots=True)
class Premises:
    """The facts of a site that load notes and totals show."""

    name: str
    address: str | None
    time_zone: str | None
    bays: list[str]  # these and the categories are all that the site has ever had
    waste_codes: dict[str, str]  # by category; empty where none is known

    @property
    def zone(self) -> Zone:
        return zoneinfo.ZoneInfo(self.time_zone) if self.time_zone else None


def premises(reader: Reader) -> Premises:
    # The floor is most of a site, and stays in SQLite.
    query = """
        SELECT json_extract(site, '$.name', '$.address', '$.time_zone', '$.trailers', '$.categories')
        FROM setups ORDER BY id"""
    name, address, time_zone, bays, codes = "", None, None, dict[str, None](), dict[str, str]()
    for (facts,) in reader.execute(query):
        name, address, time_zone, trailers, categories = orjson.loads(facts)
        bays |= dict.fromkeys(trailer["id"] for trailer in trailers)
        codes |= {category["id"]: _waste_code(category) for category in categories}
    return Premises(name, address, time_zone, list(bays), codes)


def _waste_code(category: dict[str, Any]) -> str:
    return category.get("waste_code") or ", ".join(filter(_LOOKS_LIKE_A_CODE.fullmatch, category["aliases"]))
