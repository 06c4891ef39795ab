"""The weights by which dispatch chooses. No choice that they steer bears on safety or on custody."""

from pydantic import BaseModel, ConfigDict, Field


class Weights(BaseModel):
    """Tuned on the generated floors of `tests/floors.py`. Times that follow from a site are in `planner.floor`."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

    # Which vehicle goes to which chute. A credit is how much later a pickup may be and still be preferred.
    empty_driving: float = Field(0.5, ge=0, description="A second of it, against a second's delay of the pickup.")
    neglect: float = Field(0.001, gt=0, description="Credit for the square of the seconds unserved, so none starves.")
    backlog_s: float = Field(1.0, ge=0, description="Credit for each item that circles for want of room in a chute.")
    last_items: float = Field(0.5, ge=0, description="Credit for each second of a dock's work, once the stream ebbs.")
    draining_s: float = Field(30.0, ge=0, description="Credit for a chute that must be emptied for a changeover.")
    urgent_s: float = Field(600.0, gt=0, description="Credit for an item near its storage limit, and those before it.")
    slower: float = Field(1.1, ge=1, description="A dock's cycle in traffic, against the least that it can be.")
    margin: float = Field(0.25, ge=0, description="Added to times on empty lanes while no item circles, as a share.")
    loyalty_s: float = Field(12.0, ge=0, description="Empty driving counted in favour of a vehicle on its way.")
    overlooked_s: float = Field(20.0, ge=0, description="A vehicle on its way keeps its item despite so much delay.")
    spare_s: float = Field(10.0, ge=0, description="A parked vehicle sets off this early, for traffic on the way.")
    wear_s: float = Field(5.0, ge=0, description="Empty driving forgiven for each item fewer that a vehicle has had.")
    most_wear_s: float = Field(60.0, ge=0, description="The most that is forgiven so.")
    queue_s: float = Field(10.0, gt=0, description="The longest that a vehicle is sent to queue at a dock.")

    # Which way a vehicle drives.
    oncoming_toll: float = Field(1.5, ge=0, description="A second on a lane, for each route that comes the other way.")
    detour_toll: float = Field(0.5, ge=0, description="A second by which a two-way lane lengthens the way.")

    # Which chute an item goes to, against a second in the chute.
    ride: float = Field(0.1, ge=0, description="A second on the belt.")
    round_trip: float = Field(0.3, ge=0, description="A second of the vehicle's way there and back.")
    quiet: float = Field(0.1, ge=0, le=1, description="What is left of those two while half of the fleet is idle.")

    # Which station serves which category. A cost is a share of the time that the line needs to clear its backlog.
    expected_items: int = Field(150, ge=1, description="Items to come that count as backlog, while the stream goes on.")
    queueing: float = Field(0.3, gt=0, description="Of a cycle: the wait at a place that is half full.")
    pressed_belt: float = Field(0.15, gt=0, le=1, description="The share of the belt that circles on a pressed line.")
    change: float = Field(0.02, ge=0, description="Cost of a changeover on a pressed line, beyond its time.")
    last_turn: float = Field(0.2, ge=0, description="Cost of waiting items with no station, once the stream ends.")
    ageing: float = Field(0.015, gt=0, description="Their cost for each minute, were the whole belt waiting.")
    quiet_change: float = Field(0.15, ge=0, description="Cost of a changeover on a line that is not pressed.")
    quiet_wait: float = Field(0.4, ge=0, description="Cost there of each second of the mean wait.")

    # The baselines.
    greedy_ageing: float = Field(0.1, gt=0, description="Seconds of driving that each second of an item's wait buys.")
    worth_changing: float = Field(1.3, gt=1, description="A baseline moves stations only for a gain by this factor.")
