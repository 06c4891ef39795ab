"""One value out of the cells of several columns, as with `--column date=Year+Month+Day` or `time=Clock+ms`."""

import re
from collections.abc import Sequence

from plant.files.arrivals.titles import SECOND, TIME_UNITS
from plant.files.tables.cells import is_missing, whole
from plant.files.wording import folded

_BETWEEN_NUMBERS = {"date": "-", "time": ":"}
_PLACES = {folded(word): n for word, unit in TIME_UNITS.items() if (n := {"ms": 3, "us": 6, "ns": 9}.get(unit))}
_WHOLE_MINUTES = re.compile(r"^[^:]*\d:\d\d(?![\d:])")
_WHOLE_SECONDS = re.compile(r"^[^:]*\d:\d\d?:\d\d?(?![\d.,:])|^\d+$")


def is_end_of_a_time(title: str) -> bool:
    return SECOND.names(title) or folded(title) in _PLACES


def joined(ours: str, titles: Sequence[str], cells: Sequence[str]) -> str:
    """Cells that make no whole are set side by side, and so are refused by whatever reads them."""
    if len(cells) == 1 or is_missing(cells[0]):
        return cells[0]
    digits = list(map(whole, cells))
    places = _PLACES.get(folded(titles[-1])) if ours == "time" else None
    if ours in _BETWEEN_NUMBERS and not places and all(map(str.isdigit, digits)):
        return _BETWEEN_NUMBERS[ours].join(digits)
    if ours == "time" and is_end_of_a_time(titles[-1]) and digits[-1].isdigit() and len(digits[-1]) <= (places or 2):
        start = whole(joined(ours, titles[:-1], cells[:-1]))
        if found := (_WHOLE_SECONDS if places else _WHOLE_MINUTES).search(start):
            end = f".{digits[-1].zfill(places)}" if places else f":{digits[-1].zfill(2)}"
            return found[0] + end + start[found.end() :]
    return " ".join(cells).strip()
