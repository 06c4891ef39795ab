"""From the words and codes in a file to the categories of a site."""

import fnmatch
import functools
import glob
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from plant.errors import InputError
from plant.files.arrivals.options import ReadOptions
from plant.files.tables.cells import NULLS, whole
from plant.files.wording import counted, folded, listed, quoted, suggestion

MANUAL = "manual"


class CategoryNames:
    """Finds the category that a file's word means.

    It never goes by likeness: a near miss costs a trip to the manual lane, a wrong match the wrong trailer.
    """

    def __init__(self, aliases: Mapping[str, Sequence[str]], options: ReadOptions) -> None:
        self.ids = list(aliases)
        claims: dict[str, set[str]] = {}
        for category, names in aliases.items():
            for name in (category, *names):
                claims.setdefault(folded(name), set()).add(category)
        self._by_key = {key: claimed.pop() for key, claimed in claims.items() if key and len(claimed) == 1}
        self._mapped = {
            _caseless(value): self._target("--map-category", target) for value, target in options.categories.items()
        }
        default = options.default_category
        self._default = None if default is None else self._target("--default-category", default)
        self._remembered = functools.lru_cache(maxsize=4096)(self._category_of)

    def resolve(self, cells: Iterable[str]) -> Iterator[str]:
        """For each cell its category, or the cell itself if it names none."""
        return map(self._remembered, cells)

    def warnings(self, mix: Mapping[str, int]) -> list[str]:
        unknown = Counter({category: count for category, count in mix.items() if category not in self.ids})
        if not unknown:
            return []
        kinds = [f"{count:,} {quoted(name) if name else 'empty'}" for name, count in unknown.most_common(5)]
        more = ", ..." if len(unknown) > len(kinds) else ""
        return [
            f"{counted(unknown.total(), 'item')} with an unknown or empty category will go to the manual lane "
            f"({', '.join(kinds)}{more}); see --map-category and --default-category"
        ]

    def _category_of(self, cell: str) -> str:
        value = _caseless(cell)
        if value in self._mapped:
            return self._mapped[value]
        if not cell or (cell in NULLS and not self._known(cell)):
            return self._default or ""
        if known := self._known(cell) or self._known(whole(cell)) or self._mapped.get(whole(value)):
            return known
        for pattern, category in self._mapped.items():
            if "*" in pattern and fnmatch.fnmatchcase(value, "*".join(map(glob.escape, pattern.split("*")))):
                return category
        return cell

    def _known(self, name: str) -> str | None:
        if name in self.ids:
            return name
        key = folded(name)
        if key in self._by_key:
            return self._by_key[key]
        # A code beside its name, as in "18 01 03* infectious", counts if the two agree.
        for start, category in self._by_key.items():
            if key.startswith(start) and self._by_key.get(key[len(start) :]) == category:
                return category
        return None

    def _target(self, option: str, name: str) -> str:
        category = self._known(name)
        if category is None and name.casefold() != MANUAL:
            remedy = suggestion(name, [*self.ids, MANUAL])
            raise InputError(option, f"{quoted(name)} is not among the site's categories ({listed(self.ids)})", remedy)
        return category or ""


def _caseless(value: str) -> str:
    return unicodedata.normalize("NFC", value).casefold()
