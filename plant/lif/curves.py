"""Read the trajectory of an edge, and mend what makers' tools are known to get wrong."""

from collections.abc import Callable
from typing import Any

from pydantic import ValidationError

from plant.lif import document as lif
from plant.site.table import Point
from plant.site.trajectory import END_TOLERANCE_M, Trajectory


def read_trajectory(
    given: lif.Trajectory, start: Point, end: Point, per_metre: float, warn: Callable[[str], None]
) -> Trajectory:
    """Raises ValueError if no curve between these ends can be made of it."""
    controls, knots, degree = given.control_points, given.knot_vector, given.degree
    weights = [point.weight if any(point.weight for point in controls) else 1.0 for point in controls]
    points: list[Any] = [
        (point.x / per_metre, point.y / per_metre, *[weight] * (weight != 1))
        for point, weight in zip(controls, weights, strict=True)
    ]
    if (implied := _degree_of(knots, len(points))) and implied != degree:
        degree = implied
        warn("its curve's degree is missing or does not suit its knots, so the one that they imply is taken")
    elif len(knots) == len(points) + degree + 3 and not _meets(points, start, end):
        warn("its curve has knots for two more control points, so its nodes are taken as the first and last")
        points = [start, *points, end]
    elif knots and len(knots) == len(points) + degree - 1:
        knots = [knots[0], *knots, knots[-1]]  # some CAD tools leave out these two, which have no effect
    try:
        trajectory = Trajectory(degree=degree, points=points, knots=knots)
    except ValidationError:
        trajectory = Trajectory(degree=max(1, min(degree, len(points) - 1)), points=points)
        warn("its curve's degree, knots and control points do not agree, so the knots are spread evenly; look at it")
    if trajectory.miss_m(start, end) > END_TOLERANCE_M:
        trajectory = trajectory.model_copy(update={"fit": True})
        trajectory.curve(start, end)
        warn("its curve does not meet its nodes, so it is moved, turned and scaled until it does; ask the maker")
    return trajectory


def _degree_of(knots: list[float], points: int) -> int | None:
    """If the first and last knot each stand once more than the degree that their number implies."""
    degree = len(knots) - points - 1
    fits = 1 <= degree < points and knots.count(knots[0]) == knots.count(knots[-1]) == degree + 1
    return degree if fits else None


def _meets(points: list[Any], start: Point, end: Point) -> bool:
    ends = Trajectory(degree=1, points=[points[0], points[-1]])
    return ends.miss_m(start, end) <= END_TOLERANCE_M
