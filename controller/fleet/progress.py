"""Following a vehicle along its order, and freeing what it has left behind."""

from controller.context import Context
from controller.drift.stopwatch import Stopwatch
from controller.fleet.link import VehicleLink
from controller.fleet.traffic import Traffic
from controller.lives import Lives
from controller.vda.reports import Report
from controller.vehicle.life_words import Hold
from controller.vehicle.state import VehicleState
from plant.site.nearness import Spot


class Progress:
    """Moves a vehicle along its route as its states name the nodes that it has passed."""

    def __init__(
        self, context: Context, link: VehicleLink, traffic: Traffic, lives: Lives, stopwatch: Stopwatch
    ) -> None:
        self._stopwatch = stopwatch
        self._context, self._link, self._traffic, self._lives = context, link, traffic, lives
        self._tolerance_m = context.site.fleet.tolerance_m + 1e-3  # positions are often sent in whole millimetres

    def follow(self, vehicle: VehicleState, report: Report, spot: Spot | None, asked: bool) -> bool:
        """False if the report does not fit the order. If it was `asked` for, what it tells may be old."""
        order, traffic = vehicle.order, self._traffic
        if spot is None and report.position:
            return False
        if not order.id:
            return report.is_at_rest and (traffic.base(vehicle) > 0 or self._is_in_place(vehicle, report, spot))
        if report.order_id != order.id:
            return order.unconfirmed is not None and order.update_id == 0
        if order.unconfirmed and report.update_id == order.update_id:
            order.unconfirmed, order.confirmed_s = None, self._context.now
        steps, odd = divmod(report.last_seq - order.head_seq, 2)
        base = traffic.base(vehicle)
        if steps > 0 and not report.names_an_old_node:
            expected = self._link.dialects[vehicle.index].node_id(traffic.node(vehicle, min(steps, base)))
            if odd or steps > base or report.last_node != expected:
                return False
            if steps == base or vehicle.pace.timed:
                self._stopwatch.on_node(vehicle, steps, base, spot, asked=asked)
            order.head_seq, vehicle.moved_s, base = report.last_seq, self._context.now, base - steps
            traffic.advance(vehicle, steps)
            if vehicle.life.holds:
                self._lives.lift(vehicle, Hold.STALLED, Hold.WAITING)
        if report.driving or order.unconfirmed:
            return True
        if base:
            return bool(report.pending)
        return self._is_in_place(vehicle, report, spot)

    def _is_in_place(self, vehicle: VehicleState, report: Report, spot: Spot | None) -> bool:
        node = self._traffic.node(vehicle, 0)
        if spot:
            return self._context.nearness.to_node_m(spot, node) <= self._tolerance_m
        return self._link.dialects[vehicle.index].node_named(report.last_node) in (None, node)
