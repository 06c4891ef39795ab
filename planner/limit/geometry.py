"""The least times that a site's geometry allows: for each trip, and for each vehicle at a dock or a trailer."""

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from planner.limit.exchange import exchange_s
from planner.limit.motion import Motion
from planner.limit.ways import Ways
from planner.limit.zones import Zones
from planner.routing import build_network
from planner.routing.network import Floats, Ints
from plant.site import Site

Kind = Literal["induction", "station", "trailer", "lane", "fleet", "none"]


class Part(NamedTuple):
    """A part of the plant that can set the limit.

    `id` names a line, a station, a trailer, or the node at which a lane is busiest.
    """

    kind: Kind
    id: str | None = None


class Geometry:
    """Stops are numbered with the stations first, then the trailers."""

    def __init__(self, site: Site, *, traffic: bool = True) -> None:
        self.site, fleet, index = site, site.fleet, site.graph.node_index
        stations, network = len(site.stations), build_network(site, traffic=traffic)
        stops = [index[station.dock] for station in site.stations] + [index[trailer.node] for trailer in site.trailers]
        conflicts = network.conflicts.tolist()
        near = [set(conflicts[start:end]) for start, end in pairwise(network.conflicts_from.tolist())]
        motion = Motion(site, network, stops)
        zones = Zones(motion, near)
        self.ways = Ways(motion, zones, stops, network.barred[[1] * stations + [0] * len(site.trailers)])
        self.handling_s = np.array([site.loading_s(station) for station in site.stations])
        self.ride_s = np.array([line.ride_s(station) for line in site.lines for station in line.stations])
        self.line_of = np.array([number for number, line in enumerate(site.lines) for _ in line.stations])

        between_s = self.ways.price(1.0, np.zeros(len(zones.centres)))
        # [station, trailer]: from the start of a pickup to the end of the drop, and from there to the next pickup.
        self.carry_s = self.handling_s[:, None] + between_s[:stations, stations:] + fleet.drop_s
        self.return_s = between_s[stations:, :stations].T + fleet.dock_s
        # By stop: the least time between two pickups or drops.
        self.cycle_s = np.concatenate([self.handling_s, np.zeros(len(site.trailers))])
        if conflicts:
            work_s = np.concatenate([self.handling_s + fleet.dock_s, np.full(len(site.trailers), fleet.drop_s)])
            round_s = self.carry_s + self.return_s
            alone_s = np.concatenate([round_s.min(axis=1), round_s.min(axis=0)])  # one vehicle, twice in a row
            self.cycle_s = np.minimum(work_s + [exchange_s(motion, near, node) for node in stops], alone_s)

        self.stop_parts = [Part("station", station.id) for station in site.stations]
        self.stop_parts += [Part("trailer", trailer.id) for trailer in site.trailers]
        self.zone_parts = [Part("lane", site.graph.nodes[node].id) for node in zones.centres]
        self.in_zone = np.zeros((len(stops), len(zones.centres)))  # [stop, zone]
        for stop, node in reversed(list(enumerate(stops))):
            for zone in zones.of_place[node]:
                self.in_zone[stop, zone], self.zone_parts[zone] = 1.0, self.stop_parts[stop]

    def trips(self, station: Ints, trailer: Ints, *, loaded: bool) -> tuple[Floats, Floats, Floats]:
        """Along the ways last priced: each trip's whole time, its driving, and [trip, zone] what it holds."""
        stop, fleet = trailer + len(self.handling_s), self.site.fleet
        if not loaded:
            driving_s, held_s = self.ways.follow(stop, station)
            return driving_s + fleet.dock_s, driving_s, held_s + fleet.dock_s * self.in_zone[station]
        driving_s, held_s = self.ways.follow(station, stop)
        held_s += self.handling_s[station, None] * self.in_zone[station] + fleet.drop_s * self.in_zone[stop]
        return driving_s + self.handling_s[station] + fleet.drop_s, driving_s, held_s
