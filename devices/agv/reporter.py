"""The messages that a vehicle sends (6.4, 6.10, 6.14, 6.15)."""

from operator import attrgetter

from devices.agv.chassis import Chassis
from devices.agv.dialect import Dialect, error
from devices.agv.factsheet import factsheet
from devices.agv.mission import Mission
from devices.agv.order import Action
from devices.agv.own_map import OwnMap
from devices.quirks import NO_QUIRKS, Quirks
from plant.machine import Payload, Publish, Seconds
from plant.site import Site, Vehicle
from plant.timestamps import timestamp
from plant.topics import FROM_VEHICLE, vehicle_topic

_FLAT = error("batteryFlat", "FATAL", "the battery is flat")
_UNLOCALISED = error("LOCALIZATION_ERROR", "FATAL", "it does not know where it is")
_LIST_FULL = error("INSTANT_ACTION_STATES_FULL", "URGENT", "its list of instant actions is too long")
_NODE_STATE, _EDGE_STATE, _STATE = attrgetter("node_state"), attrgetter("edge_state"), attrgetter("state")
LONG_LIST = 100
OTHER_MAP = "service-area"


class Reporter:
    """Writes and numbers one vehicle's messages."""

    def __init__(
        self, site: Site, vehicle: Vehicle, dialect: Dialect, quirks: Quirks, own_map: OwnMap, epoch_s: float
    ) -> None:
        prefix = site.fleet.prefix(dialect.version)
        self._topics = {
            name: vehicle_topic(prefix, vehicle.manufacturer, vehicle.serial, name) for name in FROM_VEHICLE
        }
        self._sent = dict.fromkeys(FROM_VEHICLE, 0)
        self._dialect, self._epoch_s = dialect, epoch_s
        self._quirks, self._own_map = quirks, own_map
        self._has_habits = own_map.differs or quirks != NO_QUIRKS
        self._identity = {
            "version": dialect.version if quirks.version_text is None else quirks.version_text,
            "manufacturer": vehicle.manufacturer,
            "serialNumber": vehicle.serial,
        }
        self._factsheet = factsheet(dialect, site.fleet, site.all_profiles[vehicle.profile], quirks)
        self._every_state = self._identity | {
            "operatingMode": "AUTOMATIC",
            "safetyState": {dialect.emergency_stop: "NONE", "fieldViolation": False},
        }
        self._standing_errors = _standing_errors(dialect, quirks)
        self.errors_once: list[Payload] = []

    def restart_numbering(self) -> None:
        self._sent = dict.fromkeys(FROM_VEHICLE, 0)

    def will(self) -> Publish:
        """It is composed before connecting, so its header is stale when it is sent."""
        header = {"headerId": 0, "timestamp": timestamp(self._epoch_s), **self._identity}
        return Publish(
            self._topics["connection"], header | {"connectionState": self._dialect.connection_broken}, 1, True
        )

    def connection(self, now: Seconds, state: str) -> Publish:
        return self._retained(now, "connection", {"connectionState": state}, qos=1)

    def factsheet(self, now: Seconds) -> list[Publish]:
        return [] if self._quirks.no_factsheet else [self._retained(now, "factsheet", self._factsheet, qos=0)]

    def state(self, now: Seconds, mission: Mission, instant: list[Action], chassis: Chassis) -> Publish:
        dialect, drive, load, ahead = self._dialect, chassis.drive, chassis.body.load, mission.ahead
        x, y, heading, speed_mps = drive.pose(now)
        errors = [*mission.errors.values(), *self._standing_errors, *self.errors_once]
        if chassis.flat:
            errors.append(_FLAT)
        self.errors_once.clear()
        self._sent["state"] += 1
        state = {
            **self._every_state,
            "headerId": self._sent["state"],
            "timestamp": timestamp(self._epoch_s + now),
            "orderId": mission.order_id,
            "orderUpdateId": mission.update_id,
            "lastNodeId": mission.last_node_id,
            "lastNodeSequenceId": mission.last_sequence_id,
            "nodeStates": [*map(_NODE_STATE, ahead)],
            "edgeStates": [*filter(None, map(_EDGE_STATE, ahead))],  # a first node has no edge
            "actionStates": [*map(_STATE, mission.actions)],
            "driving": drive.moving or mission.manoeuvring,
            "paused": mission.paused,
            "velocity": {"vx": speed_mps},
            "loads": [{"loadId": load.tracked_id}] if load else [],
            "errors": errors,
        }
        state[dialect.position] = {
            "x": x,
            "y": y,
            "theta": heading,
            "mapId": drive.map_id,
            dialect.localized: drive.on_floor,
        }
        state[dialect.battery] = {dialect.charge: chassis.level_pct(now), "charging": chassis.charge.charging}
        if dialect.v3:
            state["instantActionStates"] = [action.state for action in instant]
        elif instant:
            state["actionStates"] = [action.state for action in (*mission.actions, *instant)]
        if chassis.troubles or chassis.manual:
            self._tell_troubles(state, mission, chassis)
        if self._has_habits:
            self._tell_by_habit(state, "lost_position" in chassis.troubles)
        return Publish(self._topics["state"], state)

    def _tell_troubles(self, state: Payload, mission: Mission, chassis: Chassis) -> None:
        dialect, troubles, position = self._dialect, chassis.troubles, state[self._dialect.position]
        if chassis.manual:
            state["operatingMode"] = "MANUAL"
        violated = "protective_stop" in troubles
        stop = "MANUAL" if "emergency_stop" in troubles else "AUTOACK" if violated and not dialect.v3 else "NONE"
        state["safetyState"] = {dialect.emergency_stop: stop, "fieldViolation": violated}
        if "node_unreachable" in troubles:
            kind, level = ("NODE_UNREACHABLE", "CRITICAL") if dialect.v3 else ("nodeUnreachable", "FATAL")
            node_id = mission.ahead[0].node_id if mission.ahead else mission.last_node_id
            references = {"orderId": mission.order_id, "nodeId": node_id}
            state["errors"].append(error(kind, level, "the way is blocked", references))
        if "lost_position" in troubles:
            position |= {"x": 0.0, "y": 0.0, "theta": 0.0, dialect.localized: False}
            state["errors"] += [_UNLOCALISED] if dialect.v3 else []
        elif "other_map" in troubles:
            position |= {"x": position["y"], "y": position["x"], "mapId": OTHER_MAP}

    def _tell_by_habit(self, state: Payload, is_lost: bool) -> None:
        quirks, own_map, position = self._quirks, self._own_map, state[self._dialect.position]
        position["x"], position["y"], position["theta"] = own_map.to_vehicle(
            position["x"], position["y"], position["theta"]
        )
        position["mapId"] = own_map.own_ids.get(position["mapId"], position["mapId"])
        if quirks.no_position:
            del state[self._dialect.position]
            if is_lost:
                state["lastNodeId"] = ""
        if quirks.loads == "absent":
            del state["loads"]
        elif quirks.loads != "named":
            state["loads"] = [{"loadType": "bag"}] if state["loads"] and quirks.loads == "unnamed" else []
        if len(state.get("instantActionStates", ())) > LONG_LIST:
            state["errors"].append(_LIST_FULL)

    def _retained(self, now: Seconds, name: str, body: Payload, qos: int) -> Publish:
        self._sent[name] += 1
        header = {"headerId": self._sent[name], "timestamp": timestamp(self._epoch_s + now), **self._identity}
        return Publish(self._topics[name], header | body, qos, retain=True)


def _standing_errors(dialect: Dialect, quirks: Quirks) -> list[Payload]:
    errors = [error(quirks.standing_error, quirks.error_level, "it is in every state")] if quirks.standing_error else []
    if quirks.stale_rejection:
        errors.append(error(dialect.error_types["malformed"], "WARNING", "of long ago", {"orderId": "forgotten"}))
    return errors
