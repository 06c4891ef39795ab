"""Each vehicle's last base, load and released drop, from the orders and states in the journal."""

from contextlib import suppress
from dataclasses import dataclass

import msgspec
from pydantic import ValidationError

from controller.fleet.locating import locate
from controller.migration import task_of
from controller.parts import Parts
from controller.vda.factsheet import Factsheet
from controller.vda.reading import read
from controller.vda.reports import Report
from controller.vehicle.life import Life
from controller.vehicle.life_words import Contact, Service
from controller.vehicle.state import NO_STOP, Action, Job, Order, Sync, VehicleState
from planner.routing import NO_EDGE, NOBODY
from plant.machine import Payload
from plant.topics import controller_topic

_SERVICE_AFTER = {
    "vehicle_finish": Service.FINISHING,
    "vehicle_out": Service.OUT,
    "vehicle_lifted": Service.LIFTED,
    "vehicle_in": Service.IN,
}


@dataclass(slots=True)
class _Trail:
    order_id: str
    base: dict[int, int]  # nodes by their sequenceId
    edges: dict[int, int]  # by the sequenceId of the node that each leads to
    service: Service
    heard: bool
    drop: tuple[str, str, int] | None = None  # the ids of the action and of its item, and the node


class Vehicles:
    """Brings the vehicles of a state up to date from the journal."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._context, self._link = parts, parts.context, parts.vehicle_link
        self._state = parts.context.state
        self._trails = {vehicle.name: self._trail_of(vehicle) for vehicle in parts.context.vehicles}
        self._addressed = {topic.rpartition("/")[0]: vehicle for topic, (vehicle, _, _) in self._link.senders.items()}
        self._operations = controller_topic(parts.context.site.name, "operations")

    def on_heard(self, topic: str, payload: Payload) -> None:
        if topic in self._link.senders:
            vehicle, prefix, channel = self._link.senders[topic]
            with suppress(ValidationError, msgspec.ValidationError):  # it was refused at the time, too
                if channel == "factsheet":
                    self._link.on_factsheet(vehicle, Factsheet.model_validate(payload))
                elif channel == "state":
                    self._on_report(vehicle, read(payload, Report))
                    self._link.note_version(vehicle, prefix, payload)

    def on_sent(self, topic: str, payload: Payload) -> None:
        if topic == self._operations and payload["action"] in _SERVICE_AFTER and payload["target"] in self._trails:
            trail, service = self._trails[payload["target"]], _SERVICE_AFTER[payload["action"]]
            trail.service = trail.service if (trail.service, service) == (Service.LIFTED, Service.OUT) else service
            if service is Service.LIFTED:
                trail.base.clear()
        address, _, channel = topic.rpartition("/")
        if vehicle := self._addressed.get(address):
            vehicle.radio.next_header[topic] = payload["headerId"]
            if channel == "order":
                self._on_order(vehicle, payload)
            elif payload["actions"][0]["actionType"] == self._link.dialects[vehicle.index].action_name(
                "startPause", "2"
            ):
                vehicle.paused_by_us_s = self._context.now

    def close(self) -> None:
        parts, state = self._parts, self._state
        for vehicle in self._context.vehicles:
            self._rebuild(vehicle, self._trails[vehicle.name])
        parts.traffic.close_edges()
        for vehicle in self._context.vehicles:
            if vehicle.life.service is Service.LIFTED:
                parts.footprints.lift(vehicle)
            elif spot := vehicle.spot:
                parts.footprints.on_position(vehicle, spot, may_drive_on=True)
        if state.first_vehicle_s is None and any(trail.heard for trail in self._trails.values()):
            state.first_vehicle_s = self._context.now

    def _trail_of(self, vehicle: VehicleState) -> _Trail:
        (nodes, edges), order, action = self._parts.traffic.held(vehicle), vehicle.order, vehicle.action
        base = {order.head_seq + 2 * step: node for step, node in enumerate(nodes)}
        joining = {order.head_seq + 2 * step: edge for step, edge in enumerate(edges, 1)}
        trail = _Trail(order.id, base, joining, vehicle.life.service, vehicle.life.contact is not Contact.UNSEEN)
        item = self._state.items.get(vehicle.item or "")
        if action and action.kind == "drop" and item and item.trailer:
            trail.drop = action.id, item.id, self._context.floor.trailers[self._context.trailer_index[item.trailer]]
        return trail

    def _on_report(self, vehicle: VehicleState, report: Report) -> None:
        trail, dialect = self._trails[vehicle.name], self._link.dialects[vehicle.index]
        spot = self._parts.listening.note_position(vehicle, report.position)
        trail.heard, vehicle.radio.has_sensed_load = True, vehicle.radio.has_sensed_load or bool(report.loads)
        passed = trail.base.get(report.last_seq, NOBODY) == dialect.node_named(report.last_node)
        if report.order_id == trail.order_id and passed and not report.names_an_old_node:
            trail.base = {seq: node for seq, node in trail.base.items() if seq >= report.last_seq}
        settled = self._context.timed_out(vehicle.order.sent_s, self._context.site.timing.latest_message_s)
        if spot and settled and report.is_at_rest and trail.service is not Service.LIFTED and not trail.drop:
            last, held = dialect.node_named(report.last_node), [e for s, e in trail.edges.items() if s in trail.base]
            node, edge = locate(self._context, spot, last, held) or (None, NO_EDGE)
            ends = [node] if edge == NO_EDGE else [node, self._context.site.graph.edges[edge].end]
            # No order is on its way to it, so it keeps only where it stands. An update would join at the last of these.
            first_seq = max(trail.base, default=0) - 2 * (len(ends) - 1)
            trail.base = {first_seq + 2 * step: end for step, end in enumerate(ends) if end is not None}
            trail.edges = {} if edge == NO_EDGE else {first_seq + 2: edge}

    def _on_order(self, vehicle: VehicleState, order: Payload) -> None:
        trail, dialect = self._trails[vehicle.name], self._link.dialects[vehicle.index]
        if order["orderId"] != trail.order_id:
            trail.order_id, trail.base, trail.edges, trail.drop = order["orderId"], {}, {}, None
        vehicle.order.sent_s, last_seq = self._context.now, max(trail.base, default=-1)
        edges: list[Payload] = [{}, *order["edges"]]
        for sent, leading in zip(order["nodes"], edges, strict=True):
            node = dialect.node_named(sent["nodeId"])
            if node is not None and sent["released"] and sent["sequenceId"] > last_seq:
                seq, graph, waypoints = sent["sequenceId"], self._context.site.graph, self._link.waypoints(vehicle)
                trail.base[seq] = node
                joining = graph.edges_between.get((trail.base.get(seq - 2, NOBODY), node), [])
                for edge in joining if leading else ():
                    if len(joining) == 1 or waypoints.edge(edge, 0, True)["edgeId"] == leading["edgeId"]:
                        trail.edges[seq] = edge
                if sent["actions"] and (item := self._aboard(vehicle)):
                    trail.drop = sent["actions"][0]["actionId"], item, node

    def _aboard(self, vehicle: VehicleState) -> str | None:
        return next(
            (i.id for i in self._state.items.values() if i.stage == "vehicle" and i.vehicle == vehicle.name), None
        )

    def _rebuild(self, vehicle: VehicleState, trail: _Trail) -> None:
        context, state, now = self._context, self._state, self._context.now
        nodes = list(trail.base.values())
        if not self._parts.traffic.hold_base(vehicle, nodes, [*map(trail.edges.get, trail.base)][1:]):
            self._parts.footprints.mark_near(vehicle.name, nodes)
        vehicle.item, vehicle.job, vehicle.action = self._aboard(vehicle), None, None
        loading = next((s for s in state.stations.values() if s.loading and s.loading.vehicle == vehicle.name), None)
        if loading:
            vehicle.job, vehicle.action = Job("fetch", loading.id), Action("", "pick", since_s=now)
        elif trail.drop and trail.drop[1] == vehicle.item:
            action_id, item, node = trail.drop
            trailer = context.site.trailers[context.floor.trailers.index(node)].id
            vehicle.job, vehicle.action = Job("deliver", trailer=trailer), Action(action_id, "drop", since_s=now)
            state.items[item].trailer = trailer
            state.trailers[trailer].coming.append(item)
        kind = vehicle.job.kind if vehicle.job else None
        task = task_of(kind, loaded=bool(vehicle.item), released=bool(vehicle.action), loading=bool(loading))
        vehicle.life = Life(Contact.SYNCING if trail.heard else Contact.UNSEEN, trail.service, task, task_s=now)
        vehicle.order, vehicle.sync, vehicle.alarmed_for, vehicle.errors = (
            Order(sent_s=vehicle.order.sent_s),
            Sync(),
            {},
            [],
        )
        vehicle.stop_step, vehicle.blocked_by = NO_STOP, NOBODY
