"""From a route to VDA 5050 orders: the released steps are the base, and a few more the horizon."""

import math

from controller.context import Context
from controller.fleet.link import VehicleLink
from controller.fleet.traffic import Traffic
from controller.lives import Lives
from controller.vehicle.life_words import Event, Task
from controller.vehicle.state import Action, VehicleState
from plant.machine import Payload

_NO_LIMIT = 10**6
_ON_THE_NODE_M = 0.02
_DEVIATION_MARGIN_M = 0.1


class Orders:
    """Writes a vehicle's next order, or an update to its order, from its route."""

    def __init__(self, context: Context, link: VehicleLink, traffic: Traffic, lives: Lives) -> None:
        self._context, self._link, self._traffic, self._lives = context, link, traffic, lives

    def drive(self, vehicle: VehicleState) -> None:
        """Send whatever the vehicle may do next. One message is under way at a time, since each joins the last."""
        order = vehicle.order
        if order.unconfirmed or vehicle.action or not vehicle.life.usable:
            return
        state = self._context.state
        if vehicle.charging or state.fleet_paused or state.unheard or not self._link.may_order(vehicle):
            return
        if vehicle.job is None and not vehicle.item and state.dispatch_set:
            return  # it may be about to get a job in another direction
        told = self._traffic.base(vehicle) if order.id else 0
        base = self._traffic.release(vehicle, self._most_steps(vehicle))
        handling = self._handling(vehicle) if base == vehicle.stop_step else None
        if base > told:
            self._send(vehicle, told, base, handling)
        elif base == 0 and order.has_horizon:
            if vehicle.stop_step == 0 or self._traffic.last_step(vehicle) == 0:
                self._send(vehicle, 0, 0, None)  # a vehicle with a horizon left takes no new order
        elif base == 0 and handling:
            self._send(vehicle, 0, 0, handling)  # an update cannot add an action to the node where it joins

    def send_empty(self, vehicle: VehicleState) -> None:
        """An order of one node, which moves nothing. It is sent once, and the books do not follow it."""
        waypoints, node = self._link.waypoints(vehicle), self._traffic.node(vehicle, 0)
        position = waypoints.position(node, vehicle.theta, off_m=self._off_m(vehicle))
        order_id = self._link.dialects[vehicle.index].fit_id(self._context.new_id())
        body = {"orderId": order_id, "orderUpdateId": 0, "nodes": [waypoints.node(node, 0, True, [], position)]}
        self._link.send_order(vehicle, body | {"edges": []} | waypoints.of_every_order)

    def _most_steps(self, vehicle: VehicleState) -> int:
        of_factsheet, of_profile = (
            vehicle.radio.limits.order_nodes,
            self._link.dialects[vehicle.index].profile.max_order_nodes,
        )
        if not (of_factsheet or of_profile):
            return _NO_LIMIT
        return max(1, min(of_factsheet or _NO_LIMIT, of_profile or _NO_LIMIT) - 1)

    def _handling(self, vehicle: VehicleState) -> Action | None:
        job = vehicle.job
        if job is None or not job.item_coming or vehicle.life.task not in (Task.TO_DOCK, Task.TO_TRAILER):
            return None
        if job.kind != "fetch":
            return Action("", "drop")
        may_pick = self._link.dialects[vehicle.index].profile.pick_waits_for_load or self._has_item(job.station or "")
        return Action("", "pick") if may_pick else None

    def _has_item(self, station_id: str) -> bool:
        """The chute holds more items than picks have been released for, and the arm can work."""
        station = self._context.state.stations[station_id]
        picks = sum(
            bool(other.action and not other.item and other.job and other.job.station == station_id)
            for other in self._context.vehicles
        )
        return len(station.chute) > picks and station.in_service and not station.jammed

    def _send(self, vehicle: VehicleState, first: int, base: int, handling: Action | None) -> None:
        context, order, dialect = self._context, vehicle.order, self._link.dialects[vehicle.index]
        waypoints, is_new = self._link.waypoints(vehicle), first == 0 and not order.has_horizon
        if first == 0:
            vehicle.moved_s = context.now
        if is_new:
            order.id, order.update_id, order.head_seq = dialect.fit_id(context.new_id()), 0, 0
        else:
            order.update_id += 1
        actions = [self._release(vehicle, handling)] if handling else []

        end = vehicle.stop_step if vehicle.stop_step >= 0 else self._traffic.last_step(vehicle)
        last = max(base, min(base + dialect.profile.horizon_nodes, end, self._most_steps(vehicle)))
        nodes, edges = [], []
        for step, (node, edge) in enumerate(self._traffic.table.ways[vehicle.index, first : last + 1].tolist(), first):
            seq = order.head_seq + 2 * step
            if step > first:
                edges.append(waypoints.edge(edge, seq - 1, step <= base))
                position = waypoints.arriving(node, edge, stops=step == end)
            elif is_new:
                position = waypoints.position(node, vehicle.theta, stops=step == end, off_m=self._off_m(vehicle))
            else:
                position = order.joint
            nodes.append(waypoints.node(node, seq, step <= base, actions if step == base else [], position))
        order.has_horizon, order.joint = last > base, nodes[base - first].get("nodePosition")
        body = {"orderId": order.id, "orderUpdateId": order.update_id, "nodes": nodes, "edges": edges}
        self._link.send_order(vehicle, body | waypoints.of_every_order)

    def _release(self, vehicle: VehicleState, handling: Action) -> Payload:
        context, dialect, job = self._context, self._link.dialects[vehicle.index], vehicle.job
        handling.id, handling.since_s, vehicle.action = dialect.fit_id(context.new_id()), context.now, handling
        if handling.kind == "pick":
            station = context.site.stations[context.station_index[(job and job.station) or ""]]
            parameters = dialect.handling_parameters("pick", station.id, station.pick_parameters, None)
        else:
            trailer = context.site.trailers[context.trailer_index[(job and job.trailer) or ""]]
            parameters = dialect.handling_parameters("drop", trailer.id, trailer.drop_parameters, vehicle.item)
        self._lives.tell(vehicle, Event.PICK_RELEASED if handling.kind == "pick" else Event.DROP_RELEASED)
        return dialect.action(handling.kind, handling.id, "HARD", parameters, vehicle.radio.version)

    def _off_m(self, vehicle: VehicleState) -> float:
        """A vehicle that stopped between nodes starts from the one behind it, widened to reach it (6.6.3.1)."""
        context, node = self._context, self._traffic.node(vehicle, 0)
        if spot := vehicle.spot:
            off_m = context.nearness.to_node_m(spot, node)
        elif vehicle.order.sent_s < vehicle.life.changed_s:  # it sends no position, and its last order was cut short
            edges = context.site.graph.edges
            off_m = max((edge.length_m for edge in edges if node in (edge.start, edge.end)), default=0.0)
        else:
            off_m = 0.0
        return off_m + _DEVIATION_MARGIN_M if _ON_THE_NODE_M < off_m < math.inf else 0.0
