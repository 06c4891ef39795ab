"""Curved edges. Arcs and makers' trajectories alike are NURBS, the form that VDA 5050 and LIF use."""

import cmath
import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, Self

from plant.site.table import Point

FLATNESS_M = 0.002  # no part of a curve lies farther than this from its `points`
_DEEPEST_SPLIT = 16

Control = tuple[float, float, float]  # x, y and weight
# A rational Bézier piece. Each control point is its position times its weight, and that weight.
_Piece = list[tuple[complex, float]]


@dataclass(frozen=True)
class Curve:
    """The NURBS curve of a lane. Its knots run from 0 to 1, and it runs from its first control point to its last."""

    degree: int
    knots: tuple[float, ...]
    controls: tuple[Control, ...]

    @classmethod
    def of(cls, degree: int, knots: Sequence[float], controls: Sequence[Control]) -> Self:
        """From knots in any range, which need not repeat at the ends."""
        first, last = knots[degree], knots[-degree - 1]
        if knots[0] == first < knots[degree + 1] and knots[-1] == last > knots[-degree - 2]:
            return cls(degree, tuple((knot - first) / (last - first) for knot in knots), tuple(controls))
        return cls._joined(_pieces(degree, knots, controls))

    @classmethod
    def arc(cls, start: Point, end: Point, turn_deg: float) -> Self:
        """A part of a circle that turns to the left by this much."""
        a, b, turn = complex(*start), complex(*end), math.radians(turn_deg)
        centre, parts = (a + b) / 2 + 0.5j * (b - a) / math.tan(turn / 2), math.ceil(abs(turn_deg) / 90)
        weight, half_step = math.cos(turn / parts / 2), cmath.rect(1, turn / parts / 2)
        rays = [(a - centre) * half_step**n for n in range(2 * parts + 1)]
        controls = [(centre * weight + ray, weight) if n % 2 else (centre + ray, 1.0) for n, ray in enumerate(rays)]
        return cls._joined([controls[n : n + 3] for n in range(0, 2 * parts, 2)]).between(start, end)

    @property
    def start(self) -> Point:
        return self.controls[0][:2]

    @property
    def end(self) -> Point:
        return self.controls[-1][:2]

    @cached_property
    def points(self) -> tuple[Point, ...]:
        return tuple((point.real, point.imag) for _, point in self._samples)

    @cached_property
    def length_m(self) -> float:
        return sum(math.dist(a, b) for a, b in pairwise(self.points))

    @property
    def headings_rad(self) -> tuple[float, float]:
        """At its start and at its end."""
        controls = [complex(x, y) for x, y, _ in self.controls]
        first = next((point - controls[0] for point in controls if abs(point - controls[0]) > FLATNESS_M), 0j)
        last = next((controls[-1] - point for point in controls[::-1] if abs(point - controls[-1]) > FLATNESS_M), 0j)
        return cmath.phase(first), cmath.phase(last)

    @property
    def bends_rad(self) -> list[float]:
        """By how much its `points` turn, at each but the first and last."""
        steps = [b - a for (_, a), (_, b) in pairwise(self._samples) if a != b]
        return [abs(cmath.phase(after / before)) for before, after in pairwise(steps)]

    def as_json(self) -> dict[str, Any]:
        return trajectory_json(self.degree, self.knots, self.controls)

    def reversed(self) -> Self:
        return type(self)(self.degree, tuple(1 - knot for knot in self.knots[::-1]), self.controls[::-1])

    def between(self, start: Point, end: Point) -> Self:
        """With its ends, which are nearly there, put exactly on these points."""
        (_, _, first), *inner, (_, _, last) = self.controls
        return type(self)(self.degree, self.knots, ((*start, first), *inner, (*end, last)))

    def fitted(self, start: Point, end: Point) -> Self:
        """The same shape, moved, turned and scaled to run between these points."""
        origin = complex(*self.start)
        factor = (complex(*end) - complex(*start)) / (complex(*self.end) - origin)
        moved = ((complex(*start) + (complex(x, y) - origin) * factor, weight) for x, y, weight in self.controls)
        return type(self)(self.degree, self.knots, tuple((at.real, at.imag, weight) for at, weight in moved))

    def split(self, parts: int) -> list[Self]:
        """Into parts of about equal length."""
        places = [place for place, _ in self._samples]
        along_m = [0.0, *accumulate(math.dist(a, b) for a, b in pairwise(self.points))]
        cuts = [0.0]
        for at_m in (along_m[-1] * part / parts for part in range(1, parts)):
            n = bisect_right(along_m, at_m) - 1
            cuts.append(places[n] + (places[n + 1] - places[n]) * (at_m - along_m[n]) / (along_m[n + 1] - along_m[n]))
        pieces = _pieces(self.degree, self.knots, self.controls)
        return [self._joined(list(_part(pieces, *ends))) for ends in pairwise([*cuts, len(pieces)])]

    @cached_property
    def _samples(self) -> list[tuple[float, complex]]:
        """Points on it, each with its place: the number of its piece, plus the parameter within that."""
        samples = [(0.0, complex(*self.start))]
        for number, piece in enumerate(_pieces(self.degree, self.knots, self.controls)):
            samples += _flattened(piece, number, 0)
        samples[-1] = samples[-1][0], complex(*self.end)
        return samples

    @classmethod
    def _joined(cls, pieces: list[_Piece]) -> Self:
        degree, controls = len(pieces[0]) - 1, [pieces[0][0], *(control for piece in pieces for control in piece[1:])]
        knots = [0.0, *(n / len(pieces) for n in range(len(pieces) + 1) for _ in range(degree)), 1.0]
        return cls(degree, tuple(knots), tuple((at.real / w, at.imag / w, w) for at, w in controls))


def along(points: Sequence[Point], at_m: float) -> Point:
    """The point this far along a line through these points, or its end."""
    for a, b in pairwise(points):
        if at_m < (step_m := math.dist(a, b)):
            return a[0] + (b[0] - a[0]) * at_m / step_m, a[1] + (b[1] - a[1]) * at_m / step_m
        at_m -= step_m
    return points[-1]


def trajectory_json(degree: int, knots: Sequence[float], controls: Sequence[Control]) -> dict[str, Any]:
    """As VDA 5050 and LIF both spell it."""
    points = [{"x": x, "y": y} | ({"weight": weight} if weight != 1 else {}) for x, y, weight in controls]
    return {"degree": degree, "knotVector": list(knots), "controlPoints": points}


def _pieces(degree: int, knots: Sequence[float], controls: Sequence[Control]) -> list[_Piece]:
    """One for each span between two knots."""
    weighted = [(complex(x, y) * weight, weight) for x, y, weight in controls]
    return [
        _restricted(weighted[span - degree : span + 1], knots[span - degree + 1 : span + degree + 1], *ends)
        for span in range(degree, len(controls))
        if (ends := (knots[span], knots[span + 1]))[0] < ends[1]
    ]


def _restricted(controls: _Piece, knots: Sequence[float], low: float, high: float) -> _Piece:
    """The piece between two parameters of one span. Its control points are blossoms, by de Boor's algorithm."""
    degree, piece = len(controls) - 1, []
    for highs in range(degree + 1):
        row = controls
        for level, at in enumerate([low] * (degree - highs) + [high] * highs):
            shares = [(at - knots[level + n]) / (knots[degree + n] - knots[level + n]) for n in range(degree - level)]
            row = [
                (p + (q - p) * s, v + (w - v) * s) for ((p, v), (q, w)), s in zip(pairwise(row), shares, strict=True)
            ]
        piece += row
    return piece


def _part(pieces: list[_Piece], low: float, high: float) -> Iterator[_Piece]:
    for number in range(int(low), math.ceil(high)):
        piece, first, last = pieces[number], max(low - number, 0), min(high - number, 1)
        if last - first > 1e-9:
            yield _restricted(piece, [0] * (len(piece) - 1) + [1] * (len(piece) - 1), first, last)


def _flattened(piece: _Piece, place: float, depth: int) -> Iterator[tuple[float, complex]]:
    """A piece lies within the hull of its control points, so it is as close to its chord as they are."""
    first, *inner, last = (at / weight for at, weight in piece)
    if depth == _DEEPEST_SPLIT or all(_off_chord_m(point, first, last) <= FLATNESS_M for point in inner):
        yield place + 0.5**depth, last
        return
    rows = [piece]
    while len(rows[-1]) > 1:
        rows.append([((p + q) / 2, (v + w) / 2) for (p, v), (q, w) in pairwise(rows[-1])])
    yield from _flattened([row[0] for row in rows], place, depth + 1)
    yield from _flattened([row[-1] for row in rows[::-1]], place + 0.5 ** (depth + 1), depth + 1)


def _off_chord_m(point: complex, first: complex, last: complex) -> float:
    share = min(max(((point - first) / (last - first)).real, 0), 1) if first != last else 0
    return abs(point - first - share * (last - first))
