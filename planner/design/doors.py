"""Which categories each door may be given."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

from planner.design.ground import Ground
from planner.design.load import Load
from plant.errors import InputError
from plant.files.wording import counted
from plant.site.brief import Brief, Door
from plant.site.findings import in_words

Takes = tuple[str, ...]
_MOST_TRIED = 50_000


class Choices(NamedTuple):
    """The sets of categories that the doors may be given.

    `options` is by door. `start` gives each of `categories` a door, and has one of its options for every door.
    """

    categories: list[str]
    options: list[list[Takes]]
    start: list[Takes]

    def covers(self, takes: Sequence[Takes]) -> bool:
        return {category for each in takes for category in each}.issuperset(self.categories)


def door_choices(ground: Ground, load: Load) -> Choices:
    """Where the doors are too few for all categories, those that the stream does not have are left out."""
    brief, doors = ground.brief, ground.doors
    if named := sorted({lot.door for lot in load.shares if lot.door} - {door.id for door in doors}):
        problem = f"the stream sends items to {in_words(named)}, where no vehicle can get"
        raise InputError("doors", problem, "Clear the way there, or correct the stream's trailer column.")
    everything = [category.id for category in brief.categories]
    needed = {lot.category for lot in load.shares} | {category for door in doors for category in door.takes or ()}
    for categories in (everything, [category for category in everything if category in needed]):
        sets = _sets(brief, categories, load)
        options = [_options(door, sets, load) for door in doors]
        if start := next(_covers(options, categories, sets), None):
            return Choices(categories, options, start)
    free = [door for door in doors if not door.takes]
    open_to = [c for c in categories if not any(c in (door.takes or ()) for door in doors)]
    trailers = "; ".join(map(in_words, _sets(brief, open_to, load)))
    has = counted(len(free), "door") + " without `takes`" * (len(free) < len(doors))
    problem = f"the stream needs a trailer for each of these, and there {'is' if len(free) == 1 else 'are'} only {has}"
    blocked = "".join(f". {ground.why_unreached(door)}" for door in ground.unreached)
    remedy = f"{'Clear' if blocked else 'Add'} a door, or list in share_a_trailer what may go into one trailer."
    raise InputError("doors", f"{problem}: {trailers}{blocked}", remedy)


def _sets(brief: Brief, categories: list[str], load: Load) -> list[Takes]:
    """What one trailer may hold, the busiest first."""
    shared = [tuple(c for c in categories if c in sharing) for sharing in brief.share_a_trailer]
    alone = [(category,) for category in categories if not any(category in each for each in shared)]
    sets = dict.fromkeys(filter(None, [*shared, *alone]))
    return sorted(sets, key=lambda takes: -sum(share for lot, share in load.shares.items() if lot.category in takes))


def _options(door: Door, sets: list[Takes], load: Load) -> list[Takes]:
    if door.takes:
        return [tuple(door.takes)]
    named = {lot.category for lot in load.shares if lot.door == door.id}
    if options := [takes for takes in sets if named.issubset(takes)]:
        return options
    problem = f"the stream sends {in_words(sorted(named), 8)} to {door.id}, and they may not share a trailer"
    raise InputError("doors", problem, "Add them to share_a_trailer, or correct the stream's trailer column.")


def _covers(options: list[list[Takes]], categories: list[str], sets: list[Takes]) -> Iterator[list[Takes]]:
    start = [own[0] for own in options]
    free = [door for door, own in enumerate(options) if own == sets]
    missing = set(categories).difference(*(takes for door, takes in enumerate(start) if door not in free))
    useful = [takes for takes in sets if missing.intersection(takes)]
    for chosen in islice(combinations(useful, min(len(free), len(useful))), _MOST_TRIED):
        if not missing.difference(*chosen):
            given = dict(zip(free, chosen, strict=False))
            yield [given.get(door, takes) for door, takes in enumerate(start)]
