"""Tag maps for tests, and a PLC, gateway and controller that meet in memory."""

from collections import deque

from devices.line.hardware_interface import Permit, Report
from devices.plc import registers
from devices.plc.belt_labels import BeltLabels
from devices.plc.bridge import NEWS
from devices.plc.exchange import Read
from devices.plc.handshake import Handshake
from devices.plc.program import SCAN, Program
from devices.plc.standard_map import map_text
from devices.plc.tag_map import BOOT, HEARTBEAT, load_map
from devices.plc.tags import TagError
from plant.channel import EventInbox, Outbox
from plant.machine import Connected, Received, SetTimer, Timer
from plant.messages import DEVICE_EVENT
from plant.site import load_site
from plant.topics import controller_topic, device_topic

SITE = load_site("paper")
ONE_STATION = [SITE.lines[0].model_copy(update={"stations": SITE.stations[:1]})]
STEP_S = 0.01
NUMBERS = ("boot", "seq", "mark")


def small_map(folder, *changes, protocol="modbus", port=5020):
    """The standard map of one station, with each (old, new) replaced in its text."""
    path = folder / "map.toml"
    text = map_text(path, SITE, ONE_STATION, protocol, "127.0.0.1", port)
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    path.write_text(text, encoding="utf-8")
    return load_map(path)


def scan(item_id, **more):
    return {"type": "scanned", "item_id": item_id, "readable": True, "category": "sharps", "age_h": 0.0, **more}


class Hardware:
    """Notes what it is told, and reports what a test gives it."""

    def __init__(self):
        self.commands, self.pending, self.permit_s = [], [], float("-inf")

    def handle(self, now, signal):
        if isinstance(signal, Permit):
            self.permit_s = signal.until_s
        elif hasattr(signal, "attempt"):
            self.commands.append(signal)
        reports, self.pending = self.pending, []
        return [Report(body) for body in reports]


class Plc:
    """The emulated PLC's program on registers that change one at a time."""

    def __init__(self, tag_map, boot=7, habits=()):
        self.map, self.words, self.writing = tag_map, {}, deque()
        self.hardware = {str(device): Hardware() for device in tag_map.devices}
        labels = BeltLabels(habits)
        self.programs = {
            str(device): Program(
                device, self.hardware[str(device)], Outbox(str(boot)), self.read, tag_map.watchdog_s, labels, habits
            )
            for device in tag_map.devices
        }
        self.running, self.beats = True, 0
        self.set({BOOT: boot})

    def stores(self, values):
        for name, value in values.items():
            tag = self.map.tags[name]
            yield from zip(registers.addresses(tag), registers.encode(tag, value), strict=True)

    def set(self, values):
        self.words.update(self.stores(values))

    def read(self, names):
        tags = [self.map.tags[name] for name in names]
        return {t.name: registers.decode(t, [self.words.get(at, 0) for at in registers.addresses(t)]) for t in tags}

    def report(self, now, device, body):
        self.hardware[device].pending.append(body)
        self.programs[device].handle(now, Timer("work"))

    def step(self, now, most_words=1000):
        if self.running and int(now / 0.2) != self.beats:
            self.beats = int(now / 0.2)
            self.set({HEARTBEAT: self.beats})
        for program in self.programs.values():
            if program.has_new_inputs:
                program.handle(now, SCAN)
            while program.outputs:
                self.writing.extend(self.stores(program.outputs.pop(0)))
        self.words.update(self.writing.popleft() for _ in range(min(most_words, len(self.writing))))


class Rig:
    """Each `step` moves the PLC on, and the gateway by one request or a part of one."""

    def __init__(self, tag_map, **plc):
        self.map, self.plc, self.now = tag_map, Plc(tag_map, **plc), 0.0
        self.stored, self.statuses, self.reasons, self.beats = [], {}, {}, 0
        self.inboxes = {str(device): EventInbox() for device in tag_map.devices}
        self.outboxes = {str(device): Outbox("controller-1") for device in tag_map.devices}
        self.controller_runs = self.link_works = True
        self.read_only = set()
        self.induct = ["L1"]
        self.lose, self.words_per_step, self.shuffle = lambda: False, lambda: 1000, lambda _: None
        self.start_gateway()

    def start_gateway(self):
        self.handshake, self.timers, self.in_flight = Handshake(self.map), {}, deque()
        self.drop_link()
        for bridge in self.handshake.bridges:
            self._tell(bridge, Connected())

    def drop_link(self):
        self.handshake.lose_contact("")
        self.requests = self._requests()

    def run(self, duration_s):
        for _ in range(round(duration_s / STEP_S)):
            self.step()

    def step(self):
        self.now += STEP_S
        self.plc.step(self.now, self.words_per_step())
        if self.link_works:
            next(self.requests)
        if self.controller_runs:
            self._controller()
        for bridge in self.handshake.bridges:
            if bridge.has_news(self.now):
                self._tell(bridge, NEWS)
        for (bridge, name), at_s in list(self.timers.items()):
            if at_s <= self.now:
                del self.timers[bridge, name]
                self._tell(bridge, Timer(name))

    def command(self, device, **body):
        self.outboxes[device].put(-1, body)

    def say(self, topic, payload):
        for bridge in self.handshake.bridges:
            if topic in bridge.subscriptions and not self.lose():
                self._tell(bridge, Received(topic, payload))

    def _controller(self):
        if int(self.now) >= self.beats:
            self.beats = int(self.now) + 1
            beat = {"online": True, "boot": "controller-1", "seq": self.beats, "valid_s": 3, "induct": self.induct}
            self.say(controller_topic("paper", "status"), beat)
        for device, outbox in self.outboxes.items():
            if message := outbox.resend(self.now):
                self.say(device_topic("paper", *device.split(), "command"), message)
        while self.in_flight:
            device, channel, payload = self.in_flight.popleft()
            if channel == "receipt":
                self.outboxes[device].confirm(-1, payload["boot"], payload["seq"])
            elif channel == "event":
                inbox, event = self.inboxes[device], DEVICE_EVENT.validate_python(payload)
                if inbox.novelty(self.now, event) == "new":
                    inbox.store(self.now, event)
                    self.stored.append({key: value for key, value in payload.items() if key not in NUMBERS})
                self.say(device_topic("paper", *device.split(), "ack"), {key: payload[key] for key in NUMBERS})

    def _tell(self, bridge, event):
        for command in bridge.handle(self.now, event):
            if isinstance(command, SetTimer):
                self.timers[bridge, command.name] = command.at_s
            elif (channel := command.topic.rpartition("/")[2]) == "status":
                self.statuses[str(bridge.device)] = command.payload["online"]
                self.reasons[str(bridge.device)] = command.payload.get("reason", "")
                self.in_flight.extend([(str(bridge.device), channel, command.payload)] * self.controller_runs)
            elif self.controller_runs and not self.lose():
                self.statuses[str(bridge.device)] = True  # as the controller concludes
                self.in_flight.append((str(bridge.device), channel, command.payload))

    def _requests(self):
        while True:
            seen = yield from self._read(self.map.polled_tags)
            cycle = self.handshake.cycle(self.now, seen)
            resume, answer = cycle.send, None
            while True:
                try:
                    step = resume(answer)
                except StopIteration:
                    break
                try:
                    request = self._read(step.names) if isinstance(step, Read) else self._write(step.values)
                    resume, answer = cycle.send, (yield from request)
                except TagError as error:
                    resume, answer = cycle.throw, error

    def _read(self, names):
        tags, words = [self.map.tags[name] for name in names], {}
        addresses = [at for tag in tags for at in registers.addresses(tag)]
        yield from self._in_parts(addresses, lambda at: words.update({at: self.plc.words.get(at, 0)}))
        return {tag.name: registers.decode(tag, [words[at] for at in registers.addresses(tag)]) for tag in tags}

    def _write(self, values):
        for name in self.read_only.intersection(values):
            raise TagError(name, "the PLC refuses it")
        yield from self._in_parts(list(self.plc.stores(values)), lambda store: self.plc.words.update([store]))

    def _in_parts(self, work, do):
        self.shuffle(work)
        while work:
            yield
            for _ in range(min(len(work), self.words_per_step())):
                do(work.pop())
