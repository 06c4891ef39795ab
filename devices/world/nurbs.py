"""The points that a vehicle steers through on a NURBS curve, found with none of the controller's geometry."""

from collections.abc import Iterator
from functools import lru_cache

from plant.site import Edge, LaneGraph

SAG_M = 0.001  # how far the middle of a step may lie from the curve
MOST_STEPS = 50_000
_LEAST_DEPTH, _MOST_DEPTH = 2, 12

Controls = tuple[tuple[float, float, float], ...]


def along_edge(graph: LaneGraph, edge: Edge) -> tuple[complex, ...]:
    """From its start to its end."""
    if edge.curve:
        return along_nurbs(edge.curve.degree, edge.curve.knots, edge.curve.controls)
    start, end = graph.nodes[edge.start], graph.nodes[edge.end]
    return complex(start.x, start.y), complex(end.x, end.y)


@lru_cache(maxsize=8192)
def along_nurbs(degree: int, knots: tuple[float, ...], controls: Controls) -> tuple[complex, ...]:
    """Each control point is x, y and a weight. Raises OverflowError past `MOST_STEPS`."""
    points: list[complex] = []
    for number in range(degree, len(controls)):
        low, high = knots[number : number + 2]
        if low < high:
            span = _Span(knots[number - degree + 1 : number + degree + 1], controls[number - degree : number + 1])
            points = points or [span.at(low)]
            points += span.steps(low, high, points[-1], span.at(high), 0) if degree > 1 else [span.at(high)]
        if len(points) > MOST_STEPS:
            raise OverflowError
    return tuple(points)


class _Span:
    """The part of a curve between two knots, with the knots and control points that bear on it."""

    def __init__(self, knots: tuple[float, ...], controls: Controls) -> None:
        self._knots, self._controls, self._degree = knots, controls, len(controls) - 1

    def at(self, parameter: float) -> complex:
        """By the basis functions of Cox and de Boor."""
        basis, middle = [1.0], self._degree
        for order in range(1, self._degree + 1):
            raised = [0.0] * (order + 1)
            for n, value in enumerate(basis):
                low, high = self._knots[middle - order + n], self._knots[middle + n]
                raised[n] += value * (high - parameter) / (high - low)
                raised[n + 1] += value * (parameter - low) / (high - low)
            basis = raised
        pulls = [(value * weight, complex(x, y)) for value, (x, y, weight) in zip(basis, self._controls, strict=True)]
        return sum(pull * point for pull, point in pulls) / sum(pull for pull, _ in pulls)

    def steps(self, low: float, high: float, start: complex, end: complex, depth: int) -> Iterator[complex]:
        half = (low + high) / 2
        middle = self.at(half)
        if depth == _MOST_DEPTH or (
            depth >= _LEAST_DEPTH
            and all(off_step_m(point, start, end) <= SAG_M for point in (middle, self.at((low + half) / 2)))
        ):
            yield end
        else:
            yield from self.steps(low, half, start, middle, depth + 1)
            yield from self.steps(half, high, middle, end, depth + 1)


def off_step_m(point: complex, start: complex, end: complex) -> float:
    share = min(1.0, max(0.0, ((point - start) / (end - start)).real)) if start != end else 0.0
    return abs(point - start - share * (end - start))
