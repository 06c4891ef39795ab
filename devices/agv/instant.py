"""Instant actions (6.8, 6.9)."""

import math
from collections import deque

from devices.agv.chassis import Chassis
from devices.agv.dialect import Dialect
from devices.agv.factsheet import INSTANT_ACTIONS, INSTANT_ACTIONS_OF_3
from devices.agv.mission import Mission
from devices.agv.order import Action
from devices.agv.own_map import OwnMap
from devices.quirks import Quirks
from plant.machine import Payload, Seconds

LISTED = 16
REMEMBERED = 64
# `initPosition` fails its confidence check if the pose is farther than this from the truth.
MOST_POSE_ERROR_M = 0.5

_QUESTIONS = ("stateRequest", "factsheetRequest")


class InstantActions:
    """An action that comes again under the same id is not carried out again, unless it only asks for a report."""

    def __init__(self, mission: Mission, chassis: Chassis, dialect: Dialect, quirks: Quirks, own_map: OwnMap) -> None:
        self.listed: list[Action] = []
        self._seen: deque[str] = deque(maxlen=REMEMBERED)
        self._mission, self._chassis, self._dialect = mission, chassis, dialect
        self._quirks, self._own_map = quirks, own_map
        self._known = INSTANT_ACTIONS + INSTANT_ACTIONS_OF_3 if dialect.v3 else INSTANT_ACTIONS

    def clear_ended(self) -> None:
        self.listed = [action for action in self.listed if not action.ended]

    def run(self, now: Seconds, action: Action) -> None:
        if action.id in self._seen:
            return
        self._seen.append(action.id)
        mission = self._mission
        if self._chassis.manual and action.kind not in _QUESTIONS:
            mission.end(action, "the vehicle is in MANUAL mode")
        elif action.kind == "cancelOrder":
            self._cancel(now, action)
        elif action.kind == "startCharging" and self._chassis.charging_hangs():
            action.become("RUNNING")
        else:
            mission.end(action, self._carry_out(now, action))
        self.listed.append(action)
        if len(self.listed) > LISTED and not self._quirks.keeps_instant_actions:
            self.listed.remove(next((old for old in self.listed if old.ended), self.listed[0]))

    def _cancel(self, now: Seconds, action: Action) -> None:
        mission = self._mission
        if mission.busy and action.parameters.get("orderId", mission.order_id) == mission.order_id:
            mission.cancel(now, action)
        else:
            failure = "there is no order to cancel"
            mission.end(action, failure)
            mission.warn(self._dialect.error_types["no_order"], failure, {"actionId": action.id})

    def _carry_out(self, now: Seconds, action: Action) -> str | None:
        kind, mission = action.kind, self._mission
        if kind not in self._known:
            failure = f"{kind} is no instant action of this vehicle"
            mission.warn(self._dialect.error_types["bad_instant_action"], failure, {"actionId": action.id})
            return failure
        if kind in ("startPause", "stopPause"):
            mission.paused = kind == "startPause"
            self._chassis.drive.reconsider(now)
        elif kind == "startCharging":
            return self._chassis.start_charging(now)
        elif kind == "stopCharging":
            self._chassis.stop_charging(now)
        elif kind == "initPosition":
            return self._init_position(now, action.parameters)
        elif kind in ("retry", "skipRetry"):
            return mission.retry(action.parameters.get("actionId"), skip=kind == "skipRetry")
        elif kind == "clearInstantActions":
            self.clear_ended()
        elif kind == "factsheetRequest" and self._quirks.no_factsheet:
            return "it has no factsheet"
        return None

    def _init_position(self, now: Seconds, given: Payload) -> str | None:
        drive, pose = self._chassis.drive, [given.get(key) for key in ("x", "y", "theta")]
        map_id, node_id = given.get("mapId"), given.get("lastNodeId")
        numbers = [value for value in pose if isinstance(value, int | float) and abs(value) < 1e9]
        if len(numbers) < 3 or type(map_id) is not str or type(node_id) is not str:
            return "it needs the numbers x, y and theta, and the texts mapId and lastNodeId"
        if drive.moving or not drive.on_floor:
            return "it does not stand still on the floor"
        x, y, _ = self._own_map.to_site(*numbers)
        is_on_its_map = self._own_map.site_ids.get(map_id) == drive.map_id
        if not is_on_its_map or math.hypot(x - drive.x, y - drive.y) > MOST_POSE_ERROR_M:
            return "what it senses does not fit this pose"
        self._mission.last_node_id = node_id
        self._chassis.end_troubles(now, "lost_position", "other_map")
        return None
