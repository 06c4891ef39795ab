"""The steps that pass one device's events, commands and permission between its tags and its bridge.

Wherever the PLC does not play its part, they raise a `TagError` that says what it should do.
"""

from collections.abc import Generator
from dataclasses import dataclass

from devices.plc.bridge import Bridge
from devices.plc.records import boot_number, command_values, event_from
from devices.plc.signals import next_count
from devices.plc.tag_map import BOOT, Device
from devices.plc.tags import TagError, Value, Values
from plant.channel import LAST_BEFORE_WRAP
from plant.machine import Seconds
from plant.messages import DeviceCommand

STALL_S = 5.0  # for the PLC to take a command, or to show what was written


@dataclass(frozen=True, slots=True)
class Read:
    """A step that asks for the present values of these tags."""

    names: list[str]


@dataclass(frozen=True, slots=True)
class Write:
    """The tags of one write may arrive in any order. Where order matters, there are two writes."""

    values: Values


Steps = Generator[Read | Write, Values, None]


@dataclass(slots=True)
class _Unseen:
    """A value that we have written, perhaps many times, and that no poll has shown yet."""

    value: Value
    first_s: Seconds
    last_s: Seconds


def has_event(device: Device, polled: Values) -> bool:
    """Whether the PLC offers an event. Number 0 is one only after a wrap."""
    boot = polled[BOOT]
    seq, ack_boot, ack_seq = device.integers(polled, "event_seq", "ack_boot", "ack_seq")
    if boot == 0 or (boot, seq) == (ack_boot, ack_seq) or (seq == 0 and ack_boot != boot):
        return False
    if seq == 0 and ack_seq % 2**32 not in LAST_BEFORE_WRAP:
        raise TagError(device.tags["event_seq"].name, "it has gone back to 0. Go on from 1, or take a new boot")
    return True


class Exchange:
    """The gateway's side of the handshake for one device."""

    def __init__(self, bridge: Bridge) -> None:
        self.bridge, self._device = bridge, bridge.device
        self._unseen: dict[str, _Unseen] = {}
        self._written: tuple[DeviceCommand, int] | None = None  # the last command, and its `command_count`
        self._untaken_since_s: Seconds | None = None
        self._refused_permit: TagError | None = None

    def pass_permit(self, now: Seconds, polled: Values, *, permit: bool) -> Steps:
        """A refused permission is the scanner's fault alone: with the whole line offline, the controller would
        withdraw it, and the fault would end before any alarm. A refused hold stops the heartbeat too.
        """
        self._unseen = {name: unseen for name, unseen in self._unseen.items() if polled[name] != unseen.value}
        self._refused_permit = None
        if any(polled[name] != permit for name in self._device.by_tag_name(induct=permit)):
            try:
                yield from self._write(now, induct=permit)
            except TagError as error:
                if not permit:
                    raise
                self._refused_permit = error

    def pass_event(self, now: Seconds, polled: Values) -> Steps:
        bridge, device = self.bridge, self._device
        boot, seq = number = (int(polled[BOOT]), *device.integers(polled, "event_seq"))
        acknowledged = device.integers(polled, "ack_boot", "ack_seq")
        if seq == 0 and acknowledged == (boot, 1):  # left so, it would confirm the PLC's next event unseen
            yield from self._write(now, ack_seq=2)
        if not has_event(device, polled):
            bridge.offered = None  # if its number comes again, that is another event
            is_unused = device.kind == "scanner" and boot and seq == 0 and acknowledged[0] != boot
            bridge.unused_boot = str(boot) if is_unused else ""
            return
        offer = bridge.offered if bridge.offered and bridge.offered.number == number else None
        if offer and not bridge.acknowledged:
            return
        record = yield Read(device.tag_names(*device.signals_of("event")))
        # Read once more before the ack: a PLC that has restarted may offer another event under the same number.
        if offer and event_from(device, record).fingerprint == offer.fingerprint:
            yield from self._write(now, ack_boot=boot, ack_seq=seq)
            return
        # The PLC leaves a record alone from writing its number until the ack. So the same number before and after the
        # read proves that the record is whole, however many requests it took.
        after = yield Read([BOOT, *device.tag_names("event_seq", "ack_boot", "ack_seq")])
        is_open = device.integers(after, "ack_boot", "ack_seq") != number
        if is_open and (after[BOOT], *device.integers(after, "event_seq")) == number:
            bridge.offer((boot, seq), event_from(device, record))

    def pass_command(self, now: Seconds, polled: Values) -> Steps:
        device, command = self._device, self.bridge.command
        if device.kind == "scanner" or not self._slot_is_free(now, polled) or command is None:
            return
        counts = yield Read(device.tag_names("command_count", "receipt_count"))
        if not self._slot_is_free(now, counts):
            return
        # Read after the counts, because the PLC writes it before them.
        receipt = yield Read(device.tag_names("receipt_boot", "receipt_seq"))
        taken_boot, taken_seq = device.integers(receipt, "receipt_boot", "receipt_seq")
        if taken_boot == boot_number(command.boot) and command.seq <= taken_seq:
            self.bridge.confirm(command)
            return
        (count,) = device.integers(counts, "command_count")
        if self._written == (command, count):  # to write it again could load a second item
            problem = "the command was taken with no receipt. Copy command_boot and command_seq before receipt_count"
            raise TagError(device.tags["receipt_seq"].name, problem)
        yield Write(command_values(device, command))
        self._written = (command, next_count(count))
        yield from self._write(now, command_count=next_count(count))

    def require_writes_kept(self, now: Seconds, polled: Values) -> None:
        if self._refused_permit:
            raise self._refused_permit
        for name, unseen in self._unseen.items():
            if unseen.last_s > max(unseen.first_s + STALL_S, now - STALL_S):
                problem = f"the gateway keeps writing {unseen.value}, but it holds {polled[name]}"
                raise TagError(name, f"{problem}. Let nothing else write it")

    def _write(self, now: Seconds, **by_signal: Value) -> Steps:
        values = self._device.by_tag_name(**by_signal)
        yield Write(values)
        for name, value in values.items():
            old = self._unseen.get(name)
            is_repeated = old is not None and old.value == value and now < old.last_s + STALL_S
            self._unseen[name] = _Unseen(value, old.first_s if old and is_repeated else now, now)

    def _slot_is_free(self, now: Seconds, values: Values) -> bool:
        written, taken = self._device.integers(values, "command_count", "receipt_count")
        if written == taken:
            self._untaken_since_s = None
        elif self._untaken_since_s is None:
            self._untaken_since_s = now
        elif now > self._untaken_since_s + STALL_S:
            problem = f"a command is not taken: it stays at {taken}, while command_count is {written}"
            raise TagError(self._device.tags["receipt_count"].name, problem)
        return written == taken
