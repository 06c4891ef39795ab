"""Talking to line devices: each event is acted on once, and each command is sent until its receipt comes."""

from controller.alarms import Alarms
from controller.context import Context, Impossible
from controller.line.numbering import Numbering
from controller.state import DeviceState
from controller.vehicle.life_deadlines import STARTING_S
from plant.channel import RESEND_S
from plant.machine import NEVER_S, Payload
from plant.messages import DEVICE_EVENT, EVENTS_OF, DeviceEvent, DeviceStatus, Numbered, Requested
from plant.site import Line, Site
from plant.topics import FROM_DEVICE, PANEL, DeviceChannel, device_topic

EXPLAINED_S = 3.0  # a device that says why it is offline is not merely reconnecting
FLICKER_DROPS, FLICKER_S = 3, 30.0  # nor is one that drops out so often, each time within so long
COPIES_APART_S = 3.0  # at most, from a device that still waits for its `ack`


def device_keys(site: Site) -> list[str]:
    """Every line device as "kind/id"."""
    return [f"panel/{PANEL}", *(key for line in site.lines for key in _keys_of(line))]


def _keys_of(line: Line) -> list[str]:
    at_stations = (f"{kind}/{station.id}" for station in line.stations for kind in ("diverter", "arm"))
    return [f"scanner/{line.id}", f"diverter/{line.manual_diverter}", *at_stations]


class LineLink:
    """The controller's end of the channel to each scanner, diverter and arm."""

    def __init__(self, context: Context, alarms: Alarms) -> None:
        self._context, self._alarms, self._devices = context, alarms, context.state.devices
        self.subscriptions = [device_topic(context.site.name, "+", "+", channel) for channel in FROM_DEVICE]
        self.senders = {self._topic(key, channel): (key, channel) for key in self._devices for channel in FROM_DEVICE}
        self._needed = {key: device for key, device in self._devices.items() if not key.startswith("panel/")}
        self._of_line = {line.id: [self._devices[key] for key in _keys_of(line)] for line in context.site.lines}
        self._numbering, self._silence_s = Numbering(context, alarms), context.site.timing.device_silence_s

    def receive(self, key: str, channel: DeviceChannel, payload: Payload) -> DeviceEvent | None:
        """The event to act on, if this message is a new one. Raises for a malformed one."""
        if channel == "status":
            self._on_status(key, DeviceStatus.model_validate(payload))
            return None
        if channel == "receipt":
            self._on_receipt(key, Numbered.model_validate(payload))
            return None
        event = DEVICE_EVENT.validate_python(payload)
        if not isinstance(event, EVENTS_OF[key.partition("/")[0]]):
            raise Impossible(f"this kind of device does not send {event.type!r}")
        self._on_sign_of_life(key)
        verdict = self._numbering.judge(key, event)
        self._follow_copies(self._devices[key], is_copy=verdict == "acknowledge")
        if verdict == "acknowledge" or (verdict == "store" and not isinstance(event, Requested)):
            self._acknowledge(key, event)
        return event if verdict == "store" else None

    def answer(self, request: Requested, refusal: str | None) -> None:
        """The `ack` of a request waits for its outcome. Every copy of the request then gets the same."""
        key = f"panel/{PANEL}"
        self._devices[key].refusal = {"boot": request.boot, "seq": request.seq, "refused": refusal} if refusal else None
        self._acknowledge(key, request)

    def command(self, key: str, body: Payload) -> None:
        device = self._devices[key]
        if not device.outbox.queue:
            device.busy_s = self._context.now
        self._send(key, device.outbox.put(self._context.now, body))

    def is_online(self, key: str) -> bool:
        return self._devices[key].online

    def has_confirmed_all(self, key: str) -> bool:
        return self._devices[key].online and not self._devices[key].outbox.queue

    @property
    def anyone_offline(self) -> bool:
        return not all(device.online for device in self._needed.values())

    def has_doubts(self, line: Line) -> bool:
        return any(device.in_doubt for device in self._of_line[line.id])

    def restart_clocks(self) -> None:
        """Nobody could be heard while we were away."""
        for device in self._devices.values():
            device.heard_s = device.busy_s = self._context.now
            if device.in_doubt:
                device.doubted_s = self._context.now

    def tick(self) -> None:
        context = self._context
        self._numbering.tick()
        for key, device in self._needed.items():
            if device.outbox.queue:
                self._send(key, device.outbox.resend(context.now, RESEND_S * context.settings.patience))
                if device.online and context.timed_out(device.busy_s, self._silence_s):
                    device.online, device.ignores_command = False, True
            if device.online and device.last_copy_s == NEVER_S:
                continue
            if problem := self._lasting_problem(device):
                self._report(key, problem)
            elif device.online:
                self._alarms.clear("device_offline", key)

    def _report(self, key: str, problem: str) -> None:
        self._alarms.restate("device_offline", key, f"The {key.replace('/', ' ')} {problem}")

    def _follow_copies(self, device: DeviceState, *, is_copy: bool) -> None:
        if not is_copy or self._context.timed_out(device.last_copy_s, COPIES_APART_S):
            device.first_copy_s = self._context.now
        if is_copy:
            device.last_copy_s = self._context.now

    def _lasting_problem(self, device: DeviceState) -> str:
        context = self._context
        if device.online:
            repeats_s = (device.last_copy_s - device.first_copy_s) / context.settings.patience
            is_deaf = repeats_s > self._silence_s and not context.timed_out(device.last_copy_s, COPIES_APART_S)
            return "does not take its `ack`: it keeps sending an event that is stored." if is_deaf else ""
        if device.reason and (device.ignores_command or context.timed_out(device.heard_s, EXPLAINED_S)):
            return f"is offline: {device.reason}"
        if device.ignores_command:
            return "does not answer: it gives no receipt for a command."
        allowed_s = self._silence_s if device.seen else max(self._silence_s, STARTING_S)
        return "does not answer." if context.timed_out(device.heard_s, allowed_s) else ""

    def _on_status(self, key: str, status: DeviceStatus) -> None:
        device = self._devices[key]
        device.reason = "" if status.online else status.reason
        if status.online:
            self._on_sign_of_life(key)
            self._numbering.on_unused_boot(key, status.unused_boot)
        elif device.online:  # saying it again, as at each roll call, does not put the alarm off
            device.online, device.heard_s = False, self._context.now
            if device.reason and key in self._needed:
                self._count_drop(key, device)

    def _count_drop(self, key: str, device: DeviceState) -> None:
        device.drops = 1 if self._context.timed_out(device.dropped_s, FLICKER_S) else device.drops + 1
        device.dropped_s = self._context.now
        if device.drops >= FLICKER_DROPS:
            self._report(key, f"is offline: {device.reason}")

    def _on_receipt(self, key: str, receipt: Numbered) -> None:
        device, now = self._devices[key], self._context.now
        waiting = len(device.outbox.queue)
        self._send(key, device.outbox.confirm(now, receipt.boot, receipt.seq))
        if len(device.outbox.queue) < waiting:
            device.busy_s, device.ignores_command = now, False
        self._on_sign_of_life(key)

    def _on_sign_of_life(self, key: str) -> None:
        """A device that talks does not work while it gives a reason against that, or leaves a command unanswered."""
        device = self._devices[key]
        if device.reason or device.ignores_command:
            return
        if not device.online:
            self._alarms.clear("device_offline", key)
            device.busy_s = self._context.now
        device.online, device.seen, device.heard_s = True, True, self._context.now

    def _acknowledge(self, key: str, event: DeviceEvent) -> None:
        ack: Payload = {"boot": event.boot, "seq": event.seq}
        if (refusal := self._devices[key].refusal) and ack.items() <= refusal.items():
            ack = refusal
        self._context.publish(
            self._topic(key, "ack"), ack | ({} if event.mark is None else {"mark": event.mark}), qos=1
        )

    def _send(self, key: str, message: Payload | None) -> None:
        if message:
            self._context.publish(self._topic(key, "command"), message, qos=1)

    def _topic(self, key: str, channel: DeviceChannel) -> str:
        kind, device = key.split("/")
        return device_topic(self._context.site.name, kind, device, channel)
