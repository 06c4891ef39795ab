"""The rolling horizon: plan the open items from the plant's present state. See docs/explanation/control.md."""

from planner.horizon.clearing import Backlog, Places
from planner.horizon.drops import Drops
from planner.horizon.mix import after_scan, shrink_to_mean
from planner.horizon.pairing import NO_VEHICLE, Driving, Openings, Pickups, Queue
from planner.horizon.pickups import plan_pickups
from planner.horizon.shares import NO_CATEGORY, apportion, busiest_nearest, shortest_trips
from planner.horizon.stations import Costs, search_stations

__all__ = [
    "NO_CATEGORY",
    "NO_VEHICLE",
    "Backlog",
    "Costs",
    "Driving",
    "Drops",
    "Openings",
    "Pickups",
    "Places",
    "Queue",
    "after_scan",
    "apportion",
    "busiest_nearest",
    "plan_pickups",
    "search_stations",
    "shortest_trips",
    "shrink_to_mean",
]
