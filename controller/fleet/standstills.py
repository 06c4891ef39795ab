"""Which vehicles stand in the way for more than a moment, so that `Reach` plans past them."""

from controller.context import Context
from controller.fleet.traffic import Traffic
from controller.reach import Reach
from controller.vehicle.life_words import Contact
from controller.vehicle.state import VehicleState

A_MOMENT_S = 10.0  # to sync a vehicle again takes less


class Standstills:
    """Keeps the set of vehicles that have stood in the way for long."""

    def __init__(self, context: Context, traffic: Traffic, reach: Reach) -> None:
        self._context, self._state, self._traffic, self._reach = context, context.state, traffic, reach

    def tick(self) -> None:
        context, state, reach = self._context, self._state, self._reach
        stopped: dict[str, list[int]] = {}
        if context.floor.exclusive:
            stopped = {v.name: self._edges_blocked_by(v) for v in context.vehicles if self._has_stopped(v)}
            for name, footprint in state.footprints.items():
                if footprint.standing and context.timed_out(footprint.since_s, A_MOMENT_S):
                    stopped[name] = sorted({*stopped.get(name, ()), *footprint.edges})
        if stopped != state.stopped:
            state.stopped = stopped
            reach.update()
            context.agenda.dispatch()
        if reach.is_whole and not state.unmanned_zones:
            return
        ends = [
            self._traffic.base_end(v) for v in context.vehicles if v.name not in stopped and self._traffic.is_placed(v)
        ]
        unmanned = [zone.hub for zone in reach.all_zones if zone.feeders.isdisjoint(ends)]
        unmanned = unmanned if len(unmanned) < len(reach.all_zones) else []  # then it is vehicles that are wanting
        if unmanned != state.unmanned_zones:
            state.unmanned_zones = unmanned
            reach.update()

    def _has_stopped(self, vehicle: VehicleState) -> bool:
        """It may not drive, or finds no way to a berth."""
        life, traffic = vehicle.life, self._traffic
        if life.usable:
            stands = vehicle.action is None and self._context.timed_out(vehicle.moved_s, A_MOMENT_S)
            return stands and not traffic.base(vehicle) and not traffic.ends_at_berth(vehicle)
        lasting = vehicle.name in self._state.stopped or self._context.timed_out(life.changed_s, A_MOMENT_S)
        return traffic.is_placed(vehicle) and (lasting or life.contact is Contact.SILENT)

    def _edges_blocked_by(self, vehicle: VehicleState) -> list[int]:
        nodes = len(self._context.floor.network.is_berth)
        return sorted(
            {place - nodes for place in self._traffic.table.blocked_places(vehicle.index, 0) if place >= nodes}
        )
