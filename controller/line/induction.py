"""The heartbeat, which tells each scanner whether it may take items in. Silence holds them all."""

from controller.context import Context
from controller.line.conveyor import Conveyor
from controller.line.link import LineLink
from controller.line.stations import Stations
from plant.site import Line
from plant.topics import controller_topic

HEARTBEAT_S = 1.0
VALID_S = 4.0
BELT_FULL = "the belt is full"


class Induction:
    """Decides which lines may take items in, and sends the heartbeat."""

    def __init__(self, context: Context, link: LineLink, stations: Stations, conveyor: Conveyor) -> None:
        self._context, self._link, self._stations, self._conveyor = context, link, stations, conveyor
        self.topic = controller_topic(context.site.name, "status")

    def why_held(self, line: Line) -> str:
        """Empty if the line may take items in."""
        state = self._context.state
        if state.storage_problem:
            return "the journal cannot be written"
        if state.lines[line.id].held:
            return "held by an operator"
        if self._link.has_doubts(line):
            return "a device repeats an event that may be old or new"
        if state.opens_s is None or self._context.now < state.opens_s:
            return "waiting for the vehicles"
        if not self._link.is_online(f"diverter/{line.manual_diverter}"):
            return "the manual lane's diverter is offline"
        if not any(self._stations.is_working(station) for station in self._stations.of_line[line.id]):
            return "no station is working"
        if len(state.items) >= line.belt_items and len(self._conveyor.on_belt(line)) >= line.belt_items:
            return BELT_FULL
        return ""

    def beat(self) -> None:
        """Every second, and at once when the answer changes."""
        context, state = self._context, self._context.state
        inducting = [line.id for line in context.site.lines if not self.why_held(line)]
        if inducting == state.inducting and context.now - state.heartbeat_s < HEARTBEAT_S:
            return
        state.inducting, state.heartbeat_s = inducting, context.now
        state.heartbeat_seq += 1
        status = {
            "online": True,
            "boot": context.settings.boot,
            "seq": state.heartbeat_seq,
            "valid_s": VALID_S * context.settings.patience,
            "induct": inducting,
            "roll_call": self._link.anyone_offline,
        }
        context.publish(self.topic, status, qos=1)
