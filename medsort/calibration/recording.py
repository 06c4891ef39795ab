"""Read a journal's messages into samples. No decision is repeated, so any version may have written it."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import orjson

from controller.store.database import reading, stored_file
from controller.store.setups import Setup
from controller.store.stretches import Entry, stretches
from medsort.calibration.line_log import LineLog
from medsort.calibration.samples import Samples
from medsort.calibration.vehicle_log import VehicleLog
from plant.errors import InputError
from plant.machine import Payload, Seconds
from plant.site import Site

# The journal also holds the messages that the controller refused. Pydantic's error is a ValueError.
_MALFORMED = (LookupError, TypeError, ValueError)


@dataclass(slots=True)
class Recording:
    """The samples of a journal, with the site and the period that they are from."""

    site: Site  # the latest
    site_text: str
    profile: str | None  # what `--profile` gave all vehicles
    from_s: Seconds
    until_s: Seconds
    events: int = 0
    samples: Samples = field(default_factory=Samples)


def read_journal(directory: Path | str, from_s: Seconds = 0.0) -> Recording:
    recording: Recording | None = None
    setup: Setup | None = None
    logs: _Logs | None = None
    with reading(stored_file(directory)) as reader:
        for stretch in stretches(reader, from_s):
            if recording is None or logs is None or stretch.restart or stretch.setup != setup:
                if logs:
                    logs.close()
                setup, site = stretch.setup, stretch.setup.site()
                settings = orjson.loads(setup.settings_json)
                start_s = max(from_s, stretch.start_s)
                recording = recording or Recording(site, "", None, start_s, start_s)
                recording.site, recording.site_text, recording.profile = site, setup.site_text, settings.get("profile")
                logs = _Logs(site, settings.get("vehicles"), recording.profile, recording.samples)
            for entry in stretch.entries:
                if entry.plant_s >= from_s:
                    logs.read(entry)
                    recording.events, recording.until_s = recording.events + 1, entry.plant_s
    if recording is None or logs is None or not recording.events:
        problem = f"the journal has no event{f' after second {from_s:g}' if from_s else ''}"
        raise InputError(str(directory), problem, "Give an earlier --from." if from_s else "Let the plant run first.")
    logs.close()
    return recording


class _Logs:
    """For one unbroken run of the controller."""

    def __init__(self, site: Site, vehicles: int | None, profile: str | None, samples: Samples) -> None:
        fleet = site.vehicles(vehicles)
        self._line, self._line_prefix = LineLog(samples), f"medsort/v1/{site.name}/"
        self._named = {
            v.name: VehicleLog(site, v.name, site.all_profiles[profile or v.profile], samples) for v in fleet
        }
        self._by_topic = {(v.manufacturer, v.serial): self._named[v.name] for v in fleet}

    def read(self, entry: Entry) -> None:
        if entry.event.startswith(b'["Received"'):
            fields = orjson.loads(entry.event)[1]
            with suppress(*_MALFORMED):
                self._on_heard(entry.plant_s, fields["topic"], fields["payload"])
        elif entry.event.startswith(b'["Connected"'):
            for vehicle in self._named.values():
                vehicle.lose_track()
        if b'"Publish"' in entry.commands:
            for name, fields in orjson.loads(entry.commands):
                if name == "Publish":
                    with suppress(*_MALFORMED):
                        self._on_sent(entry.plant_s, fields["topic"], fields["payload"])

    def close(self) -> None:
        for vehicle in self._named.values():
            vehicle.close()

    def _on_heard(self, now: Seconds, topic: str, payload: Payload) -> None:
        kind, device, channel = topic.split("/")[-3:]
        if topic.startswith(self._line_prefix):
            if channel == "event" and (loaded := self._line.on_event(now, kind, device, payload)):
                self._named[loaded].on_loaded(now)
            elif channel == "receipt" and kind == "arm":
                self._line.on_receipt(now, device, payload)
        elif channel == "state":
            self._by_topic[kind, device].on_state(now, payload)
        elif channel == "connection":
            self._by_topic[kind, device].on_connection(now, payload)

    def _on_sent(self, now: Seconds, topic: str, payload: Payload) -> None:
        kind, device, channel = topic.split("/")[-3:]
        if channel == "order":
            self._by_topic[kind, device].on_order(now, payload)
        elif channel == "instantActions":
            self._by_topic[kind, device].on_instant_actions(payload)
        elif channel == "command" and kind == "arm":
            self._line.on_load(device, payload, self._named[payload["vehicle"]].on_load_asked(now))
