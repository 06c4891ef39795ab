"""A designed site as a file that a person can read and edit."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from plant.files.toml_text import WIDTH, comment, inline, pair
from plant.site import Site

_OWN_TABLES = ("lines", "fleet", "building", "layout")


def site_text(site: Site, purposes: Sequence[str], heading: Iterable[str]) -> str:
    """`purposes` names the first lanes, and those after them are the berths' spurs."""
    tables = _tidy(site.model_dump(mode="json", exclude_unset=True, exclude_none=True))
    layout, fleet = tables["layout"], tables["fleet"]
    lanes, nodes = layout.pop("lanes"), layout.pop("nodes")
    top = {"format": 1} | {key: value for key, value in tables.items() if key not in _OWN_TABLES}
    parts = [
        *map(comment, heading),
        comment("Lengths are metres. After an edit, run `medsort check` and `medsort draw` on this file."),
        *_pairs(top, {"trailers": "one for each door; `node` is where vehicles drop"}),
    ]
    for line in tables["lines"]:
        parts += ["\n[[lines]]\n", *_pairs(line, {"stations": "at_m is along the belt, from the scanner"})]
    parts += ["\n[fleet]\n", *_pairs(fleet, {"count": f"there is parking for {site.max_vehicles}"})]
    parts += ["\n[building]\n", *_pairs(tables["building"], {})]
    parts += ["\n[layout]\n", *_pairs(layout, {"parking": "vehicles start here, in this order"})]
    parts += ["nodes = [  # D: docks, B: before the doors, P: parking, C: chargers\n", *_filled(nodes), "]\n"]
    parts += [comment("Lanes join where they share a point. Keep bends under 20 degrees, or vehicles stop to turn.")]
    parts += ["lanes = [\n"]
    parts += [f"    {inline(lane)},  # {purpose}\n" for lane, purpose in zip(lanes, purposes, strict=False)]
    parts += ["    # The spurs to the parking places and chargers.\n", *_filled(lanes[len(purposes) :]), "]\n"]
    return "".join(parts)


def _pairs(table: Mapping[str, Any], remarks: Mapping[str, str]) -> Iterator[str]:
    for key, value in table.items():
        remark = f"  # {remarks[key]}" if key in remarks else ""
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield "".join([f"{key} = [{remark}\n", *(f"    {inline(each)},\n" for each in value), "]\n"])
        elif isinstance(value, list) and len(pair(key, value) + remark) > WIDTH:
            yield "".join([f"{key} = [{remark}\n", *_filled(value), "]\n"])
        else:
            yield f"{pair(key, value)}{remark}\n"


def _filled(values: Iterable[object]) -> Iterator[str]:
    """As many to a line as fit."""
    line = ""
    for text in map(inline, values):
        if line and len(line) + len(text) + 5 > WIDTH:
            yield f"   {line}\n"
            line = ""
        line += f" {text},"
    yield f"   {line}\n"


def _tidy(value: Any, key: str = "") -> Any:
    """Whole numbers without their `.0`, but for a vehicle maker's values, which are sent as they were written."""
    if key in ("profiles", "drop_parameters"):
        return value
    if isinstance(value, dict):
        return {name: _tidy(each, name) for name, each in value.items()}
    if isinstance(value, list):
        return [*map(_tidy, value)]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
