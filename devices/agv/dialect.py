"""What each version of VDA 5050 calls things."""

from dataclasses import dataclass, replace
from typing import Literal

from plant.machine import Payload

Problem = Literal[
    "malformed",
    "bad_action",
    "bad_instant_action",
    "outdated",
    "changed",
    "after_cancel",
    "bad_stitch",
    "busy",
    "too_far",
    "no_route",
    "unknown_map",
    "unavailable",
    "no_order",
]


@dataclass(frozen=True, slots=True)
class Dialect:
    """The field names and words of one version of VDA 5050."""

    version: str
    v3: bool
    connection_broken: str
    position: str
    localized: str
    battery: str
    charge: str
    emergency_stop: str
    edge_speed: str
    action_result: str
    init_position: str
    error_types: dict[Problem, str]

    def optional_field(self, name: str) -> tuple[str, str] | None:
        """Where in an order the field of this name in 2.1 stands, and its name here; None if this version lacks it."""
        if name in ("theta", "allowedDeviationTheta", "allowedDeviationXY"):
            return "nodes.nodePosition", name
        if name == "rotationAllowed" and self.v3:
            return None
        return "edges", self.edge_speed if name == "maxSpeed" else name


_V2_1 = Dialect(
    version="2.1.0",
    v3=False,
    connection_broken="CONNECTIONBROKEN",
    position="agvPosition",
    localized="positionInitialized",
    battery="batteryState",
    charge="batteryCharge",
    emergency_stop="eStop",
    edge_speed="maxSpeed",
    action_result="resultDescription",
    init_position="initPosition",
    error_types={
        "malformed": "validationError",
        "bad_action": "orderError",
        "bad_instant_action": "instantActionError",
        "outdated": "orderUpdateError",
        "changed": "orderUpdateError",
        "after_cancel": "orderUpdateError",
        "bad_stitch": "orderUpdateError",
        "busy": "orderError",
        "too_far": "noRouteError",
        "no_route": "noRouteError",
        "unknown_map": "noRouteError",
        "unavailable": "orderError",
        "no_order": "noOrderToCancel",
    },
)

_V3_0 = Dialect(
    version="3.0.0",
    v3=True,
    connection_broken="CONNECTION_BROKEN",
    position="mobileRobotPosition",
    localized="localized",
    battery="powerSupply",
    charge="stateOfCharge",
    emergency_stop="activeEmergencyStop",
    edge_speed="maximumSpeed",
    action_result="actionResult",
    init_position="initializePosition",
    error_types={
        "malformed": "VALIDATION_FAILURE",
        "bad_action": "INVALID_ORDER_ACTION",
        "bad_instant_action": "INVALID_INSTANT_ACTION",
        "outdated": "OUTDATED_ORDER_UPDATE",
        "changed": "SAME_ORDER_UPDATE_ID",
        "after_cancel": "ORDER_UPDATE_FOLLOWING_CANCEL",
        "bad_stitch": "VALIDATION_FAILURE",
        "busy": "OTHER_ORDER_ACTIVE",
        "too_far": "START_NODE_OUT_OF_RANGE",
        "no_route": "NO_ROUTE_TO_TARGET",
        "unknown_map": "UNKNOWN_MAP_ID",
        "unavailable": "MOBILE_ROBOT_NOT_AVAILABLE",
        "no_order": "NO_ORDER_TO_CANCEL",
    },
)

DIALECTS = {dialect.version: dialect for dialect in (replace(_V2_1, version="2.0.0"), _V2_1, _V3_0)}


def error(error_type: str, level: str, description: str, references: Payload | None = None) -> Payload:
    return {
        "errorType": error_type,
        "errorLevel": level,
        "errorDescription": description,
        "errorReferences": [{"referenceKey": k, "referenceValue": str(v)} for k, v in (references or {}).items()],
    }
