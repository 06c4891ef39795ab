"""All the line hardware of a world."""

from devices.line.arm import Arm
from devices.line.diverter import Diverter
from devices.line.hardware_interface import Hardware
from devices.line.scanner import Scanner
from devices.world import World


def line_hardware(world: World, boot: str, patience: float = 1.0) -> list[Hardware]:
    hardware: list[Hardware] = []
    for line in world.site.lines:
        hardware.append(Scanner(world, line, boot))
        hardware += [Diverter(world, line, station) for station in (*line.stations, None)]
        hardware += [Arm(world, station, patience) for station in line.stations]
    return hardware
