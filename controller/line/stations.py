"""Which category each station serves, and the changeover from one to the next."""

from collections.abc import Callable

from controller.context import Context
from controller.line.link import LineLink
from controller.reach import Reach
from controller.state import Item, StationState
from controller.trailers import Trailers
from plant.site import Line

WRITTEN_OFF_S = 60.0  # after this long out of order, a station's category is given to another
RARE_SHARE = 0.05  # categories below this share of the mix may take turns at one station
TURN_S = 120.0  # the least that a busy station keeps its category, where categories must take turns
LONGEST_TURN_S = 600.0  # a policy that gives the turns itself may leave an item without a station for so long


class Stations:
    """Answers what each station can take, and carries out changeovers."""

    def __init__(self, context: Context, link: LineLink, reach: Reach, trailers: Trailers) -> None:
        self._context, self._link, self._reach, self._trailers = context, link, reach, trailers
        states = context.state.stations
        self.of_line = {line.id: [states[station.id] for station in line.stations] for line in context.site.lines}
        self._devices = {station: (f"diverter/{station}", f"arm/{station}") for station in states}

    def is_working(self, station: StationState) -> bool:
        diverter, arm = self._devices[station.id]
        return (
            station.in_service
            and not station.jammed
            and self._link.is_online(diverter)
            and self._link.is_online(arm)
            and self._reach.has_station(station.id)
        )

    def can_drain(self, station: StationState) -> bool:
        """The first item of its chute can be fetched."""
        head = self._context.state.items[station.chute[0]] if station.chute else None
        return head is None or (not head.stranded and self._trailers.has_one_for(head))

    def is_clogged(self, station: StationState) -> bool:
        """Items of its category could be sorted at another station, but not here."""
        category = station.category
        if category is None or (
            self.can_drain(station) and (self._reach.is_whole or self._trailers.takes_category(category, station.id))
        ):
            return False
        return self._trailers.takes_category(category) and bool(station.chute)

    def is_counted_on(self, station: StationState) -> bool:
        return station.in_service and self._context.now - station.worked_s < WRITTEN_OFF_S

    def takes(self, station: StationState, category: str) -> bool:
        return (
            station.category == category == station.wanted
            and self.is_working(station)
            and self._has_a_way(station, category)
            and not self.is_clogged(station)
            and not self.holding_back(station, category)
        )

    def holding_back(self, station: StationState, category: str) -> list[StationState]:
        """Where a category may have only one station, the next opens once these others have been emptied."""
        if not self._context.site.rules.one_station_per_category:
            return []
        others = (other for other in self.of_line[self._context.line_of[station.id].id] if other is not station)
        return [s for s in others if s.category == category and (s.chute or s.promised) and self.is_counted_on(s)]

    def may_serve(self, station: StationState, category: str) -> bool:
        """No station is given to a category that has no trailer, nor taken from one that cannot leave it."""
        if not self.may_follow(station, category) or not self._has_a_way(station, category):
            return False
        return category == station.category or (self._trailers.takes_category(category) and self.can_drain(station))

    def may_follow(self, station: StationState, category: str) -> bool:
        return station.residue not in self._context.site.rules.never_follows.get(category, ())

    def rare_categories(self, line: Line) -> list[str]:
        mix = self._context.state.lines[line.id].mix
        return [name for name, index in self._context.category_index.items() if mix[index] < RARE_SHARE * sum(mix)]

    def assign(self, station: StationState, category: str | None) -> None:
        if category == station.wanted:
            return
        station.wanted, station.clean_s = category, None
        if station.residue is None:
            station.category = category

    def tick(self) -> None:
        """A station drains, is cleaned, and only then takes its new category."""
        now = self._context.now
        for station in self._context.state.stations.values():
            if self.is_working(station) and not self.is_clogged(station):
                station.worked_s = now
            if station.wanted not in (None, station.category) and not self.can_drain(station):
                station.wanted = station.category
            if station.wanted in (None, station.category) or station.chute or station.promised:
                continue
            if station.clean_s is None:
                station.clean_s = now + self._context.site.rules.changeover_s
            if now >= station.clean_s:
                station.category, station.clean_s, station.changed_s = station.wanted, None, now

    def cover(self, line: Line, waiting: list[Item], is_urgent: Callable[[Item], bool]) -> None:
        """Find a station for each waiting category that has none, oldest first, so that no item starves."""
        stations = [station for station in self.of_line[line.id] if self.is_counted_on(station)]
        needed = dict.fromkeys(item.category for item in waiting)
        if (now := self._context.now) < self._context.state.lines[line.id].turns_planned_s:
            waiting = [i for i in waiting if now - i.scanned_s > LONGEST_TURN_S or is_urgent(i)]
        for category in dict.fromkeys(item.category for item in waiting):
            served = [s.wanted if s.wanted and self._has_a_way(s, s.wanted) else None for s in stations]
            if category in served:
                continue
            rare, allowed = self.rare_categories(line), [s for s in stations if self.may_serve(s, category)]
            shared = [s for s in allowed if s.wanted is None or s.wanted in rare] if category in rare else []
            losses = [(self._loss(s, served.count(s.wanted) > 1, s.wanted in needed), s) for s in shared or allowed]
            if takers := [(loss, station) for loss, station in losses if loss]:
                self.assign(min(takers, key=lambda taker: taker[0])[1], category)

    def _has_a_way(self, station: StationState, category: str) -> bool:
        """On a floor that is cut in parts, it must be in one with a trailer for the category, if any has one."""
        trailers = self._trailers
        return (
            self._reach.is_whole
            or trailers.takes_category(category, station.id)
            or not trailers.takes_category(category)
        )

    def _loss(self, station: StationState, has_twin: bool, needed: bool) -> tuple[int, float] | None:
        """What taking this station from its category would cost; None if it is too soon."""
        if station.wanted is None or has_twin or not needed:
            return 0 if station.wanted is None else 1 if has_twin else 2, len(station.chute) + len(station.promised)
        turn_s = max(TURN_S, 2 * self._context.line_of[station.id].loop_s)
        if station.wanted == station.category and self._context.now - station.changed_s >= turn_s:
            return 3, station.changed_s
        return None
