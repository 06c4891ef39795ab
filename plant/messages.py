"""What line devices and the controller say to each other. Unknown keys are ignored, so that either side can grow."""

import zlib
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, model_validator

from plant.alarms import Alarm
from plant.operations import Operation
from plant.scanner_text import id_in, trimmed

MOST_TEXT_CHARS = 1000
MOST_LABEL_CHARS = 20_000
HEAVIEST_KG = 10_000.0
OLDEST_H = 5 * 365 * 24.0


def _label_text(blank: str | None) -> BeforeValidator:
    def tidy(text: Any) -> Any:
        return (trimmed(text or "")[:MOST_TEXT_CHARS] or blank) if isinstance(text, str | None) else text

    return BeforeValidator(tidy)


def _measured(most: float, unknown: float | None) -> BeforeValidator:
    """A scale that has failed must not stop the line."""

    def if_possible(value: Any) -> float | None:
        try:
            return number if 0 <= (number := float(value)) <= most else unknown
        except (TypeError, ValueError, OverflowError):
            return unknown

    return BeforeValidator(if_possible)


Text = Annotated[str, Field(max_length=MOST_TEXT_CHARS)]
ItemId = Annotated[
    str,
    Field(description=f"The id under which the belt tracks the item. It is cut at {MOST_LABEL_CHARS:,} characters."),
    BeforeValidator(lambda label: label[:MOST_LABEL_CHARS] if isinstance(label, str) else label),
]
TrueId = Annotated[str | None, BeforeValidator(lambda text: (id_in(text) or None) if isinstance(text, str) else text)]
Attempt = Annotated[int, Field(ge=0, lt=2**31, description="Set by the controller and echoed in the result.")]


class Message(BaseModel):
    """The base of every message of the line protocol."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Numbered(Message):
    """Identifies one event or command. Alone, it is the `receipt` of that command."""

    boot: str = Field(min_length=1, max_length=64, description="Changes whenever the sender's numbering restarts.")
    seq: int = Field(ge=0, lt=2**53, description="Grows with each new message of this boot; a resend repeats it.")


class Marked(Numbered):
    """Identifies one event. Alone, it is the `ack` of that event."""

    mark: str | None = Field(None, max_length=64, description="Any text of the sender's, which the `ack` repeats.")

    @property
    def fingerprint(self) -> int:
        """Of what has happened. A weight or an age may be measured anew for each copy."""
        left_out = {"boot", "seq", "mark", "weight_kg", "age_h"}
        return zlib.crc32(
            f"{type(self).__name__}{self.model_dump_json(exclude=left_out, exclude_defaults=True)}".encode()
        )


class Scanned(Marked):
    """An item has passed the scanner and is on the belt."""

    type: Literal["scanned"] = "scanned"
    item_id: ItemId
    readable: bool = Field(True, description="If false, `item_id` is a stand-in that the scanner made up.")
    category: Annotated[str, _label_text("")] = Field(
        "", description="A category id or alias of the site. Any other goes to the manual lane."
    )
    trailer: Annotated[str | None, _label_text(None)] = Field(None, description="The trailer that the label names.")
    weight_kg: Annotated[float | None, _measured(HEAVIEST_KG, None)] = Field(
        None, description=f"Unknown unless it is from 0 to {HEAVIEST_KG:,.0f}."
    )
    source: Annotated[str | None, _label_text(None)] = Field(None, description="Where the item came from.")
    age_h: Annotated[float, _measured(OLDEST_H, 0.0)] = Field(
        0.0, description="Storage time already used. Unknown unless it is from 0 to five years."
    )

    @model_validator(mode="before")
    @classmethod
    def _without_an_id_is_unreadable(cls, fields: Any) -> Any:
        label = fields.get("item_id") if isinstance(fields, dict) else None
        return fields | {"readable": False} if isinstance(label, str) and not id_in(label) else fields


class Diverted(Marked):
    """The item has left the belt here."""

    type: Literal["diverted"] = "diverted"
    item_id: ItemId
    identified_as: TrueId = Field(None, description="Manual lane only: the true id of an unreadable item.")


class Missed(Marked):
    """The item stays on the belt, and the diverter has forgotten the command."""

    type: Literal["missed"] = "missed"
    item_id: ItemId
    attempt: Attempt
    reason: Literal["late", "full", "failed"] = Field(description="`late`: it did not come within `within_s`.")


class Loaded(Marked):
    """The arm has put this item, the oldest in its chute, on the vehicle."""

    type: Literal["loaded"] = "loaded"
    item_id: ItemId
    vehicle: Text


class LoadFailed(Marked):
    """Nothing has moved. After `jammed`, the arm loads nothing until it sends `cleared`."""

    type: Literal["load_failed"] = "load_failed"
    attempt: Attempt
    reason: Literal["no_vehicle", "no_item", "slipped", "jammed"]


class Cleared(Marked):
    """The arm works again after a jam."""

    type: Literal["cleared"] = "cleared"


class Requested(Marked):
    """An operator's action from a panel."""

    type: Literal["requested"] = "requested"
    operation: Operation


class Answered(Marked):
    """The `ack` of a panel's request."""

    refused: str | None = Field(None, description="Why the action was not carried out. It is left out if it was.")


class Divert(Numbered):
    """Take this item off when it next passes. It replaces an earlier command for the item, and ends in one event."""

    type: Literal["divert"] = "divert"
    item_id: ItemId
    attempt: Attempt
    within_s: float = Field(gt=0, description="Report `missed` if the item has not come after this long.")


class Load(Numbered):
    """Put the oldest item of the chute, which should be this one, on the docked vehicle. It ends in one event."""

    type: Literal["load"] = "load"
    item_id: ItemId
    vehicle: Text
    attempt: Attempt


class DeviceStatus(Message):
    """Retained. Sent on connecting and on each `roll_call`; the last will says `online: false`."""

    online: bool
    reason: Annotated[str, _label_text("")] = Field("", description="Why it is offline. The alarm quotes it.")
    unused_boot: Annotated[str, _label_text("")] = Field(
        "", description="A scanner's `boot`, while it has had no event since it began to count."
    )


class ControllerStatus(Message):
    """The controller's heartbeat, not retained. Its last will says `online: false`."""

    online: bool
    boot: str = Field("", description="Changes whenever `seq` restarts.")
    seq: int = Field(0, description="Ignore a heartbeat with a lower number of the same boot, but never the will.")
    valid_s: float = Field(0.0, description="Hold induction if no heartbeat follows within this time.")
    induct: list[str] = Field([], description="The lines that may take items in.")
    roll_call: bool = Field(False, description="Some device seems offline: every device sends its status again.")


class AlarmList(Message):
    """All alarms that stand: sent on every change, and every few seconds while there are any."""

    boot: str
    seq: int
    alarms: list[Alarm]


DeviceEvent = Scanned | Diverted | Missed | Loaded | LoadFailed | Cleared | Requested
DeviceCommand = Divert | Load

DEVICE_EVENT: TypeAdapter[DeviceEvent] = TypeAdapter(Annotated[DeviceEvent, Field(discriminator="type")])
DEVICE_COMMAND: TypeAdapter[DeviceCommand] = TypeAdapter(Annotated[DeviceCommand, Field(discriminator="type")])

EVENTS_OF: dict[str, tuple[type[Numbered], ...]] = {
    "scanner": (Scanned,),
    "diverter": (Diverted, Missed),
    "arm": (Loaded, LoadFailed, Cleared),
    "panel": (Requested,),
}
COMMAND_OF: dict[str, type[Divert | Load]] = {"diverter": Divert, "arm": Load}
