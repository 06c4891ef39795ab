"""A line device on the broker: some hardware behind a port."""

from devices.line.arm import Arm
from devices.line.diverter import Diverter
from devices.line.hardware_interface import Hardware, Report
from devices.line.port import Port
from devices.line.scanner import Scanner
from devices.names import machine_name
from devices.world import World
from plant.machine import Command, Event, Seconds


class LineDevice:
    """The machine that joins one piece of hardware to its port."""

    def __init__(self, site: str, hardware: Hardware, boot: str, patience: float = 1.0) -> None:
        self.hardware = hardware
        self.port = Port(site, hardware.kind, hardware.id, boot, patience)
        self.name = machine_name(hardware.kind, hardware.id)
        self.subscriptions = self.port.subscriptions
        self.will = self.port.will

    def handle(self, now: Seconds, event: Event) -> list[Command]:
        commands, signal = self.port.handle(now, event)
        if signal is not None:
            for effect in self.hardware.handle(now, signal):
                commands += self.port.report(now, effect.body) if isinstance(effect, Report) else [effect]
        return commands


def line_hardware(world: World, boot: str, patience: float = 1.0) -> list[Hardware]:
    """All the scanners, diverters and arms of a world."""
    hardware: list[Hardware] = []
    for line in world.site.lines:
        hardware.append(Scanner(world, line, boot))
        hardware += [Diverter(world, line, station) for station in (*line.stations, None)]
        hardware += [Arm(world, station, patience) for station in line.stations]
    return hardware
