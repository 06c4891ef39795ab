"""The rolling horizon's choice of stations, on each batch: what the line faces, and what a changeover is worth."""

import numpy as np

from controller.dispatch.baselines import assign_busiest_nearest
from controller.dispatch.work import Work
from controller.state import StationState
from planner.batch.arrays import Floats
from planner.horizon import NO_CATEGORY, Backlog, Costs, Places, search_stations
from plant.site import Line

BUDGET = 120  # assignments scored for each batch: the planning deadline, in work
FIRST_BUDGET = 3000  # before the plant opens
PLANNED_S = 60.0  # turns are the search's to give for this long after it has found the line pressed
FULL_BELT = 0.85  # with this share of the belt taken, more items are surely waiting before the scanner
BEHIND_ITEMS = 2  # with more than so many in the average chute, the vehicles do not keep up
BEHIND_TRIPS = 3  # nor do they with more than so many open items for each vehicle
MOST_USE = 0.8  # a queue at docks that are busier is not steady, and shows in the time to clear the backlog
NO_WAY_S = 1e6  # stands for a trip that cannot be driven
TURN_WAIT_S = 75.0  # what an item is taken to wait whose category has no station


def search_line(work: Work, line: Line, *, first: bool) -> None:
    context, weights, names = work.context, work.context.weights, list(work.context.category_index)
    if first:
        assign_busiest_nearest(work, line, first=True)
    stations = [station for station in work.stations.of_line[line.id] if work.stations.is_counted_on(station)]
    vehicles = _vehicles_for(work, line)
    if len(stations) < 2 or not vehicles:
        return
    indexes, mix = [context.station_index[station.id] for station in stations], np.array(work.demand(line))
    mix /= mix.sum()
    belt, circling, waited_s = work.conveyor.on_belt(line), np.zeros(len(names)), np.zeros(len(names))
    for item in reversed(belt):
        if not (item.divert or item.manual):
            circling[context.category_index[item.category]] += 1
            waited_s[context.category_index[item.category]] = context.now - item.scanned_s

    # A pressed line needs all that its stations can give. On any other, waits and downtime count for more.
    expected = float(weights.expected_items)
    queued, coming = sum(len(s.chute) for s in stations), sum(len(s.promised) for s in stations)
    is_behind = circling.any() or queued > BEHIND_ITEMS * len(stations) or queued + coming > BEHIND_TRIPS * vehicles
    if circling.sum() >= weights.pressed_belt * line.belt_items or (is_behind and not context.is_quiet()):
        context.state.lines[line.id].turns_planned_s = context.now + PLANNED_S
        if len(belt) < FULL_BELT * line.belt_items:
            trip_s = float(context.floor.round_trip_s[indexes].min(axis=0).clip(max=NO_WAY_S) @ mix)
            expected *= min(1.0, work.conveyor.scans_per_s(line) * trip_s / vehicles)
        change, notice_s = weights.change, np.zeros(len(stations))
        crowding = []
        # The larger a category, the sooner it fills the belt, and the more turns it needs.
        # Once the stream ebbs, no turn gains by waiting for more items.
        going_on = expected / weights.expected_items
        lack = mix**2 * going_on + weights.last_turn * (circling > 0) * (1 - going_on)
        lack += weights.ageing * np.sqrt(circling / line.belt_items) * waited_s / 60
    else:
        context.state.lines[line.id].turns_planned_s = context.now
        change, notice_s = weights.quiet_change, _short_notice_s(work, line, indexes)
        lack = weights.quiet_wait * TURN_WAIT_S * mix
        cycle_s = float(context.floor.driving.cycle_s[indexes].mean())
        queued_s = _queued_s(work.conveyor.scans_per_s(line) * mix, cycle_s, len(stations))
        crowding = (weights.quiet_wait * mix[:, None] * queued_s).tolist()
    costs = Costs(
        change=[change * bool(station.residue) for station in stations],
        lack=lack.tolist(),
        short_notice=(weights.quiet_wait * np.outer(notice_s, mix)).tolist(),
        crowding=crowding,
    )
    chosen = search_stations(
        tuple(context.category_index.get(station.wanted or "", NO_CATEGORY) for station in stations),
        [[_may_take(work, station, name) for name in names] for station in stations],
        _places(work, indexes),
        Backlog(
            vehicles=vehicles,
            items=circling + expected * mix,
            held=np.array([float(len(station.chute) + len(station.promised)) for station in stations]),
            holds=np.array([context.category_index.get(station.category or "", 0) for station in stations]),
            closed_s=np.array([[_closed_s(work, station, name) for name in names] for station in stations]),
        ),
        costs,
        one_each=context.site.rules.one_station_per_category,
        budget=FIRST_BUDGET if first else BUDGET,
        seed=context.settings.seed + context.state.totals.batches,
    )
    for station, category in zip(stations, chosen, strict=True):
        work.stations.assign(station, None if category == NO_CATEGORY else names[category])


def _vehicles_for(work: Work, line: Line) -> float:
    """This line's share of the vehicles that can work, by its share of the open items."""
    context = work.context
    vehicles, items = sum(map(work.is_fit, context.vehicles)), context.state.items.values()
    own, floor = sum(item.line == line.id for item in items), line.belt_items
    return vehicles * (own + floor) / (len(items) + floor * len(context.lines))


def _places(work: Work, indexes: list[int]) -> Places:
    context, floor = work.context, work.context.floor
    driving = floor.driving
    return Places(
        cycle_s=driving.cycle_s[indexes],
        drop_cycle_s=floor.drop_cycle_s,
        trip_s=np.minimum(driving.carry_s + driving.return_s.T, NO_WAY_S)[indexes],
        takes=floor.takes,
        turn_s=context.site.rules.changeover_s + float(driving.cycle_s[indexes].mean()),
        queueing=context.weights.queueing,
    )


def _may_take(work: Work, station: StationState, category: str) -> bool:
    """A changeover that has begun is seen through, or chance would keep a station from ever opening."""
    return station.wanted in (None, station.category) and work.stations.may_serve(station, category)


def _closed_s(work: Work, station: StationState, category: str) -> float:
    """Until it is clean, and any station that must be emptied first is empty."""
    context, others = work.context, work.stations.holding_back(station, category)
    cycle_s = context.floor.driving.cycle_s
    emptying_s = [(len(s.chute) + len(s.promised) + 1) * cycle_s.item(context.station_index[s.id]) for s in others]
    return max([_cleaning_s(work, station, category), *emptying_s])


def _cleaning_s(work: Work, station: StationState, category: str) -> float:
    """After the cleaning, it loses about a cycle until an item and a vehicle are there."""
    context = work.context
    if category == station.category or not station.residue:
        return 0.0
    cleaning_s = context.site.rules.changeover_s
    if category == station.wanted and station.clean_s is not None:
        cleaning_s = max(0.0, station.clean_s - context.now)
    return cleaning_s + float(context.floor.driving.cycle_s[context.station_index[station.id]])


def _short_notice_s(work: Work, line: Line, indexes: list[int]) -> Floats:
    """By how much an item can beat a vehicle from the nearest berth to each dock."""
    floor = work.context.floor
    rides_s = np.array([line.ride_s(work.context.site.stations[index]) for index in indexes])
    late_s = floor.from_berth_s[indexes] + floor.driving.cycle_s[indexes] - rides_s
    return np.asarray(np.clip(late_s, 0.0, TURN_WAIT_S / 2))


def _queued_s(items_per_s: Floats, cycle_s: float, stations: int) -> Floats:
    """[category, count]: the mean wait for one of so many docks, by Sakasegawa's formula. None counts as one."""
    docks = np.maximum(np.arange(stations + 1), 1)
    use = np.minimum(items_per_s[:, None] * cycle_s / docks, MOST_USE)
    return np.asarray(cycle_s / 2 * use ** (np.sqrt(2 * (docks + 1)) - 1) / (docks * (1 - use)))
