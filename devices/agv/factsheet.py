"""The factsheet of an emulated vehicle, without its header."""

from devices.agv.dialect import Dialect
from devices.quirks import Quirks
from plant.machine import Payload
from plant.site import Fleet, Profile

NODE_ACTIONS = ("pick", "drop", "startCharging", "stopCharging")
INSTANT_ACTIONS = (
    "cancelOrder",
    "startPause",
    "stopPause",
    "startCharging",
    "stopCharging",
    "stateRequest",
    "factsheetRequest",
    "initPosition",
)
INSTANT_ACTIONS_OF_3 = ("clearInstantActions", "retry", "skipRetry")
_SUPPORTED = ("allowedDeviationXY", "maxSpeed", "theta", "allowedDeviationTheta", "trajectory")

# The schemas want a number where the site may set no limit.
_NO_LIMIT = 1000.0
_HEIGHT_M = 0.5


def factsheet(dialect: Dialect, fleet: Fleet, profile: Profile, quirks: Quirks) -> Payload:
    optional = [
        {"parameter": "order.{}.{}".format(*field), "support": "REQUIRED" if name in quirks.requires else "SUPPORTED"}
        for name in dict.fromkeys([*_SUPPORTED, *quirks.requires])
        if (field := dialect.optional_field(name))
    ]
    actions = _actions(action_names(dialect, profile), v3=dialect.v3)
    return (_version_3 if dialect.v3 else _version_2)(fleet, optional, actions, quirks.state_interval_s)


def action_names(dialect: Dialect, profile: Profile) -> dict[str, str]:
    """What this vehicle calls actions, by their names in 2.1."""
    names = {"initPosition": dialect.init_position}
    return names | {"initPosition" if k == dialect.init_position else k: v for k, v in profile.action_names.items()}


def _version_2(fleet: Fleet, optional: list[Payload], actions: list[Payload], interval_s: float) -> Payload:
    accel_mps2 = fleet.accel_mps2 or _NO_LIMIT
    return {
        "typeSpecification": _type(agvKinematic="DIFF", agvClass="CARRIER", maxLoadMass=fleet.max_load_kg or _NO_LIMIT),
        "physicalParameters": {
            "speedMin": 0.0,
            "speedMax": fleet.speed_mps,
            "accelerationMax": accel_mps2,
            "decelerationMax": accel_mps2,
            "heightMax": _HEIGHT_M,
            "width": fleet.diameter_m,
            "length": fleet.diameter_m,
        },
        "protocolLimits": {
            "maxStringLens": {},
            "maxArrayLens": {},
            "timing": {"minOrderInterval": 0.0, "minStateInterval": 0.0, "defaultStateInterval": interval_s},
        },
        "protocolFeatures": {"optionalParameters": optional, "agvActions": actions},
        "agvGeometry": {},
        "loadSpecification": {},
    }


def _version_3(fleet: Fleet, optional: list[Payload], actions: list[Payload], interval_s: float) -> Payload:
    accel_mps2, load_kg = fleet.accel_mps2 or _NO_LIMIT, fleet.max_load_kg or _NO_LIMIT
    timing = {"minimumOrderInterval": 0.0, "minimumStateInterval": 0.0, "defaultStateInterval": interval_s}
    return {
        "typeSpecification": _type(
            mobileRobotKinematics="DIFFERENTIAL", mobileRobotClass="CARRIER", maximumLoadMass=load_kg
        ),
        "physicalParameters": {
            "minimumSpeed": 0.0,
            "maximumSpeed": fleet.speed_mps,
            "maximumAcceleration": accel_mps2,
            "maximumDeceleration": accel_mps2,
            "minimumHeight": _HEIGHT_M,
            "maximumHeight": _HEIGHT_M,
            "width": fleet.diameter_m,
            "length": fleet.diameter_m,
        },
        "protocolLimits": {"maximumStringLengths": {}, "maximumArrayLengths": {}, "timing": timing},
        "protocolFeatures": {
            "optionalParameters": optional,
            "mobileRobotActions": actions,
        },
        "mobileRobotGeometry": {},
        "loadSpecification": {},
    }


def _type(**named_by_version: object) -> Payload:
    common = {
        "seriesName": "medsort twin",
        "localizationTypes": ["NATURAL"],
        "navigationTypes": ["VIRTUAL_LINE_GUIDED"],
    }
    return common | named_by_version


def _actions(names: dict[str, str], *, v3: bool) -> list[Payload]:
    scopes = {"NODE": NODE_ACTIONS, "INSTANT": INSTANT_ACTIONS + INSTANT_ACTIONS_OF_3 if v3 else INSTANT_ACTIONS}
    return [
        {
            "actionType": names.get(action, action),
            "actionScopes": [scope for scope, actions in scopes.items() if action in actions],
            **({"pauseAllowed": False, "cancelAllowed": action == "pick"} if v3 else {}),
        }
        for action in dict.fromkeys([*scopes["NODE"], *scopes["INSTANT"]])
    ]
