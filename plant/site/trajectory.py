"""A maker's curve as a site file gives it."""

import math
from collections import Counter
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from plant.site.curve import Control, Curve
from plant.site.table import Metres, Point, Table

MAX_DEGREE = 9
MAX_CONTROL_POINTS = 2000
END_TOLERANCE_M = 0.05

Weighted = tuple[Metres, Metres, Annotated[float, Field(ge=1e-3, le=1e3)]]


class Trajectory(Table):
    """A NURBS curve, as in VDA 5050 and LIF."""

    degree: int = Field(ge=1, le=MAX_DEGREE, description="1 gives straight pieces, 2 and 3 smooth curves.")
    points: list[Point | Weighted] = Field(
        min_length=2, max_length=MAX_CONTROL_POINTS, description="The control points: `[x, y]` or `[x, y, weight]`."
    )
    knots: list[float] = Field([], description="The knot vector; by default even, and repeated at the ends.")
    fit: bool = Field(False, description="Move, turn and scale it so that it meets the ends of the lane's `path`.")

    @property
    def controls(self) -> list[Control]:
        return [(x, y, weight[0] if weight else 1.0) for x, y, *weight in self.points]

    @property
    def all_knots(self) -> list[float]:
        spans = len(self.points) - self.degree
        return self.knots or [min(max(n / spans, 0.0), 1.0) for n in range(-self.degree, spans + self.degree + 1)]

    def miss_m(self, start: Point, end: Point) -> float:
        """How far its ends are from these points."""
        return _miss_m(self._towards(start, end), start, end)

    def curve(self, start: Point, end: Point) -> Curve:
        curve = self._towards(start, end)
        if (miss_m := _miss_m(curve, start, end)) > END_TOLERANCE_M:
            if not self.fit:
                raise ValueError(f"its trajectory misses an end of its path by {miss_m:.3g} m; move it, or set fit")
            if min(math.dist(curve.start, curve.end), math.dist(start, end)) <= END_TOLERANCE_M:
                raise ValueError("its trajectory or its path ends where it starts, so they cannot be fitted; move one")
            curve = curve.fitted(start, end)
        return curve.between(start, end)

    def _towards(self, start: Point, end: Point) -> Curve:
        """Some tools give both directions of an aisle the same list of points."""
        curve = Curve.of(self.degree, self.all_knots, self.controls)
        backward = _miss_m(curve, end, start) < min(_miss_m(curve, start, end), math.dist(start, end) / 4)
        return curve.reversed() if backward else curve

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        degree, count = self.degree, len(self.points)
        if count <= degree:
            raise ValueError(f"a curve of degree {degree} needs {degree + 1} points; add some, or lower the degree")
        knots = self.all_knots
        if len(knots) != count + degree + 1:
            raise ValueError(f"{count} points of degree {degree} need {count + degree + 1} knots; or leave them out")
        if any(b < a for a, b in pairwise(knots)) or not 1e-9 < knots[count] - knots[degree] < 1e12:
            raise ValueError("the knots must rise; put them in order, or leave them out")
        if any(times > degree for knot, times in Counter(knots).items() if knots[degree] < knot < knots[count]):
            raise ValueError(f"an inner knot stands more than {degree} times, which breaks the curve; remove one")
        return self


def _miss_m(curve: Curve, start: Point, end: Point) -> float:
    return max(math.dist(curve.start, start), math.dist(curve.end, end))
