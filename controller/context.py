"""What all parts of the controller share while they handle one event."""

from controller.agenda import Agenda
from controller.notices import NoNotices, Notices
from controller.settings import Settings
from controller.state import State
from controller.vehicle.life_tables import ITEM_TASKS
from controller.weights import Weights
from planner.batteries import safe_levels
from planner.floor import Floor
from plant.machine import Command, Payload, Publish, Seconds
from plant.site import Site
from plant.site.nearness import Nearness


class Impossible(Exception):
    """A well-formed message that cannot be true."""


class Refused(Exception):
    """An operator's action cannot be carried out. The reason is for the operator."""


class Context:
    """The site, the settings, the state and the time, with the commands that the present event has caused so far."""

    def __init__(self, site: Site, settings: Settings, state: State) -> None:
        self.site, self.settings, self.state = site, settings, state
        self.weights = Weights()
        self.floor = Floor(site, traffic=settings.traffic)
        self.battery = safe_levels(site, self.floor)
        self.nearness = Nearness(site.graph)
        self.lines = {line.id: line for line in site.lines}
        self.line_of = {station.id: line for line in site.lines for station in line.stations}
        self.station_index = {station.id: index for index, station in enumerate(site.stations)}
        self.trailer_index = {trailer.id: index for index, trailer in enumerate(site.trailers)}
        self.category_index = {category.id: index for index, category in enumerate(site.categories)}
        self.vehicles = list(state.vehicles.values())
        self.notices: Notices = NoNotices()

        # These last for one event.
        self.now: Seconds = 0.0
        self.commands: list[Command] = []
        self.agenda = Agenda()

    def publish(self, topic: str, payload: Payload, qos: int = 0) -> None:
        self.commands.append(Publish(topic, payload, qos))

    @property
    def origin_s(self) -> float:
        """The Unix time of plant second 0, by the computer's clock as it is now."""
        return self.settings.epoch_s + self.state.clock_set_s

    def new_id(self) -> int:
        self.state.next_id += 1
        return self.state.next_id

    def timed_out(self, since_s: Seconds, timeout_s: Seconds) -> bool:
        """For timeouts that wait on the network, which does not speed up with the plant's clock."""
        return self.now - since_s >= timeout_s * self.settings.patience

    def lane_of(self, edge_id: str) -> list[int]:
        """An edge and its reverse."""
        graph = self.site.graph
        return graph.same_ground(graph.edges[graph.edge_index[edge_id]])

    def is_quiet(self) -> bool:
        """Half of the fleet has no item to see to. Then waits count for more than short trips."""
        return 2 * sum(vehicle.life.task in ITEM_TASKS for vehicle in self.vehicles) <= len(self.vehicles)
