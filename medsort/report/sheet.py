"""The paper for a drawing of a floor: its scale, its grid, and pens that work in pixels."""

import math
from collections.abc import Iterable, Iterator, Sequence

from medsort.report.markup import Markup, tag
from plant.site.graph import Spot
from plant.site.table import Point

INK, QUIET, RULE, PAPER = "#1b2631", "#5a6875", "#e3e8ec", "#fff"
MARGIN_PX = 48
USUAL_WIDTH_PX, USUAL_HEIGHT_PX, MOST_PX = 1100, 800, 8000
_LEAST_PX_PER_M, _MOST_PX_PER_M = 26, 90  # at the least, a short name fits into a footprint
_LEAST_GRID_PX = 30


class Sheet:
    """The paper on which a site is drawn.

    North is up. Several floors stand one below the other, each with the same extent.
    """

    def __init__(self, points: Sequence[Point], floors: Iterable[str], border_m: float, top_px: float) -> None:
        xs, ys = zip(*points, strict=True)
        self._west, self._east = min(xs) - border_m, max(xs) + border_m
        self._south, self._north = min(ys) - border_m, max(ys) + border_m
        width_m, height_m = self._east - self._west, self._north - self._south
        fitting = min(USUAL_WIDTH_PX / width_m, USUAL_HEIGHT_PX / height_m, _MOST_PX_PER_M)
        self.px_per_m = min(max(fitting, _LEAST_PX_PER_M), MOST_PX / max(width_m, height_m))
        pitch_px = height_m * self.px_per_m + MARGIN_PX
        self._tops_px = {floor: top_px + number * pitch_px for number, floor in enumerate(floors)}
        self.width_px = width_m * self.px_per_m + 2 * MARGIN_PX
        self.bottom_px = top_px + len(self._tops_px) * pitch_px

    def at(self, spot: Spot) -> Point:
        x, y = (spot.x - self._west) * self.px_per_m, (self._north - spot.y) * self.px_per_m
        return round(MARGIN_PX + x, 1), round(self._tops_px[spot.map_id] + y, 1)

    def trace(self, points: Iterable[Point], floor: str) -> list[Point]:
        return [self.at(Spot(x, y, floor)) for x, y in points]

    def grid(self) -> Iterator[Markup]:
        """Lines at round numbers of metres, so that coordinates can be read off."""
        step_m = next(
            step for power in range(7) for n in (1, 2, 5) if (step := n * 10**power) * self.px_per_m >= _LEAST_GRID_PX
        )
        for floor, top_px in self._tops_px.items():
            lines = []
            for x in range(math.ceil(self._west / step_m) * step_m, math.floor(self._east) + 1, step_m):
                lines.append(self.trace([(x, self._north), (x, self._south)], floor))
                yield label((lines[-1][1][0], lines[-1][1][1] + 11), str(x), 10, QUIET)
            for y in range(math.ceil(self._south / step_m) * step_m, math.floor(self._north) + 1, step_m):
                lines.append(self.trace([(self._west, y), (self._east, y)], floor))
                yield label((MARGIN_PX - 5, lines[-1][0][1]), str(y), 10, QUIET, text_anchor="end")
            yield stroke(lines, RULE, 1)
            if len(self._tops_px) > 1:
                yield label((MARGIN_PX, top_px - 10), f"map {floor}", 13, text_anchor="start")


def stroke(lines: Iterable[Sequence[Point]], colour: str, width_px: float, **more: object) -> Markup:
    path = "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in line) for line in lines)
    return tag("path", d=path, fill="none", stroke=colour, stroke_width=round(width_px, 1), **more)


def polygon(corners: Sequence[Point], fill: str, colour: str, width_px: float) -> Markup:
    points = " ".join(f"{x},{y}" for x, y in corners)
    return tag("polygon", points=points, fill=fill, stroke=colour, stroke_width=width_px)


def disc(centre: Point, radius_px: float, fill: str, colour: str = "none", *inside: Markup, **more: object) -> Markup:
    return tag("circle", *inside, cx=centre[0], cy=centre[1], r=round(radius_px, 1), fill=fill, stroke=colour, **more)


def label(at: Point, text: str, size_px: float, colour: str = INK, **more: object) -> Markup:
    """Centred on its place, unless `text_anchor` says otherwise."""
    x, y = round(at[0], 1), round(at[1] + 0.35 * size_px, 1)
    return tag("text", text, x=x, y=y, font_size=round(size_px, 1), fill=colour, **more)


def chevron(at: Point, towards: Point, size_px: float) -> list[Point]:
    """An arrowhead round `at`."""
    here = complex(*at)
    ahead = (complex(*towards) - here) / (abs(complex(*towards) - here) or 1.0) * size_px
    return [(p.real, p.imag) for p in (here + ahead * (-0.5 + 0.7j), here + ahead / 2, here + ahead * (-0.5 - 0.7j))]
