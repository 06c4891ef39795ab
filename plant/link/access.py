"""Who signs in to the broker, and which topics each may read and write."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, get_args

from plant.machine import Publish
from plant.topics import (
    FROM_DEVICE,
    FROM_VEHICLE,
    PANEL,
    TO_DEVICE,
    TO_VEHICLE,
    VISUALIZATION,
    ControllerChannel,
    controller_topic,
    device_topic,
    vehicle_topic,
)

if TYPE_CHECKING:
    from plant.site import Site

CONTROLLER = "controller"
VIEWER = "viewer"


@dataclass(frozen=True)
class Rights:
    """The topics that one login may read and write."""

    reads: list[str]
    writes: list[str]


def vehicle_login(name: str) -> str:
    """In a password file a colon ends the login, so `~`, which no name holds, stands for it."""
    return f"vehicle-{name.replace(':', '~')}"


def login_of(will: Publish | None, subscriptions: Sequence[str], machine: str = "") -> str:
    """A machine's login, told from the topic of its will or of its acknowledgements. One with neither only watches."""
    own = will.topic if will else next((t for t in subscriptions if t.endswith("/ack") and "+" not in t), "")
    match own.split("/"):
        case [*_, serial, "connection"]:
            return vehicle_login(machine.removeprefix("agv-") if machine.startswith("agv-") else serial)
        case ["medsort", _, _, kind, device, _]:
            return f"{kind}-{device}"
        case ["medsort", _, _, "controller", _]:
            return CONTROLLER
    return VIEWER


def rights(site: "Site", vehicles: int | None = None) -> dict[str, Rights]:
    """Each login of a site. A device writes only its own topics, and only the controller gives orders."""
    heartbeat = controller_topic(site.name, "status")
    news = [controller_topic(site.name, "alarms"), controller_topic(site.name, "operations")]
    prefixes = list(dict.fromkeys([site.fleet.topic_prefix_v2, site.fleet.topic_prefix_v3]))
    everything = [f"medsort/v1/{site.name}/#", *(f"{prefix}/#" for prefix in prefixes)]
    fleet = site.vehicles(vehicles)
    makers = dict.fromkeys(vehicle.manufacturer for vehicle in fleet)
    orders = [
        *(controller_topic(site.name, channel) for channel in get_args(ControllerChannel)),
        *(device_topic(site.name, "+", "+", channel) for channel in TO_DEVICE),
        *(vehicle_topic(prefix, maker, "+", name) for prefix in prefixes for maker in makers for name in TO_VEHICLE),
    ]
    devices: dict[str, Rights] = {}

    for kind, device in _line_devices(site):
        inbox = [device_topic(site.name, kind, device, channel) for channel in TO_DEVICE]
        outbox = [device_topic(site.name, kind, device, channel) for channel in FROM_DEVICE]
        devices[f"{kind}-{device}"] = Rights([*inbox, heartbeat, *(news if kind == "panel" else [])], outbox)
    for vehicle in fleet:
        inbox, outbox = (
            [vehicle_topic(prefix, vehicle.manufacturer, vehicle.serial, name) for prefix in prefixes for name in names]
            for names in (TO_VEHICLE, (*FROM_VEHICLE, VISUALIZATION))
        )
        devices[vehicle_login(vehicle.name)] = Rights(inbox, outbox)
    return {
        CONTROLLER: Rights([*everything, controller_topic("+", "claim")], orders),
        **devices,
        VIEWER: Rights(everything, []),
    }


def _line_devices(site: "Site") -> list[tuple[str, str]]:
    return [
        *(("scanner", line.id) for line in site.lines),
        *(("diverter", line.manual_diverter) for line in site.lines),
        *((kind, station.id) for station in site.stations for kind in ("diverter", "arm")),
        ("panel", PANEL),
    ]
