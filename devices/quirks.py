"""The habits of real vehicles, which an emulated one can be given. docs/reference/twin.md lists them from here."""

from typing import Annotated, Literal

from pydantic import Field

from plant.site.fleet import ExtraField, Version
from plant.site.table import Name, Table

Count = Annotated[int, Field(ge=0)]
Lasting = Annotated[float, Field(ge=0, allow_inf_nan=True)]  # infinite: until a person ends it
Required = Literal[ExtraField, "allowedDeviationXY"]


class Quirks(Table):
    """With none set, the vehicle is the plain one."""

    # Orders
    stale_horizon: bool = Field(False, description="It starts with the horizon of an order that nobody remembers.")
    joins_at_horizon: bool = Field(False, description="It rejects an update that starts before the end of its horizon.")
    requires: tuple[Required, ...] = Field(
        (), description="Optional fields that its factsheet marks `REQUIRED`. It rejects an order that lacks one."
    )
    rejects_in_silence: bool = Field(False, description="It drops what it rejects, with no warning and no state.")
    stops_off_m: float = Field(
        0.0, ge=0, le=2, description="It stops this far off each node, but within 80% of `allowedDeviationXY`."
    )

    # Actions
    docking_s: float = Field(
        0.0, ge=0, le=3600, description="It takes this long to dock, `driving` and with its pick `INITIALIZING`."
    )
    runs_while_docking: bool = Field(False, description="Its pick is `RUNNING` at once; it is `driving` until docked.")
    failing_drops: Count = Field(0, description="So many of its first drops fail.")
    always_retriable: bool = Field(False, description="In 3.0, a failed node action is `RETRIABLE` though not asked.")
    pauses_actions: bool = Field(False, description="A pause or a safety stop makes a running action `PAUSED`.")
    forgets_ended_actions: bool = Field(False, description="It lists an action that has ended in only one state.")
    loses_results: tuple[Name, ...] = Field(
        (), description="The same, and for actions of these types that state is lost if it says `FINISHED`."
    )
    keeps_instant_actions: bool = Field(
        False, description="It lists every instant action, not the last 16, until a new order (3.0: until cleared)."
    )
    braking_s: float = Field(
        0.0, ge=0, le=60, description="A cancel lets it roll on within its base, and lasts at least this long."
    )
    one_cancel_slot: bool = Field(
        False, description="If a second cancel comes, the first never ends, and it takes no order until restarted."
    )

    # Charging
    failing_charges: Count = Field(0, description="So many of its first `startCharging` fail, with no error.")
    hanging_charges: Count = Field(0, description="So many of them stay `RUNNING` for ever, and charge nothing.")
    false_charges: Count = Field(0, description="After so many of them it reports `charging`, but its level falls.")
    failing_chargers: tuple[Name, ...] = Field((), description="These chargers are broken, for all, until mended.")
    busy_while_charging: bool = Field(False, description="It rejects new orders until `stopCharging`.")

    # Reports
    speaks: Version | None = Field(None, description="The version that it speaks, in place of `emulated_version`.")
    version_text: str | None = Field(None, max_length=100, description="What it puts in `version`, such as `v2`.")
    no_factsheet: bool = Field(False, description="It sends none, and `factsheetRequest` fails.")
    loads: Literal["named", "unnamed", "empty", "absent"] = Field(
        "named", description="Its `loads`: `named`, `unnamed` (no `loadId`), always `empty`, or `absent`."
    )
    skips_passed_nodes: bool = Field(False, description="It sends no state at a node beyond which its base goes on.")
    reports_when_asked: bool = Field(False, description="It sends a state only by the clock, and on `stateRequest`.")
    state_interval_s: float = Field(30.0, ge=0.1, le=3600, description="Its longest time between states; 30 if unset.")
    standing_error: str = Field("", description="The type of an error that is in every state.")
    passing_error: str = Field("", description="The type of one that is only in the state after its first order.")
    error_level: str = Field("WARNING", description="The level of those two; `WARNING` if unset.")
    stale_rejection: bool = Field(False, description="Every state shows the rejection of some order of long ago.")

    # Position
    no_position: bool = Field(False, description="It is line-guided, and sends no position.")
    forgets_last_node: bool = Field(
        False, description="After each start, `lastNodeId` is empty until `initPosition` or an order."
    )
    starts_unlocalised: bool = Field(False, description="After each start it has `lost_position`.")

    # Faults, one on each of its first trips with a load
    node_unreachable: bool = Field(False, description="It meets that fault once, 2 s into a trip with an item.")
    lost_position: bool = Field(False, description="Likewise. Each such fault strikes on a trip of its own.")
    protective_stop_s: Lasting = Field(0.0, description="Likewise a `protective_stop` this long; `inf` is allowed.")
    emergency_stop_s: Lasting = Field(0.0, description="Likewise an `emergency_stop`.")
    other_map_s: Lasting = Field(0.0, description="Likewise `other_map`.")


NO_QUIRKS = Quirks()
