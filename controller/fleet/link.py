"""Talking to vehicles. Their messages travel at QoS 0, so whatever matters is repeated until a state shows it."""

from controller.alarms import STARTING_S
from controller.context import Context
from controller.fleet.life_tables import Contact
from controller.state import NEVER_S, Limits, VehicleState
from controller.vda.dialect import Dialect
from controller.vda.reports import ENDED, QUESTIONS, UNDER_FLEET_CONTROL, Factsheet, Report
from plant.machine import Payload
from plant.topics import FROM_VEHICLE, vehicle_topic

RESEND_S = 1.0
REPEAT_INSTANT_S = 2.0
ASK_ABSENT_S = 30.0  # a vehicle that is switched on says so itself, and is then asked at once
_OTHER_VERSION = {"2": "3.0.0", "3": "2.1.0"}


class VehicleLink:
    def __init__(self, context: Context) -> None:
        self._context, site = context, context.site
        listed = site.vehicles(context.settings.vehicles)
        self.dialects = [
            Dialect(site.graph, spec, site.all_profiles[context.settings.profile or spec.profile], vehicle.radio)
            for spec, vehicle in zip(listed, context.vehicles, strict=True)
        ]
        prefixes = dict.fromkeys([site.fleet.topic_prefix_v2, site.fleet.topic_prefix_v3])
        self.subscriptions = [
            vehicle_topic(prefix, "+", "+", channel) for prefix in prefixes for channel in FROM_VEHICLE
        ]
        self.senders = {
            vehicle_topic(prefix, spec.manufacturer, spec.serial, channel): (vehicle, prefix, channel)
            for spec, vehicle in zip(listed, context.vehicles, strict=True)
            for prefix in prefixes
            for channel in FROM_VEHICLE
        }

    def send_order(self, vehicle: VehicleState, body: Payload) -> None:
        order = vehicle.order
        order.unconfirmed, order.made_s = body, self._context.now
        self._send_unconfirmed(vehicle, body)

    def resend_order(self, vehicle: VehicleState) -> None:
        """With the same ids, so that a vehicle that has it already ignores it."""
        order = vehicle.order
        if order.unconfirmed and self._context.timed_out(order.sent_s, RESEND_S) and self.may_order(vehicle):
            self._send_unconfirmed(vehicle, order.unconfirmed)

    def may_order(self, vehicle: VehicleState) -> bool:
        if vehicle.radio.factsheet_waits or not vehicle.radio.takes_actions:
            return False
        return self._context.now >= vehicle.order.sent_s + self.order_interval_s(vehicle)

    def order_interval_s(self, vehicle: VehicleState) -> float:
        return max(vehicle.radio.limits.order_interval_s, self.dialects[vehicle.index].profile.min_order_interval_s)

    def instant(self, vehicle: VehicleState, kind: str) -> str | None:
        """Send an instant action unless one of its kind went out just now or is still running. Returns its id."""
        radio, context = vehicle.radio, self._context
        if not radio.takes_actions or not self._is_due(vehicle, kind):
            return None
        if kind not in QUESTIONS and radio.instant_ids.get(kind) in radio.unended:
            self.ask_for_state(vehicle)  # some vehicles fail a second `stopCharging` or `startPause`
            return None
        dialect = self.dialects[vehicle.index]
        action_id = dialect.fit_id(context.new_id())
        radio.instant_s[kind], radio.instant_ids[kind] = context.now, action_id
        self._send(
            vehicle, "instantActions", dialect.instant(kind, action_id, radio.version), radio.prefix, radio.version
        )
        other = _OTHER_VERSION[radio.version[0]]
        if vehicle.life.contact is Contact.UNSEEN and (prefix := context.site.fleet.prefix(other)) != radio.prefix:
            self._send(vehicle, "instantActions", dialect.instant(kind, action_id, other), prefix, other)
        return action_id

    def ask_for_state(self, vehicle: VehicleState) -> None:
        radio, now = vehicle.radio, self._context.now
        if now < radio.heard_s + radio.limits.least_state_interval_s:
            return
        absent = vehicle.life.contact is Contact.UNSEEN and self._context.timed_out(radio.heard_s, STARTING_S)
        if absent and not self._context.timed_out(radio.instant_s.get("stateRequest", NEVER_S), ASK_ABSENT_S):
            return
        if self.instant(vehicle, "stateRequest") and radio.asked_s is None:
            radio.asked_s = now

    def await_factsheet(self, vehicle: VehicleState) -> None:
        """The first order must obey it already, yet a vehicle need not have one."""
        if vehicle.radio.factsheet_waits and self._is_due(vehicle, "factsheetRequest"):
            vehicle.radio.factsheet_waits -= 1
            if vehicle.radio.factsheet_waits:
                self.instant(vehicle, "factsheetRequest")

    def on_report(self, vehicle: VehicleState, prefix: str, report: Report) -> None:
        radio = vehicle.radio
        radio.version, radio.prefix, radio.header_id = report.version, prefix, report.header_id
        radio.heard_s, radio.asked_s = self._context.now, None
        radio.takes_actions = report.mode in UNDER_FLEET_CONTROL
        radio.unended = [action.id for action in report.all_actions if action.status not in ENDED]

    def on_factsheet(self, vehicle: VehicleState, sheet: Factsheet) -> None:
        graph = self._context.site.graph
        ids = [*graph.node_index, *graph.edge_index] if sheet.id_chars or sheet.numeric_ids else []
        too_long = 0 < sheet.id_chars < max(map(len, ids), default=0)
        vehicle.radio.factsheet_waits = 0
        vehicle.radio.limits = Limits(
            order_nodes=sheet.most_nodes,
            order_interval_s=sheet.order_interval_s,
            state_interval_s=sheet.state_interval_s,
            least_state_interval_s=sheet.least_state_interval_s,
            id_chars=sheet.id_chars,
            numbered=too_long or (bool(sheet.numeric_ids) and not all(name.isdigit() for name in ids)),
            load_kg=sheet.load_kg,
            takes_edge_speed=sheet.takes_edge_speed,
        )

    def _is_due(self, vehicle: VehicleState, kind: str) -> bool:
        return self._context.timed_out(vehicle.radio.instant_s.get(kind, NEVER_S), REPEAT_INSTANT_S)

    def _send_unconfirmed(self, vehicle: VehicleState, body: Payload) -> None:
        vehicle.order.sent_s = self._context.now
        self._send(vehicle, "order", body, vehicle.radio.prefix, vehicle.radio.version)

    def _send(self, vehicle: VehicleState, channel: str, body: Payload, prefix: str, version: str) -> None:
        context, dialect = self._context, self.dialects[vehicle.index]
        topic = vehicle_topic(prefix, dialect.vehicle.manufacturer, vehicle.serial, channel)
        context.publish(topic, dialect.header(topic, context.settings.epoch_s + context.now, version) | body)
