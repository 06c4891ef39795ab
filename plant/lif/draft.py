"""Write a floor as a site file whose comments say what must still be added."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from plant.files.toml_text import comment, inline
from plant.files.wording import printable
from plant.lif.floor import Floor

TO_ADD = (
    "[[lines]]: the conveyor, and for each of its stations the node that is its dock",
    "[[trailers]]: the node of each trailer bay, and the categories that it takes",
    "[fleet]: the vehicles' number, size and speed",
    "layout.parking and layout.chargers: where vehicles may stay, with a parking place for each",
)

_EXAMPLES = """\
# [[lines]]
# id = "L1"
# path = [[0, -2], [20, -2], [20, -4], [0, -4]]  # the corners of the conveyor's loop, from the scanner
# speed_mps = 1.0
# manual_at_m = 18  # the distance along the belt to the manual lane
# stations = [  # at least one for each category is best; at_m is the distance along the belt
#     { id = "S1", at_m = 4, dock = "NODE" },
# ]

# [[trailers]]  # one such table for each bay; every category needs one
# id = "T1"
# node = "NODE"
# takes = ["infectious", "sharps", "pathological", "pharmaceutical", "chemical"]

# [fleet]
# count = 1
# diameter_m = 0.8  # of the circle that holds a loaded vehicle
# speed_mps = 1.0
"""


def site_draft(floor: Floor, name: str) -> str:
    """`name` is made fit for a topic level."""
    sections = [
        comment(
            f"The floor of {floor.source}. LIF describes only where vehicles drive, so this is not yet a site."
            " `medsort check FILE` names what is missing or unsound; docs/how-to/lif.md has a worked example."
            " Still to add:"
        )
        + _list(TO_ADD),
        f"format = 1\nname = {inline(re.sub(r'[^A-Za-z0-9_.-]+', '-', name)[:64].strip('-') or 'site')}\n",
        comment("What the import could not take over, or had to assume:") + _list(floor.warnings)
        if floor.warnings
        else "",
        comment("The file's stations, with their nodes. Choose docks and trailer bays among them:")
        + _list(_stops(floor))
        if floor.stops
        else "",
        _EXAMPLES,
        "".join(f"{line}\n" for line in _layout(floor)),
    ]
    return "\n".join(filter(None, sections))


def _stops(floor: Floor) -> Iterator[str]:
    for stop in floor.stops:
        words = f" ({stop.caption})" if stop.caption else ""
        yield f"{stop.id} at {', '.join(stop.nodes) or 'no node'}{words}"


def _layout(floor: Floor) -> Iterator[str]:
    [(usual_map, _)] = Counter(node.map_id or "" for node in floor.nodes.values()).most_common(1) or [("floor", 0)]
    chargers = floor.nodes_for("charging")
    parking = floor.nodes_for("parking")
    yield "[layout]"
    yield f"map_id = {inline(usual_map)}"
    yield "# A vehicle may stand on these for long, so keep only those that no other vehicle must pass."
    yield "# A charger may be a parking place too."
    yield f"parking = {inline(parking)}" if parking else f"# parking = {inline(chargers or ['NODE'])}"
    yield f"chargers = {inline(chargers)}"
    if load_sets := floor.load_sets:
        yield f"{'# ' * (len(load_sets) > 1)}load_set = {inline(load_sets[0])}  # what an item counts as on the lanes"
    yield "nodes = ["
    for node in floor.nodes.values():
        other_map = f", map_id = {inline(node.map_id or '')}" if node.map_id != usual_map else ""
        heading = f", heading_deg = {node.heading_deg!r}" if node.heading_deg is not None else ""
        remark = _remark(floor.node_captions[node.id], ", ".join(floor.purposes.get(node.id, ())))
        yield f"    {{ id = {inline(node.id)}, x = {node.x!r}, y = {node.y!r}{other_map}{heading} }},{remark}"
    yield "]"
    yield "lanes = [  # under the edge ids that the vehicles know"
    for lane, caption in zip(floor.lanes, floor.lane_captions, strict=True):
        yield f"    {inline(lane.model_dump(exclude_defaults=True))},{_remark(caption)}"
    yield "]"


def _remark(*texts: str) -> str:
    return f"  # {printable('; '.join(filter(None, texts)))}" if any(texts) else ""


def _list(texts: Iterable[str]) -> str:
    return "".join(comment(text, "# - ", "#   ") for text in texts)
