"""Taking in what a vehicle sends, and handing each part of it to whoever owns that."""

from msgspec import ValidationError

from controller.alarms import Alarms
from controller.context import Context
from controller.fleet.cargo import Cargo
from controller.fleet.condition import Condition
from controller.fleet.footprints import Footprints
from controller.fleet.link import VehicleLink
from controller.fleet.progress import Progress
from controller.fleet.resync import Resync
from controller.lives import Lives
from controller.vda.factsheet import Factsheet
from controller.vda.reading import read
from controller.vda.reports import Connection, Position, Report, Sighting
from controller.vehicle.life_words import Contact, Event, Service
from controller.vehicle.state import VehicleState
from plant.machine import NEVER_S, Payload
from plant.site.nearness import Spot

MOST_LISTED_ACTIONS = 16


class Listening:
    """Receives the states, positions, factsheets and connection messages of vehicles."""

    def __init__(
        self,
        context: Context,
        alarms: Alarms,
        link: VehicleLink,
        condition: Condition,
        progress: Progress,
        cargo: Cargo,
        resync: Resync,
        footprints: Footprints,
        lives: Lives,
    ) -> None:
        self._context, self._alarms, self._link, self._condition = context, alarms, link, condition
        self._progress, self._cargo, self._resync, self._footprints = progress, cargo, resync, footprints
        self._lives, self._latest_s = lives, context.site.timing.latest_message_s

    def on_state(self, vehicle: VehicleState, prefix: str, payload: Payload) -> None:
        """A state that is refused still shows where the vehicle stands."""
        try:
            report = read(payload, Report)
        except ValidationError:
            self.on_sighting(vehicle, payload)
            raise
        self._link.note_version(vehicle, prefix, payload)
        context, radio = self._context, vehicle.radio
        overtaken = report.header_id < radio.header_id and not context.timed_out(radio.heard_s, self._latest_s)
        if not overtaken and context.timed_out(radio.will_s, self._latest_s):
            self._on_report(vehicle, report)

    def on_sighting(self, vehicle: VehicleState, payload: Payload) -> None:
        """A message of which only the position is used."""
        if spot := self.note_position(vehicle, read(payload, Sighting).position):
            self._footprints.on_position(vehicle, spot, may_drive_on=not vehicle.sync.answered)

    def on_connection(self, vehicle: VehicleState, prefix: str, connection: Connection) -> None:
        """A will was composed at connect time, so neither its header nor its timestamp says how old it is."""
        radio = vehicle.radio
        if connection.state == "ONLINE":
            self._link.note_version(vehicle, prefix, {"version": connection.version})
            radio.will_s = NEVER_S
            self._link.on_reconnect(vehicle)
        elif vehicle.life.contact is not Contact.UNSEEN and prefix == radio.prefix:
            radio.will_s = self._context.now
            self._lives.tell(vehicle, Event.DISCONNECTED)

    def on_factsheet(self, vehicle: VehicleState, sheet: Factsheet) -> None:
        before, site, dialect = vehicle.radio.limits, self._context.site, self._link.dialects[vehicle.index]
        self._link.on_factsheet(vehicle, sheet)
        if vehicle.radio.limits == before:
            return
        unmet = self._link.waypoints(vehicle).unmet()
        places = [("pick", s.id, s.pick_parameters, None) for s in site.stations]
        for kind, place, given, item in [*places, *(("drop", t.id, t.drop_parameters, "any") for t in site.trailers)]:
            sent = dialect.handling_parameters(kind, place, given, item)
            unmet += [f"{key} for {kind}" for key in vehicle.radio.limits.parameters[kind] if key not in sent]
        if unmet:
            names = ", ".join(list(dict.fromkeys(unmet))[:5])
            text = f"Vehicle {vehicle.name} requires {names}. Give that in its profile, and start the controller again."
            self._alarms.sound("vehicle_error", vehicle.name, text)

    def _on_report(self, vehicle: VehicleState, report: Report) -> None:
        life, emptied = vehicle.life, vehicle.reports_load and report.loads == []
        asked = "stateRequest" in vehicle.radio.requests
        self._link.on_report(vehicle, report)
        if vehicle.name in (unheard := self._context.state.unheard):
            unheard.remove(vehicle.name)
        spot = self.note_position(vehicle, report.position)
        self._condition.on_report(vehicle, report)
        if life.contact is Contact.READY:
            if not self._progress.follow(vehicle, report, spot, asked):
                self._lives.tell(vehicle, Event.DOUBTED)
        elif life.contact is Contact.UNSEEN or life.contact is Contact.SILENT:
            self._greet(vehicle, report)
        if emptied and vehicle.item and life.contact is Contact.READY and vehicle.stop_step != 0:
            self._cargo.on_load_gone(vehicle)
            self._lives.tell(vehicle, Event.DOUBTED)
        if spot:
            self._footprints.on_position(vehicle, spot, may_drive_on=report.driving or bool(report.pending))
        elif life.service is not Service.LIFTED:
            self._footprints.on_last_node(vehicle, self._link.dialects[vehicle.index].node_named(report.last_node))
        if vehicle.action:
            self._cargo.on_report(vehicle, vehicle.action, report)
        if life.contact is Contact.SYNCING:
            self._resync.on_report(vehicle, report, spot)
        elif len(report.instant_actions or report.actions) > MOST_LISTED_ACTIONS:
            self._resync.clear_actions(vehicle, report)
        self._context.agenda.drive(vehicle)

    def note_position(self, vehicle: VehicleState, position: Position | None) -> Spot | None:
        if position is None or not position.known:
            return None
        last_map = vehicle.map_id or self._context.site.layout.map_id
        if (found := self._link.dialects[vehicle.index].maps.to_site(position, last_map)) is None:
            return None
        spot, vehicle.theta = found
        vehicle.x, vehicle.y, vehicle.map_id = spot
        return spot

    def _greet(self, vehicle: VehicleState, report: Report) -> None:
        state, first = self._context.state, vehicle.life.contact is Contact.UNSEEN
        self._lives.tell(vehicle, Event.HEARD)
        if state.first_vehicle_s is None:
            state.first_vehicle_s = self._context.now
        if first and report.is_at_rest:
            vehicle.sync.answered = True  # it has had no order from us, so none can be on its way
        elif first:
            self._lives.tell(vehicle, Event.DOUBTED)
