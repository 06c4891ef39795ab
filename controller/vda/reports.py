"""What vehicles send, in any version. Only the fields that the controller uses are read."""

import sys
from typing import Annotated, Any

from msgspec import Meta, Struct, field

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

_Coordinate = Annotated[float, Meta(ge=-1e7, le=1e7)]
_Finite = Annotated[float, Meta(ge=-sys.float_info.max, le=sys.float_info.max)]


class Position(Struct):
    """Where a vehicle says that it is, on its own map."""

    x: _Coordinate
    y: _Coordinate
    theta: _Finite | None = None
    map_id: str | None = field(default=None, name="mapId")
    known_in_2: bool = field(default=True, name="positionInitialized")
    known_in_3: bool = field(default=True, name="localized")

    @property
    def known(self) -> bool:
        return self.known_in_2 and self.known_in_3


class ActionState(Struct):
    """How far one action has come."""

    id: str = field(name="actionId")
    status: str = field(name="actionStatus")
    type: str | None = field(default=None, name="actionType")


class LoadState(Struct):
    """One load on the deck."""

    id: str | None = field(default=None, name="loadId")


class Reference(Struct):
    """What an error is about."""

    value: Any = field(default=None, name="referenceValue")


class ErrorState(Struct):
    """One error that stands."""

    type: str = field(name="errorType")
    level: str = field(default="WARNING", name="errorLevel")
    description: str | None = field(default=None, name="errorDescription")
    references: list[Reference] | None = field(default=None, name="errorReferences")


class _Battery(Struct):
    level_in_2: _Finite | None = field(default=None, name="batteryCharge")
    level_in_3: _Finite | None = field(default=None, name="stateOfCharge")
    charging: bool = False


class _Safety(Struct):
    stop_in_2: str = field(default="NONE", name="eStop")
    stop_in_3: str = field(default="NONE", name="activeEmergencyStop")
    field_violated: bool | None = field(default=None, name="fieldViolation")


class _Positioned(Struct, kw_only=True):
    position_in_2: Position | None = field(default=None, name="agvPosition")
    position_in_3: Position | None = field(default=None, name="mobileRobotPosition")

    @property
    def position(self) -> Position | None:
        return self.position_in_2 or self.position_in_3


class Report(_Positioned):
    """A `state` message."""

    header_id: Annotated[int, Meta(ge=0, le=2**63 - 1)] = field(name="headerId")
    order_id: str = field(name="orderId")
    update_id: int = field(name="orderUpdateId")
    last_node: str = field(name="lastNodeId")
    last_seq: int = field(name="lastNodeSequenceId")
    pending: list[Any] = field(name="nodeStates")
    actions: list[ActionState] = field(name="actionStates")
    driving: bool
    instant_actions: list[ActionState] | None = field(default=None, name="instantActionStates")
    paused: bool | None = None
    mode: str = field(default="AUTOMATIC", name="operatingMode")
    battery_in_2: _Battery | None = field(default=None, name="batteryState")
    battery_in_3: _Battery | None = field(default=None, name="powerSupply")
    safety: _Safety | None = field(default=None, name="safetyState")
    loads: list[LoadState] | None = None  # None: the vehicle cannot tell
    errors: list[ErrorState] | None = None

    @property
    def battery_pct(self) -> float | None:
        if self.battery_in_2 and self.battery_in_2.level_in_2 is not None:
            return self.battery_in_2.level_in_2
        return self.battery_in_3.level_in_3 if self.battery_in_3 else None

    @property
    def charging(self) -> bool:
        in_2, in_3 = self.battery_in_2, self.battery_in_3
        return (in_2 is not None and in_2.charging) or (in_3 is not None and in_3.charging)

    @property
    def emergency_stop(self) -> str:
        if self.safety is None:
            return "NONE"
        return self.safety.stop_in_3 if self.safety.stop_in_2 == "NONE" else self.safety.stop_in_2

    @property
    def field_violated(self) -> bool | None:
        return self.safety.field_violated if self.safety else None

    @property
    def all_actions(self) -> list[ActionState]:
        return self.actions + self.instant_actions if self.instant_actions else self.actions

    @property
    def names_an_old_node(self) -> bool:
        """The state that takes a new order may still name the last node of the old one."""
        try:
            return float(self.pending[0]["sequenceId"]) <= self.last_seq
        except (LookupError, TypeError, ValueError, OverflowError):
            return False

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


class Sighting(_Positioned):
    """All that is read of a state that is otherwise of no use: where the vehicle is."""

    last_node: Any = field(default="", name="lastNodeId")


class Connection(Struct):
    """A `connection` message."""

    state: str = field(name="connectionState")
    version: Any = None
