"""The walls and obstacles that vehicles must keep clear of."""

from itertools import combinations, pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from plant.site.table import Name, Point, Table, require_distinct

MAX_OUTLINE_CORNERS = 400
MAX_CORNERS = 10_000


def _simple_polygon(points: list[Point]) -> list[Point]:
    """The corners, without one that repeats the next: many people close an outline by writing its start again."""
    corners = [point for point, following in pairwise([*points, points[0]]) if point != following]
    sides = list(pairwise(corners + corners[:1]))
    for (first, (a, b)), (second, (c, d)) in combinations(enumerate(sides), 2):
        if 1 < second - first < len(sides) - 1 and _meet(a, b, c, d):
            named = "its side from [{:g}, {:g}] to [{:g}, {:g}] meets the one from [{:g}, {:g}] to [{:g}, {:g}]"
            raise ValueError(f"{named.format(*a, *b, *c, *d)}; list the corners in their order round the outline")
    if abs(sum(_side(corners[0], a, b) for a, b in sides)) < 1e-9:
        raise ValueError("the outline encloses nothing; give three corners or more that are not on one line")
    return corners


def _meet(a: Point, b: Point, c: Point, d: Point) -> bool:
    if any(max(a[n], b[n]) < min(c[n], d[n]) or max(c[n], d[n]) < min(a[n], b[n]) for n in (0, 1)):
        return False
    return _side(a, b, c) * _side(a, b, d) <= 0 and _side(c, d, a) * _side(c, d, b) <= 0


def _side(a: Point, b: Point, point: Point) -> float:
    return (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])


Outline = Annotated[list[Point], Field(min_length=3, max_length=MAX_OUTLINE_CORNERS), AfterValidator(_simple_polygon)]


class Obstacle(Table):
    """A pillar, a room, or anything else that stands on the floor."""

    id: Name = Field(description="Its name in messages and drawings.")
    outline: Outline = Field(description="Its corners, as `[x, y]` in their order round it.")


class Building(Table):
    """The hall. On a site with several maps, it stands on that of the first station's dock."""

    outline: Outline = Field(description="The inner corners of its walls, as `[x, y]` in their order round it.")
    obstacles: list[Obstacle] = Field([], description="What stands in it.")
    belt_width_m: float = Field(0.0, ge=0, le=20, description="The conveyors' width; a line's `path` is the middle.")

    @model_validator(mode="before")
    @classmethod
    def _not_too_many_corners(cls, given: object) -> object:
        """Counted first, since the test of an outline takes the square of its corners."""
        obstacles = given.get("obstacles") if isinstance(given, dict) else None
        outlines = [o.get("outline") for o in obstacles if isinstance(o, dict)] if isinstance(obstacles, list) else []
        if sum(len(outline) for outline in outlines if isinstance(outline, list)) > MAX_CORNERS:
            raise ValueError(f"the obstacles have more than {MAX_CORNERS:,} corners; draw them more simply")
        return given

    @model_validator(mode="after")
    def _ids_are_distinct(self) -> Self:
        require_distinct("the obstacle", (obstacle.id for obstacle in self.obstacles))
        return self
