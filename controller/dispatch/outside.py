"""Run a `medsort.Policy`. Whatever it does wrong, the plant carries on as `greedy` would, and says so."""

import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from itertools import islice
from pathlib import Path

import orjson

from controller.dispatch.greedy import Greedy
from controller.dispatch.public import (
    Assign,
    Decision,
    Fetch,
    ItemView,
    LineView,
    Park,
    Policy,
    StationView,
    VehicleView,
    View,
)
from controller.dispatch.work import Work
from controller.state import Item
from controller.vehicle.state import VehicleState
from plant.site import Line

MOST_MEMORY_BYTES = 100_000
MOST_DECISIONS = 10_000  # in one answer, so that a generator without end cannot hold up the plant


class Outside:
    """Makes a user's policy look like a built-in one to the dispatcher."""

    def __init__(self, kind: type[Policy], work: Work) -> None:
        self._kind, self._work, self._context, self._greedy = kind, work, work.context, Greedy(work)

    def assign_stations(self, line: Line, *, first: bool) -> None:
        if first:
            self._greedy.assign_stations(line, first=True)
        if not self._ask(lambda policy, view: policy.place(view, line.id)):
            self._greedy.assign_stations(line, first=False)

    def send_vehicles(self, free: list[VehicleState]) -> None:
        if not self._ask(lambda policy, view: policy.decide(view) or ()):
            self._greedy.send_vehicles(free)

    def place_idle(self, idle: list[VehicleState]) -> None:
        self._greedy.place_idle(idle)

    def _ask(self, question: Callable[[Policy, View], Iterable[Decision] | None]) -> bool:
        """Whether it answered. Each question goes to a new instance, so a restart can take nothing from it."""
        work, context, inbound = self._work, self._context, self._work.inbound()
        unserved = {name: work.unserved(station, inbound[name]) for name, station in context.state.stations.items()}
        view = self._view(unserved, work.inbound())
        try:
            with redirect_stdout(sys.stderr):  # what it prints must not mix with a command's JSON
                answer = question(self._kind(), view)
                decisions = list(islice(answer or (), MOST_DECISIONS + 1))
            if len(decisions) > MOST_DECISIONS:
                raise ValueError(f"it gave more than {MOST_DECISIONS:,} decisions at once")
            for decision in decisions:
                self._check(decision)
            memory = orjson.dumps(view.memory)
            if len(memory) > MOST_MEMORY_BYTES:
                raise ValueError(f"its memory is past {MOST_MEMORY_BYTES:,} bytes")
        except (Exception, SystemExit) as error:
            name = context.settings.policy
            text = f"The policy {name} failed{self._where(error)}: {error!r:.300}. greedy stood in."
            work.alarms.sound("policy_failed", name, text)
            context.state.policy_failure = context.state.policy_failure or text
            return False
        context.state.policy_memory = memory.decode()
        for decision in decisions:
            self._carry_out(decision, unserved)
        return answer is not None

    def _where(self, error: BaseException) -> str:
        """The last line of the policy's own modules that the error came through, if any."""
        modules, where = {kind.__module__ for kind in self._kind.__mro__}, ""
        for frame, line in traceback.walk_tb(error.__traceback__):
            if frame.f_globals.get("__name__") in modules:
                where = f" in {Path(frame.f_code.co_filename).name}, line {line}"
        return where

    def _check(self, decision: object) -> None:
        state = self._context.state
        match decision:
            case Fetch(vehicle, station) | Park(vehicle, station):
                known = vehicle in state.vehicles and station in state.stations
            case Assign(station, category):
                known = station in state.stations and category in self._context.category_index
            case _:
                raise TypeError(f"{decision!r} is no Fetch, Assign or Park")
        if not known:
            raise ValueError(f"{decision} names what the site does not have")

    def _carry_out(self, decision: Decision, unserved: dict[str, list[tuple[Item, float]]]) -> None:
        """What the plant's rules do not allow just now is left undone."""
        work, context, state = self._work, self._context, self._context.state
        if isinstance(decision, Assign):
            station, category = state.stations[decision.station], decision.category
            others = work.stations.of_line[context.line_of[station.id].id]
            if work.stations.may_serve(station, category):
                for other in others if context.site.rules.one_station_per_category else ():
                    if other.wanted == category and other is not station:
                        work.stations.assign(other, None)
                work.stations.assign(station, category)
            return
        vehicle = state.vehicles[decision.vehicle]
        if state.fleet_paused or not work.is_free(vehicle):
            return
        if isinstance(decision, Fetch):
            items = unserved[decision.station]
            if items and work.fetch(vehicle, state.stations[decision.station], *items[0]):
                del items[0]
        elif vehicle.job is None or (vehicle.job.kind == "park" and vehicle.job.station != decision.near):
            berths = context.floor.parking_for[context.station_index[decision.near]]
            work.park_near(vehicle, state.stations[decision.near], berths)

    def _view(self, unserved: dict[str, list[tuple[Item, float]]], inbound: dict[str, list[VehicleState]]) -> View:
        work, context, floor, now = self._work, self._context, self._context.floor, self._context.now
        stations = context.state.stations.values()

        def seen(item: Item, ready_s: float) -> ItemView:
            urgent = work.items.is_urgent(item)
            ready_in_s = max(0.0, ready_s - now)
            return ItemView(item.id, item.category, now - item.scanned_s, ready_in_s, urgent, item.named_trailer)

        def line_view(line: Line) -> LineView:
            demand = work.demand(line)
            mix = {name: demand[index] / sum(demand) for name, index in context.category_index.items()}
            loose = (item for item in work.conveyor.on_belt(line) if not (item.divert or item.manual))
            return LineView(line.id, mix, tuple(seen(item, now) for item in loose))

        return View(
            now_s=now,
            site=context.site,
            seed=context.settings.seed,
            lines={line.id: line_view(line) for line in context.site.lines},
            stations={
                station.id: StationView(
                    id=station.id,
                    line=context.line_of[station.id].id,
                    category=station.wanted,
                    changing=station.wanted not in (None, station.category),
                    working=work.stations.is_working(station),
                    unserved=tuple(seen(*entry) for entry in unserved[station.id]),
                    inbound=len(inbound[station.id]),
                    cycle_s=float(floor.driving.cycle_s[index]),
                )
                for index, station in enumerate(stations)
            },
            free={
                name: VehicleView(name, vehicle.battery_pct, {s.id: work.reach_s(vehicle, s) for s in stations})
                for name, vehicle in context.state.vehicles.items()
                if work.is_free(vehicle)
            },
            round_trip_s=lambda station, category: float(
                floor.round_trip_s[context.station_index[station], context.category_index[category]]
            ),
            memory=orjson.loads(context.state.policy_memory),
        )
