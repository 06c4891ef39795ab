"""A building file: what an engineer knows before any lane is drawn."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from plant.errors import InputError
from plant.files.documents import load_toml
from plant.site.building import Building
from plant.site.fleet import MAX_VEHICLES, Fleet, Parameters, Profile
from plant.site.model import Category, Rules, Site, built_in_categories
from plant.site.plane import to_segment_m
from plant.site.table import Name, Point, Table, TopicId, require_distinct, require_known
from plant.site.timing import Timing

OFF_THE_WALL_M = 0.5  # a door may be measured so far from the outline


class Door(Table):
    """An opening in the wall, with a trailer behind it."""

    id: TopicId = Field(description="The id of its trailer.")
    at: Point = Field(description="The `[x, y]` of its middle, on the building's outline.")
    takes: list[Name] | None = Field(None, min_length=1, description="Its categories; chosen for you if left out.")
    max_items: int | None = Field(None, ge=1, description="Its trailer is full at this count.")
    max_kg: float | None = Field(None, gt=0, description="Its trailer is full at this weight.")
    swap_s: float = Field(120.0, ge=0, le=3600, description="How long it takes to swap its trailer.")
    drop_parameters: Parameters = Field({}, description="Sent with `drop` here.")


class Belt(Table):
    """A scanner and its looped conveyor, without stations."""

    id: TopicId = Field(description="Also the id of its scanner.")
    path: list[Point] = Field(
        min_length=2, max_length=400, description="The corners of the loop, from the scanner; it closes by itself."
    )
    speed_mps: float = Field(ge=0.01, le=100, description="Belt speed.")
    induction_s: float = Field(1.0, gt=0, le=3600, description="Least time between two items at the scanner.")
    manual_at_m: float | None = Field(
        None, gt=0, description="Distance along the belt to the manual lane; by default past the last station."
    )
    handling_s: float = Field(1.0, gt=0, le=3600, description="Time for an arm to load one item.")
    chute_items: int = Field(8, ge=1, le=10_000, description="How many items a chute holds.")
    no_read: list[str] = Field([], max_length=100, description="As in a site.")
    most_stations: int = Field(8, ge=1, le=64, description="The most stations that it may get.")

    @property
    def sides(self) -> list[tuple[Point, Point]]:
        return [(a, b) for a, b in pairwise([*self.path, self.path[0]]) if a != b]

    @property
    def loop_m(self) -> float:
        return sum(math.dist(a, b) for a, b in self.sides)

    def line_table(self) -> dict[str, Any]:
        """What a site's line takes over as it was written."""
        return self.model_dump(exclude={"handling_s", "chute_items", "most_stations"}, exclude_unset=True)

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.loop_m < 2:
            raise ValueError(f"the loop is {self.loop_m:g} m long; give its corners in metres")
        if self.manual_at_m and self.manual_at_m >= self.loop_m:
            raise ValueError(f"manual_at_m is {self.manual_at_m:g}, but the loop is {self.loop_m:g} m long; lower it")
        return self


class UncountedFleet(Fleet):
    """The vehicles, as in a site. Their number is what a design finds."""

    count: int = Field(1, ge=1, le=MAX_VEHICLES, description="Ignored.")
    diameter_m: float = Field(gt=0, le=20, description="The circle that holds a loaded vehicle.")

    @model_validator(mode="after")
    def _none_has_a_start(self) -> Self:
        if any(vehicle.start for vehicle in self.vehicles):
            raise ValueError("a vehicle has a `start`, but there are no nodes yet; remove it")
        return self


class Brief(Table):
    """A building, its doors and belts, and the kind of vehicle."""

    format: Literal[1] = Field(1, description="The version of this file format.")
    name: TopicId = Field(description="The name of the site.")
    share_a_trailer: list[list[Name]] = Field(
        [], description="Sets of categories that may go into one trailer. Any other category needs its own."
    )
    doors: list[Door] = Field(min_length=1, max_length=64, description="The doors for trailers.")
    building: Building = Field(description="Walls and obstacles, as in a site.")
    lines: list[Belt] = Field(min_length=1, max_length=8, description="The conveyor lines.")
    fleet: UncountedFleet = Field(description="As in a site, without `count`. `diameter_m` must be given.")
    address: str | None = Field(None, description="As in a site.")
    time_zone: str | None = Field(None, description="As in a site.")
    rules: Rules = Field(Rules(), description="As in a site.")
    timing: Timing = Field(Timing(), description="As in a site.")
    categories: list[Category] = Field(
        default_factory=built_in_categories, min_length=1, max_length=64, description="As in a site."
    )
    profiles: dict[str, Profile] = Field({}, description="As in a site.")

    def site_tables(self) -> dict[str, Any]:
        """What a site takes over as it was written."""
        return self.model_dump(mode="json", exclude={"share_a_trailer", "doors", "lines"}, exclude_unset=True)

    def stand_in(self) -> Site:
        """A site without a floor, against which a stream can be read: it has the lines, doors and categories."""
        everything = [category.id for category in self.categories]
        nodes = [{"id": door.id, "x": door.at[0], "y": door.at[1]} for door in self.doors]
        lines = [
            belt.line_table()
            | {"manual_at_m": 1, "stations": [{"id": f"S{number}", "at_m": 1, "dock": self.doors[0].id}]}
            for number, belt in enumerate(self.lines)
        ]
        trailers = [{"id": door.id, "node": door.id, "takes": door.takes or everything} for door in self.doors]
        tables: dict[str, Any] = self.site_tables() | {"lines": lines, "trailers": trailers}
        tables["fleet"]["count"] = 1
        return Site.model_validate(tables | {"layout": {"parking": [self.doors[0].id], "nodes": nodes, "lanes": []}})

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        require_distinct("the door", (door.id for door in self.doors))
        categories, corners = [category.id for category in self.categories], np.array(self.building.outline)
        for category in (category for sharing in self.share_a_trailer for category in sharing):
            require_known("share_a_trailer", "category", category, categories)
        for door in self.doors:
            for category in door.takes or ():
                require_known(f"door {door.id}", "category", category, categories)
            off_m = to_segment_m(np.array([door.at]), corners, np.roll(corners, -1, axis=0)).min()
            if off_m > OFF_THE_WALL_M:
                raise ValueError(f"door {door.id} is {off_m:.3g} m from the nearest wall; put `at` on building.outline")
        try:
            self.stand_in()
        except ValidationError as error:
            raise ValueError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
        return self


def load_brief(path: str | Path) -> Brief:
    if not Path(path).exists():
        raise InputError(str(path), "there is no such building file", "`medsort init --building` writes one to edit.")
    return load_toml(Path(path), Brief)
