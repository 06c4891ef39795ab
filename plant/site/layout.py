"""The floor as a site file describes it."""

from typing import Literal, Self

from pydantic import Field, model_validator

from plant.site.table import Metres, Name, Point, Table
from plant.site.trajectory import Trajectory

Load = Literal["empty", "loaded"]


class Node(Table):
    """A named point on the floor."""

    id: Name = Field(description="The `nodeId` in orders.")
    x: Metres = Field(description="Metres to the east.")
    y: Metres = Field(description="Metres to the north.")
    map_id: Name | None = Field(None, description="The floor it is on, if not the layout's.")
    heading_deg: float | None = Field(
        None, ge=-360, le=360, description="How a vehicle must face when it stops here, anticlockwise from east."
    )


class Lane(Table):
    """Straight stretches through a list of points, or one curve between two. Lanes join where they share a point."""

    path: list[Name | Point] = Field(min_length=2, description="Node ids or `[x, y]`, in driving order.")
    two_way: bool = Field(False, description="Whether it may be driven against that order too.")
    speed_mps: float | None = Field(None, ge=0.01, description="A speed limit.")
    id: Name | None = Field(None, description="The `edgeId` in orders, both ways. The lane then stays a single edge.")
    arc_deg: float | None = Field(
        None, gt=-360, lt=360, description="Makes it an arc that turns so far to the left; to the right if negative."
    )
    trajectory: Trajectory | None = Field(None, description="Makes it a curve of any shape.")
    only: Load | None = Field(None, description="`empty` or `loaded`, if only such vehicles may use it.")
    load_sets: list[Name] = Field([], description="If given, a loaded vehicle needs one of these as `layout.load_set`.")

    @model_validator(mode="after")
    def _is_one_stretch_if_it_must(self) -> Self:
        if self.arc_deg and self.trajectory:
            raise ValueError("a lane is either an arc or a trajectory; remove one")
        if self.arc_deg and abs(self.arc_deg) < 0.01:
            raise ValueError("an arc turns by 0.01 degrees or more; leave arc_deg out")
        for key in ("id", "arc_deg", "trajectory"):
            if getattr(self, key) and len(self.path) > 2:
                raise ValueError(f"a lane with `{key}` has two points in its path; write one lane for each stretch")
        return self


class Layout(Table):
    """Where vehicles drive and stand."""

    map_id: Name = Field("floor", description="The `mapId` in orders.")
    node_spacing_m: float | None = Field(
        None,
        ge=0.1,
        description="Put nodes along the lanes about this far apart. Closer nodes let vehicles follow closer.",
    )
    parking: list[Name] = Field(
        min_length=1, description="Nodes where a vehicle may stay. Vehicles start here, in order."
    )
    chargers: list[Name] = Field([], description="Nodes where a vehicle may charge. They may be parking places too.")
    load_set: Name | None = Field(None, description="What an item counts as, among the lanes' `load_sets`.")
    nodes: list[Node] = Field(description="The named points.")
    lanes: list[Lane] = Field(description="The lanes.")

    @property
    def map_ids(self) -> list[str]:
        return list(dict.fromkeys([self.map_id, *(node.map_id for node in self.nodes if node.map_id)]))

    @property
    def berths(self) -> list[str]:
        """All nodes where a vehicle may stay: the parking places and the chargers."""
        return list(dict.fromkeys([*self.parking, *self.chargers]))

    @property
    def bays(self) -> list[str]:
        """`berths`, by the name that programs written for version 0.1.0 use."""
        return self.berths
