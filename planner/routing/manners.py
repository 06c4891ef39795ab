"""What a route gives up for the sake of the vehicles that will be planned after it, and where it may step aside."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from planner.routing.network import NO_EDGE, Flags, Ints, Network


class Manners(NamedTuple):
    """What a route gives up for the sake of other vehicles.

    A toll is how much later a vehicle will arrive rather than pay it.
    """

    oncoming_toll: float  # for a second on a lane, and each other route that takes it the other way at whatever time
    detour_toll: float  # for a second by which a two-way lane lengthens the way, since there it blocks both directions
    way_back: Ints  # by edge: the same lane in the other direction, or NO_EDGE
    is_lay_by: Flags  # by node: a berth into which a vehicle may pull to let others by, and then turn round


def make_manners(
    network: Network, lay_bys: Collection[int] = (), oncoming_toll: float = 0.0, detour_toll: float = 0.0
) -> Manners:
    """With the defaults, a route is simply the earliest that enters no berth on its way."""
    ends = list(zip(network.edge_start.tolist(), network.edge_end.tolist(), strict=True))
    edge_between = {pair: edge for edge, pair in enumerate(ends)}
    way_back = np.array([edge_between.get((end, start), NO_EDGE) for start, end in ends], np.int32)
    is_lay_by = np.zeros(len(network.is_berth), np.bool_)
    is_lay_by[list(lay_bys)] = True
    return Manners(float(oncoming_toll), float(detour_toll), way_back, is_lay_by)
