"""Compile or load every kernel before going online, so that no message waits for the compiler."""

import numpy as np

from planner.batch.cover import cover_from_fleet
from planner.floor import Floor
from planner.horizon import LineOutlook, Openings, Queue, plan_pickups, search_stations
from planner.routing import RouteSearch, Stop, Timetable
from planner.routing.prospects import forecast
from plant.site import Site


def warm_up(site: Site) -> None:
    floor = Floor(site)
    table = Timetable(floor.network, 1)
    table.place(0, 0.0, floor.parking[0])
    table.retime(0.0)
    RouteSearch(table, floor.distances).find(0, [Stop(floor.distances.any_row)], 0.0)
    table.release(0, 0)
    forecast(table, [-1], floor.distances.table, np.full(len(site.graph.nodes), -1, np.int32), 0.0)
    table.advance(0, 0, 0.0)

    first, zero, stations = np.zeros(1, np.int64), np.zeros(1), len(floor.docks)
    queue = Queue(first, first, zero, zero)
    openings = Openings(np.zeros((1, stations)), np.zeros((1, stations)), np.zeros(stations))
    plan_pickups(0.0, queue, openings, floor.driving)
    cover_from_fleet(first, first, first + 1, first, [[1]], [[0]])
    outlook = LineOutlook(
        bound=queue,
        category=first,
        scanned_s=zero,
        ride_s=np.zeros(stations),
        trailer=floor.nearest_trailer,
        today=np.zeros(stations, np.int64),
        changeover_s=np.zeros(stations),
        allowed=np.ones((stations, 1), np.bool_),
        most=first,
        rare=np.zeros(1, np.bool_),
        toll_s=np.zeros(stations),
        change_cost=0.0,
    )
    search_stations(outlook, openings, floor.driving, one_each=True, hint=None, budget=1, seed=0)
