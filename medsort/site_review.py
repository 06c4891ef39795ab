"""All that `check` and `draw` have to say about a site file."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from plant.files.documents import read_text
from plant.files.key_lines import line_of
from plant.files.limits import MAX_TOML_BYTES
from plant.files.wording import counted
from plant.site import Site
from plant.site.advice import advice
from plant.site.check import findings
from plant.site.findings import Finding, at_nodes, in_words

_NOTABLY_SLOWER = 1.2
_MOST_TEXT_WALKED = 4_000_000  # finding a line takes a walk through the file


class Review(NamedTuple):
    """The problems and warnings of one site file."""

    problems: list[Finding]
    warnings: list[Finding]


def review(site: Site, path: Path) -> Review:
    """Each text begins with its line in the file, if it has one. A place with a problem gets no warning as well."""
    problems = findings(site)
    marked = {spot for problem in problems for spot in problem.spots}
    warnings = [found for found in advice(site) if not marked.intersection(found.spots)]
    if not problems:
        warnings += _dead_ends(site)
        problems += _short_reserve(site)
    text = read_text(path, MAX_TOML_BYTES) if path.is_file() else ""
    keys = list(dict.fromkeys(found.key for found in [*problems, *warnings] if found.key))
    lines = {key: line_of(text, key, toml=True) for key in keys[: 1 + _MOST_TEXT_WALKED // (len(text) + 1)]}

    def placed(found: Finding) -> Finding:
        return replace(found, text=f"Line {line}: {found.text}") if (line := lines.get(found.key)) else found

    return Review([*map(placed, problems)], [*map(placed, warnings)])


def _short_reserve(site: Site) -> Iterator[Finding]:
    """Such a site still runs, since the controller then keeps a larger reserve by itself."""
    if (battery := site.fleet.battery) is None:
        return
    from planner.batteries import needed_pct
    from planner.floor import Floor

    if (needed := needed_pct(site, Floor(site))) > battery.reserve_pct:
        text = (
            f"The longest job and the way to a charger take up to {needed:.0f}% of a battery, but reserve_pct is"
            f" {battery.reserve_pct:g}. Raise that and the levels above it, or check driving_h."
        )
        yield Finding(text, ("fleet", "battery"))


def _dead_ends(site: Site) -> Iterator[Finding]:
    """Docks and trailers that a vehicle must leave the way it came, and what that costs."""
    graph, fleet = site.graph, site.fleet
    ways_at = defaultdict(set)
    for edge in graph.edges:
        for node in (edge.start, edge.end):
            ways_at[node].add(min(graph.same_ground(edge)))
    kinds = {
        "dock": {station.dock: (station.id, site.loading_s(station) + fleet.dock_s) for station in site.stations},
        "trailer": {trailer.node: (trailer.id, fleet.drop_s) for trailer in site.trailers},
    }
    for kind, stops in kinds.items() if fleet.diameter_m and site.max_vehicles > 1 else ():
        if not (ends := [node for node in stops if len(ways_at[graph.node_index[node]]) == 1]):
            continue
        from planner.floor import loop_exchange_s
        from planner.limit.exchange import exchanges_s

        loop_s = loop_exchange_s(site)
        exchange_s = dict(zip(ends, exchanges_s(site, [graph.node_index[node] for node in ends]), strict=True))
        if slow := [node for node in ends if _NOTABLY_SLOWER * loop_s < exchange_s[node] < math.inf]:
            worst = max(slow, key=exchange_s.__getitem__)
            name, work_s = stops[worst]
            now_s, then_s = work_s + exchange_s[worst], work_s + loop_s
            text = (
                f"{counted(len(slow), kind)} at a dead end ({in_words(stops[node][0] for node in slow)}): one vehicle"
                f" must turn and leave before the next can enter. So {name} takes {now_s:.1f} s for each item, or"
                f" {3600 / now_s:,.0f} an hour at most. On a one-way loop it would be about {3600 / then_s:,.0f}."
            )
            yield at_nodes(site, text, *slow)
