"""Talking to vehicles. Their messages travel at QoS 0, so whatever matters is repeated until a state shows it."""

from controller.context import Context
from controller.vda.dialect import Dialect, version_spoken
from controller.vda.factsheet import Factsheet
from controller.vda.reports import ENDED, QUESTIONS, UNDER_FLEET_CONTROL, Report
from controller.vda.waypoints import Waypoints
from controller.vehicle.life_words import Contact
from controller.vehicle.state import Limits, Request, VehicleState
from plant.machine import Payload
from plant.site.fleet import Parameters
from plant.topics import FROM_VEHICLE, VISUALIZATION, vehicle_topic

RESEND_S = 1.0
# A vehicle lists every instant action until its next order, so repeats grow rarer: a week's worth is some thirty.
REPEAT_S, QUICK_REPEATS, LONGEST_REPEAT_S = 2.0, 5, 86_400.0
_HEARD = (*FROM_VEHICLE, VISUALIZATION)
_OTHER_VERSION = {"2": "3.0.0", "3": "2.1.0"}


class VehicleLink:
    """Sends orders and instant actions to vehicles, each in its own dialect."""

    def __init__(self, context: Context) -> None:
        self._context, site = context, context.site
        listed = site.vehicles(context.settings.vehicles)
        self.dialects = [
            Dialect(site, spec, site.all_profiles[context.settings.profile or spec.profile], vehicle.radio)
            for spec, vehicle in zip(listed, context.vehicles, strict=True)
        ]
        self._order_interval_s = [dialect.profile.min_order_interval_s for dialect in self.dialects]
        self._waypoints: dict[int, tuple[Limits, str, Waypoints]] = {}
        prefixes = dict.fromkeys([site.fleet.topic_prefix_v2, site.fleet.topic_prefix_v3])
        self._major_of = dict(zip(prefixes, "23", strict=True)) if len(prefixes) > 1 else {}
        self.subscriptions = [vehicle_topic(prefix, "+", "+", channel) for prefix in prefixes for channel in _HEARD]
        self.senders = {
            vehicle_topic(prefix, spec.manufacturer, spec.serial, channel): (vehicle, prefix, channel)
            for spec, vehicle in zip(listed, context.vehicles, strict=True)
            for prefix in prefixes
            for channel in _HEARD
        }

    def waypoints(self, vehicle: VehicleState) -> Waypoints:
        """Vehicles of one profile, version and factsheet share them."""
        radio, kept, dialect = vehicle.radio, self._waypoints.get(vehicle.index), self.dialects[vehicle.index]
        if kept and kept[0] is radio.limits and kept[1] == radio.version:
            return kept[2]
        alike = (waypoints for _, _, waypoints in self._waypoints.values() if waypoints.suit(dialect))
        waypoints = next(alike, None) or Waypoints(self._context.site, dialect)
        self._waypoints[vehicle.index] = radio.limits, radio.version, waypoints
        return waypoints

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
        of_factsheet, of_profile = vehicle.radio.limits.order_interval_s, self._order_interval_s[vehicle.index]
        return of_factsheet if of_factsheet > of_profile else of_profile

    def request(
        self, vehicle: VehicleState, kind: str, parameters: Parameters | None = None, every_s: float = REPEAT_S
    ) -> str | None:
        """Send an instant action, or repeat it if that is due, until `forget`. Returns its id if it went out."""
        radio, context = vehicle.radio, self._context
        earlier = radio.requests.get(kind)
        if not radio.takes_actions or (earlier and not self._is_due(earlier, every_s)):
            return None
        if earlier and kind not in QUESTIONS and earlier.status and earlier.status not in ENDED:
            return None  # some vehicles fail a second one, or lose track of the first
        dialect, now = self.dialects[vehicle.index], context.now
        action_id = dialect.fit_id(context.new_id())
        radio.requests[kind] = Request(
            action_id, earlier.first_s if earlier else now, now, earlier.times + 1 if earlier else 1
        )
        versions = {radio.prefix: radio.version}
        if vehicle.life.contact is Contact.UNSEEN:
            other = _OTHER_VERSION[radio.version[0]]
            versions.setdefault(context.site.fleet.prefix(other), other)
        for prefix, version in versions.items():
            body = dialect.instant(kind, action_id, version, parameters or {})
            self._send(vehicle, "instantActions", body, prefix, version)
        return action_id

    def forget(self, vehicle: VehicleState, kind: str) -> None:
        vehicle.radio.requests.pop(kind, None)

    def start_over(self, vehicle: VehicleState) -> None:
        """Something has changed that may make it answer, so repeat without delay what it has left open."""
        for request in vehicle.radio.requests.values():
            request.times = min(request.times, 1)
        if not vehicle.life.usable:
            self.ask_for_state(vehicle)

    def on_reconnect(self, vehicle: VehicleState) -> None:
        """The vehicle or the controller is back. What was asked may have been lost, or may still be running."""
        radio = vehicle.radio
        radio.header_id = -1
        self.forget(vehicle, "stateRequest")
        for request in radio.requests.values():
            request.first_s, request.times = self._context.now, 1
        self.ask_for_state(vehicle)

    def ask_for_state(self, vehicle: VehicleState) -> None:
        radio = vehicle.radio
        if self._context.now >= radio.heard_s + radio.limits.least_state_interval_s:
            self.request(vehicle, "stateRequest")

    def ask_in_any_mode(self, vehicle: VehicleState) -> None:
        """Once, for a vehicle whose last known mode takes no actions, but may have changed unseen."""
        vehicle.radio.takes_actions = True
        self.request(vehicle, "stateRequest")
        self.forget(vehicle, "stateRequest")
        vehicle.radio.takes_actions = False

    def await_factsheet(self, vehicle: VehicleState) -> None:
        """The first order must obey it already, yet a vehicle need not have one."""
        radio = vehicle.radio
        asked = radio.requests.get("factsheetRequest")
        if asked is None or self._is_due(asked, REPEAT_S):
            radio.factsheet_waits -= 1
            if radio.factsheet_waits:
                self.request(vehicle, "factsheetRequest")
            else:
                self.forget(vehicle, "factsheetRequest")

    def note_version(self, vehicle: VehicleState, prefix: str, message: Payload) -> None:
        """The names of a state's fields tell its major version more surely than its header does."""
        radio, said = vehicle.radio, message.get("version")
        shape = "3" if "powerSupply" in message else "2" if "batteryState" in message else None
        if said != radio.version or prefix != radio.prefix or (shape and shape != radio.version[0]):
            version = version_spoken(said, radio.version, self._major_of.get(prefix))
            radio.prefix = prefix
            radio.version = version if shape in (None, version[0]) else version_spoken("", radio.version, shape)

    def on_report(self, vehicle: VehicleState, report: Report) -> None:
        radio = vehicle.radio
        radio.header_id, radio.heard_s = report.header_id, self._context.now
        radio.takes_actions = report.mode in UNDER_FLEET_CONTROL
        if radio.requests:
            self.forget(vehicle, "stateRequest")
            statuses = {action.id: action.status for action in report.all_actions}
            for request in radio.requests.values():
                if request.status not in ENDED:
                    request.status = statuses.get(request.id, "")[:20]

    def on_factsheet(self, vehicle: VehicleState, sheet: Factsheet) -> None:
        graph, dialect = self._context.site.graph, self.dialects[vehicle.index]
        ids = (
            [*graph.node_index, *(edge.order_id for edge in graph.edges)] if sheet.id_chars or sheet.numeric_ids else []
        )
        too_long = 0 < sheet.id_chars < max(map(len, ids), default=0)
        vehicle.radio.factsheet_waits = 0
        self.forget(vehicle, "factsheetRequest")
        vehicle.radio.limits = Limits(
            order_nodes=sheet.most_nodes,
            order_interval_s=sheet.order_interval_s,
            state_interval_s=sheet.state_interval_s,
            least_state_interval_s=sheet.least_state_interval_s,
            id_chars=sheet.id_chars,
            numbered=too_long or (bool(sheet.numeric_ids) and not all(name.isdigit() for name in ids)),
            load_kg=sheet.load_kg,
            supported=sheet.supported,
            required=sheet.required,
            parameters={kind: sheet.needed_by(dialect.action_name(kind, "2")) for kind in ("pick", "drop")},
        )

    def _is_due(self, request: Request, every_s: float) -> bool:
        doublings = min(max(0, request.times - QUICK_REPEATS), 32)
        return self._context.timed_out(request.sent_s, min(every_s * 2**doublings, LONGEST_REPEAT_S))

    def _send_unconfirmed(self, vehicle: VehicleState, body: Payload) -> None:
        vehicle.order.sent_s = self._context.now
        self._send(vehicle, "order", body, vehicle.radio.prefix, vehicle.radio.version)

    def _send(self, vehicle: VehicleState, channel: str, body: Payload, prefix: str, version: str) -> None:
        context, dialect = self._context, self.dialects[vehicle.index]
        topic = vehicle_topic(prefix, dialect.vehicle.manufacturer, dialect.vehicle.serial, channel)
        context.publish(topic, dialect.header(topic, context.origin_s + context.now, version) | body)
