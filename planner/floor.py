"""A site as the planner sees it: numbered stations, trailers and berths, and the driving times between them."""

import math

import numpy as np

from planner.horizon import Driving
from planner.limit.exchange import exchanges_s
from planner.routing import Distances, build_network
from plant.site import Site
from plant.site.loads import waiting_places

STAGED_PER_DOCK = 4


class Floor:
    """One site's stopping places and driving times, as arrays."""

    def __init__(self, site: Site, *, traffic: bool = True) -> None:
        fleet, index = site.fleet, site.graph.node_index
        self.docks = [index[station.dock] for station in site.stations]
        self.trailers = [index[trailer.node] for trailer in site.trailers]
        self.parking = [index[node] for node in site.layout.parking]
        self.chargers = [index[node] for node in site.layout.chargers]
        self.network = build_network(site, traffic=traffic)
        self.real_size = fleet.diameter_m > 0
        self.exclusive = len(self.network.conflicts) > 0
        self.waiting = [index[node] for node in waiting_places(site)]  # the parking places for loaded vehicles
        self.distances = Distances(
            self.network,
            self.docks + self.trailers + self.parking + self.chargers,
            self.parking,
            loaded=(self.trailers + self.waiting, self.waiting) if site.graph.restricted else None,
        )
        self.travel_s = self.distances.between(self.docks, self.trailers, loaded=True)
        # [place, station]: the time until the arm there could begin.
        self.to_pickup_s = self.distances.between(range(self.distances.table.shape[1]), self.docks) + fleet.dock_s
        # For each station the parking places, by how soon a vehicle gets from there to its dock.
        self.parking_for = [
            [self.parking[n] for n in order] for order in self.to_pickup_s[self.parking].T.argsort(kind="stable")
        ]
        self.from_berth_s = self.to_pickup_s[self.parking].min(axis=0)
        nearest_dock = dict(zip(self.parking, self.to_pickup_s[self.parking].argmin(axis=1).tolist(), strict=True))
        # Where vehicles wait for a station: real-size ones only in berths that serve no other station better.
        self.staging = [
            [berth for berth in berths if nearest_dock[berth] == station][:STAGED_PER_DOCK]
            if self.real_size
            else berths[:1]
            for station, berths in enumerate(self.parking_for)
        ]

        handling_s = np.array([site.loading_s(station) for station in site.stations])
        carry_s = handling_s[:, None] + self.travel_s + self.network.stop_s + fleet.drop_s
        return_s = self.to_pickup_s[self.trailers] + self.network.stop_s
        # From one vehicle to the next, at each dock and then each trailer.
        cycle_s = np.concatenate([handling_s, np.zeros(len(self.trailers))])
        if self.exclusive:
            cycle_s += np.repeat([fleet.dock_s, fleet.drop_s], [len(self.docks), len(self.trailers)])
            cycle_s += np.array(exchanges_s(site, self.docks + self.trailers)) + site.timing.reaction_s
            both_s = carry_s + return_s.T
            cycle_s = np.minimum(cycle_s, np.concatenate([both_s.min(axis=1), both_s.min(axis=0)]))
        self.driving, self.drop_cycle_s = (
            Driving(carry_s, return_s, cycle_s[: len(self.docks)]),
            cycle_s[len(self.docks) :],
        )
        takes = np.array([[category.id in t.takes for t in site.trailers] for category in site.categories])
        self.takes = takes.astype(np.float64)  # [category, trailer]
        round_trip_s = self.driving.carry_s + self.driving.return_s.T
        # [station, category]
        self.nearest_trailer = np.where(takes, round_trip_s[:, None, :], np.inf).argmin(axis=2)
        self.round_trip_s = np.take_along_axis(round_trip_s, self.nearest_trailer, axis=1)

    def nearest_first(self, place: int, goals: list[int], *, loaded: bool = False) -> list[int]:
        """The nodes `goals`, by the time from `place`."""
        times_s = self.distances.between([place], goals, loaded=loaded)[0]
        return [goals[n] for n in np.argsort(times_s, kind="stable")]


def loop_exchange_s(site: Site) -> float:
    """How long a dock on a loop stands empty between two vehicles: one pulls clear, then the next pulls in."""
    fleet = site.fleet
    hop_m = max(fleet.reach_m, site.layout.node_spacing_m or 0.0)
    hop_s = max(hop_m / fleet.speed_mps, 2 * math.sqrt(hop_m / fleet.accel_mps2) if fleet.accel_mps2 else 0.0)
    return 2 * (hop_s + fleet.node_s)
