"""The gateway's half of the handshake, for any protocol and without I/O.

A cycle is a generator: it yields each read and write that it needs, and is sent the values read or thrown a
`TagError`. It may be dropped after any step, or in the middle of one, and nothing is lost or done twice.
"""

import math

from devices.plc.bridge import Bridge
from devices.plc.exchange import STALL_S, Exchange, Steps, Write
from devices.plc.heartbeat import HeartbeatWatch
from devices.plc.signals import next_count
from devices.plc.tag_map import BOOT, GATEWAY_HEARTBEAT, HEARTBEAT, TagMap
from devices.plc.tags import TagError, Value, Values
from plant.machine import Seconds

BEATS_PER_WATCHDOG = 4
RETRY_FAULT_S = 1.0

BOOT_IS_ZERO = "boot is 0, so no event can be taken. Let the PLC's program set it."
HEARTBEAT_STANDS = "the PLC answers, but its heartbeat stands. Is it in RUN?"
SWITCHED_OFF = "the PLC has cleared its flag `online`."


class Handshake:
    """The gateway's handshake for all devices of one PLC.

    It tells each bridge whether its device is online, and if not, why.
    """

    def __init__(self, tag_map: TagMap) -> None:
        self.bridges = [Bridge(tag_map.site, device) for device in tag_map.devices]
        self.plc_problem = ""  # what keeps all devices from working
        self.faults: dict[str, TagError] = {}  # by a bridge's name: what keeps that one from working
        self.plc_heartbeat = HeartbeatWatch(tag_map.watchdog_s)
        self._exchanges = [Exchange(bridge) for bridge in self.bridges]
        self._retry_s: dict[str, Seconds] = {}
        self._beat_s = -math.inf
        self._unkept_beats = 0  # ours, in a row
        self._last_beat: Value | None = None
        self._beat_every_s = tag_map.watchdog_s / BEATS_PER_WATCHDOG
        self._polled_since_s: Seconds | None = None

    def cycle(self, now: Seconds, polled: Values) -> Steps:
        """`polled` holds the map's polled tags, which may be a little stale: it only says where to look closer."""
        self.plc_heartbeat.see(now, polled[HEARTBEAT])
        yield from self._keep_alive(now, polled)
        self._judge_plc(now, polled)
        for exchange in self._exchanges:
            bridge = exchange.bridge
            if now >= self._retry_s.get(bridge.name, now):
                yield from self._serve(now, exchange, polled)
            switched_on = all(polled[name] for name in bridge.device.by_tag_name(online=True))
            fault = self.faults.get(bridge.name)
            works = switched_on and polled[BOOT] and not fault
            bridge.online_until_s = self.plc_heartbeat.alive_until_s if works else -math.inf
            bridge.why_offline = self.plc_problem or (f"{fault}." if fault else "" if switched_on else SWITCHED_OFF)

    def lose_contact(self, problem: str) -> None:
        """The devices stay online until the heartbeat is overdue, so a short break goes unnoticed."""
        self.plc_problem, self._polled_since_s = problem, None
        for bridge in self.bridges:
            bridge.why_offline = problem
            bridge.offered = None  # the PLC may restart unseen, and then offer the very same as another event

    def _judge_plc(self, now: Seconds, polled: Values) -> None:
        if self._polled_since_s is None:
            self._polled_since_s = now
        if now < self.plc_heartbeat.alive_until_s:
            self.plc_problem = "" if polled[BOOT] else BOOT_IS_ZERO
        elif now > self._polled_since_s + self.plc_heartbeat.timeout_s:
            self.plc_problem = HEARTBEAT_STANDS

    def _keep_alive(self, now: Seconds, polled: Values) -> Steps:
        """`induct` goes first, or a heartbeat would bring a permission from before an outage back to life."""
        for exchange in self._exchanges:
            fault = self.faults.get(exchange.bridge.name)
            # If `induct` itself is at fault, only writing it can show that the fault lasts.
            works = bool(polled[BOOT]) and (fault is None or fault.tag.endswith(".induct"))
            yield from exchange.pass_permit(now, polled, permit=works and now < exchange.bridge.induct_until_s)
        if polled[GATEWAY_HEARTBEAT] != self._last_beat:
            self._last_beat, self._unkept_beats = polled[GATEWAY_HEARTBEAT], 0
        if now >= self._beat_s:
            yield Write({GATEWAY_HEARTBEAT: next_count(int(polled[GATEWAY_HEARTBEAT]))})
            self._beat_s, self._unkept_beats = now + self._beat_every_s, self._unkept_beats + 1

    def _require_beats_kept(self) -> None:
        """A PLC that sees no heartbeat takes no item in, and would not say why."""
        if (self._unkept_beats - 1) * self._beat_every_s > STALL_S:
            problem = f"the gateway keeps changing it, but it holds {self._last_beat}. Let nothing else write it"
            raise TagError(GATEWAY_HEARTBEAT, problem)

    def _serve(self, now: Seconds, exchange: Exchange, polled: Values) -> Steps:
        """A record that cannot be passed on stays where it is, unconfirmed, and its device goes offline."""
        name = exchange.bridge.name
        try:
            yield from exchange.pass_event(now, polled)
            yield from exchange.pass_command(now, polled)
            exchange.require_writes_kept(now, polled)
            if exchange.bridge.device.kind == "scanner":
                self._require_beats_kept()
        except TagError as error:
            self.faults[name], self._retry_s[name] = error, now + RETRY_FAULT_S
        else:
            self.faults.pop(name, None)
