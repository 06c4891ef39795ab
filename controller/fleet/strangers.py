"""Vehicles on the broker that are not in the fleet. They get no orders, but block where they stand."""

from controller.alarms import Alarms
from controller.context import Context
from controller.fleet.footprints import Footprints
from controller.vda.maps import Maps
from controller.vda.reading import read
from controller.vda.reports import Sighting
from controller.vehicle.state import Stranger
from plant.machine import Payload
from plant.site import Profile
from plant.site.nearness import Spot

MOST_STRANGERS = 50  # beyond these, only those that block a lane are remembered
MOST_BLOCKING = 1000


class Strangers:
    """Keeps track of where vehicles from outside the fleet stand."""

    def __init__(self, context: Context, alarms: Alarms, footprints: Footprints) -> None:
        self._context, self._alarms, self._footprints, self._state = context, alarms, footprints, context.state
        site = context.site
        self._profile_of = {(v.manufacturer, v.serial): v.profile for v in site.fleet.listed}
        self._maps = {name: Maps(site, profile) for name, profile in site.all_profiles.items()}
        self._plain_maps = Maps(site, Profile())

    def on_state(self, manufacturer: str, serial: str, payload: Payload) -> None:
        context, name, seen = self._context, f"{manufacturer}/{serial}"[:200], read(payload, Sighting)
        if name not in self._state.strangers:
            self._alarms.sound("vehicle_unknown", name, f"Vehicle {name} is not in the fleet, and gets no orders.")
            if not self._make_room():
                return
        stranger = self._state.strangers.setdefault(name, Stranger(None, None, context.now))
        stranger.heard_s, position = context.now, seen.position
        if position is None or not position.known:
            node = context.site.graph.node_index.get(str(seen.last_node))
            before = self._state.footprints.get(name)
            if node is not None and context.floor.exclusive:
                self._footprints.mark_near(name, [node], before.edges if before and stranger.x is not None else [])
        else:
            profile = (
                context.settings.profile or self._profile_of.get((manufacturer, serial)) or context.site.fleet.profile
            )
            floor = context.site.layout.map_id
            found = self._maps[profile].to_site(position, floor) or self._plain_maps.to_site(position, floor)
            stranger.x, stranger.y = found[0][:2] if found else (None, None)
            if found and context.floor.exclusive:
                self._footprints.mark(name, found[0])
            else:
                self._footprints.clear(name)

    def lift(self, name: str) -> None:
        seen = self._state.strangers[name]
        self._footprints.lift_off(name, None if seen.x is None or seen.y is None else Spot(seen.x, seen.y, ""))
        self._alarms.clear("vehicle_unknown", name)

    def _make_room(self) -> bool:
        strangers = self._state.strangers
        harmless = [name for name in strangers if name not in self._state.footprints]
        if len(harmless) >= MOST_STRANGERS:
            oldest = min(harmless, key=lambda name: strangers[name].heard_s)
            del strangers[oldest]
            self._state.lifted_at.pop(oldest, None)
        return len(strangers) < MOST_BLOCKING
