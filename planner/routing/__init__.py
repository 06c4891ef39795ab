"""Timed routes on the lane graph, and the passing order that they imply. See docs/explanation/traffic.md."""

from planner.routing.distances import Distances
from planner.routing.manners import make_manners
from planner.routing.network import NO_EDGE, Network, build_network
from planner.routing.search import Found, RouteSearch, Stop
from planner.routing.timetable import NOBODY, Route, Timetable

__all__ = [
    "NOBODY",
    "NO_EDGE",
    "Distances",
    "Found",
    "Network",
    "Route",
    "RouteSearch",
    "Stop",
    "Timetable",
    "build_network",
    "make_manners",
]
