"""A copy of the controller, with an emulated plant around it that is yet to be put in the same state."""

from dataclasses import dataclass, fields, replace

from controller.core import Controller
from controller.state import DeviceState
from controller.vehicle.state import Radio
from devices.emulation import Emulation
from medsort.forecasting.staff import Delays
from medsort.runners.virtual import VirtualRunner
from plant.machine import Command, Event, Machine, Seconds, SetTimer


@dataclass(frozen=True, slots=True)
class Rehearsal:
    """The parts of one run."""

    controller: Controller
    emulation: Emulation
    runner: VirtualRunner
    delays: Delays

    def backdate(self, machine: Machine, at_s: Seconds, event: Event) -> list[SetTimer]:
        """Hand a device an event of the past. Returns its timers; what it says is lost."""
        commands: list[Command] = machine.handle(at_s, event)
        return [replace(c, device=c.device or machine.name) for c in commands if isinstance(c, SetTimer)]

    def mended_s(self, *alarm_ids: str) -> Seconds:
        """When a person will have seen to the first of these alarms that stands, or to one that is raised now."""
        alarms = self.controller.state.alarms
        alarm = next((alarms[key] for key in alarm_ids if key in alarms), None)
        return self.delays.ends_s(*((alarm.id, alarm.raised_s) if alarm else (alarm_ids[0], self.runner.now)))


def overwrite(record: Radio | DeviceState, fresh: Radio | DeviceState) -> None:
    """In place, since the controller's parts hold on to these."""
    for field in fields(fresh):
        setattr(record, field.name, getattr(fresh, field.name))
