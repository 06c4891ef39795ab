"""A vehicle's own map frame, fitted to points that are known in both it and the site's."""

import cmath
import math
from collections.abc import Sequence

from plant.site.table import Point

# VDA 5050 measures in metres, so two maps of one floor differ in scale only by the error of a survey.
MOST_SCALE_ERROR = 0.05


class Frame:
    """The shift, turn and scale that take the vehicle's points closest to the site's, by least squares.

    Each pair is a site's point and the vehicle's. Angles are radians, and `residual_m` is the worst point's miss.
    """

    def __init__(self, pairs: Sequence[tuple[Point, Point]]) -> None:
        self._pairs = list(pairs)
        self._site, self._own = ([complex(*pair[side]) for pair in pairs] for side in (0, 1))
        self._site_centre, self._own_centre = _centre(self._site), _centre(self._own)
        site, own = [p - self._site_centre for p in self._site], [p - self._own_centre for p in self._own]
        spread = sum(abs(p) ** 2 for p in own) or 1.0
        self._factor = sum(s * p.conjugate() for s, p in zip(site, own, strict=True)) / spread
        self.scale, self._turn = cmath.polar(self._factor)
        self._misses_m = [abs(p * self._factor - s) for s, p in zip(site, own, strict=True)]
        self.residual_m = max(self._misses_m)

    def to_site(self, x: float, y: float, theta: float = 0.0) -> tuple[float, float, float]:
        point = (complex(x, y) - self._own_centre) * self._factor + self._site_centre
        return point.real, point.imag, math.remainder(theta + self._turn, math.tau)

    def to_vehicle(self, x: float, y: float, theta: float = 0.0) -> tuple[float, float, float]:
        point = (complex(x, y) - self._site_centre) / self._factor + self._own_centre
        return point.real, point.imag, math.remainder(theta - self._turn, math.tau)

    def problem(self, tolerance_m: float) -> str | None:
        """Why vehicles cannot be driven to within `tolerance_m` by this frame, with the remedy."""
        if _off_line_m(self._site) <= tolerance_m:
            return "the points lie on one line, which cannot show a mirrored map; add one well to the side"
        if self.residual_m > tolerance_m:
            if Frame([(site, (x, -y)) for site, (x, y) in self._pairs]).residual_m <= tolerance_m:
                return "the vehicle's points are a mirror image of the site's; look for swapped x and y, or a sign"
            worst = self._misses_m.index(self.residual_m)
            x, y = self._pairs[worst][0]
            return (
                f"point {worst + 1}, at [{x:g}, {y:g}] on the site, misses the best fit by {self.residual_m:.3g} m,"
                f" and vehicles must stand within {tolerance_m:g} m; measure it again, and then the others"
            )
        if abs(self.scale - 1) > MOST_SCALE_ERROR:
            return f"a metre on the vehicle's map would be {self.scale:.3g} m on the site's; give both in metres"
        return None


def _centre(points: Sequence[complex]) -> complex:
    return sum(points) / len(points)


def _off_line_m(points: Sequence[complex]) -> float:
    """How far the farthest is from the line that fits them best."""
    centre = _centre(points)
    along = cmath.rect(1, cmath.phase(sum((p - centre) ** 2 for p in points)) / 2)
    return max(abs(((p - centre) / along).imag) for p in points)
