"""Zones: sets of places that all conflict with each other, so that one vehicle at a time holds any of them."""

from collections.abc import Sequence

from planner.limit.motion import Motion


class Zones:
    """One round each node, as large as it can be. Places are numbered as in `plant.site.conflicts`."""

    def __init__(self, motion: Motion, near: Sequence[set[int]]) -> None:
        nodes = len(motion.leaving)
        found: dict[frozenset[int], int] = {}
        for node in range(nodes if any(near) else 0):
            # The edges at a node conflict with each other, so they go in first.
            members = {nodes + edge for edge in (*motion.entering[node], *motion.leaving[node])} | {node}
            candidates = near[node].intersection(*(near[place] for place in members)) - members
            while candidates:
                members.add(place := max(candidates))
                candidates = candidates & near[place] - {place}
            found.setdefault(frozenset(members), node)
        self.centres = list(found.values())
        self.of_place: list[list[int]] = [[] for _ in near]
        for zone, places in enumerate(found):
            for place in places:
                self.of_place[place].append(zone)
