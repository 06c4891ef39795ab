"""Put new values into a site's own text, so that its comments and layout stay."""

import tomllib
from collections.abc import Iterable
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from medsort.calibration.findings import Value
from plant.files.syntax import with_plain_line_ends
from plant.site import Site, site_path
from plant.site.load import BUILT_IN_SITES


def text_of(site: Site, stored: str) -> str | None:
    """The file that the site was read from. One that a program made has none."""
    built_in = site_path(site.name).read_text(encoding="utf-8") if site.name in BUILT_IN_SITES else ""
    for text in filter(None, [with_plain_line_ends(stored), built_in]):
        try:
            if Site.model_validate(tomllib.loads(text)).model_dump() == site.model_dump():
                return text
        except ValueError:
            continue
    return None


def written_out(site: Site) -> str:
    return tomlkit.dumps({"format": site.format} | site.model_dump(mode="json", exclude_defaults=True))


def rewritten(text: str, values: Iterable[Value], profile: str | None) -> str:
    """`profile` becomes that of every vehicle."""
    document: Any = tomlkit.parse(text)
    stations = {str(station["id"]): station for line in document["lines"] for station in line["stations"]}
    grown: dict[str, InlineTable] = {}
    for value in values:
        if value.after is None or value.after == value.before:
            continue
        path, _, key = value.key.rpartition(".")
        is_station = path.startswith("stations.")
        table = stations[path.removeprefix("stations.")] if is_station else _table(document, path.split("."))
        if isinstance(table, InlineTable) and key not in table and table.as_string().endswith(" }"):
            grown[path] = table
        table[key] = int(value.after) if value.after == int(value.after) else value.after
    for table in grown.values():
        if not table.as_string().endswith(" }"):
            table.add(tomlkit.ws(" "))
    if profile:
        fleet = document["fleet"]
        for table in [fleet, *(vehicle for vehicle in fleet.get("vehicles", ()) if "profile" in vehicle)]:
            table["profile"] = profile
    return tomlkit.dumps(document).rstrip("\n") + "\n"


def _table(parent: Any, path: list[str]) -> Any:
    for name in path:
        if name not in parent:
            parent[name] = tomlkit.inline_table() if isinstance(parent, InlineTable) else tomlkit.table()
        parent = parent[name]
    return parent
