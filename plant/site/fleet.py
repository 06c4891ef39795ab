"""The vehicles of a site, and the quirks of their makers."""

from collections import Counter
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, ValidatorFunctionWrapHandler, WrapValidator, model_validator

from plant.site.frame import Frame
from plant.site.table import Name, Point, Table, VehicleId

Version = Literal["2.0.0", "2.1.0", "3.0.0"]
OptionalField = Literal[
    "nodePosition", "allowedDeviationXY", "maxSpeed", "theta", "allowedDeviationTheta", "trajectory"
]
ExtraField = Literal[
    "theta", "allowedDeviationTheta", "maxSpeed", "length", "orientation", "rotationAllowed", "trajectory"
]
Parameters = dict[str, str | int | float | bool]

ORDER_PARTS = ("order", "order.nodes", "order.nodes.nodePosition", "order.edges")
MAX_VEHICLES = 1000
SHARP_TURN_DEG = 20.0  # at a sharper corner a vehicle stops and turns on the spot


def _unless_empty(value: object, check: ValidatorFunctionWrapHandler) -> object:
    return value if value == "" else check(value)


# A stored site spells out what its file left out, and must be read again.
_MAY_BE_EMPTY = WrapValidator(_unless_empty)


class MapPoint(Table):
    """One spot on the floor, measured on both maps."""

    site: Point = Field(description="Its `[x, y]` in the site's layout.")
    vehicle: Point = Field(description="The `[x, y]` that the vehicle reports there.")


class Profile(Table):
    """How one make of vehicle departs from VDA 5050, or what it needs beyond it."""

    version: Version = Field("2.1.0", description="Spoken until the vehicle's own messages tell its version.")
    horizon_nodes: int = Field(2, ge=0, description="Unreleased nodes sent beyond the base; 0 sends no horizon.")
    max_order_nodes: int = Field(
        0, ge=0, description="Most nodes in an order, unless a factsheet says less; 0: no limit."
    )
    min_order_interval_s: float = Field(
        0.0, ge=0, description="Least time between orders, unless a factsheet says more."
    )
    action_names: dict[str, str] = Field({}, description="The maker's name for a standard action, such as `pick`.")
    pick_parameters: Parameters = Field({"stationType": "arm", "loadType": "bag"}, description="Sent with `pick`.")
    drop_parameters: Parameters = Field({"stationType": "trailer", "loadType": "bag"}, description="Sent with `drop`.")
    also_spelt: dict[str, str] = Field({}, description="Fields to send under a second name too: `{standard = other}`.")
    leaves_out: list[OptionalField] = Field([], description="Optional fields never to send, by their names in 2.1.")
    always_sends: list[ExtraField] = Field([], description="Optional fields to send though no factsheet asks for them.")
    fixed_fields: dict[str, str | int | float | bool | dict[str, str | float]] = Field(
        {}, description='Values for fields that medsort cannot know, by full name: `{"order.edges.maxHeight" = 2.0}`.'
    )
    map_id: Name | dict[Name, Name] | None = Field(
        None, description="Its own `mapId` for the layout's map; for several maps, a table `{site's = its own}`."
    )
    map_points: list[MapPoint] = Field(
        [], max_length=1000, description="If its maps have a frame of their own: three or more points, not on one line."
    )
    senses_load: bool | None = Field(
        None, description="Whether its `loads` can be believed; if left out, this is found out from its reports."
    )
    pick_waits_for_load: bool = Field(
        True,
        description="False if its `pick` ends after a fixed time. It is then sent only once the item is in the chute.",
    )
    reports_load_id: bool = Field(True, description="Whether a `loadId` in its state is the item's id, to be checked.")

    @cached_property
    def frame(self) -> Frame | None:
        return Frame([(point.site, point.vehicle) for point in self.map_points]) if self.map_points else None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if 0 < len(self.map_points) < 3:
            raise ValueError("map_points needs three points or more, so that the fit can be checked; add some")
        if odd := [name for name in self.fixed_fields if name.rpartition(".")[0] not in ORDER_PARTS]:
            raise ValueError(
                f"fixed_fields has {odd[0]!r}; put one of {', '.join(ORDER_PARTS)} and a dot before the field"
            )
        if both := sorted({*self.always_sends} & {*self.leaves_out}):
            raise ValueError(f"{both[0]} is in both always_sends and leaves_out; remove it from one")
        return self


class Battery(Table):
    """Battery and charging levels, in percent."""

    driving_h: float = Field(6.0, gt=0, description="Driving time from full to flat.")
    charging_h: float = Field(1.0, gt=0, description="Charging time from flat to full.")
    reserve_pct: float = Field(15.0, ge=0, description="Below this a vehicle takes no item.")
    low_pct: float = Field(40.0, description="Below this it charges even in busy times, when its turn comes.")
    resume_pct: float = Field(65.0, description="A charging vehicle takes no item below this.")
    full_pct: float = Field(95.0, le=100, description="Charging ends here.")

    @model_validator(mode="after")
    def _levels_rise(self) -> Self:
        if not self.reserve_pct <= self.low_pct < self.resume_pct <= self.full_pct:
            raise ValueError("set the levels so that reserve_pct <= low_pct < resume_pct <= full_pct")
        return self


class Vehicle(Table):
    """One vehicle. What is left out comes from the fleet."""

    serial: VehicleId = Field(description="Its `serialNumber`.")
    manufacturer: Annotated[VehicleId, _MAY_BE_EMPTY] = Field("", description="Its `manufacturer`.")
    name: Annotated[VehicleId, _MAY_BE_EMPTY] = Field(
        "", description="Its name in medsort; by default its serial, or `manufacturer.serial` if two share a serial."
    )
    profile: str = Field("", description="A built-in profile, or one of `profiles`.")
    start: Annotated[Name, _MAY_BE_EMPTY] = Field(
        "", description="The node where it starts; by default the next free parking place."
    )
    emulated_version: Version = Field("2.1.0", description="The VDA 5050 version that its emulation speaks.")


class Fleet(Table):
    """The vehicles. One footprint and one set of limits stands for all: give the largest and the slowest."""

    count: int = Field(ge=1, le=MAX_VEHICLES, description="Vehicles in use unless `--vehicles` says otherwise.")
    manufacturer: VehicleId = Field("medsort", description="The `manufacturer` of vehicles that name none.")
    profile: str = Field("standard", description="The profile of vehicles that name none.")
    diameter_m: float = Field(0.0, ge=0, le=20, description="The circle that holds a loaded vehicle; 0 makes points.")
    clearance_m: float = Field(0.2, ge=0, le=20, description="Kept free between footprints, for errors of position.")
    heading_tolerance_deg: float = Field(
        5.0, gt=0, le=180, description="How far off a node's `heading_deg` a vehicle may face."
    )
    speed_mps: float = Field(1.0, ge=0.01, le=100, description="Top speed.")
    accel_mps2: float | None = Field(None, ge=0.01, description="Acceleration and braking; instant if left out.")
    turn_dps: float | None = Field(
        None, ge=1, description="Turning on the spot, in degrees a second, at corners over 20°; instant if left out."
    )
    node_s: float = Field(
        0.0, ge=0, le=60, description="Time lost at every node, also where the way leads straight on."
    )
    dock_s: float = Field(0.0, ge=0, le=3600, description="Time to dock at a station, before the arm can load.")
    pick_s: float = Field(0.0, ge=0, le=3600, description="A docked vehicle stays this long, however quick the arm.")
    drop_s: float = Field(0.0, ge=0, le=3600, description="Time to drop an item into a trailer.")
    max_load_kg: float | None = Field(None, gt=0, description="A heavier item goes to the manual lane.")
    slowness: float = Field(0.0, ge=0, lt=1, description="Emulated vehicles drive up to this share slower, at random.")
    topic_prefix_v2: str = Field("uagv/v2", pattern=r"^[\w.-]+(/[\w.-]+)*$", description="For VDA 5050 2.0 and 2.1.")
    topic_prefix_v3: str = Field("vda5050/v3", pattern=r"^[\w.-]+(/[\w.-]+)*$", description="For VDA 5050 3.0.")
    battery: Battery | None = Field(None, description="Without it, batteries never run down.")
    vehicles: list[Vehicle] = Field([], description="Named vehicles come first; the rest are `AGV01`, `AGV02`, ….")

    @property
    def reach_m(self) -> float:
        """How far apart the controller keeps the centres of two vehicles."""
        return self.diameter_m + self.clearance_m

    @property
    def tolerance_m(self) -> float:
        """How far from a node a vehicle may stand and still count as on it."""
        return max(self.clearance_m / 2, 0.1)

    @property
    def listed(self) -> list[Vehicle]:
        """`vehicles`, each with its manufacturer and its name."""
        sharing = Counter(vehicle.serial for vehicle in self.vehicles)
        listed = []
        for vehicle in self.vehicles:
            maker = vehicle.manufacturer or self.manufacturer
            name = vehicle.name or (vehicle.serial if sharing[vehicle.serial] == 1 else f"{maker}.{vehicle.serial}")
            listed.append(vehicle.model_copy(update={"manufacturer": maker, "name": name}))
        return listed

    def can_carry(self, weight_kg: float | None) -> bool:
        return weight_kg is None or self.max_load_kg is None or weight_kg <= self.max_load_kg

    def prefix(self, version: str) -> str:
        return self.topic_prefix_v3 if version.startswith("3") else self.topic_prefix_v2
