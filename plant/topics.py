"""MQTT topic names. Every id that stands in one is checked by the site model to be a single level."""

from typing import Literal

DeviceKind = Literal["scanner", "diverter", "arm", "panel"]
DeviceChannel = Literal["event", "receipt", "status", "ack", "command"]
ControllerChannel = Literal["status", "alarms", "operations", "claim"]

FROM_DEVICE: tuple[DeviceChannel, ...] = ("event", "receipt", "status")
TO_DEVICE: tuple[DeviceChannel, ...] = ("ack", "command")
FROM_VEHICLE = ("state", "connection", "factsheet")
VISUALIZATION = "visualization"  # optional, for vehicles and for brokers
TO_VEHICLE = ("order", "instantActions")

PANEL = "operator"


def device_topic(site: str, kind: str, device: str, channel: DeviceChannel) -> str:
    """A scanner has its line's id, an arm its station's, and a diverter its station's or `Line.manual_diverter`."""
    return f"medsort/v1/{site}/{kind}/{device}/{channel}"


def controller_topic(site: str, channel: ControllerChannel) -> str:
    return f"medsort/v1/{site}/controller/{channel}"


def vehicle_topic(prefix: str, manufacturer: str, serial: str, channel: str) -> str:
    """`prefix` is `Fleet.prefix(version)`."""
    return f"{prefix}/{manufacturer}/{serial}/{channel}"


def matches(pattern: str, topic: str) -> bool:
    """Whether a subscription, with MQTT's wildcards `+` and `#`, takes this topic.

    Paho's `topic_matches_sub` builds a tree on each call, which is slow when every new topic is tried on every client.
    """
    if "+" not in pattern and "#" not in pattern:
        return pattern == topic
    wanted, levels = pattern.split("/"), topic.split("/")
    if wanted[-1] == "#":
        wanted, levels = wanted[:-1], levels[: len(wanted) - 1]
    return len(wanted) == len(levels) and all(a in ("+", b) for a, b in zip(wanted, levels, strict=True))
