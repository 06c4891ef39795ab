"""What vehicles send, in any version. Only the fields that the controller uses are read."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AliasChoices, AliasPath, BaseModel, ConfigDict, Field, TypeAdapter
from pydantic.dataclasses import dataclass

from plant.machine import Payload

VANISHED = "VANISHED"  # our own word for an action that the vehicle no longer lists
ENDED = ("FINISHED", "FAILED", VANISHED)
QUESTIONS = ("stateRequest", "factsheetRequest")
# In 2.x these are listed among the order's actions, but a new order does not wait for them (6.10.6).
_BESIDE_THE_ORDER = (*QUESTIONS, "startCharging", "stopCharging", "startPause", "stopPause", "initPosition")
UNDER_FLEET_CONTROL = ("AUTOMATIC", "SEMIAUTOMATIC")
HALTING_ERRORS = ("FATAL", "CRITICAL")
# Answers to a message of ours that was late or doubled; a rejection that matters shows as an unconfirmed order.
ECHO_ERRORS = (
    "orderUpdateError",
    "OUTDATED_ORDER_UPDATE",
    "ORDER_UPDATE_FOLLOWING_CANCEL",
    "noOrderToCancel",
    "NO_ORDER_TO_CANCEL",
)

Coordinate = Annotated[float, Field(ge=-1e7, le=1e7)]


def any_of(*names: str, default: Any = None) -> Any:
    """A field with several spellings; a slash leads into an object."""
    return Field(default, validation_alias=AliasChoices(*(AliasPath(*name.split("/")) for name in names)))


_FINITE = ConfigDict(allow_inf_nan=False)


class Part(BaseModel):
    model_config = _FINITE


# Every state has a `Position` and a `Report`. As dataclasses they are read in half the time that models take.
@dataclass(slots=True, kw_only=True, config=_FINITE)
class Position:
    x: Coordinate
    y: Coordinate
    theta: float | None = None
    map_id: str | None = Field(None, alias="mapId")
    known: bool = any_of("positionInitialized", "localized", default=True)


class ActionState(Part):
    id: str = Field(alias="actionId")
    status: str = Field(alias="actionStatus")
    type: str | None = Field(None, alias="actionType")


class LoadState(Part):
    id: str | None = Field(None, alias="loadId")


class Reference(Part):
    value: Any = Field(None, alias="referenceValue")


class ErrorState(Part):
    type: str = Field(alias="errorType")
    level: str = Field("WARNING", alias="errorLevel")
    description: str | None = Field(None, alias="errorDescription")
    references: list[Reference] | None = Field(None, alias="errorReferences")


@dataclass(slots=True, kw_only=True, config=_FINITE)
class Report:
    """A `state` message."""

    header_id: int = Field(alias="headerId", ge=0, lt=2**63)
    order_id: str = Field(alias="orderId")
    update_id: int = Field(alias="orderUpdateId")
    last_node: str = Field(alias="lastNodeId")
    last_seq: int = Field(alias="lastNodeSequenceId")
    pending: list[Any] = Field(alias="nodeStates")
    next_seq: int | None = Field(None, validation_alias=AliasPath("nodeStates", 0, "sequenceId"))
    actions: list[ActionState] = Field(alias="actionStates")
    instant_actions: list[ActionState] | None = Field(None, alias="instantActionStates")
    driving: bool
    paused: bool | None = None
    mode: str = Field("AUTOMATIC", alias="operatingMode")
    position: Position | None = any_of("agvPosition", "mobileRobotPosition")
    battery_pct: float | None = any_of("batteryState/batteryCharge", "powerSupply/stateOfCharge")
    charging: bool = any_of("batteryState/charging", "powerSupply/charging", default=False)
    emergency_stop: str = any_of("safetyState/eStop", "safetyState/activeEmergencyStop", default="NONE")
    field_violated: bool | None = any_of("safetyState/fieldViolation")
    loads: list[LoadState] | None = None  # None: the vehicle cannot tell
    errors: list[ErrorState] | None = None

    @property
    def all_actions(self) -> list[ActionState]:
        return self.actions + self.instant_actions if self.instant_actions else self.actions

    @property
    def names_an_old_node(self) -> bool:
        """The state that takes a new order may still name the last node of the old one."""
        return self.next_seq is not None and self.next_seq <= self.last_seq

    @property
    def is_at_rest(self) -> bool:
        """It would take a new order."""
        if self.pending or self.driving:
            return False
        return all(action.status in ENDED or action.type in _BESIDE_THE_ORDER for action in self.actions)

    def mentions(self, action_ids: list[str]) -> bool:
        """One of these instant actions has ended, or an error names it."""
        if any(action.id in action_ids and action.status in ENDED for action in self.all_actions):
            return True
        return any(named.value in action_ids for error in self.errors or () for named in error.references or ())


read_report: Callable[[Payload], Report] = TypeAdapter(Report).validator.validate_python


class Sighting(Part):
    """All that is read of a state that is otherwise of no use: where the vehicle is."""

    last_node: Any = Field("", alias="lastNodeId")
    position: Position | None = any_of("agvPosition", "mobileRobotPosition")


class Connection(Part):
    version: Any = None
    state: str = Field(alias="connectionState")
