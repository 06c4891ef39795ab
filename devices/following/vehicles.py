"""Follow foreign vehicles by their VDA 5050 states, of any version, which may come late or not at all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from devices.world import Bay, Body, PhysicalItem, World
from devices.world.things import Docking, stands_on
from plant.machine import Command, Event, Payload, Publish, Received, Seconds
from plant.site import Vehicle
from plant.topics import vehicle_topic

# No state comes this late: the vehicle's clock was set back.
CLOCK_RESET_S = 20.0


@dataclass(slots=True)
class _Seen:
    """What the states of one vehicle have shown so far."""

    body: Body
    header: tuple[float, int] = (-math.inf, 0)
    drops: set[str] = field(default_factory=set)  # the finished ones in its last state
    load: PhysicalItem | None = None  # the item to which the next two belong
    showed_load: bool = False
    bound_for: tuple[str, Bay] | None = None  # an order's id, and the trailer at the end of its base


class VehicleFollower:
    """A machine that keeps the world in step with vehicles that run elsewhere."""

    will: Publish | None = None

    def __init__(self, world: World, vehicles: Sequence[Vehicle], name: str) -> None:
        site = world.site
        self.name = name
        self._world = world
        self._seen: dict[str, _Seen] = {}
        for vehicle in vehicles:
            seen = _Seen(world.bodies[vehicle.name])
            for prefix in (site.fleet.topic_prefix_v2, site.fleet.topic_prefix_v3):
                self._seen[vehicle_topic(prefix, vehicle.manufacturer, vehicle.serial, "state")] = seen
        self.subscriptions = list(self._seen)
        self._docks = [station.dock for station in site.stations]
        self._bay_at = {bay.node.id: bay for bay in world.bays.values()}
        # `--profile` is the controller's option, so any profile's names may be in use.
        self._picks = {"pick", *(profile.action_names.get("pick") for profile in site.all_profiles.values())} - {None}
        self._drops = {"drop", *(profile.action_names.get("drop") for profile in site.all_profiles.values())} - {None}

    def handle(self, now: Seconds, event: Event) -> list[Command]:
        if isinstance(event, Received) and event.topic in self._seen:
            try:
                self._follow(now, self._seen[event.topic], event.payload)
            except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
                return []  # a malformed state says nothing, and the controller raises the alarm
        return []

    def _follow(self, now: Seconds, seen: _Seen, state: Payload) -> None:
        header = (datetime.fromisoformat(state["timestamp"]).timestamp(), int(state["headerId"]))
        # After a reboot the numbers start again, but the vehicle's clock has gone on.
        if header <= seen.header and header[0] > seen.header[0] - CLOCK_RESET_S:
            return
        seen.header = header
        actions = [(action.get("actionType"), action["actionStatus"], action) for action in state["actionStates"]]
        drops = {action["actionId"] for kind, status, action in actions if kind in self._drops and status == "FINISHED"}
        node = self._node_of(state)
        if item := seen.body.load:
            self._follow_load(now, seen, state, node, item, dropped=bool(drops - seen.drops))
        seen.drops = drops
        picks = [status for kind, status, _ in actions if kind in self._picks]
        # A pick need not be running: some vehicles finish it by the clock, and then wait for their next order.
        if state["driving"] or picks[-1:] == ["FAILED"] or node not in self._docks:
            seen.body.docking = None
        elif seen.body.docking is None or seen.body.docking.dock != node:
            seen.body.docking = Docking(node, now)

    def _follow_load(
        self, now: Seconds, seen: _Seen, state: Payload, node: str, item: PhysicalItem, *, dropped: bool
    ) -> None:
        if seen.load is not item:
            seen.load, seen.showed_load, seen.bound_for = item, False, None
        here, loads = self._bay_at.get(node), state.get("loads")
        base = [ahead["nodeId"] for ahead in state["nodeStates"] if ahead["released"]]
        emptied = loads == [] and (seen.showed_load or (here is not None and not base))
        if dropped or emptied:
            bay = here
            if seen.bound_for and (dropped or state["orderId"] not in ("", seen.bound_for[0])):
                bay = seen.bound_for[1]  # the states at the trailer may have been lost
            if bay:
                self._world.to_trailer(now, item, bay)
                seen.body.untold_since_s = now
        elif loads:
            seen.showed_load = True
            bay = self._bay_at.get(base[-1]) if base else here
            seen.bound_for = (state["orderId"], bay) if bay else None

    def _node_of(self, state: Payload) -> str:
        """A vehicle that takes only short or numeric ids does not know the site's, so its position must tell."""
        graph, node_id = self._world.site.graph, str(state["lastNodeId"])
        at = state.get("agvPosition") or state.get("mobileRobotPosition")
        if node_id in graph.node_index or not at:
            return node_id
        places = map(graph.node, (*self._docks, *self._bay_at))
        return next((node.id for node in places if stands_on(node, at["x"], at["y"], at["mapId"])), node_id)
