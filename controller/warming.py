"""Compile or load every kernel before going online, so that no message waits for the compiler."""

import numpy as np

from planner.batch.cover import cover_from_fleet
from planner.floor import Floor
from planner.horizon import Backlog, Openings, Places, Queue, plan_pickups, shortest_trips
from planner.horizon.clearing import clear
from planner.horizon.live_batch import OpenItem, plan_live_batch
from planner.routing import RouteSearch, Stop, Timetable
from planner.routing.prospects import prospects
from plant.instance import Station
from plant.site import Site


def warm_up(site: Site) -> None:
    floor = Floor(site)
    table = Timetable(floor.network, 1)
    table.place(0, 0.0, floor.parking[0])
    table.retime(0.0)
    RouteSearch(table, floor.distances).find(0, [Stop(floor.distances.any_row)], 0.0)
    table.release(0, 0)
    prospects(table, [-1], floor.distances.table, np.full(len(site.graph.nodes), -1, np.int32), 0.0)
    table.advance(0, 0, 0.0)

    warm_up_pickups(floor)
    first = np.zeros(1, np.int64)
    one, square = np.ones(1), np.ones((1, 1))
    clear(first, Places(one, one, square, square, 1.0, 1.0), Backlog(1.0, one, one, first, square))
    shortest_trips([[1.0]], [1.0], one_each=True)
    station, times = Station(id="S", conveyor_s=1.0, travel_s={"T": 1.0}), {"cycle_s": 1.0, "handling_s": 1.0}
    plan_live_batch(
        [station], [OpenItem("c", "T", 0)], {"c": "S"}, **times, vehicles=1, worth_changing=0, budget=0, seed=0
    )


def warm_up_pickups(floor: Floor) -> None:
    first, zero, stations = np.zeros(1, np.int64), np.zeros(1), len(floor.docks)
    queue = Queue(first, first, zero, zero)
    openings = Openings(np.zeros((1, stations)), np.zeros((1, stations)), np.zeros(stations))
    plan_pickups(0.0, queue, openings, floor.driving, 0.5)
    cover_from_fleet(first, first, first + 1, first, [[1]], [[0]])
