"""The conditions under which a site can sort every item without deadlock. See docs/explanation/traffic.md."""

from collections.abc import Iterator

from plant.errors import InputError
from plant.site.clearance import touches
from plant.site.conflicts import conflicts
from plant.site.findings import Finding, at_nodes, in_words, work_nodes
from plant.site.gaps import gap_findings
from plant.site.loads import load_findings
from plant.site.model import Site
from plant.site.passage import Passage, berths_near

MOST_PROBLEMS_SHOWN = 5
_MOST_PAIRS_SINGLY = 5


def findings(site: Site) -> list[Finding]:
    """One for each cause of a broken condition, with the offending place and the remedy."""
    found = [*_trailer_findings(site), *_fleet_findings(site), *(touches(site) if site.building else ())]
    crowded = list(_crowded_berths(site))
    found += [finding for finding, _ in crowded]
    passage = Passage(site)
    if not passage.is_open():
        named = {berth for _, berths in crowded for berth in berths}
        found += list(gap_findings(site)) or passage.berths_in_the_way(but=named)
    elif site.graph.restricted:
        found += load_findings(site)
    return found


def problems(site: Site) -> list[str]:
    return [finding.text for finding in findings(site)]


def require_sound(site: Site, place: object) -> None:
    if found := problems(site):
        shown = "\n  ".join(["the site is not fit to run:", *found[:MOST_PROBLEMS_SHOWN]])
        raise InputError(str(place), shown, "`medsort check` lists every problem.")


def _trailer_findings(site: Site) -> Iterator[Finding]:
    for category in site.categories:
        if not any(category.id in trailer.takes for trailer in site.trailers):
            text = f"No trailer takes {category.id}. Add it to a trailer's `takes`, or remove the category."
            yield Finding(text, ("trailers",))


def _apart(site: Site) -> str:
    return f"Keep them {site.fleet.reach_m:g} m apart (diameter_m + clearance_m)."


def _fleet_findings(site: Site) -> Iterator[Finding]:
    fleet, index, berths = site.fleet, site.graph.node_index, set(site.layout.berths)
    if fleet.battery and not site.layout.chargers:
        text = "The vehicles have batteries, but there is no charger. Add layout.chargers, or remove [fleet.battery]."
        yield Finding(text, ("fleet", "battery"))
    if not fleet.diameter_m:
        return
    if fleet.count > site.max_vehicles:
        text = f"{fleet.count} vehicles have {site.max_vehicles} parking places. Add parking, or lower fleet.count."
        yield Finding(text, ("fleet", "count"))
    near, starts = conflicts(site.graph, fleet.reach_m), site.vehicles(min(fleet.count, site.max_vehicles))
    for number, vehicle in enumerate(starts):
        for earlier in starts[:number]:
            both = {vehicle.start, earlier.start}
            if index[earlier.start] in near[index[vehicle.start]] and not (len(both) == 2 and both <= berths):
                text = f"{earlier.name} and {vehicle.name} start at {earlier.start} and {vehicle.start}."
                spots = tuple(site.graph.spot(index[node]) for node in sorted(both))
                yield Finding(f"{text} {_apart(site)}", ("fleet", "vehicles"), spots)


def _crowded_berths(site: Site) -> Iterator[tuple[Finding, list[str]]]:
    """Each finding with the berths that it asks to move."""
    index, blocked_by = site.graph.node_index, berths_near(site)
    pairs = [
        [berth, other] for berth in site.layout.berths for other in sorted(blocked_by[index[berth]]) if other > berth
    ]
    if len(pairs) > _MOST_PAIRS_SINGLY:
        berths = list(dict.fromkeys(berth for pair in pairs for berth in pair))
        text = f"Vehicles standing at {in_words(berths, 12)} would touch their neighbours."
        yield at_nodes(site, f"{text} {_apart(site)}", *berths), berths
    else:
        for pair in pairs:
            yield at_nodes(site, f"Vehicles standing at {in_words(pair)} would touch. {_apart(site)}", *pair), pair
    for node, name in work_nodes(site).items():
        for berth in sorted(blocked_by[index[node]]):
            yield (
                at_nodes(site, f"A vehicle standing at {berth} would block {name}. {_apart(site)}", berth, node),
                [berth],
            )
