"""What may go wrong in the twin: the presets and the fault file."""

from functools import reduce
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from devices.quirks import Quirks
from plant.errors import InputError
from plant.files.documents import load_toml, validate
from plant.site.table import Name, Point, Table

FaultKind = Literal[
    "unreadable_label",
    "double_read",
    "missed_divert",
    "arm_slip",
    "arm_jam",
    "failed_pick",
    "failed_drop",
    "vehicle_stall",
    "vehicle_reboot",
    "vehicle_death",
    "vehicle_silence",
    "vehicle_moved",
    "emergency_stop",
    "protective_stop",
    "node_unreachable",
    "lost_position",
    "other_map",
    "charger_failure",
]

INJECTABLE: dict[str, Literal["line", "station", "vehicle"]] = {
    "unreadable_label": "line",
    "double_read": "line",
    "missed_divert": "station",
    "arm_slip": "station",
    "arm_jam": "station",
    "failed_pick": "vehicle",
    "failed_drop": "vehicle",
    "vehicle_stall": "vehicle",
    "vehicle_reboot": "vehicle",
    "vehicle_death": "vehicle",
    "vehicle_silence": "vehicle",
    "vehicle_moved": "vehicle",
    "emergency_stop": "vehicle",
    "protective_stop": "vehicle",
    "node_unreachable": "vehicle",
    "lost_position": "vehicle",
    "other_map": "vehicle",
    "charger_failure": "vehicle",
}
TIMED = ("vehicle_stall", "vehicle_moved", "emergency_stop", "protective_stop", "other_map")

# At a certainty no retry could ever succeed, and no run could end.
Share = Annotated[float, Field(ge=0, le=0.9)]
Duration = Annotated[float, Field(ge=0, le=600)]


class LinkFaults(Table):
    """What happens to each message on its way."""

    latency_s: float = Field(0.0, ge=0, le=1, description="Every message takes this long.")
    jitter_s: float = Field(0.0, ge=0, le=1, description="And up to this much longer, at random.")
    loss: Share = Field(0.0, description="The share of messages that are lost.")
    duplicate: Share = Field(0.0, description="The share that come twice.")
    late: Share = Field(0.0, description="The share that are held up, so that others overtake them.")
    late_s: float = Field(0.0, ge=0, le=3, description="The longest hold-up.")


class Rates(Table):
    """The chance of each fault, on each occasion for it."""

    unreadable_label: float = Field(0.0, ge=0, le=1, description="For each scan.")
    double_read: float = Field(0.0, ge=0, le=1, description="For each scan: the label is reported twice.")
    missed_divert: Share = Field(0.0, description="For each divert: the item stays on the belt.")
    arm_slip: Share = Field(0.0, description="For each load: the item falls back into the chute.")
    arm_jam: Share = Field(0.0, description="For each load: the arm stops until the operator clears it.")
    failed_pick: Share = Field(0.0, description="For each pick: the vehicle fails to dock.")
    failed_drop: Share = Field(0.0, description="For each drop: the item stays on the vehicle.")
    vehicle_stall: Share = Field(0.0, description="For each order: it stops for up to `stall_s`.")
    vehicle_reboot: Share = Field(0.0, description="For each order: it is away for `reboot_s` and forgets the order.")
    vehicle_death: Share = Field(0.0, description="For each order with a load: it loses power until it is repaired.")
    vehicle_silence: Share = Field(0.0, description="For each order: it neither sends nor hears until it is repaired.")
    vehicle_moved: Share = Field(0.0, description="For each order: a person moves it, for up to `by_hand_s`.")
    emergency_stop: Share = Field(0.0, description="For each order: its button is pressed for up to `stall_s`.")
    protective_stop: Share = Field(0.0, description="For each order: its field is violated for up to `stall_s`.")
    node_unreachable: Share = Field(0.0, description="For each order: it stops with an error until its next order.")
    lost_position: Share = Field(0.0, description="For each order: it stops, not localised, until `initPosition`.")
    other_map: Share = Field(0.0, description="For each order: it reports another map for up to `stall_s`.")
    charger_failure: Share = Field(0.0, description="For each start of charging: the charger breaks until mended.")


class ScriptedFault(Table):
    """One fault at a set time."""

    time_s: float = Field(ge=0, description="Seconds of the stream.")
    kind: FaultKind = Field(description="What goes wrong.")
    target: Name = Field(description="The id of the line, station or vehicle.")
    for_s: float | None = Field(None, gt=0, description="How long it lasts, unless the operator ends it.")
    to: Point | None = Field(None, description="For `vehicle_moved`: the `[x, y]` to which it is carried.")

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> Self:
        if self.for_s and self.kind not in TIMED:
            raise ValueError(f"{self.kind} takes no for_s; remove it, or choose from {', '.join(TIMED)}")
        if self.to and self.kind != "vehicle_moved":
            raise ValueError(f"{self.kind} takes no `to`; remove it, or choose vehicle_moved")
        return self


class Faults(Table):
    """A fault file. With nothing set, nothing goes wrong and messages take no time."""

    format: Literal[1] = Field(1, description="The version of this file format.")
    operator_s: Duration = Field(20.0, description="How long the emulated operator takes to answer an alarm.")
    stall_s: Duration = Field(60.0, description="The longest that a random stall lasts if nobody repairs it.")
    by_hand_s: Duration = Field(60.0, description="The longest that a person leaves a vehicle standing in MANUAL.")
    hasty_arms: bool = Field(False, description="Arms load when told to, and do not wait until the vehicle has docked.")
    habits: float = Field(0.0, ge=0, le=1, description="The chance that a vehicle has each habit.")
    reboot_s: Duration = Field(8.0, description="How long a vehicle takes to start again.")
    controller_crashes_per_h: float = Field(0.0, ge=0, le=600, description="In `simulate` only.")
    controller_down_s: Duration = Field(5.0, description="How long the controller is away after a crash.")
    link: LinkFaults = Field(LinkFaults(), description="Faults of messages.")
    rates: Rates = Field(Rates(), description="Faults of devices, at random.")
    script: list[ScriptedFault] = Field([], max_length=10_000, description="Faults of devices, at set times.")
    quirks: dict[str, Quirks] = Field({}, description="The habits of single vehicles by name, in place of drawn ones.")


NO_FAULTS = Faults()

PRESETS = {
    "none": NO_FAULTS,
    "mild": Faults(
        link=LinkFaults(latency_s=0.005, jitter_s=0.01, loss=0.002, duplicate=0.002, late=0.002, late_s=1.0),
        rates=Rates(
            unreadable_label=0.005,
            double_read=0.005,
            missed_divert=0.005,
            arm_slip=0.005,
            arm_jam=0.001,
            failed_pick=0.002,
            failed_drop=0.002,
            vehicle_stall=0.002,
            vehicle_reboot=0.0005,
            vehicle_death=0.0005,
            vehicle_silence=0.0002,
        ),
    ),
    "harsh": Faults(
        link=LinkFaults(latency_s=0.02, jitter_s=0.05, loss=0.03, duplicate=0.03, late=0.02, late_s=3.0),
        rates=Rates(
            unreadable_label=0.04,
            double_read=0.04,
            missed_divert=0.05,
            arm_slip=0.04,
            arm_jam=0.02,
            failed_pick=0.03,
            failed_drop=0.03,
            vehicle_stall=0.01,
            vehicle_reboot=0.01,
            vehicle_death=0.02,
            vehicle_silence=0.005,
        ),
    ),
    "field": Faults(
        habits=0.15,
        hasty_arms=True,
        rates=Rates(
            vehicle_moved=0.03,
            emergency_stop=0.01,
            protective_stop=0.03,
            node_unreachable=0.01,
            lost_position=0.005,
            other_map=0.005,
            charger_failure=0.1,
        ),
    ),
}


def load_faults(faults: str | Path) -> Faults:
    """A preset by its name, or a TOML file by its path, or several of these joined by `+`."""
    if isinstance(faults, str) and faults in PRESETS:
        return PRESETS[faults]
    if isinstance(faults, str) and "+" in faults and all(parts := faults.split("+")) and not Path(faults).exists():
        tables = (load_faults(part.strip()).model_dump(exclude_unset=True) for part in parts)
        return validate(reduce(_together, tables), Faults, faults)
    if not Path(faults).exists():
        remedy = f"Give the path of a fault file, or a preset: {', '.join(PRESETS)}. Join several as in field+harsh."
        raise InputError(str(faults), "there is no such fault file or preset", remedy)
    return load_toml(Path(faults), Faults)


def _together(first: Any, second: Any) -> Any:
    """Where both set a number the larger holds, and scripts add up."""
    if isinstance(first, dict):
        return first | {key: _together(first[key], value) if key in first else value for key, value in second.items()}
    if isinstance(first, list):
        return first + second
    return max(first, second) if isinstance(first, int | float) else second
