"""Leave single devices out of an emulation, for real ones to take their places."""

from collections.abc import Iterable

from devices.agv import Agv
from devices.emulation import Emulation
from devices.following import LineFollower, VehicleFollower
from devices.line.device import LineDevice
from plant.errors import InputError
from plant.files.wording import quoted, suggestion
from plant.machine import Machine
from plant.topics import controller_topic, device_topic


def leave_out(emulation: Emulation, names: Iterable[str]) -> None:
    """The world then believes what each one says. Its follower takes its name, so that timers for it find someone."""
    emulated: dict[str, LineDevice | Agv] = {device.name: device for device in emulation.line}
    emulated |= {agv.name: agv for agv in emulation.agvs.values()}
    for name in dict.fromkeys(names):
        if name not in emulated:
            raise InputError("--without", f"no device {quoted(name)} is emulated here", suggestion(name, emulated))
        device = emulated[name]
        follower = _follow_vehicle(emulation, device) if isinstance(device, Agv) else _follow_line(emulation, device)
        emulation.machines[emulation.machines.index(device)] = follower


def _follow_line(emulation: Emulation, device: LineDevice) -> Machine:
    site, follower = emulation.world.site.name, LineFollower(emulation.world, device.name)
    events = device_topic(site, device.hardware.kind, device.hardware.id, "event")
    follower.subscriptions = [controller_topic(site, "status"), events]
    emulation.line.remove(device)
    return follower


def _follow_vehicle(emulation: Emulation, agv: Agv) -> Machine:
    agv.chassis.body.foreign = True
    agv.chassis.drive.lift(0.0)  # the auditor cannot know where the real one is
    del emulation.agvs[agv.vehicle.name]
    return VehicleFollower(emulation.world, [agv.vehicle], agv.name)
