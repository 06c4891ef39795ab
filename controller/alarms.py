"""Raising and clearing alarms."""

from dataclasses import asdict

from controller.context import Context
from plant.alarms import Alarm, AlarmKind
from plant.machine import NEVER_S
from plant.topics import controller_topic

REPEAT_S = 5.0
MOST_OF_A_KIND = 50  # of the one-off alarms, whose subjects outsiders choose

# These tell of something that happened, not of something that lasts, so acknowledging ends them.
ONE_OFFS: set[AlarmKind] = {
    "vehicle_unknown",
    "item_repeated",
    "clock_changed",
    "device_renumbered",
    "message_refused",
    "policy_failed",
}

REMEDIES: dict[AlarmKind, str] = {
    "vehicle_silent": "Check its power and network. If you take it off the floor, mark it as lifted to free its place.",
    "vehicle_stalled": "Clear its way or restart it. If you take it off the floor, mark it as lifted.",
    "vehicle_error": "Put it right at the vehicle, then acknowledge. That also clears an error that needs a new order.",
    "vehicle_misplaced": "Drive or carry it onto a free node. If it does not find its position there, set that.",
    "vehicle_unknown": "List it under [[fleet.vehicles]] within --vehicles, or take it off the floor.",
    "vehicle_obstructing": "Drive it to a free parking place. If you take it off the floor, mark it as lifted.",
    "vehicle_waiting": "Open the vehicle on the dashboard to see what it waits for.",
    "charger_failed": "Check the charger and the vehicle's contacts, then acknowledge to have it used again.",
    "vehicle_blocking": "Put it back in service or drive it away. If you take it off the floor, mark it as lifted.",
    "vehicle_battery": "Free a charger or a way to one, or change its battery.",
    "vehicle_slow": "Check its drive, wheels and sensors. The alarm ends once it keeps to the plan again.",
    "station_slow": "Check the arm. If it is to stay so, raise the station's handling_s.",
    "lane_slow": "Look for what makes vehicles slow down there. If it is to stay, give the lane a speed_mps.",
    "site_off": "Run medsort calibrate on the data directory, and start the controller with the site that it writes.",
    "fleet_stopped": "Resume the fleet, or see to its vehicles and put one back in service.",
    "fleet_charging": "Change batteries or mend a charger. If this comes often, the site needs more chargers.",
    "lane_closed": "Open the lane, or carry what is trapped to its trailer and resolve it.",
    "line_held": "Resume induction, or put right what it waits for.",
    "line_waiting": "Put a station that may take these items in service, or take them off the belt and resolve them.",
    "station_out": "Put the station back in service, or carry these items on and resolve them.",
    "station_waiting": "Open an item to see why it waits. Or take the station out of service, and resolve them.",
    "trailer_closed": "Open the trailer, or swap it.",
    "item_stranded": "Find the item, carry it to the manual lane or its trailer, and resolve it.",
    "item_overdue": "It already goes first. See why it waits, and record the breach as your permit requires.",
    "item_repeated": "Take the second bag with this label off the belt, label it anew, and acknowledge.",
    "manual_overdue": "Record it onward from the manual lane, and record the breach as your permit requires.",
    "manual_unseen": "Find the bag and identify it in the manual lane. If it is gone, record where to, and why.",
    "manual_lane_full": "Record its bags onward. The ledger still has those that fell off the list.",
    "station_jammed": "Clear the arm. If that takes long, take the station out of service.",
    "device_offline": "Check the device, its gateway and its login on the broker.",
    "device_renumbered": "Scan again any bag on the belt that the dashboard does not list, then acknowledge.",
    "device_in_doubt": "If it has restarted, acknowledge, and the event counts as new. If not, delete it there.",
    "trailer_full": "Swap the trailer, then confirm the swap.",
    "clock_changed": "Check that it is right now, then acknowledge. Ledger rows keep the dates that it gave them.",
    "trailer_due": "Have the load taken away, full or not, then confirm the swap.",
    "trailer_overdue": "Have the load taken away, confirm the swap, and record the breach as your permit requires.",
    "storage_failed": "Let the journal be written again. Induction resumes by itself.",
    "message_refused": "Correct the sender (docs/reference/mqtt.md), then acknowledge.",
    "policy_failed": "Mend the policy, or start with a built-in one. Then acknowledge.",
}

URGENCY: dict[AlarmKind, int] = {
    **dict.fromkeys(("storage_failed", "vehicle_obstructing", "fleet_stopped", "item_repeated", "item_overdue"), 1),
    **dict.fromkeys(("lane_closed", "vehicle_blocking", "line_waiting", "station_waiting"), 1),
    **dict.fromkeys(("manual_overdue", "trailer_overdue"), 1),
    **dict.fromkeys(("message_refused", "vehicle_unknown", "charger_failed"), 3),
    **dict.fromkeys(("vehicle_slow", "station_slow", "lane_slow", "site_off"), 3),
}
USUAL_URGENCY = 2
CALM_S = 60.0  # an alarm that comes back within this time then stays until its cause has been gone for as long


class Alarms:
    """Keeps the list of alarms in the state, and publishes it when it changes."""

    def __init__(self, context: Context) -> None:
        self._context, self._state = context, context.state
        self._topic = controller_topic(context.site.name, "alarms")

    def sound(self, kind: AlarmKind, subject: str, text: str, remedy: str = "") -> None:
        """Raise the alarm, unless it stands already."""
        alarm_id, alarms = f"{kind}:{subject}", self._state.alarms
        if (standing := alarms.get(alarm_id)) and not standing.ended:
            return
        if standing:
            self._state.alarms_sent_s = NEVER_S
        if standing and standing.text == text:
            standing.ended = False
            return
        if (
            self._state.ended_s.get(alarm_id, self._context.now) < self._context.now
            and alarm_id not in self._state.restless
        ):
            self._state.restless.append(alarm_id)
        if kind in ONE_OFFS and sum(alarm.kind == kind for alarm in alarms.values()) >= MOST_OF_A_KIND:
            return
        remedy, urgency = remedy or REMEDIES[kind], URGENCY.get(kind, USUAL_URGENCY)
        alarms[alarm_id] = Alarm(alarm_id, kind, subject, text, remedy, self._context.now, None, urgency)
        self._state.alarms_sent_s = NEVER_S

    def restate(self, kind: AlarmKind, subject: str, text: str) -> None:
        """Raise the alarm, or give the one that stands this text."""
        self.sound(kind, subject, text)
        if (alarm := self._state.alarms[f"{kind}:{subject}"]).text != text:
            alarm.text, self._state.alarms_sent_s = text, NEVER_S

    def clear(self, kind: AlarmKind, subject: str) -> None:
        state = self._state
        alarm = state.alarms.get(f"{kind}:{subject}")
        if alarm is None or alarm.ended:
            return
        state.alarms_sent_s = NEVER_S
        if kind not in ONE_OFFS and not kind.startswith(("item_", "trailer_")):  # only a person ends those
            state.ended_s[alarm.id] = self._context.now
        if alarm.id in state.restless:
            alarm.ended = True
        else:
            del state.alarms[alarm.id]

    def forget_ended(self) -> None:
        state = self._state
        for alarm_id in [key for key, at_s in state.ended_s.items() if self._context.now - at_s >= CALM_S]:
            del state.ended_s[alarm_id]
            if (alarm := state.alarms.get(alarm_id)) is None or alarm.ended:
                state.restless = [other for other in state.restless if other != alarm_id]
            if alarm and alarm.ended:
                del state.alarms[alarm_id]
                state.alarms_sent_s = NEVER_S

    def reword(self, alarm_id: str, text: str) -> None:
        """It stays the same alarm, and the new words go out with the next list."""
        self._state.alarms[alarm_id].text = text

    def relate(self, alarm: Alarm, cause: str | None) -> None:
        if alarm.cause != cause:
            alarm.cause, self._state.alarms_sent_s = cause, NEVER_S

    def acknowledge(self, alarm: Alarm, by: str) -> None:
        alarm.acknowledged_by = by
        self._state.alarms_sent_s = NEVER_S
        vehicle = self._state.vehicles.get(alarm.subject)
        if alarm.kind in ONE_OFFS or (
            alarm.kind == "vehicle_error" and not (vehicle and alarm.kind in vehicle.alarmed_for)
        ):
            self.clear(alarm.kind, alarm.subject)
        if alarm.ended:
            del self._state.alarms[alarm.id]

    def refuse_message(self, topic: str, problem: str) -> None:
        self._state.totals.refused_messages += 1
        self.sound("message_refused", topic[:300], f"A message on {topic[:300]} was ignored: {problem[:300]}")

    def publish(self) -> None:
        """On every change, and now and then while any alarm stands."""
        state, now = self._state, self._context.now
        if state.alarms_sent_s == NEVER_S or (state.alarms and now - state.alarms_sent_s >= REPEAT_S):
            state.alarms_sent_s = now
            state.heartbeat_seq += 1
            alarms = [asdict(alarm) for alarm in state.alarms.values()]
            numbers = {"boot": self._context.settings.boot, "seq": state.heartbeat_seq}
            self._context.publish(self._topic, {**numbers, "alarms": alarms}, qos=1)
