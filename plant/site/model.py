"""The site model: categories, lines with their stations, trailers, the fleet and the floor."""

import math
import zoneinfo
from collections import Counter
from functools import cached_property
from itertools import count, islice, pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from plant.errors import InputError
from plant.files.wording import folded, quoted, suggestion
from plant.scanner_text import id_in
from plant.site.building import Building
from plant.site.curve import along
from plant.site.fleet import MAX_VEHICLES, Fleet, Parameters, Profile, Vehicle
from plant.site.graph import LaneGraph
from plant.site.label_rules import LabelRule, NoticeRules
from plant.site.layout import Layout
from plant.site.table import Name, Point, Table, TopicId, bundled, require_distinct, require_known
from plant.site.timing import Timing


class Category(Table):
    """A kind of item. Kinds never share a chute."""

    id: Name = Field(description="Its name in medsort.")
    aliases: list[str] = Field([], description="Other names and codes for it on labels and in streams.")
    waste_code: str | None = Field(None, max_length=200, description="Its code under your permit, for load notes.")


class Station(Table):
    """A diverter, its chute, and the arm that loads a vehicle at the dock."""

    id: TopicId = Field(description="Also the id of its diverter and its arm.")
    at_m: float = Field(gt=0, description="Distance along the belt from the scanner.")
    dock: Name = Field(description="The node where a vehicle is loaded.")
    chute_items: int = Field(8, ge=1, le=10_000, description="How many items the chute holds.")
    handling_s: float = Field(1.0, gt=0, le=3600, description="Time for the arm to load one item.")
    pick_parameters: Parameters = Field({}, description="Sent with `pick` here, laid over those of the profile.")


class Line(Table):
    """A scanner and its looped conveyor."""

    id: TopicId = Field(description="Also the id of its scanner.")
    path: list[Point] = Field(
        min_length=2, description="The corners of the loop, from the scanner; it closes by itself."
    )
    speed_mps: float = Field(ge=0.01, le=100, description="Belt speed.")
    induction_s: float = Field(1.0, gt=0, le=3600, description="Least time between two items at the scanner.")
    manual_at_m: float = Field(gt=0, description="Distance along the belt to the manual lane's diverter.")
    no_read: list[str] = Field(
        ["NoRead", "ERROR", "?"],
        max_length=100,
        description="What the scanner sends for a label that it cannot read. Case and punctuation do not count.",
    )
    stations: list[Station] = Field(min_length=1, max_length=64, description="The stations along it.")

    @property
    def loop_m(self) -> float:
        return sum(math.dist(a, b) for a, b in pairwise([*self.path, self.path[0]]))

    @property
    def loop_s(self) -> float:
        return self.loop_m / self.speed_mps

    @property
    def belt_items(self) -> int:
        """How many items the loop holds, one induction interval apart."""
        return max(1, int(self.loop_s / self.induction_s))

    @property
    def manual_diverter(self) -> str:
        return f"{self.id}.manual"

    def id_on(self, label: str) -> str:
        """The id that a label from this line's scanner gives its item. It is empty if the label gives none."""
        text = id_in(label)
        return "" if (folded(text) or text) in [folded(each) or each.strip() for each in self.no_read] else text

    def ride_s(self, station: Station) -> float:
        return station.at_m / self.speed_mps

    def point_at(self, at_m: float) -> Point:
        """Where the belt is, this far from the scanner."""
        return along([*self.path, self.path[0]], at_m)

    @model_validator(mode="after")
    def _diverters_on_the_loop(self) -> Self:
        for name, at_m in [("manual_at_m", self.manual_at_m), *((f"at_m of {s.id}", s.at_m) for s in self.stations)]:
            if at_m >= self.loop_m:
                raise ValueError(f"{name} is {at_m:g}, but the loop is {self.loop_m:g} m long; lower it or extend path")
        return self


class Trailer(Table):
    """A bay where one trailer after another is filled."""

    id: TopicId = Field(description="Its name in streams and in the ledger.")
    node: Name = Field(description="The node where a vehicle drops into it.")
    takes: list[Name] = Field(min_length=1, description="The categories that may go into it.")
    max_items: int | None = Field(None, ge=1, description="Full at this count.")
    max_kg: float | None = Field(None, gt=0, description="Full at this weight. An item of unknown weight counts as 0.")
    swap_s: float = Field(120.0, ge=0, le=3600, description="How long the emulated operator takes to swap it.")
    drop_parameters: Parameters = Field({}, description="Sent with `drop` here, laid over those of the profile.")


class Rules(Table):
    """How stations are shared out, and how long waste may wait."""

    one_station_per_category: bool = Field(
        False, description="The paper's rule: on a line, no category has two that work."
    )
    changeover_s: float = Field(30.0, ge=0, le=3600, description="Cleaning time when a station changes category.")
    never_follows: dict[str, list[str]] = Field(
        {}, description="For a category, those after which no station may change to it."
    )
    storage_limit_h: float = Field(48.0, gt=0, description="The longest that an item may be stored.")
    storage_limits_h: dict[str, Annotated[float, Field(gt=0)]] = Field(
        {}, description="For a category, its own limit in place of `storage_limit_h`."
    )


def built_in_categories() -> list[Category]:
    return [Category(**table) for table in bundled("categories.toml")["categories"]]


class Site(Table):
    """A plant."""

    format: Literal[1] = Field(1, description="The version of this file format.")
    name: TopicId = Field(description="The site's name, which is part of its MQTT topics.")
    address: str | None = Field(
        None, max_length=1000, description="The firm, its address and its permit, as load notes shall show them."
    )
    time_zone: str | None = Field(
        None, description="An IANA name such as `Europe/Berlin`, for days and times. By default, the computer's."
    )
    rules: Rules = Field(Rules(), description="Rules for stations and storage.")
    timing: Timing = Field(Timing(), description="How long the controller waits.")
    categories: list[Category] = Field(
        default_factory=built_in_categories, min_length=1, max_length=64, description="By default, the built-in five."
    )
    label_rules: list[LabelRule] = Field(
        [], max_length=16, description="How labels are read. The first that fits counts."
    )
    notices: NoticeRules = Field(NoticeRules(), description="How advance notices are used.")
    lines: list[Line] = Field(min_length=1, max_length=64, description="The conveyor lines.")
    trailers: list[Trailer] = Field(min_length=1, max_length=1000, description="The trailer bays.")
    fleet: Fleet = Field(description="The vehicles.")
    profiles: dict[str, Profile] = Field({}, description="Vehicle profiles of your own, by name.")
    layout: Layout = Field(description="The floor.")
    building: Building | None = Field(None, description="Walls and obstacles. Without it, the floor is taken as open.")

    @cached_property
    def graph(self) -> LaneGraph:
        return LaneGraph(self.layout)

    @cached_property
    def stations(self) -> list[Station]:
        return [station for line in self.lines for station in line.stations]

    @cached_property
    def all_profiles(self) -> dict[str, Profile]:
        return {name: Profile(**table) for name, table in bundled("profiles.toml").items()} | self.profiles

    def require_profile(self, name: str | None) -> None:
        """`name` is the profile that --profile gives to all vehicles, if any."""
        if name is not None and name not in self.all_profiles:
            raise InputError("--profile", f"there is no profile {quoted(name)}", suggestion(name, self.all_profiles))

    @property
    def building_map_id(self) -> str:
        return self.graph.node(self.stations[0].dock).map_id or ""

    @property
    def max_vehicles(self) -> int:
        """Real-size vehicles need a parking place each; points can share."""
        return min(len(self.layout.parking), MAX_VEHICLES) if self.fleet.diameter_m else MAX_VEHICLES

    def vehicles(self, wanted: int | None = None) -> list[Vehicle]:
        """The first `wanted` vehicles, with every field filled in."""
        fleet, wanted = self.fleet, self.fleet.count if wanted is None else wanted
        if not 1 <= wanted <= self.max_vehicles:
            problem = f"the site {self.name} takes 1 to {self.max_vehicles} vehicles, not {wanted}"
            raise InputError("--vehicles", problem, "Ask for a number in that range, or add to layout.parking.")
        listed = fleet.listed
        in_use, taken = {text for v in listed for text in (v.serial, v.name)}, {v.start for v in listed}
        serials = (serial for n in count(len(listed) + 1) if (serial := f"AGV{n:02d}") not in in_use)
        free = [node for node in self.layout.parking if node not in taken] or self.layout.parking
        starts = (free[n % len(free)] for n in count())
        others = islice(serials, max(0, wanted - len(listed)))
        unlisted = [Vehicle(serial=serial, manufacturer=fleet.manufacturer, name=serial) for serial in others]
        return [
            v.model_copy(update={"profile": v.profile or fleet.profile, "start": v.start or next(starts)})
            for v in [*listed[:wanted], *unlisted]
        ]

    def storage_limit_h(self, category: str) -> float:
        """What is of no known category may be of any, and gets the shortest limit."""
        limits_h = {c.id: self.rules.storage_limits_h.get(c.id, self.rules.storage_limit_h) for c in self.categories}
        return limits_h.get(category) or min(limits_h.values())

    def loading_s(self, station: Station) -> float:
        """How long a docked vehicle stays for an item that lies ready."""
        return max(station.handling_s, self.fleet.pick_s)

    def map_ids(self, profile: Profile) -> dict[str, str]:
        """For each map of the site, what the vehicles of this profile call it."""
        own = {self.layout.map_id: profile.map_id} if isinstance(profile.map_id, str) else profile.map_id or {}
        return {map_id: own.get(map_id, map_id) for map_id in self.layout.map_ids}

    @field_validator("time_zone")
    @classmethod
    def _time_zone_exists(cls, name: str | None) -> str | None:
        try:
            return name if name is None else zoneinfo.ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name!r} is no time zone; write an IANA name such as Europe/Berlin") from None

    @model_validator(mode="after")
    def _ids_are_distinct(self) -> Self:
        require_distinct("the category", (category.id for category in self.categories))
        require_distinct("the line", (line.id for line in self.lines))
        require_distinct("the station", [*(s.id for s in self.stations), *(ln.manual_diverter for ln in self.lines)])
        require_distinct("the trailer", (trailer.id for trailer in self.trailers))
        listed = self.fleet.listed
        for (maker, serial), times in Counter((vehicle.manufacturer, vehicle.serial) for vehicle in listed).items():
            if times > 1:
                raise ValueError(f"the vehicle {serial!r} stands {times} times under the maker {maker!r}; keep one")
        require_distinct("the vehicle name", (vehicle.name for vehicle in listed))
        require_distinct("the parking place", self.layout.parking)
        require_distinct("the charger", self.layout.chargers)
        require_distinct("the trailer node", (trailer.node for trailer in self.trailers))
        return self

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        nodes, categories = self.graph.node_index, [category.id for category in self.categories]
        for station in self.stations:
            require_known(f"station {station.id}", "node", station.dock, nodes)
        for trailer in self.trailers:
            require_known(f"trailer {trailer.id}", "node", trailer.node, nodes)
            for category in trailer.takes:
                require_known(f"trailer {trailer.id}", "category", category, categories)
        for key, places in [("layout.parking", self.layout.parking), ("layout.chargers", self.layout.chargers)]:
            for node in places:
                require_known(key, "node", node, nodes)
        for later, earlier in self.rules.never_follows.items():
            for category in [later, *earlier]:
                require_known("rules.never_follows", "category", category, categories)
        for category in self.rules.storage_limits_h:
            require_known("rules.storage_limits_h", "category", category, categories)
        for number, rule in enumerate(self.label_rules, 1):
            for category in filter(None, [rule.category, *rule.categories.values()]):
                require_known(f"label rule {number}", "category", category, categories)
        require_known("fleet.profile", "profile", self.fleet.profile, self.all_profiles)
        for vehicle in self.fleet.listed:
            require_known(f"vehicle {vehicle.name}", "profile", vehicle.profile or "standard", self.all_profiles)
            if vehicle.start:
                require_known(f"vehicle {vehicle.name}", "node", vehicle.start, nodes)
        return self

    @model_validator(mode="after")
    def _own_maps_fit(self) -> Self:
        for name, profile in self.profiles.items():
            for map_id in profile.map_id if isinstance(profile.map_id, dict) else ():
                require_known(f"profiles.{name}.map_id", "map", map_id, self.layout.map_ids)
            require_distinct(f"in profiles.{name}.map_id, the vehicle's map", self.map_ids(profile).values())
            if profile.frame and (problem := profile.frame.problem(self.fleet.tolerance_m)):
                raise ValueError(f"profiles.{name}.map_points: {problem}")
        return self
