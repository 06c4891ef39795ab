"""Follow one vehicle through the journal, by its messages alone."""

import math
from dataclasses import dataclass

from controller.vda.maps import Maps
from controller.vda.reading import read
from controller.vda.reports import HALTING_ERRORS, UNDER_FLEET_CONTROL, Report
from medsort.calibration.legs import Legs
from medsort.calibration.reporting import Reporting
from medsort.calibration.samples import Change, Pick, Samples
from plant.machine import Payload, Seconds
from plant.site import Profile, Site
from plant.site.nearness import Spot

STALLED_S = 2.9  # the controller asks a quiet vehicle for its state a little later than this
LONGEST_REBOOT_S = 20.0
BATTERY_PIECE_S = 30.0
SWAPPED_PCT = 10.0  # between two states, no battery changes so much by itself
AT_ONCE_S = 0.1
NEXT_TICK_S = 1.0
STEADY_SHARE = 0.03
_MOST_LOST = 20  # a larger gap in the numbers is an outage


@dataclass(slots=True)
class _Sent:
    order: Payload
    at_s: Seconds
    resent: bool = False


@dataclass(slots=True)
class _Handling:
    id: str
    kind: str
    seq: int
    arrived_s: Seconds | None = None
    tells_docking: bool = False
    docked_s: Seconds | None = None
    lay_ready: bool = False
    loaded_s: Seconds | None = None
    ended_s: Seconds | None = None


class VehicleLog:
    """Gathers samples from the messages of one vehicle."""

    def __init__(self, site: Site, name: str, profile: Profile, samples: Samples) -> None:
        self._samples, self._legs, self._maps = samples, Legs(site, name, samples), Maps(site, profile)
        self._name, self._reporting, self._dock_s = name, Reporting(), site.fleet.dock_s
        self._motion: tuple[float, Spot | None] = 0.0, None  # its last speed and spot
        self._map_id, self._latest_s = site.layout.map_id, site.timing.latest_message_s
        self._kinds = {profile.action_names.get(kind, kind): kind for kind in ("pick", "drop")}
        self._order_id: str | None = None
        self._last_sent: object = None
        self._sent: _Sent | None = None
        self._handling: _Handling | None = None
        self._last: Report | None = None
        self._heard_s: Seconds = 0.0
        self._troubles: set[str] = set()
        self._excused = False  # something explains why it stands, until it next moves
        self._gone_s: Seconds | None = None
        self._pieces = {False: Change(0.0, 0.0), True: Change(0.0, 0.0)}  # by whether it charges

    def on_order(self, now: Seconds, order: Payload) -> None:
        ids = order["orderId"], order["orderUpdateId"]
        if ids != self._last_sent:
            self._last_sent, self._sent = ids, _Sent(order, now)
        elif self._sent:
            self._sent.resent = True

    def on_instant_actions(self, payload: Payload) -> None:
        kinds = {action["actionType"] for action in payload["actions"]}
        if "stateRequest" in kinds:
            self._reporting.on_request()
        if kinds - {"stateRequest", "factsheetRequest"}:
            self._disturb()

    def on_connection(self, now: Seconds, payload: Payload) -> None:
        if payload["connectionState"] != "ONLINE":
            self._disturb()
            if self._last and payload["connectionState"] != "OFFLINE":
                self._gone_s = now
            self._last = None
        elif self._gone_s is not None:
            self._samples.faults["vehicle_reboot" if now - self._gone_s <= LONGEST_REBOOT_S else "vehicle_death"] += 1
            self._gone_s = None

    def on_load_asked(self, now: Seconds) -> Seconds | None:
        """Returns how long it has yet to dock, if that is known: release 0.1 asked the arm as soon as it arrived."""
        if (handling := self._handling) is None:
            return None if self._dock_s else 0.0
        if handling.docked_s is None:
            return 0.0
        handling.lay_ready = now - handling.docked_s <= (AT_ONCE_S if handling.tells_docking else NEXT_TICK_S)
        return max(0.0, handling.docked_s - now)

    def on_loaded(self, now: Seconds) -> None:
        if (handling := self._handling) and handling.loaded_s is None:
            handling.loaded_s = now
            self._note_pick(handling)

    def on_state(self, now: Seconds, payload: Payload) -> None:
        report, legs, reporting = read(payload, Report), self._legs, self._reporting
        if not self._is_news(now, report):
            return
        if self._last:
            self._note_battery(now - self._heard_s, self._last, report)
        self._last, self._heard_s = report, now
        reporting.on_state(now)
        self._note_troubles(report)
        found = self._maps.to_site(report.position, self._map_id) if report.position else None
        spot, speed_mps = found[0] if found else None, _speed_mps(payload)
        is_current, is_prompt = not report.names_an_old_node, not (reporting.is_answer or reporting.is_seldom)
        if report.order_id == self._order_id and is_current:
            legs.follow(now, report.last_seq, spot, speed_mps, is_prompt=is_prompt)
        if (sent := self._sent) and (report.order_id, report.update_id) == self._last_sent:
            self._sent, is_new, self._order_id = None, report.order_id != self._order_id, report.order_id
            if is_new and report.update_id:  # its beginning is not in the journal
                self._order_id = None
                return
            legs.accept(now, sent.at_s, sent.order, spot, is_new=is_new)
            self._note_order(now, sent, report, is_new=is_new)
            if is_current and report.last_seq > legs.last_seq:  # the state that first showed the order was lost
                legs.spoil()
                legs.follow(now, report.last_seq, spot, speed_mps, is_prompt=is_prompt)
        if report.order_id == self._order_id:
            if reporting.is_seldom:
                self._note_cruising(speed_mps, spot)
            self._note_standing(now, report)
            if self._handling and self._handling.seq == legs.last_seq:
                self._note_handling(now, self._handling, report)

    def lose_track(self) -> None:
        self._disturb()
        self._order_id = self._sent = self._last = None

    def close(self) -> None:
        if self._reporting.is_seldom:
            self._samples.seldom.add(self._name)
        if self._gone_s is not None:
            self._samples.faults["vehicle_death"] += 1
        for charging, piece in self._pieces.items():
            if piece.seconds:
                (self._samples.charging if charging else self._samples.draining).append(piece)

    def _disturb(self) -> None:
        self._legs.spoil()
        self._handling, self._excused = None, True

    def _is_news(self, now: Seconds, report: Report) -> bool:
        faults = self._samples.faults
        step = report.header_id - self._last.header_id if self._last else 1
        if step <= 0 and now - self._heard_s < self._latest_s:
            faults.update({"duplicate": 1} if step == 0 else {"late": 1, "loss": -1})
            return False
        lost = step - 1 if 0 < step <= _MOST_LOST else 0
        faults["loss"] += lost
        self._samples.occasions["states"] += 1 + lost
        return True

    def _note_order(self, now: Seconds, sent: _Sent, report: Report, *, is_new: bool) -> None:
        self._reporting.on_order_shown()
        if sent.resent:
            self._legs.spoil()
        else:
            self._samples.round_trips_s.append(now - sent.at_s)
        if is_new:
            self._samples.occasions.update({"orders": 1, "loaded orders": int(bool(report.loads))})
        for node in sent.order["nodes"]:
            for action in node["actions"]:
                if node["released"] and action["actionType"] in self._kinds:
                    self._handling = _Handling(
                        action["actionId"], self._kinds[action["actionType"]], node["sequenceId"]
                    )

    def _note_cruising(self, speed_mps: float, spot: Spot | None) -> None:
        """It reports one speed twice in a row, below the lane's limit, and has come as far as that speed takes it."""
        (before_mps, before), self._motion = self._motion, (speed_mps, spot)
        come_mps = math.dist(spot[:2], before[:2]) / max(self._reporting.gap_s, 1e-3) if spot and before else speed_mps
        is_steady = max(abs(come_mps - speed_mps), 10 * abs(before_mps - speed_mps)) < STEADY_SHARE * speed_mps
        if is_steady and speed_mps < (1 - STEADY_SHARE) * self._legs.limit_mps:
            self._samples.cruising_mps.append(speed_mps)

    def _note_troubles(self, report: Report) -> None:
        signs = {
            "protective_stop": report.field_violated,
            "emergency_stop": report.emergency_stop != "NONE" and not report.field_violated,
            "vehicle_moved": report.mode not in UNDER_FLEET_CONTROL,
            "lost_position": report.position and not report.position.known,
        }
        troubles = {kind for kind, shows in signs.items() if shows}
        if self._order_id is not None:
            self._samples.faults.update(troubles - self._troubles)
        self._troubles = troubles
        if troubles or report.paused or any(error.level in HALTING_ERRORS for error in report.errors or ()):
            self._disturb()

    def _note_standing(self, now: Seconds, report: Report) -> None:
        legs = self._legs
        if now == legs.moved_s:
            self._excused = bool(self._troubles or report.paused)
        elif legs.last_seq < legs.base_seq and not (report.driving or self._excused) and now - legs.moved_s > STALLED_S:
            self._samples.faults["vehicle_stall"] += 1
            self._disturb()

    def _note_handling(self, now: Seconds, handling: _Handling, report: Report) -> None:
        samples, status = self._samples, next((a.status for a in report.actions if a.id == handling.id), None)
        is_timed = not self._reporting.is_seldom
        if handling.arrived_s is None:
            handling.arrived_s = now
        if handling.ended_s is not None:
            return
        if status in ("FAILED", "RETRIABLE"):
            samples.faults[f"failed_{handling.kind}"] += 1
            samples.occasions[f"{handling.kind}s"] += 1
            self._handling = None
        elif status == "FINISHED":
            handling.ended_s = now
            samples.occasions[f"{handling.kind}s"] += 1
            if handling.kind == "drop" and is_timed:
                samples.dropping_s.append(now - handling.arrived_s)
            self._note_pick(handling)
        elif handling.kind == "pick" and handling.docked_s is None and is_timed:
            if status == "INITIALIZING" or (status == "RUNNING" and report.driving):
                handling.tells_docking = True
            elif status == "RUNNING":
                handling.docked_s = now if handling.tells_docking else max(now, handling.arrived_s + self._dock_s)
                if handling.tells_docking:
                    samples.docking_s.append(now - handling.arrived_s)

    def _note_pick(self, pick: _Handling) -> None:
        if pick.lay_ready and pick.docked_s is not None and pick.loaded_s is not None and pick.ended_s is not None:
            self._samples.picks.append(Pick(pick.loaded_s - pick.docked_s, pick.ended_s - pick.docked_s))

    def _note_battery(self, passed_s: Seconds, before: Report, after: Report) -> None:
        """The twin's batteries drain only while they drive, so what standing uses is put down to the driving."""
        if before.battery_pct is None or after.battery_pct is None or before.charging != after.charging:
            return
        charging, gain_pct = after.charging, after.battery_pct - before.battery_pct
        if (after.battery_pct >= 100) if charging else (abs(gain_pct) > SWAPPED_PCT):
            return
        may_drive = self._legs.last_seq < self._legs.base_seq and not self._excused
        is_driving = before.driving or (may_drive and passed_s < STALLED_S)  # some say that they stop at each node
        seconds, pct = self._pieces[charging]
        piece = Change(seconds + passed_s * (charging or is_driving), pct + (gain_pct if charging else -gain_pct))
        if piece.seconds >= BATTERY_PIECE_S:
            (self._samples.charging if charging else self._samples.draining).append(piece)
            piece = Change(0.0, 0.0)
        self._pieces[charging] = piece


def _speed_mps(state: Payload) -> float:
    velocity = state.get("velocity")
    parts = [velocity.get(axis) for axis in ("vx", "vy")] if isinstance(velocity, dict) else []
    return math.hypot(*(part for part in parts if isinstance(part, int | float)))
