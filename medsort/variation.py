"""A site with some of its values changed."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from plant.errors import InputError
from plant.files.documents import validate
from plant.files.wording import quoted, suggestion
from plant.site import Site, load_site


def vary(site: Site | str | Path, changes: Mapping[str, object]) -> Site:
    """A checked copy. A key is a path in the site file, such as `fleet.speed_mps`; the value None removes it.

    In a list, a step of the path is an entry's id, or `*` for all: `lines.L1.stations.*.handling_s`.
    """
    plant = site if isinstance(site, Site) else load_site(site)
    tables = plant.model_dump(exclude_unset=True)
    for path, value in changes.items():
        _change(tables, path.split("."), value, quoted(path))
    return validate(tables, Site, f"the varied site {plant.name}")


def _change(within: Any, steps: list[str], value: object, place: str) -> None:
    step, *rest = steps
    if isinstance(within, list) and rest and all(isinstance(entry, dict) for entry in within):
        ids = [entry["id"] for entry in within if "id" in entry]
        if step != "*" and step not in ids:
            remedy = suggestion(step, ["*", *ids])
            raise InputError(place, f"no entry has the id {quoted(step)}", remedy)
        for entry in within:
            if step in ("*", entry.get("id")):
                _change(entry, rest, value, place)
    elif not isinstance(within, dict):
        raise InputError(
            place, f"{quoted(step)} is no key of a table", "End the path at a key, and give its new value."
        )
    elif rest:
        within[step] = {} if within.get(step) is None else within[step]
        _change(within[step], rest, value, place)
    elif value is None:
        within.pop(step, None)
    else:
        within[step] = deepcopy(value)
