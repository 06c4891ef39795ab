"""Talking to line devices: each event is acted on once, and each command is sent until its receipt comes."""

from controller.alarms import Alarms
from controller.context import Context, Impossible
from controller.fleet.life_deadlines import STARTING_S
from plant.channel import RESEND_S
from plant.machine import Payload
from plant.messages import DEVICE_EVENT, EVENTS_OF, DeviceEvent, DeviceStatus, Numbered
from plant.site import Site
from plant.topics import FROM_DEVICE, PANEL, DeviceChannel, device_topic

OFFLINE_S = 10.0


def device_keys(site: Site) -> list[str]:
    """Every line device as "kind/id"."""
    keys = [f"panel/{PANEL}"]
    for line in site.lines:
        keys += [f"scanner/{line.id}", f"diverter/{line.manual_diverter}"]
        keys += [f"{kind}/{station.id}" for station in line.stations for kind in ("diverter", "arm")]
    return keys


class LineLink:
    def __init__(self, context: Context, alarms: Alarms) -> None:
        self._context, self._alarms, self._devices = context, alarms, context.state.devices
        self.subscriptions = [device_topic(context.site.name, "+", "+", channel) for channel in FROM_DEVICE]
        self.senders = {self._topic(key, channel): (key, channel) for key in self._devices for channel in FROM_DEVICE}
        self._needed = {key: device for key, device in self._devices.items() if not key.startswith("panel/")}

    def receive(self, key: str, channel: DeviceChannel, payload: Payload) -> DeviceEvent | None:
        """The event to act on, if this message is a new one. Raises for a malformed one."""
        device, now = self._devices[key], self._context.now
        if channel == "status":
            self._mark(key, online=DeviceStatus.model_validate(payload).online)
            return None
        if channel == "receipt":
            receipt = Numbered.model_validate(payload)
            self._mark(key, online=True)
            self._send(key, device.outbox.confirm(now, receipt.boot, receipt.seq))
            return None
        event = DEVICE_EVENT.validate_python(payload)
        if not isinstance(event, EVENTS_OF[key.partition("/")[0]]):
            raise Impossible(f"this kind of device does not send {event.type!r}")
        self._mark(key, online=True)
        self._context.publish(self._topic(key, "ack"), {"boot": event.boot, "seq": event.seq}, qos=1)
        return event if device.inbox.accept(event.boot, event.seq) else None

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

    def restart_clocks(self) -> None:
        """Nobody could be heard while we were away."""
        for device in self._devices.values():
            device.heard_s = self._context.now

    def tick(self) -> None:
        context = self._context
        for key, device in self._needed.items():
            if device.outbox.queue:
                self._send(key, device.outbox.resend(context.now, RESEND_S * context.settings.patience))
                if context.timed_out(max(device.busy_s, device.heard_s), OFFLINE_S):
                    device.online = False
            if not device.online and context.timed_out(device.heard_s, OFFLINE_S if device.seen else STARTING_S):
                self._alarms.sound("device_offline", key, f"The {key.replace('/', ' ')} does not answer.")

    def _mark(self, key: str, *, online: bool) -> None:
        device = self._devices[key]
        if online and not device.online:
            self._alarms.clear("device_offline", key)
        device.online, device.seen, device.heard_s = online, device.seen or online, self._context.now

    def _send(self, key: str, message: Payload | None) -> None:
        if message:
            self._context.publish(self._topic(key, "command"), message, qos=1)

    def _topic(self, key: str, channel: DeviceChannel) -> str:
        kind, device = key.split("/")
        return device_topic(self._context.site.name, kind, device, channel)
