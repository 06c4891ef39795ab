"""What an operator can ask of the controller, over HTTP or from a panel on the broker."""

from operator import not_
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Action = Literal[
    "hold_induction",
    "resume_induction",
    "pause_fleet",
    "resume_fleet",
    "vehicle_finish",
    "vehicle_out",
    "vehicle_lifted",
    "vehicle_in",
    "send_vehicle",
    "init_position",
    "station_out",
    "station_in",
    "close_lane",
    "open_lane",
    "close_trailer",
    "open_trailer",
    "swap_trailer",
    "resolve_item",
    "identify_item",
    "onward_to_trailer",
    "onward_to_belt",
    "onward_to_other",
    "acknowledge_alarm",
]

MEANINGS: dict[Action, str] = {
    "hold_induction": "Stop taking items in on the line `target`, or on all lines if it is empty.",
    "resume_induction": "Undo `hold_induction`.",
    "pause_fleet": "Pause every vehicle where it is.",
    "resume_fleet": "Undo `pause_fleet`.",
    "vehicle_finish": "Let the vehicle `target` finish its job and park, and then take it out of service.",
    "vehicle_out": "Take the vehicle `target` out of service. It stops, and its place stays held.",
    "vehicle_lifted": "The vehicle `target` is off the floor: free its places, and take it out of service.",
    "vehicle_in": "Put the vehicle `target` back in service.",
    "send_vehicle": (
        "Drive the empty vehicle `target` to the parking place or charger `place`, even off a charger. "
        "It stays until it is needed or its battery is low."
    ),
    "init_position": "The vehicle `target` stands on the node `place`: tell it so.",
    "station_out": "Take the station `target` out of service. Items in its chute stay there.",
    "station_in": "Put the station `target` back in service.",
    "close_lane": "Send no more vehicles over the edge `target`, in either direction.",
    "open_lane": "Undo `close_lane`.",
    "close_trailer": "Close the load at `target`: send no more items to it.",
    "open_trailer": "Undo `close_trailer`.",
    "swap_trailer": "The load at `target` has left, and an empty trailer stands there: start the next load.",
    "resolve_item": "The item `target` was carried by hand to the trailer `place`, or else to the manual lane.",
    "identify_item": "The bag `target` in the manual lane has this `item_id`, `category`, `source` or `weight_kg`.",
    "onward_to_trailer": "The bag `target` went from the manual lane into the trailer `place`.",
    "onward_to_belt": "The bag `target` goes from the manual lane onto the belt again.",
    "onward_to_other": "The bag `target` went from the manual lane to `destination`, for `reason`.",
    "acknowledge_alarm": "The alarm `target` has been seen.",
}


class Operation(BaseModel):
    """One operator action."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    action: Action
    target: str = Field("", max_length=400, description="The id of what is acted on.")
    place: str = Field("", max_length=200, description="A node or trailer, for the actions that need one.")
    by: str = Field(min_length=1, max_length=100, description="Who did it, for the journal.")
    # These are left out of a message unless they are set, since version 0.1 refuses keys that are new to it.
    verified: bool = Field(
        False, exclude_if=not_, description="`by` signed in with a password of their own. Never true from a panel."
    )
    registration: str = Field("", max_length=200, exclude_if=not_, description="Of the trailer that closes or leaves.")
    carrier: str = Field("", max_length=200, exclude_if=not_, description="Who takes the load away.")
    destination: str = Field("", max_length=200, exclude_if=not_, description="Where it goes.")
    reason: str = Field("", max_length=400, exclude_if=not_, description="Why a bag goes this way from the lane.")
    item_id: str = Field("", max_length=400, exclude_if=not_, description="A bag's id, or the whole text of its label.")
    category: str = Field("", max_length=200, exclude_if=not_, description="Its category, by id or alias.")
    source: str = Field("", max_length=200, exclude_if=not_, description="Where it came from.")
    weight_kg: float | None = Field(None, ge=0, le=10_000, exclude_if=lambda kg: kg is None, description="Its weight.")
