"""What the controller sends, in one vehicle's version and with its profile's quirks."""

import math
import re

from controller.vda.maps import Maps
from controller.vda.reports import QUESTIONS
from controller.vehicle.state import Radio
from plant.machine import Payload
from plant.site import Profile, Site, Vehicle
from plant.site.fleet import Parameters
from plant.site.nearness import Spot
from plant.timestamps import timestamp

_MOST_DIGITS = 10
_NAMES_IN_3 = {"initPosition": "initializePosition"}
_VERSION_NUMBER = re.compile(r"\s*[vV]?(\d{1,3})(\.\d{1,3})?(\.\d{1,3})?(?![\d.])")
_USUAL_VERSIONS = {"2": "2.1.0", "3": "3.0.0"}


def version_spoken(said: object, otherwise: str, major: str | None) -> str:
    """The version of VDA 5050 that a header means. Some makers leave it empty, or give that of their own software.

    `otherwise` fills in what the header does not tell, unless the topic shows another `major` version.
    """
    found = _VERSION_NUMBER.match(str(said)[:40])
    if found and found[1] in _USUAL_VERSIONS:
        if found[2]:
            return found[1] + found[2] + (found[3] or "")
        major = major or found[1]  # a bare number may be only the maker's own, so the topic comes first
    return otherwise if major in (None, otherwise[0]) else _USUAL_VERSIONS[major or ""]


class Dialect:
    """Spells orders and instant actions for one vehicle."""

    def __init__(self, site: Site, vehicle: Vehicle, profile: Profile, radio: Radio) -> None:
        self._graph, self.radio = site.graph, radio
        self.vehicle, self.profile, self.maps = vehicle, profile, Maps(site, profile)

    @property
    def is_v3(self) -> bool:
        return self.radio.version.startswith("3")

    def header(self, topic: str, unix_s: float, version: str) -> Payload:
        numbers = self.radio.next_header
        numbers[topic] = numbers.get(topic, -1) + 1
        return {
            "headerId": numbers[topic],
            "timestamp": timestamp(unix_s),
            "version": version,
            "manufacturer": self.vehicle.manufacturer,
            "serialNumber": self.vehicle.serial,
        }

    def fit_id(self, number: int) -> str:
        """Order and action ids are digits, which every vehicle takes. Some would not echo a leading zero."""
        return str(number)[-self.radio.limits.id_chars :].lstrip("0") or "0"

    def node_id(self, node: int) -> str:
        return str(node) if self.radio.limits.numbered else self._graph.nodes[node].id

    def node_named(self, node_id: str) -> int | None:
        """The reverse of `node_id`. Until its first order, any vehicle may name a node as the site does."""
        is_number = self.radio.limits.numbered and node_id.isdecimal() and len(node_id) < _MOST_DIGITS
        if is_number and int(node_id) < len(self._graph.nodes):
            return int(node_id)
        return self._graph.node_index.get(node_id)

    def action_name(self, kind: str, version: str) -> str:
        return self.profile.action_names.get(kind) or (_NAMES_IN_3.get(kind, kind) if version[0] == "3" else kind)

    def handling_parameters(self, kind: str, place: str, of_place: Parameters, item: str | None) -> Parameters:
        """For a `pick` at a station or a `drop` at a trailer: what the factsheet needs, the profile's, the place's."""
        known = {"stationName": place, "loadId": item}
        needed = {key: value for key in self.radio.limits.parameters.get(kind, ()) if (value := known.get(key))}
        of_profile = self.profile.pick_parameters if kind == "pick" else self.profile.drop_parameters
        return {**needed, **of_profile, **of_place}

    def position_parameters(self, node: int, theta: float) -> Parameters:
        """For `initPosition`. `theta` is used where the site gives the node no heading."""
        at = self._graph.nodes[node]
        theta = theta if at.heading_deg is None else math.remainder(math.radians(at.heading_deg), math.tau)
        (x, y, map_id), theta = self.maps.to_vehicle(Spot(at.x, at.y, at.map_id or ""), theta)
        return {"x": x, "y": y, "theta": theta, "mapId": map_id, "lastNodeId": self.node_id(node)}

    def instant(self, kind: str, action_id: str, version: str, parameters: Parameters) -> Payload:
        blocking = "NONE" if version.startswith("3") or kind in QUESTIONS else "HARD"
        return self.respelt({"actions": [self.action(kind, action_id, blocking, parameters, version)]})

    def action(self, kind: str, action_id: str, blocking: str, parameters: Parameters, version: str) -> Payload:
        body: Payload = {
            "actionType": self.action_name(kind, version),
            "actionId": action_id,
            "blockingType": blocking,
            "actionParameters": [{"key": key, "value": value} for key, value in parameters.items()],
        }
        for name in self.radio.limits.required:
            if name.endswith(("actionDescription", "actionDescriptor")):
                body[name.rpartition(".")[2]] = kind
        return self.respelt(body)

    def respelt(self, body: Payload, but: str = "") -> Payload:
        """`but` keeps the second name of the instant actions' list off nodes and edges."""
        for name, other in self.profile.also_spelt.items():
            if name in body and name != but:
                body[other] = body[name]
        return body
