"""Check the trailers and lines that rows name against the site."""

import functools
from collections.abc import Callable, Collection, Iterable, Mapping

from plant.files.tables.cells import is_missing, whole
from plant.files.tables.columns import Column
from plant.files.wording import listed, quoted

# A cell -> the id of the site's trailer or line, if it names one.
SiteIds = Callable[[str], str | None]


def read_site_ids(column: Column, what: str, ids: Collection[str], kept: Iterable[int]) -> SiteIds:
    """Rejects the kept rows that name one which the site does not have."""

    @functools.lru_cache(maxsize=4096)
    def named(cell: str) -> str | None:
        matches = [cell] if cell in ids else [known for known in ids if known.casefold() == whole(cell).casefold()]
        return matches[0] if len(matches) == 1 else None

    remedy = f"It has {listed(ids)}. Correct the cell, or ignore the column with --column {what}=."
    for index in kept:
        if named(cell := column.cells[index]) is None and not is_missing(cell):
            column.reject(index, f"the site has no {what} {quoted(cell)}", remedy)
    return named


def check_trailers(
    column: Column, named: SiteIds, takes: Mapping[str, Collection[str]], rows: Iterable[tuple[int, str]]
) -> None:
    """Rejects those of the rows, each given with its category, whose trailer does not take it."""
    for index, category in rows:
        if (trailer := named(column.cells[index])) is not None and category not in takes[trailer]:
            right = listed(other for other in takes if category in takes[other])
            remedy = f"Leave the cell empty, or name one that does: {right or 'there is none'}."
            column.reject(index, f"the trailer {quoted(trailer)} does not take {category} waste", remedy)
