"""The floor as a site file describes it."""

from pydantic import Field

from plant.site.table import Metres, Name, Point, Table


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
    """Straight stretches through a list of points. Lanes join where they share a point or a node."""

    path: list[Name | Point] = Field(min_length=2, description="Node ids or `[x, y]`, in driving order.")
    two_way: bool = Field(False, description="Whether it may be driven against that order too.")
    speed_mps: float | None = Field(None, ge=0.01, description="A speed limit.")
    id: Name | None = Field(None, description="The `edgeId` in orders, for a one-way lane of a single edge.")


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
    chargers: list[Name] = Field([], description="Nodes where a vehicle may stay and charge.")
    nodes: list[Node] = Field(description="The named points.")
    lanes: list[Lane] = Field(description="The lanes.")

    @property
    def map_ids(self) -> list[str]:
        return list(dict.fromkeys([self.map_id, *(node.map_id for node in self.nodes if node.map_id)]))

    @property
    def bays(self) -> list[str]:
        """All nodes where a vehicle may stay."""
        return [*self.parking, *self.chargers]
