"""Follow the scanners, diverters and arms through the journal."""

from collections import defaultdict, deque
from dataclasses import dataclass

from medsort.calibration.samples import Samples
from plant.machine import Payload, Seconds
from plant.messages import DEVICE_EVENT, Diverted, Loaded, LoadFailed, Missed, Scanned

REMEMBERED_EVENTS = 32  # of each device, to know a copy
_FAILURES = {"slipped": "arm_slip", "jammed": "arm_jam"}


@dataclass(slots=True)
class _Load:
    number: tuple[str, int]
    docking_s: Seconds | None  # how long the arm has to wait for the vehicle; None if the load cannot be timed
    begun_s: Seconds | None = None  # when its receipt came, which has had as far to go as its result


class LineLog:
    """Gathers samples from the messages of line devices."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._loads: dict[str, _Load] = {}  # by station
        self._last_label: dict[str, str] = {}  # by line
        self._seen: dict[tuple[str, str], deque[object]] = defaultdict(lambda: deque(maxlen=REMEMBERED_EVENTS))

    def on_load(self, station: str, command: Payload, docking_s: Seconds | None) -> None:
        number, earlier = (command["boot"], command["seq"]), self._loads.get(station)
        self._loads[station] = _Load(number, None if earlier and earlier.number == number else docking_s)

    def on_receipt(self, now: Seconds, station: str, receipt: Payload) -> None:
        load = self._loads.get(station)
        if load and load.begun_s is None and load.number == (receipt["boot"], receipt["seq"]):
            load.begun_s = now

    def on_event(self, now: Seconds, kind: str, device: str, payload: Payload) -> str | None:
        """Returns the vehicle, if one has been loaded."""
        event, seen = DEVICE_EVENT.validate_python(payload), self._seen[kind, device]
        if (number := (event.boot, event.seq, event.fingerprint)) in seen:
            return None
        seen.append(number)
        faults, occasions = self._samples.faults, self._samples.occasions
        match event:
            case Scanned() if event.item_id == self._last_label.get(device) and event.readable:
                faults["double_read"] += 1
            case Scanned():
                self._last_label[device] = event.item_id
                occasions["scans"] += 1
                faults["unreadable_label"] += not event.readable
            case Diverted() | Missed(reason="failed"):
                occasions["diverts"] += 1
                faults["missed_divert"] += isinstance(event, Missed)
            case LoadFailed() if event.reason in _FAILURES:
                occasions["loads"] += 1
                faults[_FAILURES[event.reason]] += 1
            case Loaded():
                occasions["loads"] += 1
                if (load := self._loads.pop(device, None)) and load.begun_s is not None and load.docking_s is not None:
                    self._samples.handling_s[device].append(max(0.0, now - load.begun_s - load.docking_s))
                return event.vehicle
        return None
