"""Putting the emulated items, trailers and line devices where the books have them."""

import math
from functools import partial

from controller.state import DeviceState, Item
from medsort.forecasting.rehearsal import Rehearsal, overwrite
from plant.arrival import Arrival
from plant.channel import Outbox
from plant.machine import Payload, Received, Seconds
from plant.topics import PANEL, DeviceKind, device_topic

_JUST_S = 0.01


def place_items(rehearsal: Rehearsal) -> None:
    """An item that is on a vehicle is left on the belt here: `fleet_start` puts it aboard."""
    state, world, now = rehearsal.controller.state, rehearsal.emulation.world, rehearsal.runner.now
    world.clock.origin_s = world.last_progress_s = now
    for item in state.items.values():
        item.tracked_as = None
        arrival = Arrival(item.id, 0.0, item.category, item.named_trailer, item.weight_kg)
        thing = world.adopt(arrival, item.line)
        world.to_belt(now, thing)
        thing.inducted_s = item.scanned_s
    for station in state.stations.values():
        for item_id in station.chute:
            world.to_chute(now, world.items[item_id], station.id)
    world.jammed.update(station.id for station in state.stations.values() if station.jammed)
    for trailer in state.trailers.values():
        bay = world.bays[trailer.id]
        bay.load, bay.items, bay.weight_kg = trailer.load, trailer.items, trailer.weight_kg


def start_devices(rehearsal: Rehearsal) -> None:
    """Every device begins to count anew, and is handed the commands that the real one has not answered."""
    state, runner, now = rehearsal.controller.state, rehearsal.runner, rehearsal.runner.now
    for key, real in state.devices.items():
        fresh = Outbox(rehearsal.controller.settings.boot)
        overwrite(real, DeviceState(fresh, online=real.online, seen=real.seen, heard_s=now))
        if not real.online and key != f"panel/{PANEL}":
            runner.cut_link(name := key.replace("/", "-"))
            if (back_s := rehearsal.mended_s(f"device_offline:{key}")) < math.inf:
                runner.call_at(back_s, partial(runner.restore_link, name))
    commands = [_divert(item, now) for item in state.items.values() if item.divert]
    for station in state.stations.values():
        if loading := station.loading:
            body = {"type": "load", "item_id": loading.item, "vehicle": loading.vehicle, "attempt": loading.attempt}
            commands.append(("arm", station.id, loading.since_s, body))
    devices = {(device.hardware.kind, device.hardware.id): device for device in rehearsal.emulation.line}
    for seq, (kind, name, at_s, body) in enumerate(sorted(commands, key=lambda command: command[2]), 1):
        topic = device_topic(rehearsal.controller.site.name, kind, name, "command")
        event = Received(topic, {"boot": "earlier", "seq": seq, **body})
        runner.set_timers(rehearsal.backdate(devices[kind, name], at_s, event))


def _divert(item: Item, now: Seconds) -> tuple[DeviceKind, str, Seconds, Payload]:
    """If it is past due, the diverter's word is probably on its way."""
    assert item.divert
    at_s = min(now, item.divert.due_s) - _JUST_S
    within_s = max(item.divert.expires_s - at_s, 2 * _JUST_S)
    body = {"type": "divert", "item_id": item.id, "attempt": item.divert.attempt, "within_s": within_s}
    return "diverter", item.divert.diverter, at_s, body
