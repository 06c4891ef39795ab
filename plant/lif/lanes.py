"""Turn the edges of a LIF file into lanes."""

from collections.abc import Mapping
from functools import partial

from plant.lif import document as lif
from plant.lif.curves import read_trajectory
from plant.lif.omissions import Omissions, caption
from plant.site import Lane, Load, Node
from plant.site.trajectory import Trajectory
from plant.site.ways import Ways

_SLOWEST_MPS = 0.01

Ends = tuple[str, str]


class _LeftOut(Exception):
    """Its text says why an edge cannot become a lane."""


class Lanes:
    """Collects the lanes of a floor plan, edge by edge."""

    def __init__(self, nodes: Mapping[str, Node], per_metre: float, omissions: Omissions) -> None:
        self.lanes: list[Lane] = []
        self.captions: list[str] = []
        self._nodes, self._per_metre, self._omissions = nodes, per_metre, omissions
        self._between: dict[Ends, list[int]] = {}
        self._ends_by_id: dict[str, list[Ends]] = {}
        self._edge_ids: list[str] = []

    def add(self, edge: lif.Edge, properties: list[lif.EdgeProperties]) -> None:
        """`properties` are those for our vehicles. Where they differ, the strictest counts."""
        ends, warn = (edge.start_node_id, edge.end_node_id), partial(self._omissions.add, "edge", edge.edge_id)
        restrictions = [each.load_restriction for each in properties if each.load_restriction]
        try:
            if any(end not in self._nodes for end in ends):
                raise _LeftOut("a node at its end is not in the layout")
            if ends[0] == ends[1]:
                raise _LeftOut("it leads from a node to itself")
            only, load_sets = _loads(restrictions)
            trajectory = self._trajectory(edge, properties)
        except _LeftOut as reason:
            warn(f"left out: {reason}")
            return
        self._omissions.add_unused("edge", edge.edge_id, edge, *properties, *restrictions)
        limits_mps = [each.max_speed for each in properties if each.max_speed is not None]
        if any(limit_mps < _SLOWEST_MPS for limit_mps in limits_mps):
            warn(f"a speed limit under {_SLOWEST_MPS} m/s is taken to mean no limit")
        if self._nodes[ends[0]].map_id != self._nodes[ends[1]].map_id:
            warn("leads to another map, and is driven as any lane: no lift is called")
        limits_mps = [limit_mps for limit_mps in limits_mps if limit_mps >= _SLOWEST_MPS]

        for number in self._between.setdefault(ends, []):
            twin = self.lanes[number]
            if (twin.trajectory, twin.only, twin.load_sets) == (trajectory, only, load_sets):
                warn("merged into an earlier edge between the same nodes, at the lower speed")
                speed_mps = min([*limits_mps, *filter(None, [twin.speed_mps])], default=None)
                self.lanes[number] = twin.model_copy(update={"speed_mps": speed_mps})
                return
        sharing = self._ends_by_id.setdefault(edge.edge_id, [])
        if taken := sharing not in ([], [ends[::-1]]):
            warn("another edge has this id, so the later one is named after its nodes")
        sharing.append(ends)
        self._between[ends].append(len(self.lanes))
        lane_id, speed_mps = None if taken else edge.edge_id, min(limits_mps, default=None)
        self.lanes.append(
            Lane(path=[*ends], id=lane_id, speed_mps=speed_mps, trajectory=trajectory, only=only, load_sets=load_sets)
        )
        self.captions.append(caption(edge, edge.edge_id))
        self._edge_ids.append(edge.edge_id)

    def make_two_way(self) -> None:
        """Every lane that has no counterpart in the other direction."""
        for ends, numbers in self._between.items():
            for number in numbers if ends[::-1] not in self._between else ():
                self.lanes[number] = self.lanes[number].model_copy(update={"two_way": True})

    def warn_of_no_way_back(self) -> None:
        index = {node: number for number, node in enumerate(self._nodes)}
        circuits = Ways((index[start], index[end]) for start, end in self._between).circuits()
        for (start, end), numbers in self._between.items():
            for number in numbers if circuits[index[start]] != circuits[index[end]] else ():
                what = "one-way, and no lane leads back; if aisles are drawn once for both ways, give --two-way"
                self._omissions.add("edge", self._edge_ids[number], what)

    def _trajectory(self, edge: lif.Edge, properties: list[lif.EdgeProperties]) -> Trajectory | None:
        given, warn = [each.trajectory for each in properties], partial(self._omissions.add, "edge", edge.edge_id)
        first = next(filter(None, given), None)
        if first is None:
            return None
        if any(other != first for other in given):
            warn("the vehicle types take different curves, and only the first is kept free; give --vehicle-type")
        start, end = self._nodes[edge.start_node_id], self._nodes[edge.end_node_id]
        try:
            curve = lif.Trajectory.model_validate(first)
            if not curve.control_points and curve.unused:
                raise _LeftOut("its trajectory has no `controlPoints`, and a straight line may be far from it")
            if not curve.control_points:
                return None
            self._omissions.add_unused("edge", edge.edge_id, curve, *curve.control_points)
            return read_trajectory(curve, (start.x, start.y), (end.x, end.y), self._per_metre, warn)
        except ValueError:
            raise _LeftOut("its trajectory is no curve that could join its nodes") from None


def _loads(rules: list[lif.LoadRestriction]) -> tuple[Load | None, list[str]]:
    named = [rule.load_set_names for rule in rules if rule.load_set_names]
    load_sets = [name for name in named[0] if all(name in names for names in named)] if named else []
    loaded = all(rule.loaded for rule in rules) and bool(load_sets or not named)
    if not all(rule.unloaded for rule in rules):
        if not loaded:
            raise _LeftOut("neither a loaded nor an empty vehicle may use it")
        return "loaded", load_sets
    return (None, load_sets) if loaded else ("empty", [])
