"""What `check` has to say about a site, with where it stands in the file and on the floor."""

from collections.abc import Iterable
from dataclasses import dataclass

from plant.files.key_lines import KeyPath
from plant.site.graph import LaneGraph, Spot
from plant.site.model import Site

MOST_NAMED = 4


@dataclass(frozen=True, slots=True)
class Finding:
    """One problem or warning about a site."""

    text: str
    key: KeyPath = ()
    spots: tuple[Spot, ...] = ()


def at_nodes(site: Site, text: str, *nodes: str) -> Finding:
    """In the file, it stands where the first of these nodes does."""
    number = site.graph.node_index[nodes[0]]
    key: KeyPath = ("layout", "nodes", number) if number < len(site.layout.nodes) else ()
    return Finding(text, key, tuple(site.graph.spot(site.graph.node_index[node]) for node in nodes))


def lane_key(lane: int) -> KeyPath:
    return ("layout", "lanes", lane)


def work_nodes(site: Site) -> dict[str, str]:
    """What to call each node at which items are handled."""
    docks = {station.dock: f"the dock {station.dock} of station {station.id}" for station in site.stations}
    return docks | {trailer.node: f"the node {trailer.node} of trailer {trailer.id}" for trailer in site.trailers}


def stopping_places(site: Site) -> dict[int, str]:
    """What to call each dock, trailer node, parking place and charger, by its number."""
    names = work_nodes(site)
    for node in site.layout.berths:
        names.setdefault(node, f"the {'charger' if node in site.layout.chargers else 'parking place'} {node}")
    return {site.graph.node_index[node]: name for node, name in names.items()}


def node_name(graph: LaneGraph, node: int) -> str:
    """As the file has it: by its id, or else by its position."""
    return graph.nodes[node].id if node < graph.named_nodes else position(graph.spot(node))


def position(spot: Spot) -> str:
    return f"({round(spot.x, 3) + 0.0:.10g}, {round(spot.y, 3) + 0.0:.10g})"


def in_words(names: Iterable[str], most: int = MOST_NAMED, last: str = "and") -> str:
    found = list(dict.fromkeys(names))
    if len(found) > most + 1:
        found[most:] = [f"{len(found) - most:,} more"]
    return f"{', '.join(found[:-1])} {last} {found[-1]}" if len(found) > 1 else found[0]


def lanes_in_words(lanes: Iterable[int]) -> str:
    """Lanes are counted from 1, in the order of the file."""
    numbers = sorted(set(lanes))
    return f"lane{'s' * (len(numbers) > 1)} {in_words(str(number + 1) for number in numbers)}"
